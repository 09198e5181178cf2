//! Tree Borrows, for one allocation.
//!
//! Each reference is a node whose parent is the pointer it was made from; a raw pointer shares the
//! node of its origin. An access is local to the node it goes through and to that node's
//! ancestors, and foreign to all others. Every access is local to the root, which therefore needs
//! no state and is not stored.

mod permission;
mod prune;

use std::ops::Range;

pub(crate) use permission::Permission;
use permission::{Event, State, States};

use crate::Ub;
use crate::word::{Provenance, ROOT, Tag, Tick};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    /// By ascending tag, so a parent comes before its children.
    nodes: Vec<Node>,
    root_exposed_at: Option<Tick>,
}

#[derive(Clone, Debug)]
struct Node {
    tag: Tag,
    parent: Tag,
    is_protected: bool,
    exposed_at: Option<Tick>,
    states: States,
}

impl Node {
    /// Walking from the youngest node to the oldest, `next_local` climbs from the accessing tag.
    #[inline]
    fn sees(&self, access: Access, next_local: &mut Tag) -> Event {
        let is_local = self.tag == *next_local;
        if is_local {
            *next_local = self.parent;
        }
        Event { access, is_local, is_protected: self.is_protected }
    }

    #[inline]
    fn apply(&mut self, range: &Range<usize>, event: Event) {
        if self.states.check(range, event) == Ok(true) {
            self.states.update(range, |state| state.after(event).unwrap_or(state));
        }
    }
}

impl Tree {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    fn position(&self, tag: Tag) -> Option<usize> {
        self.nodes.binary_search_by_key(&tag, |node| node.tag).ok()
    }

    /// Whether an access changes any state, if it is allowed.
    pub(crate) fn check(&self, tag: Tag, range: &Range<usize>, access: Access) -> Result<bool, Ub> {
        let (mut next_local, mut changes) = (tag, false);
        for node in self.nodes.iter().rev().filter(|_| !range.is_empty()) {
            changes |= node.states.check(range, node.sees(access, &mut next_local))?;
        }
        Ok(changes)
    }

    pub(crate) fn apply(&mut self, tag: Tag, range: &Range<usize>, access: Access) {
        let mut next_local = tag;
        for node in self.nodes.iter_mut().rev() {
            node.apply(range, node.sees(access, &mut next_local));
        }
    }

    /// The tag that an access goes through. A wildcard takes the youngest exposed one that allows
    /// it. That is one of the choices which Rust permits, so an access that passes is defined.
    #[inline]
    pub(crate) fn resolve(
        &self,
        provenance: Provenance,
        range: &Range<usize>,
        access: Access,
    ) -> Result<Tag, Ub> {
        let cast_at = match provenance {
            Provenance::Tag(tag) => return Ok(tag),
            Provenance::Wildcard(cast_at) => cast_at,
            Provenance::None => return Err(Ub::NoProvenance),
        };
        let exposures = self.nodes.iter().rev().map(|node| (node.tag, node.exposed_at));
        let mut refusal = Ub::Aliasing;
        for (tag, exposed_at) in exposures.chain([(ROOT, self.root_exposed_at)]) {
            // A compiler may assume that a cast does not yield a `noalias` argument exposed later.
            if exposed_at.is_some_and(|at| at < cast_at || !self.is_under_protector(tag)) {
                match self.check(tag, range, access) {
                    Ok(_) => return Ok(tag),
                    Err(ub) => refusal = ub,
                }
            }
        }
        Err(refusal)
    }

    fn is_under_protector(&self, tag: Tag) -> bool {
        let node = |tag| self.position(tag).map(|index| &self.nodes[index]);
        std::iter::successors(node(tag), |child| node(child.parent)).any(|it| it.is_protected)
    }

    /// Adds the youngest node. It has just read its `parts`, but for those that are `Cell`.
    pub(crate) fn add(
        &mut self,
        tag: Tag,
        parent: Tag,
        is_protected: bool,
        outside: Permission,
        parts: impl Iterator<Item = (Range<usize>, Permission)>,
    ) {
        let mut states = States::new(State { permission: outside, is_guarded: false });
        for (part, permission) in parts {
            let is_guarded = is_protected && permission != Permission::Cell;
            if is_guarded || permission != outside {
                states.update(&part, |_| State { permission, is_guarded });
            }
        }
        self.nodes.push(Node { tag, parent, is_protected, exposed_at: None, states });
    }

    pub(crate) fn expose(&mut self, tag: Tag, now: Tick) {
        match self.position(tag) {
            Some(index) => self.nodes[index].exposed_at.get_or_insert(now),
            None => self.root_exposed_at.get_or_insert(now),
        };
    }

    /// Whether some running function relies on this memory staying allocated.
    pub(crate) fn is_protected(&self) -> bool {
        let guards = |node: &Node| node.states.runs().any(|(_, state)| state.is_guarded);
        self.nodes.iter().any(|node| node.is_protected && guards(node))
    }

    /// Ends a protector. Its function could have delayed its accesses until now, so they are
    /// repeated for every node but its descendants.
    pub(crate) fn unprotect(&mut self, tag: Tag) {
        let Some(index) = self.position(tag) else { return };
        let (older, rest) = self.nodes.split_at_mut(index);
        let Some((ended, younger)) = rest.split_first_mut() else { return };
        for (range, state) in ended.states.runs().filter(|(_, state)| state.is_guarded) {
            let is_written = state.permission == Permission::Unique;
            let access = if is_written { Access::Write } else { Access::Read };
            let mut family = smallvec::SmallVec::<[Tag; 8]>::from_slice(&[tag]);
            for node in younger.iter_mut() {
                if family.binary_search(&node.parent).is_ok() {
                    family.push(node.tag);
                } else {
                    node.apply(&range, node.sees(access, &mut { ROOT }));
                }
            }
            let mut next_local = ended.parent;
            for node in older.iter_mut().rev() {
                node.apply(&range, node.sees(access, &mut next_local));
            }
        }
        ended.is_protected = false;
        ended.states.update(&(0..usize::MAX), |state| State { is_guarded: false, ..state });
    }
}
