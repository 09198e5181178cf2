//! What parent and child say to each other: postcard messages, each behind its length.
//!
//! The parent sends a bundle of requests, and the child answers each as soon as it can.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};

use mirdiff_jit::Statistics;
use mirdiff_jit::emulated::Object;
use mirdiff_jit::repro::{Question, Reply};
use mirdiff_mir::{Image, Program, Scalar, Settings};
use postcard::ser_flavors::Flavor;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::engine::{Job, Outcome};

/// The first argument of a child.
pub(super) const CHILD_ARGUMENT: &str = "mirdiff_child";
/// The child's first message.
pub(super) const GREETING: &str = concat!("mirdiff ", env!("CARGO_PKG_VERSION"));

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Task {
    Run,
    Compile,
    CompileObject,
    Answer(Question),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Request<'a> {
    pub(super) task: Task,
    pub(super) program: Cow<'a, Program>,
    pub(super) image: Cow<'a, Image>,
    pub(super) settings: Cow<'a, Settings>,
    pub(super) runs: Cow<'a, [Vec<Scalar>]>,
    pub(super) max_observations: usize,
}

impl<'a> Request<'a> {
    pub(super) fn new(task: &Task, job: &Job<'a>) -> Request<'a> {
        Request {
            task: task.clone(),
            program: Cow::Borrowed(&job.case.program),
            image: Cow::Borrowed(job.image),
            settings: Cow::Borrowed(&job.case.header.settings),
            runs: Cow::Borrowed(job.runs),
            max_observations: job.budget.observations,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    Outcome(Outcome, Statistics),
    Object(Object),
    Reply(Reply),
}

impl From<Outcome> for Answer {
    fn from(outcome: Outcome) -> Answer {
        Answer::Outcome(outcome, Statistics::default())
    }
}

/// Phase zero is compiling, and each run is a phase after it.
pub(super) fn phase_of(run: Option<usize>) -> u32 {
    run.map_or(0, |run| run as u32 + 1)
}

pub(super) fn run_of(phase: u32) -> Option<usize> {
    (phase as usize).checked_sub(1)
}

const LENGTH_BYTES: usize = size_of::<u64>();

/// postcard's own buffers call `memcpy` for each number, and most numbers are one byte.
struct Frame(Vec<u8>);

impl Flavor for Frame {
    type Output = Vec<u8>;

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        match *bytes {
            [byte] => self.0.push(byte),
            [first, second] => self.0.extend([first, second]),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<Vec<u8>> {
        Ok(self.0)
    }
}

pub(super) fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut frame = Vec::with_capacity(16 << 10);
    frame.resize(LENGTH_BYTES, 0);
    let mut frame = postcard::serialize_with_flavor(message, Frame(frame))
        .expect("every message has a known length");
    let length = (frame.len() - LENGTH_BYTES) as u64;
    frame[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    frame
}

/// Encoded messages behind their total length. The child reads all before it starts on any, so that
/// the parent is never stuck writing to a child that hangs.
pub(super) fn bundle(messages: &[Vec<u8>]) -> Vec<u8> {
    let length: usize = messages.iter().map(Vec::len).sum();
    let mut frame = Vec::with_capacity(LENGTH_BYTES + length);
    frame.extend((length as u64).to_le_bytes());
    messages.iter().for_each(|message| frame.extend(message));
    frame
}

pub(super) fn decode<T: DeserializeOwned>(stream: &mut dyn Read) -> io::Result<T> {
    postcard::from_bytes(&read_frame(stream)?)
        .map_err(|error| io::Error::new(ErrorKind::InvalidData, error))
}

pub(super) fn read_frame(stream: &mut dyn Read) -> io::Result<Vec<u8>> {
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
