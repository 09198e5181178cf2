//! Lowers mirdiff programs to Cranelift and runs them.
