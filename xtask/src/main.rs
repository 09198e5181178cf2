//! Development tasks, run as `cargo xtask TASK`.

mod faults;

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
}

fn main() -> ExitCode {
    let Task::Faults(options) = Task::parse();
    match faults::run(&options) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
