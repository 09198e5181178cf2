//! Finding where a place lies.

use mirdiff_mir::{Local, Operand, Place, Projection, Ty, TyKind};

use super::Eval;
use super::frame::Slot;
use super::value::ValueKind;
use crate::word::Word;
use crate::{Result, Stop, Ub};

/// What is about to be done with a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usage {
    Read,
    Write,
    /// By `SetDiscriminant`, which leaves the rest of the place as it is.
    WriteTag,
    Borrow,
    Mention,
}

#[derive(Clone, Debug)]
pub(super) enum Located {
    /// A word-sized or zero-sized local of the top frame that has no allocation.
    Register(Local, Ty),
    Memory(MemoryPlace),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct MemoryPlace {
    pub(super) ty: Ty,
    pub(super) pointer: Word,
    /// A length or vtable pointer; zero for a sized type.
    pub(super) metadata: Word,
    /// What an access runs into, because the dereferenced pointer was not surely aligned.
    fault: Option<Stop>,
    variant: u32,
}

impl Located {
    #[inline]
    pub(super) fn ty(&self) -> Ty {
        match self {
            Located::Register(_, ty) => *ty,
            Located::Memory(place) => place.ty,
        }
    }
}

impl MemoryPlace {
    /// A sized place that may be accessed whatever its address.
    #[inline]
    pub(super) fn new(pointer: Word, ty: Ty) -> MemoryPlace {
        MemoryPlace { ty, pointer, metadata: Word::plain(0u8), fault: None, variant: 0 }
    }

    /// The pointer to access the place through.
    #[inline]
    pub(super) fn aligned(&self) -> Result<Word> {
        self.fault.map_or(Ok(self.pointer), Err)
    }

    #[inline]
    pub(super) fn require_alignment(&mut self, align: u64, size: u64) {
        self.fault = match self.pointer.is_aligned(align) {
            Ok(true) => None,
            Ok(false) => Some(Ub::Misaligned.into()),
            Err(_) if size != 0 && !self.pointer.may_have_provenance() => {
                Some(Ub::NoProvenance.into())
            }
            Err(stop) => Some(stop),
        };
    }

    pub(super) fn variant(&self) -> u32 {
        self.variant
    }

    pub(super) fn downcast(&mut self, variant: u32) {
        self.variant = variant;
    }
}

impl Eval<'_> {
    #[inline(always)]
    pub(super) fn place(&mut self, place: &Place, usage: Usage) -> Result<Located> {
        match place.as_local() {
            Some(local) => self.local(local),
            None => self.memory_place(place, usage).map(Located::Memory),
        }
    }

    #[inline(always)]
    pub(super) fn local(&mut self, local: Local) -> Result<Located> {
        let ty = self.body.locals[local];
        match self.slot(local) {
            Slot::Word(_) | Slot::Measure(_) => Ok(Located::Register(local, ty)),
            Slot::Uninit
                if matches!(self.value_kind(ty), ValueKind::Word(_)) || self.size(ty) == 0 =>
            {
                Ok(Located::Register(local, ty))
            }
            Slot::Uninit | Slot::Dead | Slot::Vector(_) | Slot::Memory(_) => {
                Ok(Located::Memory(MemoryPlace::new(self.spill(local, ty)?.pointer(), ty)))
            }
        }
    }

    /// As [`Eval::place`], but gives even a bare local an allocation.
    #[inline(always)]
    pub(super) fn memory_place(&mut self, place: &Place, usage: Usage) -> Result<MemoryPlace> {
        let mut found = self.unfollowed(place);
        self.follow(place, usage, &mut found).map(|()| found)
    }

    /// What [`Eval::follow`] starts from.
    #[inline(always)]
    pub(super) fn unfollowed(&self, place: &Place) -> MemoryPlace {
        MemoryPlace::new(Word::plain(0u8), self.body.locals[place.local])
    }

    /// Works in place, since moving a result this large costs more than finding it.
    #[inline(never)]
    pub(super) fn follow(
        &mut self,
        place: &Place,
        usage: Usage,
        found: &mut MemoryPlace,
    ) -> Result {
        // Everything up to the last dereference is read, to get at the pointer.
        let last_deref = place.projection.iter().rposition(|it| matches!(it, Projection::Deref));
        let mut done = 0;
        if let (Slot::Word(pointer), [Projection::Deref, ..]) =
            (self.slot(place.local), &place.projection[..])
        {
            (found.pointer, done) = (*pointer, 1);
            self.become_pointee(found)?;
        } else {
            found.pointer = self.spill(place.local, found.ty)?.pointer();
            if usage == Usage::Borrow && last_deref.is_none() {
                found.pointer = self.view_whole(found.pointer, found.ty);
            }
        }
        for index in done..place.projection.len() {
            let usage = if Some(index) < last_deref { Usage::Read } else { usage };
            self.project(found, &place.projection[index..], usage)?;
        }
        Ok(())
    }

