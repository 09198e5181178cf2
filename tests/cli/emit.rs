//! `mirdiff emit`, `gen` and `completions`

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY};

#[test]
fn a_seed_gives_one_program_that_prints_back_unchanged() {
    let sandbox = Sandbox::new();
    let program = sandbox.expect(0, "gen --seed 7").stdout;
    assert_eq!(sandbox.expect(0, "gen --seed 7").stdout, program);
    assert_ne!(sandbox.expect(0, "gen --seed 8").stdout, program);
    sandbox.write("a.mir", &program);
    assert_eq!(sandbox.expect(0, "emit mir a.mir").stdout, program);
}

#[test]
fn any_bytes_give_a_program_that_runs() {
    let sandbox = Sandbox::new();
    for bytes in [&[][..], &[0xff; 300], b"not even random"] {
        sandbox.write("artifact", bytes);
        sandbox.write("a.mir", sandbox.expect(0, "gen --bytes artifact").stdout);
        sandbox.expect(0, "run a.mir");
    }
    sandbox.expect(2, "gen --bytes missing").complains("cannot read missing");
}

#[test]
fn a_generated_header_has_the_target_and_the_pins() {
    let printed = Sandbox::new().expect(0, "gen --seed 1 --target s390x --set opt_level=speed");
    printed.says("//@ target: s390x").says("opt_level=speed");
}

#[test]
fn each_form_is_in_its_own_language() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    sandbox.expect(0, "emit clif a.mir").says("test run").says("sextend");
    sandbox.expect(0, "emit asm a.mir --target aarch64").says("sxtb");
    sandbox
        .expect(0, "emit rust a.mir")
        .says("custom_mir")
        .says("-Zmir-opt-level=0")
        .says("`-Copt-level=3 ");
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "fish", "zsh"] {
        Sandbox::new().expect(0, &format!("completions {shell}")).says("compile-only");
    }
}

#[test]
fn bad_usage_exits_with_two() {
    for words in [
        "",
        "frobnicate",
        "gen",
        "gen --seed x",
        "emit wasm a.mir",
        "check",
        "check a --target vax",
    ] {
        Sandbox::new().expect(2, words).complains("--help");
    }
}
