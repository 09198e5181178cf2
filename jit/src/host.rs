//! Compiling a program into this process and running it.
#![allow(unsafe_code)]

use std::time::Duration;

use mirdiff_mir::{Image, Program, Scalar, Settings, Trace};
use serde::{Deserialize, Serialize};

use crate::CompileError;

/// The stack that a thread should have to call [`Compiled::run`].
pub const STACK_SIZE: usize = 256 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statistics {
    /// As handed to Cranelift, before inlining and optimization.
    pub clif_instructions: u64,
    pub cranelift_time: Duration,
}

/// What one thread reuses from program to program.
#[derive(Default)]
pub struct Jit {}

/// A program in the memory of its [`Jit`].
pub struct Compiled<'a> {
    _program: &'a Program,
}

impl Jit {
    pub fn new() -> Jit {
        Jit::default()
    }

    /// The program's types must be laid out for the host.
    pub fn compile<'a>(
        &'a mut self,
        _: &'a Program,
        _: &Image,
        _: &Settings,
    ) -> Result<Compiled<'a>, CompileError> {
        Err(CompileError::Lowering("not written yet".into()))
    }

    /// Compiles for the target that the program's types are laid out for, and keeps nothing.
    pub fn compile_only(
        &mut self,
        _: &Program,
        _: &Image,
        _: &Settings,
    ) -> Result<Statistics, CompileError> {
        Err(CompileError::Lowering("not written yet".into()))
    }
}

impl Compiled<'_> {
    pub fn statistics(&self) -> Statistics {
        Statistics::default()
    }

    /// Runs the entry. Statics are reset and the heap is freed afterwards.
    ///
    /// # Safety
    /// The run must be free of undefined behaviour and Cranelift of bugs, so call this in a process
    /// that may die.
    pub unsafe fn run(&mut self, _args: &[Scalar]) -> Trace {
        unreachable!("nothing compiles yet")
    }
}
