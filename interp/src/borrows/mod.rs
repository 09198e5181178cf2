//! Tree Borrows, for one allocation.
//!
//! Each reference is a node whose parent is the pointer it was made from; a raw pointer shares the
//! node of its origin. An access is local to the node it goes through and to that node's
//! ancestors, and foreign to all others. Every access is local to the root, which therefore needs
//! no state and is not stored.
//!
//! An access may change every node, so each node owns one bit of a group of 64, and the rules are
//! applied to a whole group at once.

mod changes;
mod family;
mod permission;
mod prune;
mod rows;

use std::ops::Range;

use changes::Changes;
use family::Family;
pub(crate) use permission::Permission;
use permission::{Event, Set, States};
use rows::Rows;

use crate::Ub;
use crate::mark::{ROOT, Tag, Tick};

const EVERYWHERE: Range<usize> = 0..usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    /// By ascending tag, so a parent comes before its children.
    nodes: Vec<Node>,
    groups: Vec<Group>,
    rows: Rows,
    changes: Changes,
    last_family: Option<Box<Family>>,
    /// The group that took the youngest node.
    filling: usize,
    /// The node whose ancestry is in [`Group::local`]; `None` for the root.
    focus: Option<usize>,
    root_exposed_at: Option<Tick>,
    /// Effort spent, for the owner to take.
    pub(crate) visits: u64,
}

#[derive(Clone, Debug)]
struct Node {
    tag: Tag,
    parent: Option<usize>,
    group: usize,
    bit: Set,
    exposed_at: Option<Tick>,
    /// What it was made for, where it is guarded from the start if it is protected.
    extent: Range<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Group {
    used: Set,
    protected: Set,
    /// Protected nodes that do not keep the memory allocated.
    weak: Set,
    /// Protected nodes that are guarded outside their extent too.
    strayed: Set,
    local: Set,
    /// The states at an offset that nothing has happened to.
    born: States,
}

impl Group {
    #[inline(always)]
    fn event(&self, access: Access) -> Event {
        Event { access, local: self.local, foreign: !self.local, protected: self.protected }
    }
}

impl Tree {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Keeps the capacity for the next allocation.
    pub(crate) fn clear(&mut self) {
        self.nodes.clear();
        self.groups.clear();
        self.changes.clear();
        self.last_family = None;
        (self.rows, self.focus, self.root_exposed_at) = (Rows::default(), None, None);
    }

    /// In nodes and groups of states.
    pub(crate) fn size(&self) -> usize {
        self.nodes.len() + self.rows.iter().map(|row| 1 + row.states.len()).sum::<usize>()
    }

    /// `None` for the root. Most accesses go through one of the youngest nodes.
    #[inline(always)]
    fn position(&self, tag: Tag) -> Option<usize> {
        let recent = self.nodes.len().saturating_sub(4);
        match self.nodes[recent..].iter().rposition(|node| node.tag == tag) {
            Some(index) => Some(recent + index),
            None if tag == ROOT => None,
            None => {
                let found = self.nodes.binary_search_by_key(&tag, |node| node.tag);
                Some(found.expect("a tag that a pointer holds is never collected"))
            }
        }
    }

    fn is_node_protected(&self, node: &Node) -> bool {
        self.groups[node.group].protected & node.bit != 0
    }

    /// Makes a node and its ancestors the local ones, by climbing from it and from the previous
    /// focus to where they meet.
    #[inline(always)]
    fn focus_on(&mut self, target: Option<usize>) {
        let (mut old, mut new) = (std::mem::replace(&mut self.focus, target), target);
        while let Some(younger) = old.max(new).filter(|_| old != new) {
            let node = &self.nodes[younger];
            self.groups[node.group].local ^= node.bit;
            self.changes.note(node.group, self.groups.len());
            *(if old > new { &mut old } else { &mut new }) = node.parent;
            self.visits += 1;
        }
    }

    /// Whether an access through the focus changes any state, if it is allowed.
    #[inline(always)]
    fn check(&mut self, range: &Range<usize>, access: Access) -> Result<bool, Ub> {
        let mut changes = false;
        self.rows.try_each(range, |row| {
            let unseen = self.changes.unseen(row.seen, access, self.groups.len());
            self.visits += unseen.len() as u64;
            for index in unseen {
                let group = &self.groups[index];
                let states = row.get(index) | group.born;
                changes |= states.after(group.event(access))? != states;
            }
            Ok(())
        })?;
        Ok(changes)
    }

    /// The tag that an access goes through, and whether it changes any state.
    #[inline]
    pub(crate) fn resolve(
        &mut self,
        tag: Tag,
        range: &Range<usize>,
        access: Access,
    ) -> Result<(Tag, bool), Ub> {
        self.focus_on(self.position(tag));
        Ok((tag, self.check(range, access)?))
    }

    /// The root and the nodes that were exposed, youngest first.
    fn exposures(&self) -> impl Iterator<Item = (Option<usize>, Tag, Tick)> {
        let nodes = self.nodes.iter().enumerate().rev();
        let nodes = nodes.filter_map(|(index, it)| Some((Some(index), it.tag, it.exposed_at?)));
        nodes.chain(self.root_exposed_at.map(|at| (None, ROOT, at)))
    }

    pub(crate) fn exposure_count(&self) -> usize {
        self.exposures().count()
    }

