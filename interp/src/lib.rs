//! The provenance-tracking MIR interpreter of mirdiff.
//!
//! A run that ends without a [`Stop`] is defined, and every correct compiler must produce its
//! trace. [`run`] interprets a finished program; a [`Machine`] steps through one that is still
//! growing. Both take valid programs only.
//!
//! The interpreter does not model one execution but all correct ones at once. It never picks an
//! address or the payload of a NaN. Each word has a `mark` instead, which says what correct
//! executions agree on: all of it, an offset from some allocation's base, or only its lowest bits.
//! `ops` computes on bits and marks together. A run stops as non-deterministic only when something
//! that they disagree on is about to matter.
//!
//! `eval` takes one statement or terminator at a time, on values that it reads from `memory` and
//! checks against their types. `memory` owns the bytes and decides whether an access is allowed,
//! for which `borrows` keeps the tree of Tree Borrows for each allocation.

#![forbid(unsafe_code)]

mod borrows;
mod eval;
mod explain;
mod machine;
mod mark;
mod memory;
mod ops;
mod run;
mod stop;
mod word;

use mirdiff_mir::{BlockId, FnId};

pub use explain::{Explanation, explain, run_traced};
pub use machine::{Machine, Peek};
pub use run::{Globals, Run, image, run};
pub use stop::{Stop, Ub, Which, Why};

type Result<T = (), E = Stop> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    pub limits: Limits,
    /// Whether references must obey Tree Borrows.
    pub aliasing: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Statements and terminators. One that moves much data counts as several.
    pub steps: u64,
    /// Frames, drop glue included.
    pub depth: usize,
    /// Bytes of live allocations, of their bookkeeping and of the trace.
    pub memory: u64,
}

/// A statement, or with `statement` one past the block's last, its terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub function: FnId,
    pub block: BlockId,
    pub statement: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options { limits: Limits::default(), aliasing: true }
    }
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: 100_000_000, depth: 100_000, memory: 128 << 20 }
    }
}
