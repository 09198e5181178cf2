//! The variants of an enum and the fields of a union share bytes, and where the layout is open, so
//! is which. A run is independent of that as long as it reads only through what it last wrote.

use std::ops::Range;

use mirdiff_mir::{AdtKind, Projection, Ty};

use super::Eval;
use super::open_layout::LayoutWatch;
use super::place::{MemoryPlace, Usage};
use crate::mark::{Base, ViewId};
use crate::memory::{Bytes, Member, Spot};
use crate::word::Word;

/// Past this count the run is given up as dependent, so that watching it stays cheap.
const MOST_UNFINISHED: usize = 64;

/// The innermost enum variant or union field that a view is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct InVariant {
    offset: u64,
    ty: Ty,
    variant: u32,
    outer: ViewId,
}

/// Changes of variant that are under way.
#[derive(Clone, Debug, Default)]
pub(super) struct Writes {
    unfinished: Vec<Unfinished>,
    /// What the unions around this step's destination hold once it has been written.
    members: Vec<(Spot, Ty, Option<u32>)>,
}

/// An enum whose fields are being written ahead of its `SetDiscriminant`.
#[derive(Clone, Debug)]
struct Unfinished {
    base: Base,
    range: Range<u64>,
    ty: Ty,
    variant: u32,
    /// A bit for each field that holds nothing of an earlier value.
    clean_fields: u64,
}

impl Unfinished {
    fn lies_in(&self, pointer: Word, size: u64) -> bool {
        let start = pointer.bits as u64;
        pointer.address().is_some_and(|address| address.base == self.base)
            && start <= self.range.start
            && self.range.end <= start.saturating_add(size)
    }
}

impl LayoutWatch {
    #[inline]
    pub(super) fn note_read(&mut self, pointer: Word, size: u64) {
        self.depends |= self.writes.unfinished.iter().any(|it| it.lies_in(pointer, size));
    }

    /// A field may be as large as its enum, so a write of the enum's size may be that of a field.
    #[inline]
    pub(super) fn note_write(&mut self, pointer: Word, size: u64) {
        if !self.writes.unfinished.is_empty() {
            let is_larger = |it: &Unfinished| it.range.end - it.range.start < size;
            self.writes.unfinished.retain(|it| !(it.lies_in(pointer, size) && is_larger(it)));
        }
    }
}

