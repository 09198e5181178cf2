//! The ways in which a file test can be made smaller, the boldest first.

use std::borrow::Cow;

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::inline::{Inline, InlineCommand};
use cranelift_codegen::ir::{
    AbiParam, BlockArg, FuncRef, Function, Inst, InstBuilder, InstructionData, Opcode, TrapCode,
    Value, ValueDef,
};

use super::{FileTest, Run, cleanup};
pub(super) use crate::repro::interpret::Record as Facts;
use crate::repro::references::instructions;

/// Indices that come first are of a function of the test.
#[derive(Clone, Copy)]
pub(super) enum Edit {
    /// A `test compile` needs only the function that fails.
    KeepOnly(usize),
    /// Make the function the one that is run, and have it return this value as soon as it has it.
    Return(usize, Value),
    /// Make the function the one that is run, with the arguments of its first call.
    StartAt(usize),
    Inline(usize, Inst),
    /// Turn a branch into a jump along one of its edges.
    Fold(usize, Inst, usize),
    Remove(usize, Inst),
    /// Unlike a constant, a parameter gives the compiler nothing to fold.
    ToParameter(usize, Value),
    ToConstant(usize, Value),
    /// Use an instruction's operand in place of its result.
    Bypass(usize, Inst, usize),
    DropParameter(usize, usize),
    /// A `set` line, or a word of the `target` line.
    DropFlag(usize, Option<usize>),
}

/// Without facts, what the test computes is not understood, and only its flags can go.
pub(super) fn all(test: &FileTest, facts: Option<&Facts>) -> Vec<Edit> {
    let mut edits = facts.map_or_else(Vec::new, |facts| of_code(test, facts));
    for (index, line) in test.head.iter().enumerate() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["set", ..] => edits.push(Edit::DropFlag(index, None)),
            ["target", _, ref flags @ ..] => {
                edits.extend((0..flags.len()).map(|it| Edit::DropFlag(index, Some(it + 2))))
            }
            _ => {}
        }
    }
    edits
}

fn of_code(test: &FileTest, facts: &Facts) -> Vec<Edit> {
    let indices = || 0..test.functions.len();
    let all: Vec<(usize, Inst)> =
        indices().flat_map(|f| instructions(&test.functions[f]).map(move |it| (f, it))).collect();
    let results = |&(f, inst): &(usize, Inst)| {
        test.functions[f].dfg.inst_results(inst).iter().map(move |it| (f, *it))
    };
    let data = |&(f, inst): &(usize, Inst)| test.functions[f].dfg.insts[inst];
    let mut edits = Vec::new();
    if test.runs.is_empty() {
        edits.extend(indices().map(Edit::KeepOnly));
        edits.extend(all.iter().flat_map(results).map(|(f, value)| Edit::Return(f, value)));
    } else {
        // The first value that is wrong is the one to return.
        edits.extend(facts.order.iter().map(|&(f, value)| Edit::Return(f, value)));
        edits.extend(indices().map(Edit::StartAt));
    }
    for site @ &(f, inst) in all.iter().rev() {
        match data(site).opcode() {
            Opcode::Jump => {}
            opcode if opcode.is_branch() => {
                edits.extend(
                    (0..cleanup::successors(&test.functions[f], inst).len())
                        .map(|edge| Edit::Fold(f, inst, edge)),
                );
            }
            opcode if !opcode.is_terminator() => edits.push(Edit::Remove(f, inst)),
            _ => {}
        }
    }
    for site @ &(f, inst) in all.iter().rev() {
        edits.extend(
            results(site).flat_map(|(f, it)| [Edit::ToParameter(f, it), Edit::ToConstant(f, it)]),
        );
        edits.extend(
            (0..test.functions[f].dfg.inst_args(inst).len()).map(|it| Edit::Bypass(f, inst, it)),
        );
    }
    for f in indices() {
        edits.extend(
            (0..test.functions[f].signature.params.len())
                .rev()
                .map(|it| Edit::DropParameter(f, it)),
        );
    }
    edits.extend(
        all.iter()
            .filter(|site| data(site).opcode() == Opcode::Call)
            .map(|&(f, inst)| Edit::Inline(f, inst)),
    );
    edits
}

