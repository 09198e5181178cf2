//! Joining campaign folders.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::finding::{Files, Finding, Stage};
use crate::folder::{self, Folder, Shelf};
use crate::state::State;
use crate::status::Status;

/// Adds the counters and findings of `inputs` to `out`, which is created if need be. What an
/// earlier merge took from one of them is replaced, not counted again.
pub fn merge(out: &Path, inputs: &[PathBuf]) -> std::result::Result<Status, Error> {
    let states = inputs.iter().map(|it| folder::read_state(it)).collect::<Result<Vec<_>>>()?;
    let (folder, mut state) = Folder::open(out)?;
    for (input, theirs) in inputs.iter().zip(states) {
        if fs::canonicalize(input).ok() != fs::canonicalize(out).ok() {
            let taken = take_ledgers(&mut state, theirs);
            take_findings(&folder, input, &taken)?;
            folder.save_state(&state)?;
        }
    }
    drop(folder);
    Status::read(out)
}

/// The names of their ledgers that are at least as recent as our copies.
fn take_ledgers(ours: &mut State, theirs: State) -> BTreeSet<String> {
    let mut taken = BTreeSet::new();
    for (id, ledger) in theirs.ledgers {
        if ours.ledgers.get(&id).is_none_or(|copy| copy.revision <= ledger.revision) {
            ours.ledgers.insert(id.clone(), ledger);
            taken.insert(id);
        }
    }
    taken
}

fn take_findings(folder: &Folder, input: &Path, taken: &BTreeSet<String>) -> Result<()> {
    let before = folder::read_findings(folder.root(), Shelf::Findings)?;
    let mut merged: Vec<(Finding, Files)> = (before.iter().cloned())
        .map(|finding| (keep_counts(finding, |ledger| !taken.contains(ledger)), Files::new()))
        .collect();
    for theirs in folder::read_findings(input, Shelf::Findings)? {
        let theirs = keep_counts(theirs, |ledger| taken.contains(ledger));
        if theirs.count == 0 {
            continue;
        }
        let their_files = || folder::read_files(&Shelf::Findings.path(input).join(&theirs.id));
        match counterpart(&merged, &theirs) {
            Some(index) => {
                let (ours, files) = &mut merged[index];
                ours.absorb(&theirs);
                if theirs.is_better_example_than(ours) {
                    ours.adopt(&theirs);
                    *files = their_files()?;
                }
            }
            None => merged.push((theirs.clone(), their_files()?)),
        }
    }
    for (finding, files) in merged.iter().filter(|(finding, _)| finding.count > 0) {
        if !before.contains(finding) {
            folder.store(Shelf::Findings, finding, files)?;
        }
    }
    // Reduction has since shown these to be duplicates or known issues.
    let resolved = merged.iter().filter(|(it, _)| it.count == 0 && it.stage == Stage::Unreduced);
    resolved.into_iter().try_for_each(|(finding, _)| folder.remove(Shelf::Findings, &finding.id))
}

/// Causes are only compared roughly, so a finding that an earlier merge placed must stay placed.
fn counterpart(merged: &[(Finding, Files)], theirs: &Finding) -> Option<usize> {
    let copy = merged.iter().position(|(ours, _)| ours.id == theirs.id);
    let same_cause = merged.iter().position(|(ours, _)| ours.has_cause_of(theirs));
    copy.filter(|&index| merged[index].0.signature.is_some()).or(same_cause).or(copy)
}

fn keep_counts(mut finding: Finding, keep: impl Fn(&String) -> bool) -> Finding {
    finding.counts.retain(|ledger, _| keep(ledger));
    finding.count = finding.counts.values().sum();
    finding
}
