//! Operations on CLIF values, memory and places, for one function that is being built.
//!
//! This layer knows CLIF and little of MIR's syntax. A value or a place may be in SSA form or in
//! memory, and `place` hides which, as rustc_codegen_cranelift does. So the code above it says
//! "copy this field" once, and the settings decide whether Cranelift sees variables, loads and
//! stores, or a call to `memcpy`.
//!
//! Most operations have several correct spellings, and ask `Choices` at each use. The answer
//! depends on the operation and the type but not on the position, so it stays the same while a
//! program is reduced. A spelling that a back end is known to lack is never chosen: that would be a
//! finding about nothing.

mod call;
mod cast;
mod compare;
mod copy;
mod extent;
mod filler;
mod float;
mod hiding;
mod int;
mod lanes;
mod memory;
mod overflow;
mod place;
mod select;
mod switch;
mod unwind;
mod vector;

use cranelift_codegen::ir::immediates::{Ieee16, Ieee32, Ieee64, Ieee128};
use cranelift_codegen::ir::{
    self, Block, FuncRef, GlobalValue, GlobalValueData, InstBuilder, InstructionData, MemFlagsData,
    Opcode, TrapCode, Type, Value, types,
};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use super::Cx;
use super::abi::FnAbi;
use super::items::Items;
use super::shape::POINTER;
use crate::settings::choices::{Calls, Choice, Literals, Markers, WideLiterals};
use crate::symbol::Symbol;
use crate::trace::Abort;
pub(super) use call::{Argument, CallTarget};
pub(super) use memory::Address;
pub(super) use overflow::Checked;
pub(super) use place::{Leaves, Location, PlaceRef, Repr, Val};
pub(super) use unwind::OnUnwind;

/// Only undefined behaviour, or a miscompilation, reaches a trap.
pub(super) const UNDEFINED: TrapCode = TrapCode::unwrap_user(1);

