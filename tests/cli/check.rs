//! `mirdiff check`

use crate::support::{DIVIDE, Sandbox, WIDEN_AND_MULTIPLY, expect, headed};

const BY_ZERO: &str = "args: 1_u32, 0_u32";

#[test]
fn expectations_must_be_met_line_for_line() {
    let check = |code, header: &[&str]| {
        Sandbox::with(header, WIDEN_AND_MULTIPLY).expect(code, "check a.mir")
    };
    check(0, &["expect: -3_i64", "expect: returned -15_i64"]).says("1 file: 1 passed");
    check(1, &["expect: -3_i64", "expect: returned 15_i64"])
        .says("expectation 2 is unmet: expected `returned 15_i64`, the interpreter gave `returned -15_i64`");
    check(1, &["expect: -3_i64"]).says("expected no more lines");
    check(1, &["expect: -3_i64", "expect: returned -15_i64", "expect: 1_u8"])
        .says("gave no more lines");
}

#[test]
fn undefined_behaviour_passes_only_if_expected() {
    Sandbox::with(&[BY_ZERO], DIVIDE).expect(3, "check a.mir").says("division by zero");
    Sandbox::with(&[BY_ZERO, "expect: undefined behaviour: division by zero"], DIVIDE)
        .expect(0, "check a.mir");
    Sandbox::with(&[BY_ZERO, "expect: returned 0_u32"], DIVIDE).expect(1, "check a.mir");
}

#[test]
fn a_rejected_run_is_reported_and_the_others_are_compared() {
    let sandbox = Sandbox::with(&["args: 6_u32, 2_u32", BY_ZERO], DIVIDE);
    sandbox.expect(0, "check a.mir").says("run 2 is not compared: undefined behaviour");
}

#[test]
fn every_optimization_level_is_tried_unless_one_is_pinned() {
    let levels = |header: &[&str]| {
        let printed = Sandbox::with(header, WIDEN_AND_MULTIPLY)
            .expect(1, "check a.mir --set sabotage=sextend");
        let levels = printed
            .stdout
            .lines()
            .filter_map(|line| line.trim().strip_prefix("opt_level=")?.split_once(':'));
        levels.map(|(level, _)| level.to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(levels(&[]), ["none", "speed", "speed_and_size"]);
    assert_eq!(levels(&["set: opt_level=speed"]), ["speed"]);
}

fn mixed_corpus() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("corpus/bad.mir", "fn main(");
    sandbox.write("corpus/deep/er/good.mir", WIDEN_AND_MULTIPLY);
    sandbox.write("corpus/notes.txt", "not a program");
    sandbox.write("corpus/undefined.mir", headed(&[BY_ZERO], DIVIDE));
    sandbox.write("corpus/wrong.mir", headed(&["set: sabotage=sextend"], WIDEN_AND_MULTIPLY));
    sandbox
}

#[test]
fn folders_recurse_and_a_bad_file_does_not_stop_the_rest() {
    let sandbox = mixed_corpus();
    let printed = sandbox.expect(2, "check corpus");
    printed
        .says("4 files: 1 passed, 1 no verdict, 1 failed, 1 error")
        .complains("corpus/bad.mir:1");
    sandbox.expect(1, "check corpus/undefined.mir corpus/wrong.mir corpus/deep");
    sandbox.expect(3, "check corpus/undefined.mir corpus/deep");
}

#[test]
fn a_reproducer_for_rustc_in_a_folder_is_no_case() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    sandbox.write("a.rs", sandbox.expect(0, "emit rust a.mir").stdout);
    sandbox.expect(0, "check .").says("1 file: 1 passed");
}

#[test]
fn json_has_each_file_and_the_totals() {
    let printed = mixed_corpus().expect(2, "check corpus --json");
    assert_eq!(printed.stdout.lines().count(), 1);
    let json = printed.json();
    let statuses: Vec<_> =
        json["files"].as_array().unwrap().iter().map(|it| &it["status"]).collect();
    assert_eq!(statuses, ["error", "passed", "no-verdict", "failed"]);
    assert_eq!(
        ["passed", "no_verdict", "failed", "errors", "known"].map(|it| &json[it]),
        [1, 1, 1, 1, 0]
    );
    assert_eq!(json["files"][3]["divergences"][0]["difference"]["actual"], "253_i64");
}

#[test]
fn text_stays_text_in_junit_and_on_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "corpus/<a&\"\u{1b}[2J\n.mir",
        headed(&["expect: ]]></failure>"], WIDEN_AND_MULTIPLY),
    );
    sandbox.write("corpus/good.mir", WIDEN_AND_MULTIPLY);
    sandbox.expect(1, "check corpus --junit out.xml").says(r#"<a&"\u{1b}[2J\n.mir"#);
    let xml = sandbox.read("out.xml");
    assert!(xml.contains(r#"tests="2" failures="1" errors="0""#), "{xml}");
    assert!(xml.contains(r"corpus/&lt;a&amp;&quot;\u{1b}[2J\n.mir"), "{xml}");
    assert_eq!(xml.matches("</failure>").count(), 1, "{xml}");
    sandbox
        .expect(2, "check corpus --junit missing/out.xml")
        .complains("cannot write missing/out.xml");
}

#[test]
fn checking_nothing_is_an_error() {
    let sandbox = Sandbox::with(&["target: s390x"], WIDEN_AND_MULTIPLY);
    sandbox.write("empty/notes.txt", "");
    sandbox.expect(2, "check empty").complains("no .mir or .rs file in empty");
    sandbox.expect(2, "check missing.mir").complains("missing.mir");
    sandbox.expect(2, "check a.mir --target riscv64 --compile-only").says("it is for s390x");
}

#[test]
fn a_bad_setting_is_named() {
    Sandbox::with(&[], WIDEN_AND_MULTIPLY)
        .expect(2, "check a.mir --set speed=11")
        .complains("`speed`");
    let sandbox = Sandbox::with(&["set: opt_level=fast"], WIDEN_AND_MULTIPLY);
    sandbox.expect(2, "check a.mir").complains("a.mir").complains("`fast`");
}

#[test]
fn no_color_overrides_a_wish_for_colour() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    let mut command = sandbox.command("check a.mir");
    expect(0, command.env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1")).says("\u{1b}[");
    assert!(!expect(0, command.env("NO_COLOR", "1")).stdout.contains('\u{1b}'));
}
