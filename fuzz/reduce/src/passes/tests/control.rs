use super::super::*;
use super::{rewrites, shrinks, shrinks_sweeping};
use crate::sweep::Sweep;

const SEVEN: &str = "fn main() -> u8 { bb0: { _0 = const 7_u8; return; } }";

/// It has two rounds.
const LOOP: &str = "fn main() -> u8 { let _1: bool;
    bb0: { _0 = const 0_u8; goto -> bb1; }
    bb1: { _0 = Add(copy _0, const 3_u8); _1 = Lt(copy _0, const 6_u8);
           switchInt(copy _1) -> [0: bb2, otherwise: bb1]; }
    bb2: { return; } }";

#[test]
fn only_the_failing_run_stays() {
    let program = "fn main(_1: u8) -> u8 { bb0: { _0 = copy _1; return; } }";
    let input = format!("//@ args: 1_u8\n//@ args: 2_u8\n{program}");
    shrinks(header::keep_one_run, &[], &input, &format!("//@ args: 2_u8\n{program}"));
}

#[test]
fn settings_that_do_not_matter_go() {
    let input = format!("//@ set: inline=all\n//@ set: rotates=mixed\n{SEVEN}");
    let kept = format!("//@ set: rotates=mixed\n{SEVEN}");
    shrinks(header::default_setting, &["rotates"], &input, &kept);
    shrinks(header::plainer_setting, &[], &kept, &kept.replace("mixed", "shifts"));
}

#[test]
fn an_observation_goes_with_what_only_it_needed() {
    let input = "fn main() -> u8 { let _1: u8; let _2: ();
        bb0: { _1 = Not(const 1_u8); _2 = observe(copy _1) ->> bb1; }
        bb1: { _0 = const 7_u8; return; } }";
    shrinks(statements::remove_observations, &[], input, SEVEN);
}

#[test]
fn a_statement_stays_if_the_run_is_undefined_without_it() {
    let input = "fn main() -> u8 { bb0: { _0 = const 1_u8; _0 = const 7_u8; return; } }";
    shrinks(statements::remove, &["returned 7"], input, SEVEN);
    shrinks(statements::remove, &[], SEVEN, SEVEN);
}

#[test]
fn a_branch_folds_only_if_it_always_went_one_way() {
    let input = "fn main() -> u8 {
        bb0: { switchInt(const 2_u8) -> [1: bb1, 2: bb2, otherwise: bb1]; }
        bb1: { _0 = const 1_u8; return; }
        bb2: { _0 = const 7_u8; return; } }";
    shrinks(branches::fold_to_path_taken, &[], input, SEVEN);
    shrinks(branches::fold_to_path_taken, &[], LOOP, LOOP);
}

#[test]
fn a_loop_is_left_after_one_round() {
    let expected =
        "fn main() -> u8 { bb0: { _0 = const 0_u8; _0 = Add(copy _0, const 3_u8); return; } }";
    shrinks(branches::redirect, &["Add"], LOOP, expected);
}

#[test]
fn unrolling_repeats_each_round() {
    let expected = "fn main() -> u8 { bb0: {
        _0 = const 0_u8; _0 = Add(copy _0, const 3_u8); _0 = Add(copy _0, const 3_u8); return; } }";
    rewrites(unroll::path_taken, LOOP, expected);
}

#[test]
fn a_block_that_never_ran_is_emptied() {
    let with = |block| {
        format!(
            "fn main() -> u8 {{ bb0: {{ switchInt(const true) -> [0: bb1, otherwise: bb2]; }}
            bb1: {{ {block} }} bb2: {{ _0 = const 7_u8; return; }} }}"
        )
    };
    shrinks(
        blocks::empty_unexecuted,
        &[],
        &with("_0 = const 1_u8; return;"),
        &with("unreachable;"),
    );
}

