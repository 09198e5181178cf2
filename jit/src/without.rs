//! Rewrites that keep a whole mechanism of Cranelift from acting, since it has no flag for that.
//!
//! Blame asks which of them cures a program. Unlike a repair, each takes away many possible bugs.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, Inst, InstBuilder, types};

/// More than any one access is wide.
const ROOM_AFTER_SLOT: u32 = 64;

pub(crate) fn slot_packing(function: &mut Function) {
    function.sized_stack_slots.values_mut().for_each(|slot| slot.size += ROOM_AFTER_SLOT);
}

/// Alias analysis forgets all that it knows of memory at a fence.
pub(crate) fn load_forwarding(function: &mut Function, inst: Inst) {
    if function.dfg.insts[inst].opcode().can_load() {
        FuncCursor::new(function).at_inst(inst).ins().fence();
    }
}

pub(crate) fn store_removal(function: &mut Function, inst: Inst) {
    if function.dfg.insts[inst].opcode().can_store() {
        FuncCursor::new(function).at_inst(inst).ins().fence();
    }
}

/// A back end merges only a load that has one use. This gives it two, and so must follow the mid-end.
pub(crate) fn load_merging(function: &mut Function, inst: Inst) {
    let (true, &[result]) =
        (function.dfg.insts[inst].opcode().can_load(), function.dfg.inst_results(inst))
    else {
        return;
    };
    let ty = function.dfg.value_type(result);
    let loaded = function.dfg.replace_result(result, ty);
    let mut cursor = FuncCursor::new(function).after_inst(inst);
    let any = cursor.ins().iconst(types::I8, 1);
    let either = cursor.ins().select(any, loaded, loaded);
    function.dfg.change_to_alias(result, either);
}
