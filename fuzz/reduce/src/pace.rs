//! Turning away candidates that do not end about as soon as the program that they come from.
//!
//! Many edits make a loop endless, and the oracle would follow it up to a limit that is far away.
//! This also keeps undefined candidates from filling the batches of a slow engine.

use mirdiff_interp::{Limits, Options, Stop};
use mirdiff_mir::Case;
use mirdiff_oracle::catch_own_bug;

const LEAST_STEPS: u64 = 1 << 10;

/// At least twice the steps that the failing run takes, or without one the shortest.
///
/// It is found by trial, because the limit also counts initializers and the bytes that are moved.
pub(crate) fn allowance(case: &Case, run: Option<usize>) -> u64 {
    let is_too_few = |steps| {
        results(case, steps).is_some_and(|results| match run {
            Some(run) => results[run].is_err(),
            None => results.iter().all(Result::is_err),
        })
    };
    let mut steps = LEAST_STEPS;
    while steps < Limits::default().steps && is_too_few(steps) {
        steps *= 2;
    }
    2 * steps
}

/// Whether some run is defined, and none reaches a limit.
pub(crate) fn ends_within(case: &Case, steps: u64) -> bool {
    results(case, steps).is_none_or(|results| {
        results.iter().any(Result::is_ok)
            && !results.iter().any(|result| matches!(result, Err(Stop::Limit(_))))
    })
}

/// `None` if the interpreter panics, which may be the very failure that is being reduced.
fn results(case: &Case, steps: u64) -> Option<Vec<Result<(), Stop>>> {
    let options = Options { limits: Limits { steps, ..Limits::default() }, aliasing: false };
    let run = |args: &Vec<_>| mirdiff_interp::run(&case.program, args, &options).result.map(drop);
    catch_own_bug(|| case.runs().iter().map(run).collect()).ok()
}
