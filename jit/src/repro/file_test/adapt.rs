//! The changes that the harness needs in the program's own functions.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    AbiParam, Block, Endianness, Function, GlobalValueData, Inst, InstBuilder, InstructionData,
    MemFlagsData, Opcode, Type, Value, types,
};
use rustc_hash::FxHashMap;

use super::harness::FINISHED;
use crate::repro::references::{callee, instructions, named, references};
use crate::symbol::{Helper, Import, Symbol};

const FINISH: Symbol = Symbol::Import(Import::Helper(Helper::Finish));

/// `offsets` gives the place of each data object in the harness's state.
pub(super) fn to_harness(
    functions: &mut [Function],
    offsets: &FxHashMap<u32, u64>,
    start: usize,
    entry: usize,
) {
    let finishes: Vec<bool> =
        functions.iter().map(|function| references(function).contains(&FINISH)).collect();
    let finishes_deeper = (0..functions.len()).any(|it| finishes[it] && it != start && it != entry);
    for function in functions {
        let state = pass_state(function);
        address_data(function, state, offsets);
        return_when_finished(function, state, |callee| match callee {
            Some(Symbol::Import(_)) => false,
            Some(Symbol::Function(index)) => finishes_deeper || finishes[index as usize],
            Some(Symbol::Data(_)) | None => finishes_deeper || finishes[entry],
        });
    }
}

/// Gives the function, and every call in it, a last parameter that points to the harness's state.
/// Coming last, it moves no other argument.
fn pass_state(function: &mut Function) -> Value {
    let entry = function.layout.entry_block().expect("a lowered function has a block");
    let state = function.dfg.append_block_param(entry, types::I64);
    function.signature.params.push(AbiParam::new(types::I64));
    function.dfg.signatures.values_mut().for_each(|it| it.params.push(AbiParam::new(types::I64)));
    for inst in instructions(function).collect::<Vec<_>>() {
        let dfg = &mut function.dfg;
        if let InstructionData::Call { args, .. }
        | InstructionData::CallIndirect { args, .. }
        | InstructionData::TryCall { args, .. }
        | InstructionData::TryCallIndirect { args, .. } = &mut dfg.insts[inst]
        {
            args.push(state, &mut dfg.value_lists);
        }
    }
    state
}

fn address_data(function: &mut Function, state: Value, offsets: &FxHashMap<u32, u64>) {
    for inst in instructions(function).collect::<Vec<_>>() {
        if let InstructionData::UnaryGlobalValue { global_value, .. } = function.dfg.insts[inst]
            && let GlobalValueData::Symbol { offset, .. } = function.global_values[global_value]
            && let Some(Symbol::Data(index)) = named(function, inst)
        {
            let start = offsets.get(&index).copied().unwrap_or(0);
            let mut cursor = FuncCursor::new(function).at_inst(inst);
            let offset =
                cursor.ins().iconst(types::I64, offset.bits().wrapping_add_unsigned(start));
            function.replace(inst).iadd(state, offset);
        }
    }
    // Those for the stack limit come first.
    let kept = function.stack_limit.map_or(0, |limit| limit.as_u32() as usize + 1);
    function.global_values = function.global_values.values().take(kept).cloned().collect();
}

/// The runtime ends a run with `longjmp`. Here each function on the stack returns instead.
fn return_when_finished(
    function: &mut Function,
    state: Value,
    may_finish: impl Fn(Option<Symbol>) -> bool,
) {
    let calls = instructions(function).filter(|inst| function.dfg.insts[*inst].opcode().is_call());
    let calls: Vec<_> = calls.map(|call| (call, callee(function, call))).collect();
    let mut exit = None;
    for (call, _) in calls.into_iter().filter(|(_, it)| *it == Some(FINISH) || may_finish(*it)) {
        let Some(next) = continuation(function, call) else { continue };
        let exit = *exit.get_or_insert_with(|| returning_block(function));
        let (block, rest) = (function.layout.inst_block(next), function.dfg.make_block());
        function.layout.split_block(rest, next);
        let mut cursor = FuncCursor::new(function).at_bottom(block.expect("it is in the layout"));
        let finished = cursor.ins().load(types::I64, MemFlagsData::new(), state, FINISHED);
        cursor.ins().brif(finished, exit, &[], rest, &[]);
    }
}

/// The instruction that runs when a call returns. A tail call has none.
fn continuation(function: &Function, call: Inst) -> Option<Inst> {
    let dfg = &function.dfg;
    match dfg.insts[call].opcode() {
        Opcode::TryCall | Opcode::TryCallIndirect => {
            let edge = dfg.exception_tables[dfg.insts[call].exception_table()?].normal_return();
            function.layout.first_inst(edge.block(&dfg.value_lists))
        }
        _ => function.layout.next_inst(call),
    }
}

fn returning_block(function: &mut Function) -> Block {
    let block = function.dfg.make_block();
    function.layout.append_block(block);
    let types: Vec<Type> = function.signature.returns.iter().map(|it| it.value_type).collect();
    let mut cursor = FuncCursor::new(function).at_bottom(block);
    let zeros: Vec<Value> = types.into_iter().map(|ty| zero(&mut cursor, ty)).collect();
    cursor.ins().return_(&zeros);
    block
}

fn zero(cursor: &mut FuncCursor, ty: Type) -> Value {
    match ty {
        types::F32 => cursor.ins().f32const(0.0),
        types::F64 => cursor.ins().f64const(0.0),
        types::I128 => {
            let half = cursor.ins().iconst(types::I64, 0);
            cursor.ins().iconcat(half, half)
        }
        _ if ty.is_int() => cursor.ins().iconst(ty, 0),
        _ => {
            let bits = zero(cursor, Type::int(ty.bits() as u16).expect("it has at most 128 bits"));
            cursor.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), bits)
        }
    }
}
