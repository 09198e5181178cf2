//! `.rs` files as input.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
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

#[test]
fn every_engine_prints_what_the_program_does() {
    let source = r#"
        use std::rc::Rc;
        struct Loud(u32);
        impl Drop for Loud {
            fn drop(&mut self) { println!("drop {}", self.0) }
        }
        #[repr(C, packed)]
        struct Packed(u8, Loud);
        fn main() {
            let shared: Rc<Tail<dyn Send>> = Rc::new(Tail(1, Loud(2)));
            let _packed = Packed(3, Loud(4));
            eprintln!("aside");
            print!("{:?} ", vec![shared.0; 2]);
            let name = String::from("é");
            panic!("no {name}");
        }
        struct Tail<T: ?Sized>(u8, T);"#;
    let sandbox = with_source(source);
    for engine in ["interp", "jit"] {
        let printed = sandbox.expect(0, &format!("run a.rs --engine {engine}"));
        assert_eq!(printed.stdout, "[1, 1] drop 4\ndrop 2\npanicked: no é\n");
        printed.complains("aside");
    }
}

#[test]
fn an_error_in_the_library_points_at_the_programs_own_lines() {
    let source = "fn main() {
        let mut values = vec![1];
        let first = unsafe { &*values.as_ptr() } as *const i32;
        values.push(2);
        assert_eq!(unsafe { first.read() }, 1);
    }";
    let printed = with_source(source).expect(3, "run a.rs");
    printed.says("undefined behaviour: use after free");
    for part in ["a.rs:5:", "allocated at line 2", "freed at line 4"] {
        printed.complains(part);
    }
}

#[test]
fn a_box_is_unique_and_valid() {
    let source = "fn aliased() -> u8 {
        let mut boxed = Box::new(1);
        let raw = &raw mut *boxed;
        fn write(mut boxed: Box<u8>, raw: *mut u8) -> u8 { *boxed = 2; unsafe { *raw } }
        write(boxed, raw)
    }
    fn dangling() { std::mem::forget(unsafe { std::mem::transmute::<usize, Box<u64>>(8) }) }";
    let sandbox = with_source(source);
    sandbox.expect(3, "run a.rs --entry aliased").says("aliasing violation");
    sandbox.expect(3, "run a.rs --entry dangling").says("dangling reference");
}

/// A compiler that is rustc, but for a `sed` script that it applies to the source if it gets `flag`.
fn write_faulty_rustc(sandbox: &Sandbox, flag: &str, script: &str) {
    let text = format!(
        "#!/bin/sh\ncase \"$*\" in */src/a.rs*{flag}*) sed -i '{script}' \"$1\";; esac\nexec rustc \"$@\"\n"
    );
    sandbox.write("faulty", text);
    fs::set_permissions(sandbox.path("faulty"), Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn rustc_builds_the_source_itself_and_the_odd_one_out_is_blamed() {
    let source = "mod part;\n//@ args: 2\n//@ entry: case\n\
        fn case(n: i8) -> (Option<part::Pair>, [f32; 1]) {\n\
            print!(\"{}\", file!());\n eprintln!(\"{n}\");\n\
            (Some(part::Pair { r#in: -n, out: 40 }), [0.5])\n}\nfn main() {}";
    let sandbox = with_source(source);
    sandbox.write("part.rs", "pub struct Pair { pub r#in: i8, pub out: u64 }");
    write_faulty_rustc(&sandbox, "-Copt-level=s", "s/out: 40/out: 41/");
    let printed = sandbox.expect(1, "check a.rs --rustc --toolchain ./faulty");
    printed
        .says("built with `-Copt-level=s -Coverflow-checks=off")
        .says("out: 41_u64")
        .says("blame: rustc");
    write_faulty_rustc(&sandbox, "-Copt-level=0", "s/{n}/{n}!/");
    let printed = sandbox.expect(1, "check a.rs --rustc --toolchain ./faulty");
    printed.says("got `(standard error) 2!`").says("blame: mirdiff's import");
    assert_eq!(sandbox.read("a.rs"), source);
}

#[test]
fn a_source_that_needs_its_overflow_checks_keeps_them() {
    let sandbox = with_source("fn main() { std::hint::black_box(255_u8) + 1; }");
    let printed = sandbox.expect(0, "check a.rs --rustc --rustc-flag=-Copt-level=2");
    assert!(!printed.stdout.contains("not compared"), "{}", printed.stdout);
}
