//! Branches, loops and the ways out of a function.

mod branches;
mod exits;
mod loops;
mod traps;

pub(crate) use self::traps::near_trap;
pub(crate) use branches::{branch, switch, two_way};
pub(crate) use exits::{assertion, side_exit};
pub(crate) use loops::{counted_loop, pointer_loop};
