//! Finding what a function's instructions refer to.

use cranelift_codegen::ir::{ExternalName, Function, GlobalValueData, Inst, InstructionData};

use crate::symbol::Symbol;

pub(crate) fn instructions(function: &Function) -> impl Iterator<Item = Inst> + '_ {
    function.layout.blocks().flat_map(|block| function.layout.block_insts(block))
}

pub(super) fn symbol(function: &Function, name: &ExternalName) -> Option<Symbol> {
    let ExternalName::User(name) = name else { return None };
    function.params.user_named_funcs().get(*name).map(Symbol::of)
}

/// The symbols that a function's instructions name.
pub(super) fn references(function: &Function) -> Vec<Symbol> {
    instructions(function).filter_map(|inst| named(function, inst)).collect()
}

pub(super) fn named(function: &Function, inst: Inst) -> Option<Symbol> {
    match function.dfg.insts[inst] {
        InstructionData::Call { func_ref, .. }
        | InstructionData::TryCall { func_ref, .. }
        | InstructionData::FuncAddr { func_ref, .. } => {
            symbol(function, &function.dfg.ext_funcs[func_ref].name)
        }
        InstructionData::UnaryGlobalValue { global_value, .. } => {
            match &function.global_values[global_value] {
                GlobalValueData::Symbol { name, .. } => symbol(function, name),
                _ => None,
            }
        }
        _ => None,
    }
}

/// Of a call, if it is known.
pub(super) fn callee(function: &Function, call: Inst) -> Option<Symbol> {
    named(function, call).or_else(|| {
        let pointer = function.dfg.resolve_aliases(*function.dfg.inst_args(call).first()?);
        named(function, function.dfg.value_def(pointer).inst()?)
    })
}
