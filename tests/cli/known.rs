//! Known issues match what they describe, and nothing else.

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY, headed};

const SEXTEND: &str = "set: sabotage=sextend";
const BY_CURE: [&str; 4] =
    [SEXTEND, "known-issue: widening", "match: kind wrong-code", "match: cured-by sabotage=none"];

/// `known/issue.mir` has the first header and `a.mir` the second.
fn listing(issue: &[&str], header: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with(header, WIDEN_AND_MULTIPLY);
    sandbox.write("known/issue.mir", headed(issue, WIDEN_AND_MULTIPLY));
    sandbox
}

#[test]
fn a_listed_issue_is_counted_apart_and_does_not_fail() {
    let sandbox = listing(&BY_CURE, &[SEXTEND]);
    sandbox.expect(0, "check a.mir --known known").says("known issue widening").says("1 known");
    sandbox.expect(0, "check known").says("1 known");
    sandbox.expect(1, "check a.mir");
}

#[test]
fn a_cure_that_does_not_help_does_not_match() {
    let issue =
        ["known-issue: x", "match: kind wrong-code", "match: cured-by avoid_inlined_sarg=false"];
    listing(&issue, &[SEXTEND]).expect(1, "check a.mir --known known").says("wrong value");
}

#[test]
fn reduction_settles_a_cure_that_could_not_be_tried() {
    // With this cure the switch takes more room than there is for code.
    let cure = "match: cured-by sabotage=none switches=chain bb_padding_log2_minus_one=15";
    let cases: String = (1..4000).map(|value| format!("{value}: bb1, ")).collect();
    let program = format!(
        "fn main(_1: i16) -> i64 {{
            let mut _0: i64;
            bb0: {{ _0 = copy _1 as i64 (IntToInt); switchInt(copy _1) -> [{cases}otherwise: bb2]; }}
            bb1: {{ _0 = const 1_i64; return; }}
            bb2: {{ return; }}
        }}"
    );
    let sandbox = listing(&[&BY_CURE[..], &[cure]].concat(), &[]);
    sandbox.write("a.mir", headed(&[SEXTEND, "args: -3_i16"], &program));
    sandbox.expect(1, "check a.mir --known known");
    sandbox.expect(0, "reduce a.mir --known known -o small.mir");
    sandbox.expect(0, "check small.mir --known known").says("known issue widening");
}

#[test]
fn every_condition_must_hold() {
    let conditions = [
        ("target all", "target riscv64"),
        ("kind wrong-value", "kind crash hang"),
        ("setting enable_verifier=true", "setting enable_verifier=false"),
        ("construct Mul IntToInt", "construct Mul Div"),
        ("clif imul i64", "clif imul udiv"),
        ("max-statements 4", "max-statements 3"),
    ];
    for (holds, fails) in conditions {
        for (condition, code) in [(holds, 0), (fails, 1)] {
            let line = format!("match: {condition}");
            let sandbox =
                listing(&[&BY_CURE[..], &[&line]].concat(), &[SEXTEND, "set: opt_level=none"]);
            sandbox.expect(code, "check a.mir --known known");
        }
    }
}

#[test]
fn a_panic_is_known_by_its_message_and_place() {
    let sandbox = Sandbox::with(&["set: sabotage=panic"], WIDEN_AND_MULTIPLY);
    let json = sandbox.expect(1, "check a.mir --json").json();
    let failure = &json["files"][0]["divergences"][0]["failure"];
    let [message, location] = ["message", "location"].map(|it| failure[it].as_str().unwrap());
    let file = location.rsplit_once(':').unwrap().0;
    let tries = [
        (message, location, 0),
        (message, file, 0),
        ("another", file, 1),
        (message, "other.rs", 1),
        (message, ".rs", 1),
    ];
    for (message, location, code) in tries {
        let [message, location] =
            [format!("match: message {message}"), format!("match: location {location}")];
        let header = ["known-issue: x", "match: kind compiler-panic", &message, &location];
        sandbox.write("known/issue.mir", headed(&header, WIDEN_AND_MULTIPLY));
        sandbox.expect(code, "check a.mir --known known");
    }
}

