//! `mirdiff merge`

use std::path::PathBuf;

use anyhow::Result;

use super::status;
use crate::output::Exit;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to merge into; created if need be
    out: PathBuf,
    /// Campaign folders, which are only read
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    status::print(&mirdiff_campaign::merge(&args.out, &args.dirs)?, false)?;
    Ok(Exit::Success)
}
