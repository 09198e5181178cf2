//! Executing a program while it is being written.

use mirdiff_interp::{Machine, Options, Peek, Stop, Ub};
use mirdiff_mir::{BlockId, IntTy, Local, Place, Program, Projection, Scalar};

use crate::{parse, program, source};

fn after(program: &Program, steps: usize) -> Machine {
    let mut machine = Machine::new(program, program.entry, &[], &Options::default()).unwrap();
    (0..steps).for_each(|_| assert_eq!(machine.step(program), Ok(None)));
    machine
}

fn local(index: usize) -> Place {
    Local::new(index).into()
}

fn behind(index: usize) -> Place {
    local(index).project(Projection::Deref)
}

fn byte(value: u8) -> Peek {
    Peek::Scalar(Scalar::int(IntTy::U8, value.into()))
}

#[test]
fn peek_tells_readable_places_from_the_rest() {
    let program = program(
        "",
        "u8 | u8 | u8 | *const u8 | *const bool | *const u16 | *const u8 | &u8 | f32 | [u8; 2] | usize",
        "StorageLive(_3)
         _3 = const 1_u8
         _7 = &raw const _3
         StorageDead(_3)
         _1 = const 1_u8
         _8 = &_1
         _1 = const 7_u8
         _4 = &raw const _1
         _5 = copy _4 as *const bool (PtrToPtr)
         _10 = [const 0_u8; 2]
         _4 = &raw const _10[0 of 2]
         _6 = copy _4 as *const u16 (PtrToPtr)
         _9 = Div(const 0.0_f32, const 0.0_f32)
         _11 = copy _4 as usize (PointerExposeProvenance)",
    );
    let machine = after(&program, 14);
    for (place, expected, what) in [
        (local(1), byte(7), "a scalar"),
        (behind(4), byte(0), "a scalar behind a pointer"),
        (local(4), Peek::Opaque, "a pointer"),
        (local(9), Peek::Opaque, "a computed NaN"),
        (local(10), Peek::Opaque, "an aggregate"),
        (local(11), Peek::Opaque, "an address"),
        (local(2), Peek::Unreadable, "uninitialized"),
        (local(3), Peek::Unreadable, "dead"),
        (behind(5), Peek::Unreadable, "invalid"),
        (behind(6), Peek::Unreadable, "misaligned"),
        (behind(7), Peek::Unreadable, "dangling"),
        (behind(8), Peek::Unreadable, "behind an invalidated reference"),
        (local(8), Peek::Unreadable, "an invalidated reference"),
    ] {
        assert_eq!(machine.peek(&program, &place), expected, "{what}");
    }
}

#[test]
fn peek_does_not_freeze_a_mutable_reference() {
    let code = "_1 = const 1_u8 \n _2 = &mut _1 \n (*_2) = const 2_u8 \n (*_2) = const 3_u8";
    let program = program("", "u8 | &mut u8", code);
    let mut machine = after(&program, 3);
    assert_eq!(machine.peek(&program, &local(1)), byte(2));
    assert_eq!(machine.step(&program), Ok(None));
}

#[test]
fn a_failed_statement_leaves_borrows_as_they_were() {
    let with_last = |last: &str| {
        let start = "_1 = const 1_u8 \n _2 = &mut _1 \n (*_2) = const 2_u8";
        program("", "u8 | &mut u8 | u8", &format!("{start} \n {last}"))
    };
    let failing = with_last("_3 = Div(copy _1, const 0_u8)");
    let mut machine = after(&failing, 3);
    let location = machine.location();
    assert_eq!(machine.step(&failing), Err(Stop::Undefined(Ub::DivisionByZero)));
    assert_eq!((machine.location(), machine.steps()), (location, 3));
    assert_eq!(machine.step(&with_last("(*_2) = const 3_u8")), Ok(None));
}

#[test]
fn a_failed_call_gives_back_its_arguments_and_destination() {
    let program = program(
        "fn take(_1: u8, _2: [u8; 2], _3: &u8) -> u8 { let mut _0: u8; bb0: { unreachable; } }",
        "u8 | [u8; 2] | &u8 | u8",
        "_1 = const 1_u8
         _2 = [const 2_u8; 2]
         _4 = const 4_u8
         _3 = &_4
         _4 = take(move _1, move _2, copy _3) ->",
    );
    let mut machine = after(&program, 4);
    assert_eq!(machine.step(&program), Err(Stop::Undefined(Ub::LentToCallee)));
    let element = Projection::ConstantIndex { offset: 1, min_length: 2, from_end: false };
    let peeked =
        [local(1), local(2).project(element), behind(3)].map(|it| machine.peek(&program, &it));
    assert_eq!((peeked, machine.depth()), ([byte(1), byte(2), byte(4)], 1));
}

#[test]
fn a_failed_return_keeps_the_frame_and_its_locals() {
    let program = program(
        "fn escape() -> &u8 { let mut _0: &u8; let mut _1: u8;
             bb0: { _1 = const 5_u8; _0 = &_1; return; } }",
        "&u8",
        "_1 = escape() ->",
    );
    let mut machine = after(&program, 3);
    assert_eq!(machine.step(&program), Err(Stop::Undefined(Ub::DanglingReference)));
    assert_eq!((machine.peek(&program, &behind(0)), machine.depth()), (byte(5), 2));
}

#[test]
fn sync_takes_in_new_locals_and_globals() {
    let mut machine = after(&program("", "u8", "_1 = const 1_u8"), 1);
    let with_constant = |value: &str| {
        let item = format!("const C: u8 = {{ let mut _0: u8; bb0: {{ _0 = {value}; return; }} }}");
        program(&item, "u8 | u8", "_1 = const 1_u8 \n _2 = Add(copy _1, const C)")
    };
    let failing = with_constant("Div(const 1_u8, const 0_u8)");
    assert_eq!(machine.sync(&failing), Err(Stop::Undefined(Ub::DivisionByZero)));

    let grown = with_constant("const 8_u8");
    machine.sync(&grown).unwrap();
    assert_eq!(machine.peek(&grown, &local(2)), Peek::Unreadable);
    machine.step(&grown).unwrap();
    assert_eq!((machine.peek(&grown, &local(2)), machine.steps()), (byte(9), 2));
}

#[test]
fn a_clone_jumps_without_moving_the_original() {
    let program = parse(&source("", "u8", "_1 = black_box(const 1_u8) -> \n _1 = const 2_u8"));
    let original = after(&program, 0);
    let mut clone = original.clone();
    clone.jump(BlockId::new(1));
    clone.step(&program).unwrap();
    assert_eq!(clone.peek(&program, &local(1)), byte(2));
    assert_eq!(original.peek(&program, &local(1)), Peek::Unreadable);
}
