//! The export, and rustc as an engine, against the real rustc.

use std::path::{Path, PathBuf};
use std::process::Command;

use mirdiff_mir::{Case, Census, Construct};
use walkdir::WalkDir;

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY, expect};
use crate::tools;

fn corpus(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(path)
}

fn load(path: &Path) -> Case {
    mirdiff_read::load(path, &Default::default()).unwrap().case
}

/// What the stand-alone file for a case prints.
fn exported_output(case: &Case, edition: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox.write("case.rs", mirdiff_export::stand_alone(case));
    let mut rustc = Command::new("rustc");
    rustc.env("RUSTC_BOOTSTRAP", "1").args(["-Zvalidate-mir", "--edition", edition]);
    expect(0, rustc.arg(sandbox.path("case.rs")).arg("-o").arg(sandbox.path("case")));
    expect(0, &mut Command::new(sandbox.path("case"))).stdout.lines().map(Into::into).collect()
}

/// The corpus is replayed as batches; these reach what only a stand-alone file has.
#[test]
fn a_stand_alone_file_prints_the_expected_lines_in_any_edition() {
    for (name, edition) in [
        ("calls/awkward_names.mir", "2015"),
        ("calls/exit.mir", "2018"),
        ("enums/packed.mir", "2021"),
        ("intrinsics/type_assertions.mir", "2024"),
        ("statics/computed.mir", "2024"),
    ] {
        let case = load(&corpus(name));
        assert_eq!(exported_output(&case, edition), case.header.expect, "{name}");
    }
}

#[test]
fn a_long_block_and_a_large_frame_export() {
    let text = format!(
        "fn main() -> u32 {{ let _1: [u32; 4000000]; bb0: {{ _1 = [const 7_u32; 4000000]; \
         _0 = copy _1[-1 of 1]; {} return; }} }}",
        "_0 = Add(copy _0, const 1_u32);".repeat(200)
    );
    let case = mirdiff_read::parse("long.mir", &text, &Default::default()).unwrap();
    assert_eq!(exported_output(&case, "2021"), ["returned 207_u32"]);
}

#[test]
fn generated_programs_agree_with_rustc() {
    const PROGRAMS: usize = 12;
    let sandbox = Sandbox::new();
    for seed in 0..PROGRAMS {
        let program = sandbox.expect(0, &format!("gen --seed {seed}")).stdout;
        sandbox.write(&format!("{seed}.mir"), program);
    }
    let printed = sandbox.expect(0, "check . --rustc --rustc-flag=-Zvalidate-mir");
    printed.says(&format!("{PROGRAMS} files"));
    // A rare program depends on layout that Rust leaves open.
    assert!(printed.stdout.matches("not compared with").count() <= 1, "{}", printed.stdout);
}

#[test]
fn a_back_end_that_does_not_load_is_an_error_and_no_finding() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    let refused = sandbox.expect(2, "check a.mir --rustc --rustc-flag=-Zcodegen-backend=./none.so");
    refused.complains("none.so");
}

#[test]
fn every_construct_is_in_the_corpus() {
    let mut census = Census::default();
    for entry in WalkDir::new(corpus("")) {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|extension| extension == "mir") {
            census.add_program(&load(&path).program);
        }
    }
    let counted = census.by_name();
    let names = Construct::all().map(|construct| construct.to_string());
    let missing: Vec<String> = names.filter(|name| !counted.contains_key(name)).collect();
    assert!(missing.is_empty(), "no case in the corpus has {missing:?}");
}

/// Rust 1.95 drops the comparison although the cast still reads it.
const DROPPED_COMPARISON: &str = "//@ args: 0_u32
fn main(_1: u32) -> u32 {
    let _2: bool; let _3: u32;
    bb0: {
        _3 = Mul(copy _1, const 3_u32);
        _2 = Eq(copy _1, const 0_u32);
        _0 = copy _2 as u32 (IntToInt);
        switchInt(move _2) -> [0: bb1, otherwise: bb2];
    }
    bb1: { _0 = copy _3; return; }
    bb2: { return; }
}";

