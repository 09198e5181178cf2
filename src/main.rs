//! The command line: arguments and printing.

mod commands;
mod files;
mod options;
mod output;

use std::process::ExitCode;

use anyhow::anyhow;
use clap::Parser;
use mirdiff_oracle::catch_own_bug;

use crate::commands::Command;
use crate::output::Exit;

/// Cranelift and the generator both allocate all the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const EXIT_CODES: &str = "\
Exit codes:
  0  the engines agree, or no new finding
  1  a divergence that is not a known issue, or an unmet expectation
  2  bad usage, ill-formed input, a missing tool or an I/O failure
  3  no verdict: undefined behaviour, a non-deterministic result or an exhausted limit";

/// A differential fuzzer for Cranelift, rustc and other MIR back ends
#[derive(Parser)]
#[command(name = "mirdiff", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    mirdiff_oracle::serve_if_child();
    let exit = match Cli::try_parse() {
        Ok(cli) => guarded(|| cli.command.run()),
        // `git bisect run` would take exit code 2 for a bad commit.
        Err(usage) if usage.use_stderr() && std::env::args_os().any(|word| word == "--bisect") => {
            let _ = usage.print();
            Exit::AbortBisection
        }
        Err(usage) => usage.exit(),
    };
    ExitCode::from(exit as u8)
}

/// Reports an error, and likewise a panic.
fn guarded(command: impl FnOnce() -> anyhow::Result<Exit>) -> Exit {
    let result = catch_own_bug(command).map_err(|bug| anyhow!("a bug in mirdiff itself: {bug}"));
    result.flatten().unwrap_or_else(|error| {
        output::error(&error);
        Exit::Trouble
    })
}

#[test]
fn a_panic_in_a_command_is_an_error() {
    assert_eq!(guarded(|| panic!("the generator failed")), Exit::Trouble);
}
