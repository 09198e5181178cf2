//! Casts.

use mirdiff_mir::{CastKind, IntTy, Operand, Ty, TyKind};

use super::Eval;
use super::place::Located;
use super::value::{Value, ValueKind};
use crate::Result;
use crate::mark::{BaseKind, Provenance, Within};
use crate::ops::{float, marked};
use crate::word::Word;

impl Eval<'_> {
    /// A cast to a wide pointer or an aggregate, or a transmute from one.
    pub(super) fn cast(
        &mut self,
        kind: CastKind,
        operand: &Operand,
        destination: &Located,
    ) -> Result<Value> {
        let (from, to) = (self.program.operand_ty(self.body, operand), destination.ty());
        let (value, _) = if self.value_kind(from) == ValueKind::Bytes
            || self.value_kind(to) == ValueKind::Bytes
        {
            self.operand_apart_from(operand, destination)?
        } else {
            self.operand(operand)?
        };
        match (kind, value) {
            (CastKind::Unsize, value) => {
                Ok(Value::Wide(value.word(), self.unsize_metadata(from, to)?))
            }
            (CastKind::Transmute, Value::Wide(address, metadata))
                if self.value_kind(to) == ValueKind::Wide =>
            {
                self.check_wide(address, metadata, to)
            }
            (CastKind::Transmute, value) => {
                self.watch_transmute(from, to);
                self.decode(&self.encode(value, from), to)
            }
            (_, same_pointer) => Ok(same_pointer),
        }
    }

    /// A cast to a scalar or a thin pointer.
    #[inline]
    pub(super) fn cast_to_word(
        &mut self,
        kind: CastKind,
        operand: &Operand,
        destination: &Located,
    ) -> Result<Word> {
        let is_from_word = || {
            matches!(
                self.value_kind(self.program.operand_ty(self.body, operand)),
                ValueKind::Word(_)
            )
        };
        if matches!(kind, CastKind::Transmute | CastKind::PtrToPtr) && !is_from_word() {
            return Ok(self.cast(kind, operand, destination)?.word());
        }
        let ((word, from), to) = (self.word_operand(operand)?, destination.ty());
        Ok(match kind {
            CastKind::PointerExposeProvenance => {
                self.state.memory.expose(word)?;
                let address = self.check_word(word, Ty::USIZE)?;
                marked::resize(address, IntTy::Usize, self.int_ty(to))
            }
            CastKind::PointerWithExposedProvenance => {
                let address = marked::resize(word, self.int_ty(from), IntTy::Usize);
                address.with_provenance(Provenance::Wildcard(self.state.memory.tick()?))
            }
            CastKind::IntToInt => {
                let word = marked::resize(word, self.int_ty(from), self.int_ty(to));
                if to == Ty::CHAR { marked::confine(word, Within::Char) } else { word }
            }
            CastKind::FloatToInt => float::to_int(word, self.float_ty(from), self.int_ty(to)),
            CastKind::FloatToFloat => float::convert(word, self.float_ty(from), self.float_ty(to)),
            CastKind::IntToFloat => float::from_int(word, self.int_ty(from), self.float_ty(to)),
            CastKind::PtrToPtr
            | CastKind::MutToConstPointer
            | CastKind::ArrayToPointer
            | CastKind::FnPtrToPtr
            | CastKind::ReifyFnPointer
            | CastKind::ClosureFnPointer
            | CastKind::UnsafeFnPointer => word,
            CastKind::Transmute => self.check_word(word, to)?,
            CastKind::Unsize => unreachable!("an unsized pointer is no word"),
        })
    }

    fn unsize_metadata(&mut self, from: Ty, to: Ty) -> Result<Word> {
        let pointee = |ty| self.types.pointee(ty).expect("only pointers are unsized");
        let (from, to) = (pointee(from), pointee(to));
        match (self.types.kind(from), self.types.kind(to)) {
            (_, TyKind::Dyn(trait_id)) => {
                let index = self.program.find_impl(*trait_id, from).expect("the impl exists");
                self.code_pointer(BaseKind::Vtable, index)
            }
            (TyKind::Array(_, len), _) => Ok(Word::plain(*len)),
            _ => unreachable!("only an array becomes a slice"),
        }
    }
}
