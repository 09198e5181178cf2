//! Assignments.

use mirdiff_mir::{Mutability, Operand, Place, Rvalue, Ty, TyKind};

use super::Eval;
use super::place::{Located, Usage};
use super::value::ValueKind;
use crate::Result;
use crate::word::Word;

impl Eval<'_> {
    #[inline(always)]
    pub(super) fn assign(&mut self, destination: &Place, rvalue: &Rvalue) -> Result {
        if self.assign_in_registers(destination, rvalue) {
            return Ok(());
        }
        self.assign_any(destination, rvalue)
    }

    #[inline(never)]
    fn assign_any(&mut self, destination: &Place, rvalue: &Rvalue) -> Result {
        if self.assign_measure(destination, rvalue)
            || self.assign_in_vector_registers(destination, rvalue)
        {
            return Ok(());
        }
        let mut place = Located::Memory(self.unfollowed(destination));
        match (destination.as_local(), &mut place) {
            (Some(local), _) => place = self.local(local)?,
            (None, Located::Memory(found)) => self.follow(destination, Usage::Write, found)?,
            (None, Located::Register(..)) => {}
        }
        if let ValueKind::Word(_) = self.value_kind(place.ty()) {
            let mut word = self.word_rvalue(rvalue, &place)?;
            if let TyKind::Ref(mutability, pointee) = *self.types.kind(place.ty())
                && self.is_retagged(destination, rvalue, place.ty())
            {
                word = self.reborrow(word, Word::plain(0u8), mutability.into(), pointee, None)?;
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
            Rvalue::Use(Operand::Copy(_)) if self.pointer_in_box(ty).is_some() => false,
            _ => !destination.is_indirect(),
        }
    }
}
