//! `mirdiff promote`

use std::path::PathBuf;

use anyhow::Result;

use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A finding's folder, or any .mir file
    finding: PathBuf,
    /// The folder that gets the case; created if need be
    #[arg(long, value_name = "DIR", default_value = "corpus")]
    corpus: PathBuf,
    /// The case's file name, without .mir [default: the finding's]
    #[arg(long)]
    name: Option<String>,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let path = mirdiff_campaign::promote(&args.finding, &args.corpus, args.name.as_deref())?;
    output::line(path.display())?;
    Ok(Exit::Success)
}
