//! What the interpreter says a case does, and the comparison of an engine's outcome with that.

use std::time::Duration;

use mirdiff_interp::{Globals, Limits, Location, Options, Run, Stop};
use mirdiff_jit::thread_cpu_time;
use mirdiff_mir::{
    Callee, Case, Census, Ending, Image, Intrinsic, Program, Scalar, TerminatorKind, Trace,
};

use crate::engine::{Budget, Job, Outcome};
use crate::{Difference, Divergence, Engine, Failure, Kind, Verdict, panics};

// Compiled code is many times faster than the interpreter, and Cranelift takes some microseconds
// for a statement. These leave two orders of magnitude for slow machines and unoptimized builds.
const RUNNING_BASE: Duration = Duration::from_millis(30);
const RUNNING_PER_STEP: Duration = Duration::from_nanos(100);
const COMPILING_BASE: Duration = Duration::from_secs(2);
const COMPILING_PER_STATEMENT: Duration = Duration::from_millis(2);

/// The interpreter's runs of one case.
pub struct Reference(State);

enum State {
    Ran(Runs),
    /// The initializers of statics and constants did not finish.
    Stopped(Stop),
    Panicked(Failure),
}

struct Runs {
    image: Image,
    /// One for each of the case's argument sets.
    all: Vec<Run>,
    /// The arguments of those that ended.
    accepted: Vec<Vec<Scalar>>,
    /// A step may copy megabytes, so steps alone do not say how long a run can take.
    cpu_time: Duration,
}

impl Reference {
    pub(crate) fn new(case: &Case, limits: &Limits, census: Option<&mut Census>) -> Reference {
        let options = Options { limits: *limits, aliasing: !case.header.ignore_aliasing };
        let state = match panics::catch_own_bug(|| Runs::new(case, &options)) {
            Ok(Ok(runs)) => State::Ran(runs),
            Ok(Err(stop)) => State::Stopped(stop),
            Err(failure) => State::Panicked(failure),
        };
        if let (State::Ran(runs), Some(census)) = (&state, census) {
            runs.count_executed(&case.program, census);
        }
        Reference(state)
    }

    /// Every line that `mirdiff run` prints for the case, which is what `//@ expect` lines hold.
    pub fn lines(&self, case: &Case) -> Vec<String> {
        let lines = |run: &Run| {
            let closing = match &run.result {
                Ok(ending) => ending.describe(&case.program),
                Err(stop) => stop.to_string(),
            };
            case.program
                .output_lines(&run.observed)
                .into_iter()
                .chain([closing])
                .collect::<Vec<_>>()
        };
        match &self.0 {
            State::Ran(runs) => runs.all.iter().flat_map(lines).collect(),
            State::Stopped(stop) => vec![stop.to_string(); case.runs().len()],
            State::Panicked(_) => Vec::new(),
        }
    }

    /// The runs that are not compared, by index into [`Case::runs`], and why.
    pub fn rejections(&self) -> Vec<(usize, Stop)> {
        match &self.0 {
            State::Ran(runs) => {
                let stop = |(index, run): (_, &Run)| Some((index, *run.result.as_ref().err()?));
                runs.all.iter().enumerate().filter_map(stop).collect()
            }
            State::Stopped(stop) => vec![(0, *stop)],
            State::Panicked(_) => Vec::new(),
        }
    }

    /// Whether a run panics, or is ready to catch a panic.
    pub(crate) fn unwinds(&self, program: &Program, run: usize) -> bool {
        let Some(run) = self.runs().and_then(|runs| runs.all.get(run)) else { return false };
        let catches = run.blocks.iter().any(|&(function, block)| {
            let terminator = &program.functions[function].body.blocks[block].terminator;
            matches!(
                terminator.kind,
                TerminatorKind::Call { callee: Callee::Intrinsic(Intrinsic::CatchUnwind), .. }
            )
        });
        let cleans_up = run
            .blocks
            .iter()
            .any(|&(function, block)| program.functions[function].body.blocks[block].is_cleanup);
        catches || cleans_up || matches!(run.result, Ok(Ending::Panicked(_)))
    }

    /// The index of each accepted run, what it observes and how it ends.
    pub(crate) fn ended_runs(&self) -> impl Iterator<Item = (usize, &[Scalar], &Ending)> {
        let ended = self.runs().into_iter().flat_map(Runs::ended);
        ended.map(|(index, run, ending)| (index, run.observed.as_slice(), ending))
    }

    pub(crate) fn accepted_runs(&self) -> usize {
        self.runs().map_or(0, |runs| runs.accepted.len())
    }

    fn runs(&self) -> Option<&Runs> {
        match &self.0 {
            State::Ran(runs) => Some(runs),
            State::Stopped(_) | State::Panicked(_) => None,
        }
    }

    /// A job even if no run was accepted, since compiling needs none.
    pub(crate) fn job<'a>(&'a self, case: &'a Case, patience: u32) -> Option<Job<'a>> {
        let runs = self.runs()?;
        let steps = runs.ended().map(|(_, run, _)| run.steps).max().unwrap_or(0);
        let steps = u32::try_from(steps).unwrap_or(u32::MAX);
        let observed = runs.ended().map(|(_, run, _)| run.observed.len()).max().unwrap_or(0);
        let statements = case.program.statement_count() as u32;
        let budget = Budget {
            compiling: (COMPILING_BASE + COMPILING_PER_STATEMENT * statements) * patience.max(1),
            running: (RUNNING_BASE + RUNNING_PER_STEP * steps + runs.cpu_time * 4) * patience,
            observations: (observed + 1).next_power_of_two().max(256),
        };
        Some(Job { case, image: &runs.image, runs: &runs.accepted, budget, file_test: None })
    }

