//! What a failed rustc's messages say about why.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use super::compiler::tool_failure;
use crate::{Failure, Kind, ToolError, process};

/// rustc's exit code after a panic, and after a fatal error in LLVM.
const INTERNAL_ERROR: i32 = 101;
/// Enough of a diagnostic to show its source line.
const DIAGNOSTIC_LINES: usize = 12;

/// An error if the machine is to blame.
pub(super) fn failure(status: ExitStatus, log: &str) -> Result<Failure, ToolError> {
    let is_full = |line: &&str| {
        ["No space left on device", "quota exceeded"].iter().any(|it| line.contains(it))
    };
    if let Some(line) = log.lines().find(is_full) {
        return Err(tool_failure(line.trim().to_owned()));
    }
    if let Some(failure) = compiler_bug(log).or_else(|| panic(log)) {
        return Ok(failure);
    }
    Ok(match status.code() {
        _ if status.signal().is_some() => {
            Failure::new(Kind::CompilerCrash, process::describe(status))
        }
        Some(INTERNAL_ERROR) => Failure::new(Kind::CompilerPanic, first_error(log)),
        _ => {
            Failure::new(Kind::CompileError, linker_error(log).unwrap_or_else(|| first_error(log)))
        }
    })
}

/// `error: internal compiler error: FILE:LINE:COLUMN: MESSAGE`, with or without the place.
fn compiler_bug(log: &str) -> Option<Failure> {
    let line =
        log.lines().find_map(|line| line.strip_prefix("error: internal compiler error: "))?;
    let placed =
        line.split_once(": ").and_then(|(place, message)| Some((location(place)?, message)));
    let (location, message) =
        placed.map_or((None, line), |(place, message)| (Some(place), message));
    Some(Failure { location, ..Failure::new(Kind::CompilerPanic, message) })
}

/// `thread 'rustc' panicked at FILE:LINE:COLUMN:`, and the message on the next line.
fn panic(log: &str) -> Option<Failure> {
    let mut lines = log.split_once(" panicked at ")?.1.lines();
    let location = location(lines.next()?.trim_end_matches(':'));
    Some(Failure {
        location,
        ..Failure::new(Kind::CompilerPanic, lines.next().unwrap_or_default())
    })
}

/// `FILE:LINE` of `FILE:LINE:COLUMN`, without the folder that rustc was built in.
fn location(place: &str) -> Option<String> {
    let (file_and_line, column) = place.rsplit_once(':')?;
    column.parse::<u32>().ok()?;
    Some(file_and_line[file_and_line.find("compiler/").unwrap_or(0)..].to_owned())
}

/// rustc's own first line is the same for every failure to link, so the linker's comes first.
fn linker_error(log: &str) -> Option<String> {
    let rest = log.split_once("error: linking with ")?.1;
    let is_complaint = |line: &&str| {
        ["error: ", "undefined reference", "relocation "].iter().any(|it| line.contains(it))
    };
    let line = rest.lines().skip(1).filter(|line| !line.contains("collect2")).find(is_complaint)?;
    // What comes before the complaint names temporary files and the function.
    let complaint =
        line.rsplit_once("): ").or_else(|| line.split_once("error: ")).map_or(line, |it| it.1);
    // And symbols are named after the program.
    let (kind, _) = complaint.split_once(['`', '\'', ';']).unwrap_or((complaint, ""));
    let kind = kind
        .split_once("symbol: ")
        .map_or(kind, |(before, _)| &kind[..before.len() + "symbol".len()]);
    Some(format!("linking failed: {}\n{}", kind.trim(), line.trim()))
}

pub(super) fn first_error(log: &str) -> String {
    let start = log.lines().position(|line| line.starts_with("error")).unwrap_or(0);
    let lines = log.lines().skip(start).skip_while(|line| line.is_empty());
    let lines: Vec<_> = lines.take_while(|line| !line.is_empty()).take(DIAGNOSTIC_LINES).collect();
    lines.join("\n").trim_start_matches("error: ").to_owned()
}
