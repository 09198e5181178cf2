//! `reduce`, its blame, and the reproducers of `emit`.

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY, headed};

/// Its one sign extension is in a callee, in the third round of a loop, behind a pointer.
const BURIED: &str = "//@ args: 9_i8
//@ args: 1_i8
fn widen(_1: *const (u8, i8)) -> i64 {
    bb0: { _0 = copy ((*_1).1: i8) as i64 (IntToInt); return; }
}
fn main(_1: i8) -> i64 {
    let _2: (u8, i8); let _3: *const (u8, i8); let _4: i64; let _5: bool; let _6: ();
    bb0: { _0 = const 1_i64; _2 = (const 0_u8, copy _1); _3 = &raw const _2; goto -> bb1; }
    bb1: { _4 = widen(copy _3) -> [return: bb2, unwind continue]; }
    bb2: {
        _0 = Mul(copy _0, const 3_i64);
        _0 = Add(copy _0, copy _4);
        (_2.0: u8) = Add(copy (_2.0: u8), const 1_u8);
        (_2.1: i8) = Sub(copy (_2.1: i8), const 1_i8);
        _5 = Lt(copy (_2.0: u8), const 4_u8);
        switchInt(copy _5) -> [0: bb3, otherwise: bb1];
    }
    bb3: { _6 = observe(copy _0) -> [return: bb4, unwind unreachable]; }
    bb4: { return; }
}
";

const SEXTEND: &str = "set: sabotage=sextend";

#[test]
fn a_buried_fault_comes_down_to_one_cast_and_is_blamed_on_the_lowering() {
    let sandbox = Sandbox::with(&[SEXTEND, "set: opt_level=speed", "set: slots=shared"], BURIED);
    let original = sandbox.read("a.mir");
    sandbox
        .expect(1, "reduce a.mir -o small.mir")
        .complains("15 -> 2 statements")
        .complains("blame: mirdiff's lowering")
        .complains("settings that matter: `sabotage=sextend`")
        .complains("as lowered: `returned");
    let small = sandbox.read("small.mir");
    assert!(small.contains("(IntToInt);\n        return;"), "{small}");
    assert_eq!(small.matches("//@ set").count(), 1, "{small}");
    assert_eq!(sandbox.read("a.mir"), original);
    sandbox.expect(1, "check small.mir");
    sandbox.write("cured.mir", small.replace("sabotage=sextend", "sabotage=none"));
    sandbox.expect(0, "check cured.mir");
}

#[test]
fn a_lost_store_goes_away_behind_a_fence_and_a_wrong_lowering_has_no_remedy() {
    let sandbox = Sandbox::with(&[], include_str!("../../corpus/known/store_in_loop_head.mir"));
    sandbox
        .expect(1, "reduce a.mir --no-builtin-known")
        .complains("it goes away with a fence before each store");
    let wrong = Sandbox::with(&[SEXTEND], BURIED).expect(1, "reduce a.mir").stderr;
    assert!(wrong.contains("blame:") && !wrong.contains("it goes away"), "{wrong}");
}

#[test]
fn each_kind_of_failure_stays_of_its_kind() {
    for (sabotage, kind) in [("crash", "crash"), ("hang", "hang"), ("panic", "compiler panic")] {
        let sandbox = Sandbox::with(&[&format!("set: sabotage={sabotage}")], WIDEN_AND_MULTIPLY);
        sandbox.expect(1, "reduce a.mir -o small.mir --no-blame").complains("4 -> 2 statements");
        sandbox.expect(1, "check small.mir").says(&format!("{kind} on cranelift"));
    }
}

#[test]
fn the_original_is_never_overwritten() {
    let sandbox = Sandbox::with(&[SEXTEND], BURIED);
    std::os::unix::fs::symlink("a.mir", sandbox.path("link.mir")).unwrap();
    for output in ["a.mir", "./a.mir", "link.mir"] {
        sandbox.expect(2, &format!("reduce a.mir -o {output}")).complains("never overwritten");
    }
    sandbox
        .expect(2, "reduce a.mir -o missing/small.mir")
        .complains("cannot write missing/small.mir");
    assert_eq!(sandbox.read("a.mir"), headed(&[SEXTEND], BURIED));
}

#[test]
fn a_time_limit_keeps_a_program_that_still_diverges() {
    let sandbox = Sandbox::with(&[SEXTEND], BURIED);
    let printed = sandbox.expect(1, "reduce a.mir --time 0s --no-blame");
    sandbox.write("kept.mir", &printed.complains("stopped early").stdout);
    sandbox.expect(1, "check kept.mir");
}

#[test]
fn there_is_nothing_to_reduce_without_a_divergence() {
    let sandbox = Sandbox::with(&[], BURIED);
    sandbox.expect(0, "reduce a.mir -o small.mir").complains("the engines agree");
    assert!(!sandbox.path("small.mir").exists());
    sandbox.write("b.mir", "fn main() -> () { bb0: { unreachable; } }");
    sandbox.expect(3, "reduce b.mir").complains("undefined behaviour");
}

#[test]
fn a_new_fault_does_not_drift_into_a_known_issue() {
    let sandbox = Sandbox::with(&[SEXTEND], WIDEN_AND_MULTIPLY);
    // Left alone, the reduction ends at a 32-bit type. That program is then made a known issue.
    let free = sandbox.expect(1, "reduce a.mir --no-blame").stdout;
    let issue = [
        "known-issue: at-32-bits",
        "match: kind wrong-value",
        "match: clif i32",
        "match: cured-by sabotage=none",
    ];
    sandbox.write("known/a.mir", headed(&issue, &free));
    sandbox
        .expect(0, "reduce known/a.mir --known known --no-blame")
        .complains("known issue at-32-bits");
    sandbox
        .expect(1, "reduce a.mir -o small.mir --known known --no-blame")
        .complains("-> 2 statements");
    sandbox.expect(1, "check small.mir --known known");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn real_bugs_are_blamed_on_the_part_that_has_them() {
    let bugs = [
        ("inlined_sarg", "Cranelift's inliner"),
        ("inlined_try_call", "Cranelift's inliner"),
        ("store_before_endless_loop", "Cranelift's mid-end"),
        ("i128_min_x86_64", "Cranelift's back end"),
        // It calls native code, which cranelift-interpreter cannot run.
        ("x64_i128_argument", "undetermined"),
    ];
    for (name, culprit) in bugs {
        let path = format!("{}/corpus/known/{name}.mir", env!("CARGO_MANIFEST_DIR"));
        let sandbox = Sandbox::with(&[], &std::fs::read_to_string(path).unwrap());
        sandbox.expect(0, "reduce a.mir --time 0s").complains(&format!("blame: {culprit}\n"));
    }
}

#[test]
fn emit_gives_a_file_test_and_a_disassembly() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    sandbox.expect(0, "emit clif a.mir").says("test run\n").says("; run: %run(-3) == [2, ");
    sandbox.expect(0, "emit asm a.mir --target aarch64").says("sxtb");
}
