//! What a reference promises, and giving references new tags.

use std::ops::Range;

use mirdiff_mir::{AdtKind, AdtRole, Ty, TyKind};

use super::Eval;
use super::facts::push_merged;
use super::value::{POINTER_SIZE, Value};
use crate::memory::{Borrow, Bytes, Protector, Reborrow};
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
        let size = match *self.types.kind(concrete) {
            TyKind::Slice(element) => metadata.certain()? * self.size(element) as u128,
            TyKind::Str => metadata.certain()?,
            _ if self.types.is_sized(concrete) => return Ok(self.size(concrete) as u64),
            _ => self.size_with_tail(concrete, metadata)?.into(),
        };
        Ok(i64::try_from(size).map_err(|_| Ub::InvalidReference)? as u64)
    }

    #[cold]
    fn size_with_tail(&self, ty: Ty, metadata: Word) -> Result<u64> {
        let (offset, tail) = self.last_field(ty, metadata)?;
        let end = offset + self.size_of_val(self.concrete_ty(tail, metadata)?, metadata)?;
        Ok(end.next_multiple_of(self.align_of_val(ty, metadata)?))
    }

    #[inline(always)]
    pub(super) fn align_of_val(&self, concrete: Ty, metadata: Word) -> Result<u64> {
        let align = self.types.layout(concrete).align;
        if self.types.as_adt(concrete).is_none() || self.types.is_sized(concrete) {
            return Ok(align);
        }
        Ok(align.max(self.tail_align(concrete, metadata)?))
    }

    /// Of the last field of a struct without a size.
    fn tail_align(&self, ty: Ty, metadata: Word) -> Result<u64> {
        let tail = self.types.fields(ty, 0).last().expect("a struct without a size has a field");
        let packing = self.types.as_adt(ty).and_then(|adt| adt.repr.packed).unwrap_or(u64::MAX);
        Ok(self.align_of_val(self.concrete_ty(tail, metadata)?, metadata)?.min(packing))
    }

    /// Its offset and type, in a struct without a size.
    pub(super) fn last_field(&self, ty: Ty, metadata: Word) -> Result<(u64, Ty)> {
        let (offset, tail) =
            self.fields(ty, 0).last().expect("a struct without a size has a field");
        Ok(((offset as u64).next_multiple_of(self.tail_align(ty, metadata)?), tail))
    }

    /// The raw pointer that a box consists of.
    pub(super) fn pointer_in_box(&self, ty: Ty) -> Option<Ty> {
        self.types.as_adt(ty).filter(|adt| adt.role == AdtRole::Box).map(|_| self.types.tail(ty))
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
        if layout.uninhabited
            || !address.is_aligned(self.align_of_val(concrete, metadata)?)?
            || address.is_zero()?
        {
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
            *address = self.reborrow(*address, metadata, mutability.into(), pointee, protect)?;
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
            _ if let Some(raw) = self.pointer_in_box(ty) => {
                let (address, metadata) = self.decode_leaf(bytes, at, raw)?.pointer_parts();
                let unique =
                    self.reborrow(address, metadata, Borrow::Box, self.pointee(raw), protect)?;
                bytes.set_word(at, POINTER_SIZE, unique, self.endian());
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
        borrow: Borrow,
        pointee: Ty,
        protect: Protect,
    ) -> Result<Word> {
        let (concrete, size) = self.check_reference(address, metadata, pointee)?;
        if !self.state.memory.checks_aliasing()
            || borrow != Borrow::Shared && self.facts(concrete).is_pinned
        {
            return Ok(address);
        }
        let mut cells = Vec::new();
        let has_cell = self.types.layout(pointee).has_cell;
        if has_cell {
            self.find_cells(0..size as usize, concrete, metadata, &mut cells)?;
        }
        let cells = has_cell.then_some(cells.as_slice());
        let reborrow = Reborrow { size, borrow, cells };
        self.state.memory.retag(address, &reborrow, protect)
    }

    /// An enum or union with a cell anywhere in it counts as one, since finding its variant would
    /// take a read.
    fn find_cells(
        &mut self,
        range: Range<usize>,
        ty: Ty,
        metadata: Word,
        cells: &mut Vec<Range<usize>>,
    ) -> Result {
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
                self.find_cells(at..at + stride, element, metadata, cells)?;
                if cells.last().is_some_and(|last| last.start <= at && last.end == at + stride) {
                    push_merged(cells, range);
                    break;
                }
            }
        } else {
            let variants = 0..layout.variants.len() as u32;
            let mut fields: Vec<_> = variants.flat_map(|it| self.fields(ty, it)).collect();
            fields.sort_unstable_by_key(|(offset, field)| (!self.types.is_sized(*field), *offset));
            for (mut offset, mut field) in fields {
                if !self.types.is_sized(field) {
                    offset = self.last_field(ty, metadata)?.0 as usize;
                    field = self.concrete_ty(field, metadata)?;
                }
                let (at, size) = (range.start + offset, self.size_of_val(field, metadata)?);
                self.find_cells(at..at + size as usize, field, metadata, cells)?;
            }
        }
        Ok(())
    }
}
