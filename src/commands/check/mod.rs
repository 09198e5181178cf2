//! `mirdiff check`

mod junit;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::builder::styling::Style;
use mirdiff_mir::Case;
use mirdiff_oracle::{Engine, Oracle, Plan, Report, Status};
use serde::Serialize;

use crate::files;
use crate::known::Known;
use crate::options::{Engines, Input, Limits, Pins};
use crate::output::{self, BAD, DOUBTFUL, Exit, GOOD};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// .mir and .rs files, folders to search for them, or `-` for MIR on standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The function to start at [default: the file's `//@ entry`, or `main`]
    #[arg(long, value_name = "FUNCTION")]
    entry: Option<String>,
    /// Print one JSON object in place of the text
    #[arg(long)]
    json: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    pins: Pins,
    #[command(flatten)]
    known: Known,
    #[command(flatten)]
    engines: Engines,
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
    let files = args.files()?;
    let known = args.known.load()?;
    let (mut oracle, plan) = args.prepare()?;
    let mut all = Vec::new();
    let batch_size = if plan.rustc { Engine::RUSTC[0].batch_size() } else { 1 };
    for batch in files.chunks(batch_size) {
        let mut cases = Vec::new();
        let errors: Vec<_> =
            batch.iter().map(|it| args.load(it).map(|it| cases.push(it)).err()).collect();
        let mut reports = oracle.check(&cases, &plan, &known).into_iter();
        for (file, error) in batch.iter().zip(errors) {
            let report =
                error.map(|error| Report::error(format!("{error:#}"))).or_else(|| reports.next());
            let checked = Checked {
                path: file.display().to_string(),
                report: report.expect("one for each case"),
            };
            print(&checked, args.json)?;
            all.push(checked);
        }
    }
    output::line(if args.json { json(&all)? } else { summary(&all) })?;
    if let Some(path) = &args.junit {
        fs::write(path, junit::render(&all)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(match all.iter().map(|it| it.report.status).max().unwrap_or_default() {
        Status::Skipped => bail!("every file was skipped, so nothing was checked"),
        Status::Passed | Status::Known => Exit::Success,
        Status::NoVerdict => Exit::NoVerdict,
        Status::Failed => Exit::Divergence,
        Status::Error => Exit::Trouble,
    })
}

impl Args {
    fn files(&self) -> Result<Vec<PathBuf>> {
        let mut all = Vec::new();
        for path in &self.paths {
            let mut found = files::find(path, &["mir", "rs"])?;
            found.retain(|file| file == path || !is_exported(file));
            ensure!(!found.is_empty(), "there is no .mir or .rs file in {}", path.display());
            all.extend(found);
        }
        Ok(all)
    }

    /// Fails once, and at once, on a bad `--set` or a missing tool.
    fn prepare(&self) -> Result<(Oracle, Plan)> {
        let Engines { compile_only, rustc, .. } = self.engines;
        let plan = Plan { targets: self.engines.targets(), compile_only, rustc };
        self.pins.settings(plan.targets.first().copied().unwrap_or(Engine::HOST.target()))?;
        let mut config = self.engines.config();
        config.limits = self.limits.get();
        let mut oracle = Oracle::new(config);
        let cranelift = plan.targets.iter().map(|&target| self.engines.cranelift(target));
        for engine in cranelift.chain(Engine::RUSTC.into_iter().filter(|_| rustc)) {
            oracle.tool_version(engine)?;
        }
        Ok((oracle, plan))
    }

    fn load(&self, file: &Path) -> Result<Case> {
        let input = Input { file: file.to_owned(), entry: self.entry.clone() };
        let mut case = input.read(None)?.case;
        input.check_runs(&case)?;
        self.pins.apply(&mut case)?;
        case.header.ignore_aliasing |= self.limits.no_aliasing;
        Ok(case)
    }
}

/// Whether this is a reproducer for rustc, such as each finding has beside its `.mir` file.
fn is_exported(file: &Path) -> bool {
    let enables_custom_mir =
        |line: &str| line.starts_with("#![feature(") && line.contains("custom_mir");
    file.extension().is_some_and(|it| it == "rs")
        && fs::read_to_string(file).is_ok_and(|text| text.lines().any(enables_custom_mir))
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
