//! `mirdiff reduce`

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use mirdiff_campaign::{OutputFile, OutputKind};
use mirdiff_mir::{Case, Target, print, validate};
use mirdiff_oracle::{Divergence, Engine, Oracle, Verdict};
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
    /// Where to write the reduced program; never the input [default: standard output]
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
    args.engines.check_rustc_options(case.header.needs_rustc)?;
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
    let (case, divergence) = match find_divergence(attempts, &mut oracle)? {
        Ok(found) => found,
        Err(exit) => return Ok(exit),
    };
    output::note(format_args!("reducing: {divergence}"));

    let (interrupted, started) = (on_signals()?, Instant::now());
    let is_interrupted = || interrupted.load(Ordering::Relaxed);
    let should_stop =
        || is_interrupted() || args.time.is_some_and(|time| started.elapsed() >= time);
    let reduced = mirdiff_reduce::reduce(&case, &divergence, &mut oracle, &known, &should_stop)?;
    let text = print::case(&reduced.case);
    if let Some(Err(error)) = destination.map(|destination| destination.write(&text)) {
        output::text(&text)?;
        return Err(error).context("the reduced program is on standard output");
    } else if args.output.as_deref().is_none_or(|path| path == Path::new("-")) {
        output::text(&text)?;
    }
    summarize(&case, &reduced, started.elapsed());
    if !args.no_blame && !is_interrupted() {
        let blame = mirdiff_reduce::blame(&reduced.case, &reduced.divergence, &mut oracle)?;
        output::note(format_args!("blame: {}", blame.culprit));
        blame.evidence.iter().for_each(|line| output::note(format_args!("  {line}")));
        let suspects = mirdiff_reduce::suspects(
            &reduced.case,
            &reduced.divergence,
            blame.culprit,
            &mut oracle,
        )?;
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

fn summarize(original: &Case, reduced: &Reduced, elapsed: Duration) {
    output::note(format_args!(
        "{} -> {} statements in {:.1} s{}",
        original.program.statement_count(),
        reduced.case.program.statement_count(),
        elapsed.as_secs_f64(),
        if reduced.finished { "" } else { "; stopped early, so it may reduce further" }
    ));
    output::note(&reduced.divergence);
    let signature = mirdiff_reduce::signature(&reduced.case, &reduced.divergence);
    output::note(format_args!("signature: {signature}"));
    if let Some(name) = &reduced.known_issue {
        output::note(format_args!("this is the known issue {name}"));
    }
}

/// The first divergence that `check` would report, with a header that pins it. Otherwise the reason
/// has been printed.
fn find_divergence(
    attempts: Vec<(Case, Engine)>,
    oracle: &mut Oracle,
) -> Result<Result<(Case, Divergence), Exit>> {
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
    output::note(format_args!("nothing to reduce: {reason}"));
    Ok(Err(verdict))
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
            attempts.splice(position..position, Engine::RUSTC.map(|engine| (case.clone(), engine)));
        }
    }
    Ok(attempts)
}

/// The first signal sets the flag, and a second ends the process.
fn on_signals() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        signal_hook::flag::register_conditional_default(signal, flag.clone())?;
        signal_hook::flag::register(signal, flag.clone())?;
    }
    Ok(flag)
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
