//! The memory that a program starts with, once its initializers have run.

use index_vec::{IndexVec, define_index_type};
use serde::{Deserialize, Serialize};

use crate::FnId;

define_index_type! {
    pub struct AllocId = u32;
    DISPLAY_FORMAT = "alloc{}";
}

/// Allocation `i` holds the value of global `i`. Whatever else those point to follows them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Image {
    pub allocations: IndexVec<AllocId, Allocation>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Allocation {
    /// In the target's byte order; zero where uninitialized or under a relocation.
    pub bytes: Vec<u8>,
    pub init: Vec<bool>,
    /// Whole pointers, by ascending offset.
    pub provenance: Vec<Relocation>,
    pub align: u64,
    /// A `static mut`, or a static with an `UnsafeCell` in it.
    pub writable: bool,
}

/// At `offset` stands the address of `target`, plus `addend`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Relocation {
    pub offset: u64,
    pub target: RelocationTarget,
    pub addend: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RelocationTarget {
    Allocation(AllocId),
    Function(FnId),
    /// An index into [`Program::impls`](crate::Program::impls).
    Vtable(usize),
}
