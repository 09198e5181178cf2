//! Naming the ISLE rules that are likeliest to be at fault.
//!
//! This is spectrum-based fault localization: the guilty rule fires in every program that fails, and
//! in few of the others, and Ochiai's coefficient measures that. Three kinds of program are asked.
//!
//! - Each small edit of the reduced program gives a neighbour. Neighbours are so alike that many
//!   rules tie.
//! - Strangers are unrelated programs. They clear the rules that fire everywhere.
//! - Probes are aimed at each rule that is still suspect. They fire an innocent rule without the
//!   guilty one and agree, or the guilty one in other company and fail.
//!
//! Two things count for more than the coefficient: that the user has changed the rule, and that it
//! belongs to the part which blame has singled out.

use std::fmt;

use arbitrary::Unstructured;
use mirdiff_generate::{Aimer, Term};
use mirdiff_mir::{Case, validate};
use mirdiff_oracle::{Divergence, Engine, Kind, Oracle, Passes, Rules, ToolError, Verdict};
use mirdiff_rules::{Clause, MID_END, RuleId};

use crate::judge::is_same;
use crate::passes::{NEIGHBOURS, Subject};
use crate::sweep::Sweep;
use crate::{Culprit, Remedy, pace};

/// Of each pass. A large program has thousands.
const NEIGHBOURS_PER_PASS: usize = 24;
const STRANGERS: u64 = 48;
/// What a stranger counts for beside the others. A wrong result is often masked in a large program.
const STRANGER_WEIGHT: f64 = 0.3;
const PROBED_RULES: usize = 12;
const PROBES_PER_RULE: u64 = 10;
const TERMS_PER_PROBE: u64 = 3;
/// The best coefficient is nearly always above this for a fault in a rule, and below for any other.
const CONVINCING: f64 = 0.5;
/// With fewer, a bug that a remedy cures is taken to be in that mechanism, and in no rule.
const FAILING_PROBES_OF_A_RULE: u32 = 3;
/// A rule with this share of the best coefficient cannot be told from the best rule.
const TIE: f64 = 0.85;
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
    /// Whether programs fail mostly when this rule fires, and only then.
    pub is_implicated: bool,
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
    remedies: &[Remedy],
    oracle: &mut Oracle,
) -> Result<Vec<Suspect>, ToolError> {
    if let Engine::Rustc(_) = divergence.engine {
        let is_rustc =
            matches!(culprit, Culprit::Rustc | Culprit::RustcOrExport | Culprit::Undetermined);
        let passes = is_rustc.then(|| oracle.rustc_passes(case, divergence)).transpose()?;
        let suspect =
            |(location, text)| Suspect { location, text, is_changed: false, is_implicated: false };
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
    let (book, changed) = (&rules.book, oracle.changed_rules(&rules.book)?);
    let mut spectrum = Spectrum::new(&rules, divergence, oracle);
    let mut ranked = spectrum.fired_in(case)?;
    if ranked.is_empty() {
        return Ok(Vec::new());
    }
    let is_in_part = |id: RuleId| {
        wants_mid_end.is_none_or(|wanted| wanted == (book.rules()[id].set() == MID_END))
    };
    let sort = |ranked: &mut [RuleId], spectrum: &Spectrum| {
        let rank = |id: RuleId| {
            let is_entry_point = book.clause(id).is_some_and(Clause::is_entry_point);
            (is_in_part(id), changed.contains(&id), spectrum.ochiai(id), is_entry_point)
        };
        ranked.sort_by(|a, b| rank(*b).partial_cmp(&rank(*a)).expect("no coefficient is NaN"));
    };
    spectrum.add_failing(&ranked);
    spectrum.ask_neighbours(case)?;
    spectrum.ask_strangers(case)?;
    sort(&mut ranked, &spectrum);
    let aimer = Aimer::new(book, target);
    let model = Remedy::apply(&for_probes(remedies), case);
    let mut most_failures = 0;
    for rule in ranked.iter().take(PROBED_RULES) {
        most_failures = most_failures.max(spectrum.probe(*rule, &aimer, &model)?);
    }
    let is_chance = !remedies.is_empty() && most_failures < FAILING_PROBES_OF_A_RULE;
    sort(&mut ranked, &spectrum);

    ranked.truncate(MOST_SUSPECTS);
    let coefficient =
        |id: RuleId| if is_in_part(id) && !is_chance { spectrum.ochiai(id) } else { 0.0 };
    let best = ranked.iter().copied().map(coefficient).fold(0.0, f64::max);
    let suspect = |&id: &RuleId| Suspect {
        location: book.rules()[id].location(),
        text: book.rules()[id].text.clone(),
        is_changed: changed.contains(&id),
        is_implicated: coefficient(id) >= CONVINCING.max(TIE * best),
    };
    Ok(ranked.iter().map(suspect).collect())
}

/// A probe may meet a mechanism's bug by chance, but under its remedy only a guilty rule fails.
fn for_probes(remedies: &[Remedy]) -> Vec<Remedy> {
    let for_probe = |remedy: &Remedy| match remedy {
        // The rules for merged loads would never fire.
        Remedy::LoadMerging => None,
        // In a larger program either allocator takes every register.
        Remedy::Allocator => Some(Remedy::DefaultConvention),
        other => Some(*other),
    };
    remedies.iter().filter_map(for_probe).collect()
}

/// For each rule, in how many programs of each outcome it fired.
struct Spectrum<'a> {
    rules: &'a Rules,
    divergence: &'a Divergence,
    oracle: &'a mut Oracle,
    failing: Vec<f64>,
    agreeing: Vec<f64>,
    failures: f64,
}

