//! Programs for rustc, whose wrong code comes from other places than Cranelift's.
//!
//! Its MIR passes, and LLVM's passes on memory, rest on facts about places: that one still equals
//! another, that nothing else can write it, that a tag is known on this path, that an argument is
//! the callee's own copy. So these programs compute little. They keep a few aggregates with parts of
//! the same types, copy parts into each other directly and through pointers, test what they have
//! read after changing it, and pass the same values to callees that write to their parameters.

mod assignments;
mod calls;
mod matches;
mod parts;

pub(crate) use assignments::{assign, duplicate, hide, object, point, rebuild, stale_fact};
pub(crate) use calls::call;
pub(crate) use matches::{decoy, match_and_rebuild, match_pair, match_to_values};

/// Of rustc's programs. The others are like Cranelift's, several times as long, and test the rest.
pub(crate) const PROGRAMS_PERCENT: u32 = 90;
