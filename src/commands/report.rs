//! `mirdiff report`

use std::path::PathBuf;

use anyhow::Result;

use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A campaign's folder; the campaign may be running
    #[arg(default_value = "mirdiff-out")]
    dir: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    output::line(mirdiff_campaign::report(&args.dir)?.display())?;
    Ok(Exit::Success)
}
