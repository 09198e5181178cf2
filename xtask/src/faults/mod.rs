//! The benchmark of planted faults.

mod copy;
mod findings;
mod hunt;
mod list;
mod mirror;
mod plant;
mod summary;

use anyhow::{Context, Result, ensure};
use hunt::{Hunter, Tool};
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::Command;
use summary::Summary;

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
    /// Hunt without Cranelift's debug assertions
    #[arg(long)]
    no_assertions: bool,
    /// Where to keep the planted Cranelift [default: target/faults]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    /// Print the folder to give to `mirdiff --cranelift`, and stop; CRANELIFT_FAULT=NAME wakes a fault in it
    #[arg(long)]
    build_only: bool,
    /// Hunt with this mirdiff [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
    #[command(flatten)]
    findings: findings::Options,
}

/// Runs the benchmark, and tells whether every fault was caught and none lost.
pub(crate) fn run(options: &Options) -> Result<bool> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("no workspace")?;
    let bundled = list::bundled(workspace)?;
    let listed =
        if options.lists.is_empty() { bundled.clone() } else { list::load(&options.lists)? };
    let hunted: Vec<_> = listed.iter().filter(|fault| fault.name.contains(&options.only)).collect();
    ensure!(!hunted.is_empty(), "no fault's name contains {:?}", options.only);

    let scratch = options.scratch.clone().unwrap_or(workspace.join("target/faults"));
    // Planting the bundled faults whichever are hunted keeps Cranelift's build fresh.
    let cranelift = copy::planted(workspace, &scratch, &list::union(bundled, &listed)?)?;
    let binary = options.binary.clone().map_or_else(|| release_binary(workspace), Ok)?;
    let tool = Tool { binary, cranelift, assertions: !options.no_assertions };
    tool.warm_up()?;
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

fn cargo(workspace: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(workspace);
    command
}

fn release_binary(workspace: &Path) -> Result<PathBuf> {
    let arguments = ["build", "--release", "--package", "mirdiff", "--target-dir", "target"];
    ensure!(cargo(workspace).args(arguments).status()?.success(), "mirdiff does not build");
    Ok(workspace.join("target/release/mirdiff"))
}
