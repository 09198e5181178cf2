//! Cranelift as an engine. It compiles in a child, because it can crash and hang like its code.
//!
//! The child is this very binary for the built-in Cranelift, and otherwise one that `build` has
//! made. `client` sends it jobs and turns its death into an outcome. For the host the child runs
//! the code too. For another target it returns an object file, which `emulator` hands to a long-
//! lived qemu.
//!
//! Programs share a child, and wrong code can write anywhere in it. So after a wrong result the
//! child is not trusted, and what fails after it is judged again.

mod build;
mod client;
mod emulator;
mod info;
mod toolchain;

use std::mem;

use mirdiff_child::protocol::{Answer, Exercised, Task};
use mirdiff_jit::Statistics;
use mirdiff_jit::repro::Reply;
use mirdiff_mir::Target;

pub use self::build::{BuildError, CraneliftSource};
use self::client::Client;
pub use self::client::{Isolation, serve_if_child};
use self::emulator::Emulator;
pub use self::info::CraneliftInfo;
use crate::engine::{Executor, Job, Outcome};
use crate::{Failure, ToolError};

pub(crate) struct Cranelift {
    client: Client,
    machine: Machine,
    statistics: Statistics,
    /// One for each job, while they are being counted.
    exercised: Option<Vec<Exercised>>,
    /// Whether wrong code has run since the last restart.
    distrusted: bool,
}

/// What runs the code.
enum Machine {
    Nothing,
    Host,
    Emulator(Emulator),
}

impl Cranelift {
    /// Runs the code on `target`, if one is given.
    pub(crate) fn new(
        isolation: Isolation,
        target: Option<Target>,
    ) -> Result<Cranelift, ToolError> {
        let machine = match target {
            None => Machine::Nothing,
            Some(Target::HOST) => Machine::Host,
            Some(target) => Machine::Emulator(Emulator::new(target)?),
        };
        Ok(Cranelift {
            client: Client::new(isolation),
            machine,
            statistics: Statistics::default(),
            exercised: None,
            distrusted: false,
        })
    }

    pub(crate) fn ask(
        &mut self,
        task: &Task,
        job: &Job,
    ) -> Result<Result<Reply, Failure>, ToolError> {
        Ok(match self.client.ask(task, job)? {
            Ok(Answer::Reply(reply)) => Ok(reply),
            Err(Outcome::Failed { failure, .. }) => Err(failure),
            Err(Outcome::Unsupported(reason)) => Ok(Reply::Unable(reason)),
            _ => return Err(client::confused()),
        })
    }

    /// `None` if there is none, or if the search for one takes too long.
    pub(crate) fn shrink(
        &mut self,
        job: &Job,
        first: usize,
    ) -> Result<Option<(usize, String)>, ToolError> {
        match self.client.ask(&Task::Shrink(first), job)? {
            Ok(Answer::Shrunk(smaller)) => Ok(smaller),
            Ok(_) => Err(client::confused()),
            Err(_) => Ok(None),
        }
    }

    fn compile_and_run(
        &mut self,
        jobs: &[Job],
    ) -> Result<Vec<(Outcome, Statistics, Exercised)>, ToolError> {
        let task = match self.machine {
            Machine::Nothing => Task::Compile,
            Machine::Host => Task::Run,
            Machine::Emulator(_) => Task::CompileObject,
        };
        let task = if self.exercised.is_some() { Task::Counting(Box::new(task)) } else { task };
        let answers = self.client.ask_all(&task, jobs)?;
        let finish = |(answer, job)| {
            let (answer, exercised) = match answer {
                Ok(Answer::Counted(answer, exercised)) => (client::response(*answer), exercised),
                uncounted => (uncounted, Exercised::default()),
            };
            let (outcome, statistics) = match (answer, &mut self.machine) {
                (Err(outcome), _) => (outcome, Statistics::default()),
                (Ok(Answer::Finished(traces, statistics)), _) => {
                    (Outcome::Finished(traces), statistics)
                }
                (Ok(Answer::Object(object)), Machine::Emulator(emulator)) => {
                    (emulator.run(&object, job)?, object.statistics)
                }
                (Ok(_), _) => return Err(client::confused()),
            };
            Ok((outcome, statistics, exercised))
        };
        answers.into_iter().zip(jobs).map(finish).collect()
    }
}

impl Executor for Cranelift {
    /// Restarting after every wrong value would dominate a reduction, and few of them come with
    /// damage. So a distrusted process stays until it fails, and its failures are not believed.
    fn execute(&mut self, jobs: &[Job]) -> Result<Vec<Outcome>, ToolError> {
        let was_distrusted = self.distrusted;
        let mut outcomes = Vec::with_capacity(jobs.len());
        for (mut result, job) in self.compile_and_run(jobs)?.into_iter().zip(jobs) {
            if was_distrusted && matches!(result.0, Outcome::Failed { .. }) {
                if self.distrusted {
                    self.restart();
                }
                result = self.compile_and_run(&[*job])?.remove(0);
            }
            let (outcome, statistics, exercised) = result;
            if let Some(all) = &mut self.exercised {
                all.push(exercised);
            }
            self.statistics.clif_instructions += statistics.clif_instructions;
            self.statistics.cranelift_time += statistics.cranelift_time;
            outcomes.push(outcome);
        }
        Ok(outcomes)
    }

    fn execute_counting(
        &mut self,
        jobs: &[Job],
    ) -> Result<(Vec<Outcome>, Vec<Exercised>), ToolError> {
        self.exercised = Some(Vec::new());
        let outcomes = self.execute(jobs);
        let exercised = self.exercised.take().unwrap_or_default();
        Ok((outcomes?, exercised))
    }

    fn restart(&mut self) {
        self.distrusted = false;
        self.client.restart();
        if let Machine::Emulator(emulator) = &mut self.machine {
            emulator.restart();
        }
    }

    fn distrust(&mut self) {
        self.distrusted = true;
    }

    fn take_statistics(&mut self) -> Statistics {
        mem::take(&mut self.statistics)
    }

    fn tool_version(&self) -> Option<String> {
        match &self.machine {
            Machine::Emulator(emulator) => Some(emulator.version().to_owned()),
            Machine::Nothing | Machine::Host => None,
        }
    }
}
