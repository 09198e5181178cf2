//! The runtime, in CLIF, and the function that sets up its state and runs the program.

use cranelift_codegen::ir::{AbiParam, Endianness, Signature, Type, types};
use mirdiff_mir::{Ending, ScalarTy, Trace};
use rustc_hash::FxHashMap;

use super::code::Code;
use super::{Test, clif_type, listing};
use crate::repro::references::symbol;
use crate::symbol::{Helper, Import, Symbol};
use crate::trace::Event;

// The state, by offset: these words, the arguments, the data objects and then the heap.
const COUNT: i32 = 0;
const DIGEST: i32 = 8;
pub(super) const FINISHED: i32 = 16;
const HEAP_END: i32 = 24;
const ARGUMENTS: u64 = 32;
const HEAP_SIZE: u64 = 1 << 18;
/// In bytes. A longer data object is filled with zeros in a loop first.
const LONGEST_SPELLED_OUT: usize = 64;

const MULTIPLIER: u64 = 0x0100_0000_01b3;
/// What the digest takes in for an exit, beside its code, and for a panic.
const EXITED: u64 = 1 << 32;
const PANICKED: u64 = 2 << 32;

/// What `%run` returns for a run with this trace.
pub(super) fn digest(trace: &Trace) -> (usize, u64) {
    let (results, ending): (&[_], _) = match &trace.ending {
        Ending::Returned(results) => (results, None),
        Ending::Exited(code) => (&[], Some(EXITED | u64::from(*code as u32))),
        Ending::Panicked(_) => (&[], Some(PANICKED)),
    };
    let words = trace.observed.iter().chain(results).flat_map(|value| {
        let high = (value.ty.size() == 16).then_some((value.bits >> 64) as u64);
        high.into_iter().chain([value.bits as u64])
    });
    let fold = |(count, digest): (usize, u64), word| {
        (count + 1, digest.wrapping_mul(MULTIPLIER).wrapping_add(word))
    };
    words.chain(ending).fold((0, 0), fold)
}

pub(super) fn needs_no_state(symbol: Symbol) -> bool {
    match symbol {
        Symbol::Function(_) => true,
        Symbol::Import(Import::Helper(helper)) => {
            matches!(helper, Helper::BlackBox | Helper::Memcpy | Helper::Memmove | Helper::Memset)
        }
        Symbol::Import(_) | Symbol::Data(_) => false,
    }
}

/// The name of an import that the harness does not have.
pub(super) fn missing(symbol: Symbol) -> Option<String> {
    use Helper::*;
    let Symbol::Import(import) = symbol else { return None };
    let is_provided = needs_no_state(symbol)
        || matches!(
            import,
            Import::Observe(_)
                | Import::Helper(
                    Record
                        | Finish
                        | ObserveStored
                        | HeapAlloc
                        | HeapAllocZeroed
                        | HeapRealloc
                        | HeapFree
                )
        );
    (!is_provided).then(|| format!("`{}`", import.name()))
}

pub(super) struct Harness<'a> {
    test: &'a Test<'a>,
    symbols: &'a [Symbol],
    /// Of each data object that is in use.
    pub offsets: FxHashMap<u32, u64>,
    data_end: u64,
    align: u64,
}

