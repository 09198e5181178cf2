//! Noticing when a run may depend on layout that Rust leaves open.
//!
//! Naming fields works in every layout; counting bytes does not. So a pointer to a field of a type
//! with an open layout, or to the whole of such a type, carries a view: the bytes it was made for,
//! and what they are made of. Whatever stays within its view and agrees with it is independent of
//! layout. Enums and unions add the rule that a field is used only while its variant is the current
//! one. Anything else sets the flag, which errs only towards being set.

use std::ops::Range;

use mirdiff_mir::{AdtKind, Projection, Ty};
use rustc_hash::FxHashMap;

use super::Eval;
use super::place::{MemoryPlace, Usage};
use crate::word::{Address, Base, Mark, ViewId, WHOLE, Word};

/// Past these counts the run is given up as dependent, so that watching it stays cheap.
const MOST_VIEWS: usize = 1 << 20;
const MOST_UNFINISHED: usize = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct LayoutWatch {
    pub(crate) depends: bool,
    /// View `i + 1` is at index `i`.
    views: Vec<View>,
    view_ids: FxHashMap<View, ViewId>,
    unfinished: Vec<Unfinished>,
    /// The types that have been put into each union, as `(union, field)`.
    union_fields: Vec<(Ty, Ty)>,
}

pub(super) struct Checkpoint {
    depends: bool,
    unfinished: Vec<Unfinished>,
    union_fields: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct View {
    start: u64,
    end: u64,
    /// The type with an open layout that the view is an array of, if any.
    core: Option<Ty>,
    /// What every layout aligns the start to.
    align: u64,
    inside: Option<InVariant>,
}

/// The innermost enum variant that a view is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct InVariant {
    offset: u64,
    ty: Ty,
    variant: u32,
    enum_view: ViewId,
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
    pub(super) fn checkpoint(&self) -> Checkpoint {
        let (unfinished, union_fields) = (self.unfinished.clone(), self.union_fields.len());
        Checkpoint { depends: self.depends, unfinished, union_fields }
    }

    pub(super) fn roll_back(&mut self, checkpoint: Checkpoint) {
        (self.depends, self.unfinished) = (checkpoint.depends, checkpoint.unfinished);
        self.union_fields.truncate(checkpoint.union_fields);
    }

    #[inline]
    fn view(&self, id: ViewId) -> Option<&View> {
        self.views.get((id as usize).checked_sub(1)?)
    }

    #[inline]
    fn view_of(&self, word: Word) -> Option<&View> {
        self.view(word.address()?.view)
    }

    fn with_view(&mut self, pointer: Word, view: View) -> Word {
        self.depends |= self.views.len() >= MOST_VIEWS;
        let Some(address) = pointer.address() else { return pointer };
        let id = match self.view_ids.get(&view) {
            Some(id) => *id,
            None if self.views.len() >= MOST_VIEWS => WHOLE,
            None => {
                self.views.push(view);
                *self.view_ids.entry(view).or_insert(self.views.len() as ViewId)
            }
        };
        let known = address.known.min(view.align.trailing_zeros() as u8);
        Word { mark: Mark::Address(Address { view: id, known, ..address }), ..pointer }
    }

    #[inline]
    pub(super) fn note_read(&mut self, pointer: Word, size: u64) {
        self.depends |= self.unfinished.iter().any(|it| it.lies_in(pointer, size));
    }

    #[inline]
    pub(super) fn note_write(&mut self, pointer: Word, size: u64) {
        // A field as large as its enum must not pass for a new value of the enum.
        if !self.unfinished.is_empty() {
            self.unfinished
                .retain(|it| !it.lies_in(pointer, size) || it.range.end - it.range.start == size);
        }
    }

    /// Adding to an address counts bytes, and so does the distance between two.
    pub(super) fn note_address_arithmetic(&mut self, left: Word, right: Word) {
        let is_open = |word| self.view_of(word).is_some_and(|view| view.core.is_some());
        let views = left.address().zip(right.address()).map(|(a, b)| (a.view, b.view));
        self.depends |= is_open(left) || is_open(right) || views.is_some_and(|(a, b)| a != b);
    }

