//! `mirdiff gen`

use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};
use mirdiff_mir::{Target, print};
use mirdiff_oracle::{Config, Oracle};

use crate::options::{Pins, targets};
use crate::output::{self, Exit};

/// The generator reads far fewer. The limit is for endless files such as `/dev/urandom`.
const MOST_BYTES: u64 = 16 << 20;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The same seed gives the same program in the same version of mirdiff
    #[arg(long, value_name = "S", required_unless_present = "bytes")]
    seed: Option<u64>,
    /// Generate from these bytes, such as a libFuzzer artifact; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "seed")]
    bytes: Option<PathBuf>,
    /// The machine to generate for
    #[arg(long, value_parser = targets::ONE, default_value_t = Target::HOST)]
    target: Target,
    /// Generate what a campaign gives rustc for this seed
    #[arg(long, conflicts_with_all = ["bytes", "target"])]
    rustc: bool,
    #[command(flatten)]
    pins: Pins,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let pinned = args.pins.settings(args.target)?;
    let mut case = match &args.bytes {
        Some(file) => {
            let bytes = read(file).with_context(|| format!("cannot read {}", file.display()))?;
            mirdiff_campaign::case_from_bytes(&bytes, args.target, &pinned)
        }
        None if args.rustc => {
            mirdiff_campaign::case_for_rustc(args.seed.unwrap_or_default(), &pinned)
        }
        None => {
            mirdiff_campaign::case_from_seed(args.seed.unwrap_or_default(), args.target, &pinned)
        }
    };
    if args.target != Target::HOST {
        case.header.target = Some(args.target);
    }
    mirdiff_campaign::drop_undefined_runs(&mut case, &mut Oracle::new(Config::default()));
    output::text(print::case(&case))?;
    Ok(Exit::Success)
}

fn read(file: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> = if file == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(fs::File::open(file)?)
    };
    let mut bytes = Vec::new();
    source.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
