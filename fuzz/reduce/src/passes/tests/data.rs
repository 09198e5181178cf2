use super::super::*;
use super::shrinks;

const CHAIN: &str = "fn main() -> u8 { let _1: u8;
    bb0: { _1 = Add(const 2_u8, const 3_u8); _0 = Not(copy _1); return; } }";

const NOT_OF_ARGUMENT: &str = "//@ args: 5_u8
    fn main(_1: u8) -> u8 { bb0: { _0 = Not(copy _1); return; } }";

#[test]
fn a_computation_becomes_its_value() {
    let expected = CHAIN.replace("Add(const 2_u8, const 3_u8)", "const 5_u8");
    shrinks(cut::to_literal, &["Not"], CHAIN, &expected);
}

#[test]
fn a_computation_becomes_an_argument() {
    shrinks(cut::to_parameter, &["Not"], CHAIN, NOT_OF_ARGUMENT);
}

#[test]
fn an_argument_becomes_a_literal() {
    let expected = "fn main() -> u8 { bb0: { _0 = Not(const 5_u8); return; } }";
    shrinks(operands::to_literal, &[], NOT_OF_ARGUMENT, expected);
}

#[test]
fn copies_go_in_both_directions() {
    let input = "//@ args: 5_u8
        fn main(_1: u8) -> u8 { let _2: u8; let _3: u8;
        bb0: { _2 = copy _1; _3 = Not(copy _2); _0 = copy _3; return; } }";
    shrinks(propagate::copies, &["returned 250"], input, NOT_OF_ARGUMENT);
}

const THROUGH_MEMORY: &str = "//@ args: 5_u8
    fn main(_1: u8) -> u8 { let _2: (u8, u8); let _3: *mut (u8, u8);
    bb0: { _3 = &raw mut _2; ((*_3).1: u8) = Not(copy _1);
           _0 = Add(copy (_2.1: u8), const 1_u8); return; } }";

#[test]
fn a_stored_value_goes_straight_to_its_load() {
    let expected = "//@ args: 5_u8
        fn main(_1: u8) -> u8 { let _2: u8;
        bb0: { _2 = Not(copy _1); _0 = Add(copy _2, const 1_u8); return; } }";
    shrinks(forward::stored_values, &["returned 251"], THROUGH_MEMORY, expected);
}

#[test]
fn a_place_behind_a_pointer_is_named() {
    let expected = THROUGH_MEMORY.replace("_3 = &raw mut _2; ((*_3)", "(_2");
    shrinks(pointers::see_through, &["returned 251"], THROUGH_MEMORY, &expected);
}

#[test]
fn a_load_becomes_an_argument() {
    let expected = "//@ args: 250_u8
        fn main(_1: u8) -> u8 { bb0: { _0 = Add(copy _1, const 1_u8); return; } }";
    let input = THROUGH_MEMORY.replace("_3 = &raw mut _2; ((*_3)", "(_2");
    shrinks(operands::to_parameter, &["returned 251"], &input, expected);
}

#[test]
fn an_aggregate_is_split_into_locals() {
    let input = "enum E { A, B(u8, u16) } fn main() -> u16 { let _1: E;
        bb0: { _1 = E::B(const 1_u8, const 2_u16); _0 = copy ((_1 as B).1: u16); return; } }";
    let expected =
        "fn main() -> u16 { let _1: u16; bb0: { _1 = const 2_u16; _0 = copy _1; return; } }";
    shrinks(flatten::split_local, &[], input, expected);
}

#[test]
fn an_index_becomes_constant() {
    let input = "fn main() -> u8 { let _1: [u8; 3]; let _2: usize;
        bb0: { _1 = [const 7_u8; 3]; _2 = const 1_usize; _0 = copy _1[_2]; return; } }";
    let expected = input.replace("_2 = const 1_usize;", "").replace("[_2]", "[1 of 2]");
    shrinks(operands::fix_index, &[], input, &expected);
}

#[test]
fn an_operation_gives_way_to_a_cast() {
    let input = "//@ args: 1_u8
        fn main(_1: u8) -> u32 { bb0: { _0 = ctpop(copy _1) ->> bb1; } bb1: { return; } }";
    let expected = "//@ args: 1_u8
        fn main(_1: u8) -> u32 { bb0: { _0 = copy _1 as u32 (IntToInt); return; } }";
    shrinks(operators::bypass, &[], input, expected);
}

#[test]
fn operators_and_their_operands_take_the_plainest_form() {
    let with = |rvalue| {
        format!("//@ args: 5_u8\nfn main(_1: u8) -> bool {{ bb0: {{ _0 = {rvalue}; return; }} }}")
    };
    let input = with("Gt(const 9_u8, copy _1)");
    shrinks(operators::simplify, &["_1"], &input, &with("Eq(copy _1, const 9_u8)"));
    shrinks(operators::simplify, &["returned true"], &input, &with("Ne(copy _1, const 9_u8)"));
}

#[test]
fn literals_shrink_as_far_as_the_failure_allows() {
    let with = |a, b| {
        format!(
            "//@ args: {a}_u8\nfn main(_1: u8) -> bool {{ bb0: {{ _0 = Gt(copy _1, const {b}_u8); return; }} }}"
        )
    };
    shrinks(constants::shrink, &["returned true"], &with(201, 77), &with(1, 0));
}