pub(super) struct Emitter<'a> {
    pub(super) cx: &'a Cx<'a>,
    pub(super) items: &'a mut Items,
    pub(super) builder: FunctionBuilder<'a>,
    /// Of the function itself.
    pub(super) abi: &'a FnAbi,
    /// Set while emitting code that runs whether or not its MIR does.
    pub(super) speculating: bool,
    /// See [`Location::Latest`].
    latest: Vec<Option<Value>>,
    functions: FxHashMap<Symbol, FuncRef>,
    globals: FxHashMap<u32, GlobalValue>,
    /// Blocks that are filled at the end: to abort the run, or with `None` to unwind further.
    exits: Vec<(Option<Abort>, Block)>,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(
        cx: &'a Cx<'a>,
        items: &'a mut Items,
        function: &'a mut ir::Function,
        scratch: &'a mut FunctionBuilderContext,
        abi: &'a FnAbi,
    ) -> Emitter<'a> {
        let mut builder = FunctionBuilder::new(function, scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        builder.ensure_inserted_block();
        if let Some(loads) = abi.stack_limit {
            builder.func.stack_limit = Some(stack_limit(&mut builder, loads));
        }
        let (latest, functions, globals, exits) = Default::default();
        Emitter { cx, items, builder, abi, speculating: false, latest, functions, globals, exits }
    }

    pub(super) fn finish(mut self) {
        self.fill_exits();
        self.builder.seal_all_blocks();
        self.builder.finalize(self.cx.isa.frontend_config());
    }

    pub(super) fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    pub(super) fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }

    /// The choice for this operation on a value of this one's type.
    pub(super) fn choose<C: Choice>(&self, operation: u32, value: Value) -> C {
        self.cx.choices.at(operation, self.type_of(value))
    }

    pub(super) fn new_block(&mut self) -> Block {
        self.builder.create_block()
    }

    /// Continues in a block whose every predecessor has been emitted.
    pub(super) fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    pub(super) fn jump(&mut self, block: Block) {
        self.ins().jump(block, &[]);
    }

    /// An instruction without a meaning, if the settings ask for such.
    pub(super) fn mark(&mut self) {
        match self.cx.choices.get() {
            Markers::Off => {}
            Markers::Nop => drop(self.ins().nop()),
            Markers::SequencePoint => drop(self.ins().sequence_point()),
        }
    }

    pub(super) fn unreachable(&mut self) {
        if !self.cx.choices.is(Markers::Off) {
            self.ins().debugtrap();
        }
        self.ins().trap(UNDEFINED);
    }

    /// An integer, float or vector with the low bits of `bits`.
    pub(super) fn constant(&mut self, ty: Type, bits: u128) -> Value {
        match ty {
            types::F32 => self.ins().f32const(Ieee32::with_bits(bits as u32)),
            types::F64 => self.ins().f64const(Ieee64::with_bits(bits as u64)),
            types::F16 => self.ins().f16const(Ieee16::with_bits(bits as u16)),
            types::F128 => {
                let pooled =
                    self.builder.func.dfg.constants.insert(Ieee128::with_bits(bits).into());
                self.ins().f128const(pooled)
            }
            types::I128 => self.wide_constant(bits),
            _ if ty.is_vector() => self.vector_constant(ty, bits),
            _ => self.ins().iconst(ty, (bits & mask(ty)) as i64),
        }
    }

    fn wide_constant(&mut self, bits: u128) -> Value {
        let low = self.constant(types::I64, bits);
        let extends = self.cx.choices.at::<WideLiterals>(bits.count_ones(), types::I128)
            == WideLiterals::Extend;
        if extends && bits == u128::from(bits as u64) {
            self.ins().uextend(types::I128, low)
        } else if extends && bits == bits as i64 as u128 {
            self.ins().sextend(types::I128, low)
        } else {
            let high = self.constant(types::I64, bits >> 64);
            self.ins().iconcat(low, high)
        }
    }

    pub(super) fn splat_constant(&mut self, ty: Type, bits: u128) -> Value {
        let lane = self.constant(ty.lane_type(), bits);
        self.ins().splat(ty, lane)
    }

    pub(super) fn word(&mut self, value: u64) -> Value {
        self.constant(POINTER, value.into())
    }

    /// A constant of the same type as `value`.
    pub(super) fn like(&mut self, value: Value, bits: u128) -> Value {
        self.constant(self.type_of(value), bits)
    }

    /// The instruction that has this value as its only or first result.
    pub(super) fn definition(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        let inst = dfg.value_def(value).inst()?;
        (dfg.first_result(inst) == dfg.resolve_aliases(value)).then(|| dfg.insts[inst])
    }

    /// The operand, if a unary instruction with this opcode gave the value.
    pub(super) fn operand_of(&self, wanted: Opcode, value: Value) -> Option<Value> {
        match self.definition(value)? {
            InstructionData::Unary { opcode, arg } if opcode == wanted => Some(arg),
            _ => None,
        }
    }

    /// The bits of a value that [`Emitter::constant`] made.
    pub(super) fn known_integer(&self, value: Value) -> Option<u128> {
        let ty = self.type_of(value);
        let word = |value| match self.definition(value)? {
            InstructionData::UnaryImm { imm, .. } => {
                Some(u128::from(imm.bits() as u64) & mask(self.type_of(value)))
            }
            _ => None,
        };
        match self.definition(value)? {
            InstructionData::Unary { opcode: Opcode::Uextend, arg } if ty == types::I128 => {
                word(arg)
            }
            InstructionData::Unary { opcode: Opcode::Sextend, arg }
                if self.type_of(arg) == types::I64 =>
            {
                word(arg).map(|bits| bits as i64 as u128)
            }
            InstructionData::Binary { opcode: Opcode::Iconcat, args } => {
                Some(word(args[0])? | word(args[1])? << 64)
            }
            _ => word(value),
        }
    }

    /// Reinterprets the bits as another type of the same size, as a store and a load would.
    pub(super) fn bitcast(&mut self, ty: Type, value: Value) -> Value {
        let from = self.type_of(value);
        if from == ty {
            return value;
        }
        // Or a round trip through integers would part each two bitwise operations on floats.
        if let Some(float) = self.as_floats(value).filter(|float| self.type_of(*float) == ty) {
            return float;
        }
        if !from.is_vector() && !ty.is_vector() {
            return self.ins().bitcast(ty, MemFlagsData::new(), value);
        }
        if [from, ty].contains(&types::F128) {
            let bits = self.bitcast(types::I128, value);
            return self.bitcast(ty, bits);
        }
        if let Some(bits) = self.known_integer(value)
            && self.cx.choices.at::<Literals>(0, ty) != Literals::Loaded
        {
            return self.vector_of_bits(ty, bits);
        }
        let flags = MemFlagsData::new().with_endianness(self.cx.isa.endianness());
        self.ins().bitcast(ty, flags, value)
    }

    fn external_name(&mut self, symbol: Symbol) -> ir::ExternalName {
        ir::ExternalName::User(
            self.builder.func.declare_imported_user_function(symbol.external_name()),
        )
    }

    /// The runtime can lie anywhere in the address space. The program's own parts lie together.
    fn is_colocated(&self, symbol: Symbol) -> bool {
        let kind = symbol.external_name().namespace;
        !matches!(symbol, Symbol::Import(_))
            && self.cx.choices.at::<Calls>(kind, POINTER) != Calls::Far
    }

    fn function_ref(
        &mut self,
        symbol: Symbol,
        signature: impl FnOnce() -> ir::Signature,
    ) -> FuncRef {
        if let Some(known) = self.functions.get(&symbol) {
            return *known;
        }
        let data = ir::ExtFuncData {
            name: self.external_name(symbol),
            signature: self.builder.import_signature(signature()),
            colocated: self.is_colocated(symbol),
            patchable: false,
        };
        let function = self.builder.import_function(data);
        *self.functions.entry(symbol).or_insert(function)
    }

    pub(super) fn function_address(&mut self, symbol: Symbol, abi: &FnAbi) -> Value {
        let function = self.function_ref(symbol, || abi.signature.clone());
        self.ins().func_addr(POINTER, function)
    }

    pub(super) fn data_address(&mut self, index: u32) -> Value {
        let global = self.globals.get(&index).copied().unwrap_or_else(|| {
            let symbol = Symbol::Data(index);
            let (name, colocated) = (self.external_name(symbol), self.is_colocated(symbol));
            let data = GlobalValueData::Symbol { name, offset: 0.into(), colocated, tls: false };
            self.builder.create_global_value(data)
        });
        self.globals.insert(index, global);
        self.ins().symbol_value(POINTER, global)
    }

    /// Emits `body` as a loop over `0..count`.
    pub(super) fn for_each(&mut self, count: Value, body: impl FnOnce(&mut Self, Value)) {
        let [head, inside, done] = [(); 3].map(|()| self.new_block());
        let index = self.builder.append_block_param(head, POINTER);
        let zero = self.word(0);
        self.ins().jump(head, &[zero.into()]);
        self.builder.switch_to_block(head);
        let goes_on = self.ins().icmp(ir::condcodes::IntCC::UnsignedLessThan, index, count);
        self.ins().brif(goes_on, inside, &[], done, &[]);
        self.enter(inside);
        body(self, index);
        let next = self.ins().iadd_imm_u(index, 1);
        self.ins().jump(head, &[next.into()]);
        self.builder.seal_block(head);
        self.enter(done);
    }
}

/// The `vmctx` parameter, or what that points to.
fn stack_limit(builder: &mut FunctionBuilder, is_loaded: bool) -> GlobalValue {
    let base = builder.create_global_value(GlobalValueData::VMContext);
    if !is_loaded {
        return base;
    }
    let flags = builder.func.dfg.mem_flags.insert_unchecked(MemFlagsData::trusted());
    builder.create_global_value(GlobalValueData::Load {
        base,
        offset: 8.into(),
        global_type: POINTER,
        flags,
    })
}

/// All of an integer type's bits set.
fn mask(ty: Type) -> u128 {
    u128::MAX >> (128 - ty.bits())
}

/// The bit patterns of the least and the greatest value.
pub(super) fn bounds(ty: Type, signed: bool) -> (u128, u128) {
    if signed { (!(mask(ty) >> 1), mask(ty) >> 1) } else { (0, mask(ty)) }
}
