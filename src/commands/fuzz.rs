//! `mirdiff fuzz`

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use mirdiff_campaign::{Event, Options, Shard, Stop};
use mirdiff_mir::Target;

use super::status;
use crate::known::Known;
use crate::options::{Engines, Pins};
use crate::output::{self, Exit};

/// Between plain lines of progress. It doubles, so that a night's log stays short.
const FIRST_INTERVAL: Duration = Duration::from_secs(5);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The campaign's folder; one that exists is resumed
    #[arg(long, value_name = "DIR", default_value = "mirdiff-out")]
    out: PathBuf,
    /// Stop after this long, such as 90s or 8h [default: at Ctrl-C]
    #[arg(long, value_name = "DURATION", value_parser = parse_time)]
    time: Option<Duration>,
    /// Stop after this many programs
    #[arg(long, value_name = "N")]
    programs: Option<u64>,
    /// Stop at this many findings
    #[arg(long, value_name = "N")]
    max_findings: Option<NonZeroUsize>,
    /// Count the folder's earlier runs towards those three limits
    #[arg(long)]
    total: bool,
    /// Decides the programs [default: the folder's last seed, or a random one]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Run the I-th of N disjoint parts of the seed's programs, counted from 0 or from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The number of workers [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Store findings as they are; a later run without this flag reduces them
    #[arg(long)]
    no_reduce: bool,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pins: Pins,
    #[command(flatten)]
    known: Known,
    #[command(flatten)]
    engines: Engines,
    /// Give rustc one batch of programs in N, as it is far slower than Cranelift
    #[arg(long, value_name = "N", default_value = "32", requires = "rustc")]
    rustc_every: NonZeroU64,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let stop = Stop::on_signals().context("cannot handle signals")?;
    let options = args.options()?;
    let mut progress = Progress::new();
    let outcome = mirdiff_campaign::run(&options, &stop, &mut |event| progress.show(event));
    progress.bar.finish_and_clear();
    let outcome = outcome?;
    status::print(&outcome.status, args.json)?;
    Ok(if outcome.diverged { Exit::Divergence } else { Exit::Success })
}

impl Args {
    fn options(&self) -> Result<Options> {
        let (targets, oracle) = (self.engines.targets(), self.engines.config());
        let toolchain = oracle.rustc.toolchain.iter().map(|name| format!("--toolchain={name}"));
        let flags = oracle.rustc.flags.iter().map(|flag| format!("--rustc-flag={flag}"));
        let jobs = self.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into()));
        Ok(Options {
            out: self.out.clone(),
            seed: self.seed,
            shard: self.shard,
            jobs: jobs
                .or_else(|| thread::available_parallelism().ok())
                .unwrap_or(NonZeroUsize::MIN),
            time: self.time,
            programs: self.programs,
            max_findings: self.max_findings,
            total: self.total,
            reduce: !self.no_reduce,
            pinned: self.pins.settings(targets.first().copied().unwrap_or(Target::HOST))?,
            targets,
            compile_only: self.engines.compile_only,
            rustc_every: self.engines.rustc.then_some(self.rustc_every),
            rustc_arguments: toolchain.chain(flags).collect(),
            known: self.known.load()?,
            oracle,
        })
    }
}

fn parse_time(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(text).map_err(|error| format!("{error}; write 90s, 45m or 8h"))
}

/// A line that updates itself on a terminal, and plain lines anywhere else.
struct Progress {
    bar: ProgressBar,
    last_line: Instant,
    interval: Duration,
}

impl Progress {
    fn new() -> Progress {
        let style = ProgressStyle::with_template("{wide_msg}").expect("a valid template");
        let bar = ProgressBar::new_spinner().with_style(style);
        Progress { bar, last_line: Instant::now(), interval: FIRST_INTERVAL }
    }

    fn show(&mut self, event: Event) {
        match event {
            Event::Note(note) => self.bar.suspend(|| output::note(note)),
            Event::Progress(line) if !self.bar.is_hidden() => self.bar.set_message(line),
            Event::Progress(line) if self.last_line.elapsed() >= self.interval => {
                output::note(line);
                self.last_line = Instant::now();
                self.interval = LONGEST_INTERVAL.min(self.interval * 2);
            }
            Event::Progress(_) => {}
        }
    }
}