    /// A wildcard takes the youngest exposed tag that allows the access, after passing over
    /// `skipped`. That is one of the choices which Rust permits, so an access that passes is defined.
    pub(crate) fn resolve_wildcard(
        &mut self,
        cast_at: Tick,
        skipped: usize,
        range: &Range<usize>,
        access: Access,
    ) -> Result<(Tag, bool), Ub> {
        let mut refusal = Ub::Aliasing;
        self.visits += self.nodes.len() as u64;
        for (candidate, tag, exposed_at) in self.exposures().skip(skipped).collect::<Vec<_>>() {
            self.focus_on(candidate);
            // A compiler may assume that a cast does not yield a `noalias` argument exposed later.
            if exposed_at < cast_at
                || self.groups.iter().all(|group| group.local & group.protected == 0)
            {
                match self.check(range, access) {
                    Ok(changes) => return Ok((tag, changes)),
                    Err(ub) => refusal = ub,
                }
            }
        }
        Err(refusal)
    }

    /// After a refusal the tree is of no further use.
    #[inline]
    pub(crate) fn apply(
        &mut self,
        tag: Tag,
        range: &Range<usize>,
        access: Access,
    ) -> Result<(), Ub> {
        self.focus_on(self.position(tag));
        let mut verdict = Ok(());
        self.rows.update(range, |row| {
            let unseen = self.changes.unseen(row.seen, access, self.groups.len());
            self.changes.mark_seen(&mut row.seen, access);
            self.visits += unseen.len() as u64;
            for index in unseen {
                let group = &mut self.groups[index];
                let before = row.get(index) | group.born;
                match before.after(group.event(access)) {
                    Ok(after) => {
                        group.strayed |= after.guarded & !before.guarded;
                        *row.get_mut(index) = after;
                    }
                    Err(ub) => verdict = verdict.and(Err(ub)),
                }
            }
        });
        verdict
    }

    /// Adds the youngest node. It has just read its `parts`, but for those that are `Cell`. None
    /// of them is less strict than what lies `outside`.
    #[inline]
    pub(crate) fn add(
        &mut self,
        tag: Tag,
        parent: Tag,
        is_protected: bool,
        outside: Permission,
        parts: &[(Range<usize>, Permission)],
    ) {
        let has_room = |group: &Group| group.used != Set::MAX;
        if !self.groups.get(self.filling).is_some_and(has_room) {
            self.filling = self.groups.iter().rposition(has_room).unwrap_or_else(|| {
                self.groups.push(Group::default());
                self.groups.len() - 1
            });
        }
        let group = self.filling;
        self.changes.note(group, self.groups.len());
        let members = &mut self.groups[group];
        let bit = 1 << members.used.trailing_ones();
        members.used |= bit;
        members.protected |= if is_protected { bit } else { 0 };
        members.born = members.born | States::new(bit, outside, false);

        for &(ref part, permission) in parts {
            let is_guarded = is_protected && permission != Permission::Cell;
            if is_guarded || permission != outside {
                let states = States::new(bit, permission, is_guarded);
                self.rows.update(part, |row| *row.get_mut(group) = row.get(group) | states);
            }
        }
        let extent = parts.first().zip(parts.last()).map_or(0..0, |(a, z)| a.0.start..z.0.end);
        let parent = self.position(parent);
        self.nodes.push(Node { tag, parent, group, bit, exposed_at: None, extent });
        self.visits += 8;
    }

    pub(crate) fn expose(&mut self, tag: Tag, now: Tick) {
        match self.position(tag) {
            Some(index) => self.nodes[index].exposed_at.get_or_insert(now),
            None => self.root_exposed_at.get_or_insert(now),
        };
    }

    /// Whether some running function relies on this memory staying allocated.
    pub(crate) fn is_protected(&self) -> bool {
        let mut all = self.rows.iter().flat_map(|row| row.states.iter().zip(&self.groups));
        all.any(|(states, group)| states.guarded & !group.weak != 0)
    }

    pub(crate) fn allow_freeing(&mut self, protected: Tag) {
        if let Some(node) = self.position(protected).map(|index| &self.nodes[index]) {
            self.groups[node.group].weak |= node.bit;
        }
    }

    /// Ends a protector. Its function could have delayed its accesses until now, so they are
    /// repeated for every node but its descendants.
    pub(crate) fn unprotect(&mut self, tag: Tag) {
        let Some(index) = self.position(tag) else { return };
        let Node { parent, group, bit, ref extent, .. } = self.nodes[index];
        let guarded =
            if self.groups[group].strayed & bit == 0 { extent.clone() } else { EVERYWHERE };
        let family = self.family(index);
        self.focus_on(parent);
        self.groups[group].protected &= !bit;
        self.groups[group].strayed &= !bit;
        self.groups[group].weak &= !bit;
        self.changes.note(group, self.groups.len());
        self.rows.update(&guarded, |row| {
            if row.get(group).guarded & bit == 0 {
                return;
            }
            let access =
                if row.get(group).written() & bit == 0 { Access::Read } else { Access::Write };
            row.get_mut(group).guarded &= !bit;
            let seen = row.seen.latest(row.released);
            self.changes.mark_seen(&mut row.released, access);
            for index in self.changes.unseen(seen, access, self.groups.len()) {
                self.visits += 1;
                let (group, family) = (&self.groups[index], family.get(index));
                let event = Event { foreign: !(group.local | family), ..group.event(access) };
                let before = row.get(index) | group.born;
                if let Some(after) = before.after(event).ok().filter(|after| *after != before) {
                    *row.get_mut(index) = after;
                }
            }
        });
        self.remember(family);
    }
}
