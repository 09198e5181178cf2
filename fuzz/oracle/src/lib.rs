//! Runs a mirdiff program on every engine and compares the traces.
//!
//! The interpreter runs first, in the caller's process. The runs that it finds defined and
//! deterministic then go to an [`Engine`] in another process, which never sees what is expected of
//! it. Whatever happens there, a crash and a hang included, comes back as a [`Verdict`].

mod baseline;
mod check;
mod cranelift;
mod engine;
mod file_test;
mod known;
mod oracle;
mod panics;
mod preflight;
mod process;
mod reference;
mod rules;
mod rustc;
mod self_test;
mod verdict;

pub use check::{Plan, Report, Status};
pub use cranelift::{BuildError, CraneliftInfo, CraneliftSource, Isolation, serve_if_child};
pub use engine::{Engine, RustcLevel, ToolError};
pub use file_test::{FileTestResult, FileTestRunner};
pub use known::{KnownIssue, KnownIssueError, KnownIssues};
pub use oracle::{Config, Oracle, Statistics};
pub use panics::catch_own_bug;
pub use process::cpu_time;
pub use reference::Reference;
pub use rustc::RustcOptions;
#[doc(hidden)]
pub use rustc::{Passes, RustcReproducer, SourceFailure, checked_builds};
pub use verdict::{Difference, Divergence, Failure, Kind, Verdict};
#[doc(hidden)]
pub use {mirdiff_child::protocol::Exercised, rules::Rules};
