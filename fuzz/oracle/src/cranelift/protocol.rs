//! What parent and child say to each other: postcard messages, each behind its length.
//!
//! The parent sends a bundle of requests, and the child answers each as soon as it can.

use std::io::{self, ErrorKind, Read};

use mirdiff_jit::Statistics;
use mirdiff_jit::emulated::Object;
use mirdiff_jit::repro::{Question, Reply};
use mirdiff_mir::{Image, Program, Scalar, Settings};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::wire::{Reader, Writer};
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

pub(super) struct Request {
    pub(super) task: Task,
    pub(super) program: Program,
    pub(super) image: Image,
    pub(super) settings: Settings,
    pub(super) runs: Vec<Vec<Scalar>>,
    pub(super) max_observations: usize,
}

impl Request {
    /// Takes the first request out of a [`bundle`].
    pub(super) fn next(bundle: &mut Reader) -> io::Result<Request> {
        let (task, image, settings, runs, max_observations) = bundle.take().map_err(garbled)?;
        let program = bundle.program().map_err(garbled)?;
        Ok(Request { task, program, image, settings, runs, max_observations })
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
/// Most requests and answers are shorter.
const TYPICAL_BYTES: usize = 8 << 10;

fn frame(capacity: usize, write: impl FnOnce(&mut Writer)) -> Vec<u8> {
    let mut frame = Vec::with_capacity(capacity);
    frame.resize(LENGTH_BYTES, 0);
    write(&mut Writer(&mut frame));
    let length = (frame.len() - LENGTH_BYTES) as u64;
    frame[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    frame
}

pub(super) fn encode(message: &impl Serialize) -> Vec<u8> {
    frame(TYPICAL_BYTES, |writer| writer.put(message))
}

/// A [`Request`] for each job, in one frame. The child reads all before it starts on any, so that
/// the parent is never stuck writing to a child that hangs.
pub(super) fn bundle(task: &Task, jobs: &[Job]) -> Vec<u8> {
    frame(TYPICAL_BYTES * jobs.len(), |writer| {
        for Job { case, image, runs, budget } in jobs {
            writer.put(&(task, image, &case.header.settings, runs, budget.observations));
            writer.program(&case.program);
        }
    })
}

pub(super) fn decode<T: DeserializeOwned>(stream: &mut dyn Read) -> io::Result<T> {
    Reader(&read_frame(stream)?).take().map_err(garbled)
}

fn garbled(error: postcard::Error) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, error)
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
