//! From a divergence to a stored, reduced and promoted finding.

use std::fs;

use serde_json::json;

use super::list;
use crate::support::Sandbox;

#[test]
fn crashes_and_hangs_are_findings_and_the_campaign_goes_on() {
    for kind in ["crash", "hang"] {
        let arguments = format!("--seed 5 --max-findings 2 --no-reduce --set sabotage={kind}");
        let summary = Sandbox::new().fuzz(1, &arguments);
        assert_eq!(summary["findings"], 2);
        assert_eq!([&summary["details"][0]["kind"], &summary["details"][1]["kind"]], [kind; 2]);
    }
}

#[test]
fn a_lowering_that_forgets_provenance_is_caught() {
    for sabotage in ["provenance", "expose"] {
        let dir = Sandbox::new();
        let limits = "--seed 1 --jobs 1 --programs 1500 --max-findings 1 --no-reduce";
        let settings = "--set opt_level=speed --set alias_regions=all";
        dir.fuzz(1, &format!("{limits} {settings} --set sabotage={sabotage}"));
        let program =
            fs::read_to_string(dir.findings("mirdiff-out")[0].join("program.mir")).unwrap();
        dir.write("sound.mir", program.replace(&format!("sabotage={sabotage}"), "sabotage=none"));
        dir.expect(0, "check sound.mir");
    }
}

#[test]
fn a_finding_is_stored_then_reduced_by_a_later_run_then_promoted() {
    let dir = Sandbox::new();
    let found =
        dir.fuzz(1, "--seed 1 --jobs 1 --max-findings 1 --no-reduce --set sabotage=sextend");
    let (found, [folder]) = (&found["details"][0], &dir.findings("mirdiff-out")[..]) else {
        panic!("not one finding")
    };
    assert_eq!(found["stage"], "unreduced");
    let original = fs::read_to_string(folder.join("program.mir")).unwrap();
    let generated = dir.shell(0, found["origin"].as_str().unwrap()).stdout;
    assert!(generated.lines().eq(original.lines().filter(|line| !line.starts_with("//@ target"))));

    let reduced = &dir.fuzz(1, "--programs 0")["details"][0];
    assert_eq!((&reduced["stage"], &reduced["id"]), (&json!("reduced"), &found["id"]));
    assert!(reduced["statements"].as_u64() <= Some(30), "{reduced}");
    assert!(reduced["blame"].is_string(), "{reduced}");
    dir.shell(1, reduced["command"].as_str().unwrap());
    assert_eq!(fs::read_to_string(folder.join("original.mir.txt")).unwrap(), original);
    let files = list(folder);
    assert_eq!(files.iter().filter(|file| file.extension().unwrap() == "mir").count(), 1);
    assert!(["report.md", "test.clif"].iter().all(|name| files.contains(&folder.join(name))));

    let promote = |code| dir.expect(code, &format!("promote {}", folder.display()));
    let case = dir.path(promote(0).stdout.trim_end());
    promote(0);
    assert_eq!(list(&dir.path("corpus")), [case.as_path()]);
    dir.expect(1, "check corpus");
    let text = fs::read_to_string(&case).unwrap();
    assert!(text.contains("//@ expect: "), "{text}");
    fs::write(&case, text.replace("sabotage=sextend", "sabotage=none")).unwrap();
    dir.expect(0, "check corpus");
    promote(2).complains("is another case");
}

#[test]
fn max_findings_gives_exactly_that_many_reduced() {
    let summary =
        Sandbox::new().fuzz(1, "--seed 2 --jobs 2 --max-findings 1 --set sabotage=sextend");
    assert_eq!(
        (&summary["findings"], &summary["details"][0]["stage"]),
        (&json!(1), &json!("reduced"))
    );
}

#[test]
fn a_program_without_a_result_is_not_promoted() {
    let dir = Sandbox::new();
    fs::write(dir.path("ub.mir"), "fn main() -> () { let mut _0: (); bb0: { unreachable; } }")
        .unwrap();
    dir.expect(2, "promote ub.mir").complains("undefined behaviour");
    dir.expect(2, "promote missing").complains("missing");
    assert!(!dir.path("corpus").exists());
}

fn with_known_issue(conditions: &[&str]) -> Sandbox {
    let dir = Sandbox::new();
    let header: String =
        conditions.iter().map(|condition| format!("//@ match: {condition}\n")).collect();
    let program = "fn main() -> u8 { let mut _0: u8; bb0: { _0 = const 1_u8; return; } }";
    fs::write(dir.path("known.mir"), format!("//@ known-issue: planted\n{header}{program}"))
        .unwrap();
    dir
}

#[test]
fn known_issues_are_counted_apart_and_hide_no_other_bug() {
    let dir =
        with_known_issue(&["kind wrong-code", "setting sabotage=crash", "cured-by sabotage=none"]);
    let arguments = "--seed 5 --known known.mir --max-findings 1 --no-reduce";
    let summary = dir.fuzz(0, &format!("{arguments} --programs 12 --set sabotage=crash"));
    assert_eq!((&summary["programs"], &summary["findings"]), (&json!(12), &json!(0)));
    assert!(summary["known_issues"]["planted"].as_u64() > Some(3), "{summary}");
    let samples = list(&dir.path("mirdiff-out/known/planted"));
    assert_eq!(samples.len(), 3);
    dir.expect(1, &format!("check {}", samples[2].display())).says("crash");
    assert_eq!(dir.fuzz(1, &format!("{arguments} --set sabotage=panic"))["findings"], 1);
}

#[test]
fn a_known_issue_that_shows_only_when_reduced_is_no_finding() {
    let dir = with_known_issue(&["kind wrong-code", "construct IntToInt", "max-statements 30"]);
    let arguments = "--seed 2 --jobs 1 --max-findings 1 --set sabotage=sextend --known known.mir";
    dir.fuzz(1, &format!("{arguments} --no-reduce"));
    let summary = dir.fuzz(0, &format!("{arguments} --programs 0 --total"));
    assert_eq!(summary["known_issues"], json!({ "planted": 1 }));
    assert_eq!(summary["findings"], 0);
    assert_eq!(summary["closed"][0]["closed"], json!({ "as": "known", "issue": "planted" }));
}
