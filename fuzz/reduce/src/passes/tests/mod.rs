//! Each pass by itself, as a program before and after, under a judge that needs no compiler.

mod control;
mod data;
mod search;
mod types;

use mirdiff_interp::Options;
use mirdiff_mir::{Case, print};
use mirdiff_oracle::{Divergence, Engine, Failure, Kind, ToolError};

use super::Pass;
use crate::judge::Judge;
use crate::search::{Failing, Search};
use crate::sweep::Sweep;

/// A program fails if its last run is defined, and each of the symptoms is in its text or in what
/// that run prints.
struct Symptoms<'a> {
    wanted: &'a [&'a str],
    batch_size: usize,
    batches: usize,
    /// Of any one candidate that it has judged.
    most_observations: usize,
}

impl<'a> Symptoms<'a> {
    fn new(wanted: &'a [&'a str]) -> Symptoms<'a> {
        Symptoms { wanted, batch_size: 1, batches: 0, most_observations: 0 }
    }

    fn divergence(&self, case: &Case) -> Option<Divergence> {
        let text = format!("{}\n{}", print::case(case), printed(case)?);
        self.wanted.iter().all(|symptom| text.contains(symptom)).then(|| Divergence {
            engine: Engine::HOST,
            failure: Failure { kind: Kind::WrongValue, message: String::new(), location: None },
            run: Some(case.runs().len() - 1),
            difference: None,
            flaky: false,
        })
    }

    fn start(&self, case: Case) -> Failing {
        let divergence = self.divergence(&case).expect("the input has the symptoms");
        Failing::new(case, divergence)
    }
}

impl Judge for Symptoms<'_> {
    fn batch_size(&self) -> usize {
        self.batch_size
    }

    fn judge(&mut self, cases: &[Case]) -> Result<Vec<Option<Divergence>>, ToolError> {
        self.batches += 1;
        let observations =
            cases.iter().filter_map(printed).map(|text| text.matches("observed").count());
        self.most_observations = observations.fold(self.most_observations, usize::max);
        Ok(cases.iter().map(|case| self.divergence(case)).collect())
    }

    fn accept(&mut self, _: &Case, _: &Divergence) -> Result<bool, ToolError> {
        Ok(true)
    }
}

/// What the last run prints, on one line. `None` unless it is defined.
fn printed(case: &Case) -> Option<String> {
    let mut options = Options::default();
    options.limits.steps = 20_000;
    let run = mirdiff_interp::run(&case.program, case.runs().last()?, &options);
    let observed: String = run.observed.iter().map(|value| format!("observed {value}; ")).collect();
    Some(observed + &run.result.ok()?.describe(&case.program))
}

/// `->> bb1` stands for the edges of a call that does not unwind.
fn parse(text: &str) -> Case {
    let mut pieces = text.split("->> ");
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (target, rest) = piece.split_once(';').unwrap();
        text += &format!("-> [return: {target}, unwind unreachable];{rest}");
    }
    mirdiff_read::parse("test.mir", &text, &Default::default()).unwrap_or_else(|it| panic!("{it}"))
}

/// Compares up to the numbering of blocks and locals.
#[track_caller]
fn assert_same(actual: &Case, expected: &str) {
    let [actual, expected] = [actual.clone(), parse(expected)].map(|mut case| {
        Sweep::Unused.apply(&mut case);
        print::case(&case)
    });
    assert!(actual == expected, "expected\n{expected}\nbut got\n{actual}");
}

/// The pass runs until it gains nothing.
#[track_caller]
fn shrinks(pass: Pass, symptoms: &[&str], input: &str, expected: &str) {
    shrinks_sweeping(Sweep::Everything, pass, symptoms, input, expected);
}

#[track_caller]
fn shrinks_sweeping(sweep: Sweep, pass: Pass, symptoms: &[&str], input: &str, expected: &str) {
    let mut judge = Symptoms::new(symptoms);
    let mut search = Search::new(judge.start(parse(input)), &mut judge, &|| false);
    search.sweep = sweep;
    while search.improve(&[(pass, 1)]).is_ok_and(|gained| gained) {}
    assert_same(&search.best.case, expected);
}

/// The first edit of the pass, whether or not it gains anything.
#[track_caller]
fn rewrites(pass: Pass, input: &str, expected: &str) {
    let Failing { case, divergence, .. } = Symptoms::new(&[]).start(parse(input));
    let mut edited = case.clone();
    pass(&super::Subject::new(&case, &divergence))[0](&mut edited);
    mirdiff_mir::validate::case(&edited).unwrap();
    Sweep::Everything.apply(&mut edited);
    assert_same(&edited, expected);
}
