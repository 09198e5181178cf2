//! Lowers mirdiff programs to Cranelift and runs them.
//!
//! A program passes three stages, which are the same on every target: `lower` turns MIR into CLIF,
//! `codegen` has Cranelift compile that, and `link` puts the result into a JIT module or an object
//! file. Compiled code reports to one C runtime, whose records `trace` decodes.

mod atomics;
#[doc(hidden)]
pub mod census;
mod codegen;
mod compat;
mod compiler;
pub mod emulated;
mod error;
mod host;
mod inline;
mod link;
mod lower;
#[doc(hidden)]
pub mod panics;
mod repair;
pub mod repro;
mod riscv_island;
mod settings;
mod symbol;
mod trace;
mod without;

#[doc(hidden)]
pub use atomics::LOST_ATOMIC;
pub use codegen::{Statistics, thread_cpu_time};
pub use compiler::{Jit, clif_text};
pub use error::CompileError;
pub use host::{Compiled, STACK_SIZE};
#[doc(hidden)]
pub use settings::probe;
pub use settings::{
    SettingsError, check_settings, draw_rustc_build, draw_rustc_export, draw_settings,
    setting_value, setting_values,
};