#[test]
fn the_built_in_issues_hide_no_other_fault() {
    for sabotage in ["sextend", "crash", "hang", "panic"] {
        let words = format!("check a.mir --set sabotage={sabotage}");
        Sandbox::with(&["set: opt_level=speed"], WIDEN_AND_MULTIPLY)
            .expect(1, &words)
            .says("1 failed");
    }
}

#[test]
fn a_program_with_two_known_panics_needs_both_repairs_and_is_known() {
    let header = [
        "target: riscv64",
        "set: has_zbs=true",
        "set: float_logic=on",
        "set: opt_level=speed",
        "args: 3_u64, 5_u128",
    ];
    let program = "fn main(_1: u64, _2: u128) -> (u64, u128) {
        let _3: u64; let _4: u128;
        bb0: {
            _3 = Shl(const 1_u64, copy _2);
            (_0.0: u64) = BitOr(copy _1, copy _3);
            _4 = const bits(0x0)_f128 as u128 (Transmute);
            (_0.1: u128) = BitXor(copy _4, copy _4);
            return;
        }
    }";
    let sandbox = Sandbox::with(&header, program);
    for repair in ["rare_float_logic", "wide_shift_amounts"] {
        sandbox.expect(
            1,
            &format!("check a.mir --compile-only --no-builtin-known --set repair_{repair}=true"),
        );
    }
    sandbox.expect(0, "check a.mir --compile-only").says("1 known");
}

#[test]
fn a_known_panic_is_known_when_the_mid_end_makes_its_trigger() {
    let header = ["target: riscv64", "set: float_logic=on", "set: opt_level=speed"];
    let program = "fn main() -> u16 {
        let _1: u16; let _2: u16; let _3: u16;
        bb0: {
            _1 = const bits(0x0)_f16 as u16 (Transmute);
            _2 = Not(copy _1);
            _3 = BitAnd(copy _2, copy _1);
            _0 = BitOr(copy _3, copy _3);
            return;
        }
    }";
    Sandbox::with(&header, program).expect(0, "check a.mir --compile-only").says("1 known");
}

#[test]
fn an_issue_of_a_later_cranelift_matches_nothing_in_this_one() {
    for (since, code) in [("match: since 0.135", 0), ("match: since 0.136", 1)] {
        listing(&[&BY_CURE[..], &[since]].concat(), &[SEXTEND])
            .expect(code, "check a.mir --known known");
    }
}

#[test]
fn two_known_issues_in_one_program_are_known_and_a_third_fault_is_not() {
    let program = "//@ args: 9223372036854775809_u128, -3_i8
        static X: u8 = { let mut _0: u8; bb0: { _0 = const 7_u8; return; } }
        fn get() -> u8 { let mut _0: u8; let _1: &u8; bb0: { _1 = const &X; _0 = copy (*_1); return; } }
        fn main(_1: u128, _2: i8) -> (u8, i64) {
            let mut _0: (u8, i64); let _3: ();
            bb0: { (_0.0: u8) = get() -> [return: bb1, unwind unreachable]; }
            bb1: { switchInt(copy _1) -> [9223372036854775809: bb2, 9223372036854775810: bb2, otherwise: bb3]; }
            bb2: { _3 = observe(const true) -> [return: bb3, unwind unreachable]; }
            bb3: { (_0.1: i64) = copy _2 as i64 (IntToInt); return; }
        }";
    let switch = "--set switches=frontend --set avoid_wide_switch=false";
    let symbol = "--set inline=all --set avoid_inlined_symbol=false";
    let sandbox = Sandbox::with(&["set: opt_level=none"], program);
    for settings in [switch, symbol, &format!("{switch} {symbol}")] {
        sandbox.expect(0, &format!("check a.mir {settings}")).says("1 known");
        sandbox.expect(1, &format!("check a.mir {settings} --set sabotage=sextend"));
    }
}

