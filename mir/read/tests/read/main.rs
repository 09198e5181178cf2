mod arguments;
mod encodings;
mod errors;
mod round_trip;
mod rust_errors;
mod rust_programs;

use std::fs;

use mirdiff_mir::Case;
use mirdiff_read::{Error, Options};

const EVERY_CONSTRUCT: &str = include_str!("every_construct.mir");

fn parse(text: &str) -> Result<Case, Error> {
    mirdiff_read::parse("test.mir", text, &Options::default())
}

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Result<Case, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    mirdiff_read::load(path, &Options::default()).map(|loaded| loaded.case)
}

/// The closing line of a run in the interpreter.
fn outcome(case: &Case) -> String {
    let run = mirdiff_interp::run(&case.program, &case.runs()[0], &Default::default());
    run.result.map_or_else(|stop| stop.to_string(), |ending| ending.describe(&case.program))
}

#[track_caller]
fn assert_refused(result: Result<Case, Error>, parts: &[&str]) {
    let report = result.expect_err(parts[0]).to_string();
    assert!(parts.iter().all(|part| report.contains(part)), "{parts:?} is not all in:\n{report}");
}
