//! The CLIF has the shapes that Cranelift's rules match, and the flags that provenance allows.

use mirdiff_jit::{Jit, clif_text};
use mirdiff_mir::{Image, Target};

use crate::{parse, run, settings};

const IDIOMS: &str = include_str!("idioms.mir");

/// Of the first function.
fn clif(text: &str, chosen: &str) -> String {
    let clif = clif_text(&parse(text, Target::HOST).program, &Image::default(), &settings(chosen))
        .unwrap();
    clif.split("\n}").next().unwrap().into()
}

fn opcodes(clif: &str) -> Vec<&str> {
    let instructions = clif
        .lines()
        .skip_while(|line| !line.starts_with("block"))
        .filter(|line| line.starts_with(' '));
    instructions
        .filter_map(|line| {
            line.split(';').next()?.rsplit(" = ").next()?.trim().split([' ', '.']).next()
        })
        .collect()
}

#[test]
fn a_chain_of_blocks_on_narrow_scalars_is_one_block_with_nothing_added() {
    let text = "fn main(_1: u64, _2: i128) -> u8 {
        let mut _0: u8; let mut _3: (u8, bool);
        bb0: { _0 = copy _1 as u8 (IntToInt); goto -> bb1; }
        bb1: { _0 = bitreverse(copy _0) -> [return: bb2, unwind unreachable]; }
        bb2: { _3 = AddWithOverflow(copy _0, copy _0); _0 = Shl(copy (_3.0: u8), copy _2); return; }
    }";
    assert_eq!(opcodes(&clif(text, "")), ["ireduce", "bitrev", "uadd_overflow", "ishl", "return"]);
}

#[test]
fn diamonds_become_selects_and_selects_their_own_instructions() {
    let count =
        |chosen, opcode| opcodes(&clif(IDIOMS, chosen)).iter().filter(|it| **it == opcode).count();
    assert_eq!((count("", "brif"), count("", "select")), (2, 1));
    assert_eq!((count("diamonds=select", "brif"), count("diamonds=select", "select")), (0, 3));
    let chosen = "diamonds=select idioms=on narrow_access=fused";
    assert_eq!(
        ["smin", "iabs", "bmask", "istore8", "sload8"].map(|opcode| count(chosen, opcode)),
        [1; 5]
    );
    let case = parse(IDIOMS, Target::HOST);
    assert_eq!(
        run(&mut Jit::new(), &case, &Image::default(), &settings(chosen)),
        case.header.expect
    );
}

#[test]
fn undefined_behaviour_on_a_path_not_taken_never_runs() {
    let text = "//@ args: false, 0_u32
    fn main(_1: bool, _2: u32) -> u32 {
        let mut _0: u32; let mut _3: *const u32; let mut _4: u32;
        bb0: { _0 = const 5_u32; switchInt(copy _1) -> [0: bb2, otherwise: bb1]; }
        bb1: { _0 = Div(copy _4, const 0_u32); goto -> bb2; }
        bb2: { switchInt(copy _1) -> [0: bb4, otherwise: bb3]; }
        bb3: { _0 = copy (*_3); goto -> bb4; }
        bb4: { switchInt(copy _1) -> [0: bb6, otherwise: bb5]; }
        bb5: { _0 = SubUnchecked(copy _2, const 1_u32); goto -> bb6; }
        bb6: { return; }
    }";
    let chosen = settings("opt_level=speed diamonds=select traps=on notrap=on readonly=can_move");
    assert_eq!(
        run(&mut Jit::new(), &parse(text, Target::HOST), &Image::default(), &chosen),
        ["returned 5_u32"]
    );
}

/// Stores 1 to a local, then 2 through the pointer that `derivation` makes in `_5` from `_4`.
fn through_pointer(derivation: &str) -> String {
    format!(
        "//@ args: 0_usize
        fn main(_1: usize) -> u32 {{
            let mut _0: u32; let mut _2: u32; let mut _3: usize;
            let mut _4: *mut u32; let mut _5: *mut u32;
            bb0: {{
                _2 = const 1_u32; _4 = &raw mut _2; {derivation}
                (*_5) = const 2_u32; _0 = copy _2; return;
            }}
        }}"
    )
}

const OFFSET: &str = "_5 = Offset(copy _4, copy _1);";
const EXPOSING: &str =
    "_3 = copy _4 as usize (PointerExposeProvenance); _3 = Add(copy _3, copy _1);
    _5 = copy _3 as *mut u32 (PointerWithExposedProvenance);";

#[test]
fn only_an_allocation_that_is_never_exposed_has_a_region_of_its_own() {
    assert!(clif(&through_pointer(OFFSET), "alias_regions=all").contains("private"));
    assert!(!clif(&through_pointer(EXPOSING), "alias_regions=all").contains("private"));
}

#[test]
fn treating_exposure_as_a_bitcast_miscompiles() {
    let result = |derivation, sabotage| {
        let chosen = settings(&format!("opt_level=speed alias_regions=all sabotage={sabotage}"));
        run(
            &mut Jit::new(),
            &parse(&through_pointer(derivation), Target::HOST),
            &Image::default(),
            &chosen,
        )
    };
    assert_eq!(result(OFFSET, "expose"), ["returned 2_u32"]);
    assert_eq!(result(EXPOSING, "none"), ["returned 2_u32"]);
    assert_eq!(result(EXPOSING, "expose"), ["returned 1_u32"]);
}
