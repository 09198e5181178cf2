//! rustc as an engine: a batch of programs becomes one crate, and each program one process.
//!
//! Starting rustc and linking cost as much as several programs do, which is why there are batches.
//! Programs share a crate if their settings give the same `flags`. They do not share a process, so
//! a crash needs no search for its program; only a batch that does not compile is halved.
//!
//! `source` builds a user's own file in place of its export, and `passes` narrows either kind of
//! failure down.

mod compiler;
mod diagnosis;
mod flags;
mod inquiry;
mod passes;
mod source;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use mirdiff_export::batch;
use mirdiff_mir::{Scalar, Trace};

use self::compiler::Compiler;
pub use self::flags::checked_builds;
pub use self::inquiry::RustcReproducer;
pub use self::passes::Passes;
pub use self::source::SourceFailure;
use crate::engine::{Executor, Job, Outcome};
use crate::process::{self, Death, Peer, Stream};
use crate::{Failure, Kind, RustcLevel, ToolError, catch_own_bug};

/// How many times Cranelift's budgets rustc gets, to compile and for its unoptimized code to run.
const COMPILING_SLOWDOWN: u32 = 10;
const RUNNING_SLOWDOWN: u32 = 4;
/// How `rustc --version` starts for the release that the export is written for.
const EXPORTED_FOR: &str = "rustc 1.95.";
/// Few enough for any command line.
const RUNS_PER_PROCESS: usize = 16;
/// More than any line of a trace takes, but for a panic's message.
const LINE_BYTES: u64 = 64;
/// Room for the result or the message that ends a trace.
const ENDING_BYTES: u64 = 1 << 26;

/// Which rustc to run, and how. This comes from the command line, never from a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct RustcOptions {
    /// A rustup toolchain such as `nightly`, or, with a `/` in it, the path of a rustc.
    pub toolchain: Option<String>,
    /// They follow mirdiff's own flags, and so override them.
    pub flags: Vec<String>,
}

pub(crate) struct Rustc {
    compiler: Compiler,
}

impl Rustc {
    /// Fails if rustc is missing.
    pub(crate) fn new(options: &RustcOptions, level: RustcLevel) -> Result<Rustc, ToolError> {
        Ok(Rustc { compiler: Compiler::new(options, level)? })
    }

    /// All of `jobs` have the same flags.
    fn execute_alike(&mut self, jobs: &[Job], folder: &Path) -> Result<Vec<Outcome>, ToolError> {
        let flags = self.flags(&jobs[0]);
        match compiler::missing_cpu_feature(&self.compiler.options, &flags)? {
            Some(why) => Ok(jobs.iter().map(|_| Outcome::Unsupported(why.clone())).collect()),
            None => self.bisect(jobs, folder),
        }
    }

    fn flags(&self, job: &Job) -> Vec<String> {
        self.compiler.flags(&job.case.header.settings)
    }

    /// Halves a batch that does not compile, until each failure is one program's.
    fn bisect(&mut self, jobs: &[Job], folder: &Path) -> Result<Vec<Outcome>, ToolError> {
        match (self.build(jobs, folder)?, jobs) {
            (Ok(binary), _) => {
                jobs.iter().enumerate().map(|(index, job)| run_job(&binary, index, job)).collect()
            }
            (Err(_), _)
                if let Some(why) = self.compiler.refusal(&self.flags(&jobs[0]), folder)? =>
            {
                Ok(jobs
                    .iter()
                    .map(|_| Outcome::Unsupported(format!("with the drawn flags, {why}")))
                    .collect())
            }
            (Err(failure), [_]) if self.is_of_another_release(&failure)? => {
                Ok(vec![Outcome::Unsupported(failure.to_string())])
            }
            (Err(failure), [_]) => Ok(vec![Outcome::Failed { run: None, failure }]),
            (Err(failure), _) => {
                let (first, second) = jobs.split_at(jobs.len() / 2);
                let mut outcomes = self.bisect(first, folder)?;
                outcomes.extend(self.bisect(second, folder)?);
                let compiled = |it: &Outcome| !matches!(it, Outcome::Failed { run: None, .. });
                // A large batch may simply have needed more time than it got.
                if outcomes.iter().all(compiled) && failure.kind != Kind::CompilerHang {
                    let failure = self.of_whole_batch(failure, jobs, folder)?;
                    // It takes the place of a result that is no failure, if there is one.
                    let place =
                        outcomes.iter().position(|outcome| matches!(outcome, Outcome::Finished(_)));
                    outcomes[place.unwrap_or(0)] = Outcome::Failed { run: None, failure };
                }
                Ok(outcomes)
            }
        }
    }

    /// No export can suit every rustc. What an older one rejects, or a newer one has renamed, is
    /// nobody's bug.
    fn is_of_another_release(&self, failure: &Failure) -> Result<bool, ToolError> {
        let is_rejection = match failure.kind {
            Kind::OwnBug => failure.location.is_none(),
            // Intrinsics are checked only as code is generated.
            kind => {
                kind == Kind::CompileError && failure.message.contains("invalid monomorphization")
            }
        };
        let is_renamed = failure.message.contains("cannot find")
            && !self.compiler.version.starts_with(EXPORTED_FOR);
        Ok(is_rejection && (is_renamed || self.compiler.dialect()?.has_stand_ins()))
    }

