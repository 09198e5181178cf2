//! What people type works or is refused, and costs them no file.

use std::os::unix::fs::symlink;

use crate::support::{DIVIDE, Sandbox, WIDEN_AND_MULTIPLY, headed};

#[test]
fn only_our_own_unedited_output_is_replaced() {
    let sandbox = Sandbox::with(&["set: sabotage=sextend"], WIDEN_AND_MULTIPLY);
    sandbox.write("1.mir", WIDEN_AND_MULTIPLY);
    sandbox.expect(2, "check --junit 1.mir a.mir").complains("1.mir is a program");
    assert_eq!(sandbox.read("1.mir"), WIDEN_AND_MULTIPLY);
    for (command, file) in
        [("check a.mir --junit", "out.xml"), ("reduce a.mir --no-blame -o", "small.mir")]
    {
        sandbox.write(file, "");
        (0..2).for_each(|_| drop(sandbox.expect(1, &format!("{command} {file}"))));
        for mine in
            [sandbox.read(file).replace("main", "mine").replace("a.mir", "mine"), "mine".into()]
        {
            sandbox.write(file, &mine);
            let refused = sandbox.expect(2, &format!("{command} {file}"));
            assert_eq!(
                (&*refused.complains("not overwritten").stdout, sandbox.read(file)),
                ("", mine)
            );
        }
        assert_eq!(sandbox.expect(2, &format!("{command} missing/{file}")).stdout, "");
    }
}

#[test]
fn the_output_of_an_earlier_release_is_replaced_and_a_copy_kept() {
    let sandbox = Sandbox::with(&["set: sabotage=sextend"], WIDEN_AND_MULTIPLY);
    let unsealed = sandbox.expect(0, "emit mir a.mir").stdout;
    sandbox.write("small.mir", &unsealed);
    sandbox.expect(1, "reduce a.mir --no-blame -o small.mir");
    assert_ne!(sandbox.read("small.mir"), unsealed);
    assert_eq!(sandbox.read("small.mir.old1"), unsealed);
}

#[test]
fn promote_keeps_comments_and_rewrites_no_expectation() {
    let commented = format!("// Why this matters.\n{WIDEN_AND_MULTIPLY}// And a last word.\n");
    let sandbox = Sandbox::with(&[], &commented);
    sandbox.expect(0, "promote a.mir");
    let expectation = ["expect: -3_i64", "expect: returned -15_i64"];
    assert_eq!(sandbox.read("corpus/a.mir"), headed(&expectation, &commented));
    sandbox.write("b.mir", headed(&["expect: returned 8_i64"], WIDEN_AND_MULTIPLY));
    sandbox.expect(2, "promote b.mir").complains("`//@ expect` lines are not met");
    assert!(!sandbox.path("corpus/b.mir").exists());
}

#[test]
fn a_dangling_link_or_a_module_is_named_and_the_rest_is_checked() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    sandbox.write("root.rs", "mod part;\nfn main() -> () { part::help(); }");
    sandbox.write("part.rs", "pub fn help() {}\npub fn unused() {}");
    symlink("nowhere", sandbox.path("link")).unwrap();
    let printed = sandbox.command("check .").output().unwrap();
    let stdout = String::from_utf8(printed.stdout).unwrap();
    for line in [
        "passed     ./a.mir",
        "skipped    ./link",
        "skipped    ./part.rs",
        "only a part of ./root.rs",
    ] {
        assert!(stdout.contains(line), "no `{line}` in:\n{stdout}");
    }
    symlink("nowhere", sandbox.path("lost.mir")).unwrap();
    sandbox.expect(2, "check .").says("passed     ./a.mir").complains("lost.mir");
}

