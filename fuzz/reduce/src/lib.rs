//! From a divergence to a bug report: reduce it, tell it from others, blame it and write it up.
//!
//! Reduction has three parts that do not know each other. `passes` propose edits, `search` decides
//! which to try next, and `judge` says whether a candidate still fails in the same way. No edit has
//! to keep the program's meaning: the interpreter gives each candidate its own expected trace, and
//! refuses one that has become undefined. That is what keeps a reduced program from showing a bug
//! that is not there.
//!
//! The rest works on the reduced program, where asking is cheap. `blame` lets other engines and the
//! compiler's own stages vote, `remedy` finds the mechanism that the bug needs, `suspects` names
//! rules or passes, and `signature` says whether an earlier finding has the same cause. `file_test`
//! reduces once more, as CLIF, and `report` writes what a maintainer gets.

mod blame;
mod file_test;
mod judge;
mod moves;
mod pace;
mod parameter;
mod passes;
mod profile;
mod reduce;
mod remedy;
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
pub use reduce::{Reduced, reduce};
#[doc(hidden)]
pub use remedy::{Remedy, remedies};
pub use reproducer::{Error, disassembly, failing_file_test, file_test, reproducers, rust_test};
pub use signature::{early_signature, same_cause, signature};
#[doc(hidden)]
pub use signature::{mechanisms_agree, shapes_overlap};
#[doc(hidden)]
pub use source::reduce_source;
#[doc(hidden)]
pub use suspects::{Suspect, suspects};
