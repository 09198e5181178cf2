//! Arithmetic on words, apart from any machine.

pub(crate) mod float;
pub(crate) mod int;
pub(crate) mod marked;
mod soft;
