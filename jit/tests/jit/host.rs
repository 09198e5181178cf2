//! Compiling into this process: data, reuse, and failures.

use mirdiff_jit::{CompileError, Jit, SettingsError};
use mirdiff_mir::{AllocId, Allocation, Case, Image, Relocation, RelocationTarget, Target};

use crate::{parse, run, settings};

fn allocation(bytes: &[u8], writable: bool) -> Allocation {
    let (init, align) = (vec![true; bytes.len()], bytes.len() as u64);
    Allocation { bytes: bytes.into(), init, provenance: Vec::new(), align, writable }
}

/// Counts up in a static that it finds through a constant, unless that pointer is null.
pub(crate) fn counter(target: Target) -> (Case, Image) {
    let text = "//@ args: 1_u8
    //@ args: 2_u8
    static mut COUNT: u8 = { let mut _0: u8; bb0: { _0 = const 40_u8; return; } }
    const POINTER: *mut u8 = { let mut _0: *mut u8; bb0: { _0 = const &raw mut COUNT; return; } }
    fn main(_1: u8) -> u8 {
        let mut _0: u8; let mut _2: *mut u8; let mut _3: usize;
        bb0: {
            _0 = const 0_u8;
            _2 = const POINTER;
            _3 = copy _2 as usize (PointerExposeProvenance);
            switchInt(copy _3) -> [0: bb2, otherwise: bb1];
        }
        bb1: { (*_2) = Add(copy (*_2), copy _1); _0 = copy (*_2); goto -> bb2; }
        bb2: { return; }
    }";
    let count =
        Relocation { offset: 0, target: RelocationTarget::Allocation(AllocId::new(0)), addend: 0 };
    let pointer = Allocation { provenance: vec![count], ..allocation(&[0; 8], false) };
    (
        parse(text, target),
        Image { allocations: [allocation(&[40], true), pointer].into_iter().collect() },
    )
}

#[test]
fn each_run_starts_with_fresh_statics() {
    let (case, image) = counter(Target::HOST);
    assert_eq!(
        run(&mut Jit::new(), &case, &image, &settings("")),
        ["returned 41_u8", "returned 42_u8"]
    );
}

#[test]
fn ignoring_a_constants_provenance_loses_its_pointer() {
    let (case, image) = counter(Target::HOST);
    assert_eq!(
        run(&mut Jit::new(), &case, &image, &settings("sabotage=provenance")),
        ["returned 0_u8"; 2]
    );
}

const SQUARE: &str = "//@ args: -3_i8
fn main(_1: i8) -> i32 {
    let mut _0: i32;
    bb0: { _0 = copy _1 as i32 (IntToInt); _0 = Mul(copy _0, copy _0); return; }
}";

#[test]
fn a_panic_in_the_compiler_is_an_error_and_the_jit_goes_on() {
    let (mut jit, case, image) = (Jit::new(), parse(SQUARE, Target::HOST), Image::default());
    let error = jit.compile(&case.program, &image, &settings("sabotage=panic")).err().unwrap();
    assert!(matches!(error, CompileError::Panic { message, .. } if message.contains("sabotage")));
    assert_eq!(run(&mut jit, &case, &image, &settings("")), ["returned 9_i32"]);
    assert_eq!(run(&mut jit, &case, &image, &settings("sabotage=sextend")), ["returned 64009_i32"]);
}

#[test]
fn a_failure_of_the_lowering_is_not_blamed_on_cranelift() {
    let (case, _) = counter(Target::HOST);
    let error =
        Jit::new().compile_only(&case.program, &Image::default(), &settings("")).unwrap_err();
    assert!(matches!(error, CompileError::Lowering(_)), "{error}");
}

#[test]
fn bad_settings_and_foreign_programs_are_refused() {
    let (mut jit, image) = (Jit::new(), Image::default());
    let error =
        jit.compile_only(&parse(SQUARE, Target::HOST).program, &image, &settings("fast=yes"));
    assert_eq!(error, Err(SettingsError::UnknownName("fast".into()).into()));
    let foreign = if Target::HOST == Target::S390x { Target::X86_64 } else { Target::S390x };
    let case = parse(SQUARE, foreign);
    let error = jit.compile(&case.program, &image, &settings("")).err().unwrap();
    assert!(error.to_string().ends_with(&format!("cannot run {foreign} code")), "{error}");
    assert!(jit.compile_only(&case.program, &image, &settings("")).unwrap().clif_instructions >= 3);
}

#[test]
#[allow(unsafe_code)]
fn observations_past_the_limit_are_dropped_and_the_ending_is_kept() {
    let text = "fn main() -> u32 {
        let mut _0: u32; let mut _1: ();
        bb0: { _0 = const 0_u32; goto -> bb1; }
        bb1: { _1 = observe(copy _0) -> [return: bb2, unwind unreachable]; }
        bb2: { _0 = Add(copy _0, const 1_u32); switchInt(copy _0) -> [10000: bb3, otherwise: bb1]; }
        bb3: { return; }
    }";
    let (mut jit, case) = (Jit::new(), parse(text, Target::HOST));
    let mut compiled = jit.compile(&case.program, &Image::default(), &settings("")).unwrap();
    // SAFETY: the program is defined.
    let trace = unsafe { compiled.run(&[], 2) };
    assert_eq!(crate::lines(&case.program, [trace]), ["0_u32", "1_u32", "returned 10000_u32"]);
}

/// The reads are undefined, and stand in for loads whose stores a compiler lost.
#[test]
fn a_run_finds_nothing_that_the_last_one_left_on_the_heap_or_the_stack() {
    let text = "//@ args: 7_u8
    //@ args: 7_u8
    fn main(_1: u8) -> (u8, u8) {
        let mut _0: (u8, u8); let mut _2: *mut u8; let mut _3: [u8; 2000]; let mut _4: *mut u8;
        bb0: { _2 = alloc(const 1_usize, const 1_usize) -> [return: bb1, unwind unreachable]; }
        bb1: {
            _4 = &raw mut _3[0 of 1];
            _0 = (copy (*_2), copy (*_4));
            (*_2) = copy _1;
            (*_4) = copy _1;
            return;
        }
    }";
    let case = parse(text, Target::HOST);
    let lines = run(&mut Jit::new(), &case, &Image::default(), &settings(""));
    assert_eq!(lines, ["returned (165_u8, 165_u8)"; 2]);
}
