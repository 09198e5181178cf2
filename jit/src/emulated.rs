//! Running on another target: a batch of programs as one object file, and a driver to link it to.
//!
//! Compile [`DRIVER_SOURCE`] once with [`COMPILE_FLAGS`], link it to each batch with
//! [`LINK_FLAGS`], and start the result under qemu with [`qemu_flags`]. The driver answers each
//! [`request`] on its standard input before it reads the next, and ends when the input does. So
//! if it dies or hangs, the first request without an answer is the one to blame.

use std::io::{self, Read};

use mirdiff_mir::{Image, Program, Scalar, Settings, Target, Trace};

use crate::{CompileError, Jit, Statistics};

/// One C file: the runtime, the natives and `main`.
pub const DRIVER_SOURCE: &str = "";
/// For gcc, besides `-c`.
pub const COMPILE_FLAGS: &[&str] = &["-O2"];
/// For gcc, after the object files.
pub const LINK_FLAGS: &[&str] = &["-static", "-lm"];

/// Selects a CPU with every feature that settings can turn on, and a large stack.
pub fn qemu_flags(_: Target) -> &'static [&'static str] {
    &[]
}

/// Programs for one target, each with its own settings.
pub struct Batch {}

impl Batch {
    pub fn new(_: Target) -> Batch {
        Batch {}
    }

    /// Returns the program's number for [`request`]. One that fails leaves the batch as it was.
    pub fn add(
        &mut self,
        _: &mut Jit,
        _: &Program,
        _: &Image,
        _: &Settings,
    ) -> Result<(u32, Statistics), CompileError> {
        Err(CompileError::Lowering("not written yet".into()))
    }

    /// The ELF object.
    pub fn finish(self) -> Result<Vec<u8>, CompileError> {
        Err(CompileError::Lowering("not written yet".into()))
    }
}

/// Asks the driver for one run of a program.
pub fn request(_program: u32, _args: &[Scalar]) -> Vec<u8> {
    Vec::new()
}

/// Reads the answer to one request. Fails with `UnexpectedEof` if the driver died first.
pub fn read_answer(_: &mut impl Read, _: &Program) -> io::Result<Trace> {
    Err(io::ErrorKind::UnexpectedEof.into())
}
