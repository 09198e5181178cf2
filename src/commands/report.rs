//! `mirdiff report`

use std::path::PathBuf;

use anyhow::Result;
use mirdiff_campaign::Status;

use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A campaign's folder; the campaign may be running
    #[arg(default_value = "mirdiff-out")]
    dir: PathBuf,
    /// Where to write the page [default: DIR/report.html]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let status = Status::read(&args.dir)?;
    let path = args.output.unwrap_or_else(|| args.dir.join("report.html"));
    mirdiff_campaign::report_to(&status, &path)?;
    output::line(path.display())?;
    status.warnings().into_iter().for_each(output::warning);
    Ok(Exit::Success)
}
