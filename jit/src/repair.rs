//! Rewrites that take away the one cause of a known bug, and change nothing else.
//!
//! They are never drawn. A divergence that goes away under one is that bug, which a broad cure such
//! as `opt_level=none` could not show.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::immediates::{Ieee16, Ieee128};
use cranelift_codegen::ir::{
    Block, Function, Inst, InstBuilder, MemFlagsData, Opcode, StackSlot, StackSlotData,
    StackSlotKind, Type, Value, types,
};
use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};
use cranelift_codegen::{CodegenResult, Context};
use rustc_hash::FxHashSet;

use crate::codegen::control_plane;
use crate::lower::Lowered;
use crate::repro::references::instructions;
use crate::settings::choices::{
    RepairAtomicStores, RepairMergeMarkers, RepairRareFloatExtremes, RepairRareFloatLogic,
    RepairReturnedFloats, RepairStoresInLoops, RepairSwizzle, RepairWideBmask, RepairWideMinMax,
    RepairWideShiftAmounts, RepairWinchSigning, WithoutLoadForwarding, WithoutLoadMerging,
    WithoutSlotPacking, WithoutStoreRemoval,
};
use crate::without;

/// On RISC-V.
const FLOAT_RESULT_REGISTERS: usize = 2;

/// With whether it is asked for.
type Rewrite = (bool, fn(&mut Function, Inst));

/// Returns the ISA to compile the function with. Repairs combine, as one program can meet several bugs.
pub(crate) fn apply(context: &mut Context, lowered: &Lowered) -> CodegenResult<OwnedTargetIsa> {
    let choices = &lowered.choices;
    let before_mid_end: [Rewrite; _] = [
        (choices.is(RepairRareFloatExtremes::On), hide_extreme_operand),
        (choices.is(RepairRareFloatLogic::On), logic_as_integers),
        (choices.is(RepairAtomicStores::On), hide_stored_value),
        (choices.is(RepairMergeMarkers::On), start_block_before_atomic_load),
        (choices.is(WithoutLoadForwarding::On), without::load_forwarding),
        (choices.is(WithoutStoreRemoval::On), without::store_removal),
    ];
    let after_mid_end: [Rewrite; _] = [
        (choices.is(RepairReturnedFloats::On), box_returned_floats),
        (choices.is(RepairSwizzle::On), clear_above_index),
        (choices.is(RepairWideMinMax::On), expand_wide_min_max),
        (choices.is(RepairWideShiftAmounts::On), narrow_shift_amount),
        (choices.is(RepairWideBmask::On), narrow_condition),
        (choices.is(WithoutLoadMerging::On), without::load_merging),
    ];
    if choices.is(RepairStoresInLoops::On) {
        hide_stores_in_loops(&mut context.func);
    }
    if choices.is(WithoutSlotPacking::On) {
        without::slot_packing(&mut context.func);
    }
    rewrite(&mut context.func, &before_mid_end);
    let is_winch = context.func.signature.call_conv == CallConv::Winch;
    let isa = if is_winch && choices.is(RepairWinchSigning::On) {
        without_signing(&*lowered.isa)
    } else {
        lowered.isa.clone()
    };
    if !after_mid_end.iter().any(|(is_asked, _)| *is_asked) {
        return Ok(isa);
    }
    // The back end has to meet what the mid-end gives it, but for these rewrites.
    let mut optimized = Context::for_function(context.func.clone());
    optimized.optimize(&*lowered.isa, &mut control_plane(lowered))?;
    let mut rewritten = optimized.func.clone();
    rewrite(&mut rewritten, &after_mid_end);
    // Compiling in two steps may itself move values to other registers, and so cure by chance.
    if rewritten == optimized.func {
        return Ok(isa);
    }
    *context = Context::for_function(rewritten);
    Ok(without_mid_end(&*isa))
}

fn rewrite(function: &mut Function, rewrites: &[Rewrite]) {
    for (_, rewrite) in rewrites.iter().filter(|(is_asked, _)| *is_asked) {
        for inst in instructions(function).collect::<Vec<_>>() {
            rewrite(function, inst);
        }
    }
}

/// The operands of one of these instructions, if they are `f16` or `f128`.
fn rare_float_operands(
    function: &Function,
    inst: Inst,
    opcodes: &[Opcode],
) -> Option<(Type, [Value; 2])> {
    let (dfg, is_named) = (&function.dfg, opcodes.contains(&function.dfg.insts[inst].opcode()));
    let operands: [Value; 2] = dfg.inst_args(inst).try_into().ok().filter(|_| is_named)?;
    Some((dfg.value_type(operands[0]), operands))
        .filter(|(ty, _)| [types::F16, types::F128].contains(ty))
}

