//! Standard output, standard error and the exit code. Unlike `println!`, nothing here panics.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};
use clap::builder::styling::{AnsiColor, Style};

pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(crate) const DOUBTFUL: Style = AnsiColor::Yellow.on_default();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    Divergence = 1,
    Trouble = 2,
    NoVerdict = 3,
    /// For `git bisect run`, as is the next.
    SkipCommit = 125,
    AbortBisection = 128,
}

/// Writes exactly these bytes to standard output.
pub(crate) fn text(text: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    unless_closed(stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()))
}

/// Writes a line to standard output, with its styles only if colour is wanted there.
pub(crate) fn line(line: impl Display) -> Result<()> {
    unless_closed(anstream::stdout().write_all(format!("{line}\n").as_bytes()))
}

/// Writes a line to standard error, with its styles only if colour is wanted there.
pub(crate) fn note(line: impl Display) {
    // There is nowhere left to report that this failed.
    let _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
}

pub(crate) fn warning(text: impl Display) {
    note(format_args!("{DOUBTFUL}warning{DOUBTFUL:#}: {text}"));
}

pub(crate) fn error(error: &anyhow::Error) {
    let message = format!("{error:#}");
    // A diagnostic with an excerpt brings its own heading.
    note(format_args!("{BAD}error{BAD:#}: {}", message.trim_start_matches("error: ").trim_end()));
}

/// A reader that has seen enough, as `| head` has, is no error and changes no exit code.
fn unless_closed(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// A path or message with its control characters escaped, so that it stays one harmless line.
pub(crate) fn printable(text: &str) -> String {
    let is_harmful = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars()
        .map(|c| if is_harmful(c) { c.escape_default().collect() } else { c.to_string() })
        .collect()
}
