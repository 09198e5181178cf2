//! `mirdiff status`

use std::path::PathBuf;

use anyhow::Result;
use mirdiff_campaign::{OutputFile, OutputKind, Status};

use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A campaign's folder; the campaign may be running
    #[arg(default_value = "mirdiff-out")]
    dir: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also list how often each construct was generated and executed, by type
    #[arg(long)]
    constructs: bool,
    /// Also list Cranelift's rules that never fired, and its opcodes and types that were never emitted
    #[arg(long, conflicts_with = "json")]
    rules: bool,
    /// Write how often each rule was tested to this file, in lcov's format
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let status = Status::read(&args.dir)?;
    if let Some(path) = &args.lcov {
        OutputFile::open(path, OutputKind::Lcov)?.write(&status.lcov()?)?;
    }
    print(&status, args.json)?;
    if args.rules {
        output::text(format!("\n{}", status.untested()))?;
    }
    if args.constructs && !args.json {
        output::text(format!("\n{}", status.constructs()))?;
    }
    Ok(Exit::Success)
}

pub(super) fn print(status: &Status, json: bool) -> Result<()> {
    output::text(if json { serde_json::to_string(status)? + "\n" } else { status.to_string() })?;
    status.warnings().into_iter().for_each(output::warning);
    Ok(())
}
