//! End-to-end tests of the `mirdiff` binary.

mod campaign;
mod check;
mod cranelift;
mod emit;
mod harness;
mod input;
mod known;
mod processes;
mod reduce;
mod reproducers;
mod run;
mod rust_input;
mod rustc;
mod support;
mod targets;
mod tools;
mod usage;
