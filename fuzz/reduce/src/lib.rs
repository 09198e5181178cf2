//! From a divergence to a bug report: reduce it, tell it from others, blame it and write it up.

mod blame;
mod judge;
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
mod suspects;
mod sweep;

pub use blame::{Blame, Culprit, blame};
pub use reduce::{Reduced, reduce};
pub use reproducer::{Error, disassembly, file_test, reproducers};
pub use signature::{early_signature, same_cause, signature};
pub use suspects::{Suspect, suspects};
