//! Reducing one case from start to finish.

use mirdiff_mir::{Case, print};
use mirdiff_oracle::{Divergence, Engine, KnownIssues, Oracle, ToolError};

use crate::judge::SameFailure;
use crate::moves::reads_moved_local;
use crate::search::{Failing, Halt, Search};

#[derive(Clone, Debug)]
pub struct Reduced {
    /// The smallest case that was confirmed to fail in the same way. At worst it is the original.
    pub case: Case,
    /// How that case fails. Its line is one of the printed case.
    pub divergence: Divergence,
    /// Whether the search came to its end before it was stopped.
    pub finished: bool,
    /// The known issue that the result is. Some can only be told in a small program.
    pub known_issue: Option<String>,
}

/// Finds a smaller case that fails as the valid `case` does. `should_stop` is asked before each
/// candidate.
pub fn reduce(
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
    known: &KnownIssues,
    should_stop: &dyn Fn() -> bool,
) -> Result<Reduced, ToolError> {
    let issue = known.matching(case, divergence, oracle)?.map(|issue| issue.name());
    let suspect = match issue {
        Some(_) => None,
        None => known.suspected(case, divergence, oracle)?.map(|issue| issue.name()),
    };
    let in_baseline = oracle.is_in_baseline(case, divergence)?;
    let mut judge = SameFailure {
        oracle,
        known,
        original: divergence,
        issue,
        suspect,
        in_baseline,
        allows_moved_reads: !matches!(divergence.engine, Engine::Rustc(_))
            || reads_moved_local(case, divergence.run.unwrap_or(0)),
        is_wary: false,
    };
    let mut start = Failing::new(case.clone(), divergence.clone());
    start.case.header.expect.clear();
    let (mut confirmed, mut finished) = attempt(start.clone(), &mut judge, should_stop)?;
    // Wrong code can depend on what earlier candidates left in the process.
    if confirmed.is_none() && finished {
        judge.is_wary = true;
        (confirmed, finished) = attempt(start, &mut judge, should_stop)?;
    }
    let (case, divergence) = confirmed.unwrap_or_else(|| (case.clone(), divergence.clone()));
    let known_issue = known.matching_reduced(&case, &divergence, oracle)?;
    let known_issue = known_issue.map(|issue| issue.name().to_owned());
    Ok(Reduced { case, divergence, finished, known_issue })
}

/// The result of one search if it holds in a fresh process, and whether the search finished.
fn attempt(
    start: Failing,
    judge: &mut SameFailure,
    should_stop: &dyn Fn() -> bool,
) -> Result<(Option<(Case, Divergence)>, bool), ToolError> {
    let mut search = Search::new(start, judge, should_stop);
    let finished = match search.run() {
        Ok(()) => true,
        // Ctrl-C reaches the tools as well.
        Err(_) if should_stop() => false,
        Err(Halt::Stopped) => false,
        Err(Halt::Tool(error)) => return Err(error),
    };
    let best = search.best;
    let case = as_printed(&best.case);
    let divergence = judge.confirm(&case, &best.divergence)?;
    Ok((divergence.map(|divergence| (case, divergence)), finished))
}

/// The same case, with the spans of its printed text.
pub(crate) fn as_printed(case: &Case) -> Case {
    let options = mirdiff_read::Options { entry: None, target: Some(case.program.types.target()) };
    mirdiff_read::parse("program.mir", &print::case(case), &options)
        .unwrap_or_else(|_| case.clone())
}
