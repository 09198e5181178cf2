//! How good the findings are that the faults give: their reproducers, their suspects, whether
//! causes stay apart, and whether a known issue hides one.

use super::summary::median;
use crate::planted::Tool;
use crate::planted::list::Fault;
use anyhow::{Context, Result};
use serde_json::Value;
use std::fs;
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// How often a campaign with several faults runs for `--seconds`, while one of them has no finding.
const MOST_ROUNDS: u32 = 6;

#[derive(clap::Args)]
#[group(id = "findings")]
#[command(next_help_heading = "Measuring findings instead of catches")]
pub(super) struct Options {
    /// Try each fault's first finding with this `clif-util`, built against the planted Cranelift
    #[arg(long, value_name = "PROGRAM")]
    clif_util: Option<PathBuf>,
    /// With --clif-util: a program that builds and runs the Rust test that it is given
    #[arg(long, value_name = "PROGRAM", requires = "clif_util")]
    rust_test_runner: Option<PathBuf>,
    /// With --clif-util: both programs also run the tests of other targets, under an emulator
    #[arg(long, requires = "clif_util")]
    runners_emulate: bool,
    /// Wake the faults in groups of N, and count each campaign's findings; it is resumed a few times if one is missing
    #[arg(long, value_name = "N")]
    together: Option<std::num::NonZeroUsize>,
    /// Run N programs with each fault, and look for it among the known issues
    #[arg(long, value_name = "N")]
    absorbed: Option<u64>,
}

pub(super) struct Bench<'a> {
    pub(super) tool: &'a Tool,
    pub(super) faults: &'a [&'a Fault],
    pub(super) seed: u64,
    pub(super) seconds: u64,
}

/// A campaign that has ended.
struct Campaign {
    folder: TempDir,
    summary: Value,
}

impl Campaign {
    /// Leaves the folder to be looked at, and says where.
    fn keep(self) -> String {
        format!("; see {}", self.folder.keep().display())
    }

    fn findings(&self) -> impl Iterator<Item = (PathBuf, &Value)> {
        let details = self.summary["details"].as_array().into_iter().flatten();
        details.map(|it| {
            (self.folder.path().join("findings").join(it["id"].as_str().unwrap_or_default()), it)
        })
    }
}

impl Options {
    /// `None` if none of these is asked for. Otherwise whether all is as it should be.
    pub(super) fn run(&self, bench: &Bench) -> Option<Result<bool>> {
        let reproducers =
            self.clif_util.as_ref().map(|clif_util| bench.reproducers(clif_util, self));
        let together = || self.together.map(|size| bench.together(size.get()));
        reproducers
            .or_else(together)
            .or_else(|| self.absorbed.map(|programs| bench.absorbed(programs)))
    }
}

fn awake<'a>(command: &'a mut Command, faults: &[&Fault]) -> &'a mut Command {
    let names: Vec<&str> = faults.iter().map(|fault| fault.name.as_str()).collect();
    command.env("CRANELIFT_FAULT", names.join(","))
}

fn succeeds(command: &mut Command) -> Result<bool> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    Ok(output.status.success())
}

/// Those of a `.clif` file, terminators included.
fn count_instructions(text: &str) -> usize {
    let bodies = text
        .split("\nfunction ")
        .skip(1)
        .flat_map(|it| it.lines().skip_while(|line| !line.starts_with("block")));
    bodies
        .filter(|line| {
            line.starts_with(' ') && !line.trim_start().starts_with(';') && !line.contains(" -> ")
        })
        .count()
}

