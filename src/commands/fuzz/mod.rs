//! `mirdiff fuzz`

mod remembered;

use std::io::Write;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use mirdiff_campaign::{Event, Invocation, Options, Shard, Stop};
use mirdiff_mir::Target;
use mirdiff_oracle::Oracle;
use signal_hook::consts::SIGXFSZ;

use self::remembered::Remembered;
use super::status;
use crate::options::examine_known_issues;
use crate::output::{self, Exit};

/// This gives rustc about as much time as Cranelift.
const DEFAULT_RUSTC_EVERY: NonZeroU64 = NonZeroU64::new(8).expect("it is not zero");
/// Between plain lines of progress. It doubles, so that a night's log stays short.
const FIRST_INTERVAL: Duration = Duration::from_secs(5);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The campaign's folder; one that exists is resumed, with the options that it was given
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
    /// Drop the options that the folder remembers, and keep only those given here
    #[arg(long)]
    forget_options: bool,
    #[command(flatten)]
    remembered: Remembered,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let remembered = args.remembered.resume(&args.out, args.forget_options)?;
    let (options, invocation) = args.prepare(&remembered)?;
    // Only now, so that Ctrl-C simply ends a build.
    let stop = Stop::on_signals().context("cannot handle signals")?;
    let mut progress = Progress::new();
    let outcome =
        mirdiff_campaign::run_with(&options, &invocation, &stop, &mut |it| progress.show(it));
    progress.bar.finish_and_clear();
    let outcome = outcome?;
    status::print(&outcome.status, args.json)?;
    Ok(if outcome.diverged { Exit::Divergence } else { Exit::Success })
}

impl Args {
    /// Refuses what it can before it builds anything.
    fn prepare(&self, remembered: &Remembered) -> Result<(Options, Invocation)> {
        let Remembered { pins, known, engines, rustc_every, cranelift, baseline, .. } = remembered;
        let mut targets = engines.targets();
        targets.extend(targets.is_empty().then_some(Target::HOST));
        engines.check_rustc_options(pins, false)?;
        ensure!(
            engines.rustc || rustc_every.is_none(),
            "--rustc-every has no effect without --rustc"
        );
        let usual_rustc_every =
            if engines.choose_rustc() { NonZeroU64::MIN } else { DEFAULT_RUSTC_EVERY };
        let mut invocation = Invocation::default();
        invocation.focus.places.clone_from(&remembered.focus);
        invocation.focus.changed_since.clone_from(&remembered.changed_since);
        invocation.unguided = remembered.no_guidance;
        ensure!(
            remembered.changed_since.is_none() || !cranelift.words().is_empty(),
            "--changed-since needs a checkout; name it with --cranelift"
        );
        let follows_focus = engines.targets().is_empty() && !invocation.focus.is_empty();
        if !follows_focus {
            pins.check_take_effect(&targets)?;
        }
        let pinned = pins.settings(targets[0])?;
        let mut issues = known.load()?;
        check_can_create(&self.out)?;

        let config = engines.config(cranelift.build(pins)?);
        invocation.baseline = cranelift.build_baseline(baseline)?;
        invocation.remembered = Some(remembered.words()?);
        invocation.cranelift_arguments = cranelift.words();
        // An issue that only the baseline has fixed would be known to a `check` without it.
        let hides_nothing = known.no_builtin_known || invocation.baseline.is_some();
        invocation.check_arguments.extend(hides_nothing.then(|| "--no-builtin-known".into()));
        let mut oracle = Oracle::new(config.clone()).with_baseline(invocation.baseline.clone());
        if follows_focus {
            let needed = invocation.focus.targets(&mut oracle)?;
            targets = if needed.is_empty() { targets } else { needed };
            pins.check_take_effect(&targets)?;
        }
        examine_known_issues(
            &mut issues,
            targets.iter().map(|target| engines.cranelift(*target)),
            &mut oracle,
        )?;

        invocation.named_causes = known.unhidden()?;
        for target in &targets {
            invocation.named_causes.examine(engines.cranelift(*target), &mut oracle)?;
        }

        let jobs = self.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into()));
        let options = Options {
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
            pinned,
            targets,
            compile_only: engines.compile_only,
            rustc_every: engines.rustc.then_some(rustc_every.unwrap_or(usual_rustc_every)),
            rustc_arguments: engines.rustc_words()?,
            known: issues,
            oracle: config,
        };
        Ok((options, invocation))
    }
}

/// Building Cranelift takes minutes, so the folder is tried first, without leaving anything behind.
fn check_can_create(folder: &Path) -> Result<()> {
    let existing = folder.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(Path::new("."));
    let verb = if existing == folder && folder.is_dir() { "write in" } else { "create" };
    let probe = tempfile::tempfile_in(existing);
    let mut probe = probe.with_context(|| format!("cannot {verb} {}", folder.display()))?;
    // With a handler, a write past `ulimit -f` fails as on a full disk instead of killing us.
    signal_hook::flag::register(SIGXFSZ, Default::default())?;
    probe
        .write_all(b"{}")
        .with_context(|| format!("cannot write {}/campaign.json", folder.display()))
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
