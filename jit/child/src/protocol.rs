//! What parent and child say to each other: postcard messages, each behind its length.
//!
//! The parent sends a bundle of requests, and the child answers each as soon as it can.

use std::io::{self, ErrorKind, Read};

use mirdiff_jit::emulated::Object;
use mirdiff_jit::repro::{Expectation, Question, Reply};
use mirdiff_jit::{CompileError, Statistics};
use mirdiff_mir::{Case, Image, Program, Scalar, Settings, Trace};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::RuleKey;

/// The first argument of a child.
pub const CHILD_ARGUMENT: &str = "mirdiff_child";
/// The child's first message. The second is its [`Identity`](crate::Identity).
pub const GREETING: &str = concat!("mirdiff ", env!("CARGO_PKG_VERSION"));

#[derive(Clone, Serialize, Deserialize)]
pub enum Task {
    Run,
    Compile,
    CompileObject,
    /// Do that task, and say what it exercised, even if compiling fails.
    Counting(Box<Task>),
    Answer(Question),
    /// Propose a smaller version of the order's file test, by this edit or a later one.
    Shrink(usize),
    /// Write a Rust test, which makes this run if there is one.
    WriteRustTest(Option<Expectation>),
}

/// One program of a [`bundle`].
pub struct Order<'a> {
    pub case: &'a Case,
    pub image: &'a Image,
    pub runs: &'a [Vec<Scalar>],
    pub max_observations: usize,
    /// Takes the place of the program, which then only says what the target is.
    pub file_test: Option<&'a str>,
}

/// An [`Order`] as it arrives.
#[derive(Deserialize)]
pub(crate) struct Request {
    pub(crate) task: Task,
    pub(crate) program: Program,
    pub(crate) image: Image,
    pub(crate) settings: Settings,
    pub(crate) runs: Vec<Vec<Scalar>>,
    pub(crate) max_observations: usize,
    pub(crate) file_test: Option<String>,
}

impl Request {
    /// Takes the first request out of a [`bundle`].
    pub(crate) fn next(bundle: &mut &[u8]) -> io::Result<Request> {
        let request;
        (request, *bundle) = postcard::take_from_bytes(bundle).map_err(garbled)?;
        Ok(request)
    }
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    /// A trace for each run; none if the task was only to compile.
    Finished(Vec<Trace>, Statistics),
    Object(Object),
    Counted(Box<Answer>, Exercised),
    Reply(Reply),
    /// The number of the edit, and the test.
    Shrunk(Option<(usize, String)>),
    Refused(CompileError),
    /// A panic outside Cranelift.
    OwnBug {
        message: String,
        location: String,
    },
}

/// What compiling one program made Cranelift do.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Exercised {
    pub rules: Vec<RuleKey>,
    /// Opcodes and types. The child leaves out those that it has named before.
    pub emitted: Vec<String>,
}

/// Phase zero is compiling, and each run is a phase after it.
pub(crate) fn phase_of(run: Option<usize>) -> u32 {
    run.map_or(0, |run| run as u32 + 1)
}

pub fn run_of(phase: u32) -> Option<usize> {
    (phase as usize).checked_sub(1)
}

const LENGTH_BYTES: usize = size_of::<u64>();
/// Most requests and answers are shorter.
const TYPICAL_BYTES: usize = 8 << 10;

fn frame(capacity: usize, messages: impl IntoIterator<Item = impl Serialize>) -> Vec<u8> {
    let mut frame = Vec::with_capacity(capacity);
    frame.resize(LENGTH_BYTES, 0);
    for message in messages {
        frame = postcard::to_extend(&message, frame).expect("every message has a known length");
    }
    let length = (frame.len() - LENGTH_BYTES) as u64;
    frame[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    frame
}

pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    frame(TYPICAL_BYTES, [message])
}

/// All orders in one frame. The child reads all before it starts on any, so that
/// the parent is never stuck writing to a child that hangs.
pub fn bundle<'a>(task: &Task, orders: impl ExactSizeIterator<Item = Order<'a>>) -> Vec<u8> {
    // In the order of the fields of `Request`.
    let request = |Order { case, image, runs, max_observations, file_test }: Order<'a>| {
        (task, &case.program, image, &case.header.settings, runs, max_observations, file_test)
    };
    frame(TYPICAL_BYTES * orders.len(), orders.map(request))
}

pub fn decode<T: DeserializeOwned>(stream: &mut dyn Read) -> io::Result<T> {
    postcard::from_bytes(&read_frame(stream)?).map_err(garbled)
}

fn garbled(error: postcard::Error) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, error)
}

pub(crate) fn read_frame(stream: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut length = [0; LENGTH_BYTES];
    stream.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    // A child whose memory was scribbled on may claim any length.
    let mut bytes = Vec::with_capacity(length.min(1 << 20) as usize);
    if (stream.take(length).read_to_end(&mut bytes)? as u64) < length {
        return Err(ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes)
}
