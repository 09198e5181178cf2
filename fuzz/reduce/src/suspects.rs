//! Naming the ISLE rules that are likeliest to be at fault.
//!
//! This is spectrum-based fault localization. Each small edit of the reduced program gives a
//! neighbour, which either still fails or agrees. The guilty rule fires in every program that fails,
//! and in few of the others; Ochiai's coefficient measures that. Neighbours are so alike that many
//! rules tie, so unrelated programs are asked too: a rule that fires in them without harm is less
//! suspect. Two things count for more: that the user has changed the rule, and that it belongs to
//! the part which blame has singled out.

use std::fmt;

use arbitrary::Unstructured;
use mirdiff_mir::{Case, validate};
use mirdiff_oracle::{Divergence, Engine, Oracle, Passes, Rules, ToolError, Verdict};
use mirdiff_rules::{Clause, MID_END, RuleId};

use crate::judge::is_same;
use crate::passes::{NEIGHBOURS, Subject};
use crate::sweep::Sweep;
use crate::{Culprit, pace};

/// Of each pass. A large program has thousands.
const NEIGHBOURS_PER_PASS: usize = 24;
const STRANGERS: u64 = 48;
/// What a stranger counts for beside a neighbour. A wrong result is often masked in a large program.
const STRANGER_WEIGHT: f64 = 0.05;
const MOST_SUSPECTS: usize = 5;
/// Starts the line of a suspect among the evidence.
pub(crate) const SUSPECT: &str = "suspect ";

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suspect {
    /// `FILE:LINE`, from the root of Wasmtime's repository; or a pass of rustc.
    pub location: String,
    /// The rule on one line, without comments; or what speaks against the pass.
    pub text: String,
    /// Whether the baseline lacks it, or without one, the commit that the checkout branched from.
    pub is_changed: bool,
}

impl fmt::Display for Suspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changed = if self.is_changed { ", which you changed" } else { "" };
        let quote = if self.location.contains(".isle:") { "`" } else { "" };
        write!(f, "{SUSPECT}{}{changed}: {quote}{}{quote}", self.location, self.text)
    }
}

/// The likeliest first. There are none if `culprit` is not a part that has rules, or if Cranelift's
/// source is not on this machine.
pub fn suspects(
    case: &Case,
    divergence: &Divergence,
    culprit: Culprit,
    oracle: &mut Oracle,
) -> Result<Vec<Suspect>, ToolError> {
    if let Engine::Rustc(_) = divergence.engine {
        let is_rustc =
            matches!(culprit, Culprit::Rustc | Culprit::RustcOrExport | Culprit::Undetermined);
        let passes = is_rustc.then(|| oracle.rustc_passes(case, divergence)).transpose()?;
        let suspect = |(location, text)| Suspect { location, text, is_changed: false };
        return Ok(passes.iter().flat_map(Passes::suspects).map(suspect).collect());
    }
    let wants_mid_end = match culprit {
        Culprit::MidEnd => Some(true),
        Culprit::BackEnd | Culprit::BackEndOrEmulator => Some(false),
        Culprit::Undetermined if divergence.kind().is_wrong_code() => None,
        _ => return Ok(Vec::new()),
    };
    let target = divergence.engine.target();
    let Some(rules) = oracle.rules(&[target])? else { return Ok(Vec::new()) };
    let mut spectrum = Spectrum::new(&rules);
    // Code that crashes takes the record with it.
    let (_, fired) = spectrum.judge(case, Engine::CompileOnly(target), oracle)?;
    if fired.is_empty() {
        return Ok(Vec::new());
    }
    spectrum.add_failing(&fired);
    for neighbour in neighbours(case, divergence) {
        match spectrum.judge(&neighbour, divergence.engine, oracle)? {
            (Verdict::Agree, fired) => spectrum.add_agreeing(&fired, 1.0),
            (Verdict::Diverge(other), _) if is_same(divergence, &other) => {
                let (_, fired) = spectrum.judge(&neighbour, Engine::CompileOnly(target), oracle)?;
                spectrum.add_failing(&fired);
            }
            _ => {}
        }
    }
    for seed in 0..STRANGERS {
        let bytes = mirdiff_generate::seed_bytes(seed);
        let mut stranger = mirdiff_generate::generate(&mut Unstructured::new(&bytes), target);
        stranger.header.settings.clone_from(&case.header.settings);
        if let (Verdict::Agree, fired) = spectrum.judge(&stranger, divergence.engine, oracle)? {
            spectrum.add_agreeing(&fired, STRANGER_WEIGHT);
        }
    }

    let (book, changed) = (&rules.book, oracle.changed_rules(&rules.book)?);
    let rank = |id: &RuleId| {
        let is_in_part =
            wants_mid_end.is_none_or(|wanted| wanted == (book.rules()[*id].set() == MID_END));
        (
            is_in_part,
            changed.contains(id),
            spectrum.ochiai(*id),
            book.clause(*id).is_some_and(Clause::is_entry_point),
        )
    };
    let mut ranked = fired;
    ranked.sort_by(|a, b| rank(b).partial_cmp(&rank(a)).expect("no coefficient is NaN"));
    let suspect = |id: RuleId| {
        let rule = &book.rules()[id];
        Suspect {
            location: rule.location(),
            text: rule.text.clone(),
            is_changed: changed.contains(&id),
        }
    };
    Ok(ranked.into_iter().take(MOST_SUSPECTS).map(suspect).collect())
}

/// For each rule, in how many programs of each kind it fired.
struct Spectrum<'a> {
    rules: &'a Rules,
    failing: Vec<f64>,
    agreeing: Vec<f64>,
    failures: f64,
}

impl<'a> Spectrum<'a> {
    fn new(rules: &'a Rules) -> Spectrum<'a> {
        let none = vec![0.0; rules.book.rules().len()];
        Spectrum { rules, failing: none.clone(), agreeing: none, failures: 0.0 }
    }

    fn judge(
        &self,
        case: &Case,
        engine: Engine,
        oracle: &mut Oracle,
    ) -> Result<(Verdict, Vec<RuleId>), ToolError> {
        let reference = oracle.interpret(case);
        let (verdict, exercised) =
            oracle.compare_counting(&[(case, &reference)], engine)?.remove(0);
        Ok((verdict, self.rules.fired(&exercised).collect()))
    }

    fn add_failing(&mut self, fired: &[RuleId]) {
        self.failures += 1.0;
        fired.iter().for_each(|rule| self.failing[*rule] += 1.0);
    }

    fn add_agreeing(&mut self, fired: &[RuleId], weight: f64) {
        fired.iter().for_each(|rule| self.agreeing[*rule] += weight);
    }

    fn ochiai(&self, rule: RuleId) -> f64 {
        self.failing[rule] / (self.failures * (self.failing[rule] + self.agreeing[rule])).sqrt()
    }
}

/// Those that are valid, and that end about as soon as the case does.
fn neighbours(case: &Case, divergence: &Divergence) -> Vec<Case> {
    let (subject, steps) = (Subject::new(case, divergence), pace::allowance(case, divergence.run));
    let edits =
        NEIGHBOURS.iter().flat_map(|pass| pass(&subject).into_iter().take(NEIGHBOURS_PER_PASS));
    let edited = edits.map(|edit| {
        let mut neighbour = case.clone();
        edit(&mut neighbour);
        Sweep::Unused.apply(&mut neighbour);
        neighbour
    });
    edited
        .filter(|neighbour| {
            validate::case(neighbour).is_ok() && pace::ends_within(neighbour, steps)
        })
        .collect()
}
