//! The parent's side: keep a child alive, and make a result of its death.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use mirdiff_child::protocol::{self, Answer, CHILD_ARGUMENT, GREETING, Order, Task};
use mirdiff_child::{Identity, Origin};
use mirdiff_jit::CompileError;

use crate::engine::{Budget, Job, Outcome};
use crate::process::{self, ATTEMPTS, Death, Peer, Stream};
use crate::{Failure, Kind, ToolError};

const NAME: &str = "mirdiff's child process";
/// A child is replaced after this many requests, so that no leak in Cranelift adds up.
const LIFETIME: usize = 20_000;
/// About twice what a generated program takes. A hang of the compiler is noticed that much later.
const WAIT_PER_JOB: Duration = Duration::from_millis(4);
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

/// In a process that an [`Oracle`](crate::Oracle) started, serves it and exits. Otherwise returns.
///
/// Call this first in the `main` of any binary that is used as [`Isolation::Child`].
pub fn serve_if_child() {
    mirdiff_child::serve_if_child(Origin::default());
}

/// What the child made of a job, or how it failed at it.
pub(super) type Response = Result<Answer, Outcome>;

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

    pub(super) fn ask(&mut self, task: &Task, job: &Job) -> Result<Response, ToolError> {
        Ok(self.ask_all(task, &[*job])?.remove(0))
    }

    /// An answer for each job. They go out together, so that the child never waits for us and
    /// Cranelift stays in the processor's caches.
    pub(super) fn ask_all(
        &mut self,
        task: &Task,
        jobs: &[Job],
    ) -> Result<Vec<Response>, ToolError> {
        if self.requests >= LIFETIME {
            self.restart();
        }
        let (mut answers, mut kills) = (Vec::with_capacity(jobs.len()), 0);
        while answers.len() < jobs.len() {
            let done = answers.len();
            self.requests += jobs.len() - done;
            let bundle = protocol::bundle(task, jobs[done..].iter().map(order));
            let Err(death) = self.exchange(&bundle, &jobs[done..], &mut answers)? else { break };
            self.restart();
            answers.extend(outcome_of(death).map(Err));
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
        answers: &mut Vec<Response>,
    ) -> Result<Result<(), Death>, ToolError> {
        let child = match (&mut self.child, &self.isolation) {
            (_, Isolation::None) => {
                let asked = self.ask_thread(bundle, jobs.len());
                let asked = asked.map_err(ToolError::io("reach Cranelift's thread"))?;
                answers.extend(asked.into_iter().map(response));
                return Ok(Ok(()));
            }
            (Some(child), _) => child,
            (None, Isolation::Child(binary)) => match start_child(binary)? {
                Some((child, _)) => self.child.insert(child),
                None => return Ok(Err(Death::KilledFromOutside)),
            },
        };
        Ok(child.send(bundle).and_then(|()| {
            child.let_answers_pile_up(WAIT_PER_JOB * jobs.len() as u32);
            jobs.iter().try_for_each(|job| {
                let Budget { compiling, running, .. } = job.budget;
                let budget = |phase| protocol::run_of(phase).map_or(compiling, |_| running);
                child
                    .receive(&budget, protocol::decode)
                    .map(|answer| answers.push(response(answer)))
            })
        }))
    }

    fn ask_thread(&mut self, bundle: &[u8], count: usize) -> io::Result<Vec<Answer>> {
        let socket = match &mut self.thread {
            Some(socket) => socket,
            None => self.thread.insert(start_thread()?.0),
        };
        socket.write_all(bundle)?;
        (0..count).map(|_| protocol::decode(socket)).collect()
    }
}

fn order<'a>(job: &Job<'a>) -> Order<'a> {
    let Job { case, image, runs, budget, file_test } = *job;
    Order { case, image, runs, max_observations: budget.observations, file_test }
}

/// Starts a child only to hear its greeting.
pub(super) fn identify(isolation: &Isolation) -> Result<Identity, ToolError> {
    let Isolation::Child(binary) = isolation else {
        return Ok(start_thread().map_err(ToolError::io("reach Cranelift's thread"))?.1);
    };
    let started = (0..ATTEMPTS).find_map(|_| start_child(binary).transpose());
    Ok(started.ok_or_else(|| process::keeps_being_killed(NAME))??.1)
}

fn start_thread() -> io::Result<(UnixStream, Identity)> {
    let (mut socket, theirs) = UnixStream::pair()?;
    mirdiff_child::serve_on_thread(theirs)?;
    protocol::decode::<String>(&mut socket)?;
    let identity = protocol::decode(&mut socket)?;
    Ok((socket, identity))
}

/// `None` if it was killed from outside before it was ready.
fn start_child(binary: &Path) -> Result<Option<(Peer, Identity)>, ToolError> {
    let mut command = Command::new(binary);
    // The child confines itself: without a `pre_exec`, starting it copies none of our memory.
    command.arg0("mirdiff").arg(CHILD_ARGUMENT).process_group(0);
    // By default the allocator returns memory between two programs, only to fault it in again.
    command.env("MIMALLOC_PURGE_DELAY", "1000");
    let mut child =
        Peer::spawn(&mut command, Stream::Input).map_err(ToolError::io("start a child process"))?;
    let greeting = child.receive(&|_| STARTING_BUDGET, |answers| {
        let version: String = protocol::decode(answers)?;
        Ok(if version == GREETING { Ok(protocol::decode(answers)?) } else { Err(version) })
    });
    let message = match greeting {
        Ok(Ok(identity)) => return Ok(Some((child, identity))),
        Ok(Err(greeting)) => format!("it is {greeting}, not {GREETING}"),
        Err(Death::KilledFromOutside) => return Ok(None),
        Err(Death::Hung { .. }) => "it did not start".to_owned(),
        Err(Death::Died { how, last_words, .. }) => format!("it started with {how}: {last_words}"),
    };
    Err(ToolError::Failed { tool: NAME.into(), message })
}

pub(super) fn confused() -> ToolError {
    ToolError::Failed { tool: NAME.into(), message: "it answered another question".into() }
}

pub(super) fn response(answer: Answer) -> Response {
    let located = |kind, message, location| Failure { kind, message, location: Some(location) };
    let failure = match answer {
        Answer::OwnBug { message, location } => located(Kind::OwnBug, message, location),
        Answer::Refused(error) => match error {
            CompileError::Panic { message, location } => {
                located(Kind::CompilerPanic, message, location)
            }
            CompileError::Verifier(message) => Failure::new(Kind::VerifierError, message),
            CompileError::Checker(message) => Failure::new(Kind::CheckerError, message),
            CompileError::Codegen(message) => Failure::new(Kind::CompileError, message),
            CompileError::Lowering(message) => Failure::new(Kind::OwnBug, message),
            CompileError::Settings(_) | CompileError::Resources(_) => {
                return Err(Outcome::Unsupported(error.to_string()));
            }
        },
        Answer::Finished(..)
        | Answer::Object(_)
        | Answer::Counted(..)
        | Answer::Reply(_)
        | Answer::Shrunk(_) => {
            return Ok(answer);
        }
    };
    Err(Outcome::Failed { run: None, failure })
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
