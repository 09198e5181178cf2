//! What one reference may do with each byte, and how accesses change that.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::Access;
use crate::Ub;

/// Ordered by strictness: whatever sequence of accesses one allows, the earlier ones allow too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Permission {
    /// A shared reference to an `UnsafeCell`, which nothing affects.
    Cell,
    /// As `Reserved`, but in an `UnsafeCell`, where others may write meanwhile.
    ReservedCell,
    /// A mutable reference that has not been written through.
    Reserved,
    /// As `Reserved`, but another pointer read here, so it may not write while protected.
    Conflicted,
    Unique,
    Frozen,
    Disabled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State {
    pub(super) permission: Permission,
    /// Whether the reference used this byte while protected.
    pub(super) is_guarded: bool,
}

/// An access as one node sees it.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) access: Access,
    /// Made through the node or one of its descendants.
    pub(super) is_local: bool,
    pub(super) is_protected: bool,
}

impl State {
    #[inline]
    pub(super) fn after(self, event: Event) -> Result<State, Ub> {
        use Access::{Read, Write};
        use Permission::*;
        let permission = match (event.is_local, event.access, self.permission) {
            (_, _, Cell) => return Ok(self),
            (true, _, Disabled) | (true, Write, Frozen) => return Err(Ub::Aliasing),
            (true, Write, Conflicted) if event.is_protected => return Err(Ub::ProtectedAliasing),
            (true, Write, _) => Unique,
            (false, Read, Reserved) if event.is_protected => Conflicted,
            (false, Read, Unique) if event.is_protected => Disabled,
            (false, Read, Unique) => Frozen,
            (_, Read, unchanged) | (false, Write, unchanged @ ReservedCell) => unchanged,
            (false, Write, _) => Disabled,
        };
        if self.is_guarded && permission == Disabled {
            return Err(Ub::ProtectedAliasing);
        }
        let is_guarded = self.is_guarded || (event.is_local && event.is_protected);
        Ok(State { permission, is_guarded })
    }
}

/// A state for every offset, as runs that each hold their end. The last has no end.
#[derive(Clone, Debug)]
pub(super) struct States(SmallVec<[(usize, State); 3]>);

impl States {
    pub(super) fn new(state: State) -> States {
        States(smallvec![(usize::MAX, state)])
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = (Range<usize>, State)> {
        let starts = [0].into_iter().chain(self.0.iter().map(|run| run.0));
        starts.zip(&self.0).map(|(start, &(end, state))| (start..end, state))
    }

    /// The indices of the runs that meet a range that is not empty.
    #[inline]
    fn meeting(&self, range: &Range<usize>) -> Range<usize> {
        let first = self.0.partition_point(|run| run.0 <= range.start);
        first..first + self.0[first..].iter().take_while(|run| run.0 < range.end).count() + 1
    }

    /// Whether the event changes a state in the range, if it is allowed.
    #[inline]
    pub(super) fn check(&self, range: &Range<usize>, event: Event) -> Result<bool, Ub> {
        let mut changes = false;
        for &(_, state) in &self.0[self.meeting(range)] {
            changes |= state.after(event)? != state;
        }
        Ok(changes)
    }

    pub(super) fn update(&mut self, range: &Range<usize>, change: impl Fn(State) -> State) {
        let met = self.meeting(range);
        // The neighbours are rewritten too, so that equal runs merge.
        let rewritten = met.start.saturating_sub(1)..(met.end + 1).min(self.0.len());
        let mut start = rewritten.start.checked_sub(1).map_or(0, |before| self.0[before].0);
        let mut runs = SmallVec::<[(usize, State); 8]>::new();
        for &(end, state) in &self.0[rewritten.clone()] {
            let inside = (range.end.min(end), change(state));
            for (end, state) in [(range.start.min(end), state), inside, (end, state)] {
                match runs.last_mut() {
                    _ if end <= start => continue,
                    Some(last) if last.1 == state => last.0 = end,
                    _ => runs.push((end, state)),
                }
                start = end;
            }
        }
        if rewritten.len() == self.0.len() {
            self.0.clear();
        } else {
            self.0.drain(rewritten.clone());
        }
        self.0.insert_from_slice(rewritten.start, &runs);
    }
}