impl<'a> Spectrum<'a> {
    fn new(rules: &'a Rules, divergence: &'a Divergence, oracle: &'a mut Oracle) -> Spectrum<'a> {
        let none = vec![0.0; rules.book.rules().len()];
        Spectrum { rules, divergence, oracle, failing: none.clone(), agreeing: none, failures: 0.0 }
    }

    fn ask_neighbours(&mut self, case: &Case) -> Result<(), ToolError> {
        for neighbour in neighbours(case, self.divergence) {
            match self.judge(&neighbour)? {
                (Verdict::Agree, fired) => self.add_agreeing(&fired, 1.0),
                (Verdict::Diverge(other), fired) if is_same(self.divergence, &other) => {
                    self.add_failing(&fired)
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// One that fails has most likely met another bug.
    fn ask_strangers(&mut self, case: &Case) -> Result<(), ToolError> {
        for seed in 0..STRANGERS {
            if let (Verdict::Agree, fired) = self.judge(&generate_like(case, seed, &[]))? {
                self.add_agreeing(&fired, STRANGER_WEIGHT);
            }
        }
        Ok(())
    }

    /// Returns how many of the probes fail.
    fn probe(&mut self, rule: RuleId, aimer: &Aimer, case: &Case) -> Result<u32, ToolError> {
        let mut failures = 0;
        for number in 0..PROBES_PER_RULE {
            let seeds = number * TERMS_PER_PROBE..(number + 1) * TERMS_PER_PROBE;
            let terms: Vec<Term> = seeds.filter_map(|seed| aimer.term(rule, seed)).collect();
            if terms.is_empty() {
                continue;
            }
            let mut probe = generate_like(case, rule as u64 * PROBES_PER_RULE + number, &terms);
            // Some terms reach Cranelift whole only as idioms.
            probe.header.settings.entry("idioms".into()).or_insert("on".into());
            let wanted = self.divergence.kind();
            let is_alike =
                |kind: Kind| kind == wanted || kind.is_wrong_code() && wanted.is_wrong_code();
            match self.judge(&probe)? {
                (Verdict::Agree, fired) => self.add_agreeing(&fired, 1.0),
                (Verdict::Diverge(other), fired)
                    if is_alike(other.kind()) && fired.contains(&rule) =>
                {
                    self.add_failing(&fired);
                    failures += 1;
                }
                _ => {}
            }
        }
        Ok(failures)
    }

    fn judge(&mut self, case: &Case) -> Result<(Verdict, Vec<RuleId>), ToolError> {
        Ok(match self.judge_on(case, self.divergence.engine)? {
            // Code that crashes takes the record with it.
            (verdict @ Verdict::Diverge(_), fired) if fired.is_empty() => {
                (verdict, self.fired_in(case)?)
            }
            judged => judged,
        })
    }

    fn fired_in(&mut self, case: &Case) -> Result<Vec<RuleId>, ToolError> {
        Ok(self.judge_on(case, Engine::CompileOnly(self.divergence.engine.target()))?.1)
    }

    fn judge_on(
        &mut self,
        case: &Case,
        engine: Engine,
    ) -> Result<(Verdict, Vec<RuleId>), ToolError> {
        let reference = self.oracle.interpret(case);
        let (verdict, exercised) =
            self.oracle.compare_counting(&[(case, &reference)], engine)?.remove(0);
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

/// A program around some terms, for the target and with the settings of `case`.
fn generate_like(case: &Case, seed: u64, terms: &[Term]) -> Case {
    let (bytes, target) = (mirdiff_generate::seed_bytes(seed), case.program.types.target());
    let mut other =
        mirdiff_generate::generate_around(&mut Unstructured::new(&bytes), target, terms);
    other.header.settings.clone_from(&case.header.settings);
    other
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
