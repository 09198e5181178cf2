//! Writes mirdiff programs as Rust in custom MIR.
