//! The benchmarks of Cranelift's own rules: how many fire, and how many of their mutants are killed.
//!
//! `xtask/rules` lists the rules of 0.135.11 that are known to be reachable: they fire under
//! Cranelift's file tests, under cranelift-fuzzgen or under mirdiff 0.1.2. Many others are dead code.

mod focus;
pub(crate) mod mutate;
mod suspects;

use std::fs;
use std::io::{Write, stdout};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use self::mutate::{Mutant, Sites};
use crate::planted::{self, Switch, Tool, workspace};

const SLOTS_PER_SET: usize = 8192;
/// A rule that fires this often has met more than one kind of operand.
const OFTEN: u32 = 20;

struct RuleSet {
    name: &'static str,
    target: &'static str,
    mutants: usize,
}

const SETS: [RuleSet; 5] = [
    RuleSet { name: "opt", target: "x86_64", mutants: 120 },
    RuleSet { name: "x64", target: "x86_64", mutants: 120 },
    RuleSet { name: "aarch64", target: "aarch64", mutants: 40 },
    RuleSet { name: "riscv64", target: "riscv64", mutants: 40 },
    RuleSet { name: "s390x", target: "s390x", mutants: 40 },
];

#[derive(Clone, Copy, clap::ValueEnum)]
enum Step {
    /// Count the reachable rules that a campaign fires
    Fired,
    /// Hunt each mutant that the last count reached
    Mutants,
    /// Time `--focus` on rules that are drawn at random, and on their mutants
    Focus,
    /// See where the rule of a mutant ranks among the suspects of its finding
    Suspects,
}

#[derive(clap::Args)]
pub(crate) struct Options {
    step: Step,
    /// The rule sets, such as opt,x64 [default: all five]
    #[arg(long, value_delimiter = ',', value_parser = SETS.map(|set| set.name))]
    sets: Vec<String>,
    /// Draws the programs, and the rules to focus on
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// For each target, when counting
    #[arg(long, default_value_t = 20_000)]
    programs: u64,
    /// Programs before a mutant has survived
    #[arg(long, default_value_t = 3_000)]
    per_mutant: u64,
    #[command(flatten)]
    planted: planted::Options,
}

struct Bench<'a> {
    options: &'a Options,
    tool: Tool,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let bench = Bench { options, tool: options.planted.build(&[])? };
    match options.step {
        Step::Fired => bench.count_fired(),
        Step::Mutants => bench.sets().try_for_each(|set| bench.hunt_mutants(set)),
        Step::Focus => focus::run(&bench),
        Step::Suspects => suspects::run(&bench),
    }
}

fn reachable(set: &RuleSet) -> Result<Vec<String>> {
    let list = fs::read_to_string(workspace().join(format!("xtask/rules/{}.txt", set.name)))?;
    Ok(list.lines().map(String::from).collect())
}

/// ISLE counts lines from zero, and mirdiff from one.
fn location(rule: &str) -> Result<String> {
    let (file, line) = rule.rsplit_once(':').context("a rule has a line")?;
    Ok(format!("{file}:{}", line.parse::<u32>()? + 1))
}

