//! What a bug report needs from Cranelift: a file test, a disassembly and a second opinion.

use mirdiff_mir::{Image, Program, Scalar, Settings, Trace};
use serde::{Deserialize, Serialize};

use crate::CompileError;

/// Answering runs Cranelift on a program that may crash or hang it, so ask in a child process.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    Disassembly,
    /// What cranelift-interpreter makes of one run.
    Interpretation(Stage, Vec<Scalar>),
}

/// How far the CLIF has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    Lowered,
    Inlined,
    Optimized,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply {
    Text(String),
    Trace(Trace),
    /// Why there is no answer.
    Unable(String),
}

/// For the target that the program's types are laid out for.
pub fn answer(_: &Question, _: &Program, _: &Image, _: &Settings) -> Result<Reply, CompileError> {
    Ok(Reply::Unable("not written yet".into()))
}
