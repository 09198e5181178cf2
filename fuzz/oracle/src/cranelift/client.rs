//! The parent's side: keep a child alive, and make a result of its death.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::protocol::{self, Answer, CHILD_ARGUMENT, GREETING, Task};
use super::server;
use crate::engine::{Budget, Job, Outcome};
use crate::process::{self, ATTEMPTS, Death, Peer, Stream};
use crate::{Failure, Kind, ToolError};

const NAME: &str = "mirdiff's child process";
/// A child is replaced after this many requests, so that no leak in Cranelift adds up.
const LIFETIME: usize = 20_000;
/// About twice what a generated program takes. A hang of the compiler is noticed that much later.
const DOZE_PER_JOB: Duration = Duration::from_millis(4);
const STARTING_BUDGET: Duration = Duration::from_secs(20);

/// Where Cranelift and its code run.
#[derive(Clone, Debug)]
pub enum Isolation {
    /// In a process of this binary, which must call [`serve_if_child`](crate::serve_if_child).
    Child(PathBuf),
    /// On a thread of this process, where libFuzzer sees coverage. A crash or hang is the caller's.
    None,
}

impl Default for Isolation {
    /// The running binary, even if its file has since been replaced or deleted.
    fn default() -> Isolation {
        Isolation::Child("/proc/self/exe".into())
    }
}

pub(super) struct Client {
    isolation: Isolation,
    child: Option<Peer>,
    thread: Option<UnixStream>,
    /// Requests that the present server has been sent.
    requests: usize,
}

impl Client {
    pub(super) fn new(isolation: Isolation) -> Client {
        Client { isolation, child: None, thread: None, requests: 0 }
    }

    pub(super) fn restart(&mut self) {
        (self.child, self.thread, self.requests) = (None, None, 0);
    }

    pub(super) fn ask(&mut self, task: &Task, job: &Job) -> Result<Answer, ToolError> {
        Ok(self.ask_all(task, &[*job])?.remove(0))
    }

    /// An answer for each job. They go out together, so that the child never waits for us and
    /// Cranelift stays in the processor's caches.
    pub(super) fn ask_all(&mut self, task: &Task, jobs: &[Job]) -> Result<Vec<Answer>, ToolError> {
        if self.requests >= LIFETIME {
            self.restart();
        }
        let (mut answers, mut kills) = (Vec::with_capacity(jobs.len()), 0);
        while answers.len() < jobs.len() {
            let done = answers.len();
            self.requests += jobs.len() - done;
            let bundle = protocol::bundle(task, &jobs[done..]);
            let Err(death) = self.exchange(&bundle, &jobs[done..], &mut answers)? else { break };
            self.restart();
            answers.extend(outcome_of(death).map(Answer::from));
            kills = if answers.len() == done { kills + 1 } else { 0 };
            if kills == ATTEMPTS {
                return Err(process::keeps_being_killed(NAME));
            }
        }
        Ok(answers)
    }

    /// Adds to `answers` until the child dies, which it does at the first job left unanswered.
    fn exchange(
        &mut self,
        bundle: &[u8],
        jobs: &[Job],
        answers: &mut Vec<Answer>,
    ) -> Result<Result<(), Death>, ToolError> {
        let child = match (&mut self.child, &self.isolation) {
            (_, Isolation::None) => {
                let asked = self.ask_thread(bundle, jobs.len());
                answers.extend(asked.map_err(ToolError::io("reach Cranelift's thread"))?);
                return Ok(Ok(()));
            }
            (Some(child), _) => child,
            (None, Isolation::Child(binary)) => match start_child(binary)? {
                Some(child) => self.child.insert(child),
                None => return Ok(Err(Death::KilledFromOutside)),
            },
        };
        Ok(child.send(bundle).and_then(|()| {
            child.doze(DOZE_PER_JOB * jobs.len() as u32);
            jobs.iter().try_for_each(|job| {
                let Budget { compiling, running, .. } = job.budget;
                let budget = |phase| protocol::run_of(phase).map_or(compiling, |_| running);
                child.receive(&budget, protocol::decode).map(|answer| answers.push(answer))
            })
        }))
    }

    fn ask_thread(&mut self, bundle: &[u8], count: usize) -> io::Result<Vec<Answer>> {
        let socket = match &mut self.thread {
            Some(socket) => socket,
            None => {
                let (mut socket, theirs) = UnixStream::pair()?;
                server::start(theirs, None)?;
                protocol::decode::<String>(&mut socket)?;
                self.thread.insert(socket)
            }
        };
        socket.write_all(bundle)?;
        (0..count).map(|_| protocol::decode(socket)).collect()
    }
}

/// `None` if it was killed from outside before it was ready.
fn start_child(binary: &Path) -> Result<Option<Peer>, ToolError> {
    let mut command = Command::new(binary);
    // The child confines itself: without a `pre_exec`, starting it copies none of our memory.
    command.arg0("mirdiff").arg(CHILD_ARGUMENT).process_group(0);
    // By default the allocator returns memory between two programs, only to fault it in again.
    command.env("MIMALLOC_PURGE_DELAY", "1000");
    let mut child =
        Peer::spawn(&mut command, Stream::Input).map_err(ToolError::io("start a child process"))?;
    let message = match child.receive(&|_| STARTING_BUDGET, protocol::decode::<String>) {
        Ok(greeting) if greeting == GREETING => return Ok(Some(child)),
        Ok(greeting) => format!("it is {greeting}, not {GREETING}"),
        Err(Death::KilledFromOutside) => return Ok(None),
        Err(Death::Hung { .. }) => "it did not start".to_owned(),
        Err(Death::Died { how, last_words, .. }) => format!("it started with {how}: {last_words}"),
    };
    Err(ToolError::Failed { tool: NAME.into(), message })
}

pub(super) fn confused() -> ToolError {
    ToolError::Failed { tool: NAME.into(), message: "it answered another question".into() }
}

fn outcome_of(death: Death) -> Option<Outcome> {
    let (phase, kinds, message) = match death {
        Death::KilledFromOutside => return None,
        Death::Hung { phase } => (phase, (Kind::CompilerHang, Kind::Hang), String::new()),
        Death::Died { phase, how, last_words } => {
            (phase, (Kind::CompilerCrash, Kind::Crash), explain_abort(how, &last_words))
        }
    };
    let run = protocol::run_of(phase);
    let kind = if run.is_none() { kinds.0 } else { kinds.1 };
    Some(Outcome::Failed { run, failure: Failure::new(kind, message) })
}

/// Rust's runtime aborts for two reasons that the signal alone would hide.
fn explain_abort(signal: String, last_words: &str) -> String {
    if last_words.contains("has overflowed its stack") {
        "stack overflow".to_owned()
    } else if last_words.contains("memory allocation of") {
        "out of memory".to_owned()
    } else {
        signal
    }
}
