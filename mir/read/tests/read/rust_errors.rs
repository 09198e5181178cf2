//! Rust that is refused, or that is undefined.

use crate::{assert_refused, load, outcome};

#[test]
fn the_rest_of_the_standard_library_is_refused_by_name_where_it_is_reached() {
    let unused =
        "fn unused() { println!(\"{:?}\", std::collections::HashMap::<u8, u8>::new()); }\n";
    let unreached = load("a.rs", format!("{unused}fn main() {{}}"));
    assert_eq!(outcome(&unreached.unwrap()), "returned ()");
    let reached = load("a.rs", format!("{unused}fn main() {{\n    2f64.sin();\n}}"));
    assert_refused(reached, &["`std::f64::<impl f64>::sin` is not supported", "a.rs:3:5"]);
    let field = load("a.rs", "struct S(String);\nfn main() { size_of::<S>(); }");
    assert_refused(field, &["`String` is not supported", "a.rs:2:"]);
}

#[test]
fn a_compile_error_is_rustcs_own() {
    let source = "\u{feff}fn main() -> u8 {\r\n    true\r\n}";
    assert_refused(load("a.rs", source), &["rustc cannot compile", "mismatched types", "a.rs:2:5"]);
}

#[test]
fn a_missing_entry_lists_the_functions() {
    assert_refused(load("a.rs", "fn case() {}"), &["no function `main`", "(case)"]);
}

#[test]
fn inline_assembly_is_not_supported() {
    let source = "fn main() { unsafe { std::arch::asm!(\"nop\") } }";
    assert_refused(load("a.rs", source), &["inline assembly is not supported"]);
}

#[test]
fn generic_recursion_without_end_is_refused() {
    let source = "fn grow<T: Copy>(x: T) { grow((x, x)) }\nfn main() { grow(1) }";
    assert_refused(load("a.rs", source), &["`grow` have more parts than the limit"]);
}

#[test]
fn rustcs_pointer_checks_do_not_hide_undefined_behaviour() {
    let source = "fn main() -> u32 { unsafe { *[0u32; 2].as_ptr().byte_add(1) } }";
    let outcome = outcome(&load("a.rs", source).unwrap());
    assert!(outcome.starts_with("undefined behaviour: misaligned"), "{outcome}");
}

#[test]
fn an_older_edition_is_tried_too() {
    let source = "fn main() -> u8 { let gen = 7; gen }";
    assert_eq!(outcome(&load("a.rs", source).unwrap()), "returned 7_u8");
}
