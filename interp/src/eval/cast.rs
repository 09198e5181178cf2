//! Casts.

use mirdiff_mir::{CastKind, IntTy, Operand, Ty, TyKind};

use super::Eval;
use super::place::Located;
use super::value::{Shape, Value};
use crate::Result;
use crate::ops::{float, marked};
use crate::word::{BaseKind, Provenance, Within, Word};

impl Eval<'_> {
    pub(super) fn cast(
        &mut self,
        kind: CastKind,
        operand: &Operand,
        destination: &Located,
    ) -> Result<Value> {
        let to = destination.ty();
        let is_in_bytes = |eval: &Self| {
            let from = eval.program.operand_ty(eval.body, operand);
            eval.shape(from) == Shape::Bytes || eval.shape(to) == Shape::Bytes
        };
        let (value, from) = if kind == CastKind::Transmute && is_in_bytes(self) {
            self.operand_apart_from(operand, destination)?
        } else {
            self.operand(operand)?
        };
        Ok(Value::Word(match kind {
            CastKind::PointerExposeProvenance => {
                self.state.memory.expose(value.word())?;
                let address = self.check_word(value.word(), Ty::USIZE)?;
                marked::resize(address, IntTy::Usize, self.int_ty(to))
            }
            CastKind::PointerWithExposedProvenance => {
                let address = marked::resize(value.word(), self.int_ty(from), IntTy::Usize);
                address.with_provenance(Provenance::Wildcard(self.state.memory.tick()?))
            }
            CastKind::IntToInt => {
                let word = marked::resize(value.word(), self.int_ty(from), self.int_ty(to));
                if to == Ty::CHAR { marked::confine(word, Within::Char) } else { word }
            }
            CastKind::FloatToInt => {
                float::to_int(value.word(), self.float_ty(from), self.int_ty(to))
            }
            CastKind::FloatToFloat => {
                float::convert(value.word(), self.float_ty(from), self.float_ty(to))
            }
            CastKind::IntToFloat => {
                float::from_int(value.word(), self.int_ty(from), self.float_ty(to))
            }
            CastKind::PtrToPtr | CastKind::MutToConstPointer if self.shape(to) == Shape::Wide => {
                return Ok(value);
            }
            CastKind::PtrToPtr
            | CastKind::MutToConstPointer
            | CastKind::ArrayToPointer
            | CastKind::FnPtrToPtr
            | CastKind::ReifyFnPointer
            | CastKind::ClosureFnPointer
            | CastKind::UnsafeFnPointer => value.word(),
            CastKind::Unsize => {
                return Ok(Value::Wide(value.word(), self.unsize_metadata(from, to)?));
            }
            CastKind::Transmute => return self.transmute(value, from, to),
        }))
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

    fn transmute(&mut self, value: Value, from: Ty, to: Ty) -> Result<Value> {
        match (value, self.shape(to)) {
            (Value::Word(word), Shape::Word(_)) => self.check_word(word, to).map(Value::Word),
            (Value::Wide(address, metadata), Shape::Wide) => self.check_wide(address, metadata, to),
            (value, _) => {
                self.watch_transmute(from, to);
                self.decode(&self.encode(value, from), to)
            }
        }
    }
}