/// Adds a negative zero, which changes no number and which the mid-end does not fold at these types.
fn hide_extreme_operand(function: &mut Function, inst: Inst) {
    let Some((ty, [first, _])) = rare_float_operands(function, inst, &[Opcode::Fmin, Opcode::Fmax])
    else {
        return;
    };
    let mut cursor = FuncCursor::new(function).at_inst(inst);
    let zero = match ty {
        types::F16 => cursor.ins().f16const(Ieee16::with_bits(1 << 15)),
        _ => {
            let pooled = cursor.func.dfg.constants.insert(Ieee128::with_bits(1 << 127).into());
            cursor.ins().f128const(pooled)
        }
    };
    let hidden = cursor.ins().fadd(first, zero);
    function.dfg.inst_args_mut(inst)[0] = hidden;
}

/// Xors it with a zero of its own, so that no two atomic stores seem to store the same value.
fn hide_stored_value(function: &mut Function, inst: Inst) {
    if function.dfg.insts[inst].opcode() != Opcode::AtomicStore {
        return;
    }
    let slot = new_slot(function);
    let value = function.dfg.inst_args(inst)[0];
    let (ty, mut cursor) =
        (function.dfg.value_type(value), FuncCursor::new(function).at_inst(inst));
    let (stack, sign) =
        (cursor.ins().stack_addr(types::I64, slot, 0), cursor.ins().iconst(types::I64, 63));
    let zero = cursor.ins().ushr(stack, sign);
    let zero = if ty == types::I64 { zero } else { cursor.ins().ireduce(ty, zero) };
    let hidden = cursor.ins().bxor(value, zero);
    function.dfg.inst_args_mut(inst)[0] = hidden;
}

/// Alias analysis then marks the merge with the `nop`.
fn start_block_before_atomic_load(function: &mut Function, inst: Inst) {
    if function.dfg.insts[inst].opcode() == Opcode::AtomicLoad
        && function.layout.prev_inst(inst).is_none()
    {
        FuncCursor::new(function).at_inst(inst).ins().nop();
    }
}

/// Its address is a value that the mid-end knows nothing of.
fn new_slot(function: &mut Function) -> StackSlot {
    function.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 1, 0))
}

/// The mid-end also makes a `bxor` out of the other two.
fn logic_as_integers(function: &mut Function, inst: Inst) {
    let logic = [Opcode::Band, Opcode::Bor, Opcode::Bxor];
    let Some((ty, operands)) = rare_float_operands(function, inst, &logic) else { return };
    let opcode = function.dfg.insts[inst].opcode();
    let mut cursor = FuncCursor::new(function).at_inst(inst);
    let [x, y] =
        operands.map(|operand| cursor.ins().bitcast(ty.as_int(), MemFlagsData::new(), operand));
    let (operation, dfg) = cursor.ins().Binary(opcode, ty.as_int(), x, y);
    let bits = dfg.first_result(operation);
    function.replace(inst).bitcast(ty, MemFlagsData::new(), bits);
}

/// Gives the index that a `swizzle` splats a register with nothing above its byte.
fn clear_above_index(function: &mut Function, inst: Inst) {
    let dfg = &function.dfg;
    if dfg.insts[inst].opcode() == Opcode::Swizzle
        && let Some(splat) = dfg.value_def(dfg.resolve_aliases(dfg.inst_args(inst)[1])).inst()
        && dfg.insts[splat].opcode() == Opcode::Splat
    {
        let (index, mut cursor) =
            (dfg.inst_args(splat)[0], FuncCursor::new(function).at_inst(inst));
        let extended = cursor.ins().uextend(types::I64, index);
        let index = cursor.ins().ireduce(types::I8, extended);
        let indices = cursor.ins().splat(types::I8X16, index);
        function.dfg.inst_args_mut(inst)[1] = indices;
    }
}

/// Moving a narrow float from an integer register sets the bits above it, as RISC-V requires. Only
/// one that comes back on the stack lacks them.
fn box_returned_floats(function: &mut Function, inst: Inst) {
    let dfg = &function.dfg;
    if !dfg.insts[inst].opcode().is_call() {
        return;
    }
    // A `try_call` hands its results to the block that is its last destination.
    let destinations = dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables);
    let block = destinations.last().map(|call| call.block(&dfg.value_lists));
    let results = block.map_or(dfg.inst_results(inst), |block| dfg.block_params(block)).to_vec();
    let floats = results.into_iter().filter(|result| dfg.value_type(*result).is_float());
    for result in Vec::from_iter(floats.skip(FLOAT_RESULT_REGISTERS)) {
        let (ty, mut cursor) = (function.dfg.value_type(result), FuncCursor::new(function));
        if ![types::F16, types::F32].contains(&ty) {
            continue;
        }
        let returned = match block {
            Some(block) => {
                cursor.goto_first_insertion_point(block);
                cursor.func.dfg.replace_block_param(result, ty)
            }
            None => {
                cursor.goto_after_inst(inst);
                cursor.func.dfg.replace_result(result, ty)
            }
        };
        let bits = cursor.ins().bitcast(ty.as_int(), MemFlagsData::new(), returned);
        let boxed = cursor.ins().bitcast(ty, MemFlagsData::new(), bits);
        cursor.func.dfg.change_to_alias(result, boxed);
    }
}

