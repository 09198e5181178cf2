//! Running on another target, through a long-lived driver that loads object files.
//!
//! Build [`DRIVER_SOURCE`] once with the target's C compiler and [`CC_FLAGS`], and start it under
//! qemu with [`qemu_flags`]. It relocates each object itself, so no linker runs for a program. It
//! answers each [`run_request`] before it reads on, so if it dies or hangs, the first request
//! without an answer is to blame. It exits with 0 when its input ends, and with 70 and a line on
//! standard error when it cannot load an object.

use std::io::{self, Read};

use mirdiff_mir::{Program, Scalar, Target, Trace};
use serde::{Deserialize, Serialize};

use crate::{Statistics, trace};

/// One C file: the runtime, the natives, the loader and `main`.
pub const DRIVER_SOURCE: &str = concat!(
    include_str!("../runtime/runtime.c"),
    include_str!("../runtime/symbols.c"),
    include_str!("../runtime/driver.c"),
);

/// For gcc, after the source file.
pub const CC_FLAGS: &[&str] = &["-O1", "-static", "-pthread", "-lm"];

const LOAD: u64 = 1;
const RUN: u64 = 2;

/// Selects a CPU with every feature that is drawn for the target.
pub fn qemu_flags(target: Target) -> &'static [&'static str] {
    match target {
        Target::X86_64 | Target::S390x => &["-cpu", "max"],
        // The architected algorithm for signing pointers is very slow to emulate.
        Target::Aarch64 => &["-cpu", "max,pauth-impdef=on"],
        Target::Riscv64 => &[
            "-cpu",
            "rv64,v=true,vlen=128,vext_spec=v1.0,zba=true,zbb=true,zbc=true,zbs=true,zbkb=true,Zfh=true",
        ],
    }
}

/// One program, from [`Jit::compile_object`](crate::Jit::compile_object).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Object {
    pub elf: Vec<u8>,
    pub statistics: Statistics,
}

fn words(words: impl IntoIterator<Item = u64>) -> Vec<u8> {
    words.into_iter().flat_map(u64::to_le_bytes).collect()
}

/// Replaces the driver's program. It has no answer.
pub fn load_request(object: &Object) -> Vec<u8> {
    [words([LOAD, object.elf.len() as u64]).as_slice(), &object.elf].concat()
}

/// Asks for one run of the loaded program, with at most `max_observed` observations kept.
pub fn run_request(args: &[Scalar], max_observed: usize) -> Vec<u8> {
    let head = [RUN, trace::record_limit(max_observed), 2 * args.len() as u64];
    words(head.into_iter().chain(trace::argument_words(args)))
}

/// Reads the answer to a [`run_request`]. Fails with `UnexpectedEof` if the driver died first.
pub fn read_answer(
    answers: &mut impl Read,
    program: &Program,
    max_observed: usize,
) -> io::Result<Trace> {
    let mut size = [0; 8];
    answers.read_exact(&mut size)?;
    let size = u64::from_le_bytes(size);
    let mut records = Vec::new();
    answers.take(size.min(trace::byte_limit(max_observed))).read_to_end(&mut records)?;
    if records.len() as u64 != size {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(trace::decode(&records, program, max_observed))
}
