//! How often a finding names the rule that was mutated.

use std::io::{Write, stdout};

use anyhow::Result;
use serde_json::Value;

use super::{Bench, location};
use crate::planted::Switch;

const DRAWN: usize = 50;

/// `--focus` only makes the catch come sooner. Suspects are ranked without it.
pub(super) fn run(bench: &Bench) -> Result<()> {
    let mut ranks = Vec::new();
    for (set, slot, mutant) in bench.shuffled_mutants()?.iter().take(DRAWN) {
        let (out, rule) = (tempfile::tempdir()?, location(&mutant.rule)?);
        let mut fuzz = bench.tool.awake("fuzz", &Switch::mutant(*slot, set.target));
        fuzz.args(["--jobs=1", "--max-findings=1", "--time=2s", "--json", "--focus", &rule]);
        fuzz.args(["--seed", &bench.options.seed.to_string(), "--out"]).arg(out.path());
        let summary: Value = serde_json::from_slice(&fuzz.output()?.stdout)?;
        let Some(suspects) = summary["details"][0]["suspects"].as_array() else { continue };
        let rank =
            suspects.iter().filter_map(Value::as_str).position(|suspect| suspect.ends_with(&rule));
        let place = rank.map_or("none".into(), |rank| (rank + 1).to_string());
        writeln!(stdout(), "  {place:6}{rule}  {}", mutant.change)?;
        ranks.push(rank);
    }
    let among = |count| ranks.iter().flatten().filter(|rank| **rank < count).count();
    let (caught, first, near) = (ranks.len(), among(1), among(3));
    Ok(writeln!(
        stdout(),
        "of {caught} mutants caught, {first} are the first suspect and {near} among three"
    )?)
}
