//! Development tasks, run as `cargo xtask TASK`.

mod faults;
mod planted;
mod rules;

use clap::Parser;
use std::process::ExitCode;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Plant faults in a copy of Cranelift, and time a one-worker campaign on each
    ///
    /// A catch counts only if the stored finding diverges with the fault awake and agrees with it
    /// dormant. Exits with 1 if a fault is missed or lost in reduction.
    Faults(faults::Options),
    /// Measure how many of Cranelift's own rules a campaign fires, and how many mutants it kills
    Rules(rules::Options),
    #[command(hide = true)]
    Mutate(rules::mutate::Options),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Faults(options) => faults::run(&options),
        Task::Rules(options) => rules::run(&options).map(|()| true),
        Task::Mutate(options) => rules::mutate::run(&options).map(|()| true),
    };
    match result {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
