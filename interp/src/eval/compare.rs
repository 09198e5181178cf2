//! Comparisons, and how much of their outcome is certain.

use std::cmp::Ordering;

use mirdiff_mir::{IntTy, Operand, ScalarTy, Ty};

use super::Eval;
use super::value::Value;
use crate::mark::{Address, BaseKind, Within};
use crate::memory::{Bytes, Kind};
use crate::ops::{float, int};
use crate::word::{Word, low_bits};
use crate::{Result, Why};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Known(Ordering),
    /// Less in some executions and greater in others.
    Unequal(Why),
    Unknown(Why),
}

impl Relation {
    pub(super) fn is_equal(self) -> Result<bool> {
        match self {
            Relation::Known(order) => Ok(order.is_eq()),
            Relation::Unequal(_) => Ok(false),
            Relation::Unknown(why) => Err(why.into()),
        }
    }
}

impl Eval<'_> {
    /// `holds` says whether the result is true for less, for equal and for greater.
    #[inline]
    pub(super) fn test(
        &mut self,
        holds: [bool; 3],
        left: &Operand,
        right: &Operand,
    ) -> Result<Word> {
        let [if_less, _, if_greater] = holds;
        let is_equality = if_less == if_greater;
        let ty = self.program.operand_ty(self.body, left);
        let relation = if self.types.is_wide_pointer(ty) {
            self.relate_wide(left, right, is_equality)?
        } else {
            let (left, right) = (self.word_operand(left)?.0, self.word_operand(right)?.0);
            match self.types.as_scalar(ty) {
                Some(ScalarTy::Float(ty)) => match float::why(&[left, right]) {
                    Some(why) => Relation::Unknown(why),
                    None => match float::compare(ty, left, right) {
                        Some(order) => Relation::Known(order),
                        None => return Ok(Word::plain(if_less && if_greater)),
                    },
                },
                _ => self.relate(self.int_ty(ty), left, right, is_equality),
            }
        };
        Ok(match relation {
            Relation::Known(order) => Word::plain(int::holds(holds, order)),
            Relation::Unequal(_) if is_equality => Word::plain(if_less),
            Relation::Unequal(why) | Relation::Unknown(why) => Word::open(why, Within::Bool),
        })
    }

    pub(super) fn three_way(&mut self, left: &Operand, right: &Operand) -> Result<Value> {
        let ((left, ty), (right, _)) = (self.word_operand(left)?, self.word_operand(right)?);
        let word = match self.relate(self.int_ty(ty), left, right, false) {
            Relation::Known(order) => Word::plain(order as u8),
            Relation::Unequal(why) | Relation::Unknown(why) => Word::open(why, Within::Ordering),
        };
        let mut bytes = Bytes::uninit(self.size(Ty::ORDERING));
        bytes.set_word(0, bytes.len(), word, self.endian());
        Ok(Value::Bytes(bytes))
    }

    fn relate_wide(
        &mut self,
        left: &Operand,
        right: &Operand,
        is_equality: bool,
    ) -> Result<Relation> {
        let left = self.operand(left)?.0.pointer_parts();
        let right = self.operand(right)?.0.pointer_parts();
        Ok(match self.relate(IntTy::Usize, left.0, right.0, is_equality) {
            Relation::Known(Ordering::Equal) => {
                self.relate(IntTy::Usize, left.1, right.1, is_equality)
            }
            by_address => by_address,
        })
    }

    #[inline]
    pub(super) fn relate(
        &mut self,
        ty: IntTy,
        left: Word,
        right: Word,
        is_equality: bool,
    ) -> Relation {
        match left.mark.why().or(right.mark.why()) {
            None => Relation::Known(int::compare(ty, left.bits, right.bits)),
            Some(why) => self.relate_marked(left, right, why, is_equality),
        }
    }

    fn relate_marked(&mut self, left: Word, right: Word, why: Why, is_equality: bool) -> Relation {
        let is_null = |word: Word| word.is_plain() && word.bits == 0;
        let differ_below =
            (left.bits ^ right.bits) & low_bits(left.known().min(right.known())) != 0;
        match (left.address(), right.address()) {
            (Some(a), Some(b)) if a.base == b.base => {
                self.state.layout.note_comparison(left, right, is_equality);
                if left.bits == right.bits || (left.is_near_base() && right.is_near_base()) {
                    Relation::Known(left.bits.cmp(&right.bits))
                } else {
                    Relation::Unequal(Why::Address)
                }
            }
            (Some(a), Some(b)) if self.are_apart((a, left.bits), (b, right.bits)) => {
                self.state.layout.note_comparison(left, right, is_equality);
                Relation::Unequal(Why::PointerComparison)
            }
            (Some(a), Some(b))
                if a.base.kind == BaseKind::Unique && b.base.kind == BaseKind::Unique =>
            {
                Relation::Unknown(Why::PointerComparison)
            }
            (Some(_), Some(_)) => Relation::Unknown(Why::Identity),
            _ if left.is_near_base() && is_null(right) => Relation::Known(Ordering::Greater),
            _ if is_null(left) && right.is_near_base() => Relation::Known(Ordering::Less),
            _ if differ_below => Relation::Unequal(why),
            _ => Relation::Unknown(why),
        }
    }

    /// Whether each address is that of a live byte which the other allocation cannot share.
    fn are_apart(&self, left: (Address, u128), right: (Address, u128)) -> bool {
        let memory = &self.state.memory;
        let kind = |(address, offset): (Address, u128)| {
            let allocation = memory.get(address.base)?;
            let is_inside = offset < allocation.bytes.len() as u128;
            (is_inside && !memory.is_lent(address.base, offset as usize)).then_some(allocation.kind)
        };
        let may_hold_constant = |kind| {
            matches!(kind, Kind::Constant | Kind::Static { writable: false } | Kind::Pending)
        };
        match (kind(left), kind(right)) {
            (Some(Kind::Constant), Some(other)) | (Some(other), Some(Kind::Constant)) => {
                !may_hold_constant(other)
            }
            (Some(_), Some(_)) => true,
            (None, _) | (_, None) => false,
        }
    }
}
