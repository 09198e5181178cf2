//! `mirdiff reduce`

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use mirdiff_campaign::{OutputFile, OutputKind};
use mirdiff_mir::{Case, Header, Target, print, validate};
use mirdiff_oracle::{Divergence, Engine, Oracle, SourceFailure, Verdict, checked_builds};
use mirdiff_read::RustSource;
use mirdiff_reduce::Reduced;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::options::{
    Baseline, Cranelift, Engines, Input, Known, Pins, drop_missing_settings, examine_known_issues,
};
use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// Where to write the reduced program, never the input; with --rustc, a name that ends in .rs asks
    /// for Rust source to be reduced as source [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Stop after this long, and keep the smallest program so far
    #[arg(long, value_name = "DURATION", value_parser = humantime::parse_duration)]
    time: Option<Duration>,
    /// Do not look for the part that is at fault
    #[arg(long)]
    no_blame: bool,
    #[command(flatten)]
    pins: Pins,
    #[command(flatten)]
    known: Known,
    #[command(flatten)]
    engines: Engines,
    #[command(flatten)]
    cranelift: Cranelift,
    #[command(flatten)]
    baseline: Baseline,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    // One target overrides the file's own. Several are tried in turn.
    let targets = args.engines.targets();
    let mut case = args.input.load(targets.first().copied().filter(|_| targets.len() == 1))?.case;
    args.pins.apply(&mut case)?;
    args.engines.check_rustc_options(&args.pins, case.header.needs_rustc)?;
    let mut attempts = attempts(&case, &args.engines)?;
    let engines: Vec<Engine> = attempts.iter().map(|(_, engine)| *engine).collect();
    args.pins.check_take_effect(&Vec::from_iter(engines.iter().map(|engine| engine.target())))?;
    let mut known = args.known.load()?;
    let destination = args.output.as_deref().filter(|path| *path != Path::new("-"));
    let destination = destination.map(|path| open_output(path, &args.input.file)).transpose()?;
    let config = args.engines.config(args.cranelift.build(&args.pins)?);
    let mut oracle =
        Oracle::new(config).with_baseline(args.cranelift.build_baseline(&args.baseline)?);
    examine_known_issues(&mut known, engines, &mut oracle)?;
    drop_missing_settings(&mut case, &mut oracle)?;
    for (attempt, _) in &mut attempts {
        oracle.cranelift()?.remove_missing(&mut attempt.header.settings);
    }
    let found = find_divergence(attempts, &mut oracle)?;
    let wants_rust = args.output.as_deref().and_then(Path::extension).is_some_and(|it| it == "rs");
    if (found.is_err() || wants_rust)
        && (args.engines.rustc || case.header.needs_rustc)
        && case.program.types.target() == Target::HOST
        && let Some(source) = args.input.entry.rust_source(&args.input.file)?
        && let Some(failure) = oracle.source_failure(&case, &source)?
    {
        reduce_source(&args, &case, &source, &failure, destination, &mut oracle)?;
        return Ok(Exit::Divergence);
    }
    let (case, divergence) = match found {
        Ok(found) => found,
        Err((exit, reason)) => {
            output::note(format_args!("nothing to reduce: {reason}"));
            return Ok(exit);
        }
    };
    output::note(format_args!("reducing: {divergence}"));

    let limit = Limit::start(args.time)?;
    let reduced =
        mirdiff_reduce::reduce(&case, &divergence, &mut oracle, &known, &|| limit.is_reached())?;
    deliver(&print::case(&reduced.case), destination)?;
    let statements = [&case, &reduced.case].map(|case| case.program.statement_count());
    limit.report(statements, "statements", reduced.finished);
    summarize(&reduced);
    if !args.no_blame && !limit.is_interrupted() {
        let (case, divergence) = (&reduced.case, &reduced.divergence);
        let blame = mirdiff_reduce::blame(case, divergence, &mut oracle)?;
        output::note(format_args!("blame: {}", blame.culprit));
        blame.evidence.iter().for_each(|line| output::note(format_args!("  {line}")));
        let remedies = mirdiff_reduce::remedies(case, divergence, blame.culprit, &mut oracle)?;
        remedies.iter().for_each(|remedy| output::note(format_args!("  {remedy}")));
        let suspects =
            mirdiff_reduce::suspects(case, divergence, blame.culprit, &remedies, &mut oracle)?;
        suspects.iter().for_each(output::note);
    }
    let is_in_baseline = oracle.is_in_baseline(&reduced.case, &reduced.divergence)? == Some(true);
    if is_in_baseline {
        output::note("this is already in the baseline");
    }
    Ok(if reduced.known_issue.is_some() || is_in_baseline {
        Exit::Success
    } else {
        Exit::Divergence
    })
}

fn reduce_source(
    args: &Args,
    case: &Case,
    source: &RustSource,
    failure: &SourceFailure,
    destination: Option<OutputFile>,
    oracle: &mut Oracle,
) -> Result<()> {
    output::note(format_args!("reducing the source: {}", failure.divergence));
    let limit = Limit::start(args.time)?;
    let reduced =
        mirdiff_reduce::reduce_source(case, source, failure, oracle, &|| limit.is_reached())?;
    deliver(&reduced.text(), destination)?;
    limit.report(
        [source, &reduced.source].map(|it| it.text.lines().count()),
        "lines",
        reduced.finished,
    );
    if !args.no_blame && !limit.is_interrupted() {
        output::note("blame: rustc");
        for (pass, why) in
            oracle.source_passes(&reduced.case, &reduced.source, &reduced.failure)?.suspects()
        {
            output::note(format_args!("suspect {pass}: {why}"));
        }
    }
    Ok(())
}

