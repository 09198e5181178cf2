//! Rewriting the Rust that ISLE has generated, so that each rule counts itself and some can go wrong.
//!
//! A mutant is one small slip: a constructor or variant is taken for its twin, or a guard is dropped.
//! They are a random sample of all places where such a slip is possible, so nobody chooses them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use regex::Regex;
use serde::{Deserialize, Serialize};

use super::{SETS, SLOTS_PER_SET};

/// Within a set's slots; the rules have those below.
const FIRST_MUTANT: usize = 7000;

/// Parts of names that are easily taken for each other.
const TWINS: &str = "add/sub and/or or/xor min/max smin/umin smax/umax shr/sar sshr/ushr lshr/ashr \
    srl/sra lsr/asr rotl/rotr sext/zext sextend/uextend movsx/movzx Sign/Zero Signed/Unsigned Add/Sub \
    And/Or Orr/Eor Or/Xor Smin/Umin Smax/Umax Than/ThanOrEqual Equal/NotEqual ceil/floor low/high \
    sdiv/udiv";
/// Likewise for whole names.
const WHOLE_TWINS: &str = "eq/ne slt/sle ult/ule sgt/sge ugt/uge slt/ult sgt/ugt L/LE B/BE NL/NLE \
    NB/NBE Z/NZ Lt/Le Gt/Ge Hi/Hs";

#[derive(clap::Args)]
pub(crate) struct Options {
    generated: PathBuf,
    sites: PathBuf,
    seed: u64,
}

/// The counters of one rule set. Rules are named `FILE:LINE` as ISLE does, with lines from zero.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Sites {
    pub(super) rules: BTreeMap<String, usize>,
    pub(super) mutants: BTreeMap<usize, Mutant>,
    /// How many slips the mutants were drawn from.
    pub(super) pool: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Mutant {
    pub(super) rule: String,
    pub(super) change: String,
}

struct Slip {
    line: usize,
    change: String,
    /// The line anew, with `AWAKE` for the switch.
    text: String,
}

/// Cranelift's build script calls this for each rule set.
pub(crate) fn run(Options { generated, sites: folder, seed }: &Options) -> Result<()> {
    let stem = generated.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    let Some(index) = SETS.iter().position(|set| stem.strip_prefix("isle_") == Some(set.name))
    else {
        return Ok(());
    };
    let lengths = serde_json::from_slice(&fs::read(folder.join("lengths.json"))?)?;
    let (text, sites) = instrument(&fs::read_to_string(generated)?, index, &lengths, *seed);
    fs::write(generated, text)?;
    Ok(fs::write(sites_file(folder, SETS[index].name), serde_json::to_vec(&sites)?)?)
}

fn sites_file(folder: &Path, set: &str) -> PathBuf {
    folder.join(format!("{set}.json"))
}

impl Sites {
    pub(super) fn read(folder: &Path, set: &str) -> Result<Sites> {
        let path = sites_file(folder, set);
        let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(serde_json::from_slice(&bytes)?)
    }
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

/// `lengths` has the lines of each file of rules as it is published. Later ones are planted faults.
fn instrument(
    code: &str,
    set: usize,
    lengths: &BTreeMap<String, usize>,
    seed: u64,
) -> (String, Sites) {
    let marker = pattern(r"^\s*// Rule at (\S+) line (\d+)\.");
    let mut lines: Vec<String> = code.split('\n').map(String::from).collect();
    let (mut rule_below, mut current) = (vec![None; lines.len()], None);
    for (index, line) in lines.iter().enumerate().rev() {
        if let Some((_, [file, number])) = marker.captures(line).map(|found| found.extract()) {
            let is_written = number.parse().ok() <= lengths.get(file).copied();
            current = is_written.then(|| format!("{file}:{number}"));
        }
        rule_below[index].clone_from(&current);
    }

    let mut pool = slips(code);
    pool.retain(|slip| rule_below[slip.line].is_some());
    let (base, mut sites) = (set * SLOTS_PER_SET, Sites { pool: pool.len(), ..Sites::default() });
    fastrand::Rng::with_seed(seed * SETS.len() as u64 + set as u64).shuffle(&mut pool);
    for (slot, slip) in (base + FIRST_MUTANT..).zip(pool).take(SETS[set].mutants) {
        lines[slip.line] = slip.text.replace("AWAKE", &format!("crate::probe::mutant({slot})"));
        let rule = rule_below[slip.line].clone().unwrap_or_default();
        sites.mutants.insert(slot, Mutant { rule, change: slip.change });
    }
    for (line, rule) in lines.iter_mut().zip(rule_below) {
        if let Some(rule) = rule.filter(|_| marker.is_match(line)) {
            let next = base + sites.rules.len();
            *line +=
                &format!("\ncrate::probe::count({});", sites.rules.entry(rule).or_insert(next));
        }
    }
    (lines.join("\n"), sites)
}

fn twins<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let pairs = |list: &'static str| {
        let pairs = list.split_whitespace().filter_map(|pair| pair.split_once('/'));
        pairs.flat_map(|(a, b)| [(a, b), (b, a)])
    };
    let in_part = pairs(TWINS).map(|(old, new)| name.replacen(old, new, 1));
    let whole = pairs(WHOLE_TWINS).filter(|(old, _)| *old == name).map(|(_, new)| new.to_owned());
    let near: BTreeSet<String> = in_part.chain(whole).filter(|twin| twin != name).collect();
    known.filter(|twin| near.contains(*twin)).collect()
}

