//! Programs that would not end, or would take all memory.

use mirdiff_interp::{Limits, Options, Stop, Which, run};
use mirdiff_mir::{IntTy, Program, Scalar};

use crate::{parse, program};

const SMALL: Limits = Limits { steps: 50_000, depth: 2_000, memory: 1 << 20 };

fn exceeded(program: &Program, limits: Limits) -> Option<Which> {
    match run(program, &[], &Options { limits, aliasing: true }).result {
        Err(Stop::Limit(which)) => Some(which),
        _ => None,
    }
}

fn forever(locals: &str, terminator: &str) -> Program {
    let blocks = format!("bb0: {{ goto -> bb1; }} bb1: {{ {terminator}; }}");
    parse(&format!("fn main() -> () {{ let mut _0: (); {locals} {blocks} }}"))
}

#[test]
fn each_limit_stops_what_it_is_for() {
    let again = "-> [return: bb1, unwind unreachable]";
    for (locals, terminator, which) in [
        ("", "goto -> bb1".into(), Which::Steps),
        ("", "tailcall main()".into(), Which::Steps),
        ("", format!("_0 = main() {again}"), Which::Depth),
        ("let _1: [u8; 1000000];", format!("_0 = main() {again}"), Which::Stack),
        ("", format!("_0 = observe(const 1_u8) {again}"), Which::Memory),
        (
            "let _1: *mut u8;",
            format!("_1 = alloc(const 64_usize, const 8_usize) {again}"),
            Which::Memory,
        ),
        (
            "let _1: *mut u8;",
            format!("_1 = alloc(const 1_usize, const 1099511627776_usize) {again}"),
            Which::Memory,
        ),
    ] {
        assert_eq!(exceeded(&forever(locals, &terminator), SMALL), Some(which), "{terminator}");
    }
}

#[test]
fn a_step_that_moves_much_data_counts_as_many() {
    let program = forever("let _1: [u8; 500000];", "_1 = [const 1_u8; 500000]; goto -> bb1");
    let run = run(&program, &[], &Options { limits: SMALL, aliasing: true });
    assert_eq!(run.result, Err(Which::Steps.into()));
    assert!(run.steps < 100, "{}", run.steps);
}

#[test]
fn a_vast_array_of_nothing_is_copied_at_once() {
    let ty = "[(); 1000000]";
    let code = "_1 = [const (); 1000000] \n _2 = copy _1";
    let program = program("", &format!("{ty} | {ty}"), code);
    assert!(run(&program, &[], &Options { limits: SMALL, aliasing: true }).result.is_ok());
}

#[test]
fn a_long_chain_of_destructors_takes_no_native_stack() {
    let list = include_str!("../../../corpus/heap/linked_list.mir");
    let (program, length) = (parse(list), Scalar::int(IntTy::U64, 1500));
    let options = Options { aliasing: false, ..Options::default() };
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    let run = thread.spawn(move || run(&program, &[length], &options)).unwrap().join().unwrap();
    assert_eq!((run.result.is_ok(), run.observed.len()), (true, 1500));
}

#[test]
fn recursion_under_one_borrow_costs_steps_in_proportion_to_its_depth() {
    let program = parse(
        "fn descend(_1: &mut u32) -> () {
            let mut _0: (); let mut _2: &mut u32;
            bb0: { switchInt(copy (*_1)) -> [0: bb2, otherwise: bb1]; }
            bb1: {
                (*_1) = Sub(copy (*_1), const 1_u32);
                _2 = &mut (*_1);
                _0 = descend(move _2) -> [return: bb2, unwind continue];
            }
            bb2: { return; }
        }
        fn main(_1: u32) -> u32 {
            let mut _0: u32; let mut _2: &mut u32; let mut _3: ();
            bb0: { _2 = &mut _1; _3 = descend(move _2) -> [return: bb1, unwind continue]; }
            bb1: { _0 = copy _1; return; }
        }",
    );
    // Ten times the steps that are executed, as those that update many borrows count as several.
    let depth = 20_000;
    let limits = Limits { steps: 50 * depth, ..Limits::default() };
    let args = [Scalar::int(IntTy::U32, depth.into())];
    let ending = run(&program, &args, &Options { limits, aliasing: true }).result;
    assert_eq!(ending.unwrap().describe(&program), "returned 0_u32");
}
