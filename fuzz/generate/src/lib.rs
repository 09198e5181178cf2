//! The program generator of mirdiff.
