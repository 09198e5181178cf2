//! Malformed, ill-typed, unsupported and oversized text.

use mirdiff_read::Options;

use crate::{assert_refused, outcome, parse};

/// The statement is on line 4, from column 5.
fn with_statement(statement: &str) -> String {
    format!(
        "struct S {{ a: u8 }}\nfn main(_1: u8) -> u8 {{ let _2: S; let _3: [u8; 2];\nbb0: {{\n    \
         {statement}\nreturn; }} }}"
    )
}

fn with_local(ty: &str) -> String {
    format!("fn main() {{ let _1: {ty}; bb0: {{ return; }} }}")
}

#[test]
fn an_error_has_a_position_and_an_excerpt() {
    let expected = "\
`_9` is not declared
 --> test.mir:4:19
  |
4 |     _0 = Add(copy _9, copy _1);
  |                   ^^";
    let error = parse(&with_statement("_0 = Add(copy _9, copy _1);")).unwrap_err();
    assert_eq!(error.to_string(), expected);
}

#[test]
fn each_mistake_in_a_body_is_named() {
    let cases = [
        ("_0 = copy _1", "expected `;`", "4:17"),
        ("_0 = const 256_u8;", "out of range for `u8`", "4:16"),
        ("_0 = const 1;", "needs a type suffix", "4:16"),
        ("_0 = const true;", "mismatched types", "4:5"),
        ("_0 = copy (_2.0: u16);", "the field is `u8`, not `u16`", "4:22"),
        ("_0 = copy (_2.1: u8);", "`S` has no field 1", "4:15"),
        ("_0 = copy (*_1);", "not a pointer", "4:15"),
        ("_3 = copy _3[1..5];", "not within `[u8; 2]`", "4:15"),
        ("_3 = [copy _1; 3];", "an array of 3 elements", "4:5"),
        ("_2 = S { b: copy _1 };", "no field `b`", "4:5"),
        ("_0 = copy _1 as u8 (FloatToInt);", "converts a float", "4:5"),
        ("_0 = copy _1 as u16 (IntToInt);", "the destination is `u8`", "4:21"),
        ("_0 = Plus(copy _1, copy _1);", "no operator, struct or variant `Plus`", "4:10"),
        ("_0 = const \"open;", "never closed", "4:16"),
        ("goto -> bb7; } bb1: {", "no block `bb7`", "4:5"),
        ("_0 = g() -> bb1; } bb1: {", "no function `g`", "4:10"),
        ("return;", "after the block's terminator", "5:1"),
    ];
    for (statement, cause, position) in cases {
        assert_refused(
            parse(&with_statement(statement)),
            &[cause, &format!("test.mir:{position}")],
        );
    }
}

#[test]
fn a_bad_declaration_is_pointed_at() {
    let main = "\nfn main() { bb0: { return; } }";
    assert_refused(parse(&format!("{main}\nstruct S(S);")), &["contains itself", "test.mir:3:8"]);
    assert_refused(parse(&format!("{main}{main}")), &["declared twice", "test.mir:3:4"]);
    let lacking = format!("trait T {{ fn m(&self); }}\nimpl T for u8 {{}}{main}");
    assert_refused(parse(&lacking), &["lacks the method `m`", "test.mir:2:6"]);
}

#[test]
fn what_the_language_leaves_out_is_not_supported() {
    for ty in ["std::simd::Simd<u8, 4>", "{coroutine@a.rs:1:1: 1:2 (#0)}"] {
        assert_refused(parse(&with_local(ty)), &["not supported"]);
    }
    let statements = [
        "asm!(\"nop\", options()) -> [return: bb1, unwind unreachable]; } bb1: {",
        "_0 = &/*tls*/ X;",
        "_0 = std::thread::yield_now() -> bb1; } bb1: {",
    ];
    for statement in statements {
        assert_refused(parse(&with_statement(statement)), &["not supported", "test.mir:4:"]);
    }
}

#[test]
fn header_lines_are_checked() {
    let cases = [
        ("//@ future: x\n//@ format: 2", "format 2, which is newer than format 1"),
        ("//@ exepct: returned 1_u8", "unknown header line `exepct`"),
        ("//@ target: mips", "unknown target `mips`"),
        ("//@ set: opt_level", "NAME=VALUE"),
        ("//@ set: \0opt_level=none", "control character"),
        ("//@ entry: start", "no function `start`"),
        ("//@ args: 1, 2", "too many arguments"),
        ("//@ args:", "too few arguments"),
        ("//@ args: 1_i8", "expected `u8`, found `i8`"),
        ("//@ engine: /bin/sh", "only engine"),
    ];
    for (header, cause) in cases {
        assert_refused(parse(&format!("{header}\n{}", with_statement(""))), &[cause, "test.mir:"]);
    }
}

#[test]
fn the_entry_is_the_one_asked_for_or_main_or_the_only_function() {
    let function =
        |name, n| format!("fn {name}() -> u8 {{ bb0: {{ _0 = const {n}_u8; return; }} }}\n");
    let (f, g, main) = (function("f", 1), function("m::g", 2), function("main", 3));
    assert_eq!(outcome(&parse(&f).unwrap()), "returned 1_u8");
    assert_eq!(outcome(&parse(&format!("{f}{main}")).unwrap()), "returned 3_u8");
    assert_refused(parse(&format!("{f}{g}")), &["no function `main`", "(f, m::g)"]);
    let options = Options { entry: Some("m::g".into()), target: None };
    let case = mirdiff_read::parse("test.mir", &format!("//@ entry: f\n{f}{g}"), &options);
    assert_eq!(outcome(&case.unwrap()), "returned 2_u8");
}

#[test]
fn input_past_a_limit_is_refused() {
    const MANY: usize = 100_000;
    let deep = "nested deeper than the limit";
    for opening in ["&", "(", "[", "fn(", "A<", "<A as ", "{closure@<"] {
        let error = parse(&with_local(&opening.repeat(MANY))).unwrap_err().to_string();
        assert!(error.contains(deep) || opening.contains("closure"), "{opening}: {error}");
        assert!(error.len() < 2000, "{opening}: the report is {} bytes", error.len());
    }
    assert_refused(parse(&with_statement(&format!("_0 = const {}", "(".repeat(MANY)))), &[deep]);
    let place = format!("_0 = copy {}_1{};", "(".repeat(MANY), ")".repeat(MANY));
    assert!(parse(&with_statement(&place)).is_ok());

    assert_refused(parse(&with_local("[u64; 1000000000000]")), &["larger than the limit"]);
    assert_refused(parse(&with_statement("_4000000000 = copy _1;")), &["limit of 131072 locals"]);
    assert_refused(parse(&with_statement("goto -> bb4000000000;")), &["limit of 262144 blocks"]);
    let sparse = |n| format!("fn f{n}() {{ let _130000: u8; bb0: {{ return; }} }}");
    let sparse: String = (0..100).map(sparse).chain([with_local("u8")]).collect();
    assert_refused(parse(&sparse), &["skipped than the limit"]);
    let types: String = (0..=1 << 14).map(|n| format!("struct S{n};")).collect();
    assert_refused(parse(&types), &["more types are declared than the limit"]);
    assert_refused(parse(&" ".repeat((32 << 20) + 1)), &["limit of 32 MiB"]);
}
