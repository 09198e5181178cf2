//! What a folder holds, for people and for scripts.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::coverage::Coverage;
use crate::error::Error;
use crate::finding::{self, Example, Finding, Stage};
use crate::folder::{self, Shelf};
use crate::human::{counted, duration, number, one_line, percent, rate};
use crate::state::State;
use crate::stream::Stream;
use crate::timeline::Timeline;
use crate::totals::{Counts, Totals};

/// Serializes as the object that `--json` prints, and displays as the summary.
#[derive(Debug, Serialize)]
pub struct Status {
    #[serde(skip)]
    pub(crate) root: PathBuf,
    #[serde(skip)]
    pub(crate) timelines: Vec<Timeline>,
    pub(crate) running: bool,
    /// Of merged folders the longest, as shards run side by side.
    pub(crate) seconds: f64,
    pub(crate) findings: u64,
    pub(crate) known: u64,
    pub(crate) seconds_since_finding: Option<u64>,
    pub(crate) seeds: Vec<Stream>,
    pub(crate) details: Vec<Detail>,
    #[serde(flatten)]
    pub(crate) totals: Totals,
}

#[derive(Debug, Serialize)]
pub(crate) struct Detail {
    pub id: String,
    pub stage: Stage,
    pub count: u64,
    pub found_after: u64,
    pub command: String,
    #[serde(flatten)]
    pub example: Example,
}

impl Status {
    /// Reads a folder, in which a campaign may be running.
    pub fn read(root: &Path) -> Result<Status, Error> {
        let state = folder::read_state(root)?;
        let findings = folder::read_findings(root, Shelf::Findings)?;
        Ok(Status {
            running: folder::is_in_use(root),
            ..Status::new(root, &state, findings.iter())
        })
    }