impl Edit {
    /// `None` if it does not apply.
    pub(super) fn apply(self, mut test: FileTest, facts: Option<&Facts>) -> Option<FileTest> {
        let seen = |f: usize, value: Value| facts?.values.get(&(f, value)).cloned();
        let is_run = !test.runs.is_empty();
        match self {
            Edit::KeepOnly(f) => test.functions = vec![test.functions.swap_remove(f)],
            Edit::Return(f, value) => {
                if is_run {
                    seen(f, value)?;
                }
                return_early(&mut test.functions[f], value)?;
                if is_run {
                    return Edit::StartAt(f).apply(test, facts);
                }
            }
            Edit::StartAt(f) => start_at(&mut test, f, &seen)?,
            Edit::Inline(f, call) => {
                let callee = cleanup::callee(&test.functions[f], call)?;
                let callee = test.functions
                    [test.find(&test.functions[f].dfg.ext_funcs[callee].name)?]
                .clone();
                let mut context = Context::for_function(test.functions[f].clone());
                context.inline(OneCall(call, callee)).ok()?;
                test.functions[f] = context.func;
            }
            Edit::Fold(f, branch, edge) => fold(&mut test.functions[f], branch, edge)?,
            Edit::Remove(f, inst) => {
                let (function, used) =
                    (&test.functions[f], cleanup::used_values(&test.functions[f]));
                function
                    .dfg
                    .inst_results(inst)
                    .iter()
                    .all(|result| !used.contains(result))
                    .then_some(())?;
                test.functions[f].layout.remove_inst(inst);
            }
            Edit::ToParameter(f, value) => {
                if let Some(run) = test.runs.first_mut() {
                    (run.function == f).then_some(())?;
                    run.args.push(seen(f, value)?);
                }
                let function = &mut test.functions[f];
                let (ty, entry) = (function.dfg.value_type(value), function.layout.entry_block()?);
                function.signature.params.push(AbiParam::new(ty));
                let parameter = function.dfg.append_block_param(entry, ty);
                substitute(function, value, parameter);
            }
            Edit::ToConstant(f, value) => {
                let function = &mut test.functions[f];
                let definition = function.dfg.value_def(value).inst()?;
                let constant =
                    constant(&mut FuncCursor::new(function).at_inst(definition), seen(f, value)?)?;
                substitute(function, value, constant);
            }
            Edit::Bypass(f, inst, position) => {
                let dfg = &test.functions[f].dfg;
                let (result, operand) =
                    (*dfg.inst_results(inst).first()?, dfg.inst_args(inst)[position]);
                (dfg.value_type(result) == dfg.value_type(operand)).then_some(())?;
                substitute(&mut test.functions[f], result, operand);
            }
            Edit::DropParameter(f, position) => drop_parameter(&mut test, f, position)?,
            Edit::DropFlag(line, None) => drop(test.head.remove(line)),
            Edit::DropFlag(line, Some(word)) => {
                let mut words: Vec<&str> = test.head[line].split(' ').collect();
                words.remove(word);
                test.head[line] = words.join(" ");
            }
        }
        Some(test)
    }
}

fn substitute(function: &mut Function, old: Value, new: Value) {
    function.dfg.resolve_all_aliases();
    for inst in instructions(function).collect::<Vec<_>>() {
        function.dfg.map_inst_values(inst, |value| if value == old { new } else { value });
    }
}

fn constant(cursor: &mut FuncCursor, value: DataValue) -> Option<Value> {
    let ty = value.ty();
    Some(match value {
        DataValue::I8(bits) => cursor.ins().iconst(ty, i64::from(bits as u8)),
        DataValue::I16(bits) => cursor.ins().iconst(ty, i64::from(bits as u16)),
        DataValue::I32(bits) => cursor.ins().iconst(ty, i64::from(bits as u32)),
        DataValue::I64(bits) => cursor.ins().iconst(ty, bits),
        DataValue::F32(bits) => cursor.ins().f32const(bits),
        DataValue::F64(bits) => cursor.ins().f64const(bits),
        _ => return None,
    })
}

