//! Lowers mirdiff programs to Cranelift and runs them.
//!
//! A program passes three stages, which are the same on every target: `lower` turns MIR into CLIF,
//! `codegen` has Cranelift compile that, and `link` puts the result into a JIT module or an object
//! file. Compiled code reports to one C runtime, whose records `trace` decodes.

pub mod emulated;
mod error;
mod host;
pub mod repro;
mod settings;

pub use error::CompileError;
pub use host::{Compiled, Jit, STACK_SIZE, Statistics};
pub use settings::{SettingsError, check_settings, draw_settings};
