//! Counting Cranelift's rules, and aiming at them.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::Sandbox;

fn fired(status: &Value, set: &str) -> u64 {
    status["rules"][set]["fired"].as_u64().unwrap()
}

/// The place of the first rule with this text, from the folder's own list.
fn place_of(dir: &Sandbox, folder: &str, text: &str) -> String {
    let catalog: Value = serde_json::from_str(&dir.read(&format!("{folder}/rules.json"))).unwrap();
    let mut rules = catalog["rules"].as_array().unwrap().iter();
    let rule = rules.find(|rule| rule["text"].as_str().unwrap().contains(text)).unwrap();
    format!("{}:{}", rule["file"].as_str().unwrap(), rule["line"])
}

#[test]
fn counts_survive_resuming_and_merging_and_make_lcov() {
    let dir = Sandbox::new();
    let first = dir.fuzz(0, "--out a --seed 1 --programs 8");
    assert!(
        (100..first["rules"]["opt"]["total"].as_u64().unwrap()).contains(&fired(&first, "opt"))
    );
    let resumed = dir.fuzz(0, "--out a --programs 8");
    let whole = dir.fuzz(0, "--out whole --seed 1 --programs 16");
    assert!(fired(&resumed, "opt") > fired(&first, "opt"));
    assert_eq!(resumed["rules"], whole["rules"]);
    for shard in 0..2 {
        dir.fuzz(0, &format!("--out s{shard} --seed 1 --shard {shard}/2 --programs 8"));
    }
    dir.expect(0, "merge merged s0 s1");
    assert_eq!(dir.status("merged")["rules"], whole["rules"]);

    let listed = dir.expect(0, "status merged --rules --lcov isle.info").stdout;
    let lcov = dir.read("isle.info");
    let counts = || lcov.lines().filter_map(|line| line.strip_prefix("DA:"));
    let tested: u64 =
        whole["rules"].as_object().unwrap().keys().map(|set| fired(&whole, set)).sum();
    assert_eq!(counts().filter(|line| !line.ends_with(",0")).count() as u64, tested);
    assert_eq!(
        counts().filter(|line| line.ends_with(",0")).count(),
        listed.matches("never fired: ").count()
    );
    let file = lcov.lines().find_map(|line| line.strip_prefix("SF:")).unwrap();
    let line: usize = counts().next().unwrap().split(',').next().unwrap().parse().unwrap();
    assert!(fs::read_to_string(file).unwrap().lines().nth(line - 1).unwrap().contains("(rule"));
    dir.write("mine.info", "mine");
    dir.expect(2, "status merged --lcov mine.info");
}

#[test]
fn a_focus_fires_a_rule_that_ordinary_programs_miss() {
    let dir = Sandbox::new();
    dir.fuzz(0, "--out plain --seed 1 --programs 20");
    let place = place_of(&dir, "plain", "(smax ty (smin ty x y) (umax ty y x))");
    dir.expect(0, "status plain --rules")
        .says(&format!("never fired: cranelift/codegen/{place}: (rule"));
    let focused = dir.fuzz(0, &format!("--out aimed --seed 1 --programs 20 --focus {place}"));
    assert_eq!(focused["focus"][0]["rule"], format!("cranelift/codegen/{place}"));
    assert!(focused["focus"][0]["programs"].as_u64() > Some(10), "{}", focused["focus"]);
    dir.expect(0, "status aimed").says("1 of 1 rule tested");

    let compiled = dir
        .fuzz(0, &format!("--out compiled --seed 1 --programs 8 --compile-only --focus {place}"));
    assert_eq!((fired(&compiled, "opt"), &compiled["focus"][0]["programs"]), (0, &0.into()));
    dir.expect(0, "status compiled").says("NOT TESTED: fired only in");
}

#[test]
fn a_focus_chooses_the_target_or_says_what_is_wrong() {
    let dir = Sandbox::new();
    dir.expect(2, "fuzz --focus opts/none.isle").complains("no file of rules");
    dir.expect(2, "fuzz --focus opts/icmp.isle:1").complains("the nearest starts on line");
    dir.expect(2, "fuzz --focus s390x/lower.isle --target riscv64 --compile-only")
        .complains("no target of this campaign");
    dir.expect(2, "fuzz --changed-since main").complains("needs a checkout");
    dir.expect(2, "fuzz --focus opts/icmp.isle --no-guidance");
    assert!(!dir.path("mirdiff-out").exists());
    let status = dir.fuzz(0, "--focus s390x/lower.isle --compile-only --seed 1 --programs 2");
    assert_eq!(status["engines"]["cranelift s390x (compile only)"], 2);
}

#[test]
fn every_opcode_and_type_is_emitted_unless_the_manual_says_why_not() {
    let manual = include_str!("../../../docs/rules.md");
    let table = manual
        .lines()
        .skip_while(|line| !line.ends_with("| Why |"))
        .take_while(|line| line.starts_with('|'));
    let excused: BTreeSet<&str> = table
        .flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2))
        .collect();
    let dir = Sandbox::new();
    dir.fuzz(0, "--seed 1 --jobs 1 --programs 1200 --compile-only --target all");
    // x86's own instructions are one spelling among several, on one target of the four.
    let status = dir.fuzz(0, "--jobs 1 --programs 300 --target x86_64 --set vector_forms=other");
    let missing: BTreeSet<&str> = status["never_emitted"]
        .as_array()
        .unwrap()
        .iter()
        .map(|word| word.as_str().unwrap())
        .collect();
    assert_eq!(missing, excused);
}