    /// Applies the first of the projections.
    #[inline]
    fn project(&mut self, place: &mut MemoryPlace, rest: &[Projection], usage: Usage) -> Result {
        match rest[0] {
            Projection::Deref => {
                (place.pointer, place.metadata) = match self.value_kind(place.ty) {
                    ValueKind::Word(size) => {
                        (self.read_word(place.aligned()?, size)?, Word::plain(0u8))
                    }
                    ValueKind::Wide | ValueKind::Bytes => self.load_wide(place)?.pointer_parts(),
                };
                self.become_pointee(place)?;
            }
            Projection::Field(field) => {
                self.watch_member(place, field, &rest[1..], usage);
                self.project_field(place, field, usage)?;
            }
            Projection::Downcast(variant) => {
                self.watch_downcast(place, variant, &rest[1..], usage);
                place.downcast(variant);
            }
            Projection::Index(local) => {
                let index = self.word_operand(&Operand::Copy(local.into()))?.0.certain()?;
                self.project_element(place, index as u64)?;
            }
            Projection::ConstantIndex { offset, min_length, from_end } => {
                let len = self.len(place)?;
                let index = if from_end { len.checked_sub(offset) } else { Some(offset) };
                let index = index.filter(|_| len >= min_length).ok_or(Ub::OutOfBoundsIndex)?;
                self.project_element(place, index)?;
            }
            Projection::Subslice { from, to, ty } => {
                let is_array = self.types.is_sized(place.ty);
                let end = if is_array { Some(to) } else { self.len(place)?.checked_sub(to) };
                let len = end.and_then(|end| end.checked_sub(from)).ok_or(Ub::OutOfBoundsIndex)?;
                self.skip_elements(place, from)?;
                (place.ty, place.metadata) = (ty, Word::plain(len));
            }
        }
        Ok(())
    }

    /// Turns a pointer, with its own type, into the place that it points to.
    #[inline(always)]
    fn become_pointee(&mut self, place: &mut MemoryPlace) -> Result {
        let is_reference = matches!(self.types.kind(place.ty), TyKind::Ref(..));
        (place.ty, place.fault) = (self.pointee(place.ty), None);
        if is_reference {
            return self.check_reference(place.pointer, place.metadata, place.ty).map(|_| ());
        }
        let concrete = self.concrete_ty(place.ty, place.metadata)?;
        let size = self.size_of_val(concrete, place.metadata).unwrap_or(u64::MAX);
        place.require_alignment(self.align_of_val(concrete, place.metadata)?, size);
        self.watch_pointee(place.pointer, concrete, size);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn project_field(
        &mut self,
        place: &mut MemoryPlace,
        field: u32,
        usage: Usage,
    ) -> Result {
        let (parent, layout) = (place.ty, self.types.layout(place.ty));
        let mut offset = layout.variants[place.variant as usize].offsets[field as usize];
        place.ty = self.types.field(parent, place.variant, field).expect("the field exists");
        if layout.size == 0 && !self.types.is_sized(place.ty) {
            offset = self.last_field(parent, place.metadata)?.0;
        }
        place.pointer = self.state.memory.offset(place.pointer, offset as i64)?;
        place.variant = 0;
        self.watch_field(parent, place, usage);
        Ok(())
    }

    pub(super) fn project_element(&mut self, place: &mut MemoryPlace, index: u64) -> Result {
        if index >= self.len(place)? {
            return Err(Ub::OutOfBoundsIndex.into());
        }
        place.ty = self.skip_elements(place, index)?;
        Ok(())
    }

    /// Returns the element type.
    fn skip_elements(&mut self, place: &mut MemoryPlace, count: u64) -> Result<Ty> {
        let element = self.types.element(place.ty).expect("only arrays and slices are indexed");
        let bytes = i64::try_from(u128::from(count) * self.size(element) as u128);
        let bytes = bytes.map_err(|_| Ub::OutOfBoundsOffset)?;
        place.pointer = self.state.memory.offset(place.pointer, bytes)?;
        Ok(element)
    }

    /// Of an array or slice.
    pub(super) fn len(&self, place: &MemoryPlace) -> Result<u64> {
        match self.types.kind(place.ty) {
            TyKind::Array(_, len) => Ok(*len),
            _ => Ok(place.metadata.certain()? as u64),
        }
    }
}
