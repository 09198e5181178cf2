//! Starting other processes so that none outlives this one, and telling why one ended.
#![allow(unsafe_code)]

mod group;
mod peer;
mod usage;

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Output, Stdio};

use mirdiff_child::confine_self;
use rustix::process;

pub(crate) use self::group::Group;
pub(crate) use self::peer::{Death, Peer, Stream};
pub use self::usage::cpu_time;
use crate::ToolError;

/// How often work is tried when something outside keeps killing the process that does it.
pub(crate) const ATTEMPTS: usize = 4;

/// Applies [`confine_self`] to a tool, and keeps the terminal's Ctrl-C from reaching it.
pub(crate) fn confine(command: &mut Command) -> &mut Command {
    let parent = process::getpid();
    let before_exec = move || {
        confine_self(0)?;
        let orphaned = process::getppid() != Some(parent);
        if orphaned { Err(io::ErrorKind::NotConnected.into()) } else { Ok(()) }
    };
    // SAFETY: the closure only makes system calls; it neither allocates nor locks.
    unsafe { command.process_group(0).pre_exec(before_exec) }
}

/// Runs a confined tool to its end, again if it is killed from outside. `remedy` says how to
/// install it.
pub(crate) fn run_tool(command: &mut Command, remedy: &str) -> Result<Output, ToolError> {
    confine(command).stdin(Stdio::null());
    for _ in 0..ATTEMPTS {
        let _group = Group::around(command)?;
        let output = command.output().map_err(|cause| cannot_start(command, cause, remedy))?;
        if !killed_from_outside(output.status) {
            return Ok(output);
        }
    }
    Err(keeps_being_killed(&command.get_program().to_string_lossy()))
}

pub(crate) fn cannot_start(command: &Command, cause: io::Error, remedy: &str) -> ToolError {
    let tool = command.get_program();
    match cause.kind() {
        io::ErrorKind::NotFound => ToolError::Missing { tool: tool.into(), remedy: remedy.into() },
        _ => ToolError::Io { action: format!("start `{}`", tool.display()), cause },
    }
}

pub(crate) fn keeps_being_killed(tool: &str) -> ToolError {
    let message = format!("it was killed {ATTEMPTS} times in a row; is the machine out of memory?");
    ToolError::Failed { tool: tool.to_owned(), message }
}

/// Whether a user, a scheduler or the out-of-memory killer ended the process. No instruction
/// raises these signals.
pub(crate) fn killed_from_outside(status: ExitStatus) -> bool {
    use libc::{SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
    matches!(
        status.signal(),
        Some(SIGKILL | SIGTERM | SIGINT | SIGHUP | SIGQUIT | SIGUSR1 | SIGUSR2 | SIGXCPU)
    )
}

/// `SIGSEGV`, or `exit code 1`.
pub(crate) fn describe(status: ExitStatus) -> String {
    match (status.signal(), status.code()) {
        (Some(signal), _) => signal_hook::low_level::signal_name(signal)
            .map_or_else(|| format!("signal {signal}"), str::to_owned),
        (None, Some(code)) => format!("exit code {code}"),
        (None, None) => status.to_string(),
    }
}
