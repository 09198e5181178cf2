//! Finding where a place lies.

use mirdiff_mir::{Local, Place, Projection, Ty, TyKind};

use super::Eval;
use super::frame::Slot;
use super::value::Shape;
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
            Slot::Word(_) => Ok(Located::Register(local, ty)),
            Slot::Uninit if matches!(self.shape(ty), Shape::Word(_)) || self.size(ty) == 0 => {
                Ok(Located::Register(local, ty))
            }
            Slot::Uninit | Slot::Dead | Slot::Memory(_) => {
                Ok(Located::Memory(MemoryPlace::new(self.spill(local, ty)?.pointer(), ty)))
            }
        }
    }

    /// As [`Eval::place`], but gives even a bare local an allocation.
    pub(super) fn memory_place(&mut self, place: &Place, usage: Usage) -> Result<MemoryPlace> {
        // Everything up to the last dereference is read, to get at the pointer.
        let last_deref = place.projection.iter().rposition(|it| *it == Projection::Deref);
        let usage_at = |index| if Some(index) < last_deref { Usage::Read } else { usage };
        let (mut current, done) = if place.projection.first() == Some(&Projection::Deref) {
            let pointer = self.local(place.local)?;
            (self.deref(&pointer)?, 1)
        } else {
            let ty = self.body.locals[place.local];
            let mut pointer = self.spill(place.local, ty)?.pointer();
            if usage == Usage::Borrow && last_deref.is_none() {
                pointer = self.view_whole(pointer, ty);
            }
            (MemoryPlace::new(pointer, ty), 0)
        };
        for index in done..place.projection.len() {
            self.project(&mut current, &place.projection[index..], usage_at(index))?;
        }
        Ok(current)
    }

    /// Applies the first of the projections.
    #[inline]
    fn project(&mut self, place: &mut MemoryPlace, rest: &[Projection], usage: Usage) -> Result {
        match rest[0] {
            Projection::Deref => *place = self.deref(&Located::Memory(*place))?,
            Projection::Field(field) => {
                self.watch_member(place, field, &rest[1..], usage);
                self.project_field(place, field, usage)?;
            }
            Projection::Downcast(variant) => {
                self.watch_downcast(place, variant, &rest[1..], usage);
                place.downcast(variant);
            }
            Projection::Index(local) => {
                let index = self.local(local)?;
                let index = self.load_word(&index)?.certain()?;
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

    #[inline(always)]
    fn deref(&mut self, pointer: &Located) -> Result<MemoryPlace> {
        let (TyKind::Ref(_, pointee) | TyKind::RawPtr(_, pointee)) = *self.types.kind(pointer.ty())
        else {
            unreachable!("only a pointer is dereferenced")
        };
        let (address, metadata) = match self.shape(pointer.ty()) {
            Shape::Word(_) => (self.load_word(pointer)?, Word::plain(0u8)),
            Shape::Wide | Shape::Bytes => self.load(pointer)?.pointer_parts(),
        };
        let mut place = MemoryPlace { metadata, ..MemoryPlace::new(address, pointee) };
        // Loading a reference has checked all of this.
        if matches!(self.types.kind(pointer.ty()), TyKind::RawPtr(..)) {
            let concrete = self.concrete_ty(pointee, metadata)?;
            let size = self.size_of_val(concrete, metadata).unwrap_or(u64::MAX);
            place.require_alignment(self.types.layout(concrete).align, size);
            self.watch_pointee(address, concrete, size);
        }
        Ok(place)
    }

    #[inline]
    pub(super) fn project_field(
        &mut self,
        place: &mut MemoryPlace,
        field: u32,
        usage: Usage,
    ) -> Result {
        let (parent, layout) = (place.ty, self.types.layout(place.ty));
        let offset = layout.variants[place.variant as usize].offsets[field as usize];
        place.ty = self.types.field(parent, place.variant, field).expect("the field exists");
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