#[test]
fn check_emit_and_reduce_take_arguments_as_run_does() {
    let sandbox = Sandbox::with(&["expect: returned 3_u32"], DIVIDE);
    sandbox.expect(0, "check a.mir --arg 7 --arg 2");
    sandbox.expect(1, "check a.mir --arg 8 --arg 2").says("gave `returned 4_u32`");
    sandbox.expect(0, "emit clif a.mir --arg 9 --arg 2").says("(9, 2) == 4");
    sandbox.write("b.mir", headed(&["set: sabotage=sextend"], WIDEN_AND_MULTIPLY));
    sandbox.expect(0, "reduce b.mir --arg 3").complains("the engines agree");
}

#[test]
fn an_option_without_effect_is_refused() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    for (words, complaint) in [
        ("fuzz --programs 1 --toolchain nightly", "--toolchain has no effect without --rustc"),
        ("check a.mir --rustc-flag=-O", "--rustc-flag has no effect without --rustc"),
        ("reduce a.mir --toolchain nightly", "--toolchain has no effect"),
        ("reduce a.mir --rustc --target s390x --compile-only", "--rustc has no effect"),
        ("fuzz --programs 1 --set has_zbb=true --target s390x", "without `--target riscv64`"),
        ("check a.mir --set has_mie3=true --target riscv64", "without `--target s390x`"),
        ("run a.mir --set opt_level=speed", "without `--engine jit`"),
        ("run a.mir --engine interp --cranelift 0.138", "without `--engine jit`"),
        ("emit mir a.mir --cranelift 0.138", "only on `clif`"),
        ("check a.mir --set rustc_opt_level=s", "`rustc_opt_level` has no effect without --rustc"),
        ("check a.mir --no-assertions", "needs --cranelift"),
    ] {
        sandbox.expect(2, words).complains(complaint);
    }
    // A file that asks for rustc gives them an effect.
    sandbox.write("b.mir", headed(&["engine: rustc"], WIDEN_AND_MULTIPLY));
    sandbox.expect(2, "check b.mir --rustc-flag=-Zno-such-flag").complains("no-such-flag");
}

#[test]
fn targets_go_by_their_usual_names() {
    let sandbox = Sandbox::with(&["set: sabotage=panic"], WIDEN_AND_MULTIPLY);
    for (name, target) in [
        ("arm64", "aarch64"),
        ("x86-64", "x86_64"),
        ("AMD64", "x86_64"),
        ("riscv64gc-unknown-linux-gnu", "riscv64"),
        ("s390x-linux-gnu", "s390x"),
    ] {
        sandbox
            .expect(0, &format!("emit mir a.mir --target {name}"))
            .says(&format!("//@ target: {target}\n"));
    }
    sandbox
        .expect(1, "check a.mir --compile-only --target arm64,s390x")
        .says("on cranelift aarch64")
        .says("on cranelift s390x");
    sandbox.expect(2, "check a.mir --target aarch64-apple-darwin").complains("Linux only");
}

#[test]
fn reduce_tries_every_target_that_is_named() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/known/s390x_compare_symbol.mir");
    let program = std::fs::read_to_string(path).unwrap().replace("//@ target: s390x\n", "");
    let words = "reduce a.mir --target all --compile-only --no-builtin-known --no-blame --time 0s";
    Sandbox::with(&[], &program).expect(1, words).complains("on cranelift s390x");
}

#[test]
fn every_run_of_a_generated_program_is_defined() {
    let sandbox = Sandbox::new();
    for seed in 0..12 {
        sandbox.write("a.mir", sandbox.expect(0, &format!("gen --seed {seed}")).stdout);
        sandbox.expect(0, "run a.mir");
    }
}

#[test]
fn a_dump_whose_entry_takes_pointers_is_emitted() {
    let sandbox = Sandbox::with(
        &[],
        "fn read(_1: &u32) -> u32 { let mut _0: u32; bb0: { _0 = copy (*_1); return; } }",
    );
    sandbox.expect(2, "run a.mir").complains("wrapper");
    sandbox.expect(0, "emit mir a.mir").says("fn read(_1: &u32)");
    sandbox.expect(0, "emit clif a.mir").says("load.i32");
    sandbox.expect(0, "emit asm a.mir").says("; read");
}