    pub(crate) fn new<'a>(
        root: &Path,
        state: &State,
        findings: impl Iterator<Item = &'a Finding>,
    ) -> Status {
        let ledgers = || state.ledgers.values();
        let mut totals = Totals::default();
        ledgers().for_each(|ledger| totals.add(&ledger.totals));
        let mut findings: Vec<_> = findings.collect();
        findings.sort_by_key(|it| (it.found_after, it.found_at, &it.id));
        let newest = findings.iter().map(|finding| finding.found_at).max();
        let detail = |finding: &&Finding| Detail {
            id: finding.id.clone(),
            stage: finding.stage,
            count: finding.count,
            found_after: finding.found_after,
            command: finding.example.command(&Shelf::Findings.path(root).join(&finding.id)),
            example: finding.example.clone(),
        };
        Status {
            root: root.to_owned(),
            timelines: ledgers().map(|ledger| ledger.timeline.clone()).collect(),
            running: false,
            seconds: ledgers().map(|ledger| ledger.timeline.seconds()).fold(0.0, f64::max),
            findings: findings.len() as u64,
            known: totals.known_issues.values().sum(),
            seconds_since_finding: newest.map(|time| finding::now().saturating_sub(time)),
            seeds: ledgers().flat_map(|it| &it.streams).map(|(stream, _)| *stream).collect(),
            details: findings.iter().map(detail).collect(),
            totals,
        }
    }

    /// One line, for showing progress.
    pub(crate) fn headline(&self) -> String {
        format!(
            "{}: {} ({}/s), {} compared, {}, {} known",
            duration(self.seconds.floor()),
            counted(self.totals.programs, "program"),
            rate(self.totals.programs, self.seconds),
            self.share(self.totals.compared),
            counted(self.findings, "finding"),
            number(self.known),
        )
    }

    /// A line for each construct, with how often it was generated and executed on each type.
    pub fn constructs(&self) -> String {
        Coverage::new(&self.totals.constructs).to_string()
    }

    pub(crate) fn share(&self, programs: u64) -> String {
        percent(programs as f64, self.totals.programs as f64)
    }

    pub(crate) fn describe_seeds(&self) -> String {
        let mut seeds: Vec<_> = self.seeds.iter().map(|stream| stream.seed).collect();
        seeds.sort_unstable();
        let describe = |same: &[u64]| match self.seeds.iter().find(|it| it.seed == same[0]) {
            Some(only) if same.len() == 1 && !only.shard.is_whole() => {
                format!("{} (shard {})", only.seed, only.shard)
            }
            _ if same.len() == 1 => same[0].to_string(),
            _ => format!("{} (in {} parts)", same[0], same.len()),
        };
        seeds.chunk_by(|a, b| a == b).map(describe).collect::<Vec<_>>().join(", ")
    }

    fn write_work(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let totals = &self.totals;
        let per_cpu_second = |count| rate(count, totals.cpu_seconds);
        let state = if self.running { "running" } else { "stopped" };
        row(f, "folder", &format!("{} ({state})", self.root.display()))?;
        row(f, "seed", &self.describe_seeds())?;
        let cranelift = percent(totals.compile_cpu_seconds, totals.cpu_seconds);
        let (time, cpu) = (duration(self.seconds), duration(totals.cpu_seconds));
        row(f, "time", &format!("{time}; CPU {cpu}, {cranelift} of it in Cranelift"))?;
        let (programs, speed) = (number(totals.programs), rate(totals.programs, self.seconds));
        row(f, "programs", &format!("{programs}, {speed} a second"))?;
        let (mir, clif) =
            (per_cpu_second(totals.mir_statements), per_cpu_second(totals.clif_instructions));
        row(f, "per CPU-second", &format!("{mir} MIR statements, {clif} CLIF instructions"))?;
        let share = |count| format!("{} ({})", number(count), self.share(count));
        row(f, "compared", &share(totals.compared))?;
        breakdown(f, &totals.engines)?;
        row(f, "not compared", &share(totals.programs.saturating_sub(totals.compared)))?;
        breakdown(f, &totals.not_compared)?;
        row(f, "constructs", &Coverage::new(&totals.constructs).summary())
    }

    fn write_findings(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        row(f, "known issues", &counted(self.known, "divergence"))?;
        breakdown(f, &self.totals.known_issues)?;
        let unsorted = self.totals.unsorted.values().sum();
        if unsorted > 0 {
            row(f, "unsorted", &format!("{}, not reduced", counted(unsorted, "divergence")))?;
            breakdown(f, &self.totals.unsorted)?;
        }
        let Some(age) = self.seconds_since_finding else { return row(f, "findings", "none") };
        row(f, "findings", &format!("{}, the newest {} ago", self.findings, duration(age as f64)))?;
        for Detail { id, stage, count, command, example, .. } in &self.details {
            let (size, count) = (counted(example.statements, "statement"), counted(*count, "time"));
            writeln!(f, "\n{}: {stage}, {size}, seen {count}", one_line(id))?;
            writeln!(f, "  {}", one_line(&example.summary))?;
            if let Some(blame) = &example.blame {
                writeln!(f, "  blame: {}", one_line(blame))?;
            }
            writeln!(f, "  $ {command}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_work(f)?;
        self.write_findings(f)
    }
}

fn row(f: &mut fmt::Formatter<'_>, label: &str, text: &str) -> fmt::Result {
    writeln!(f, "{label:<16}{}", one_line(text))
}

fn breakdown(f: &mut fmt::Formatter<'_>, counts: &Counts) -> fmt::Result {
    let mut rows = largest_first(counts).into_iter();
    rows.try_for_each(|(name, count)| writeln!(f, "{count:>14}  {}", one_line(name)))
}

pub(crate) fn largest_first(counts: &Counts) -> Vec<(&str, String)> {
    let mut counts: Vec<_> = counts.iter().collect();
    counts.sort_by_key(|&(_, &count)| std::cmp::Reverse(count));
    counts.into_iter().map(|(name, &count)| (&name[..], number(count))).collect()
}
