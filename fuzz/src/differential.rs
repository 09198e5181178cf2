//! The campaign's generator and oracle in one process, where libFuzzer sees Cranelift's coverage.

use std::cell::RefCell;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use mirdiff_mir::{Case, Settings, Target, print, validate};
use mirdiff_oracle::{
    Config, Divergence, Engine, Isolation, KnownIssue, KnownIssues, Oracle, ToolError,
};

const KNOWN_ISSUES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../corpus/known");
const LONGEST_REDUCTION: Duration = Duration::from_secs(120);

/// Panics if the program that the bytes stand for diverges, and not by a known issue.
pub fn differential(bytes: &[u8]) {
    thread_local! {
        static JUDGE: RefCell<Judge> = RefCell::new(Judge::new(known_issues()));
    }
    let case = mirdiff_campaign::case_from_bytes(bytes, Target::HOST, &Settings::new());
    if let Err(invalid) = validate::case(&case) {
        panic!("an ill-formed program: {}", invalid.message);
    }
    match JUDGE.with_borrow_mut(|judge| judge.new_divergence(&case)) {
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
}

impl Judge {
    fn new(known: KnownIssues) -> Judge {
        let oracle = Oracle::new(Config { isolation: Isolation::None, ..Config::default() });
        Judge { oracle, known }
    }

    fn new_divergence(&mut self, case: &Case) -> Result<Option<Divergence>, ToolError> {
        let Judge { oracle, known } = self;
        let Some(divergence) = oracle.judge(case, Engine::HOST)?.divergence() else {
            return Ok(None);
        };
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
    fn a_wrong_lowering_is_reported_unless_it_is_known() {
        let case = mirdiff_read::parse("test", WIDENING, &Default::default()).unwrap();
        assert!(Judge::new(known_issues()).new_divergence(&case).unwrap().is_some());
        let known = [KnownIssue::new(&case).unwrap()].into_iter().collect();
        assert_eq!(Judge::new(known).new_divergence(&case).unwrap(), None);
    }
}
