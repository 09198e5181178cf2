//! The benchmark of planted faults.

mod findings;
mod hunt;
mod summary;

use crate::planted::{self, list, workspace};
use anyhow::{Result, ensure};
use hunt::Hunter;
use std::io::{Write, stdout};
use std::path::PathBuf;
use summary::Summary;
pub(crate) use summary::median;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The lists to hunt [default: all in xtask/faults, which are planted in any case]
    lists: Vec<PathBuf>,
    /// The budget for each fault and seed
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u64).range(1..))]
    seconds: u64,
    /// The campaigns' seeds, such as 1,2,3
    #[arg(long = "seed", value_name = "SEEDS", value_delimiter = ',', default_value = "1")]
    seeds: Vec<u64>,
    /// Hunt only the faults whose name contains this
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    only: String,
    /// Also reduce each catch
    #[arg(long)]
    reduce: bool,
    /// Print the folder to give to `mirdiff --cranelift`, and stop; CRANELIFT_FAULT=NAME wakes a fault in it
    #[arg(long)]
    build_only: bool,
    #[command(flatten)]
    planted: planted::Options,
    #[command(flatten)]
    findings: findings::Options,
}

/// Runs the benchmark, and tells whether every fault was caught and none lost.
pub(crate) fn run(options: &Options) -> Result<bool> {
    let listed = match &options.lists[..] {
        [] => list::bundled(workspace())?,
        lists => list::load(lists)?,
    };
    let hunted: Vec<_> = listed.iter().filter(|fault| fault.name.contains(&options.only)).collect();
    ensure!(!hunted.is_empty(), "no fault's name contains {:?}", options.only);

    let tool = options.planted.build(&listed)?;
    if options.build_only {
        writeln!(stdout(), "{}", tool.cranelift.display())?;
        return Ok(true);
    }

    let bench = findings::Bench {
        tool: &tool,
        faults: &hunted,
        seed: options.seeds[0],
        seconds: options.seconds,
    };
    if let Some(result) = options.findings.run(&bench) {
        return result;
    }

    let mut summary = Summary::default();
    for fault in hunted {
        let hunter =
            Hunter { tool: &tool, fault, seconds: options.seconds, reduce: options.reduce };
        let mut outcomes = Vec::new();
        for &seed in &options.seeds {
            let outcome = hunter.hunt(seed)?;
            writeln!(stdout(), "{:40} seed {seed:<3} {outcome}", fault.name)?;
            outcomes.push(outcome);
        }
        summary.add(&outcomes);
    }
    write!(stdout(), "{summary}")?;
    Ok(summary.is_success())
}
