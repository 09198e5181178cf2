//! Assignments.

use mirdiff_mir::{
    BinOp, CastKind, Constant, IntTy, Mutability, Operand, Place, Rvalue, Ty, TyKind,
};

use super::Eval;
use super::frame::Slot;
use super::place::{Located, Usage};
use super::value::Shape;
use crate::Result;
use crate::ops::int::{self, OnOverflow, Operation};
use crate::word::Word;

impl Eval<'_> {
    #[inline(always)]
    pub(super) fn assign(&mut self, destination: &Place, rvalue: &Rvalue) -> Result {
        if let Some(local) = destination.as_local()
            && matches!(self.slot(local), Slot::Word(_) | Slot::Uninit)
            && let Some(bits) = self.plain_rvalue(rvalue, self.body.locals[local])
        {
            self.set_slot(local, Slot::Word(Word::plain(bits)));
            return Ok(());
        }
        self.assign_any(destination, rvalue)
    }

    /// Most statements work on plain integers in registers, where nothing needs tracking. `None`
    /// for any other, and for one that fails.
    #[inline(always)]
    fn plain_rvalue(&self, rvalue: &Rvalue, ty: Ty) -> Option<u128> {
        match rvalue {
            Rvalue::Use(operand) => Some(self.plain_int(operand)?.0),
            Rvalue::Cast(CastKind::IntToInt, operand) => {
                let (bits, from) = self.plain_int(operand)?;
                Some(int::extend(from, bits) & self.types.as_int(ty)?.mask())
            }
            Rvalue::BinaryOp(op, left, right) => self.plain_binary(*op, left, right),
            _ => None,
        }
    }

    #[inline(always)]
    fn plain_binary(&self, op: BinOp, left: &Operand, right: &Operand) -> Option<u128> {
        let ((left, ty), (right, _)) = (self.plain_int(left)?, self.plain_int(right)?);
        match Operation::from(op) {
            Operation::Arithmetic(operator, OnOverflow::Wrap) => {
                Some(int::apply(operator, ty, left, right).ok()?.0)
            }
            Operation::Test(holds) => Some(int::holds(holds, int::compare(ty, left, right)).into()),
            Operation::Arithmetic(..) | Operation::ThreeWay | Operation::Offset => None,
        }
    }

    #[inline(always)]
    fn plain_int(&self, operand: &Operand) -> Option<(u128, IntTy)> {
        let (bits, ty) = match operand {
            Operand::Const(Constant::Scalar(scalar)) => (scalar.bits, Ty::scalar(scalar.ty)),
            Operand::Copy(place) | Operand::Move(place) => match self.slot(place.as_local()?) {
                Slot::Word(word) if word.is_plain() => (word.bits, self.body.locals[place.local]),
                _ => return None,
            },
            Operand::Const(_) => return None,
        };
        Some((bits, self.types.as_int(ty)?))
    }

    #[inline(never)]
    fn assign_any(&mut self, destination: &Place, rvalue: &Rvalue) -> Result {
        if self.assign_measure(destination, rvalue) {
            return Ok(());
        }
        let mut place = Located::Memory(self.unfollowed(destination));
        match (destination.as_local(), &mut place) {
            (Some(local), _) => place = self.local(local)?,
            (None, Located::Memory(found)) => self.follow(destination, Usage::Write, found)?,
            (None, Located::Register(..)) => {}
        }
        if let Shape::Word(_) = self.shape(place.ty()) {
            let mut word = self.word_rvalue(rvalue, &place)?;
            if let TyKind::Ref(mutability, pointee) = *self.types.kind(place.ty())
                && self.is_retagged(destination, rvalue, place.ty())
            {
                word = self.reborrow(word, Word::plain(0u8), mutability, pointee, None)?;
            }
            self.store_word(&place, word)?;
        } else {
            let mut value = self.rvalue(rvalue, &place)?;
            if self.is_retagged(destination, rvalue, place.ty()) {
                self.retag(&mut value, place.ty(), None)?;
            }
            self.store(&place, &value)?;
        }
        self.record_members();
        Ok(())
    }

    #[inline]
    fn is_retagged(&self, destination: &Place, rvalue: &Rvalue, ty: Ty) -> bool {
        let is_mutable = matches!(self.types.kind(ty), TyKind::Ref(Mutability::Mut, _));
        match rvalue {
            Rvalue::Ref(..) => true,
            // rustc copies a reference out of a larger place in order to dereference it, and that
            // is no new borrow. Only there can it copy a mutable one.
            Rvalue::Use(Operand::Copy(source)) if is_mutable && !source.projection.is_empty() => {
                false
            }
            _ => !destination.is_indirect(),
        }
    }
}