    /// Two fields are at different addresses, but in an order that is open.
    pub(super) fn note_comparison(&mut self, left: Word, right: Word, is_equality: bool) {
        let (Some(a), Some(b)) = (left.address(), right.address()) else { return };
        let is_inside = |word: Word| {
            self.view_of(word)
                .is_none_or(|view| (view.start..view.end).contains(&(word.bits as u64)))
        };
        let both_inside = is_inside(left) && is_inside(right);
        let are_disjoint = (self.view(a.view).zip(self.view(b.view)))
            .is_some_and(|(a, b)| a.end <= b.start || b.end <= a.start);
        self.depends |= !match a.base == b.base {
            true => a.view == b.view || (is_equality && both_inside && are_disjoint),
            false => both_inside,
        };
    }
}

impl Eval<'_> {
    /// For whatever depends on the size or the bytes of a type.
    pub(super) fn watch_bytes_of(&mut self, ty: Ty) {
        self.state.layout.depends |= self.facts(ty).open_core.is_some();
    }

    pub(super) fn watch_transmute(&mut self, from: Ty, to: Ty) {
        let differ = self.facts(from).open_core != self.facts(to).open_core;
        self.state.layout.depends |= differ && self.size(from) != 0;
    }

    /// A pointer to a whole allocation of this type.
    #[inline]
    pub(super) fn view_whole(&mut self, pointer: Word, ty: Ty) -> Word {
        let Some(core) = self.facts(ty).open_core else { return pointer };
        let (end, align) = (self.size(ty) as u64, self.types.layout(ty).align);
        self.state
            .layout
            .with_view(pointer, View { start: 0, end, core: Some(core), align, inside: None })
    }

    #[inline]
    pub(super) fn watch_pointee(&mut self, pointer: Word, ty: Ty, size: u64) {
        self.watch_elements(pointer, ty, size, self.types.layout(ty).align);
    }

    /// For a pointer that is used as one to `size` bytes of a type, with this alignment.
    #[inline]
    pub(super) fn watch_elements(&mut self, pointer: Word, ty: Ty, size: u64, align: u64) {
        if size == 0 || self.state.layout.depends {
            return;
        }
        let (core, start) = (self.facts(ty).open_core, pointer.bits as u64);
        self.state.layout.depends = match self.state.layout.view_of(pointer) {
            None => core.is_some(),
            Some(view) => {
                let is_within = view.start <= start && start.saturating_add(size) <= view.end;
                !(is_within
                    && core == view.core
                    && align <= view.align
                    && self.is_current(pointer, view))
            }
        };
    }

    /// Whether the enums around a view still hold the variants that it was made in.
    fn is_current(&self, pointer: Word, view: &View) -> bool {
        let outer = |it: &InVariant| self.state.layout.view(it.enum_view)?.inside;
        std::iter::successors(view.inside, outer).all(|it| {
            self.current_variant(Word { bits: it.offset.into(), ..pointer }, it.ty)
                == Some(it.variant)
        })
    }

    pub(super) fn watch_offset(&mut self, pointer: Word, moved: Word, element: Ty) {
        if pointer.bits != moved.bits {
            let core = self.facts(element).open_core;
            self.state.layout.depends |= match self.state.layout.view_of(pointer) {
                None => core.is_some(),
                Some(view) => {
                    core != view.core || !(view.start..=view.end).contains(&(moved.bits as u64))
                }
            };
        }
    }

    /// For a place that has just become a field of `parent`.
    #[inline]
    pub(super) fn watch_field(&mut self, parent: Ty, field: &mut MemoryPlace, usage: Usage) {
        if self.types.as_adt(parent).is_some_and(|adt| adt.kind == AdtKind::Union) {
            self.watch_union_field(parent, field.ty, usage);
        }
        if usage == Usage::Borrow && self.facts(parent).open_core.is_some() {
            // With no address to hang a view on, the pointer's bits are the offset itself.
            let Some(&outer) = self.state.layout.view_of(field.pointer) else {
                self.state.layout.depends |= self.size(parent) != 0;
                return;
            };
            let (start, layout) = (field.pointer.bits as u64, self.types.layout(field.ty));
            let align = outer.align.min(layout.align).min(self.types.layout(parent).align);
            let (end, core) = (start.saturating_add(layout.size), self.facts(field.ty).open_core);
            let view = View { start, end, core, align, inside: outer.inside };
            field.pointer = self.state.layout.with_view(field.pointer, view);
        }
    }

    pub(super) fn watch_union_field(&mut self, union: Ty, field: Ty, usage: Usage) {
        if usage == Usage::Mention || self.size(field) == 0 || self.facts(union).open_core.is_none()
        {
            return;
        }
        let is_c = self.types.as_adt(union).is_some_and(|adt| adt.repr.c);
        let watch = &mut self.state.layout;
        if usage != Usage::Write {
            let is_fixed = |ty| is_c && self.types.has_fixed_layout(ty);
            let is_pun = |&(of, other): &(Ty, Ty)| {
                of == union && other != field && !(is_fixed(other) && is_fixed(field))
            };
            watch.depends |= watch.union_fields.iter().any(is_pun);
        }
        if usage != Usage::Read && !watch.union_fields.contains(&(union, field)) {
            watch.union_fields.push((union, field));
        }
    }

    /// Looks without making an access.
    fn current_variant(&self, pointer: Word, ty: Ty) -> Option<u32> {
        let (bytes, at) =
            (&self.state.memory.get(pointer.address()?.base)?.bytes, pointer.bits as usize);
        (at.checked_add(self.size(ty))? <= bytes.len())
            .then(|| self.variant_in(bytes, at, ty).ok())?
    }

    fn is_blank(&self, place: &MemoryPlace) -> bool {
        let allocation = place.pointer.address().and_then(|it| self.state.memory.get(it.base));
        let start = place.pointer.bits as usize;
        allocation.is_some_and(|it| {
            (start..start.saturating_add(self.size(place.ty)).min(it.bytes.len()))
                .all(|at| it.bytes.byte(at).is_none())
        })
    }

    fn has_open_tag(&mut self, ty: Ty) -> bool {
        !self.state.layout.depends
            && self.types.layout(ty).tag.is_some()
            && self.facts(ty).open_core.is_some()
    }

    fn take_unfinished(&mut self, place: &MemoryPlace) -> Option<Unfinished> {
        let (size, unfinished) = (self.size(place.ty) as u64, &mut self.state.layout.unfinished);
        let is_here = |it: &Unfinished| it.ty == place.ty && it.lies_in(place.pointer, size);
        Some(unfinished.swap_remove(unfinished.iter().position(is_here)?))
    }

    /// `rest` is what follows the downcast.
    pub(super) fn watch_downcast(
        &mut self,
        place: &mut MemoryPlace,
        variant: u32,
        rest: &[Projection],
        usage: Usage,
    ) {
        if usage == Usage::Mention || !self.has_open_tag(place.ty) {
            return;
        }
        let (Some(address), offset) = (place.pointer.address(), place.pointer.bits as u64) else {
            return;
        };
        let unfinished = self.take_unfinished(place);
        if unfinished.is_none() && self.current_variant(place.pointer, place.ty) == Some(variant) {
            if let (Usage::Borrow, Some(&view)) = (usage, self.state.layout.view(address.view)) {
                let inside =
                    Some(InVariant { offset, ty: place.ty, variant, enum_view: address.view });
                place.pointer = self.state.layout.with_view(place.pointer, View { inside, ..view });
            }
            return;
        }
        let mut unfinished = unfinished.unwrap_or_else(|| Unfinished {
            base: address.base,
            range: offset..offset.saturating_add(self.size(place.ty) as u64),
            ty: place.ty,
            variant,
            clean_fields: if self.is_blank(place) { u64::MAX } else { 0 },
        });
        if let [Projection::Field(field)] = rest {
            unfinished.clean_fields |= 1u64.checked_shl(*field).unwrap_or(0);
        }
        let (memory, watch) = (&self.state.memory, &mut self.state.layout);
        watch.unfinished.retain(|it| memory.get(it.base).is_some());
        let is_full = watch.unfinished.len() >= MOST_UNFINISHED;
        watch.depends = usage != Usage::Write || unfinished.variant != variant || is_full;
        watch.unfinished.push(unfinished);
    }

    pub(super) fn watch_set_variant(&mut self, place: &MemoryPlace, variant: u32) {
        if !self.has_open_tag(place.ty) {
            return;
        }
        let clean_fields = match self.take_unfinished(place) {
            Some(unfinished) if unfinished.variant == variant => unfinished.clean_fields,
            None if self.current_variant(place.pointer, place.ty) == Some(variant) => return,
            None if self.is_blank(place) => return,
            Some(_) | None => 0,
        };
        let is_stale = |(index, ty)| {
            self.size(ty) != 0 && clean_fields.checked_shr(index).is_none_or(|it| it & 1 == 0)
        };
        self.state.layout.depends = (0..).zip(self.types.fields(place.ty, variant)).any(is_stale);
    }
}
