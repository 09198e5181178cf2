//! Deciding which divergences are kept, which is reduced next, and which share a cause.
//!
//! A failure to compile shows its cause at once, so a repeat only raises a count. A wrong result
//! shows it only when reduced, and there may be thousands an hour. The first of its class becomes a
//! finding; the most novel of the rest wait in a short queue; all others are counted as unsorted.

mod novelty;
mod placement;
mod suspicion;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use mirdiff_reduce::Remedy;
use novelty::Familiar;
pub(crate) use novelty::Features;
use placement::{FINDINGS_PER_CLASS, Placement};
pub(crate) use suspicion::Suspicion;

use crate::error::Result;
use crate::finding::{Closed, Files, Finding, Stage};
use crate::folder::{self, Area, Folder};
use crate::totals::{self, Totals};

struct Entry {
    finding: Finding,
    area: Area,
    being_reduced: bool,
    /// Why this run has given up on reducing it.
    postponed: Option<String>,
    /// Whether this run has met it.
    is_current: bool,
    has_unsaved_count: bool,
}

/// A divergence to reduce.
pub(crate) struct Assignment {
    pub finding: Finding,
    pub area: Area,
    /// Whether the end of the campaign calls it off.
    pub is_optional: bool,
}

/// What became of a reduction.
pub(crate) enum Resolution {
    /// A new stage and example, with their files.
    Changed(Box<Finding>, Files),
    Known(String),
    /// This run cannot reduce it, for this reason, but another may.
    Postponed(String),
}

pub(crate) struct Triage {
    folder: Arc<Folder>,
    ledger: String,
    reducing: bool,
    /// `--max-findings`, which must be reachable without reduction too.
    wanted: usize,
    entries: Vec<Entry>,
    familiar: BTreeMap<String, Familiar>,
    /// Classes in which a reduction has ended at a known issue or in another class.
    explained: BTreeSet<String>,
    /// What is wrong with each finding that could not be read.
    pub damaged: Vec<String>,
}

impl Triage {
    pub(crate) fn open(
        folder: Arc<Folder>,
        ledger: String,
        reducing: bool,
        wanted: usize,
    ) -> Result<Triage> {
        let (mut entries, mut damaged) = (Vec::new(), Vec::new());
        for area in [Area::Findings, Area::Queue] {
            let stored = folder::read_findings(folder.root(), area)?;
            entries.extend(stored.whole.into_iter().map(|it| Entry::new(it, area, false)));
            damaged.extend(stored.damaged);
        }
        let (familiar, explained) = Default::default();
        Ok(Triage { folder, ledger, reducing, wanted, entries, familiar, explained, damaged })
    }

