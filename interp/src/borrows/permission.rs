//! What references may do with one byte, and how accesses change that.

use std::ops::BitOr;

use super::Access;
use crate::Ub;

/// Ordered by strictness: whatever sequence of accesses one allows, the earlier ones allow too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Permission {
    /// A shared reference to an `UnsafeCell`, which nothing affects.
    Cell,
    /// As `Reserved`, but in an `UnsafeCell`, where others may write meanwhile.
    ReservedCell,
    /// A mutable reference that has not been written through. A write makes it unique.
    Reserved,
    /// May be read, until another pointer writes and so disables it.
    Frozen,
}

/// A set of nodes, out of one group of 64.
pub(super) type Set = u64;

/// The permissions of a group of nodes, as the sets of those that have reached each stage. A
/// permission only ever gets stricter, so each of the first five sets contains the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct States {
    affected: Set,
    reserved: Set,
    unique: Set,
    frozen: Set,
    disabled: Set,
    /// Reserved and protected when another pointer read, so that it may not write while protected.
    conflicted: Set,
    /// Has used the byte while protected, so that it may not be disabled.
    pub(super) guarded: Set,
}

/// An access as a group of nodes sees it. One that is neither local nor foreign ignores it.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) access: Access,
    pub(super) local: Set,
    pub(super) foreign: Set,
    pub(super) protected: Set,
}

impl States {
    #[inline]
    pub(super) fn new(nodes: Set, permission: Permission, is_guarded: bool) -> States {
        let from = |least| if permission >= least { nodes } else { 0 };
        States {
            affected: from(Permission::ReservedCell),
            reserved: from(Permission::Reserved),
            unique: from(Permission::Frozen),
            frozen: from(Permission::Frozen),
            guarded: if is_guarded { nodes } else { 0 },
            ..States::default()
        }
    }

    #[inline(always)]
    pub(super) fn after(mut self, event: Event) -> Result<States, Ub> {
        let Event { foreign, protected, .. } = event;
        let local = event.local & self.affected;
        let (forbidden, lost) = match event.access {
            Access::Read => {
                let written = foreign & self.written();
                self.frozen |= written;
                self.conflicted |= foreign & protected & self.reserved & !self.unique;
                (local & self.disabled, written & protected)
            }
            Access::Write => {
                let (forbidden, disabled) = (local & self.frozen, foreign & self.reserved);
                self.reserved |= local;
                self.unique |= local | disabled;
                self.frozen |= disabled;
                self.disabled |= disabled;
                (forbidden, disabled & self.guarded | local & self.conflicted & protected)
            }
        };
        self.guarded |= local & protected;
        match (forbidden, lost) {
            (0, 0) => Ok(self),
            (0, _) => Err(Ub::ProtectedAliasing),
            _ => Err(Ub::Aliasing),
        }
    }

    /// The nodes that are unique and no more than that.
    #[inline(always)]
    pub(super) fn written(self) -> Set {
        self.unique & !self.frozen
    }

    pub(super) fn usable(self) -> Set {
        !self.disabled
    }

    #[inline(always)]
    pub(super) fn zip(self, other: States, join: impl Fn(Set, Set) -> Set) -> States {
        States {
            affected: join(self.affected, other.affected),
            reserved: join(self.reserved, other.reserved),
            unique: join(self.unique, other.unique),
            frozen: join(self.frozen, other.frozen),
            disabled: join(self.disabled, other.disabled),
            conflicted: join(self.conflicted, other.conflicted),
            guarded: join(self.guarded, other.guarded),
        }
    }

    #[inline(always)]
    pub(super) fn map(self, change: impl Fn(Set) -> Set) -> States {
        self.zip(self, |set, _| change(set))
    }
}

/// For each node, the stricter of two permissions.
impl BitOr for States {
    type Output = States;

    #[inline(always)]
    fn bitor(self, other: States) -> States {
        self.zip(other, |a, b| a | b)
    }
}
