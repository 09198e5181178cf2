//! The command line: arguments and printing.

mod commands;
mod files;
mod known;
mod options;
mod output;

use std::process::ExitCode;

use clap::Parser;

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
    let exit = Cli::parse().command.run().unwrap_or_else(|error| {
        output::error(&error);
        Exit::Trouble
    });
    ExitCode::from(exit as u8)
}
