//! The `//@` lines.

use std::fmt::{Formatter, Result};

use super::{comma_separated, names};
use crate::{FORMAT_VERSION, Header, Program};

pub(super) fn write(f: &mut Formatter<'_>, header: &Header, program: &Program) -> Result {
    writeln!(f, "//@ format: {FORMAT_VERSION}")?;
    if let Some(entry) = program.functions.get(program.entry) {
        writeln!(f, "//@ entry: {}", names::function(&entry.name))?;
    }
    if let Some(target) = header.target {
        writeln!(f, "//@ target: {target}")?;
    }
    if header.needs_rustc {
        writeln!(f, "//@ engine: rustc")?;
    }
    if header.ignore_aliasing {
        writeln!(f, "//@ aliasing: off")?;
    }
    for (name, value) in &header.settings {
        line(f, "set", &format!("{}={}", name.trim(), value.trim()))?;
    }
    for run in &header.args {
        f.write_str(if run.is_empty() { "//@ args:" } else { "//@ args: " })?;
        comma_separated(f, run, |f, value| write!(f, "{value}"))?;
        writeln!(f)?;
    }
    header.known_issue.iter().try_for_each(|name| line(f, "known-issue", name))?;
    for cause in &header.cause {
        cause.split('\n').try_for_each(|text| line(f, "cause", text))?;
    }
    header.matches.iter().try_for_each(|text| line(f, "match", text))?;
    header.expect.iter().try_for_each(|text| line(f, "expect", text))
}

/// Control characters become spaces, so that no text can end the comment.
fn line(f: &mut Formatter<'_>, key: &str, text: &str) -> Result {
    let text = text.replace(char::is_control, " ");
    // A panic's message may end in a space, which is then part of what is expected.
    let keeps_end = key == "expect" && text.trim_start().starts_with("panicked:");
    match if keeps_end { text.trim_start() } else { text.trim() } {
        "" => writeln!(f, "//@ {key}:"),
        text => writeln!(f, "//@ {key}: {text}"),
    }
}
