//! The campaign's generator and oracle in one process, where libFuzzer sees Cranelift's coverage.

use std::cell::RefCell;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use mirdiff_campaign::AimedInputs;
use mirdiff_mir::{Case, Settings, Target, print, validate};
use mirdiff_oracle::{
    Config, Divergence, Engine, Isolation, KnownIssue, KnownIssues, Oracle, Rules, ToolError,
};

use crate::reroll;

const KNOWN_ISSUES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../corpus/known");
const LONGEST_REDUCTION: Duration = Duration::from_secs(120);

/// Of the turns on an aimed input, those that change its terms and do not start afresh.
const MUTANT_PERCENT: u32 = 20;

thread_local! {
    static JUDGE: RefCell<Judge> = RefCell::new(Judge::new(known_issues()));
}

/// Turns the first `size` bytes of the buffer into the next input, and gives its size. `None` leaves
/// the turn to libFuzzer's own mutations.
pub fn mutate(buffer: &mut [u8], size: usize, seed: u32) -> Option<usize> {
    let aimed = JUDGE.with_borrow_mut(|judge| {
        let ((_, inputs), seed) = (judge.guidance.as_mut()?, u64::from(seed));
        let is_mutant =
            fastrand::Rng::with_seed(seed.rotate_left(u32::BITS)).u32(..100) < MUTANT_PERCENT;
        let mutant =
            is_mutant.then(|| inputs.mutant(buffer.get(..size)?, seed).map(<[u8]>::to_vec));
        mutant.flatten().or_else(|| inputs.fresh(seed).map(<[u8]>::to_vec))
    });
    match aimed.filter(|input| input.len() <= buffer.len()) {
        Some(input) => {
            buffer[..input.len()].copy_from_slice(&input);
            Some(input.len())
        }
        None => reroll(buffer, size, seed).then_some(buffer.len()),
    }
}

/// Panics if the program that the bytes stand for diverges, and not by a known issue.
pub fn differential(bytes: &[u8]) {
    let case = mirdiff_campaign::case_from_bytes(bytes, Target::HOST, &Settings::new());
    if let Err(invalid) = validate::case(&case) {
        panic!("an ill-formed program: {}", invalid.message);
    }
    match JUDGE.with_borrow_mut(|judge| judge.new_divergence(bytes, &case)) {
        Ok(None) => {}
        Ok(Some(divergence)) => panic!(
            "{}\n{divergence}\n`mirdiff gen --bytes ARTIFACT` prints the program above",
            print::case(&case)
        ),
        Err(error) => panic!("{error}"),
    }
}

struct Judge {
    oracle: Oracle,
    known: KnownIssues,
    /// Absent if Cranelift's source is not on this machine.
    guidance: Option<(&'static Rules, AimedInputs<'static>)>,
}

impl Judge {
    fn new(known: KnownIssues) -> Judge {
        let mut oracle = Oracle::new(Config { isolation: Isolation::None, ..Config::default() });
        let rules = oracle.rules(&[Target::HOST]).unwrap_or_else(|error| panic!("{error}"));
        // They serve until the process ends.
        let rules = rules.map(|rules| &*Box::leak(Box::new(rules)));
        Judge { oracle, known, guidance: rules.map(|rules| (rules, AimedInputs::new(&rules.book))) }
    }

    fn new_divergence(
        &mut self,
        input: &[u8],
        case: &Case,
    ) -> Result<Option<Divergence>, ToolError> {
        let Judge { oracle, known, guidance } = self;
        let reference = oracle.interpret(case);
        let (verdict, exercised) =
            oracle.compare_counting(&[(case, &reference)], Engine::HOST)?.remove(0);
        if let Some((rules, inputs)) = guidance {
            inputs.learn(input, &Vec::from_iter(rules.fired(&exercised)));
        }
        let Some(divergence) = verdict.divergence() else { return Ok(None) };
        if known.matching(case, &divergence, oracle)?.is_some() {
            return Ok(None);
        }
        // Some known issues show only in the shape of a small program.
        let started = Instant::now();
        let is_late = || started.elapsed() > LONGEST_REDUCTION;
        let reduced = mirdiff_reduce::reduce(case, &divergence, oracle, known, &is_late)?;
        Ok(reduced.known_issue.is_none().then_some(divergence))
    }
}

fn known_issues() -> KnownIssues {
    let read = |path: &Path| {
        let loaded = mirdiff_read::load(path, &mirdiff_read::Options::default());
        let case = loaded.unwrap_or_else(|error| panic!("{error}")).case;
        KnownIssue::new(&case).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    };
    let entries = fs::read_dir(KNOWN_ISSUES).expect("the checkout has corpus/known");
    let paths = entries.map(|entry| entry.expect("corpus/known is readable").path());
    paths.filter(|it| it.extension().is_some_and(|it| it == "mir")).map(|it| read(&it)).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    const WIDENING: &str = "//@ args: -3_i8
        //@ set: sabotage=sextend
        //@ known-issue: widening
        //@ match: kind wrong-value
        //@ match: construct IntToInt
        //@ match: max-statements 3
        fn main(_1: i8) -> i64 { let mut _0: i64; bb0: { _0 = copy _1 as i64 (IntToInt); return; } }";

    #[test]
    fn short_and_random_inputs_pass() {
        for seed in 0..12 {
            differential(&mirdiff_generate::seed_bytes(seed)[..200 * seed as usize]);
        }
    }

    #[test]
    fn some_inputs_are_aimed_and_those_fire_more_rules() {
        let fired = |input: &[u8]| {
            let case = mirdiff_campaign::case_from_bytes(input, Target::HOST, &Settings::new());
            JUDGE.with_borrow_mut(|judge| {
                let reference = judge.oracle.interpret(&case);
                let judged = judge.oracle.compare_counting(&[(&case, &reference)], Engine::HOST);
                judged.unwrap().remove(0).1.rules
            })
        };
        // As in a campaign, the first programs are ordinary ones.
        JUDGE.with_borrow_mut(|judge| {
            (0..200).for_each(|_| judge.guidance.as_mut().unwrap().1.learn(&[], &[]))
        });
        let (mut aimed, mut spoilt) = (HashSet::new(), HashSet::new());
        let (mut buffer, mut size) = ([0; 8192], 0);
        for seed in 0..30 {
            size = mutate(&mut buffer, size, seed).unwrap_or(size);
            if size < buffer.len() {
                aimed.extend(fired(&buffer[..size]));
                spoilt.extend(fired(&buffer[1..size]));
            }
        }
        assert!(aimed.len() > spoilt.len() * 5 / 4, "{} and {}", aimed.len(), spoilt.len());
    }

    #[test]
    fn a_wrong_lowering_is_reported_unless_it_is_known() {
        let case = mirdiff_read::parse("test", WIDENING, &Default::default()).unwrap();
        assert!(Judge::new(known_issues()).new_divergence(&[], &case).unwrap().is_some());
        let known = [KnownIssue::new(&case).unwrap()].into_iter().collect();
        assert_eq!(Judge::new(known).new_divergence(&[], &case).unwrap(), None);
    }
}