fn deliver(text: &str, destination: Option<OutputFile>) -> Result<()> {
    let written = destination.map(|destination| destination.write(text));
    if !matches!(written, Some(Ok(()))) {
        output::text(text)?;
    }
    written.unwrap_or(Ok(())).context("the reduced program is on standard output")
}

fn summarize(reduced: &Reduced) {
    output::note(&reduced.divergence);
    let signature = mirdiff_reduce::signature(&reduced.case, &reduced.divergence);
    output::note(format_args!("signature: {signature}"));
    if let Some(name) = &reduced.known_issue {
        output::note(format_args!("this is the known issue {name}"));
    }
}

/// The first divergence that `check` would report, with a header that pins it. Otherwise the reason.
fn find_divergence(
    attempts: Vec<(Case, Engine)>,
    oracle: &mut Oracle,
) -> Result<Result<(Case, Divergence), (Exit, String)>> {
    let mut verdict = Exit::NoVerdict;
    let mut reason = String::new();
    for (case, engine) in attempts {
        match oracle.judge(&case, engine)? {
            Verdict::Diverge(divergence) => match oracle.confirm(&case, &divergence)? {
                Some(again) if !again.flaky => return Ok(Ok((case, again))),
                Some(flaky) => {
                    (verdict, reason) = (Exit::Divergence, format!("it does not repeat: {flaky}"))
                }
                None => {}
            },
            Verdict::Agree if verdict == Exit::NoVerdict => {
                (verdict, reason) = (Exit::Success, "the engines agree".into());
            }
            Verdict::NoVerdict(stop) if reason.is_empty() => reason = stop.to_string(),
            Verdict::Unsupported(why) if reason.is_empty() => reason = why,
            Verdict::Agree | Verdict::NoVerdict(_) | Verdict::Unsupported(_) => {}
        }
    }
    Ok(Err((verdict, reason)))
}

/// Each engine to try, with the case as that engine needs it.
fn attempts(case: &Case, engines: &Engines) -> Result<Vec<(Case, Engine)>> {
    let targets = match (case.header.target, engines.targets()) {
        (None, asked) if asked.is_empty() => vec![Target::HOST],
        (None, asked) => asked,
        (Some(own), asked) if asked.is_empty() || asked.contains(&own) => vec![own],
        (Some(own), _) => bail!("the file is for {own}, which --target does not name"),
    };
    ensure!(
        !engines.rustc || targets.contains(&Target::HOST),
        "--rustc has no effect on another target than the host"
    );
    let mut attempts = Vec::new();
    for target in targets {
        let mut case = case.clone();
        case.program.types.set_target(target);
        case.header.target = case.header.target.or((target != Target::HOST).then_some(target));
        validate::case(&case).with_context(|| format!("the program cannot be run on {target}"))?;
        attempts.push((case.clone(), engines.cranelift(target)));
        if !case.header.settings.contains_key("opt_level") {
            for level in mirdiff_jit::setting_values("opt_level").into_iter().skip(1) {
                let mut case = case.clone();
                case.header.settings.insert("opt_level".into(), level.into());
                attempts.push((case, engines.cranelift(target)));
            }
        }
        if target == Target::HOST && (engines.rustc || case.header.needs_rustc) {
            let position = if case.header.needs_rustc { 0 } else { attempts.len() };
            case.header.needs_rustc = true;
            let [unoptimized, optimized] = Engine::RUSTC;
            let builds = checked_builds(&case.header.settings).into_iter().map(|settings| {
                (
                    Case { header: Header { settings, ..case.header.clone() }, ..case.clone() },
                    optimized,
                )
            });
            attempts.splice(
                position..position,
                [(case.clone(), unoptimized)].into_iter().chain(builds),
            );
        }
    }
    Ok(attempts)
}

/// What ends a reduction early: `--time`, or a signal.
struct Limit {
    started: Instant,
    time: Option<Duration>,
    interrupted: Arc<AtomicBool>,
}

impl Limit {
    /// The first signal is noted, and a second ends the process.
    fn start(time: Option<Duration>) -> Result<Limit> {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register_conditional_default(signal, interrupted.clone())?;
            signal_hook::flag::register(signal, interrupted.clone())?;
        }
        Ok(Limit { started: Instant::now(), time, interrupted })
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    fn is_reached(&self) -> bool {
        self.is_interrupted() || self.time.is_some_and(|time| self.started.elapsed() >= time)
    }

    fn report(&self, [before, after]: [usize; 2], unit: &str, finished: bool) {
        let remark = if finished { "" } else { "; stopped early, so it may reduce further" };
        let seconds = self.started.elapsed().as_secs_f64();
        output::note(format_args!("{before} -> {after} {unit} in {seconds:.1} s{remark}"));
    }
}

/// Opened before the work, so that a bad path costs none of it.
fn open_output(path: &Path, input: &Path) -> Result<OutputFile> {
    let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
    let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
    ensure!(
        identity(path).is_none_or(|output| Some(output) != identity(input)),
        "{} is the input, which is never overwritten",
        path.display()
    );
    Ok(OutputFile::open(path, OutputKind::Program)?)
}