#[test]
fn an_issue_that_stops_failing_says_so() {
    let sandbox = Sandbox::with(&BY_CURE[1..], WIDEN_AND_MULTIPLY);
    sandbox.expect(1, "check a.mir").says("known issue widening no longer fails");
    sandbox.expect(1, "check a.mir --set sabotage=panic").says("`match` lines do not describe");
    // Wrong code cannot show where nothing runs.
    sandbox.expect(0, "check a.mir --compile-only");
    let header =
        ["target: s390x", "known-issue: x", "match: kind verifier-error", "match: message boom"];
    let sandbox = Sandbox::with(&header, WIDEN_AND_MULTIPLY);
    sandbox.expect(1, "check a.mir --compile-only").says("no longer fails");
}

#[test]
fn a_wide_or_mistaken_match_is_refused() {
    let refusals: [(&[&str], &str); 9] = [
        (&[], "add a `kind`"),
        (&["match: kind wrong-code", "match: clif imul"], "add `cured-by`"),
        (&["match: kind compiler-panic", "match: message boom"], "`location`"),
        (&["match: kind wrong-code", "match: cured-by opt_level=none"], "with a workaround"),
        (&["match: kind verifier-error"], "`message`"),
        (&["match: kind wrong"], "`wrong` is none of wrong-value"),
        (&["match: max-statements 1000"], "up to 40"),
        (&["match: construct Pow"], "`Pow` is no construct"),
        (&["match: cured-by luck=true"], "`luck`"),
    ];
    for (lines, complaint) in refusals {
        let sandbox = listing(&[&["known-issue: x"], lines].concat(), &[]);
        sandbox
            .expect(2, "check a.mir --known known")
            .complains("known/issue.mir")
            .complains(complaint);
        sandbox.expect(2, "check known").complains(complaint);
    }
}

#[test]
fn an_issue_that_shows_no_cause_is_warned_of_and_hides_nothing_else() {
    let wide = [
        "known-issue: x",
        "match: kind wrong-code",
        "match: clif uextend",
        "match: max-statements 9",
    ];
    let sandbox = listing(&wide, &[SEXTEND]);
    let printed = sandbox.expect(1, "check a.mir --known known");
    printed.says("probably known, as x").complains("known/issue.mir is too wide");
    // Reduced, the program has nothing else that could be the cause.
    sandbox
        .expect(0, "reduce a.mir --known known --no-blame")
        .complains("this is the known issue x");
}

#[test]
fn a_store_lost_before_a_loop_is_not_the_one_that_is_lost_in_a_loop() {
    let header = [
        "set: opt_level=speed",
        "set: alias_regions=private",
        "set: notrap=on",
        "set: sabotage=expose",
    ];
    let program = "//@ args: 2_u16
        fn main(_1: u16) -> u64 {
            let _2: u64; let _3: *mut u64; let _4: usize; let _5: *const u64;
            bb0: {
                _2 = const 6_u64;
                _3 = &raw mut _2;
                _4 = copy _3 as usize (PointerExposeProvenance);
                goto -> bb1;
            }
            bb1: { _1 = Shr(copy _1, const 1_u8); switchInt(copy _1) -> [0: bb2, otherwise: bb1]; }
            bb2: {
                _5 = copy _4 as *const u64 (PointerWithExposedProvenance);
                _0 = copy (*_5);
                _2 = const 9_u64;
                return;
            }
        }";
    let sandbox = Sandbox::with(&header, program);
    // The cure that gives each loop an exit hides it, so that one alone would not tell.
    sandbox.expect(0, "check a.mir --set avoid_store_in_loop=true");
    sandbox.expect(1, "check a.mir").says("expected `returned 6_u64`");
}

#[test]
fn a_difference_has_to_be_the_one_that_is_named() {
    for (difference, code) in [("-3 253", 0), ("253 -3", 0), ("-3 3", 1)] {
        let line = format!("match: difference {difference}");
        listing(&[&BY_CURE[..], &[&line]].concat(), &[SEXTEND])
            .expect(code, "check a.mir --known known");
    }
}
