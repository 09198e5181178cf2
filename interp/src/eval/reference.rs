//! What a reference promises, and giving references new tags.

use std::ops::Range;

use mirdiff_mir::{AdtKind, AdtRole, Mutability, Ty, TyKind};

use super::Eval;
use super::facts::push_merged;
use super::value::Value;
use crate::memory::{Bytes, Protector, Reborrow};
use crate::word::Word;
use crate::{Result, Stop, Ub};

/// Where to record the protectors of a function's arguments; `None` anywhere else.
type Protect<'a> = Option<&'a mut Vec<Protector>>;

impl Eval<'_> {
    /// The type behind a `dyn`, and any other type itself.
    #[inline(always)]
    pub(super) fn concrete_ty(&self, pointee: Ty, metadata: Word) -> Result<Ty> {
        match self.types.kind(pointee) {
            TyKind::Dyn(_) => Ok(self.vtable(metadata, pointee)?.self_ty),
            _ => Ok(pointee),
        }
    }

    #[inline(always)]
    pub(super) fn size_of_val(&self, concrete: Ty, metadata: Word) -> Result<u64> {
        let stride = match *self.types.kind(concrete) {
            TyKind::Slice(element) => self.size(element),
            TyKind::Str => 1,
            _ => return Ok(self.size(concrete) as u64),
        };
        let size = i64::try_from(metadata.certain()? * stride as u128);
        Ok(size.map_err(|_| Ub::InvalidReference)? as u64)
    }

    /// Returns the concrete type and the size of what the reference points to.
    #[inline(always)]
    pub(super) fn check_reference(
        &mut self,
        address: Word,
        metadata: Word,
        pointee: Ty,
    ) -> Result<(Ty, u64)> {
        let concrete = self.concrete_ty(pointee, metadata)?;
        let (size, layout) = (self.size_of_val(concrete, metadata)?, self.types.layout(concrete));
        if size != 0 {
            self.state.memory.locate(address, size).map_err(|stop| match stop {
                Stop::Undefined(Ub::NullPointer) => Ub::InvalidReference.into(),
                Stop::Undefined(_) => Ub::DanglingReference.into(),
                Stop::NonDeterministic(_) | Stop::Limit(_) => stop,
            })?;
        }
        if layout.uninhabited || !address.is_aligned(layout.align)? || address.is_zero()? {
            return Err(Ub::InvalidReference.into());
        }
        self.watch_pointee(address, concrete, size);
        Ok((concrete, size))
    }

    pub(super) fn check_thin_reference(&mut self, address: Word, pointee: Ty) -> Result {
        self.check_reference(address, Word::plain(0u8), pointee).map(|_| ())
    }

    /// Checks every reference in a value, and gives it a new tag.
    #[inline]
    pub(super) fn retag(&mut self, value: &mut Value, ty: Ty, protect: Protect) -> Result {
        match value {
            Value::Bytes(bytes) => self.retag_within(bytes, 0, ty, protect),
            Value::Word(_) | Value::Wide(..) => self.retag_leaf(value, ty, protect),
        }
    }

    #[inline]
    fn retag_leaf(&mut self, value: &mut Value, ty: Ty, protect: Protect) -> Result {
        let metadata = value.pointer_parts().1;
        if let (Value::Word(address) | Value::Wide(address, _), &TyKind::Ref(mutability, pointee)) =
            (value, self.types.kind(ty))
        {
            *address = self.reborrow(*address, metadata, mutability, pointee, protect)?;
        }
        Ok(())
    }

    fn retag_within(
        &mut self,
        bytes: &mut Bytes,
        at: usize,
        ty: Ty,
        mut protect: Protect,
    ) -> Result {
        let size = self.size(ty);
        if size == 0 || !self.facts(ty).holds_references {
            return Ok(());
        }
        match *self.types.kind(ty) {
            TyKind::Array(element, _) => {
                for at in (at..at + size).step_by(self.size(element)) {
                    self.retag_within(bytes, at, element, protect.as_deref_mut())?;
                }
            }
            TyKind::Tuple(_) | TyKind::Adt(_) => {
                for (offset, field) in self.fields(ty, self.variant_in(bytes, at, ty)?) {
                    self.retag_within(bytes, at + offset, field, protect.as_deref_mut())?;
                }
            }
            _ => {
                self.visit_node()?;
                let mut reference = self.decode_leaf(bytes, at, ty)?;
                self.retag_leaf(&mut reference, ty, protect)?;
                reference.put(bytes, at, size, self.endian());
            }
        }
        Ok(())
    }

    pub(super) fn reborrow(
        &mut self,
        address: Word,
        metadata: Word,
        mutability: Mutability,
        pointee: Ty,
        protect: Protect,
    ) -> Result<Word> {
        let (concrete, size) = self.check_reference(address, metadata, pointee)?;
        if !self.state.memory.checks_aliasing() {
            return Ok(address);
        }
        let mut cells = Vec::new();
        let has_cell = self.types.layout(pointee).has_cell;
        if has_cell {
            self.find_cells(0..size as usize, concrete, &mut cells)?;
        }
        let cells = has_cell.then_some(cells.as_slice());
        let reborrow = Reborrow { size, is_mutable: mutability == Mutability::Mut, cells };
        self.state.memory.retag(address, &reborrow, protect)
    }

    /// An enum or union with a cell anywhere in it counts as one, since finding its variant would
    /// take a read.
    fn find_cells(&mut self, range: Range<usize>, ty: Ty, cells: &mut Vec<Range<usize>>) -> Result {
        let layout = self.types.layout(ty);
        if !layout.has_cell || range.is_empty() {
            return Ok(());
        }
        self.visit_node()?;
        let is_opaque = self.types.as_adt(ty).is_some_and(|adt| {
            adt.role == AdtRole::UnsafeCell || adt.kind == AdtKind::Union || layout.tag.is_some()
        });
        if is_opaque {
            push_merged(cells, range);
        } else if let Some(element) = self.types.element(ty) {
            let stride = self.size(element);
            for at in range.clone().step_by(stride) {
                self.find_cells(at..at + stride, element, cells)?;
                if cells.last().is_some_and(|last| last.start <= at && last.end == at + stride) {
                    push_merged(cells, range);
                    break;
                }
            }
        } else {
            let variants = 0..layout.variants.len() as u32;
            let mut fields: Vec<_> = variants.flat_map(|it| self.fields(ty, it)).collect();
            fields.sort_unstable();
            for (offset, field) in fields {
                let at = range.start + offset;
                self.find_cells(at..at + self.size(field), field, cells)?;
            }
        }
        Ok(())
    }
}