impl Bench<'_> {
    /// Those in reachable rules, each with its set and its slot, in the order that the seed gives.
    fn shuffled_mutants(&self) -> Result<Vec<(&'static RuleSet, usize, Mutant)>> {
        let mut mutants = Vec::new();
        for set in self.sets() {
            let reachable = reachable(set)?;
            let of_set = self.sites(set)?.mutants.into_iter();
            let of_set = of_set.filter(|(_, mutant)| reachable.contains(&mutant.rule));
            mutants.extend(of_set.map(|(slot, mutant)| (set, slot, mutant)));
        }
        fastrand::Rng::with_seed(self.options.seed).shuffle(&mut mutants);
        Ok(mutants)
    }

    fn sets(&self) -> impl Iterator<Item = &'static RuleSet> {
        let chosen = &self.options.sets;
        SETS.iter().filter(|set| chosen.is_empty() || chosen.iter().any(|name| name == set.name))
    }

    fn sites(&self, set: &RuleSet) -> Result<Sites> {
        Sites::read(&self.tool.scratch.join(planted::SITES), set.name)
    }

    fn counts_file(&self, target: &str) -> PathBuf {
        self.tool.scratch.join(format!("counts-{target}"))
    }

    fn counts(&self, set: &RuleSet) -> Result<Vec<u32>> {
        let bytes = fs::read(self.counts_file(set.target))?;
        Ok(bytes.as_chunks().0.iter().map(|count| u32::from_ne_bytes(*count)).collect())
    }

    fn count_on(&self, target: &str) -> Result<()> {
        let (counts, out) = (self.counts_file(target), tempfile::tempdir()?);
        fs::write(&counts, vec![0; size_of::<u32>() * SLOTS_PER_SET * SETS.len()])?;
        let mut fuzz = self.tool.campaign(out.path(), self.options.seed, Some(target));
        fuzz.args(["--compile-only", "--programs", &self.options.programs.to_string()]);
        let output = fuzz.env("RULE_COUNTS", counts).output()?;
        ensure!(matches!(output.status.code(), Some(0 | 1)), "the campaign on {target} failed");
        Ok(())
    }

    fn count_fired(&self) -> Result<()> {
        let mut targets: Vec<_> = self.sets().map(|set| set.target).collect();
        targets.dedup();
        targets.into_iter().try_for_each(|target| self.count_on(target))?;
        let (mut all_fired, mut all_reachable) = (0, 0);
        for set in self.sets() {
            let (sites, counts, reachable) = (self.sites(set)?, self.counts(set)?, reachable(set)?);
            let hits = |rule: &String| sites.rules.get(rule).map_or(0, |slot| counts[*slot]);
            let never: Vec<&str> =
                reachable.iter().filter(|rule| hits(rule) == 0).map(String::as_str).collect();
            let list = self.tool.scratch.join(format!("never-{}.txt", set.name));
            fs::write(&list, never.join("\n") + "\n")?;
            let fired = reachable.len() - never.len();
            writeln!(
                stdout(),
                "{}: {fired} of {} reachable rules fired, {} at least {OFTEN} times; {} of all {}; see {}",
                set.name,
                reachable.len(),
                reachable.iter().filter(|rule| hits(rule) >= OFTEN).count(),
                sites.rules.keys().filter(|rule| hits(rule) > 0).count(),
                sites.rules.len(),
                list.display()
            )?;
            (all_fired, all_reachable) = (all_fired + fired, all_reachable + reachable.len());
        }
        Ok(writeln!(stdout(), "{all_fired} of {all_reachable} in all")?)
    }

    fn hunt_mutants(&self, set: &RuleSet) -> Result<()> {
        let (sites, counts) = (self.sites(set)?, self.counts(set)?);
        let limit = ["--programs".to_owned(), self.options.per_mutant.to_string()];
        let kills = sites.mutants.par_iter().map(|(&slot, mutant)| {
            let fate = match counts[slot] {
                0 => "unreached",
                _ if self.seconds_to_kill(set, slot, &limit)?.is_some() => "killed",
                _ => "survived",
            };
            let (reached, rule, change) = (counts[slot], &mutant.rule, &mutant.change);
            writeln!(stdout(), "  {fate:10}{slot:>6}{reached:>9}  {rule}  {change}")?;
            Ok(usize::from(fate == "killed"))
        });
        let killed = kills.sum::<Result<usize>>()?;
        let (name, drawn, pool) = (set.name, sites.mutants.len(), sites.pool);
        Ok(writeln!(stdout(), "{name}: {killed} of {drawn} mutants killed, drawn from {pool}")?)
    }

    fn seconds_to_kill(
        &self,
        set: &RuleSet,
        slot: usize,
        options: &[String],
    ) -> Result<Option<f64>> {
        let (switch, folder) = (Switch::mutant(slot, set.target), tempfile::tempdir()?);
        Ok(self.tool.hunt(&switch, folder.path(), self.options.seed, options)?.seconds())
    }
}
