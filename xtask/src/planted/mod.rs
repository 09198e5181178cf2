//! A copy of Cranelift with dormant faults and mutants in it, and mirdiff pointed at that copy.

mod copy;
pub(crate) mod list;
mod mirror;
mod plant;
mod tool;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use self::list::Fault;
pub(crate) use self::tool::{Hunt, Switch, Tool};

/// The folder in the scratch folder that says which counter and mutant belongs to which rule.
pub(crate) const SITES: &str = "sites";

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Options {
    /// Hunt without Cranelift's debug assertions
    #[arg(long)]
    no_assertions: bool,
    /// Draws the mutants; another one rebuilds Cranelift
    #[arg(long, value_name = "S", default_value_t = 1)]
    mutant_seed: u64,
    /// Where to keep the planted Cranelift [default: target/faults]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    /// Hunt with this mirdiff [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
}

impl Options {
    /// Planting the bundled faults whichever are hunted keeps Cranelift's build fresh.
    pub(crate) fn build(&self, more: &[Fault]) -> Result<Tool> {
        let scratch = self.scratch.clone().unwrap_or(workspace().join("target/faults"));
        let scratch = std::path::absolute(scratch)?;
        let faults = list::union(list::bundled(workspace())?, more)?;
        let cranelift = copy::planted(&scratch, &faults, self.mutant_seed)?;
        let binary = self.binary.clone().map_or_else(release_binary, Ok)?;
        let tool = Tool { binary, cranelift, scratch, assertions: !self.no_assertions };
        tool.warm_up()?;
        Ok(tool)
    }
}

pub(crate) fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(workspace());
    command
}

fn release_binary() -> Result<PathBuf> {
    let arguments = ["build", "--release", "--package", "mirdiff", "--target-dir", "target"];
    ensure!(cargo().args(arguments).status()?.success(), "mirdiff does not build");
    Ok(workspace().join("target/release/mirdiff"))
}