fn is_rust_1_95() -> bool {
    let version = expect(0, Command::new("rustc").arg("--version")).stdout;
    let is_it = version.starts_with("rustc 1.95.");
    if !is_it {
        tools::skip("the test needs a bug of Rust 1.95");
    }
    is_it
}

#[test]
fn settings_become_flags_and_blame_names_the_pass() {
    if !is_rust_1_95() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.mir", DROPPED_COMPARISON);
    let alone = "a.mir --rustc --set rustc_opt_level=0 --set rustc_mir_opt_level=0";
    sandbox.expect(0, &format!("check {alone} --set rustc_mir_pass=CopyProp"));
    let guilty = format!("{alone} --set rustc_mir_pass=SimplifyComparisonIntegral");
    sandbox.expect(1, &format!("check {guilty}")).says("rustc_mir_pass=SimplifyComparisonIntegral");
    let reduced = sandbox.expect(1, &format!("reduce {guilty} --time 0s"));
    reduced.complains("blame: rustc").complains("suspect MIR pass SimplifyComparisonIntegral");
    sandbox.expect(2, "check a.mir --rustc --set rustc_mir_pass=-Zcodegen-backend=x");
}

#[test]
fn a_source_is_reduced_as_rust_and_stays_defined() {
    if !is_rust_1_95() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.rs",
        "#![feature(custom_mir, core_intrinsics)]
use core::intrinsics::mir::*;
fn idle() {}
#[custom_mir(dialect = \"runtime\")]
fn case(n: u8) -> u32 {
    mir! { let z: bool; { z = n == 0; RET = z as u32; match Move(z) { true => yes, _ => no } }
        yes = { Return() } no = { Unreachable() } }
}",
    );
    let flags = "--rustc --rustc-flag=-Copt-level=0 --rustc-flag=-Zmir-opt-level=0 \
                 --rustc-flag=-Zmir-enable-passes=+SimplifyComparisonIntegral";
    sandbox.expect(1, &format!("reduce a.rs --entry case --arg 0 {flags} --no-blame -o b.rs"));
    let reduced = sandbox.read("b.rs");
    assert!(!reduced.contains("idle") && reduced.contains("fn main()"), "{reduced}");
    assert!(reduced.contains("// Expected `1`, got `"), "{reduced}");
    sandbox.expect(0, "run b.rs").says("1\n");
}

#[test]
fn programs_for_rustc_agree_with_its_unoptimized_build_however_they_are_called() {
    let sandbox = Sandbox::new();
    for seed in 0..24 {
        sandbox.write(
            &format!("{seed}.mir"),
            sandbox.expect(0, &format!("gen --rustc --seed {seed}")).stdout,
        );
    }
    // The optimizer of Rust 1.95 has bugs that these programs find.
    let printed = sandbox.expect(
        0,
        "check . --set rustc_opt_level=0 --set rustc_mir_opt_level=0 --set rustc_calls=mixed",
    );
    printed.says("24 files: 24 passed");
    assert!(!printed.stdout.contains("not compared with"), "{}", printed.stdout);
}

#[test]
fn the_oldest_rustc_builds_every_kind_of_program() {
    let Ok(rustc) = std::env::var("MIRDIFF_OLDEST_RUSTC") else {
        return tools::skip("MIRDIFF_OLDEST_RUSTC does not name a Rust 1.82");
    };
    let folders = ["calls", "casts", "drop", "intrinsics", "vectors"].map(corpus);
    let folders =
        folders.iter().map(|folder| folder.display().to_string()).collect::<Vec<_>>().join(" ");
    let command = format!(
        "check {folders} --rustc --toolchain {rustc} --compile-only --set rustc_inline=hint"
    );
    let printed = Sandbox::new().expect(0, &command);
    assert!(!printed.stdout.contains("rejects"), "{}", printed.stdout);
}