fn slips(code: &str) -> Vec<Slip> {
    let declaration = pattern(r"(?s)pub fn constructor_(\w+)<C: Context>(\(.*?\{)");
    let declarations = declaration.captures_iter(code).map(|found| found.extract().1);
    let signatures: BTreeMap<&str, String> =
        declarations.map(|[name, rest]| (name, rest.split_whitespace().collect())).collect();
    let variant = pattern(r"&(\w+)::(\w+)[,)]");
    let mut variants = BTreeMap::<&str, BTreeSet<&str>>::new();
    for (_, [of, name]) in variant.captures_iter(code).map(|found| found.extract()) {
        variants.entry(of).or_default().insert(name);
    }
    let binding = pattern(r"^(\s*let (v\d+) = &?)(.*);$");
    let guard = pattern(r"^(\s*if (v\d+)(?:\.\d)? == (\S+)) \{$");
    let (call, feature) =
        (pattern(r"^constructor_(\w+)\("), pattern(r"C::(has_|use_|is_pic|\w+_enabled)"));

    let (mut slips, mut origins) = (Vec::new(), BTreeMap::new());
    for (line, text) in code.split('\n').enumerate() {
        if let Some((_, [head, variable, value])) =
            binding.captures(text).map(|capture| capture.extract())
        {
            origins.insert(variable, value);
            let mut options = Vec::new();
            if let Some(name) = call.captures(value).and_then(|found| found.get(1)) {
                let own = signatures.get(name.as_str());
                let alike = signatures.iter().filter(|(_, other)| Some(*other) == own);
                let twins = twins(name.as_str(), alike.map(|(name, _)| *name));
                options.extend(twins.into_iter().map(|twin| (name, twin)));
            }
            for found in variant.captures_iter(value) {
                let name = found.get(2).expect("the pattern has two groups");
                let twins = twins(name.as_str(), variants[&found[1]].iter().copied());
                options.extend(twins.into_iter().map(|twin| (name, twin)));
            }
            if let Some((old, new)) = options.get(line % options.len().max(1)) {
                let wrong = [&value[..old.start()], new, &value[old.end()..]].concat();
                let text = format!("{head}if AWAKE {{ {wrong} }} else {{ {value} }};");
                slips.push(Slip { line, change: format!("{} -> {new}", old.as_str()), text });
            }
        } else if let Some((_, [test, left, right])) =
            guard.captures(text).map(|capture| capture.extract())
        {
            let origin = origins.get(left).copied().unwrap_or_default();
            let is_same_operand = origin.contains("unpack_value_array") && right.starts_with('v');
            let is_side_condition = right == "true" && !feature.is_match(origin);
            if is_same_operand || is_side_condition || right.ends_with("_u64") {
                let tested = origin.split('(').next().unwrap_or_default();
                let change = format!("guard dropped: {tested} == {right}");
                slips.push(Slip { line, change, text: format!("{test} || AWAKE {{") });
            }
        }
    }
    slips
}

#[cfg(test)]
mod tests {
    use super::*;

    const CODE: &str = "pub fn constructor_smin<C: Context>(x: u8) -> u8 {
pub fn constructor_umin<C: Context>(x: u8) -> u8 {
pub fn constructor_smax<C: Context>(x: u16) -> u8 {
    let v1 = C::has_avx(ctx);
    if v1 == true {
    let v2 = C::u64_lt(ctx, a, b);
    if v2 == true {
    let v3 = constructor_smin(ctx, v0);
    // Rule at src/a.isle line 4.
    let v4 = constructor_smin(ctx, v0);
    // Rule at src/a.isle line 90.";

    #[test]
    fn twins_and_guards_of_published_rules_are_mutated() {
        let (text, sites) = instrument(CODE, 1, &[("src/a.isle".into(), 10)].into(), 1);
        let changes: BTreeSet<_> =
            sites.mutants.values().map(|value| value.change.as_str()).collect();
        assert_eq!(changes, ["guard dropped: C::u64_lt == true", "smin -> umin"].into());
        assert_eq!(sites.rules, [("src/a.isle:4".into(), SLOTS_PER_SET)].into());
        assert!(text.contains("{ constructor_umin(ctx, v0) } else { constructor_smin(ctx, v0) };"));
        assert_eq!(text.matches("probe::count").count(), 1);
    }
}
