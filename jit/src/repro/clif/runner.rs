//! A stand-in for the runner behind `clif-util test`, which is not published.
//!
//! It refuses what that refuses, and calls a function in the same way, through a trampoline that
//! loads each argument at its own width. It turns the test into a program for mirdiff's runtime, so
//! that it runs on every target and may crash or hang like any other.

use std::ops::Range;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::{
    AbiParam, ArgumentPurpose, ExtFuncData, ExternalName, FuncRef, Function, GlobalValueData,
    InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind, Type, UserFuncName, Value,
    types,
};
use mirdiff_mir::{IntTy, ScalarTy, Settings};

use super::{FileTest, Run};
use crate::CompileError;
use crate::lower::{Lowered, LoweredFunction};
use crate::settings::Choices;
use crate::symbol::{Helper, Import, Symbol};
use crate::trace::Event;

/// The bytes that each argument and result has in a trampoline's array.
const SLOT: usize = 16;

/// A program that observes, for each 64 bits of each result of each `; run:` line, first the
/// expected word and then the actual one. An error means that the runner would refuse the test.
pub(crate) fn program(text: &str) -> Result<Lowered, CompileError> {
    let refused =
        |why| CompileError::Resources(format!("Cranelift's test runner refuses it: {why}"));
    let test = FileTest::parse(text).map_err(refused)?;
    let mut lowered = linked(&test).map_err(refused)?;
    if test.runs.is_empty() {
        return Ok(lowered);
    }
    let mut start = Builder::new(&test, &[types::I64]);
    for run in &test.runs {
        // The real runner does the first and last step in Rust. Here they are functions of their own,
        // or a bug in Cranelift's handling of memory would fail any test through them.
        let trampoline = trampoline(&test, &test.functions[run.function].signature);
        let steps = [store_arguments(&test, run), trampoline, observe_results(&test, run)];
        start.call_steps(lowered.functions.len()..lowered.functions.len() + steps.len(), run);
        steps.into_iter().for_each(|step| push(&mut lowered, step));
    }
    start.call_helper(Helper::Finish, Event::Exited as i64, |cursor| {
        cursor.ins().iconst(types::I64, 0)
    });
    lowered.start = lowered.functions.len();
    push(&mut lowered, start.finish());
    Ok(lowered)
}

fn push(lowered: &mut Lowered, mut clif: Function) {
    let name = clif.name.to_string();
    clif.name =
        UserFuncName::User(Symbol::Function(lowered.functions.len() as u32).external_name());
    let (origin, positions) = (None, Vec::new());
    lowered.functions.push(LoweredFunction { name, clif, origin, positions, can_inline: false });
}

/// The file's functions, which name each other as those of a lowered program do.
pub(super) fn linked(test: &FileTest) -> Result<Lowered, String> {
    let is_run = !test.runs.is_empty();
    if is_run && test.isa.flags().enable_pinned_reg() {
        return Err("a `test run` cannot have the pinned register".into());
    }
    let mut lowered = Lowered {
        isa: test.isa.clone(),
        choices: Choices::new(&Settings::new()).map_err(|error| error.to_string())?,
        functions: Vec::new(),
        data: Vec::new(),
        start: 0,
        sabotaged: false,
        traps: false,
    };
    for function in &test.functions {
        let mut function = function.clone();
        // The runner makes a trampoline for every function, and passing a struct takes `memcpy`.
        let is_struct =
            |param: &AbiParam| matches!(param.purpose, ArgumentPurpose::StructArgument(_));
        if is_run && function.signature.params.iter().any(is_struct) {
            return Err("a `sarg` parameter needs `memcpy`, which the runner does not link".into());
        }
        for callee in function.dfg.ext_funcs.keys().collect::<Vec<_>>() {
            let name = &function.dfg.ext_funcs[callee].name;
            let index = test.find(name).or((!is_run).then_some(0));
            let index =
                index.ok_or_else(|| format!("{} is not in the file", name.display(None)))?;
            function.dfg.ext_funcs[callee].name =
                user_name(&mut function, Symbol::Function(index as u32));
        }
        for value in function.global_values.keys().collect::<Vec<_>>() {
            let data = user_name(&mut function, Symbol::Data(value.as_u32()));
            if let GlobalValueData::Symbol { name, .. } = &mut function.global_values[value] {
                if is_run {
                    return Err("a `test run` has no data".into());
                }
                *name = data;
            }
        }
        push(&mut lowered, function);
    }
    Ok(lowered)
}

fn user_name(function: &mut Function, symbol: Symbol) -> ExternalName {
    ExternalName::User(function.declare_imported_user_function(symbol.external_name()))
}

/// Takes the callee's address and the array of its arguments, and leaves the results in that array.
fn trampoline(test: &FileTest, callee: &Signature) -> Function {
    let mut builder = Builder::new(test, &[types::I64; 2]);
    let [address, array] = builder.params[..] else { unreachable!("it has two parameters") };
    let signature = builder.function.import_signature(callee.clone());
    let (mut cursor, flags) = (builder.cursor(), MemFlagsData::trusted());
    let offsets = || (0..).step_by(SLOT);
    let load = |(param, offset): (&AbiParam, i32)| {
        cursor.ins().load(param.value_type, flags, array, offset)
    };
    let args: Vec<Value> = callee.params.iter().zip(offsets()).map(load).collect();
    let call = cursor.ins().call_indirect(signature, address, &args);
    for (result, offset) in cursor.func.dfg.inst_results(call).to_vec().into_iter().zip(offsets()) {
        cursor.ins().store(flags, result, array, offset);
    }
    builder.finish()
}

