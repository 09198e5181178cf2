//! Whether some settings cure a divergence, and not by chance.
//!
//! A cure changes the code, and with it which registers and offsets are used. That can hide a bug of
//! the allocator or of an encoding, which has nothing to do with the known one. Such a bug comes
//! back when registers and offsets are shuffled once more, so a cure has to survive that too.

use mirdiff_mir::{Case, Settings};

use super::condition::Holds;
use super::{KnownIssue, first_match};
use crate::{Divergence, Engine, Failure, Oracle, ToolError, Verdict};

const ALLOCATOR: &str = "regalloc_algorithm";

/// A cure that `is_causal` is all that shows the cause. `others` may explain what is left after it,
/// since one program can hit several known bugs.
pub(super) fn holds(
    cure: &Settings,
    is_causal: bool,
    case: &Case,
    divergence: &Divergence,
    others: &[KnownIssue],
    oracle: &mut Oracle,
) -> Result<Holds, ToolError> {
    let mut cured = case.clone();
    cured.header.settings.extend(cure.clone());
    if cured.header.settings == case.header.settings {
        return Ok(Holds::No);
    }
    let mut is_cured = |cured: &Case| {
        let is_gone = match oracle.judge(cured, divergence.engine)? {
            Verdict::Agree => true,
            Verdict::Diverge(left) if *left == *divergence => false,
            // The compiler never got that far before, so nothing that it now shows is hidden.
            Verdict::Diverge(left)
                if !divergence.kind().is_wrong_code()
                    && !is_alike(&left.failure, &divergence.failure) =>
            {
                true
            }
            Verdict::Diverge(left) => {
                // Without the issues that have this cure, or two could cure each other without end.
                let untried = others.iter().filter(|issue| !issue.is_cured_by(cure));
                let untried: Vec<KnownIssue> = untried.cloned().collect();
                first_match(untried.iter(), &untried, cured, &left, oracle)?.is_some()
            }
            Verdict::NoVerdict(_) => false,
            Verdict::Unsupported(_) => return Ok(Holds::Untested),
        };
        Ok(if is_gone { Holds::Yes } else { Holds::No })
    };
    let holds = is_cured(&cured)?;
    if holds == Holds::Yes && is_causal && matches!(divergence.engine, Engine::Cranelift(_)) {
        for shuffled in shuffles(&cured) {
            if is_cured(&shuffled)? == Holds::No {
                return Ok(Holds::No);
            }
        }
    }
    Ok(holds)
}

fn is_alike(a: &Failure, b: &Failure) -> bool {
    (a.kind, &a.location, a.normalized_message()) == (b.kind, &b.location, b.normalized_message())
}

/// The case with other registers, and with other offsets.
fn shuffles(case: &Case) -> [Case; 2] {
    let allocator = match mirdiff_jit::setting_value(&case.header.settings, ALLOCATOR) {
        Some("single_pass") => "backtracking",
        _ => "single_pass",
    };
    [(ALLOCATOR, allocator), ("without_slot_packing", "true")].map(|(name, value)| {
        let mut shuffled = case.clone();
        shuffled.header.settings.insert(name.into(), value.into());
        shuffled
    })
}
