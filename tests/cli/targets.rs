//! Cranelift's other back ends.

use mirdiff_mir::Target;

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY, expect, headed};
use crate::tools::{can_emulate, other_targets};

const FIRST_BYTE: &str = "//@ args: 258_u16
fn main(_1: u16) -> u8 {
    let _0: u8;
    let _2: [u8; 2];
    bb0: { _2 = copy _1 as [u8; 2] (Transmute); _0 = copy _2[0 of 2]; return; }
}";

#[test]
fn a_fault_is_pinned_on_its_program_and_the_rest_go_on() {
    let sandbox = Sandbox::new();
    for (index, sabotage) in
        ["none", "crash", "none", "hang", "sextend", "panic", "none"].iter().enumerate()
    {
        let header = ["set: opt_level=speed", &format!("set: sabotage={sabotage}")];
        sandbox.write(&format!("cases/{index}.mir"), headed(&header, WIDEN_AND_MULTIPLY));
    }
    for target in other_targets().filter(|target| can_emulate(*target)) {
        let json = sandbox.expect(1, &format!("check cases --json --target {target}")).json();
        let files = json["files"].as_array().unwrap().iter();
        let results: Vec<_> = files
            .map(|file| {
                file["divergences"][0]["failure"]["kind"]
                    .as_str()
                    .or(file["status"].as_str())
                    .unwrap()
            })
            .collect();
        assert_eq!(
            results,
            ["passed", "crash", "passed", "hang", "wrong-value", "compiler-panic", "passed"]
        );
    }
}

#[test]
fn both_engines_follow_the_targets_byte_order() {
    let sandbox = Sandbox::with(&[], FIRST_BYTE);
    for (target, line) in [(Target::Riscv64, "returned 2_u8\n"), (Target::S390x, "returned 1_u8\n")]
    {
        assert_eq!(sandbox.expect(0, &format!("run a.mir --target {target}")).stdout, line);
        if can_emulate(target) {
            assert_eq!(
                sandbox.expect(0, &format!("run a.mir --target {target} --engine jit")).stdout,
                line
            );
        }
    }
}

#[test]
fn a_missing_tool_comes_with_its_install_command_and_compiling_needs_none() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    let without_tools =
        |code, words: &str| expect(code, sandbox.command(words).env("PATH", sandbox.path("")));
    without_tools(2, "check a.mir --target s390x")
        .complains("apt-get install qemu-user gcc-s390x-linux-gnu");
    without_tools(0, "check a.mir --target all --compile-only");
    let printed = without_tools(1, "check a.mir --target all --compile-only --set sabotage=panic");
    for target in other_targets() {
        printed.says(&format!("compiler panic on cranelift {target}"));
    }
}

#[test]
fn a_damaged_or_unwritable_cache_does_no_harm() {
    if !can_emulate(Target::Riscv64) {
        return;
    }
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    let check = |cache| {
        let mut command = sandbox.command("check a.mir --target riscv64");
        expect(0, command.env("XDG_CACHE_HOME", sandbox.path(cache)))
    };
    check("a.mir");
    check("cache");
    let cached = sandbox.path("cache/mirdiff").read_dir().unwrap().next().unwrap().unwrap().path();
    let whole = std::fs::read(&cached).unwrap();
    std::fs::write(&cached, &whole[..whole.len() / 2]).unwrap();
    check("cache");
    assert_eq!(std::fs::read(&cached).unwrap().len(), whole.len());
}

#[test]
fn a_stored_failure_to_compile_reproduces_without_tools() {
    let sandbox = Sandbox::with(&["target: s390x"], WIDEN_AND_MULTIPLY);
    let without_tools =
        |code, words: &str| expect(code, sandbox.command(words).env("PATH", sandbox.path("")));
    without_tools(1, "check a.mir --set sabotage=panic").says("compiler panic on cranelift s390x");
    without_tools(2, "check a.mir").complains("`qemu-s390x` was not found");
}
