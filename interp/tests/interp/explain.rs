//! What a person is shown of a run.

use mirdiff_interp::{Options, Stop, Ub, explain, run_traced};
use mirdiff_mir::{BlockId, FnId};

use crate::{parse, program, run_main};

const HALF_WRITTEN: &str = "\
#[repr(C)] struct Record(*const u16, u16, u16);
fn read(_1: *const Record) -> u16 {
    let mut _0: u16;
    bb0: { _0 = copy ((*_1).2: u16); return; }
}
fn main() -> u16 {
    let mut _0: u16; let mut _1: Record; let mut _2: *const Record;
    bb0: {
        (_1.1: u16) = const 0xabcd_u16;
        (_1.0: *const u16) = &raw const (_1.1: u16);
        _2 = &raw const _1;
        _0 = read(copy _2) -> [return: bb1, unwind continue];
    }
    bb1: { return; }
}";

#[test]
fn an_explanation_has_the_line_the_backtrace_and_the_bytes() {
    let explanation = explain(&parse(HALF_WRITTEN), &[], &Options::default()).unwrap();
    assert_eq!((explanation.stop, explanation.span.line), (Stop::Undefined(Ub::Uninitialized), 4));
    let expected = [
        "    in read, bb0[0], line 4: _0 = copy ((*_1).2: u16)",
        "  from main, bb0[3], line 12: _0 = read(copy _2) -> [return: bb1, unwind continue]",
        "the step last reached for bytes 10..12 of alloc0 (_1 of main): stack, size 16, align 8",
        "     0x0 | pp pp pp pp pp pp pp pp cd ab __ __ __ __ __ __  [0x0: -> alloc0 (_1 of main) +8]",
    ];
    assert_eq!(explanation.to_string().lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_run_lists_the_blocks_that_it_entered() {
    let entered = [0, 1].map(|function| (FnId::new(function), BlockId::START));
    assert_eq!(run_main(&parse(HALF_WRITTEN)).blocks, entered);
}

#[test]
fn a_trace_shows_values_and_drops() {
    let items = "struct Loud(u8); impl Drop for Loud { drop = shout; }
        fn shout(_1: &mut Loud) -> () { let mut _0: (); bb0: { return; } }";
    let code = "_1 = Add(const 1_u8, const 2_u8) \n _2 = Loud(copy _1) \n drop(_2) ->";
    let (program, mut lines) = (program(items, "u8 | Loud", code), Vec::new());
    let run =
        run_traced(&program, &[], &Options::default(), &mut |line| lines.push(line.to_owned()));
    assert_eq!(run, run_main(&program));
    assert_eq!(lines.len() as u64, run.steps);
    assert!(lines[0].ends_with("_1 = Add(const 1_u8, const 2_u8)  // 3_u8"), "{lines:#?}");
    assert_eq!(lines[3], "  drop glue of Loud");
    assert!(lines[4].starts_with("    shout, bb0[0]"), "{lines:#?}");
    assert!(explain(&program, &[], &Options::default()).is_none());
}
