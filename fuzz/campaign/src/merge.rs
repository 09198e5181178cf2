//! Joining campaign folders.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::finding::{Closed, Files, Finding};
use crate::folder::{self, Area, Folder};
use crate::invocation::options_of;
use crate::state::State;
use crate::status::Status;

/// Adds the counters and findings of `inputs` to `out`, which is created if need be. What an
/// earlier merge took from one of them is replaced, not counted again.
///
/// An input whose `campaign.json` is damaged is an error, which comes once the others are merged.
pub fn merge(out: &Path, inputs: &[PathBuf]) -> std::result::Result<Status, Error> {
    let (mut readable, mut damaged) = (Vec::new(), Vec::new());
    for input in inputs {
        match folder::read_state(input) {
            Ok(state) => readable.push((input, state)),
            Err(error @ Error::Damaged { .. }) => damaged.push(error),
            Err(error) => return Err(error),
        }
    }
    if readable.is_empty() && !damaged.is_empty() {
        return Err(damaged.remove(0));
    }
    let is_out = |input: &Path| fs::canonicalize(input).ok() == fs::canonicalize(out).ok();
    let (folder, mut state) = Folder::open_if(out, |state| {
        if inputs.iter().any(|input| is_out(input)) { Ok(()) } else { refuse_shard(out, state) }
    })?;
    let mut left_out = Vec::new();
    for (input, theirs) in readable.into_iter().filter(|(input, _)| !is_out(input)) {
        if state.ledgers.is_empty() {
            state.options = Some(options_of(&theirs));
        }
        let taken = take_ledgers(&mut state, theirs);
        left_out.extend(take_findings(&folder, input, &taken)?);
        match folder::read_catalog(input) {
            Ok(catalog) if catalog.rules.is_empty() => {}
            Ok(mut catalog) => folder.update_catalog(&mut catalog)?,
            Err(error) => left_out.push(error.to_string()),
        }
        folder.save_state(&state)?;
    }
    drop(folder);
    if !damaged.is_empty() {
        let damaged: Vec<_> = damaged.iter().map(Error::to_string).collect();
        return Err(Error::other(format!("{}; the rest is merged", damaged.join("; "))));
    }
    let mut status = Status::read(out)?;
    status.damaged.extend(left_out);
    Ok(status)
}

/// `merge shard*` makes the first shard the output, which is hardly ever meant.
fn refuse_shard(out: &Path, state: &State) -> Result<()> {
    if !state.ledgers.keys().eq([&state.id]) {
        return Ok(());
    }
    let out = out.display();
    Err(Error::other(format!(
        "{out} is a campaign of its own, but the first folder is the one that is written. Name a \
         new folder first; or, to merge into {out}, name it twice"
    )))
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

/// Returns what is wrong with each finding that it had to leave out.
fn take_findings(folder: &Folder, input: &Path, taken: &BTreeSet<String>) -> Result<Vec<String>> {
    let before = folder::read_findings(folder.root(), Area::Findings)?.whole;
    let mut merged: Vec<(Finding, Files)> = (before.iter().cloned())
        .map(|finding| (keep_counts(finding, |ledger| !taken.contains(ledger)), Files::new()))
        .collect();
    let mut listing = folder::read_findings(input, Area::Findings)?;
    for theirs in listing.whole {
        let theirs = keep_counts(theirs, |ledger| taken.contains(ledger));
        if theirs.count == 0 {
            continue;
        }
        match folder::read_files(&Area::Findings.path(input).join(&theirs.id)) {
            Ok(files) => place(&mut merged, theirs, files),
            Err(error) => listing.damaged.push(error.to_string()),
        }
    }
    // One without counts is gone from the input, and stays here as it was.
    for (finding, files) in merged.iter().filter(|(finding, _)| finding.count > 0) {
        if !before.contains(finding) {
            folder.store(Area::Findings, finding, files)?;
        }
    }
    Ok(listing.damaged)
}

fn place(merged: &mut Vec<(Finding, Files)>, theirs: Finding, their_files: Files) {
    let copy = merged.iter().position(|(ours, _)| ours.id == theirs.id);
    let Some(index) = counterpart(merged, copy, &theirs) else {
        return merged.push((theirs, their_files));
    };
    if let Some(duplicate) = copy.filter(|copy| *copy != index) {
        merged[duplicate].0.absorb(&theirs);
    }
    let (ours, files) = &mut merged[index];
    ours.absorb(&theirs);
    if ours.closed.is_none() {
        ours.closed.clone_from(&theirs.closed);
    }
    if theirs.is_better_example_than(ours) {
        ours.adopt(&theirs);
        *files = their_files;
    } else if copy.is_none() && ours.signature != theirs.signature {
        // Their shapes are alike and no more, so it may be another bug after all.
        let closed = Some(Closed::Duplicate { of: ours.id.clone() });
        merged.push((Finding { closed, ..theirs }, their_files));
    }
}

/// Causes are only compared roughly, so a finding that an earlier merge placed must stay placed.
fn counterpart(
    merged: &mut [(Finding, Files)],
    copy: Option<usize>,
    theirs: &Finding,
) -> Option<usize> {
    // What a closed finding counts is part of another count already.
    if theirs.closed.is_some() {
        return copy;
    }
    let same_cause = merged.iter().position(|(ours, _)| ours.has_cause_of(theirs));
    let Some(copy) = copy else { return same_cause };
    match (&merged[copy].0.closed, same_cause) {
        (Some(Closed::Duplicate { of }), _) => {
            merged.iter().position(|(ours, _)| ours.id == *of).or(Some(copy))
        }
        (None, Some(twin)) if merged[copy].0.signature.is_none() => {
            merged[copy].0.closed = Some(Closed::Duplicate { of: merged[twin].0.id.clone() });
            Some(twin)
        }
        _ => Some(copy),
    }
}

fn keep_counts(mut finding: Finding, keep: impl Fn(&String) -> bool) -> Finding {
    finding.counts.retain(|ledger, _| keep(ledger));
    finding.count = finding.counts.values().sum();
    finding
}
