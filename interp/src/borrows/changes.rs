//! Which groups of nodes an access has to look at.
//!
//! Repeating an access changes nothing, and neither does a read after a write. So a row needs work
//! only in the groups that see accesses otherwise than when it was last accessed. That keeps each
//! step of a deep recursion from visiting the borrows of all its callers.

use super::Access;

/// With no more groups than this, visiting all is as cheap.
const FEW_GROUPS: usize = 2;

/// The groups whose members, protectors, or share of the focus or of a family changed, in order.
#[derive(Clone, Debug, Default)]
pub(super) struct Changes(Vec<u32>);

/// How many changes there had been when a row was last accessed. Zero if that is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Seen {
    by_any: u32,
    by_write: u32,
}

impl Seen {
    pub(super) fn latest(self, other: Seen) -> Seen {
        Seen { by_any: self.by_any.max(other.by_any), by_write: self.by_write.max(other.by_write) }
    }
}

impl Changes {
    #[inline(always)]
    pub(super) fn note(&mut self, group: usize, groups: usize) {
        if groups > FEW_GROUPS {
            self.0.push(group as u32);
        }
    }

    /// Every [`Seen`] must be reset with it.
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// A group may come more than once.
    #[inline(always)]
    pub(super) fn unseen(
        &self,
        seen: Seen,
        access: Access,
        groups: usize,
    ) -> impl ExactSizeIterator<Item = usize> {
        let since = if access == Access::Write { seen.by_write } else { seen.by_any } as usize;
        let recent = Some(&self.0[since..]).filter(|recent| since != 0 && recent.len() < groups);
        (0..recent.map_or(groups, <[u32]>::len))
            .map(move |at| recent.map_or(at, |it| it[at] as usize))
    }

    #[inline(always)]
    pub(super) fn mark_seen(&self, seen: &mut Seen, access: Access) {
        seen.by_any = self.0.len() as u32;
        if access == Access::Write {
            seen.by_write = seen.by_any;
        }
    }
}