impl<'a> Harness<'a> {
    pub(super) fn new(test: &'a Test, symbols: &'a [Symbol]) -> Harness<'a> {
        let data_end = ARGUMENTS + 16 * test.program.entry_body().arg_count as u64;
        let mut harness =
            Harness { test, symbols, offsets: FxHashMap::default(), data_end, align: 16 };
        for index in harness.data() {
            let object = &test.lowered.data[index as usize];
            let offset = harness.data_end.next_multiple_of(object.align);
            harness.offsets.insert(index, offset);
            harness.data_end = (offset + object.bytes.len() as u64).next_multiple_of(8);
            harness.align = harness.align.max(object.align);
        }
        harness
    }

    fn data(&self) -> impl Iterator<Item = u32> + use<'a> {
        self.symbols.iter().filter_map(|symbol| match symbol {
            Symbol::Data(index) => Some(*index),
            Symbol::Function(_) | Symbol::Import(_) => None,
        })
    }

    /// A definition for each function of the runtime that the program calls.
    pub(super) fn imports(&self, has_state: bool) -> String {
        let mut text = if has_state { fold() } else { String::new() };
        for symbol in self.symbols {
            if let Symbol::Import(import) = symbol {
                text += &import_definition(*import, &self.signature(*symbol));
            }
        }
        text
    }

    fn signature(&self, wanted: Symbol) -> Signature {
        if let Symbol::Function(index) = wanted {
            return self.test.functions[index as usize].signature.clone();
        }
        let declared = self.test.functions.iter().find_map(|function| {
            let mut callees = function.dfg.ext_funcs.values();
            let callee = callees.find(|it| symbol(function, &it.name) == Some(wanted))?;
            Some(function.dfg.signatures[callee.signature].clone())
        });
        // Only data has its address.
        declared.unwrap_or_else(|| {
            let mut signature = Signature::new(self.test.lowered.isa.default_call_conv());
            signature.params.push(AbiParam::new(types::I64));
            signature
        })
    }

    /// `%run`, which takes the entry's arguments.
    pub(super) fn driver(&self) -> String {
        let program = self.test.program;
        let params =
            program.entry_body().params().iter().filter_map(|ty| program.types.as_scalar(*ty));
        let params: Vec<Type> = params.map(clif_type).collect();
        let spelled: Vec<String> = params.iter().map(Type::to_string).collect();
        let mut code = Code::new("run", format!("({}) -> i64, i64", spelled.join(", ")), &params);
        let has_heap = self.symbols.iter().any(
            |symbol| matches!(symbol, Symbol::Import(symbol) if symbol.name().starts_with("heap")),
        );
        let size = self.data_end + self.align + if has_heap { HEAP_SIZE } else { 0 };
        code.preamble += &format!("    ss0 = explicit_slot {size}\n");

        let (slot, align) = (code.value("stack_addr.i64 ss0"), code.constant(self.align));
        let state = code.align_up(&slot, &align);
        let zero = code.constant(0);
        [COUNT, DIGEST, FINISHED].into_iter().for_each(|field| code.store(&zero, &state, field));
        let heap = code.offset(&state, self.data_end);
        code.store(&heap, &state, HEAP_END);
        self.data().for_each(|index| self.initialize(&mut code, &state, index));
        for (position, ty) in params.into_iter().enumerate() {
            for (word, half) in code.words(&format!("v{position}"), ty).iter().zip([0, 8]) {
                code.store(word, &state, ARGUMENTS + 16 * position as u64 + half);
            }
        }
        let args = code.offset(&state, ARGUMENTS);
        code.call(
            &self.declaration(Symbol::Function(self.test.lowered.start as u32)),
            &[&args, &state],
        );
        let (count, digest) = (code.load(&state, COUNT), code.load(&state, DIGEST));
        code.finish(format_args!("return {count}, {digest}"))
    }

    fn declaration(&self, symbol: Symbol) -> String {
        format!("{}{}", listing::name(&self.test.lowered, symbol), self.signature(symbol))
    }

    fn initialize(&self, code: &mut Code, state: &str, index: u32) {
        let (object, start) = (&self.test.lowered.data[index as usize], self.offsets[&index]);
        let is_sparse = object.bytes.len() > LONGEST_SPELLED_OUT;
        if is_sparse {
            let [zero, count] = [0, object.bytes.len() as u64].map(|it| code.constant(it));
            let address = code.offset(state, start);
            code.fill(&address, &zero, &count);
        }
        for (chunk, offset) in object.bytes.chunks(8).zip((start..).step_by(8)) {
            let mut bytes = [0; 8];
            bytes[..chunk.len()].copy_from_slice(chunk);
            let word = match self.test.lowered.isa.endianness() {
                Endianness::Little => u64::from_le_bytes(bytes),
                Endianness::Big => u64::from_be_bytes(bytes),
            };
            if word != 0 || !is_sparse {
                let word = code.constant(word);
                code.store(&word, state, offset);
            }
        }
        for &(offset, target, addend) in &object.relocations {
            let address = match target {
                Symbol::Data(index) => {
                    code.offset(state, self.offsets[&index].wrapping_add_signed(addend))
                }
                Symbol::Function(_) | Symbol::Import(_) => {
                    let function = code.declare(&self.declaration(target));
                    code.value(format_args!("func_addr.i64 {function}"))
                }
            };
            code.store(&address, state, start + u64::from(offset));
        }
    }
}

