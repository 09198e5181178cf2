//! `mirdiff run`

use std::fs::File;

use crate::support::{DIVIDE, Sandbox, WIDEN_AND_MULTIPLY, expect};

fn ending_in(terminator: &str) -> Sandbox {
    Sandbox::with(
        &[],
        &format!("fn main() -> () {{ let _0: (); let _1: !; bb0: {{ {terminator}; }} }}"),
    )
}

#[test]
fn both_engines_print_observations_then_the_ending() {
    let sandbox = Sandbox::with(&["args: 2_i8"], WIDEN_AND_MULTIPLY);
    for engine in ["interp", "jit"] {
        let printed = sandbox.expect(0, &format!("run a.mir --engine {engine}"));
        assert_eq!(printed.stdout, "2_i64\nreturned 10_i64\n-3_i64\nreturned -15_i64\n");
        assert_eq!(printed.stderr, "");
    }
}

#[test]
fn exiting_and_panicking_are_defined_endings() {
    let endings = [
        ("_1 = exit(const 3_i32) -> unwind unreachable", "exited 3\n"),
        ("panic(\"at {}\", const 7_u8) -> unwind continue", "panicked: at 7\n"),
    ];
    for (terminator, line) in endings {
        for engine in ["interp", "jit"] {
            assert_eq!(
                ending_in(terminator).expect(0, &format!("run a.mir --engine {engine}")).stdout,
                line
            );
        }
    }
}

#[test]
fn arguments_replace_those_of_the_header() {
    let printed = Sandbox::with(&[], WIDEN_AND_MULTIPLY).expect(0, "run a.mir --arg -7");
    assert_eq!(printed.stdout, "-7_i64\nreturned -35_i64\n");
    let printed = Sandbox::with(&[], DIVIDE).expect(0, "run a.mir --arg 0xff --arg 5_u32");
    assert_eq!(printed.stdout, "returned 51_u32\n");
}

#[test]
fn bad_arguments_are_refused() {
    let sandbox = Sandbox::with(&[], DIVIDE);
    for args in [
        "",
        "--arg 1",
        "--arg 1 --arg 2 --arg 3",
        "--arg 1 --arg -1",
        "--arg 1 --arg 1_u8",
        "--arg x --arg 1",
    ] {
        let printed = sandbox.expect(2, &format!("run a.mir {args}"));
        assert_eq!(printed.complains("arg").stdout, "");
    }
}

#[test]
fn undefined_behaviour_has_no_verdict_on_either_engine() {
    for engine in ["interp", "jit"] {
        let words = format!("run a.mir --arg 1 --arg 0 --engine {engine}");
        let printed = Sandbox::with(&[], DIVIDE).expect(3, &words);
        assert_eq!(printed.stdout, "undefined behaviour: division by zero\n");
        printed.complains("a.mir:4").complains("_0 = Div(copy _1, copy _2);");
    }
}

#[test]
fn an_endless_loop_meets_the_step_limit() {
    ending_in("goto -> bb1; } bb1: { goto -> bb1")
        .expect(3, "run a.mir --max-steps 1000")
        .says("limit exceeded: ");
}

#[test]
fn the_trace_goes_to_standard_error() {
    let printed = Sandbox::with(&[], WIDEN_AND_MULTIPLY).expect(0, "run a.mir --trace");
    assert_eq!(printed.complains("Mul(copy _2, const 5_i64)").stdout, "-3_i64\nreturned -15_i64\n");
}

#[test]
fn the_jit_prints_its_own_result_and_says_when_that_is_wrong() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    let printed = sandbox.expect(1, "run a.mir --engine jit --set sabotage=sextend");
    assert_eq!(printed.complains("wrong value").stdout, "253_i64\nreturned 1265_i64\n");
}

#[test]
fn a_dash_is_standard_input() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    for (words, part) in
        [("run -", "returned -15_i64"), ("check -", "1 passed"), ("emit mir -", "fn main")]
    {
        expect(0, sandbox.command(words).stdin(File::open(sandbox.path("a.mir")).unwrap()))
            .says(part);
    }
}

#[test]
fn a_closed_pipe_is_no_error_and_a_full_disk_is() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    for words in ["run a.mir", "check a.mir", "emit mir a.mir", "gen --seed 1", "completions bash"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(expect(0, sandbox.command(words).stdout(writer)).stderr, "");
        let full = File::options().write(true).open("/dev/full").unwrap();
        expect(2, sandbox.command(words).stdout(full)).complains("cannot write to standard output");
    }
}