impl Eval<'_> {
    /// Whether the enums and unions around a pointer still hold what it was made in.
    #[inline]
    pub(super) fn is_current(&self, pointer: Word, inside: Option<InVariant>) -> bool {
        let outer = |it: &InVariant| self.state.layout.view(it.outer)?.inside;
        std::iter::successors(inside, outer).all(|successor| {
            self.holds(
                Word { bits: successor.offset.into(), ..pointer },
                successor.ty,
                successor.variant,
            )
        })
    }

    /// Looks at memory without making an access.
    fn contents(&self, pointer: Word, ty: Ty) -> Option<(&Bytes, Spot)> {
        let (base, start, len) = (pointer.address()?.base, pointer.bits as usize, self.size(ty));
        let bytes = &self.state.memory.get(base)?.bytes;
        (start.checked_add(len)? <= bytes.len())
            .then_some((bytes, Spot { index: base.index, start, len }))
    }

    fn holds(&self, pointer: Word, ty: Ty, variant: u32) -> bool {
        let Some((bytes, spot)) = self.contents(pointer, ty) else { return false };
        if self.types.layout(ty).tag.is_some() {
            return self.variant_in(bytes, spot.start, ty) == Ok(variant);
        }
        bytes.member(spot.start, ty).is_some_and(|written| self.covers(ty, written, variant))
    }

    /// Whether writing one field of a union determines another.
    fn covers(&self, union: Ty, written: u32, read: u32) -> bool {
        let field = |index| self.types.field(union, 0, index).unwrap_or(Ty::UNIT);
        let (is_c, fixed) = (self.types.as_adt(union).is_some_and(|adt| adt.repr.c), |ty| {
            self.types.has_fixed_layout(ty)
        });
        let (from, to) = (field(written), field(read));
        written == read
            || (is_c
                && (from == to || (fixed(from) && fixed(to) && self.size(to) <= self.size(from))))
    }

    fn is_blank(&self, place: &MemoryPlace) -> bool {
        self.contents(place.pointer, place.ty)
            .is_some_and(|(bytes, spot)| bytes.is_blank(spot.range()))
    }

    fn enter_variant(&mut self, place: &mut MemoryPlace, variant: u32) {
        if let Some(outer) = place.pointer.address().map(|address| address.view)
            && let Some(mut view) = self.state.layout.view(outer).copied()
        {
            let offset = place.pointer.bits as u64;
            view.inside = Some(InVariant { offset, ty: place.ty, variant, outer });
            place.pointer = self.state.layout.with_view(place.pointer, view);
        }
    }

    #[inline]
    pub(super) fn is_open_union(&mut self, ty: Ty) -> bool {
        let is_union = self.types.as_adt(ty).is_some_and(|adt| adt.kind == AdtKind::Union);
        // A transparent wrapper has the core of its one field.
        is_union && self.size(ty) != 0 && self.facts(ty).open_core == Some(ty)
    }

    /// For a place that is about to become one of its fields; `rest` is what follows that.
    #[inline]
    pub(super) fn watch_member(
        &mut self,
        place: &mut MemoryPlace,
        field: u32,
        rest: &[Projection],
        usage: Usage,
    ) {
        if self.is_open_union(place.ty)
            && self.types.field(place.ty, 0, field).is_some_and(|ty| self.size(ty) != 0)
            && !self.state.layout.depends
        {
            self.use_member(place, field, usage == Usage::Write && rest.is_empty(), usage);
        }
    }

    fn use_member(&mut self, place: &mut MemoryPlace, field: u32, is_replaced: bool, usage: Usage) {
        let Some((bytes, spot)) = self.contents(place.pointer, place.ty) else { return };
        let member = (bytes.member(spot.start, place.ty))
            .filter(|written| self.covers(place.ty, *written, field))
            .or_else(|| (is_replaced || bytes.is_blank(spot.range())).then_some(field));
        self.state.memory.work_on(spot.len);
        match usage {
            Usage::Mention => {}
            Usage::Read => self.state.layout.depends = member.is_none(),
            Usage::Write | Usage::WriteTag => {
                self.state.layout.writes.members.push((spot, place.ty, member))
            }
            Usage::Borrow => {
                self.state.layout.depends = member.is_none();
                self.set_member(&spot, place.ty, member);
                self.enter_variant(place, field);
            }
        }
    }

    /// To be called once the step's destination has been written.
    #[inline]
    pub(super) fn record_members(&mut self) {
        while let Some((spot, union, field)) = self.state.layout.writes.members.pop() {
            self.set_member(&spot, union, field);
        }
    }

    fn set_member(&mut self, spot: &Spot, union: Ty, field: Option<u32>) {
        let member = Member { field, union_size: spot.len };
        self.state.memory.edit(spot, |bytes| bytes.set_member(spot.start, union, member));
    }

    fn has_open_tag(&mut self, ty: Ty) -> bool {
        let has_tag = self.types.layout(ty).tag.is_some();
        has_tag && !self.state.layout.depends && self.facts(ty).open_core.is_some()
    }

    fn take_unfinished(&mut self, place: &MemoryPlace) -> Option<Unfinished> {
        let size = self.size(place.ty) as u64;
        let is_here = |it: &Unfinished| it.ty == place.ty && it.lies_in(place.pointer, size);
        let unfinished = &mut self.state.layout.writes.unfinished;
        Some(unfinished.swap_remove(unfinished.iter().position(is_here)?))
    }

    /// For an enum that has been assigned as a whole.
    #[inline]
    pub(super) fn watch_assignment(&mut self, place: &MemoryPlace) {
        if !self.state.layout.writes.unfinished.is_empty() {
            self.take_unfinished(place);
        }
    }

    /// `rest` is what follows the downcast.
    pub(super) fn watch_downcast(
        &mut self,
        place: &mut MemoryPlace,
        variant: u32,
        rest: &[Projection],
        usage: Usage,
    ) {
        let Some(address) = place.pointer.address() else { return };
        if usage == Usage::Mention || !self.has_open_tag(place.ty) {
            return;
        }
        let unfinished = self.take_unfinished(place);
        if unfinished.is_none() && self.holds(place.pointer, place.ty, variant) {
            if usage == Usage::Borrow {
                self.enter_variant(place, variant);
            }
            return;
        }
        let offset = place.pointer.bits as u64;
        let mut unfinished = unfinished.unwrap_or_else(|| Unfinished {
            base: address.base,
            range: offset..offset.saturating_add(self.size(place.ty) as u64),
            ty: place.ty,
            variant,
            clean_fields: if self.is_blank(place) { u64::MAX } else { 0 },
        });
        if let ([Projection::Field(field)], Usage::Write) = (rest, usage) {
            unfinished.clean_fields |= 1u64.checked_shl(*field).unwrap_or(0);
        }
        let (memory, watch) = (&self.state.memory, &mut self.state.layout);
        watch.writes.unfinished.retain(|it| memory.get(it.base).is_some());
        watch.depends = matches!(usage, Usage::Read | Usage::Borrow)
            || unfinished.variant != variant
            || watch.writes.unfinished.len() >= MOST_UNFINISHED;
        watch.writes.unfinished.push(unfinished);
    }

    pub(super) fn watch_set_variant(&mut self, place: &MemoryPlace, variant: u32) {
        if !self.has_open_tag(place.ty) {
            return;
        }
        let clean_fields = match self.take_unfinished(place) {
            Some(unfinished) if unfinished.variant == variant => unfinished.clean_fields,
            None if self.holds(place.pointer, place.ty, variant) || self.is_blank(place) => return,
            Some(_) | None => 0,
        };
        let is_clean = |index| clean_fields.checked_shr(index).is_some_and(|bits| bits & 1 == 1);
        let mut fields = (0..).zip(self.types.fields(place.ty, variant));
        self.state.layout.depends =
            fields.any(|(index, ty)| self.size(ty) != 0 && !is_clean(index));
    }
}
