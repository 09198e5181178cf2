//! Functions, and every way to call one.

mod dispatch;
mod frames;
mod functions;
mod natives;
mod unwinding;

pub(crate) use dispatch::trait_object;
pub(crate) use functions::{again, new_function, recursion};
pub(crate) use natives::native;
pub(crate) use unwinding::{catch, guard};
