//! The export, and rustc as an engine, against the real rustc.

use std::path::{Path, PathBuf};
use std::process::Command;

use mirdiff_mir::{Case, Census, Construct};
use walkdir::WalkDir;

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY, expect};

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
