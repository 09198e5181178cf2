//! From a divergence to a bug report: reduce it, tell it from others, blame it and write it up.

mod blame;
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
pub use reduce::{Reduced, reduce};
pub use reproducer::{Error, disassembly, failing_file_test, file_test, reproducers, rust_test};
pub use signature::{early_signature, same_cause, shapes_overlap, signature};
#[doc(hidden)]
pub use source::reduce_source;
pub use suspects::{Suspect, suspects};
