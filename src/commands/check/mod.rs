//! `mirdiff check`

mod bisect;
mod inputs;
mod junit;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::builder::styling::Style;
use mirdiff_mir::{Case, Target};
use mirdiff_oracle::{Engine, KnownIssues, Oracle, Plan, Report, Status};
use serde::Serialize;

use self::inputs::Inputs;
use crate::options::{
    Baseline, Cranelift, Engines, Entry, Known, Limits, Pins, examine_known_issues,
};
use crate::output::{self, BAD, DOUBTFUL, Exit, GOOD};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// .mir and .rs files, folders to search for them, or `-` for MIR on standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    entry: Entry,
    /// Print one JSON object in place of the text
    #[arg(long)]
    json: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Exit as `git bisect run` expects: 0 for a good commit, 1 for a bad one, 125 if Cranelift does
    /// not build, and 128 on any other error
    #[arg(long, requires = "source", conflicts_with = "baseline")]
    bisect: bool,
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
    #[command(flatten)]
    limits: Limits,
}

#[derive(Serialize)]
struct Checked {
    path: String,
    #[serde(flatten)]
    report: Report,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    let worst = check_all(&args);
    if args.bisect {
        return Ok(bisect::exit(worst));
    }
    Ok(match worst? {
        Status::Skipped => bail!("every file was skipped, so nothing was checked"),
        Status::Passed | Status::Known => Exit::Success,
        Status::NoVerdict => Exit::NoVerdict,
        Status::Failed => Exit::Divergence,
        Status::Error => Exit::Trouble,
    })
}

/// Prints the results, and returns the worst.
fn check_all(args: &Args) -> Result<Status> {
    let junit = args.junit.as_deref().map(junit::open).transpose()?;
    let load = |file: &Path| args.load(file);
    let mut inputs = Inputs::find(&args.paths, &load)?;
    let mut known = args.known.load()?;
    let (mut oracle, plan) = args.prepare(&inputs)?;
    let mut all = Vec::new();
    let batch_size = if plan.rustc { Engine::RUSTC[0].batch_size() } else { 1 };
    while let Some(batch) = inputs.next_batch(batch_size) {
        let mut cases: Vec<Case> = batch.iter().flat_map(|(_, case)| case).cloned().collect();
        if args.bisect {
            forget_own_issues(&mut cases, &mut known);
        }
        let targets = cases.iter().flat_map(|case| plan.targets_of(case));
        examine_known_issues(
            &mut known,
            targets.map(|it| args.engines.cranelift(it)),
            &mut oracle,
        )?;
        let mut reports = oracle.check(&cases, &plan, &known).into_iter();
        for (file, case) in batch {
            let report = case.map_or_else(
                |report| report,
                |case| {
                    let mut report = reports.next().expect("one for each case");
                    args.check_source(&file, &case, &mut oracle, &mut report);
                    report
                },
            );
            let checked = Checked { path: file.display().to_string(), report };
            print(&checked, args.json)?;
            all.push(checked);
        }
    }
    output::line(if args.json { json(&all)? } else { summary(&all) })?;
    if let Some(file) = junit {
        file.write(&junit::render(&all)?)?;
    }
    Ok(all.iter().map(|it| it.report.status).max().unwrap_or_default())
}

/// Whoever bisects with the file of a known issue is after that very bug.
fn forget_own_issues(cases: &mut [Case], known: &mut KnownIssues) {
    for name in cases.iter_mut().filter_map(|case| case.header.known_issue.take()) {
        *known = known.iter().filter(|issue| issue.name() != name).cloned().collect();
    }
}