    /// No one program shows this failure, so its message gets the crate that does, with as few
    /// programs as it needs.
    fn of_whole_batch(
        &mut self,
        mut failure: Failure,
        jobs: &[Job],
        folder: &Path,
    ) -> Result<Failure, ToolError> {
        let mut needed = jobs.to_vec();
        for index in (0..jobs.len()).rev() {
            let fewer = [&needed[..index], &needed[index + 1..]].concat();
            if !fewer.is_empty()
                && self.build(&fewer, folder)?.is_err_and(|again| again.kind == failure.kind)
            {
                needed = fewer;
            }
        }
        let first_line_end = failure.message.find('\n').unwrap_or(failure.message.len());
        failure.message.insert_str(first_line_end, " (only with several programs in one crate)");
        let source = self.source(&needed)?.unwrap_or_default();
        failure.message += &format!("\n\nThis is the crate:\n\n{source}");
        Ok(failure)
    }

    fn build(
        &mut self,
        jobs: &[Job],
        folder: &Path,
    ) -> Result<Result<PathBuf, Failure>, ToolError> {
        match self.source(jobs)? {
            Ok(source) => {
                self.compiler.build(&source, &self.flags(&jobs[0]), folder, compiling_budget(jobs))
            }
            Err(failure) => Ok(Err(failure)),
        }
    }

    fn source(&self, jobs: &[Job]) -> Result<Result<String, Failure>, ToolError> {
        let dialect = self.compiler.dialect()?;
        let programs = jobs.iter().map(|job| (&job.case.program, &job.case.header.settings));
        Ok(catch_own_bug(|| batch::source_for(programs, &dialect)))
    }
}

impl Executor for Rustc {
    fn execute(&mut self, jobs: &[Job]) -> Result<Vec<Outcome>, ToolError> {
        let mut crates = BTreeMap::<_, Vec<usize>>::new();
        for (index, job) in jobs.iter().enumerate() {
            crates.entry(self.flags(job)).or_default().push(index);
        }
        let mut outcomes = BTreeMap::new();
        for indices in crates.into_values() {
            let alike: Vec<Job> = indices.iter().map(|index| jobs[*index]).collect();
            let folder = compiler::temporary_folder()?;
            outcomes.extend(indices.into_iter().zip(self.execute_alike(&alike, folder.path())?));
        }
        Ok(outcomes.into_values().collect())
    }

    fn tool_version(&self) -> Option<String> {
        let flags = self.compiler.flags(&Default::default()).join(" ");
        Some(format!("{} with {flags}", self.compiler.version))
    }
}

/// A batch that runs out of time is only halved, so it need not get the sum of its jobs' budgets.
fn compiling_budget(jobs: &[Job]) -> Duration {
    let budgets = jobs.iter().map(|job| job.budget.compiling);
    budgets.clone().max().unwrap_or_default() * COMPILING_SLOWDOWN + budgets.sum::<Duration>()
}

/// Starting a process costs far more than a run, so runs share one unless they need fresh statics,
/// or a failure has to be pinned on one of them.
fn run_job(binary: &Path, index: usize, job: &Job) -> Result<Outcome, ToolError> {
    let mut alone = job.image.allocations.iter().any(|allocation| allocation.writable);
    let mut traces = Vec::new();
    while let rest @ [_, ..] = job.runs.get(traces.len()..).unwrap_or_default() {
        let runs = &rest[..rest.len().min(if alone { 1 } else { RUNS_PER_PROCESS })];
        match run_process(binary, index, job, runs)? {
            Ok(more) => traces.extend(more.into_iter().take(runs.len())),
            Err(_) if runs.len() > 1 => alone = true,
            Err(failure) => return Ok(Outcome::Failed { run: Some(traces.len()), failure }),
        }
    }
    Ok(Outcome::Finished(traces))
}

/// At least one trace; fewer than `runs` if one of them ended the process.
fn run_process(
    binary: &Path,
    index: usize,
    job: &Job,
    runs: &[Vec<Scalar>],
) -> Result<Result<Vec<Trace>, Failure>, ToolError> {
    let mut command = Command::new(binary);
    let arguments = runs.iter().map(|args| batch::argument(index, job.budget.observations, args));
    process::confine(&mut command).args(arguments);
    let budget = |_| job.budget.running * RUNNING_SLOWDOWN * runs.len() as u32;
    let most_bytes = (job.budget.observations * runs.len()) as u64 * LINE_BYTES + ENDING_BYTES;
    for _ in 0..process::ATTEMPTS {
        let peer = Peer::spawn(&mut command, Stream::Output);
        let mut peer = peer.map_err(ToolError::io("start the program that rustc built"))?;
        let failure = match peer.ask(&[], &budget, |output| read_traces(output, most_bytes)) {
            Ok(traces) => return Ok(Ok(traces)),
            Err(Death::Hung { .. }) => Failure::new(Kind::Hang, ""),
            Err(Death::Died { how, .. }) => Failure::new(Kind::Crash, how),
            Err(Death::KilledFromOutside) => continue,
        };
        return Ok(Err(failure));
    }
    Err(process::keeps_being_killed("the program that rustc built"))
}

fn read_traces(output: &mut dyn Read, most_bytes: u64) -> io::Result<Vec<Trace>> {
    let mut limited = output.take(most_bytes);
    let mut bytes = Vec::new();
    limited.read_to_end(&mut bytes)?;
    // A process that is still writing has no status to tell why.
    let why = if limited.limit() == 0 { ErrorKind::InvalidData } else { ErrorKind::UnexpectedEof };
    batch::traces(&String::from_utf8_lossy(&bytes)).ok_or(why.into())
}
