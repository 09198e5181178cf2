//! The harness can fail: each deliberate fault is reported as what it is, and work goes on.

use mirdiff_mir::Case;
use mirdiff_oracle::{Config, Divergence, Engine, Isolation, Kind, Oracle, Verdict};

use crate::support::{BINARY, Sandbox, WIDEN_AND_MULTIPLY, headed};

const READ_THROUGH_A_STATIC: &str = "
static TARGET: u32 = { let _0: u32; bb0: { _0 = const 7_u32; return; } }
static POINTER: &u32 = { let _0: &u32; bb0: { _0 = const &TARGET; return; } }
fn main() -> u32 {
    let _0: u32;
    let _1: &&u32;
    bb0: { _1 = const &POINTER; _0 = copy (*(*_1)); return; }
}";

pub(crate) fn oracle() -> Oracle {
    Oracle::new(Config { isolation: Isolation::Child(BINARY.into()), ..Config::default() })
}

pub(crate) fn case(header: &[&str], program: &str) -> Case {
    mirdiff_read::parse("test", &headed(header, program), &Default::default()).unwrap()
}

fn diverge(oracle: &mut Oracle, case: &Case) -> Divergence {
    oracle.judge(case, Engine::HOST).unwrap().divergence().unwrap()
}

#[test]
fn each_fault_has_its_kind_and_the_next_program_is_unharmed() {
    let faults = [
        ("sextend", WIDEN_AND_MULTIPLY, Kind::WrongValue),
        ("provenance", READ_THROUGH_A_STATIC, Kind::Crash),
        ("crash", WIDEN_AND_MULTIPLY, Kind::Crash),
        ("hang", WIDEN_AND_MULTIPLY, Kind::Hang),
        ("panic", WIDEN_AND_MULTIPLY, Kind::CompilerPanic),
    ];
    let mut oracle = oracle();
    for (sabotage, program, kind) in faults {
        let broken = case(&[&format!("set: sabotage={sabotage}")], program);
        let divergence = diverge(&mut oracle, &broken);
        assert_eq!((divergence.kind(), divergence.run.is_some()), (kind, kind.is_wrong_code()));
        assert_eq!(oracle.confirm(&broken, &divergence).unwrap(), Some(divergence));
        assert!(matches!(oracle.judge(&case(&[], program), Engine::HOST), Ok(Verdict::Agree)));
    }
}

#[test]
fn in_a_batch_each_fault_is_pinned_on_its_program_and_counted_once() {
    let expected = [
        ("crash", Some(Kind::Crash)),
        ("none", None),
        ("sextend", Some(Kind::WrongValue)),
        ("none", None),
        ("hang", Some(Kind::Hang)),
        ("panic", Some(Kind::CompilerPanic)),
        ("none", None),
        ("crash", Some(Kind::Crash)),
    ];
    let cases = expected.map(|(it, _)| case(&[&format!("set: sabotage={it}")], WIDEN_AND_MULTIPLY));
    let mut oracle = oracle();
    cases.iter().for_each(|case| drop(oracle.judge(case, Engine::HOST)));
    let instructions = oracle.take_statistics().clif_instructions;
    let references = cases.each_ref().map(|case| oracle.interpret(case));
    let batch: Vec<_> = cases.iter().zip(&references).collect();
    // The second time, the child has run wrong code before.
    for _ in 0..2 {
        let verdicts = oracle.compare(&batch, Engine::HOST).unwrap().into_iter();
        let kinds: Vec<_> = verdicts.map(|it| it.divergence().map(|it| it.kind())).collect();
        assert_eq!(kinds, expected.map(|it| it.1));
        assert_eq!(oracle.take_statistics().clif_instructions, instructions);
        diverge(&mut oracle, &cases[2]);
        oracle.take_statistics();
    }
}

#[test]
fn a_wrong_value_comes_with_both_values_and_its_line() {
    let sandbox = Sandbox::with(&["set: sabotage=sextend", "args: 1_i8"], WIDEN_AND_MULTIPLY);
    let printed = sandbox.expect(1, "check a.mir");
    printed.says("run 2: wrong value").says("expected `-3_i64`, got `253_i64` at line 10");
}

