//! Where a new divergence goes. These limits bound a campaign's disk and memory.

use super::{Entry, Triage};
use crate::finding::{Finding, Stage};
use crate::folder::Area;

/// Divergences of one class that wait for reduction.
pub(super) const QUEUE_LENGTH: usize = 8;
/// Findings of one class and kind that nothing will reduce, and so nothing can tell apart.
pub(super) const UNREDUCED_FINDINGS: usize = 5;
/// Findings of one class past which its signatures are evidently not telling causes apart.
pub(super) const FINDINGS_PER_CLASS: usize = 50;

/// Indices are into the entries.
pub(super) enum Placement {
    /// The very program is kept already, as happens when work is repeated after a crash.
    Repeat(usize),
    Duplicate(usize),
    SmallerExample(usize),
    Finding,
    Queue {
        evicting: Option<usize>,
    },
    Unsorted,
}

impl Triage {
    pub(super) fn place(&self, new: &Finding) -> Placement {
        if let Some(index) = self.position(&new.id) {
            return Placement::Repeat(index);
        }
        if let Some(index) = self.twin_of(new) {
            let kept = &self.entries[index];
            return if new.is_better_example_than(&kept.finding) && !kept.being_reduced {
                Placement::SmallerExample(index)
            } else {
                Placement::Duplicate(index)
            };
        }
        let will_be_reduced = self.reducing && new.stage == Stage::Unreduced;
        let room = match new.signature {
            Some(_) => FINDINGS_PER_CLASS,
            None if will_be_reduced => 1,
            None => UNREDUCED_FINDINGS.max(self.wanted),
        };
        // Findings of earlier runs must not keep this one from reaching `--max-findings`.
        let counts = |it: &Entry| {
            let is_alike = it.finding.example.kind == new.example.kind;
            will_be_reduced || (is_alike && (self.wanted == 0 || it.is_current))
        };
        if self.of_class(&new.class, Area::Findings).filter(|(_, it)| counts(it)).count() < room {
            return Placement::Finding;
        }
        if new.stage != Stage::Unreduced || new.signature.is_some() {
            return Placement::Unsorted;
        }
        if self.of_class(&new.class, Area::Queue).count() < QUEUE_LENGTH {
            return Placement::Queue { evicting: None };
        }
        let waiting = self.of_class(&new.class, Area::Queue).filter(|(_, it)| !it.being_reduced);
        match waiting.min_by_key(|(_, it)| self.promise(&it.finding)) {
            Some((index, least)) if self.promise(&least.finding) < self.promise(new) => {
                Placement::Queue { evicting: Some(index) }
            }
            _ => Placement::Unsorted,
        }
    }
}
