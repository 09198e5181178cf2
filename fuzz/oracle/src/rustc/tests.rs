//! The paths on which rustc or its output fails, with a script in rustc's place.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use mirdiff_mir::{Case, Ending, Image};
use tempfile::TempDir;

use super::*;
use crate::engine::Budget;

/// Runs `COMPILING` if the crate has a function `culprit`. The binary that it makes runs `RUNNING`
/// if its argument is 1, and otherwise exits with that argument.
const FAKE_RUSTC: &str = r#"#!/bin/sh
[ "$1" = --version ] && echo "rustc 0.1" && exit
case "$*" in *-Zbad*) echo "error: unknown unstable option" >&2; exit 1;; esac
if grep -q "fn culprit" "$1"; then COMPILING; fi
echo '#!/bin/sh
if [ "${1##*,}" = 1 ]; then RUNNING; fi; echo "exited ${1##*,}"' > "$3"
chmod +x "$3"
"#;

fn fake(compiling: &str, running: &str) -> (TempDir, RustcOptions) {
    let folder = tempfile::tempdir().unwrap();
    let [source, script] = ["source", "rustc"].map(|name| folder.path().join(name));
    fs::write(&source, FAKE_RUSTC.replace("COMPILING", compiling).replace("RUNNING", running))
        .unwrap();
    // A file that this process wrote could still be open in another test's fork, and not run.
    assert!(Command::new("cp").args([&source, &script]).status().unwrap().success());
    fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
    (folder, RustcOptions { toolchain: script.to_str().map(Into::into), flags: Vec::new() })
}

/// Five programs, each given its index. The one at index 1 is the culprit.
fn execute(options: &RustcOptions) -> Result<Vec<Outcome>, ToolError> {
    let case = |index: usize| -> Case {
        let name = if index == 1 { "culprit" } else { "sound" };
        let text =
            format!("//@ args: {index}_u8\nfn {name}(_1: u8) -> () {{ bb0: {{ return; }} }}");
        mirdiff_read::parse("test.mir", &text, &Default::default()).unwrap()
    };
    let (cases, image) = ([0, 1, 2, 3, 4].map(case), Image::default());
    let (compiling, running) = (Duration::from_millis(50), Duration::from_millis(20));
    let budget = Budget { compiling, running, observations: 1 };
    let jobs = cases.each_ref().map(|case| Job {
        case,
        image: &image,
        runs: case.runs(),
        budget,
        file_test: None,
    });
    Rustc::new(options, RustcLevel::Optimized)?.execute(&jobs)
}

/// How the culprit fails, once the others have been seen to run unharmed.
fn culprits_failure(compiling: &str, running: &str) -> (Option<usize>, Failure) {
    let (_folder, options) = fake(compiling, running);
    let mut outcomes = execute(&options).unwrap();
    let culprit = outcomes.remove(1);
    assert_eq!(outcomes.len(), 4);
    for (outcome, index) in outcomes.iter().zip([0, 2, 3, 4]) {
        let own = [Trace { observed: Vec::new(), ending: Ending::Exited(index) }];
        assert!(matches!(outcome, Outcome::Finished(traces) if *traces == own), "{outcome:?}");
    }
    match culprit {
        Outcome::Failed { run, failure } => (run, failure),
        other => panic!("the culprit did not fail: {other:?}"),
    }
}

fn compiling_failure(script: &str) -> Failure {
    let (run, failure) = culprits_failure(script, ":");
    assert_eq!(run, None);
    failure
}

#[test]
fn a_panic_in_rustc_is_a_finding_with_its_place() {
    let panic = "thread 'rustc' (7) panicked at /dev/1f/compiler/a/src/b.rs:12:5:\\nno way\\n";
    let bug = "error: internal compiler error: compiler/a/src/b.rs:12:5: no way\\n";
    for log in [panic, bug] {
        let location = Some("compiler/a/src/b.rs:12".into());
        assert_eq!(
            compiling_failure(&format!("printf \"{log}\" >&2; exit 101")),
            Failure { location, ..Failure::new(Kind::CompilerPanic, "no way") }
        );
    }
}

#[test]
fn a_signal_in_rustc_is_a_finding() {
    assert_eq!(compiling_failure("kill -SEGV $$"), Failure::new(Kind::CompilerCrash, "SIGSEGV"));
}

#[test]
fn a_spinning_rustc_is_a_finding() {
    assert_eq!(compiling_failure("while :; do :; done").kind, Kind::CompilerHang);
}

#[test]
fn an_error_from_the_front_end_is_our_own_bug() {
    let failure = compiling_failure("echo 'error: mismatched types' >&2; exit 1");
    let message = "rustc rejects the exported program: mismatched types";
    assert_eq!(failure, Failure::new(Kind::OwnBug, message));
}

#[test]
fn what_another_release_has_renamed_is_not_compared() {
    let (_folder, options) =
        fake("echo 'error[E0425]: cannot find function simd_fmin' >&2; exit 1", ":");
    let outcomes = execute(&options).unwrap();
    assert!(
        matches!(&outcomes[1], Outcome::Unsupported(why) if why.contains("simd_fmin")),
        "{outcomes:?}"
    );
}

#[test]
fn an_error_from_the_back_end_is_a_finding() {
    let failure = compiling_failure("[ $4 = --emit=link ] && echo 'error: no i128' >&2 && exit 1");
    assert_eq!(failure, Failure::new(Kind::CompileError, "no i128"));
}

#[test]
fn a_crash_or_hang_is_pinned_on_its_program() {
    let crash = culprits_failure(":", "echo 14 1; kill -SEGV $$");
    assert_eq!(crash, (Some(0), Failure::new(Kind::Crash, "SIGSEGV")));
    let hang = culprits_failure(":", "while :; do :; done");
    assert_eq!(hang, (Some(0), Failure::new(Kind::Hang, "")));
}

#[test]
fn what_is_no_programs_fault_is_an_error() {
    let error = |options| execute(options).unwrap_err().to_string();
    let missing = RustcOptions { toolchain: Some("./no/rustc".into()), flags: Vec::new() };
    assert_eq!(error(&missing), "`./no/rustc` was not found; install Rust from https://rustup.rs");

    let (_folder, options) = fake("echo 'error: No space left on device' >&2; exit 1", ":");
    assert_eq!(error(&options), "rustc failed: error: No space left on device");
    let bad_flag = RustcOptions { flags: vec!["-Zbad".into()], ..options.clone() };
    assert_eq!(
        error(&bad_flag),
        "rustc failed: it cannot build even an empty program: unknown unstable option"
    );
}

#[test]
fn failures_to_link_differ_by_the_linkers_complaint() {
    let first_line = |complaint: &str| {
        let log = format!(
            "error: linking with cc failed: exit status: 1\\n  = note: rust-lld: error: {complaint}\\n"
        );
        compiling_failure(&format!("[ $4 = --emit=link ] && printf '{log}' >&2 && exit 1"))
            .normalized_message()
    };
    let far = |object: &str| {
        first_line(&format!(
            "{object}.o:(function {object}: .text+0x3): relocation R_X86_64_PC32 out of range: -5; references x"
        ))
    };
    assert_eq!(far("a"), far("b"));
    assert_eq!(first_line("undefined symbol: f"), "linking failed: undefined symbol");
    assert!(far("a").contains("out of range"), "{}", far("a"));
}
