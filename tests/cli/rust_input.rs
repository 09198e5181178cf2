//! `.rs` files as input.

use std::path::Path;

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY};

fn with_source(source: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.rs", source);
    sandbox
}

#[test]
fn headers_are_followed() {
    let source = "//@ run-pass\n//@ entry: next\nfn next(n: u8) -> u8 {\n    // @ args: 8\n    \
                  let _text = r#\"\n//@ args: \"0\"#;\n    n + 1\n} //@ expect: returned ";
    let printed = with_source(&format!("{source}9_u8")).expect(0, "check a.rs");
    printed.complains("a.rs:1: this header line is ignored");
    with_source(&format!("{source}8_u8")).expect(1, "check a.rs").says("returned 9_u8");
    let misspelled = with_source("//@ expct: returned ()\nfn main() {}");
    misspelled.expect(2, "check a.rs").complains("unknown header line `expct`");
}

#[test]
fn an_export_is_read_as_its_program_until_it_is_edited() {
    let exporter = Sandbox::with(&["set: sabotage=sextend"], WIDEN_AND_MULTIPLY);
    let exported = exporter.expect(0, "emit rust a.mir").stdout;
    let sandbox = with_source(&exported.replace('\n', "\r\n"));
    assert_eq!(sandbox.expect(0, "run a.rs").stdout, "-3_i64\nreturned -15_i64\n");
    sandbox.expect(1, "check a.rs");
    assert_eq!(sandbox.expect(0, "emit rust a.rs").stdout, exported);
    for edited in [exported.replacen("5_i64", "6_i64", 1), format!("{exported}fn more() {{}}")] {
        with_source(&edited).expect(2, "run a.rs").complains("has been edited");
    }
}

#[test]
fn an_export_of_an_earlier_release_is_read_from_the_file_beside_it() {
    let finding = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures/campaign-v1/findings/wrong-value-6c234b325a");
    let read = |name| std::fs::read_to_string(finding.join(name)).unwrap();
    let sandbox = with_source(&read("program.rs"));
    sandbox.expect(2, "run a.rs").complains("a.mir, which it was made from, is missing");
    sandbox.write("a.mir", read("program.mir"));
    sandbox.expect(0, "run a.rs").says(&format!("returned {}_u64", u64::MAX));
    sandbox.expect(1, "check a.rs");
    sandbox.write("a.rs", read("program.rs").replace("-1_i32", "-2_i32"));
    sandbox.expect(2, "run a.rs").complains("has been edited");
}
