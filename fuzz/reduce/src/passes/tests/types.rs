use super::super::*;
use super::{shrinks, shrinks_sweeping};
use crate::sweep::Sweep;

#[test]
fn a_field_goes_from_its_type_and_from_every_use() {
    let input = "struct S(u8, u16, u32); fn main() -> u16 { let _1: S;
        bb0: { _1 = S(const 1_u8, const 2_u16, const 3_u32); (_1.0: u8) = const 4_u8;
               _0 = copy (_1.1: u16); return; } }";
    let one_field = "struct S(u16); fn main() -> u16 { let _1: S;
        bb0: { _1 = S(const 2_u16); _0 = copy (_1.0: u16); return; } }";
    let bare = "fn main() -> u16 { let _1: u16; bb0: { _1 = const 2_u16; _0 = copy _1; return; } }";
    shrinks(fields::remove_declared_field, &[], input, one_field);
    shrinks(fields::unwrap, &[], one_field, bare);
}

#[test]
fn a_field_goes_from_a_tuple() {
    let input = "fn main() -> (u8, u16) { bb0: { _0 = (const 1_u8, const 2_u16); return; } }";
    let expected = "fn main() -> (u16,) { bb0: { _0 = (const 2_u16,); return; } }";
    shrinks(fields::remove_tuple_field, &["2_u16"], input, expected);
}

#[test]
fn unused_variants_go() {
    let with = |variants| {
        format!(
            "enum E {{ {variants} }} fn main() -> E {{ bb0: {{ _0 = E::C(const 1_u8); return; }} }}"
        )
    };
    shrinks(
        fields::remove_variant,
        &["returned C(1_u8)"],
        &with("A, B(u16), C(u8), D"),
        &with("C(u8)"),
    );
}

#[test]
fn an_array_gets_as_short_as_its_index_allows() {
    let with = |len| {
        format!(
            "fn main() -> u8 {{ let _1: [u8; {len}]; let _2: usize;
            bb0: {{ _1 = [const 7_u8; {len}]; _2 = const 4_usize; _0 = copy _1[_2]; return; }} }}"
        )
    };
    shrinks(fields::shorten_array, &[], &with(100), &with(5));
}

#[test]
fn a_type_that_points_to_itself_is_not_unwrapped() {
    let input = "struct S(*const S); fn main() -> () { let _1: S;
        bb0: { (_1.0: *const S) = &raw const _1; return; } }";
    shrinks_sweeping(Sweep::Unused, fields::unwrap, &[], input, input);
}

#[test]
fn an_integer_type_gives_way_to_the_plainest_with_its_edges() {
    let with = |ty, min| {
        format!(
            "//@ args: {min}_{ty}\nfn main(_1: {ty}) -> ({ty}, bool) {{ bb0: {{ _0 = SubWithOverflow(copy _1, const 1_{ty}); return; }} }}"
        )
    };
    shrinks(
        integers::change_type,
        &["args: -", ", true)"],
        &with("i8", -128),
        &with("i32", i32::MIN),
    );
}

#[test]
fn a_method_that_is_not_called_goes_and_the_rest_are_renumbered() {
    let with = |declared, bound, defined| {
        format!(
            "trait T {{ {declared} fn b(&self) -> u8; }} impl T for u8 {{ {bound} b = b; }} {defined}
            fn b(_1: &u8) -> u8 {{ bb0: {{ _0 = copy (*_1); return; }} }}
            fn main() -> u8 {{ let _1: u8; let _2: &u8; let _3: &dyn T;
                bb0: {{ _1 = const 7_u8; _2 = &_1;
                       _3 = copy _2 as &dyn T (PointerCoercion(Unsize, Implicit));
                       _0 = <dyn T as T>::b(copy _3) ->> bb1; }}
                bb1: {{ return; }} }}"
        )
    };
    let input =
        with("fn a(&self) -> u8;", "a = a;", "fn a(_1: &u8) -> u8 { bb0: { unreachable; } }");
    shrinks(items::remove, &["returned 7"], &input, &with("", "", ""));
}

#[test]
fn a_vector_becomes_the_lane_that_matters() {
    let input = "#[repr(simd)] struct V([i32; 2]);
        fn main() -> i32 { let _1: V; let _2: V;
            bb0: { _1 = const 30064771075_u64 as V (Transmute); _2 = simd_mul(copy _1, copy _1) ->> bb1; }
            bb1: { _0 = simd_extract(copy _2, const 1_u32) ->> bb2; }
            bb2: { return; } }";
    let expected = "fn main() -> i32 { let _1: i32; let _2: i32;
        bb0: { _1 = const 7_i32; _2 = Mul(copy _1, copy _1); _0 = copy _2; return; } }";
    shrinks(lanes::keep_one, &["returned 49"], input, expected);
}
