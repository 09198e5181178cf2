//! Noticing when a run may depend on layout that Rust leaves open.
//!
//! Naming fields works in every layout; counting bytes does not. So a pointer to a field of a type
//! with an open layout, or to the whole of such a type, carries a view: the bytes it was made for,
//! and what they are made of. Whatever stays within its view and agrees with it is independent of
//! layout. Anything else sets the flag, which errs only towards being set.

use mirdiff_mir::Ty;
use rustc_hash::FxHashMap;

use super::Eval;
use super::open_variants::{InVariant, Writes};
use super::place::{MemoryPlace, Usage};
use crate::mark::{Address, LAST_VIEW, Mark, ViewId, WHOLE};
use crate::word::Word;

#[derive(Clone, Debug, Default)]
pub(crate) struct LayoutWatch {
    pub(crate) depends: bool,
    /// View `i + 1` is at index `i`.
    views: Vec<View>,
    view_ids: FxHashMap<View, ViewId>,
    pub(super) writes: Writes,
    /// Whether the operands being read are a heap block's own size and alignment.
    pub(super) is_sizing_block: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct View {
    start: u64,
    end: u64,
    /// The type with an open layout that the view is an array of, if any.
    core: Option<Ty>,
    /// What every layout aligns the start to.
    align: u64,
    pub(super) inside: Option<InVariant>,
}

impl LayoutWatch {
    #[inline]
    pub(super) fn view(&self, id: ViewId) -> Option<&View> {
        self.views.get((id as usize).checked_sub(1)?)
    }

    #[inline]
    fn view_of(&self, word: Word) -> Option<&View> {
        self.view(word.address()?.view)
    }

    pub(super) fn with_view(&mut self, pointer: Word, view: View) -> Word {
        let Some(address) = pointer.address() else { return pointer };
        let id = match self.view_ids.get(&view) {
            Some(id) => *id,
            None if self.views.len() >= LAST_VIEW as usize => {
                self.depends = true;
                WHOLE
            }
            None => {
                self.views.push(view);
                *self.view_ids.entry(view).or_insert(self.views.len() as ViewId)
            }
        };
        let known = address.known.min(view.align.trailing_zeros() as u8);
        Word { mark: Mark::Address(Address { view: id, known, ..address }).into(), ..pointer }
    }

    /// A block that was allocated by the size of a type must be freed by the size of that type.
    pub(super) fn note_free(&mut self, pointer: Word, sized_by: Option<Ty>) {
        self.depends |= self.view_of(pointer).map(|view| view.core) != sized_by.map(Some);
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
        let is_safe = match (self.view(a.view), self.view(b.view)) {
            _ if a.base != b.base => both_inside,
            _ if a.view == b.view => true,
            (Some(a), Some(b)) => {
                is_equality && both_inside && (a.end <= b.start || b.end <= a.start)
            }
            (None, _) | (_, None) => false,
        };
        self.depends |= !is_safe;
    }
}

impl Eval<'_> {
    /// One byte throughout gives every field the same value in any layout, but not every tag.
    pub(super) fn watch_fill(&mut self, ty: Ty) {
        self.state.layout.depends |= self.facts(ty).holds_open_tags;
    }

    pub(super) fn watch_transmute(&mut self, from: Ty, to: Ty) {
        let differ = self.facts(from).open_core != self.facts(to).open_core;
        self.state.layout.depends |= differ && self.size(from) != 0;
    }

    /// A pointer to a whole allocation of this type.
    #[inline]
    pub(super) fn view_whole(&mut self, pointer: Word, ty: Ty) -> Word {
        match self.facts(ty).open_core {
            Some(core) => self.view_array(pointer, core, self.size(ty) as u64),
            None => pointer,
        }
    }

    /// A pointer to a whole allocation of `size` bytes, which holds values of an open layout.
    pub(super) fn view_array(&mut self, pointer: Word, core: Ty, size: u64) -> Word {
        let align = self.types.layout(core).align;
        let view = View { start: 0, end: size, core: Some(core), align, inside: None };
        self.state.layout.with_view(pointer, view)
    }

    #[inline(always)]
    pub(super) fn watch_pointee(&mut self, pointer: Word, ty: Ty, size: u64) {
        self.watch_elements(pointer, ty, size, self.types.layout(ty).align);
    }

    /// For a pointer that is used as one to `size` bytes of a type, with this alignment.
    #[inline(always)]
    pub(super) fn watch_elements(&mut self, pointer: Word, ty: Ty, size: u64, align: u64) {
        if size == 0 || self.state.layout.depends {
            return;
        }
        let (core, start) = (self.facts(ty).open_core, pointer.bits as u64);
        let agrees = self.state.layout.view_of(pointer).map_or(core.is_none(), |view| {
            let is_within = view.start <= start && start.saturating_add(size) <= view.end;
            is_within
                && core == view.core
                && align <= view.align
                && self.is_current(pointer, view.inside)
        });
        self.state.layout.depends = !agrees;
    }

    pub(super) fn watch_offset(&mut self, pointer: Word, moved: Word, element: Ty) {
        if pointer.bits != moved.bits {
            let core = self.facts(element).open_core;
            let agrees = self.state.layout.view_of(pointer).map_or(core.is_none(), |view| {
                core == view.core && (view.start..=view.end).contains(&(moved.bits as u64))
            });
            self.state.layout.depends |= !agrees;
        }
    }

    /// For a place that has just become a field of `parent`.
    #[inline]
    pub(super) fn watch_field(&mut self, parent: Ty, field: &mut MemoryPlace, usage: Usage) {
        if usage != Usage::Borrow || self.facts(parent).open_core.is_none() {
            return;
        }
        let Some(&outer) = self.state.layout.view_of(field.pointer) else {
            // The pointer may be a plain number, whose bits now show the field's offset.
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
