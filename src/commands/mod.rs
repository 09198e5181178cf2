//! One module for each command.

mod check;
mod completions;
mod emit;
mod fuzz;
mod generate;
mod merge;
mod promote;
mod reduce;
mod report;
mod run;
mod status;

use anyhow::Result;
use clap::Subcommand;

use crate::output::Exit;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Run or resume a campaign: generate programs, compare, and keep what diverges
    Fuzz(fuzz::Args),
    /// Print one generated program
    Gen(generate::Args),
    /// Run a program, and print what it observes and how it ends
    Run(run::Args),
    /// Compare the engines on programs, and hold them to their `//@ expect` lines
    ///
    /// A file that pins no `opt_level` is checked at every optimization level.
    Check(check::Args),
    /// Make a program on which the engines diverge as small as possible, and find what to blame
    Reduce(reduce::Args),
    /// Print a program as MIR, CLIF, machine code or Rust
    Emit(emit::Args),
    /// Add a finding to a regression corpus, with its expectation
    Promote(promote::Args),
    /// Summarize a campaign
    Status(status::Args),
    /// Write a campaign's report.html
    Report(report::Args),
    /// Join the folders of several campaigns
    Merge(merge::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<Exit> {
        match self {
            Command::Fuzz(args) => fuzz::run(args),
            Command::Gen(args) => generate::run(args),
            Command::Run(args) => run::run(args),
            Command::Check(args) => check::run(args),
            Command::Reduce(args) => reduce::run(args),
            Command::Emit(args) => emit::run(args),
            Command::Promote(args) => promote::run(args),
            Command::Status(args) => status::run(args),
            Command::Report(args) => report::run(args),
            Command::Merge(args) => merge::run(args),
            Command::Completions(args) => completions::run(args),
        }
    }
}
