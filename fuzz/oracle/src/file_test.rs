//! Running a Cranelift file test, as Cranelift's own runner would.

use std::time::Duration;

use mirdiff_mir::{Case, Image};

use crate::cranelift::Cranelift;
use crate::engine::{Budget, Executor, Job, Outcome};
use crate::{Engine, Failure, Kind, Oracle, ToolError};

/// Looking for a smaller test counts as compiling, and may go through thousands of edits.
const BUDGET: Budget = Budget {
    compiling: Duration::from_secs(20),
    running: Duration::from_millis(50),
    observations: 1 << 10,
};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileTestResult {
    Passes,
    /// The bits of each result of a run that is wrong, in words of 64, the low one first.
    WrongValue(Vec<u64>),
    Fails(Failure),
    /// Why it cannot be run.
    Refused(String),
}

pub struct FileTestRunner {
    cranelift: Cranelift,
    /// Empty. A job needs a program to say what its target is.
    carrier: (Case, Image),
}

impl Oracle {
    /// For tests on the engine's target, which is not rustc.
    pub fn file_test_runner(&self, engine: Engine) -> Result<FileTestRunner, ToolError> {
        let options = mirdiff_read::Options { entry: None, target: Some(engine.target()) };
        let case = mirdiff_read::parse("carrier", "fn main() -> () { bb0: { return; } }", &options);
        let machine = matches!(engine, Engine::Cranelift(_)).then_some(engine.target());
        Ok(FileTestRunner {
            cranelift: Cranelift::new(self.config().isolation.clone(), machine)?,
            carrier: (case.expect("it is well-formed"), Image::default()),
        })
    }
}

fn job<'a>((case, image): &'a (Case, Image), test: &'a str) -> Job<'a> {
    Job { case, image, runs: case.runs(), budget: BUDGET, file_test: Some(test) }
}

impl FileTestRunner {
    /// A `test compile` needs a runner that only compiles.
    pub fn run(&mut self, test: &str) -> Result<FileTestResult, ToolError> {
        Ok(match self.cranelift.execute(&[job(&self.carrier, test)])?.remove(0) {
            Outcome::Unsupported(reason) => FileTestResult::Refused(reason),
            Outcome::Failed { failure, .. } if failure.kind == Kind::OwnBug => {
                FileTestResult::Refused(failure.to_string())
            }
            Outcome::Failed { failure, .. } => FileTestResult::Fails(failure),
            Outcome::Finished(traces) => {
                let pairs = || traces.iter().flat_map(|trace| trace.observed.as_chunks().0);
                if pairs().all(|[expected, actual]| expected == actual) {
                    return Ok(FileTestResult::Passes);
                }
                self.cranelift.distrust();
                FileTestResult::WrongValue(pairs().map(|[_, actual]| actual.bits as u64).collect())
            }
        })
    }

    /// Has the next test run in a fresh process.
    pub fn restart(&mut self) {
        self.cranelift.restart();
    }

    /// A smaller test that is still valid, by the edit of number `first` or a later one, and the
    /// number of that edit. Whether it still fails is not tried.
    pub fn shrink(
        &mut self,
        test: &str,
        first: usize,
    ) -> Result<Option<(usize, String)>, ToolError> {
        self.cranelift.shrink(&job(&self.carrier, test), first)
    }
}
