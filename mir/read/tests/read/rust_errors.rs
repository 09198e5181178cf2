//! Rust that is refused, or that is undefined.

use crate::{assert_refused, load, outcome};

#[test]
fn the_rest_of_the_standard_library_is_refused_by_name_where_it_is_reached() {
    let unused = "fn unused() { std::fs::File::open(\"a\"); }\n";
    let unreached = load("a.rs", format!("{unused}fn main() {{}}"));
    assert_eq!(outcome(&unreached.unwrap()), "returned ()");
    let reached = load("a.rs", format!("{unused}fn main() {{\n    2f64.sin();\n}}"));
    assert_refused(reached, &["`std::f64::<impl f64>::sin` is not supported", "a.rs:3:5"]);
    let field = load("a.rs", "struct S(std::fs::File);\nfn main() { size_of::<S>(); }");
    assert_refused(field, &["File` is not supported", "a.rs:2:"]);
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
fn inline_assembly_of_an_unknown_pattern_is_named() {
    let source = "fn main() { unsafe { std::arch::asm!(\"nop\") } }";
    assert_refused(load("a.rs", source), &["inline assembly", "nop", "not supported"]);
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

#[test]
fn impls_that_cannot_be_told_apart_are_refused() {
    let source = "#![feature(min_specialization)]
        trait Kind { fn kind() -> u8; }
        impl<T> Kind for T { default fn kind() -> u8 { 1 } }
        impl Kind for () { fn kind() -> u8 { 2 } }
        fn main() -> u8 { <()>::kind() }";
    assert_refused(load("a.rs", source), &["more than one impl of `Kind` may apply to `()`"]);
}

#[test]
fn the_size_of_a_type_that_the_model_lays_out_otherwise_is_refused() {
    let source = "fn main() -> usize { size_of::<(u8, std::collections::HashMap<u8, u8>)>() }";
    assert_refused(load("a.rs", source), &["measuring this type is not supported", "HashMap"]);
}

#[test]
fn unstable_modifiers_do_not_stop_the_import() {
    let source = "#![feature(const_trait_impl, gen_blocks)]
        gen fn unused() -> u8 { yield 1 }
        const trait Seven { fn get() -> u8; }
        impl const Seven for () { fn get() -> u8 { 7 } }
        const fn get<T: [const] Seven>() -> u8 { T::get() }
        fn main() -> u8 { get::<()>() }";
    assert_eq!(outcome(&load("a.rs", source).unwrap()), "returned 7_u8");
}

#[test]
fn the_entry_may_be_imported() {
    let source = "mod inner { pub fn seven() -> u8 { 7 } }\nuse inner::seven as main;";
    assert_eq!(outcome(&load("a.rs", source).unwrap()), "returned 7_u8");
}
