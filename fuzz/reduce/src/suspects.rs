//! Naming the ISLE rules that are likeliest to be at fault.
//!
//! This is spectrum-based fault localization. Each small edit of the reduced program gives a
//! neighbour, which either still fails or agrees. The guilty rule fires in every program that fails,
//! and in few of the others; Ochiai's coefficient measures that. Two things count for more: that the
//! user has changed the rule, and that it belongs to the part which blame has singled out.

use std::fmt;

use mirdiff_mir::{Case, validate};
use mirdiff_oracle::{Divergence, Engine, Oracle, Rule, RuleSource, ToolError, Verdict};

use crate::judge::is_same;
use crate::passes::{NEIGHBOURS, Subject};
use crate::sweep::Sweep;
use crate::{Culprit, pace};

/// Of each pass. A large program has thousands.
const NEIGHBOURS_PER_PASS: usize = 24;
const MOST_SUSPECTS: usize = 5;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suspect {
    /// `FILE:LINE`, from the root of Wasmtime's repository.
    pub location: String,
    pub source: Option<RuleSource>,
}

impl fmt::Display for Suspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "suspect {}", self.location)?;
        let Some(RuleSource { text, is_changed, .. }) = &self.source else { return Ok(()) };
        write!(f, "{}: `{text}`", if *is_changed { ", which you changed" } else { "" })
    }
}

/// The likeliest first. There are none if `culprit` is not a part that has rules, or if Cranelift is
/// the built-in one, which does not report them.
pub fn suspects(
    case: &Case,
    divergence: &Divergence,
    culprit: Culprit,
    oracle: &mut Oracle,
) -> Result<Vec<Suspect>, ToolError> {
    let wants_mid_end = match culprit {
        Culprit::MidEnd => Some(true),
        Culprit::BackEnd | Culprit::BackEndOrEmulator => Some(false),
        Culprit::Undetermined
            if divergence.kind().is_wrong_code()
                && !matches!(divergence.engine, Engine::Rustc(_)) =>
        {
            None
        }
        _ => return Ok(Vec::new()),
    };
    let fired = oracle.fired_rules(std::slice::from_ref(case))?.concat();
    if fired.is_empty() {
        return Ok(Vec::new());
    }
    let (failing, agreeing) = neighbours(case, divergence, oracle)?;
    let (failing, agreeing) = (oracle.fired_rules(&failing)?, oracle.fired_rules(&agreeing)?);
    let ochiai = |rule: &Rule| {
        let count = |all: &[Vec<Rule>]| all.iter().filter(|it| it.contains(rule)).count() as f64;
        // The case itself is one more that fails.
        let in_failing = count(&failing) + 1.0;
        in_failing / ((failing.len() as f64 + 1.0) * (in_failing + count(&agreeing))).sqrt()
    };
    let mut ranked: Vec<_> = (fired.iter().zip(oracle.rule_sources(&fired)?))
        .map(|(rule, source)| {
            let is_changed = source.as_ref().is_some_and(|source| source.is_changed);
            let is_in_part = wants_mid_end.is_none_or(|wanted| wanted == rule.is_in_mid_end());
            let rank = (is_in_part, is_changed, ochiai(rule), rule.is_entry_point());
            (rank, Suspect { location: rule.location(), source })
        })
        .collect();
    ranked.sort_by(|(a, _), (b, _)| b.partial_cmp(a).expect("no coefficient is NaN"));
    Ok(ranked.into_iter().take(MOST_SUSPECTS).map(|(_, suspect)| suspect).collect())
}

/// Those that fail in the same way, and those on which the engines agree.
fn neighbours(
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
) -> Result<(Vec<Case>, Vec<Case>), ToolError> {
    let (subject, steps) = (Subject::new(case, divergence), pace::allowance(case, divergence.run));
    let (mut failing, mut agreeing) = (Vec::new(), Vec::new());
    for edit in
        NEIGHBOURS.iter().flat_map(|pass| pass(&subject).into_iter().take(NEIGHBOURS_PER_PASS))
    {
        let mut neighbour = case.clone();
        edit(&mut neighbour);
        Sweep::Unused.apply(&mut neighbour);
        if validate::case(&neighbour).is_err() || !pace::ends_within(&neighbour, steps) {
            continue;
        }
        match oracle.judge(&neighbour, divergence.engine)? {
            Verdict::Agree => agreeing.push(neighbour),
            Verdict::Diverge(other) if is_same(divergence, &other) => failing.push(neighbour),
            Verdict::Diverge(_) | Verdict::NoVerdict(_) | Verdict::Unsupported(_) => {}
        }
    }
    Ok((failing, agreeing))
}
