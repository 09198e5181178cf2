//! The child's side: compile, run, answer.
#![allow(unsafe_code)]

use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::thread::{self, JoinHandle};

use mirdiff_jit::panics::{self, Caught};
use mirdiff_jit::{Compiled, Jit, STACK_SIZE, census, repro};

use crate::progress::Progress;
use crate::protocol::{self, Answer, CHILD_ARGUMENT, Exercised, GREETING, Request, Task};
use crate::{Identity, Origin, confine_self, rules};

/// Answers that the socket takes, by Linux's default, before the parent has to read some.
const UNREAD_BYTES: usize = 96 << 10;

/// In a process that was started as a child, serves the parent and exits. Otherwise returns.
pub fn serve_if_child(origin: Origin) {
    if std::env::args_os().nth(1).is_none_or(|argument| argument != CHILD_ARGUMENT) {
        return;
    }
    let Err(error) = serve_parent(origin) else { std::process::exit(0) };
    eprintln!("error: {error}");
    std::process::exit(2);
}

/// Serves this very process, where libFuzzer sees Cranelift's coverage.
pub fn serve_on_thread(socket: UnixStream) -> io::Result<()> {
    start(socket, None, Origin::default()).map(drop)
}

fn serve_parent(origin: Origin) -> io::Result<()> {
    // Linux takes a limit of one byte to mean no dump even for a handler such as systemd's, which
    // a limit of zero would still start on every crash.
    confine_self(1)?;
    // `ps` would otherwise show "exe". The name is a courtesy, and may be refused.
    let _ = std::fs::write("/proc/self/comm", "mirdiff-child");
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let server = start(socket, Some(Progress::of_this_process()?), origin)?;
    server.join().unwrap_or_else(|_| Err(io::Error::other("the server panicked")))
}

/// Answers requests until the socket closes, on a thread whose stack suits compiled code.
fn start(
    socket: UnixStream,
    progress: Option<Progress>,
    origin: Origin,
) -> io::Result<JoinHandle<io::Result<()>>> {
    thread::Builder::new().name("cranelift".into()).stack_size(STACK_SIZE).spawn(move || {
        let mut server = Server { socket, progress, jit: Jit::new() };
        server.socket.write_all(&protocol::encode(&GREETING))?;
        server.socket.write_all(&protocol::encode(&Identity::new(origin)))?;
        loop {
            match protocol::read_frame(&mut server.socket) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(()),
                bundle => server.answer_all(&bundle?)?,
            }
        }
    })
}

struct Server {
    socket: UnixStream,
    /// Absent on a thread of the parent.
    progress: Option<Progress>,
    jit: Jit,
}

impl Server {
    fn answer_all(&mut self, mut requests: &[u8]) -> io::Result<()> {
        let progress = self.progress.as_ref();
        let (mut sleeper, mut written) = (progress, 0);
        while !requests.is_empty() {
            let request = Request::next(&mut requests)?;
            let mut attempt = |task| {
                let answer = panics::catch(|| answer(&mut self.jit, task, &request, progress));
                answer.unwrap_or_else(|Caught { message, location }| {
                    self.jit = Jit::new();
                    Answer::OwnBug { message, location }
                })
            };
            let answer = match &request.task {
                Task::Counting(task) => {
                    let ((answer, emitted), rules) =
                        rules::record(|| census::take_during(|| attempt(task)));
                    Answer::Counted(Box::new(answer), Exercised { rules, emitted })
                }
                task => attempt(task),
            };
            let answer = protocol::encode(&answer);
            written += answer.len();
            if let Some(progress) =
                sleeper.take_if(|_| requests.is_empty() || written > UNREAD_BYTES)
            {
                progress.wake_parent()?;
            }
            self.socket.write_all(&answer)?;
        }
        Ok(())
    }
}

fn answer(jit: &mut Jit, task: &Task, request: &Request, progress: Option<&Progress>) -> Answer {
    let Request { program, image, settings, file_test, .. } = request;
    let is_compiled = matches!(task, Task::Run | Task::Compile | Task::CompileObject);
    jit.substitute_file_test(file_test.as_deref().filter(|_| is_compiled));
    let answer = match task {
        Task::Run => jit.compile(program, image, settings).map(|code| run(code, request, progress)),
        Task::Compile => jit
            .compile_only(program, image, settings)
            .map(|statistics| Answer::Finished(Vec::new(), statistics)),
        Task::CompileObject => jit.compile_object(program, image, settings).map(Answer::Object),
        Task::Counting(task) => Ok(answer(jit, task, request, progress)),
        Task::Shrink(first) => Ok(Answer::Shrunk(
            file_test.as_ref().and_then(|test| repro::shrink_file_test(test, *first)),
        )),
        Task::WriteRustTest(run) => repro::rust_test(program, image, settings, run.as_ref())
            .map(|text| Answer::Reply(repro::Reply::Text(text))),
        Task::Answer(question) => {
            repro::answer(question, program, image, settings).map(Answer::Reply)
        }
    };
    answer.unwrap_or_else(Answer::Refused)
}

fn run(mut code: Compiled, request: &Request, progress: Option<&Progress>) -> Answer {
    let announce = |run| progress.inspect(|it| it.announce(protocol::phase_of(run)));
    let mut traces = Vec::with_capacity(request.runs.len());
    for (run, args) in request.runs.iter().enumerate() {
        announce(Some(run));
        // SAFETY: the interpreter found this run defined. If it is miscompiled, this process is
        // there to die of it, or the caller chose a thread of its own and a crash with it.
        traces.push(unsafe { code.run(args, request.max_observations) });
    }
    announce(None);
    Answer::Finished(traces, code.statistics())
}