fn without_signing(isa: &dyn TargetIsa) -> OwnedTargetIsa {
    let mut builder = isa::Builder::from_target_isa(isa);
    // Only aarch64 has the flag.
    let _ = builder.set("sign_return_address", "false");
    builder.finish(isa.flags().clone()).expect("only one flag differs")
}

fn without_mid_end(isa: &dyn TargetIsa) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for flag in isa.flags().iter().filter(|flag| flag.name != "opt_level") {
        flags.set(flag.name, flag.value_string().trim_matches('"')).expect("it is Cranelift's own");
    }
    isa::Builder::from_target_isa(isa).finish(Flags::new(flags)).expect("only the level differs")
}

fn expand_wide_min_max(function: &mut Function, inst: Inst) {
    let keeps_first = match function.dfg.insts[inst].opcode() {
        Opcode::Smin => IntCC::SignedLessThan,
        Opcode::Smax => IntCC::SignedGreaterThan,
        Opcode::Umin => IntCC::UnsignedLessThan,
        Opcode::Umax => IntCC::UnsignedGreaterThan,
        _ => return,
    };
    if let (types::I128, &[first, second]) =
        (function.dfg.ctrl_typevar(inst), function.dfg.inst_args(inst))
    {
        let condition =
            FuncCursor::new(function).at_inst(inst).ins().icmp(keeps_first, first, second);
        function.replace(inst).select(condition, first, second);
    }
}

fn narrow_shift_amount(function: &mut Function, inst: Inst) {
    use Opcode::{Ishl, Rotl, Rotr, Sshr, Ushr};
    if matches!(function.dfg.insts[inst].opcode(), Ishl | Ushr | Sshr | Rotl | Rotr)
        && let &[shifted, amount] = function.dfg.inst_args(inst)
        && !function.dfg.value_type(shifted).is_vector()
        && function.dfg.value_type(amount) == types::I128
    {
        let narrow = FuncCursor::new(function).at_inst(inst).ins().ireduce(types::I64, amount);
        function.dfg.inst_args_mut(inst)[1] = narrow;
    }
}

/// Tests a value itself, and not its extension to 128 bits.
fn narrow_condition(function: &mut Function, inst: Inst) {
    let dfg = &mut function.dfg;
    if matches!(dfg.insts[inst].opcode(), Opcode::Bmask | Opcode::SelectSpectreGuard)
        && let condition = dfg.resolve_aliases(dfg.inst_args(inst)[0])
        && let Some(extension) = dfg.value_def(condition).inst()
        && (dfg.insts[extension].opcode(), dfg.value_type(condition))
            == (Opcode::Uextend, types::I128)
    {
        dfg.inst_args_mut(inst)[0] = dfg.inst_args(extension)[0];
    }
}

/// Adds to the address of each store in a loop a zero that the mid-end cannot see through. Each block
/// has a zero of its own, so only stores within one block still count as overwriting each other.
fn hide_stores_in_loops(function: &mut Function) {
    let graph = ControlFlowGraph::with_function(function);
    let mut slot = None;
    for block in
        function.layout.blocks().filter(|block| is_in_loop(&graph, *block)).collect::<Vec<_>>()
    {
        for inst in function.layout.block_insts(block).collect::<Vec<_>>() {
            use Opcode::{Istore8, Istore16, Istore32, Store};
            if matches!(function.dfg.insts[inst].opcode(), Store | Istore8 | Istore16 | Istore32) {
                let slot = *slot.get_or_insert_with(|| new_slot(function));
                let mut cursor = FuncCursor::new(function).at_inst(inst);
                let (address, stack) = (
                    cursor.func.dfg.inst_args(inst)[1],
                    cursor.ins().stack_addr(types::I64, slot, 0),
                );
                let [number, sign] =
                    [i64::from(block.as_u32()), 63].map(|it| cursor.ins().iconst(types::I64, it));
                let positive = cursor.ins().iadd(stack, number);
                let zero = cursor.ins().ushr(positive, sign);
                let hidden = cursor.ins().iadd(address, zero);
                function.dfg.inst_args_mut(inst)[1] = hidden;
            }
        }
    }
}

fn is_in_loop(graph: &ControlFlowGraph, block: Block) -> bool {
    let (mut reached, mut pending) = (FxHashSet::default(), vec![block]);
    while let Some(from) = pending.pop() {
        pending.extend(graph.succ_iter(from).filter(|next| reached.insert(*next)));
    }
    reached.contains(&block)
}