#[test]
fn another_ending_is_a_wrong_ending() {
    let program = "fn main(_1: i8) -> () {
        let _0: (); let _2: i64; let _3: !;
        bb0: { _2 = copy _1 as i64 (IntToInt); switchInt(copy _2) -> [255: bb1, otherwise: bb2]; }
        bb1: { _3 = exit(const 4_i32) -> unwind unreachable; }
        bb2: { return; }
    }";
    let divergence =
        diverge(&mut oracle(), &case(&["args: -1_i8", "set: sabotage=sextend"], program));
    assert_eq!(divergence.kind(), Kind::WrongEnding);
    let difference = divergence.difference.unwrap();
    assert_eq!([difference.expected, difference.actual], ["returned ()", "exited 4"]);
}

#[test]
fn a_crash_is_pinned_on_its_run_even_when_others_are_dropped() {
    let program = "fn main(_1: u8) -> u8 {
        let _0: u8;
        bb0: { _0 = Div(const 8_u8, copy _1); switchInt(copy _1) -> [2: bb1, otherwise: bb2]; }
        bb1: { _0 = Mul(copy _1, copy _1); goto -> bb2; }
        bb2: { return; }
    }";
    let header = ["set: sabotage=crash", "args: 0_u8", "args: 1_u8", "args: 2_u8", "args: 3_u8"];
    let mut oracle = oracle();
    assert_eq!(diverge(&mut oracle, &case(&header, program)).run, Some(2));
    let statistics = oracle.take_statistics();
    assert_eq!((statistics.accepted_runs, statistics.rejected_runs), (3, 1));
}

#[test]
fn what_does_not_repeat_is_flaky_unless_it_was_only_slow() {
    let (mut oracle, sound) = (oracle(), case(&[], WIDEN_AND_MULTIPLY));
    let crash = diverge(&mut oracle, &case(&["set: sabotage=crash"], WIDEN_AND_MULTIPLY));
    assert_eq!(oracle.confirm(&sound, &crash).unwrap(), Some(Divergence { flaky: true, ..crash }));
    let hang = diverge(&mut oracle, &case(&["set: sabotage=hang"], WIDEN_AND_MULTIPLY));
    assert_eq!(oracle.confirm(&sound, &hang).unwrap(), None);
}

#[test]
fn a_panic_in_the_interpreter_is_our_own_bug() {
    let mut ill_formed = case(&[], WIDEN_AND_MULTIPLY);
    ill_formed.program.functions.raw[0].body.blocks.pop();
    assert_eq!(diverge(&mut oracle(), &ill_formed).kind(), Kind::OwnBug);
}

#[test]
fn the_self_test_passes_and_needs_a_working_child() {
    oracle().self_test().unwrap();
    let isolation = Isolation::Child("true".into());
    let error = Oracle::new(Config { isolation, ..Config::default() }).self_test().unwrap_err();
    assert!(error.to_string().contains("child process failed"), "{error}");
}

#[test]
fn judging_in_process_sees_wrong_values_and_panics() {
    let mut oracle = Oracle::new(Config { isolation: Isolation::None, ..Config::default() });
    for (setting, kind) in
        [("set: sabotage=sextend", Kind::WrongValue), ("set: sabotage=panic", Kind::CompilerPanic)]
    {
        assert_eq!(diverge(&mut oracle, &case(&[setting], WIDEN_AND_MULTIPLY)).kind(), kind);
    }
    assert!(matches!(
        oracle.judge(&case(&[], WIDEN_AND_MULTIPLY), Engine::HOST),
        Ok(Verdict::Agree)
    ));
}

#[test]
fn statistics_count_what_was_compiled_and_executed() {
    let mut oracle = oracle();
    oracle.count_executed(true);
    oracle.judge(&case(&["args: 1_i8"], WIDEN_AND_MULTIPLY), Engine::HOST).unwrap();
    let statistics = oracle.take_statistics();
    assert!(statistics.clif_instructions >= 4 && !statistics.cranelift_time.is_zero());
    assert_eq!(statistics.executed.by_name()["Mul"]["i64"], 1);
    assert_eq!(oracle.take_statistics().clif_instructions, 0);
}
