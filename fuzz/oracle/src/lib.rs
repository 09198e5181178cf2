//! Runs a mirdiff program on every engine and compares the traces.