    /// Treats the findings of earlier runs as this run's.
    pub(crate) fn count_earlier_runs(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.is_current = true);
    }

    /// Rates a divergence and says whether it is worth keeping. If not, it has been counted.
    pub(crate) fn screen(&mut self, finding: &mut Finding, totals: &mut Totals) -> bool {
        if finding.signature.is_none() {
            finding.novelty = self.familiar(&finding.class).meet(&finding.features);
        }
        !self.only_count(&self.place(finding), finding, totals)
    }

    /// Keeps a divergence that passed [`Triage::screen`], unless others have come first since.
    pub(crate) fn admit(
        &mut self,
        mut finding: Finding,
        files: &Files,
        totals: &mut Totals,
    ) -> Result<()> {
        let placement = self.place(&finding);
        if self.only_count(&placement, &finding, totals) {
            return Ok(());
        }
        finding.book(&self.ledger, 1);
        if let Placement::SmallerExample(index) = placement {
            return self.fold_into(index, &finding, files);
        }
        let area = if let Placement::Queue { evicting } = placement {
            evicting.map_or(Ok(()), |index| self.discard(index))?;
            totals::count(&mut totals.unsorted, &finding.class, 1);
            Area::Queue
        } else {
            Area::Findings
        };
        self.folder.store(area, &finding, files)?;
        self.entries.push(Entry::new(finding, area, true));
        Ok(())
    }

    /// Counts a divergence if that is all its placement calls for.
    fn only_count(&mut self, placement: &Placement, new: &Finding, totals: &mut Totals) -> bool {
        match *placement {
            Placement::Repeat(index) => {
                let kept = match &self.entries[index].finding.closed {
                    Some(Closed::Duplicate { of }) => self.position(of),
                    _ => None,
                };
                self.entries[kept.unwrap_or(index)].is_current = true;
            }
            Placement::Duplicate(index) => {
                let kept = &mut self.entries[index];
                kept.finding.book(&self.ledger, 1);
                (kept.is_current, kept.has_unsaved_count) = (true, true);
            }
            Placement::Unsorted => {
                totals::count(&mut totals.unsorted, &new.class, 1);
                let first =
                    self.of_class(&new.class, Area::Findings).next().map(|(index, _)| index);
                first.into_iter().for_each(|index| self.entries[index].is_current = true);
            }
            Placement::SmallerExample(_) | Placement::Finding | Placement::Queue { .. } => {
                return false;
            }
        }
        true
    }

    /// The next divergence to reduce. One that is probably nothing new is given out only if there
    /// is `time_to_spare`, and not once the campaign `is_ending`.
    pub(crate) fn next(&mut self, time_to_spare: bool, is_ending: bool) -> Option<Assignment> {
        let is_due = |entry: &Entry| match entry.area {
            Area::Findings => {
                is_ending || time_to_spare || !self.explained.contains(&entry.finding.class)
            }
            Area::Queue => {
                let findings = self.of_class(&entry.finding.class, Area::Findings).count();
                findings < FINDINGS_PER_CLASS
                    && (self.is_urgent(&entry.finding) || time_to_spare && !is_ending)
            }
        };
        let (index, _) = (self.entries.iter().enumerate())
            .filter(|(_, entry)| entry.awaits_reduction() && !entry.being_reduced)
            .filter(|(_, entry)| is_due(entry))
            .min_by_key(|(_, Entry { finding, area, .. })| {
                (
                    !finding.is_new(),
                    *area == Area::Queue,
                    Reverse(self.promise(finding)),
                    finding.example.statements,
                )
            })?;
        self.entries[index].being_reduced = true;
        let Entry { finding, area, .. } = &self.entries[index];
        let is_optional = *area == Area::Queue && !self.is_urgent(finding);
        Some(Assignment { finding: finding.clone(), area: *area, is_optional })
    }

    /// Orders divergences by how likely they are to have a new cause. A wrong value is also the
    /// quickest to reduce, as its child survives each step.
    fn promise(&self, finding: &Finding) -> (bool, u64, bool, u64) {
        let (familiar, features) = (self.familiar.get(&finding.class), &finding.features);
        let is_unexplained = familiar.is_some_and(|class| class.is_unexplained(features));
        (is_unexplained, features.suspicion, finding.example.actual.is_some(), finding.novelty)
    }

    /// Whether it is reduced whatever that costs the workers.
    fn is_urgent(&self, finding: &Finding) -> bool {
        let has_enough = self.wanted > 0 && self.settled() >= self.wanted;
        let familiar = self.familiar.get(&finding.class);
        !has_enough
            && finding.is_new()
            && familiar.is_some_and(|class| class.is_urgent(&finding.features))
    }

    fn familiar(&mut self, class: &str) -> &mut Familiar {
        self.familiar.entry(class.to_owned()).or_default()
    }

    /// Takes note of what an earlier run reduced, so that its repeats are not taken for news.
    pub(crate) fn recall_explanation(&mut self, class: &str, reduced: &Features) {
        self.familiar(class).learn_explanation(reduced);
    }

    /// Those of the findings of a class that implicate no rule.
    pub(crate) fn remedies(&self, class: &str) -> Vec<Remedy> {
        let examples =
            self.of_class(class, Area::Findings).map(|(_, entry)| &entry.finding.example);
        let outside_rules = examples.filter(|example| example.implicated.is_empty());
        outside_rules.flat_map(|example| example.remedies.iter().flatten().copied()).collect()
    }

    /// Whether this reduced divergence will only raise a count, so that blaming it is wasted.
    pub(crate) fn has_better_example(&self, new: &Finding) -> bool {
        self.twin_of(new).is_some_and(|it| !new.is_better_example_than(&self.entries[it].finding))
    }

    fn twin_of(&self, finding: &Finding) -> Option<usize> {
        let is_twin =
            |entry: &Entry| entry.finding.id != finding.id && entry.finding.has_cause_of(finding);
        self.entries.iter().position(is_twin)
    }

    /// Takes back what [`Triage::next`] gave out.
    pub(crate) fn resolve(
        &mut self,
        id: &str,
        resolution: Resolution,
        totals: &mut Totals,
    ) -> Result<()> {
        let index = self.position(id).expect("nothing removes an entry that is being reduced");
        let class = self.entries[index].finding.class.clone();
        let reduced = match &resolution {
            Resolution::Changed(changed, _) if changed.stage == Stage::Reduced => Some(&**changed),
            _ => None,
        };
        let is_new_cause = reduced.is_some_and(|it| self.twin_of(it).is_none());
        let familiar = self.familiar(&class);
        familiar.count_reduction(is_new_cause);
        reduced.into_iter().for_each(|it| familiar.learn_explanation(&it.features));
        match resolution {
            Resolution::Known(name) => {
                self.leave_queue(index, totals);
                totals::count(&mut totals.known_issues, &name, self.entries[index].finding.count);
                self.explained.insert(class.clone());
                self.close(index, Closed::Known { issue: name }, &Files::new())?;
            }
            Resolution::Postponed(why) => {
                let entry = &mut self.entries[index];
                (entry.being_reduced, entry.postponed) = (false, Some(why));
            }
            Resolution::Changed(changed, files) => self.change(index, &changed, &files, totals)?,
        }
        self.represent(&class, totals)
    }

    fn change(
        &mut self,
        index: usize,
        changed: &Finding,
        files: &Files,
        totals: &mut Totals,
    ) -> Result<()> {
        let entry = &mut self.entries[index];
        entry.finding.adopt(changed);
        entry.being_reduced = false;
        let (finding, area) = (entry.finding.clone(), entry.area);
        if finding.stage != Stage::Reduced {
            // Nothing will tell such a one from the finding of its class, so it stays unsorted.
            return match (area, finding.stage) {
                (Area::Queue, Stage::Flaky | Stage::Irreducible) => self.discard(index),
                _ => self.folder.store(area, &finding, files),
            };
        }
        self.leave_queue(index, totals);
        if let Some(twin) = self.twin_of(&finding) {
            if self.entries[twin].finding.class != finding.class {
                self.explained.insert(finding.class.clone());
            }
            self.fold_into(twin, &finding, files)?;
            let of = self.entries[twin].finding.id.clone();
            return self.close(index, Closed::Duplicate { of }, files);
        }
        // In this order a crash leaves an unreduced finding, not a reduced one in the queue.
        self.make_finding(index)?;
        self.entries[index].is_current = true;
        self.folder.store(Area::Findings, &finding, files)
    }

    fn fold_into(&mut self, index: usize, other: &Finding, files: &Files) -> Result<()> {
        let kept = &mut self.entries[index];
        kept.finding.absorb(other);
        kept.is_current = true;
        if other.is_better_example_than(&kept.finding) && !kept.being_reduced {
            kept.finding.adopt(other);
            self.folder.store(Area::Findings, &kept.finding, files)
        } else {
            self.folder.store(Area::Findings, &kept.finding, &Files::new())
        }
    }

    /// No divergence may wait unseen: a class with a queue has a finding.
    fn represent(&mut self, class: &str, totals: &mut Totals) -> Result<()> {
        let waiting = self.of_class(class, Area::Queue).filter(|(_, entry)| !entry.being_reduced);
        if self.of_class(class, Area::Findings).next().is_none()
            && let Some((index, _)) = waiting.max_by_key(|(_, entry)| self.promise(&entry.finding))
        {
            self.leave_queue(index, totals);
            self.make_finding(index)?;
        }
        Ok(())
    }

    fn leave_queue(&self, index: usize, totals: &mut Totals) {
        let Entry { finding, area, .. } = &self.entries[index];
        if *area == Area::Queue {
            totals::uncount(&mut totals.unsorted, &finding.class, 1);
        }
    }

    fn make_finding(&mut self, index: usize) -> Result<()> {
        let entry = &mut self.entries[index];
        if entry.area == Area::Queue {
            self.folder.dequeue(&entry.finding.id)?;
            entry.area = Area::Findings;
        }
        Ok(())
    }

    /// A finding is only marked. A divergence in the queue never was one, and goes.
    fn close(&mut self, index: usize, closed: Closed, files: &Files) -> Result<()> {
        let entry = &mut self.entries[index];
        if entry.area == Area::Queue {
            return self.discard(index);
        }
        (entry.finding.closed, entry.being_reduced) = (Some(closed), false);
        self.folder.store(Area::Findings, &entry.finding, files)
    }

    fn discard(&mut self, index: usize) -> Result<()> {
        self.folder.discard(&self.entries.remove(index).finding.id)
    }

    /// Takes the result of replaying a finding. One that is open again counts as met.
    pub(crate) fn update(&mut self, finding: Finding, totals: &mut Totals) -> Result<()> {
        let Some(index) = self.position(&finding.id) else { return Ok(()) };
        let entry = &mut self.entries[index];
        if let Some(Closed::Known { issue }) = &entry.finding.closed {
            totals::uncount(&mut totals.known_issues, issue, finding.count);
        }
        if let Some(Closed::Known { issue }) = &finding.closed {
            totals::count(&mut totals.known_issues, issue, finding.count);
        }
        entry.is_current |= !entry.finding.is_new();
        let class = std::mem::replace(&mut entry.finding, finding).class;
        self.folder.store(Area::Findings, &entry.finding, &Files::new())?;
        self.represent(&class, totals)
    }

    pub(crate) fn save_counts(&mut self) -> Result<()> {
        // The user may have deleted a finding that is dealt with; a record alone would not be whole.
        let exists = |entry: &Entry| self.folder.path(entry.area, &entry.finding.id).exists();
        self.entries.retain(|entry| entry.being_reduced || exists(entry));
        for entry in self.entries.iter_mut().filter(|entry| entry.has_unsaved_count) {
            self.folder.store(entry.area, &entry.finding, &Files::new())?;
            entry.has_unsaved_count = false;
        }
        Ok(())
    }

    /// The closed ones too.
    pub(crate) fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.entries.iter().filter(|entry| entry.area == Area::Findings).map(|entry| &entry.finding)
    }

    pub(crate) fn has_met_new_finding(&self) -> bool {
        self.current().next().is_some()
    }

    /// The findings that still wait for reduction, each with the reason if this run gave up on it.
    pub(crate) fn unreduced(&self) -> impl Iterator<Item = (&Finding, Option<&str>)> {
        let findings = self.entries.iter().filter(|entry| entry.area == Area::Findings);
        let waiting = findings.filter(|entry| {
            entry.finding.stage == Stage::Unreduced && entry.finding.closed.is_none()
        });
        waiting.map(|entry| (&entry.finding, entry.postponed.as_deref()))
    }

    /// How many of this run's findings no reduction will show to be repeats or known issues.
    pub(crate) fn settled(&self) -> usize {
        self.current().filter(|entry| !(self.reducing && entry.awaits_reduction())).count()
    }

    /// How many more are likely to join those.
    pub(crate) fn unsettled(&self) -> usize {
        let waiting = self.current().filter(|entry| self.reducing && entry.awaits_reduction());
        waiting.filter(|entry| !self.explained.contains(&entry.finding.class)).count()
    }

    fn current(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| {
            entry.area == Area::Findings && entry.is_current && entry.finding.is_new()
        })
    }

    fn position(&self, id: &str) -> Option<usize> {
        self.entries.iter().position(|entry| entry.finding.id == id)
    }

    fn of_class(&self, class: &str, area: Area) -> impl Iterator<Item = (usize, &Entry)> {
        let entries = self.entries.iter().enumerate();
        entries.filter(move |(_, entry)| {
            entry.area == area && entry.finding.class == class && entry.finding.closed.is_none()
        })
    }
}

impl Entry {
    fn awaits_reduction(&self) -> bool {
        self.finding.stage == Stage::Unreduced
            && self.finding.closed.is_none()
            && self.postponed.is_none()
    }

    fn new(finding: Finding, area: Area, is_current: bool) -> Entry {
        Entry {
            finding,
            area,
            being_reduced: false,
            postponed: None,
            is_current,
            has_unsaved_count: false,
        }
    }
}
