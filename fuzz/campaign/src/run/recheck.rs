//! Replaying a folder's findings at the start of a run.
//!
//! Since the last run the user may have fixed a bug, listed it as a known issue, undone either, or
//! chosen another baseline.

use mirdiff_oracle::{Oracle, ToolError, Verdict, catch_own_bug};

use super::example::Printed;
use super::shared::Shared;
use crate::error::{Error, Result};
use crate::finding::{Closed, Finding, PROGRAM, Stage};
use crate::folder::Area;
use crate::triage::Features;

pub(super) fn recheck_all(shared: &Shared, oracle: &mut Oracle) -> Result<()> {
    let stored: Vec<Finding> = shared.books().triage.findings().cloned().collect();
    for finding in stored.iter().filter(|finding| is_due(shared, finding)) {
        let rechecked = match catch_own_bug(|| recheck(shared, finding, oracle)) {
            // The signal that stops us may have killed the child too.
            _ if shared.stop.is_requested() => break,
            Ok(Ok(Some(rechecked))) if rechecked != *finding => rechecked,
            Ok(Ok(_) | Err(ToolError::Missing { .. })) | Err(_) => continue,
            Ok(Err(error)) => return Err(Error::other(error)),
        };
        let books = &mut *shared.books();
        books.triage.update(rechecked, &mut books.ledger.totals)?;
    }
    Ok(())
}

fn is_due(shared: &Shared, finding: &Finding) -> bool {
    let may_have_changed = match &finding.closed {
        None | Some(Closed::Fixed { .. }) => true,
        Some(Closed::Known { issue }) => !shared.options.known.is_open(issue),
        Some(Closed::Duplicate { .. }) => false,
    };
    may_have_changed
        && matches!(finding.stage, Stage::Reduced | Stage::Unreduced)
        && shared.subject.has_compiler_of(&finding.example)
}

/// `None` if there is nothing new to say about it.
fn recheck(
    shared: &Shared,
    stored: &Finding,
    oracle: &mut Oracle,
) -> std::result::Result<Option<Finding>, ToolError> {
    let path = shared.folder.path(Area::Findings, &stored.id).join(PROGRAM);
    let text = std::fs::read_to_string(path).ok();
    let Some(Printed { case, .. }) = text.and_then(|text| Printed::parse(text).ok()) else {
        return Ok(None);
    };
    let (engine, mut finding) = (stored.example.engine, stored.clone());
    // The user may have edited it.
    if case.program.types.target() != engine.target() || mirdiff_mir::validate::case(&case).is_err()
    {
        return Ok(None);
    }
    let divergence = match oracle.judge(&case, engine)? {
        Verdict::Diverge(divergence) => divergence,
        Verdict::Agree
            if stored.closed.is_none() && shared.subject.may_have_fixed(&stored.example) =>
        {
            finding.closed =
                Some(Closed::Fixed { compiler: shared.subject.compiler(engine, oracle)? });
            return Ok(Some(finding));
        }
        Verdict::Agree | Verdict::NoVerdict(_) | Verdict::Unsupported(_) => return Ok(None),
    };
    let issue = shared.options.known.matching_reduced(&case, &divergence, oracle)?;
    finding.closed = issue.map(|issue| Closed::Known { issue: issue.name().into() });
    if finding.closed.is_some() {
        return Ok(Some(finding));
    }
    finding.set_in_baseline(oracle.is_in_baseline(&case, &divergence)?);
    shared.subject.sign(&mut finding.example);
    if finding.stage == Stage::Reduced {
        let features = Features::of_reduced(&case, divergence.kind(), &finding.example);
        shared.books().triage.recall_explanation(&finding.class, &features);
    }
    // An edit may have moved the line of a panic, by which later hits are recognised.
    if let Some(signature) =
        mirdiff_reduce::early_signature(&divergence).filter(|_| finding.named_cause().is_none())
    {
        (finding.signature, finding.example.summary) = (Some(signature), divergence.to_string());
    }
    Ok(Some(finding))
}