/// The function's other ways out become traps, as they have no such value to return.
fn return_early(function: &mut Function, value: Value) -> Option<()> {
    for inst in instructions(function).collect::<Vec<_>>() {
        if function.dfg.insts[inst].opcode().is_return() {
            function.replace(inst).trap(TrapCode::unwrap_user(1));
        }
    }
    let (block, mut next) = match function.dfg.value_def(value) {
        ValueDef::Result(inst, _) => {
            (function.layout.inst_block(inst)?, function.layout.next_inst(inst))
        }
        ValueDef::Param(block, _) => (block, function.layout.first_inst(block)),
        ValueDef::Union(..) => return None,
    };
    while let Some(inst) = next {
        next = function.layout.next_inst(inst);
        function.layout.remove_inst(inst);
    }
    FuncCursor::new(function).at_bottom(block).ins().return_(&[value]);
    function.signature.returns = vec![AbiParam::new(function.dfg.value_type(value))];
    Some(())
}

/// An argument that was an address becomes zero. If it is still used, the candidate is undefined.
fn start_at(
    test: &mut FileTest,
    f: usize,
    seen: &dyn Fn(usize, Value) -> Option<DataValue>,
) -> Option<()> {
    let function = &test.functions[f];
    let argument = |param: &Value| {
        seen(f, *param).or_else(|| DataValue::from_integer(0, function.dfg.value_type(*param)).ok())
    };
    let params = function.dfg.block_params(function.layout.entry_block()?);
    let args = params.iter().map(argument).collect::<Option<_>>()?;
    test.runs = vec![Run { function: f, args, expected: Vec::new() }];
    Some(())
}

fn fold(function: &mut Function, branch: Inst, edge: usize) -> Option<()> {
    let dfg = &function.dfg;
    let edge = dfg.insts[branch].branch_destination(&dfg.jump_tables, &dfg.exception_tables)[edge];
    let (block, args): (_, Vec<BlockArg>) =
        (edge.block(&dfg.value_lists), edge.args(&dfg.value_lists).collect());
    args.iter().all(|arg| arg.as_value().is_some()).then_some(())?;
    function.replace(branch).jump(block, &args);
    Some(())
}

/// Of a callee that does not use it, and is only called by name.
fn drop_parameter(test: &mut FileTest, f: usize, position: usize) -> Option<()> {
    let function = &mut test.functions[f];
    let entry = function.layout.entry_block()?;
    let is_unused =
        !cleanup::used_values(function).contains(&function.dfg.block_params(entry)[position]);
    (is_unused && test.runs.first()?.function != f).then_some(())?;
    cleanup::remove_parameter(function, entry, position);
    let (name, signature) = (function.name.to_string(), function.signature.clone());
    for caller in &mut test.functions {
        for inst in instructions(caller).collect::<Vec<_>>() {
            let Some(callee) = cleanup::callee(caller, inst) else { continue };
            if caller.dfg.ext_funcs[callee].name.display(None).to_string() == name {
                caller.dfg.ext_funcs[callee].signature = caller.import_signature(signature.clone());
                let dfg = &mut caller.dfg;
                let InstructionData::Call { args, .. } = &mut dfg.insts[inst] else { return None };
                args.remove(position, &mut dfg.value_lists);
            }
        }
    }
    Some(())
}

struct OneCall(Inst, Function);

impl Inline for OneCall {
    fn inline(
        &mut self,
        _: &Function,
        call: Inst,
        _: Opcode,
        _: FuncRef,
        _: &[Value],
    ) -> InlineCommand<'_> {
        match call == self.0 {
            true => InlineCommand::Inline { callee: Cow::Borrowed(&self.1), visit_callee: false },
            false => InlineCommand::KeepCall,
        }
    }
}
