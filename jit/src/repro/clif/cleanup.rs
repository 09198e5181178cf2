//! Clearing away what an edit leaves behind. None of this changes what a test computes.

use cranelift_codegen::ir::{
    Block, BlockArg, FuncRef, Function, Inst, InstructionData, Opcode, Value,
};
use rustc_hash::FxHashSet;

use super::FileTest;
use crate::repro::references::instructions;

/// `None` if a call no longer fits its callee.
pub(super) fn test(test: &mut FileTest) -> Option<()> {
    test.functions.iter_mut().for_each(function);
    let Some(run) = test.runs.first() else {
        let unused_parameters = |function: &mut Function| drop(remove_unused_parameters(function));
        test.functions.iter_mut().for_each(unused_parameters);
        return Some(());
    };
    let (entry, mut kept, mut is_entry_called) = (run.function, vec![run.function], false);
    let mut next = 0;
    while let Some(caller) = kept.get(next).map(|index| &test.functions[*index]) {
        for declared in instructions(caller).filter_map(|inst| callee(caller, inst)) {
            let declared = &caller.dfg.ext_funcs[declared];
            let index = test.find(&declared.name)?;
            (caller.dfg.signatures[declared.signature] == test.functions[index].signature)
                .then_some(())?;
            is_entry_called |= index == entry;
            kept.extend((!kept.contains(&index)).then_some(index));
        }
        next += 1;
    }
    if !is_entry_called {
        for position in remove_unused_parameters(&mut test.functions[entry]) {
            test.runs[0].args.remove(position);
        }
    }
    kept.sort_unstable();
    test.functions = kept.iter().map(|index| test.functions[*index].clone()).collect();
    test.runs[0].function = kept.binary_search(&entry).ok()?;
    Some(())
}

/// The function that an instruction calls by name, or takes the address of.
pub(super) fn callee(function: &Function, inst: Inst) -> Option<FuncRef> {
    match function.dfg.insts[inst] {
        InstructionData::Call { func_ref, .. }
        | InstructionData::TryCall { func_ref, .. }
        | InstructionData::FuncAddr { func_ref, .. } => Some(func_ref),
        _ => None,
    }
}

pub(super) fn successors(function: &Function, inst: Inst) -> Vec<Block> {
    let dfg = &function.dfg;
    let edges = dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables);
    edges.iter().map(|edge| edge.block(&dfg.value_lists)).collect()
}

pub(super) fn used_values(function: &Function) -> FxHashSet<Value> {
    let uses = instructions(function).flat_map(|inst| function.dfg.inst_values(inst));
    uses.map(|value| function.dfg.resolve_aliases(value)).collect()
}

/// Takes a parameter out of a block, and leaves the order of the others.
pub(super) fn remove_parameter(function: &mut Function, block: Block, position: usize) {
    let parameter = function.dfg.block_params(block)[position];
    function.dfg.remove_block_param(parameter);
    if function.layout.entry_block() == Some(block) {
        function.signature.params.remove(position);
    }
    for inst in instructions(function).collect::<Vec<_>>() {
        let dfg = &mut function.dfg;
        for edge in
            dfg.insts[inst].branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables)
        {
            if edge.block(&dfg.value_lists) == block {
                edge.remove(position, &mut dfg.value_lists);
            }
        }
    }
}

/// Returns their positions, the last first.
fn remove_unused_parameters(function: &mut Function) -> Vec<usize> {
    function.layout.entry_block().map_or_else(Vec::new, |entry| remove_unused_of(function, entry))
}

fn remove_unused_of(function: &mut Function, block: Block) -> Vec<usize> {
    let (used, params) = (used_values(function), function.dfg.block_params(block));
    let unused: Vec<usize> =
        (0..params.len()).rev().filter(|it| !used.contains(&params[*it])).collect();
    unused.iter().for_each(|position| remove_parameter(function, block, *position));
    unused
}

fn function(function: &mut Function) {
    remove_unreachable_blocks(function);
    merge_blocks(function);
    function.dfg.resolve_all_aliases();
    loop {
        let mut changed = remove_dead_instructions(function);
        for block in function.layout.blocks().skip(1).collect::<Vec<_>>() {
            changed |= !function.dfg.block_params(block).is_empty()
                && !remove_unused_of(function, block).is_empty();
        }
        if !changed {
            break;
        }
    }
}

fn remove_unreachable_blocks(function: &mut Function) {
    let (mut reached, mut pending) =
        (FxHashSet::default(), Vec::from_iter(function.layout.entry_block()));
    while let Some(block) = pending.pop() {
        if reached.insert(block) {
            pending.extend(
                function
                    .layout
                    .last_inst(block)
                    .into_iter()
                    .flat_map(|it| successors(function, it)),
            );
        }
    }
    for block in
        function.layout.blocks().filter(|block| !reached.contains(block)).collect::<Vec<_>>()
    {
        while let Some(inst) = function.layout.first_inst(block) {
            function.layout.remove_inst(inst);
        }
        function.layout.remove_block(block);
    }
}

/// Joins each block that only one jump leads to with the block of that jump.
fn merge_blocks(function: &mut Function) {
    let edges: Vec<Block> =
        instructions(function).flat_map(|inst| successors(function, inst)).collect();
    for jump in instructions(function).collect::<Vec<_>>() {
        let InstructionData::Jump { destination, .. } = function.dfg.insts[jump] else { continue };
        let (from, to) =
            (function.layout.inst_block(jump), destination.block(&function.dfg.value_lists));
        let Some(from) = from.filter(|_| edges.iter().filter(|edge| **edge == to).count() == 1)
        else {
            continue;
        };
        let args: Vec<BlockArg> = destination.args(&function.dfg.value_lists).collect();
        let params = function.dfg.block_params(to).to_vec();
        function.dfg.detach_block_params(to);
        for (param, arg) in params.into_iter().zip(args.iter().filter_map(BlockArg::as_value)) {
            function.dfg.change_to_alias(param, arg);
        }
        function.layout.remove_inst(jump);
        while let Some(inst) = function.layout.first_inst(to) {
            function.layout.remove_inst(inst);
            function.layout.append_inst(inst, from);
        }
        function.layout.remove_block(to);
    }
}

/// Whether there were any.
fn remove_dead_instructions(function: &mut Function) -> bool {
    let has_effect = |opcode: Opcode| {
        opcode.is_terminator()
            || opcode.is_call()
            || opcode.can_store()
            || opcode.can_trap()
            || opcode.other_side_effects()
    };
    let used = used_values(function);
    let is_dead = |inst: &Inst| {
        !has_effect(function.dfg.insts[*inst].opcode())
            && function.dfg.inst_results(*inst).iter().all(|result| !used.contains(result))
    };
    let dead: Vec<Inst> = instructions(function).filter(is_dead).collect();
    dead.iter().for_each(|inst| function.layout.remove_inst(*inst));
    !dead.is_empty()
}
