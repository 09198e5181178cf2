//! What a finding gives to Cranelift's maintainers.
#![cfg(target_arch = "x86_64")]

use std::fs;
use std::process::Command;

use crate::support::{Sandbox, expect};
use crate::tools::{are_all_required, skip};

fn known(name: &str) -> String {
    format!("{}/corpus/known/{name}.mir", env!("CARGO_MANIFEST_DIR"))
}

fn instructions(test: &str) -> Vec<&str> {
    let body = test.lines().skip_while(|line| !line.starts_with("block"));
    body.filter(|line| line.starts_with(' ')).map(str::trim).collect()
}

#[test]
fn the_file_test_of_a_failure_to_compile_has_only_what_fails() {
    let test = Sandbox::new().expect(0, &format!("emit clif {}", known("i128_min_x86_64"))).stdout;
    let head: Vec<_> = test.lines().skip(1).take_while(|line| !line.is_empty()).collect();
    assert_eq!(
        head,
        [
            "test compile",
            "set opt_level=speed",
            "set enable_llvm_abi_extensions=true",
            "target x86_64"
        ]
    );
    assert_eq!((test.matches("function").count(), instructions(&test).len()), (1, 3), "{test}");
}

#[test]
fn the_file_test_of_wrong_code_loses_its_harness() {
    // Returning a tuple takes the harness.
    let program = fs::read_to_string(known("store_in_loop_head")).unwrap();
    let wrapper = "fn outer(_1: u64) -> (u64, u8) {
        bb0: { (_0.1: u8) = const 1_u8; (_0.0: u64) = main(copy _1) -> [return: bb1, unwind unreachable]; }
        bb1: { return; }
    }";
    let program: Vec<_> = program
        .lines()
        .filter(|line| !line.starts_with("//@ entry") && !line.starts_with("//@ expect"))
        .collect();
    let sandbox = Sandbox::with(&["entry: outer"], &format!("{}\n{wrapper}", program.join("\n")));
    sandbox.expect(0, "emit clif a.mir --whole").says("function %run(");
    let test = sandbox.expect(0, "emit clif a.mir").stdout;
    assert!(test.matches("function").count() == 1 && instructions(&test).len() <= 12, "{test}");
    assert!(test.contains("\ntest run\n") && test.contains("\n; run: %f("), "{test}");
}

#[test]
fn a_report_follows_the_template_and_hits_of_one_known_issue_are_one_finding() {
    let sandbox = Sandbox::new();
    let pins = "--set avoid_wide_min_max=false --set opt_level=speed --no-builtin-known";
    let summary = sandbox
        .expect(1, &format!("fuzz --json --seed 1 --programs 200 --compile-only {pins}"))
        .json();
    let details = summary["details"].as_array().unwrap().iter();
    let lacks_rule = |summary: &str| summary.contains("should be implemented in ISLE");
    let [finding] = details
        .filter(|finding| finding["summary"].as_str().is_some_and(lacks_rule))
        .collect::<Vec<_>>()[..]
    else {
        panic!("{summary}")
    };
    assert!(finding["count"].as_u64() > Some(3), "{finding}");
    let report = sandbox
        .read(&format!("mirdiff-out/findings/{}/report.md", finding["id"].as_str().unwrap()));
    let headings: Vec<_> = report.lines().filter(|line| line.starts_with('#')).collect();
    assert!(headings[0].starts_with("# Cranelift: failure to compile with `"), "{report}");
    assert!(headings[0].ends_with("i128 (x86_64, opt_level=speed)"), "{report}");
    let sections = [
        "`.clif` Test Case",
        "Steps to Reproduce",
        "Expected Results",
        "Actual Results",
        "Versions and Environment",
        "Extra Info",
    ];
    assert_eq!(headings[1..], sections.map(|section| format!("### {section}")));
    assert!(report.contains("cargo run -p cranelift-tools -- test test.clif"), "{report}");
}

#[test]
fn a_bug_of_the_inliner_has_a_file_test_that_says_it_will_not_do() {
    let printed = Sandbox::new().expect(0, &format!("emit clif {}", known("inlined_symbol")));
    printed.says("\ntest inline\n").complains("`mirdiff emit api-test`");
}

const DIVISION_BY_ZERO: &str = "fn main() -> u32 {
    let mut _0: u32;
    let mut _1: ();
    bb0: { _0 = black_box(const 0_u32) -> [return: bb1, unwind unreachable]; }
    bb1: { _1 = observe(copy _0) -> [return: bb2, unwind unreachable]; }
    bb2: { _0 = trapping_div(const 7_u32, copy _0) -> [return: bb3, unwind unreachable]; }
    bb3: { return; }
}";

#[test]
fn rust_tests_fail_on_real_bugs_and_pass_without_them() {
    if !are_all_required() {
        return skip("building Rust tests against Cranelift takes some minutes");
    }
    let sandbox = Sandbox::new();
    let names =
        ["codegen", "jit", "module", "reader"].map(|name| format!("cranelift-{name} = '0.135'\n"));
    let chaos = "libc = '0.2'\narbitrary = '1'\ncranelift-control = { version = '0.135', features = ['chaos'] }";
    let manifest = "[package]\nname = 'bugs'\nedition = '2024'\n[profile.dev]\ndebug = false\n[dependencies]\n";
    sandbox.write("Cargo.toml", [manifest, &names.concat(), chaos].concat());
    sandbox.write("Cargo.lock", include_str!("../../Cargo.lock"));
    sandbox.write("src/lib.rs", "");
    let run = |code, words: &str| {
        sandbox.write("tests/bug.rs", sandbox.expect(0, &format!("emit api-test {words}")).stdout);
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(sandbox.path("")).args([
            "test",
            "--offline",
            "--test",
            "bug",
            "--target-dir",
        ]);
        let printed = expect(code, cargo.arg(concat!(env!("CARGO_TARGET_TMPDIR"), "/rust-tests")));
        printed.says("running 1 test");
    };
    for (name, cure) in [
        ("inlined_symbol", "avoid_inlined_symbol"),
        ("inlined_sarg", "avoid_inlined_sarg"),
        ("inlined_try_call", "avoid_inlined_try_call"),
        ("x64_i128_argument", "avoid_x64_i128_argument"),
        ("store_before_endless_loop", "avoid_endless_loop"),
    ] {
        run(101, &known(name));
        run(0, &format!("{} --set {cure}=true", known(name)));
    }
    sandbox.write("trap.mir", DIVISION_BY_ZERO);
    run(0, "trap.mir --set stack_maps=moving");
    for (seed, unwinding) in (0..6).zip(["try_call", "returning"].iter().cycle()) {
        let pins = format!("--set unwinding={unwinding} --set chaos=true");
        sandbox.write("a.mir", sandbox.expect(0, &format!("gen --seed {seed} {pins}")).stdout);
        if sandbox.command("check a.mir --no-builtin-known").output().unwrap().status.success() {
            run(0, "a.mir");
        }
    }
}