    /// The verdict, if it is settled without asking the engine.
    pub(crate) fn foregone_verdict(&self, case: &Case, engine: Engine) -> Option<Verdict> {
        match &self.0 {
            State::Panicked(failure) => Some(diverge(engine, failure.clone(), None, None)),
            State::Stopped(stop) => Some(Verdict::NoVerdict(*stop)),
            State::Ran(runs) if runs.accepted.is_empty() => {
                self.rejections().first().map(|(_, stop)| Verdict::NoVerdict(*stop))
            }
            State::Ran(runs) if matches!(engine, Engine::Rustc(_)) => {
                runs.unfit_for_rustc(case).map(|reason| Verdict::Unsupported(reason.into()))
            }
            State::Ran(_) => None,
        }
    }

    pub(crate) fn verdict(&self, program: &Program, engine: Engine, outcome: Outcome) -> Verdict {
        let mut expected = self.runs().into_iter().flat_map(Runs::ended);
        match outcome {
            Outcome::Unsupported(reason) => Verdict::Unsupported(reason),
            Outcome::Failed { run, failure } => {
                let run = run.and_then(|run| expected.nth(run)).map(|(index, ..)| index);
                diverge(engine, failure, run, None)
            }
            Outcome::Finished(_) if matches!(engine, Engine::CompileOnly(_)) => Verdict::Agree,
            Outcome::Finished(traces) if traces.len() != self.accepted_runs() => {
                let message = format!(
                    "{engine} gave {} traces for {} runs",
                    traces.len(),
                    self.accepted_runs()
                );
                diverge(engine, Failure::new(Kind::OwnBug, message), None, None)
            }
            Outcome::Finished(traces) => expected
                .zip(&traces)
                .find_map(|((index, run, ending), actual)| {
                    let (kind, difference) = first_difference(program, run, ending, actual)?;
                    Some(diverge(engine, Failure::new(kind, ""), Some(index), Some(difference)))
                })
                .unwrap_or(Verdict::Agree),
        }
    }
}

impl Runs {
    fn new(case: &Case, options: &Options) -> Result<Runs, Stop> {
        let start = thread_cpu_time();
        let globals = Globals::new(&case.program, options)?;
        let all: Vec<Run> =
            case.runs().iter().map(|args| globals.run(&case.program, args)).collect();
        let accepted = case.runs().iter().zip(&all).filter(|(_, run)| run.result.is_ok());
        let accepted = accepted.map(|(args, _)| args.clone()).collect();
        let image = globals.image();
        Ok(Runs { image, all, accepted, cpu_time: thread_cpu_time() - start })
    }

    /// The accepted runs, each with its index among all.
    fn ended(&self) -> impl Iterator<Item = (usize, &Run, &Ending)> {
        let runs = self.all.iter().enumerate();
        runs.filter_map(|(index, run)| Some((index, run, run.result.as_ref().ok()?)))
    }

    fn unfit_for_rustc(&self, case: &Case) -> Option<&'static str> {
        if case.header.ignore_aliasing {
            Some("its aliasing is not checked")
        } else if self.ended().any(|(_, run, _)| run.depends_on_layout) {
            Some("it depends on layout that Rust leaves open")
        } else {
            None
        }
    }

    /// Each block counts once, however many runs and iterations pass through it.
    fn count_executed(&self, program: &Program, census: &mut Census) {
        let mut blocks: Vec<_> = self.ended().flat_map(|(_, run, _)| &run.blocks).collect();
        blocks.sort_unstable();
        blocks.dedup();
        for &(function, block) in blocks {
            let body = &program.functions[function].body;
            let block = &body.blocks[block];
            for statement in &block.statements {
                census.add_statement(program, body, &statement.kind);
            }
            census.add_terminator(program, body, &block.terminator.kind);
        }
    }
}

fn diverge(
    engine: Engine,
    failure: Failure,
    run: Option<usize>,
    difference: Option<Difference>,
) -> Verdict {
    Verdict::Diverge(Box::new(Divergence { engine, failure, run, difference, flaky: false }))
}

fn first_difference(
    program: &Program,
    run: &Run,
    ending: &Ending,
    actual: &Trace,
) -> Option<(Kind, Difference)> {
    let index = run.observed.iter().zip(&actual.observed).take_while(|(a, b)| a == b).count();
    let (wanted, got) = (run.observed.get(index), actual.observed.get(index));
    let kind = match (wanted, got, ending, &actual.ending) {
        (None, None, expected, actual) if expected == actual => return None,
        (Some(_), Some(_), ..) | (None, None, Ending::Returned(_), Ending::Returned(_)) => {
            Kind::WrongValue
        }
        _ => Kind::WrongEnding,
    };
    let describe = |value: Option<&Scalar>, ending: &Ending| {
        value.map_or_else(|| ending.describe(program), Scalar::to_string)
    };
    let difference = Difference {
        observation: index,
        expected: describe(wanted, ending),
        actual: describe(got, &actual.ending),
        line: run.observed_at.get(index).and_then(|location| source_line(program, location)),
    };
    Some((kind, difference))
}

/// `observe` is a call, and so ends its block.
fn source_line(program: &Program, location: &Location) -> Option<u32> {
    let block = &program.functions[location.function].body.blocks[location.block];
    Some(block.terminator.span.line).filter(|line| *line != 0)
}
