//! What `--focus` gains, on rules that nobody chose.

use std::io::{Write, stdout};

use anyhow::Result;

use super::{Bench, RuleSet, location, reachable};
use crate::faults::median;

const DRAWN: usize = 40;
const SECONDS: u64 = 10;
/// A campaign is first given this long, since most rules fire at once.
const FIRST_SECONDS: u64 = 1;

pub(super) fn run(bench: &Bench) -> Result<()> {
    let mut rules = Vec::new();
    for set in bench.sets() {
        rules.extend(reachable(set)?.into_iter().map(|rule| (set, rule)));
    }
    fastrand::Rng::with_seed(bench.options.seed).shuffle(&mut rules);

    let mut fired = 0;
    for (set, rule) in rules.iter().take(DRAWN) {
        let fires = fires(bench, set, rule, FIRST_SECONDS)? || fires(bench, set, rule, SECONDS)?;
        fired += usize::from(fires);
        writeln!(
            stdout(),
            "  {:12}{} {rule}",
            if fires { "fired" } else { "not fired" },
            set.name
        )?;
    }
    writeln!(stdout(), "{fired} of {DRAWN} rules fired within {SECONDS} s")?;

    let mut times = [Vec::new(), Vec::new()];
    for (set, slot, mutant) in bench.shuffled_mutants()?.iter().take(DRAWN) {
        let options = [format!("--time={SECONDS}s"), focus_on(&mutant.rule)?];
        let seconds = |options| bench.seconds_to_kill(set, *slot, options);
        let pair = [seconds(&options[..1])?, seconds(&options)?];
        writeln!(stdout(), "  {pair:.3?}  {}  {}", mutant.rule, mutant.change)?;
        // What neither kills may well be equivalent.
        if pair != [None, None] {
            times.iter_mut().zip(pair).for_each(|(all, it)| all.push(it.unwrap_or(f64::INFINITY)));
        }
    }
    for (name, times) in ["unfocused", "focused"].into_iter().zip(times) {
        let killed = times.iter().filter(|seconds| seconds.is_finite()).count();
        let median = median(&times).unwrap_or(f64::INFINITY);
        writeln!(stdout(), "{name}: {killed} of {DRAWN} mutants killed, median {median:.3} s")?;
    }
    Ok(())
}

fn focus_on(rule: &str) -> Result<String> {
    Ok(format!("--focus={}", location(rule)?))
}

fn fires(bench: &Bench, set: &RuleSet, rule: &str, seconds: u64) -> Result<bool> {
    let out = tempfile::tempdir()?;
    let mut fuzz = bench.tool.campaign(out.path(), bench.options.seed, Some(set.target));
    fuzz.args(["--jobs=1", "--json", &format!("--time={seconds}s"), &focus_on(rule)?]);
    let summary = serde_json::from_slice::<serde_json::Value>(&fuzz.output()?.stdout);
    Ok(summary.is_ok_and(|summary| summary["focus"][0]["programs"].as_u64() > Some(0)))
}
