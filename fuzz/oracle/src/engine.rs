//! What the interpreter is compared with, and the interface that each such engine implements.

use std::path::PathBuf;
use std::time::Duration;
use std::{fmt, io};

use mirdiff_child::protocol::Exercised;
use mirdiff_jit::Statistics;
use mirdiff_mir::{Case, Header, Image, Scalar, Target, Trace};
use serde::{Deserialize, Serialize};

use crate::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Engine {
    /// Cranelift's code, run on the host or under an emulator.
    Cranelift(Target),
    /// Cranelift, with the code thrown away.
    CompileOnly(Target),
    Rustc(RustcLevel),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RustcLevel {
    Unoptimized,
    /// MIR optimizations and `-Copt-level=3`.
    Optimized,
}

impl Engine {
    pub const HOST: Engine = Engine::Cranelift(Target::HOST);
    pub const RUSTC: [Engine; 2] =
        [Engine::Rustc(RustcLevel::Unoptimized), Engine::Rustc(RustcLevel::Optimized)];

    /// The target that a program's types must be laid out for.
    pub fn target(self) -> Target {
        match self {
            Engine::Cranelift(target) | Engine::CompileOnly(target) => target,
            Engine::Rustc(_) => Target::HOST,
        }
    }

    pub fn is_emulated(self) -> bool {
        matches!(self, Engine::Cranelift(target) if target != Target::HOST)
    }

    /// Makes the case's header name this engine, so that `mirdiff check` needs no flag for it.
    pub fn record_in(self, header: &mut Header) {
        match self {
            Engine::Rustc(_) => header.needs_rustc = true,
            Engine::Cranelift(target) | Engine::CompileOnly(target) => header.target = Some(target),
        }
    }

    /// How many programs to judge at once, so that starting tools does not dominate.
    pub fn batch_size(self) -> usize {
        match self {
            Engine::Rustc(_) => 32,
            Engine::Cranelift(_) | Engine::CompileOnly(_) => 1,
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Engine::Cranelift(target) => write!(f, "cranelift {target}"),
            Engine::CompileOnly(target) => write!(f, "cranelift {target} (compile only)"),
            Engine::Rustc(RustcLevel::Unoptimized) => f.write_str("rustc unoptimized"),
            Engine::Rustc(RustcLevel::Optimized) => f.write_str("rustc optimized"),
        }
    }
}

/// One program to compile and run. It never holds the expected trace.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) case: &'a Case,
    pub(crate) image: &'a Image,
    /// The argument sets that the interpreter accepted.
    pub(crate) runs: &'a [Vec<Scalar>],
    pub(crate) budget: Budget,
    /// For Cranelift, to compile in place of the program.
    pub(crate) file_test: Option<&'a str>,
}

/// What a job may use. More CPU time than this is a hang.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// For Cranelift.
    pub(crate) compiling: Duration,
    /// For each run, on real hardware.
    pub(crate) running: Duration,
    /// More than any correct run makes. Later ones need not be recorded.
    pub(crate) observations: usize,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// A trace for each of the job's runs; none if the engine only compiles.
    Finished(Vec<Trace>),
    /// `run` counts the job's runs, and is `None` if the failure came before any.
    Failed { run: Option<usize>, failure: Failure },
    /// The engine has no way to express this program, for the reason given.
    Unsupported(String),
}

pub(crate) trait Executor: Send {
    /// An outcome for each job, in order. What one program does must not change another's.
    fn execute(&mut self, jobs: &[Job]) -> Result<Vec<Outcome>, ToolError>;

    /// Also says what each job made Cranelift do.
    fn execute_counting(
        &mut self,
        jobs: &[Job],
    ) -> Result<(Vec<Outcome>, Vec<Exercised>), ToolError> {
        Ok((self.execute(jobs)?, Vec::new()))
    }

    /// Ends any long-lived process, so that the next job meets a fresh one.
    fn restart(&mut self) {}

    /// Says that the last jobs ran wrong code, which may have written anywhere in its process.
    fn distrust(&mut self) {}

    /// What Cranelift has compiled since this was last called.
    fn take_statistics(&mut self) -> Statistics {
        Statistics::default()
    }

    /// The version of the emulator or compiler, for a finding to record.
    fn tool_version(&self) -> Option<String> {
        None
    }
}

/// A failure of the machine or of the tools on it, which says nothing about a program.
#[derive(Debug, thiserror::Error)]
pub enum ToolError {
    #[error("`{}` was not found; {remedy}", tool.display())]
    Missing { tool: PathBuf, remedy: String },
    #[error("{tool} failed: {message}")]
    Failed { tool: String, message: String },
    #[error("cannot {action}: {cause}")]
    Io { action: String, cause: io::Error },
    #[error("the self-test failed: {0}")]
    SelfTest(String),
}

impl ToolError {
    /// For `map_err`. The action completes "cannot …".
    pub(crate) fn io<E: Into<io::Error>>(action: &str) -> impl FnOnce(E) -> ToolError {
        move |cause| ToolError::Io { action: action.to_owned(), cause: cause.into() }
    }
}
