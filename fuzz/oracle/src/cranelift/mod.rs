//! Cranelift as an engine. It compiles in a child, because it can crash and hang like its code.

mod client;
mod emulator;
mod protocol;
mod server;
mod toolchain;
mod wire;

use std::mem;

use mirdiff_jit::Statistics;
use mirdiff_jit::repro::{Question, Reply};
use mirdiff_mir::Target;

use self::client::Client;
pub use self::client::Isolation;
use self::emulator::Emulator;
use self::protocol::{Answer, Task};
pub use self::server::serve_if_child;
use crate::engine::{Executor, Job, Outcome};
use crate::{Failure, ToolError};

pub(crate) struct Cranelift {
    client: Client,
    machine: Machine,
    statistics: Statistics,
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
            distrusted: false,
        })
    }

    pub(crate) fn ask(
        &mut self,
        question: &Question,
        job: &Job,
    ) -> Result<Result<Reply, Failure>, ToolError> {
        Ok(match self.client.ask(&Task::Answer(question.clone()), job)? {
            Answer::Reply(reply) => Ok(reply),
            Answer::Outcome(Outcome::Failed { failure, .. }, _) => Err(failure),
            Answer::Outcome(Outcome::Unsupported(reason), _) => Ok(Reply::Unable(reason)),
            Answer::Outcome(Outcome::Finished(_), _) | Answer::Object(_) => {
                return Err(client::confused());
            }
        })
    }

    fn compile_and_run(&mut self, jobs: &[Job]) -> Result<Vec<(Outcome, Statistics)>, ToolError> {
        let task = match self.machine {
            Machine::Nothing => Task::Compile,
            Machine::Host => Task::Run,
            Machine::Emulator(_) => Task::CompileObject,
        };
        let answers = self.client.ask_all(&task, jobs)?;
        let finish = |(answer, job)| match (answer, &mut self.machine) {
            (Answer::Outcome(outcome, statistics), _) => Ok((outcome, statistics)),
            (Answer::Object(object), Machine::Emulator(emulator)) => {
                Ok((emulator.run(&object, job)?, object.statistics))
            }
            (Answer::Object(_) | Answer::Reply(_), _) => Err(client::confused()),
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
            let (outcome, statistics) = result;
            self.statistics.clif_instructions += statistics.clif_instructions;
            self.statistics.cranelift_time += statistics.cranelift_time;
            outcomes.push(outcome);
        }
        Ok(outcomes)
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