impl Bench<'_> {
    fn campaign(&self, faults: &[&Fault], target: Option<&str>, limits: &str) -> Result<Campaign> {
        self.campaign_in(tempfile::tempdir()?, faults, target, limits)
    }

    fn campaign_in(
        &self,
        folder: TempDir,
        faults: &[&Fault],
        target: Option<&str>,
        limits: &str,
    ) -> Result<Campaign> {
        let mut fuzz = self.tool.command("fuzz");
        fuzz.args(["--json", "--jobs", "1", "--seed", &self.seed.to_string(), "--out"])
            .arg(folder.path());
        fuzz.args(limits.split(' ')).args(target.iter().flat_map(|target| ["--target", target]));
        let output = awake(&mut fuzz, faults).output()?;
        let summary = serde_json::from_slice(&output.stdout);
        let summary =
            summary.with_context(|| String::from_utf8_lossy(&output.stderr).into_owned())?;
        Ok(Campaign { folder, summary })
    }

    /// Whether the engines agree on a program, known issues or not.
    fn agrees(&self, program: &Path, faults: &[&Fault]) -> Result<bool> {
        succeeds(awake(self.tool.command("run").arg(program), faults))
    }

    fn reproducers(&self, clif_util: &Path, options: &Options) -> Result<bool> {
        let rust_test_runner = options.rust_test_runner.as_deref();
        let (mut sizes, mut ranks) = (Vec::new(), Vec::new());
        // Of file tests and of Rust tests: how many were tried, and how many did as they should.
        let mut tallies = [(0, 0); 2];
        for &fault in self.faults {
            let campaign = self.campaign(
                &[fault],
                fault.target.as_deref(),
                &format!("--max-findings 1 --time {}s", self.seconds),
            )?;
            let Some((folder, finding)) = campaign.findings().next() else {
                writeln!(stdout(), "{:40} missed", fault.name)?;
                continue;
            };
            let (rust, clif) = (folder.join("test.rs"), folder.join("test.clif"));
            let (is_rust, mut line) = (rust.exists(), format!("{:40}", fault.name));
            let runner = if is_rust { rust_test_runner } else { Some(clif_util) };
            let passes = |runner: &Path, faults: &[&Fault]| {
                let mut command = Command::new(runner);
                match is_rust {
                    true => command.arg(&rust),
                    false => command.arg("test").arg(&clif),
                };
                succeeds(awake(&mut command, faults))
            };
            let text = fs::read_to_string(&clif)?;
            if is_rust {
                line += " Rust test,";
            } else {
                sizes.push(count_instructions(&text) as f64);
                line += &format!(" {} instructions,", sizes[sizes.len() - 1]);
            }
            // The runner compiles for any machine, but skips a test that has to run on another.
            let only_compiles = !is_rust && !text.contains("\ntest run");
            let mut is_good = true;
            match runner
                .filter(|_| fault.target.is_none() || only_compiles || options.runners_emulate)
            {
                Some(runner) => {
                    let outcome = (passes(runner, &[fault])?, passes(runner, &[])?);
                    let tally = &mut tallies[usize::from(is_rust)];
                    is_good = outcome == (false, true);
                    *tally = (tally.0 + 1, tally.1 + usize::from(is_good));
                    line += match outcome {
                        (false, true) => " shows the fault",
                        (true, _) => " PASSES with the fault",
                        (false, false) => " FAILS without the fault",
                    };
                }
                None => line += " not run",
            }
            if fault.edit.is_empty() {
                // Every planted rule asks whether it is awake, and only this one is.
                let evidence =
                    finding["evidence"].as_array().into_iter().flatten().filter_map(Value::as_str);
                let rank = evidence
                    .filter(|it| it.starts_with("suspect "))
                    .position(|it| it.contains("(planted "));
                line += &rank.map_or("; its rule is no suspect".into(), |rank| {
                    format!("; suspect {}", rank + 1)
                });
                ranks.push(rank);
            }
            if !is_good {
                line += &campaign.keep();
            }
            writeln!(stdout(), "{line}")?;
        }
        let [(clif_tried, clif_good), (rust_tried, rust_good)] = tallies;
        let among = |count| ranks.iter().flatten().filter(|rank| **rank < count).count();
        writeln!(
            stdout(),
            "{clif_good} of {clif_tried} file tests show their fault, at a median of {} instructions",
            median(&sizes).unwrap_or(0.0)
        )?;
        writeln!(stdout(), "{rust_good} of {rust_tried} Rust tests do")?;
        writeln!(
            stdout(),
            "of {} planted rules, {} are the first suspect and {} among three",
            ranks.len(),
            among(1),
            among(3)
        )?;
        Ok(tallies.iter().all(|(tried, good)| tried == good))
    }

    /// Faults that are alike stand next to each other in the lists, so a group takes them far apart.
    fn together(&self, size: usize) -> Result<bool> {
        let on_host: Vec<&Fault> =
            self.faults.iter().copied().filter(|fault| fault.target.is_none()).collect();
        let (groups, mut good) = (on_host.len() / size, 0);
        for first in 0..groups {
            let group: Vec<&Fault> =
                on_host.iter().copied().skip(first).step_by(groups).take(size).collect();
            let limit = format!("--time {}s", self.seconds);
            let (mut campaign, mut rounds) = (self.campaign(&group, None, &limit)?, 1);
            let mut counts = self.findings_of_each(&campaign, &group)?;
            while counts.contains(&0) && rounds < MOST_ROUNDS {
                (campaign, rounds) =
                    (self.campaign_in(campaign.folder, &group, None, &limit)?, rounds + 1);
                counts = self.findings_of_each(&campaign, &group)?;
            }
            let findings = campaign.findings().count();
            let is_good = !counts.contains(&0) && findings <= size + 1;
            good += usize::from(is_good);
            let each: Vec<_> = group
                .iter()
                .zip(counts)
                .map(|(fault, count)| format!("{} {count}", fault.name))
                .collect();
            let kept = if is_good { String::new() } else { campaign.keep() };
            writeln!(
                stdout(),
                "{findings} findings after round {rounds}: {}{kept}",
                each.join(", ")
            )?;
        }
        writeln!(
            stdout(),
            "{good} of {groups} campaigns have a finding for each fault, and at most one more"
        )?;
        Ok(good == groups)
    }

    /// How many findings diverge with each fault alone, and agree without any.
    fn findings_of_each(&self, campaign: &Campaign, faults: &[&Fault]) -> Result<Vec<usize>> {
        let mut counts = vec![0; faults.len()];
        for (folder, _) in campaign.findings() {
            let program = folder.join("program.mir");
            if !self.agrees(&program, &[])? {
                writeln!(stdout(), "  a finding needs no fault: {}", folder.display())?;
                continue;
            }
            for (count, fault) in counts.iter_mut().zip(faults) {
                *count += usize::from(!self.agrees(&program, &[fault])?);
            }
        }
        Ok(counts)
    }

    /// A fault is hidden if an issue has more hits with it than without, or if one of the programs
    /// that the issue absorbed agrees without it.
    fn absorbed(&self, programs: u64) -> Result<bool> {
        let (limits, mut hidden) = (format!("--programs {programs} --no-reduce"), 0);
        let usual = self.campaign(&[], None, &limits)?;
        for &fault in self.faults {
            let target = fault.target.as_deref();
            let elsewhere = target.map(|_| self.campaign(&[], target, &limits)).transpose()?;
            let (usual, campaign) =
                (elsewhere.as_ref().unwrap_or(&usual), self.campaign(&[fault], target, &limits)?);
            let mut hiders = Vec::new();
            for (issue, hits) in campaign.summary["known_issues"].as_object().into_iter().flatten()
            {
                let samples = |it: &Campaign| {
                    walkdir::WalkDir::new(it.folder.path().join("known").join(issue)).min_depth(1)
                };
                let familiar: Vec<_> = samples(usual)
                    .into_iter()
                    .flatten()
                    .flat_map(|it| fs::read(it.path()))
                    .collect();
                let mut is_hidden = hits.as_u64() > usual.summary["known_issues"][issue].as_u64();
                for sample in samples(&campaign).into_iter().flatten() {
                    is_hidden |= !familiar.contains(&fs::read(sample.path())?)
                        && self.agrees(sample.path(), &[])?;
                }
                hiders.extend(is_hidden.then_some(issue.as_str()));
            }
            hidden += usize::from(!hiders.is_empty());
            let outcome = if hiders.is_empty() {
                "not hidden".into()
            } else {
                format!("HIDDEN by {}", hiders.join(", "))
            };
            writeln!(stdout(), "{:40} {outcome}", fault.name)?;
        }
        writeln!(stdout(), "{hidden} of {} faults were counted as known", self.faults.len())?;
        Ok(hidden == 0)
    }
}

#[test]
fn declarations_aliases_and_comments_are_no_instructions() {
    let text = "test run\nfunction %f() -> i8 {\n    ss0 = explicit_slot 1\n\nblock0:\n    ;; why\n    \
                v0 = iconst.i8 1\n    v1 -> v0\n    return v1\n}\n; run: %f() == 1\n";
    assert_eq!(count_instructions(text), 2);
}
