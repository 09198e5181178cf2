//! The child's side: compile, run, answer.
#![allow(unsafe_code)]

use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::thread::{self, JoinHandle};

use mirdiff_jit::{CompileError, Compiled, Jit, STACK_SIZE, repro};

use super::protocol::{self, Answer, CHILD_ARGUMENT, GREETING, Request, Task};
use crate::engine::Outcome;
use crate::{Failure, Kind, panics, process};

/// In a process that an [`Oracle`](crate::Oracle) started, serves it and exits. Otherwise returns.
///
/// Call this first in the `main` of any binary that is used as [`Isolation::Child`](crate::Isolation).
pub fn serve_if_child() {
    if std::env::args_os().nth(1).is_none_or(|argument| argument != CHILD_ARGUMENT) {
        return;
    }
    let Err(error) = serve_parent() else { std::process::exit(0) };
    eprintln!("error: {error}");
    std::process::exit(2);
}

fn serve_parent() -> io::Result<()> {
    // Linux takes a limit of one byte to mean no dump even for a handler such as systemd's, which
    // a limit of zero would still start on every crash.
    process::confine_self(1)?;
    // `ps` would otherwise show "exe". The name is a courtesy, and may be refused.
    let _ = std::fs::write("/proc/self/comm", "mirdiff-child");
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let server = start(socket, |run| process::announce(protocol::phase_of(run)))?;
    server.join().unwrap_or_else(|_| Err(io::Error::other("the server panicked")))
}

/// Tells the parent which run is starting, or that none is running.
type Announce = fn(Option<usize>) -> io::Result<()>;

/// Answers requests until the socket closes, on a thread whose stack suits compiled code.
pub(super) fn start(
    socket: UnixStream,
    announce: Announce,
) -> io::Result<JoinHandle<io::Result<()>>> {
    thread::Builder::new().name("cranelift".into()).stack_size(STACK_SIZE).spawn(move || {
        let mut jit = Jit::new();
        (&socket).write_all(&protocol::encode(&GREETING))?;
        loop {
            let bundle = match protocol::read_frame(&mut &socket) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(()),
                bundle => bundle?,
            };
            let mut requests = bundle.as_slice();
            while !requests.is_empty() {
                let request = protocol::decode(&mut requests)?;
                let answer = panics::catch_own_bug(|| answer(&mut jit, &request, announce))
                    .unwrap_or_else(|failure| {
                        jit = Jit::new();
                        Ok(Outcome::Failed { run: None, failure }.into())
                    })?;
                (&socket).write_all(&protocol::encode(&answer))?;
            }
        }
    })
}

fn answer(jit: &mut Jit, request: &Request, announce: Announce) -> io::Result<Answer> {
    let Request { task, program, image, settings, .. } = request;
    let answer = match task {
        Task::Run => match jit.compile(program, image, settings) {
            Ok(code) => Ok(run(code, request, announce)?),
            Err(error) => Err(error),
        },
        Task::Compile => jit
            .compile_only(program, image, settings)
            .map(|statistics| Answer::Outcome(Outcome::Finished(Vec::new()), statistics)),
        Task::CompileObject => jit.compile_object(program, image, settings).map(Answer::Object),
        Task::Answer(question) => {
            repro::answer(question, program, image, settings).map(Answer::Reply)
        }
    };
    Ok(answer.unwrap_or_else(refusal))
}

fn run(mut code: Compiled, request: &Request, announce: Announce) -> io::Result<Answer> {
    let mut traces = Vec::with_capacity(request.runs.len());
    for (run, args) in request.runs.iter().enumerate() {
        announce(Some(run))?;
        // SAFETY: the interpreter found this run defined. If it is miscompiled, this process is
        // there to die of it, or the caller chose `Isolation::None` and a crash with it.
        traces.push(unsafe { code.run(args, request.max_observations) });
    }
    announce(None)?;
    Ok(Answer::Outcome(Outcome::Finished(traces), code.statistics()))
}

fn refusal(error: CompileError) -> Answer {
    let failure = match error {
        CompileError::Panic { message, location } => {
            Failure { kind: Kind::CompilerPanic, message, location: Some(location) }
        }
        CompileError::Verifier(message) => Failure::new(Kind::VerifierError, message),
        CompileError::Checker(message) => Failure::new(Kind::CheckerError, message),
        CompileError::Codegen(message) => Failure::new(Kind::CompileError, message),
        CompileError::Lowering(message) => Failure::new(Kind::OwnBug, message),
        CompileError::Settings(_) | CompileError::Resources(_) => {
            return Outcome::Unsupported(error.to_string()).into();
        }
    };
    Outcome::Failed { run: None, failure }.into()
}
