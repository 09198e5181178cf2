//! The `.clif` files beside the known issues still fail, with nothing of mirdiff involved.
//!
//! This is a small stand-in for `clif-util test`, which is not published. It runs the last function
//! of a file, and takes `check:` and `not:` lines as plain text.

use std::borrow::Cow;
use std::fs;
use std::path::Path;

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::inline::{Inline, InlineCommand};
use cranelift_codegen::ir::{AbiParam, FuncRef, Function, Inst, InstBuilder, Opcode, Value, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{Context, verify_function};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use cranelift_interpreter::environment::FunctionStore;
use cranelift_interpreter::interpreter::{Interpreter, InterpreterState};
use cranelift_interpreter::step::ControlFlow;
use cranelift_reader::{IsaSpec, ParseOptions, TestFile, parse_test};
use mirdiff_jit::panics;

/// How each file fails. A `test run` is for another machine, so here it has its wrong instruction.
const FAILURES: &[(&str, &str)] = &[
    ("aarch64_atomic_min_max", "cmp w27, w26\n"),
    ("aarch64_cas_upper_bits", "cmp x27, x26"),
    ("aarch64_i128_argument", "failed not:"),
    ("aarch64_narrow_fma", "aarch64/inst/emit.rs:2806: internal error: entered unreachable code"),
    ("aarch64_narrow_ineg", "aarch64/inst/emit.rs:98: assertion"),
    ("apple_stack_extension", "failed check:"),
    ("i128_bit_index_bzhi", "x64/lower/isle.rs:289: called `Option::unwrap()`"),
    ("i128_bit_index_riscv64", "riscv64/lower/isle.rs:64: called `Option::unwrap()`"),
    ("i128_bit_index_x86_64", "x64/lower/isle.rs:289: called `Option::unwrap()`"),
    ("i128_min_max_aarch64", "aarch64/lower/isle.rs:76: called `Option::unwrap()`"),
    ("i128_min_x86_64", "smin.i128"),
    ("inlined_sarg", "failed not:"),
    ("inlined_symbol", "failed not:"),
    ("inlined_try_call", "does not support exceptions"),
    ("narrow_vector_signed", "no rule matched for term iconst_s"),
    ("narrow_vector_true", "no rule matched for term cmp_true"),
    ("narrow_vector_unsigned", "no rule matched for term iconst_u"),
    ("negative_shift_pair", "ireduce.i16"),
    ("preserve_all_probe", "failed not:"),
    // The first bytes of 1.0, in the constant pool.
    ("rare_float_extreme", "sur %f15, %f15"),
    ("rare_float_zero", "no rule matched for term all_zero"),
    ("repeated_atomic_load", "return v2, v2"),
    ("repeated_atomic_store", "i32):\n    atomic_store v1, v0\n    return"),
    ("riscv_float_argument", "failed not:"),
    ("riscv_i128_argument", "failed check:"),
    ("riscv_island", "c.lui t6, 1\n  c.j 2\n  auipc t6, 0\n"),
    ("riscv_returned_float", "0(sp)\n  sd a2, 0x10(sp)\n  fld "),
    // Capstone does not know the `vrgather.vx` that follows.
    ("riscv_swizzle_splat", "zero, 0x100\n  .byte 0xd7"),
    ("riscv_wide_bmask", "riscv64/lower/isle.rs:64: called `Option::unwrap()`"),
    ("s390x_compare_symbol", "s390x/inst/emit.rs:211: assertion failed: mi.have_d20"),
    ("s390x_indexed_address", "failed check:"),
    ("s390x_indexed_shift", "s390x/inst/mod.rs:3570: internal error: entered unreachable code"),
    ("s390x_u8_saturation", ", 0x100"),
    ("sarg_memcpy_convention", "failed not:"),
    ("store_before_endless_loop", "failed check:"),
    ("store_in_loop_call", "failed check:"),
    ("store_in_loop_head", "failed check:"),
    ("x64_i128_argument", "failed check:"),
];

struct Always<'a>(&'a Function);

impl Inline for Always<'_> {
    fn inline(
        &mut self,
        _: &Function,
        _: Inst,
        _: Opcode,
        _: FuncRef,
        _: &[Value],
    ) -> InlineCommand<'_> {
        InlineCommand::Inline { callee: Cow::Borrowed(self.0), visit_callee: false }
    }
}