impl Args {
    /// Fails once, and at once, on an option that has no effect, a bad `--set` or a missing tool.
    fn prepare(&self, inputs: &Inputs) -> Result<(Oracle, Plan)> {
        let Engines { compile_only, rustc, .. } = self.engines;
        let plan = Plan { targets: self.engines.targets(), compile_only, rustc };
        self.pins.settings(plan.targets.first().copied().unwrap_or(Target::HOST))?;
        // The files are read ahead only if they alone can give these options an effect.
        if self.engines.check_rustc_options(&self.pins, false).is_err() {
            self.engines.check_rustc_options(
                &self.pins,
                inputs.cases().any(|case| case.header.needs_rustc),
            )?;
        }
        if self.pins.check_take_effect(&plan.targets).is_err() {
            let targets: Vec<_> = inputs.cases().flat_map(|case| plan.targets_of(case)).collect();
            self.pins.check_take_effect(&targets)?;
        }
        let mut config = self.engines.config(self.cranelift.build(&self.pins)?);
        config.limits = self.limits.get();
        let mut oracle =
            Oracle::new(config).with_baseline(self.cranelift.build_baseline(&self.baseline)?);
        let cranelift = plan.targets.iter().map(|&target| self.engines.cranelift(target));
        for engine in cranelift.chain(Engine::RUSTC.into_iter().filter(|_| rustc)) {
            oracle.tool_version(engine)?;
        }
        Ok((oracle, plan))
    }

    /// rustc gets a Rust file as it is, too.
    fn check_source(&self, file: &Path, case: &Case, oracle: &mut Oracle, report: &mut Report) {
        let wants_rustc = self.engines.rustc || case.header.needs_rustc;
        if wants_rustc && case.program.types.target() == Target::HOST {
            match self.entry.rust_source(file) {
                Ok(source) => source.iter().for_each(|it| oracle.check_source(case, it, report)),
                Err(error) => *report = Report::error(format!("{error:#}")),
            }
        }
    }

    fn load(&self, file: &Path) -> Result<Case> {
        let mut case = self.entry.load(file, None)?.case;
        self.pins.apply(&mut case)?;
        case.header.ignore_aliasing |= self.limits.no_aliasing;
        Ok(case)
    }
}

fn label(status: Status) -> (&'static str, Style) {
    match status {
        Status::Passed => ("passed", GOOD),
        Status::Known => ("known", DOUBTFUL),
        Status::Skipped => ("skipped", DOUBTFUL),
        Status::NoVerdict => ("no verdict", DOUBTFUL),
        Status::Failed => ("failed", BAD),
        Status::Error => ("error", BAD),
    }
}

/// Results go to standard output, and the reasons for not getting one to standard error.
fn print(Checked { path, report }: &Checked, json: bool) -> Result<()> {
    let (label, style) = label(report.status);
    if !json {
        output::line(format_args!("{style}{label:10}{style:#} {}", output::printable(path)))?;
    }
    for detail in &report.details {
        if report.status == Status::Error {
            let about = if detail.contains(path) { String::new() } else { format!("{path}: ") };
            output::error(&anyhow!("{about}{detail}"));
        } else if !json {
            output::line(format_args!("{:10}   {}", "", output::printable(detail)))?;
        }
    }
    Ok(())
}

fn count(all: &[Checked], status: Status) -> usize {
    all.iter().filter(|it| it.report.status == status).count()
}

fn summary(all: &[Checked]) -> String {
    use Status::{Error, Failed, Known, NoVerdict, Passed, Skipped};
    let counts =
        [Passed, Known, Skipped, NoVerdict, Failed, Error].map(|it| (count(all, it), label(it).0));
    let parts: Vec<_> =
        counts.iter().filter(|(n, _)| *n > 0).map(|(n, label)| format!("{n} {label}")).collect();
    format!("{} {}: {}", all.len(), if all.len() == 1 { "file" } else { "files" }, parts.join(", "))
}

fn json(all: &[Checked]) -> Result<String> {
    Ok(serde_json::to_string(&serde_json::json!({
        "files": all,
        "passed": count(all, Status::Passed),
        "known": count(all, Status::Known),
        "skipped": count(all, Status::Skipped),
        "no_verdict": count(all, Status::NoVerdict),
        "failed": count(all, Status::Failed),
        "errors": count(all, Status::Error),
    }))?)
}
