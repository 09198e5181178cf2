//! The ways in which a program can fail to compile.

use serde::{Deserialize, Serialize};

use crate::SettingsError;

/// `Panic`, `Verifier`, `Checker` and `Codegen` are Cranelift's failures, on CLIF that passes its
/// verifier. The others are not findings about Cranelift.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
pub enum CompileError {
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// `location` is a path from the crate's name on, and a line.
    #[error("Cranelift panicked at {location}: {message}")]
    Panic { message: String, location: String },
    #[error("Cranelift's verifier rejects the output of one of its passes: {0}")]
    Verifier(String),
    #[error("the register allocator's checker failed: {0}")]
    Checker(String),
    #[error("Cranelift failed to compile valid CLIF: {0}")]
    Codegen(String),
    /// The lowering panicked or wrote invalid CLIF.
    #[error("bug in mirdiff's lowering: {0}")]
    Lowering(String),
    /// The program is too large, or the system refused memory.
    #[error("cannot compile the program: {0}")]
    Resources(String),
}