/// The text that the file's command produces.
fn output(file: &TestFile, isa: &dyn TargetIsa) -> Result<String, String> {
    let mut context = Context::for_function(file.functions.last().unwrap().0.clone());
    context.set_disasm(true);
    match file.commands[0].command {
        "inline" => drop(context.inline(Always(&file.functions[0].0)).unwrap()),
        "optimize" => {
            context.optimize(isa, &mut Default::default()).map_err(|error| format!("{error:?}"))?;
        }
        command => {
            let code = context
                .compile(isa, &mut Default::default())
                .map_err(|error| format!("{:?}", error.inner))?;
            return match command {
                "run" => Ok(code.disassemble(None, &isa.to_capstone().unwrap()).unwrap()),
                _ => Ok(code.vcode.clone().unwrap()),
            };
        }
    }
    verify_function(&context.func, isa).map_err(|errors| errors.to_string())?;
    context.func.dfg.resolve_all_aliases();
    Ok(context.func.to_string())
}

fn verdict(text: &str) -> String {
    let file = parse_test(text, ParseOptions::default()).unwrap();
    let IsaSpec::Some(isas) = &file.isa_spec else { panic!("no target") };
    file.functions.iter().for_each(|(function, _)| verify_function(function, &*isas[0]).unwrap());
    let output = match panics::catch(|| output(&file, &*isas[0])) {
        Ok(Ok(output)) => output,
        Ok(Err(error)) => return error,
        Err(panic) => return format!("panicked at {}: {}", panic.location, panic.message),
    };
    let fails = |directive: &&str| match directive.split_once(": ") {
        Some(("check", wanted)) => !output.contains(wanted),
        Some(("not", unwanted)) => output.contains(unwanted),
        _ => false,
    };
    let failed = text.lines().filter_map(|line| line.strip_prefix("; ")).find(fails);
    failed.map_or(output.clone(), |directive| format!("failed {directive} in\n{output}"))
}

#[test]
fn each_stand_alone_reproducer_fails_in_its_own_way() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus/known");
    for (name, expected) in FAILURES {
        let verdict =
            verdict(&fs::read_to_string(folder.join(name).with_extension("clif")).unwrap());
        println!("{name}: {verdict}");
        assert!(verdict.contains(expected), "{name} may be fixed: {verdict}");
    }
}

/// Whether a `Switch` on an `i128`, with the cases `first` and `first + 1`, finds `first`.
fn switch_finds(first: u128) -> bool {
    let (mut function, mut scratch) = (Function::new(), FunctionBuilderContext::new());
    function.signature.params.push(AbiParam::new(types::I128));
    function.signature.returns.push(AbiParam::new(types::I8));
    let mut builder = FunctionBuilder::new(&mut function, &mut scratch);
    let [entry, missed, found] = [(); 3].map(|()| builder.create_block());
    let value = builder.append_block_param(entry, types::I128);
    builder.switch_to_block(entry);
    let mut switch = Switch::new();
    switch.set_entry(first, found);
    switch.set_entry(first + 1, found);
    switch.emit(&mut builder, value, missed);
    for (block, answer) in [(missed, 0), (found, 1)] {
        builder.switch_to_block(block);
        let answer = builder.ins().iconst(types::I8, answer);
        builder.ins().return_(&[answer]);
    }
    let mut store = FunctionStore::default();
    store.add("switch".into(), &function);
    let mut interpreter = Interpreter::new(InterpreterState::default().with_function_store(store));
    let result = interpreter.call_by_name("switch", &[DataValue::I128(first as i128)]).unwrap();
    matches!(result, ControlFlow::Return(values) if values[..] == [DataValue::I8(1)])
}

#[test]
fn the_front_end_still_misses_a_wide_case() {
    assert!(switch_finds(1 << 62));
    assert!(!switch_finds((1 << 63) + 1), "wide-switch may be fixed");
}

/// Chaos mode decides where jumps to the next block are left in.
fn panic_in_chaos(decisions: [u8; 8]) -> Option<String> {
    let text = "target riscv64
        function %f(i64, i64) -> i64 {
            fn0 = colocated %g()
        block0(v0: i64, v1: i64):
            jump block1
        block1:
            jump block2
        block2:
            jump block3
        block3:
            v2 = func_addr.i64 fn0
            return v2
        }";
    let file = parse_test(text, ParseOptions::default()).unwrap();
    let IsaSpec::Some(isas) = &file.isa_spec else { panic!("no target") };
    let bytes: Vec<u8> = decisions.repeat(8).into_iter().flat_map(|it| [1, it]).collect();
    let mut chaos = arbitrary::Unstructured::new(&bytes).arbitrary().unwrap();
    let mut context = Context::for_function(file.functions[0].0.clone());
    panics::catch(|| _ = context.compile(&*isas[0], &mut chaos).unwrap()).err().map(|it| it.message)
}

#[test]
fn chaos_still_gives_a_riscv_instruction_a_negative_length() {
    assert_eq!(panic_in_chaos([0; 8]), None);
    let message =
        panic_in_chaos([0, 0, 1, 1, 1, 0, 0, 0]).expect("riscv-chaos-length may be fixed");
    assert!(message.contains("worst_case_size"), "{message}");
}
