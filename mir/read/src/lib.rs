//! Reads MIR text and Rust source into mirdiff programs.