fn fold() -> String {
    let mut code = Code::new("fold", "(i64, i64)", &[types::I64; 2]);
    let state = code.state.clone();
    let count = code.load(&state, COUNT);
    let count = code.offset(&count, 1);
    code.store(&count, &state, COUNT);
    let (digest, multiplier) = (code.load(&state, DIGEST), code.constant(MULTIPLIER));
    let digest = code.value(format_args!("imul {digest}, {multiplier}"));
    let digest = code.value(format_args!("iadd {digest}, v0"));
    code.store(&digest, &state, DIGEST);
    code.finish("return")
}

fn import_definition(import: Import, signature: &Signature) -> String {
    let params: Vec<Type> = signature.params.iter().map(|param| param.value_type).collect();
    let mut code = Code::new(&import.name(), signature, &params);
    match import {
        Import::Observe(_) => observe(&mut code, "v0", params[0]),
        Import::Helper(Helper::ObserveStored) => observe_stored(&mut code),
        Import::Helper(Helper::Finish) => {
            let [exit, exited, panicked] =
                [Event::Exited as u64, EXITED, PANICKED].map(|it| code.constant(it));
            let low = code.value("ireduce.i32 v1");
            let low = code.value(format_args!("uextend.i64 {low}"));
            let exited = code.value(format_args!("bor {exited}, {low}"));
            let is_exit = code.value(format_args!("icmp eq v0, {exit}"));
            let ending = code.value(format_args!("select {is_exit}, {exited}, {panicked}"));
            code.fold(&ending);
            let state = code.state.clone();
            code.store(&ending, &state, FINISHED);
        }
        Import::Helper(Helper::Memcpy | Helper::Memmove) => code.copy("v0", "v1", "v2"),
        Import::Helper(Helper::Memset) => code.fill("v0", "v1", "v2"),
        Import::Helper(helper @ (Helper::HeapAlloc | Helper::HeapAllocZeroed)) => {
            let start = allocate(&mut code, "v0", "v1");
            if helper == Helper::HeapAllocZeroed {
                let zero = code.constant(0);
                code.fill(&start, &zero, "v0");
            }
            return code.finish(format_args!("return {start}"));
        }
        Import::Helper(Helper::HeapRealloc) => {
            let (start, kept) = (allocate(&mut code, "v3", "v2"), code.value("umin v1, v3"));
            code.copy(&start, "v0", &kept);
            return code.finish(format_args!("return {start}"));
        }
        Import::Helper(_) | Import::Native(_) => {}
    }
    code.finish("return")
}

fn observe(code: &mut Code, value: &str, ty: Type) {
    let value = code.without_nan_payload(value, ty);
    for word in code.words(&value, ty).iter().rev() {
        code.fold(word);
    }
}

/// A loop that has a block for each type, and leaves the exit block open.
fn observe_stored(code: &mut Code) {
    // The number of the block is 4 more than the index here.
    let loaded =
        [types::I8, types::I16, types::I32, types::I64, types::I128, types::F32, types::F64];
    let block_of = |ty| loaded.iter().position(|it| *it == clif_type(ty)).map(|index| index + 4);
    code.line("jump block1(v0, v1, v2)");
    let [next, kinds, count] = code.block(1);
    code.line(format_args!("brif {count}, block2, block3"));
    let [] = code.block(2);
    let (four, fifteen) = (code.constant(4), code.constant(15));
    let later = code.value(format_args!("ushr {kinds}, {four}"));
    let left = code.offset(&count, u64::MAX);
    let kind = code.value(format_args!("band {kinds}, {fifteen}"));
    let kind = code.value(format_args!("ireduce.i32 {kind}"));
    let table: Vec<_> =
        ScalarTy::all().filter_map(block_of).map(|it| format!("block{it}")).collect();
    code.line(format_args!("br_table {kind}, block3, [{}]", table.join(", ")));
    for (block, ty) in (4..).zip(loaded) {
        let [] = code.block(block);
        let value = code.value(format_args!("load.{ty} {next}"));
        observe(code, &value, ty);
        let after = code.offset(&next, ty.bytes().into());
        code.line(format_args!("jump block1({after}, {later}, {left})"));
    }
    let [] = code.block(3);
}

/// Nothing in the heap is used twice.
fn allocate(code: &mut Code, size: &str, align: &str) -> String {
    let state = code.state.clone();
    let free = code.load(&state, HEAP_END);
    let start = code.align_up(&free, align);
    let end = code.value(format_args!("iadd {start}, {size}"));
    code.store(&end, &state, HEAP_END);
    start
}
