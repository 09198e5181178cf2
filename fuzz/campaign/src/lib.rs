//! Runs, stores and reports the fuzzing campaigns of mirdiff.
