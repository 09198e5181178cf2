//! The policy for Cranelift's inliner, and the ways around that inliner's known bugs.

use std::borrow::Cow;

use cranelift_codegen::inline::{Inline, InlineCommand};
use cranelift_codegen::ir::{self, ArgumentPurpose, ExternalName, GlobalValueData, Opcode, types};
use cranelift_codegen::{CodegenResult, Context};

use crate::lower::Lowered;
use crate::settings::choices::{
    AvoidInlinedSarg, AvoidInlinedSymbol, AvoidInlinedTryCall, Inlining,
};
use crate::symbol::Symbol;

/// The largest callee that `inline=small` takes, in instructions.
const SMALL_CALLEE: usize = 60;
/// How many instructions inlining may add to one function.
const BUDGET: usize = 1500;

/// Puts a copy of a function into the context, and inlines into it as the settings say.
pub(crate) fn inline(lowered: &Lowered, index: usize, context: &mut Context) -> CodegenResult<()> {
    inline_and_list(lowered, index, context, &mut Vec::new())
}

/// Adds the index of each callee to `inlined` as it is chosen.
pub(crate) fn inline_and_list(
    lowered: &Lowered,
    index: usize,
    context: &mut Context,
    inlined: &mut Vec<u32>,
) -> CodegenResult<()> {
    let original = &lowered.functions[index].clif;
    context.func.clone_from(original);
    // Inlining the entry into its wrapper would compile most of the program twice.
    if index == lowered.start {
        return Ok(());
    }
    context.inline(Inliner { lowered, budget: BUDGET, inlined })?;
    if lowered.choices.is(AvoidInlinedSymbol::On) {
        let callees: Vec<_> =
            inlined.iter().map(|it| &lowered.functions[*it as usize].clif).collect();
        rename_symbols(&mut context.func, original.global_values.len(), &callees);
    }
    Ok(())
}

/// The inliner appends each callee's global values to the caller's `own`, in order.
fn rename_symbols(caller: &mut ir::Function, own: usize, inlined: &[&ir::Function]) {
    let originals =
        inlined.iter().flat_map(|callee| callee.global_values.values().map(move |it| (callee, it)));
    for (copy, (callee, original)) in caller.global_values.keys().skip(own).zip(originals) {
        if let GlobalValueData::Symbol { name: ExternalName::User(theirs), .. } = original {
            let ours = caller
                .declare_imported_user_function(callee.params.user_named_funcs()[*theirs].clone());
            if let GlobalValueData::Symbol { name, .. } = &mut caller.global_values[copy] {
                *name = ExternalName::User(ours);
            }
        }
    }
}

struct Inliner<'a> {
    lowered: &'a Lowered,
    budget: usize,
    inlined: &'a mut Vec<u32>,
}

impl Inliner<'_> {
    fn meets_known_bug(&self, call: Opcode, callee: &ir::Function) -> bool {
        let lacks_exceptions =
            |it: &ir::Signature| it.call_conv.exception_payload_types(types::I64).is_empty();
        let is_sarg = |it: &ir::AbiParam| matches!(it.purpose, ArgumentPurpose::StructArgument(_));
        let choices = &self.lowered.choices;
        choices.is(AvoidInlinedSarg::On) && callee.signature.params.iter().any(is_sarg)
            || choices.is(AvoidInlinedTryCall::On)
                && call == Opcode::TryCall
                && callee.dfg.signatures.values().any(lacks_exceptions)
    }
}

impl Inline for Inliner<'_> {
    fn inline(
        &mut self,
        caller: &ir::Function,
        _: ir::Inst,
        call: Opcode,
        callee: ir::FuncRef,
        _: &[ir::Value],
    ) -> InlineCommand<'_> {
        let ExternalName::User(name) = caller.dfg.ext_funcs[callee].name else {
            return InlineCommand::KeepCall;
        };
        let Symbol::Function(index) = Symbol::of(&caller.params.user_named_funcs()[name]) else {
            return InlineCommand::KeepCall;
        };
        let callee = &self.lowered.functions[index as usize];
        let size = callee.clif.dfg.num_insts();
        let policy: Inlining = self.lowered.choices.get();
        let wanted = match policy {
            Inlining::Off => false,
            Inlining::Small => size <= SMALL_CALLEE,
            Inlining::All | Inlining::Nested => true,
        };
        if !wanted
            || !callee.can_inline
            || size > self.budget
            || self.meets_known_bug(call, &callee.clif)
        {
            return InlineCommand::KeepCall;
        }
        self.budget -= size;
        self.inlined.push(index);
        let visit_callee = policy == Inlining::Nested;
        InlineCommand::Inline { callee: Cow::Borrowed(&callee.clif), visit_callee }
    }
}
