//! The process in which mirdiff runs Cranelift, and the code that Cranelift compiles.
//!
//! For the built-in Cranelift, the child is the `mirdiff` binary started a second time. For
//! `--cranelift`, that binary carries the source of this crate, of mirdiff-jit and of mirdiff-mir,
//! and has Cargo build them against the Cranelift to be tested. So these three crates depend on as
//! little as they can, and what they do depend on is repeated in mirdiff-oracle's `build` module.
//!
//! This crate serves mirdiff-oracle alone, and is no stable interface.
#![doc(hidden)]

mod confine;
mod identity;
mod progress;
pub mod protocol;
mod rules;
mod server;

pub use confine::confine_self;
pub use identity::{Identity, Origin};
pub use rules::RuleKey;
pub use server::{serve_if_child, serve_on_thread};
