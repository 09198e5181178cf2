//! What a folder holds, for people and for scripts.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::coverage::Coverage;
use crate::error::Error;
use crate::finding::{self, Closed, Example, Finding, Stage};
use crate::folder::{self, Area};
use crate::human::{counted, duration, number, one_line, percent, rate};
use crate::invocation::options_of;
use crate::rules::{Catalog, FocusedRule, RuleCoverage, SetCoverage};
use crate::state::State;
use crate::stream::Stream;
use crate::timeline::Timeline;
use crate::totals::{Counts, Totals};

/// The summary names the latest of the closed findings; the JSON has all.
const CLOSED_SHOWN: usize = 10;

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
    /// Programs that ran in both engines.
    pub(crate) ran: u64,
    /// Those that are open.
    pub(crate) findings: u64,
    /// Those of them that the baseline does not show.
    pub(crate) new_findings: u64,
    pub(crate) known: u64,
    pub(crate) seconds_since_finding: Option<u64>,
    pub(crate) seeds: Vec<Stream>,
    /// Those that the folder remembers.
    pub(crate) options: Vec<String>,
    pub(crate) details: Vec<Detail>,
    pub(crate) closed: Vec<Detail>,
    /// By rule set.
    pub(crate) rules: BTreeMap<String, SetCoverage>,
    pub(crate) focus: Vec<FocusedRule>,
    /// Cranelift's opcodes and types.
    pub(crate) never_emitted: Vec<String>,
    #[serde(skip)]
    pub(crate) rule_coverage: RuleCoverage,
    #[serde(skip)]
    pub(crate) rule_growth: Vec<Timeline>,
    /// What is wrong with each file that could not be read.
    pub(crate) damaged: Vec<String>,
    #[serde(flatten)]
    pub(crate) totals: Totals,
}

