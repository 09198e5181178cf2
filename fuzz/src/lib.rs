//! What the libFuzzer targets do. Each panics on an input that shows a bug.

#![forbid(unsafe_code)]

mod differential;
mod parser;
mod reroll;

use std::{env, fs, io};

pub use differential::{differential, mutate};
pub use parser::parser;
pub use reroll::reroll;

/// A target's `main` when it is built without libFuzzer: runs the files on the command line.
pub fn replay(target: fn(&[u8])) -> io::Result<()> {
    env::args_os().skip(1).try_for_each(|path| fs::read(path).map(|bytes| target(&bytes)))
}
