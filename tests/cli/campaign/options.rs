//! A campaign resumes with its options, proves that its engines work, and says what it tested.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use mirdiff_mir::Target;
use serde_json::json;

use super::{Running, wait_until};
use crate::support::{Sandbox, WIDEN_AND_MULTIPLY};
use crate::tools::can_emulate;

/// Makes most programs with a 128-bit minimum fail to compile, which is a built-in known issue.
const HITS_KNOWN_ISSUES: &str = "--seed 1 --jobs 1 --max-findings 1 --no-reduce --set avoid_wide_min_max=false --set opt_level=speed";

#[test]
fn a_resumed_campaign_keeps_its_options_and_announces_a_change() {
    let dir = Sandbox::new();
    dir.fuzz(0, "--seed 1 --programs 2 --target arm64 --compile-only --set opt_level=none");
    let resumed = dir.expect(0, "fuzz --json --programs 2");
    resumed.complains("resuming with the folder's options: --target=aarch64 --compile-only");
    assert_eq!(resumed.json()["engines"], json!({ "cranelift aarch64 (compile only)": 4 }));

    let changed = dir.expect(0, "fuzz --json --programs 1 --target s390x");
    changed.complains("option changed: --target=s390x (before: --target=aarch64)");
    assert_eq!(
        changed.json()["options"],
        json!(["--target=s390x", "--compile-only", "--set=opt_level=none"])
    );
    dir.expect(0, "merge all mirdiff-out");
    assert_eq!(dir.status("all")["options"], changed.json()["options"]);

    let forgotten = dir.expect(0, "fuzz --json --programs 1 --forget-options");
    forgotten.complains("option changed: none (before: --compile-only)");
    assert_eq!(forgotten.json()["engines"][format!("cranelift {}", Target::HOST)], 1);
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_finding_of_a_known_issue_reproduces_as_printed_and_outlives_any_resumption() {
    let dir = Sandbox::new();
    let found = dir.fuzz(1, &format!("{HITS_KNOWN_ISSUES} --no-builtin-known"));
    let folder = dir.findings("mirdiff-out").remove(0);
    let program = fs::read(folder.join("program.mir")).unwrap();
    dir.shell(1, found["details"][0]["command"].as_str().unwrap());
    let report = fs::read_to_string(folder.join("report.md")).unwrap();
    let command = report.lines().find(|line| line.starts_with("mirdiff check")).unwrap();
    dir.shell(1, &format!("cd {} && {command}", folder.display()));
    assert_eq!(dir.fuzz(0, "--programs 0 --no-reduce")["findings"], 1);

    let known = dir.fuzz(0, "--programs 0 --forget-options");
    assert_eq!(known["findings"], 0);
    assert_eq!(known["closed"][0]["closed"], json!({ "as": "known", "issue": "i128-min-max" }));
    assert_eq!(fs::read(folder.join("program.mir")).unwrap(), program);
    let reopened = dir.fuzz(1, "--programs 0 --no-reduce --no-builtin-known");
    assert_eq!((&reopened["findings"], &reopened["known"]), (&json!(1), &found["known"]));
}

#[test]
fn programs_that_did_not_compile_are_counted_apart_and_loudly() {
    let ran = Sandbox::new()
        .expect(1, "fuzz --json --seed 5 --programs 12 --no-reduce --set sabotage=panic");
    let summary = ran.complains("most programs were NOT TESTED").json();
    let count = |key: &str| summary[key].as_u64().unwrap();
    assert_eq!(
        count("failed_to_compile"),
        summary["details"][0]["count"].as_u64().unwrap() + count("known")
    );
    assert_eq!(count("ran") + count("failed_to_compile"), count("compared"));

    let compiled = Sandbox::new().expect(0, "fuzz --json --seed 1 --programs 4 --compile-only");
    assert_eq!(compiled.json()["ran"], 0);
    assert!(!compiled.stderr.contains("NOT TESTED"), "{}", compiled.stderr);
}

#[test]
fn an_engine_that_cannot_work_as_configured_is_refused_before_the_campaign() {
    let dir = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    dir.expect(2, "fuzz --programs 2 --rustc --rustc-flag=-Cpanic=abort")
        .complains("-Cpanic=abort");
    if can_emulate(Target::Riscv64) {
        // mirdiff starts qemu without this extension, whichever version it is.
        dir.expect(2, "fuzz --programs 9 --target riscv64 --set has_zicond=true")
            .complains("`has_zicond`");
        let select = "//@ args: true, 1_u64, 2_u64
            fn main(_1: bool, _2: u64, _3: u64) -> u64 {
                bb0: { _0 = select_unpredictable(copy _1, copy _2, copy _3) -> [return: bb1, unwind unreachable]; }
                bb1: { return; }
            }";
        dir.write("select.mir", select);
        dir.expect(3, "check select.mir --target riscv64 --set has_zicond=true")
            .says("the emulator lacks");
    }
    assert!(!dir.path("mirdiff-out").exists());
}

/// A rustc that runs `script` first, and is otherwise real.
fn wrapped_rustc(dir: &Sandbox, script: &str) {
    dir.write("source", format!("#!/bin/sh\n{script}\nexec rustc \"$@\"\n"));
    // A file that this process wrote could still be open in another test's fork, and not run.
    dir.shell(0, "cp source wrapper");
    fs::set_permissions(dir.path("wrapper"), fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_rustc_that_fails_only_on_a_whole_batch_is_a_finding_with_that_batch() {
    let dir = Sandbox::new();
    ["a.mir", "b.mir", "c.mir"].iter().for_each(|name| dir.write(name, WIDEN_AND_MULTIPLY));
    wrapped_rustc(&dir, "grep -qs 'mod program1' -- \"$1\" && kill -SEGV $$");
    let json = dir.expect(1, "check . --json --rustc --toolchain ./wrapper").json();
    let message = json["files"][1]["divergences"][0]["failure"]["message"].as_str().unwrap();
    assert!(message.starts_with("SIGSEGV (only with several programs in one crate)"), "{message}");
    assert!(message.contains("mod program1") && !message.contains("mod program2"), "{message}");
}

#[test]
fn a_finding_of_another_rustc_is_left_unreduced_with_a_word() {
    let dir = Sandbox::new();
    // No probe has that many locals.
    wrapped_rustc(&dir, "grep -qs 'let _12:' -- \"$1\" && kill -SEGV $$");
    dir.fuzz(1, "--seed 1 --programs 1 --no-reduce --rustc --toolchain ./wrapper");
    let resumed = dir.expect(0, "fuzz --programs 0 --forget-options");
    resumed.complains("is not reduced: it was found with another --toolchain");
}

#[test]
fn what_a_compiler_has_started_does_not_outlive_a_kill() {
    let dir = Sandbox::new();
    wrapped_rustc(
        &dir,
        "[ -f \"$1\" ] && { sleep 600 & echo $! >linker.tmp; mv linker.tmp linker; wait; }",
    );
    let running = Running::start(dir.command("fuzz --rustc --toolchain ./wrapper"));
    wait_until("rustc has started its linker", || dir.path("linker").exists());
    drop(running);
    let status = format!("/proc/{}/status", dir.read("linker").trim());
    wait_until("the linker is gone", || {
        !fs::read_to_string(&status).is_ok_and(|it| !it.contains("(zombie)"))
    });
}