#[derive(Debug, Serialize)]
pub(crate) struct Detail {
    pub id: String,
    pub stage: Stage,
    #[serde(skip)]
    pub standing: String,
    pub closed: Option<Closed>,
    pub in_baseline: Option<bool>,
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
        let mut findings = folder::read_findings(root, Area::Findings)?;
        let catalog =
            folder::read_catalog(root).map_err(|error| findings.damaged.push(error.to_string()));
        Ok(Status {
            running: folder::is_in_use(root),
            damaged: findings.damaged,
            ..Status::new(
                root,
                &state,
                Arc::new(catalog.unwrap_or_default()),
                findings.whole.iter(),
            )
        })
    }

    pub(crate) fn new<'a>(
        root: &Path,
        state: &State,
        catalog: Arc<Catalog>,
        findings: impl Iterator<Item = &'a Finding>,
    ) -> Status {
        let ledgers = || state.ledgers.values();
        let mut totals = Totals::default();
        ledgers().for_each(|ledger| totals.add(&ledger.totals));
        let mut findings: Vec<_> = findings.collect();
        findings.sort_by_key(|finding| (finding.found_after, finding.found_at, &finding.id));
        let (findings, closed): (Vec<_>, Vec<_>) =
            findings.into_iter().partition(|finding| finding.closed.is_none());
        let newest = findings.iter().map(|finding| finding.found_at).max();
        let detail = |finding: &&Finding| Detail {
            id: finding.id.clone(),
            stage: finding.stage,
            standing: finding.standing(),
            closed: finding.closed.clone(),
            in_baseline: finding.in_baseline,
            count: finding.count,
            found_after: finding.found_after,
            command: finding.example.command(&Area::Findings.path(root).join(&finding.id)),
            example: finding.example.clone(),
        };
        let rule_coverage = RuleCoverage::new(catalog, ledgers().map(|ledger| &ledger.rules));
        Status {
            rules: rule_coverage.sets(),
            focus: rule_coverage.focus(),
            never_emitted: rule_coverage.never_emitted(),
            rule_coverage,
            rule_growth: ledgers().map(|ledger| ledger.rules.growth.clone()).collect(),
            root: root.to_owned(),
            timelines: ledgers().map(|ledger| ledger.timeline.clone()).collect(),
            running: false,
            seconds: ledgers().map(|ledger| ledger.timeline.seconds()).fold(0.0, f64::max),
            ran: totals.ran(),
            findings: findings.len() as u64,
            new_findings: findings.iter().filter(|finding| finding.is_new()).count() as u64,
            known: totals.known_issues.values().sum(),
            seconds_since_finding: newest.map(|time| finding::now().saturating_sub(time)),
            seeds: ledgers()
                .flat_map(|ledger| &ledger.streams)
                .map(|(stream, _)| *stream)
                .collect(),
            details: findings.iter().map(detail).collect(),
            closed: closed.iter().map(detail).collect(),
            damaged: Vec::new(),
            options: options_of(state),
            totals,
        }
    }

    /// One line, for showing progress.
    pub(crate) fn headline(&self) -> String {
        format!(
            "{}: {} ({}/s), {} {}, {}, {} known",
            duration(self.seconds.floor()),
            counted(self.totals.programs, "program"),
            rate(self.totals.programs, self.seconds),
            self.share(self.tested().0),
            self.tested().1,
            counted(self.findings, "finding"),
            number(self.known),
        )
    }

    /// How many programs got as far as they were meant to, and the word for that.
    pub(crate) fn tested(&self) -> (u64, &'static str) {
        match self.totals.only_compiled {
            compiled if compiled > 0 && self.ran == 0 => (compiled, "compiled"),
            _ => (self.ran, "ran"),
        }
    }

    /// What a reader of the counts might overlook, a line each.
    pub fn warnings(&self) -> Vec<String> {
        let Totals { programs, only_compiled, failed_to_compile, .. } = self.totals;
        let mut warnings: Vec<_> =
            self.damaged.iter().map(|why| format!("{}; it is left out", one_line(why))).collect();
        if 2 * (self.ran + only_compiled) < programs {
            let (tested, word) = self.tested();
            warnings.push(format!(
                "most programs were NOT TESTED: only {} of {} {word}, and {} failed to compile",
                number(tested),
                number(programs),
                number(failed_to_compile)
            ));
        }
        warnings
    }

    /// A line for each construct, with how often it was generated and executed on each type.
    pub fn constructs(&self) -> String {
        Coverage::new(&self.totals.constructs).to_string()
    }

    /// A line for each rule that never fired, and for each opcode and type that was never emitted.
    pub fn untested(&self) -> String {
        self.rule_coverage.listing()
    }

    /// The counts of rules in lcov's format. Fails if no run in the folder has counted any.
    pub fn lcov(&self) -> Result<String, Error> {
        let lcov = Some(self.rule_coverage.lcov()).filter(|text| !text.is_empty());
        lcov.ok_or_else(|| {
            Error::other(format!("no run in {} has counted rules", self.root.display()))
        })
    }

    pub(crate) fn share(&self, programs: u64) -> String {
        percent(programs as f64, self.totals.programs as f64)
    }

    pub(crate) fn describe_seeds(&self) -> String {
        let mut seeds: Vec<_> = self.seeds.iter().map(|stream| stream.seed).collect();
        seeds.sort_unstable();
        let describe = |same: &[u64]| match self.seeds.iter().find(|seed| seed.seed == same[0]) {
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
        if !self.options.is_empty() {
            row(f, "options", &self.options.join(" "))?;
        }
        let cranelift = percent(totals.compile_cpu_seconds, totals.cpu_seconds);
        let (time, cpu) = (duration(self.seconds), duration(totals.cpu_seconds));
        row(f, "time", &format!("{time}; CPU {cpu}, {cranelift} of it in Cranelift"))?;
        let (programs, speed) = (number(totals.programs), rate(totals.programs, self.seconds));
        row(f, "programs", &format!("{programs}, {speed} a second"))?;
        let (mir, clif) =
            (per_cpu_second(totals.mir_statements), per_cpu_second(totals.clif_instructions));
        row(f, "per CPU-second", &format!("{mir} MIR statements, {clif} CLIF instructions"))?;
        let share = |count| format!("{} ({})", number(count), self.share(count));
        row(f, "ran in both", &share(self.ran))?;
        for (label, count) in
            [("only compiled", totals.only_compiled), ("did not compile", totals.failed_to_compile)]
        {
            if count > 0 {
                row(f, label, &share(count))?;
            }
        }
        row(f, "not compared", &share(totals.programs.saturating_sub(totals.compared)))?;
        breakdown(f, &totals.not_compared)?;
        row(f, "verdicts", "by engine")?;
        breakdown(f, &totals.engines)?;
        row(f, "constructs", &Coverage::new(&totals.constructs).summary())
    }

    fn write_rules(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rules.is_empty() {
            return Ok(());
        }
        row(f, "rules tested", "by set")?;
        for (set, coverage) in &self.rules {
            writeln!(f, "{:>14}  {}", one_line(set), coverage.describe())?;
        }
        row(
            f,
            "never emitted",
            &format!("{} of Cranelift's opcodes and types", self.never_emitted.len()),
        )?;
        if !self.focus.is_empty() {
            let tested = self.focus.iter().filter(|rule| rule.programs > 0).count();
            row(
                f,
                "focus",
                &format!("{tested} of {} tested", counted(self.focus.len() as u64, "rule")),
            )?;
        }
        self.focus
            .iter()
            .try_for_each(|rule| writeln!(f, "  {}: {}", one_line(&rule.rule), rule.verdict()))
    }

    fn write_findings(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        row(f, "known issues", &counted(self.known, "divergence"))?;
        breakdown(f, &self.totals.known_issues)?;
        let unsorted = self.totals.unsorted.values().sum();
        if unsorted > 0 {
            row(f, "unsorted", &format!("{}, not reduced", counted(unsorted, "divergence")))?;
            breakdown(f, &self.totals.unsorted)?;
        }
        if !self.closed.is_empty() {
            row(f, "closed", &counted(self.closed.len() as u64, "finding"))?;
        }
        for Detail { id, standing, .. } in self.closed.iter().rev().take(CLOSED_SHOWN) {
            row(f, "", &format!("{id}: {standing}"))?;
        }
        let Some(age) = self.seconds_since_finding else { return row(f, "findings", "none") };
        let has_baseline = self.details.iter().any(|detail| detail.in_baseline.is_some());
        let new =
            if has_baseline { format!(" ({} new)", self.new_findings) } else { String::new() };
        row(
            f,
            "findings",
            &format!("{}{new}, the newest {} ago", self.findings, duration(age as f64)),
        )?;
        for Detail { id, standing, count, command, example, .. } in &self.details {
            let (size, count) = (counted(example.statements, "statement"), counted(*count, "time"));
            writeln!(f, "\n{}: {standing}, {size}, seen {count}", one_line(id))?;
            writeln!(f, "  {}", one_line(&example.summary))?;
            if let Some(blame) = &example.blame {
                writeln!(f, "  blame: {}", one_line(blame))?;
            }
            if let Some(suspect) = example.suspects.first() {
                writeln!(f, "  suspect: {}", one_line(suspect))?;
            }
            writeln!(f, "  $ {command}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_work(f)?;
        self.write_rules(f)?;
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