/// Has the parameters of a trampoline.
fn store_arguments(test: &FileTest, run: &Run) -> Function {
    let mut builder = Builder::new(test, &[types::I64; 2]);
    let (array, mut cursor) = (builder.params[1], builder.cursor());
    for (offset, ty, bits) in pieces_of_all(&run.args, test) {
        let piece = cursor.ins().iconst(ty, bits as i64);
        cursor.ins().store(MemFlagsData::trusted(), piece, array, offset);
    }
    builder.finish()
}

/// Has the parameters of a trampoline.
fn observe_results(test: &FileTest, run: &Run) -> Function {
    let mut builder = Builder::new(test, &[types::I64; 2]);
    let (array, word) = (builder.params[1], ScalarTy::Int(IntTy::U64).index() as i64);
    for (offset, ty, bits) in pieces_of_all(&run.expected, test) {
        builder.call_helper(Helper::Record, word, |cursor| {
            cursor.ins().iconst(types::I64, bits as i64)
        });
        builder.call_helper(Helper::Record, word, |cursor| {
            let actual = cursor.ins().load(ty, MemFlagsData::trusted(), array, offset);
            if ty == types::I64 { actual } else { cursor.ins().uextend(types::I64, actual) }
        });
    }
    builder.finish()
}

/// A function of one block, in the platform's convention, that returns nothing.
struct Builder {
    function: Function,
    params: Vec<Value>,
}

impl Builder {
    fn new(test: &FileTest, params: &[Type]) -> Builder {
        let mut function = Function::new();
        function.signature = Signature::new(test.isa.default_call_conv());
        function.signature.params.extend(params.iter().copied().map(AbiParam::new));
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        let params = params.iter().map(|ty| function.dfg.append_block_param(block, *ty)).collect();
        Builder { function, params }
    }

    fn cursor(&mut self) -> FuncCursor<'_> {
        let block = self.function.layout.entry_block().expect("`new` made it");
        FuncCursor::new(&mut self.function).at_bottom(block)
    }

    fn finish(mut self) -> Function {
        self.cursor().ins().return_(&[]);
        self.function
    }

    /// Trampolines and the helpers that are called here all take two words.
    fn import(&mut self, symbol: Symbol) -> FuncRef {
        let mut signature = Signature::new(self.function.signature.call_conv);
        signature.params = vec![AbiParam::new(types::I64); 2];
        let (signature, name) =
            (self.function.import_signature(signature), user_name(&mut self.function, symbol));
        self.function.import_function(ExtFuncData {
            name,
            signature,
            colocated: false,
            patchable: false,
        })
    }

    fn call_helper(
        &mut self,
        helper: Helper,
        kind: i64,
        value: impl FnOnce(&mut FuncCursor) -> Value,
    ) {
        let callee = self.import(Symbol::Import(Import::Helper(helper)));
        let mut cursor = self.cursor();
        let args = [cursor.ins().iconst(types::I64, kind), value(&mut cursor)];
        cursor.ins().call(callee, &args);
    }

    /// Calls each function of `steps` with the address of the function under test and an array.
    fn call_steps(&mut self, steps: Range<usize>, run: &Run) {
        let size = SLOT * run.args.len().max(run.expected.len()).max(1);
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, size as u32, SLOT.ilog2() as u8);
        let slot = self.function.create_sized_stack_slot(slot);
        let callee = self.import(Symbol::Function(run.function as u32));
        for step in steps {
            let step = self.import(Symbol::Function(step as u32));
            let mut cursor = self.cursor();
            let args = [
                cursor.ins().func_addr(types::I64, callee),
                cursor.ins().stack_addr(types::I64, slot, 0),
            ];
            cursor.ins().call(step, &args);
        }
    }
}

fn pieces_of_all(values: &[DataValue], test: &FileTest) -> Vec<(i32, Type, u64)> {
    values.iter().enumerate().flat_map(|(index, value)| pieces(value, index, test)).collect()
}

/// The scalar at an index of the array, as integers of at most 64 bits: offset, type and bits.
fn pieces(value: &DataValue, index: usize, test: &FileTest) -> Vec<(i32, Type, u64)> {
    let (mut bytes, offset) = ([0; SLOT], (index * SLOT) as i32);
    value.write_to_slice_le(&mut bytes);
    let bits = u128::from_le_bytes(bytes);
    if value.ty().bits() <= 64 {
        return vec![(offset, value.ty().as_int(), bits as u64)];
    }
    let is_big = test.isa.endianness() == cranelift_codegen::ir::Endianness::Big;
    let (low, high) = if is_big { (8, 0) } else { (0, 8) };
    vec![(offset + low, types::I64, bits as u64), (offset + high, types::I64, (bits >> 64) as u64)]
}
