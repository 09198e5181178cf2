//! From a divergence to a bug report: reduce it, tell it from others, blame it and write it up.
//!
//! Reduction has three parts that do not know each other. `passes` propose edits, `search` decides
//! which to try next, and `judge` says whether a candidate still fails in the same way. No edit has
//! to keep the program's meaning: the interpreter gives each candidate its own expected trace, and
//! refuses one that has become undefined. That is what keeps a reduced program from showing a bug
//! that is not there.
//!
//! The rest works on the reduced program, where asking is cheap. `blame` lets other engines and the
//! compiler's own stages vote, `suspects` names rules or passes, and `signature` says whether an
//! earlier finding has the same cause. `file_test` reduces once more, as CLIF, and `report` writes
//! what a maintainer gets.

mod blame;
mod convention;
mod file_test;
mod judge;
mod moves;
mod pace;
mod parameter;
mod passes;
mod profile;
mod reduce;
mod report;
mod reproducer;
mod retype;
mod rewrite;
mod search;
mod signature;
mod site;
mod size;
mod source;
mod suspects;
mod sweep;
mod title;

pub use blame::{Blame, Culprit, blame};
#[doc(hidden)]
pub use convention::needs_default_convention;
pub use reduce::{Reduced, reduce};
pub use reproducer::{Error, disassembly, failing_file_test, file_test, reproducers, rust_test};
#[doc(hidden)]
pub use signature::DEFAULT_CONVENTION;
pub use signature::{early_signature, same_cause, shapes_overlap, signature};
#[doc(hidden)]
pub use source::reduce_source;
pub use suspects::{Suspect, suspects};