#[test]
fn blocks_merge_one_at_a_time() {
    let input = "fn main() -> u8 { bb0: { _0 = const 7_u8; goto -> bb1; } bb1: { return; } }";
    shrinks_sweeping(Sweep::Unused, blocks::merge, &[], input, SEVEN);
}

const NESTED: &str = "
    fn twist(_1: u8) -> u64 { let _2: u8;
        bb0: { _2 = Not(copy _1); _0 = copy _2 as u64 (IntToInt); return; } }
    fn main() -> u64 { let _1: u64;
        bb0: { _1 = twist(const 5_u8) ->> bb1; }
        bb1: { _0 = Add(copy _1, const 0_u64); return; } }";

#[test]
fn an_earlier_value_is_returned_through_the_callers() {
    let expected = "fn twist(_1: u8) -> u8 { bb0: { _0 = Not(copy _1); return; } }
        fn main() -> u8 { bb0: { _0 = twist(const 5_u8) ->> bb1; } bb1: { return; } }";
    shrinks(observe::earlier, &["returned 250"], NESTED, expected);
}

#[test]
fn a_callee_becomes_the_entry_with_the_arguments_that_it_got() {
    let expected = "//@ args: 5_u8
        fn twist(_1: u8) -> u64 { let _2: u8;
            bb0: { _2 = Not(copy _1); _0 = copy _2 as u64 (IntToInt); return; } }";
    shrinks(restart::start_later, &["Not", "returned 250"], NESTED, expected);
}

#[test]
fn a_call_is_inlined() {
    let expected = "fn main() -> u64 { let _1: u64; let _2: u64; let _3: u8; let _4: u8;
        bb0: { _3 = const 5_u8; _4 = Not(copy _3); _2 = copy _4 as u64 (IntToInt); _1 = copy _2;
               _0 = Add(copy _1, const 0_u64); return; } }";
    rewrites(inline::call, NESTED, expected);
}

#[test]
fn a_call_through_a_pointer_names_its_callee() {
    let callee = "fn seven() -> u8 { bb0: { _0 = const 7_u8; return; } }";
    let input = format!(
        "{callee} fn main() -> u8 {{ let _1: fn() -> u8;
        bb0: {{ _1 = seven as fn() -> u8 (PointerCoercion(ReifyFnPointer(Safe), Implicit));
               _0 = copy _1() ->> bb1; }}
        bb1: {{ return; }} }}"
    );
    let expected = format!(
        "{callee} fn main() -> u8 {{ bb0: {{ _0 = seven() ->> bb1; }} bb1: {{ return; }} }}"
    );
    shrinks(calls::call_directly, &[], &input, &expected);
}

#[test]
fn a_drop_becomes_a_call_of_the_destructor() {
    let items = "struct S(u8); fn finish(_1: &mut S) -> () { let _2: ();
        bb0: { _2 = observe(copy ((*_1).0: u8)) ->> bb1; } bb1: { return; } }";
    let input = format!(
        "{items} impl Drop for S {{ drop = finish; }} fn main() -> () {{ let _1: S;
        bb0: {{ _1 = S(const 1_u8); drop(_1) ->> bb1; }} bb1: {{ return; }} }}"
    );
    let expected = format!(
        "{items} fn main() -> () {{ let _1: S; let _2: &mut S; let _3: ();
        bb0: {{ _1 = S(const 1_u8); _2 = &mut _1; _3 = finish(copy _2) ->> bb1; }} bb1: {{ return; }} }}"
    );
    rewrites(calls::spell_out, &input, &expected);
}

#[test]
fn a_parameter_goes_from_the_function_and_from_its_callers() {
    let input = "fn first(_1: u8, _2: u16) -> u8 { bb0: { _0 = copy _1; return; } }
        fn main() -> u8 { bb0: { _0 = first(const 7_u8, const 8_u16) ->> bb1; } bb1: { return; } }";
    let expected = input.replace(", _2: u16", "").replace(", const 8_u16", "");
    shrinks_sweeping(Sweep::Unused, signatures::remove_parameter, &[], input, &expected);
}
