//! Both ends of a call: passing and receiving arguments and results.

use cranelift_codegen::ir::{
    self, AbiParam, ArgumentPurpose, FuncRef, InstBuilder, SigRef, Value, types,
};
use cranelift_codegen::isa::CallConv;
use mirdiff_mir::{FloatTy, IntTy, ScalarTy, Ty};
use smallvec::SmallVec;

use super::{Address, Emitter, Leaves, OnUnwind, PlaceRef, Repr, Val};
use crate::lower::abi::{FnAbi, Pass};
use crate::lower::c_abi::c_scalar;
use crate::lower::shape::POINTER;
use crate::settings::choices::Calls;
use crate::symbol::{Helper, Import, Symbol};
use crate::trace::Event;

pub(super) type Values = SmallVec<[Value; 12]>;

#[derive(Clone, Copy)]
pub(in crate::lower) enum CallTarget {
    Symbol(Symbol),
    Pointer(Value),
}

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Direct(FuncRef),
    Indirect(SigRef, Value),
}

pub(in crate::lower) struct Argument {
    pub(in crate::lower) value: Val,
    /// Whether the callee may have the memory that the value is in.
    pub(in crate::lower) given_away: bool,
}

impl From<Val> for Argument {
    fn from(value: Val) -> Argument {
        Argument { value, given_away: false }
    }
}

/// What a function starts with.
pub(in crate::lower) struct Received {
    /// Where an indirect result goes.
    pub(in crate::lower) result: Option<Address>,
    /// Those in memory are the function's own to change.
    pub(in crate::lower) args: Vec<Val>,
}

impl Emitter<'_> {
    /// An indirect result goes to `result`, or to a fresh slot.
    pub(in crate::lower) fn call(
        &mut self,
        target: CallTarget,
        abi: &FnAbi,
        args: &[Argument],
        result: Option<Address>,
        on_unwind: OnUnwind,
    ) -> Val {
        let result = (abi.ret == Pass::Indirect)
            .then(|| result.unwrap_or_else(|| self.slot_for(abi.ret_ty)));
        let values = self.arguments(abi, args, result);
        let callee = self.callee(target, abi);
        let results = self.invoke(callee, abi, &values, on_unwind);
        match result {
            Some(address) => self.read(PlaceRef::in_memory(abi.ret_ty, address)),
            None => self.assemble(abi, abi.ret_ty, &abi.ret, &mut results.into_iter()),
        }
    }

    /// The callee has this function's results. Arguments in memory must have been moved to where
    /// this function received its own, which outlives its frame.
    pub(in crate::lower) fn tail_call(
        &mut self,
        target: CallTarget,
        abi: &FnAbi,
        args: &[Argument],
        result: Option<Address>,
    ) {
        let values = self.arguments(abi, args, result);
        match self.callee(target, abi) {
            Callee::Direct(function) => self.ins().return_call(function, &values),
            Callee::Indirect(signature, pointer) => {
                self.ins().return_call_indirect(signature, pointer, &values)
            }
        };
    }

    fn callee(&mut self, target: CallTarget, abi: &FnAbi) -> Callee {
        match target {
            CallTarget::Symbol(symbol) => {
                let function = self.function_ref(symbol, || abi.signature.clone());
                self.by_name_or_address(function, abi.params.len())
            }
            CallTarget::Pointer(pointer) => {
                Callee::Indirect(self.builder.import_signature(abi.signature.clone()), pointer)
            }
        }
    }

    fn by_name_or_address(&mut self, function: FuncRef, arity: usize) -> Callee {
        match self.cx.choices.at(arity as u32, types::I8) {
            Calls::Near | Calls::Far => Callee::Direct(function),
            Calls::Indirect => {
                let signature = self.builder.func.dfg.ext_funcs[function].signature;
                Callee::Indirect(signature, self.ins().func_addr(POINTER, function))
            }
        }
    }

    pub(super) fn plain_call(&mut self, callee: Callee, args: &[Value]) -> Values {
        let inst = match callee {
            Callee::Direct(function) => self.ins().call(function, args),
            Callee::Indirect(signature, pointer) => {
                self.ins().call_indirect(signature, pointer, args)
            }
        };
        Values::from_slice(self.builder.inst_results(inst))
    }

    fn arguments(&mut self, abi: &FnAbi, args: &[Argument], result: Option<Address>) -> Values {
        let mut values: Values =
            result.map(|address| self.pointer_to(address)).into_iter().collect();
        values.extend(abi.stack_limit.map(|is_loaded| self.stack_limit(is_loaded)));
        for (param, Argument { value, given_away }) in abi.params.iter().zip(args) {
            for padding in &abi.signature.params[values.len()..][..param.padding] {
                values.push(self.filler(padding));
            }
            let layout = self.cx.types.layout(value.ty);
            let address = match (&param.pass, &value.repr) {
                (Pass::Leaves | Pass::Pieces(_), _) => {
                    self.disassemble(abi, value, &param.pass, &mut values);
                    continue;
                }
                (Pass::Indirect, Repr::Memory(address))
                    if *given_away && address.align >= layout.align =>
                {
                    *address
                }
                (Pass::Indirect, _) => self.spill(value, 0),
                (Pass::Stack(size), Repr::Memory(address)) if layout.size == (*size).into() => {
                    *address
                }
                (Pass::Stack(size), _) => self.spill(value, (*size).into()),
            };
            values.push(self.pointer_to(address));
        }
        values
    }

    /// Below any stack, so that a trap is Cranelift's mistake.
    fn stack_limit(&mut self, is_loaded: bool) -> Value {
        if !is_loaded {
            return self.word(1 << 12);
        }
        let limits = self.items.literal([[0xff; 8], [0; 8]].concat(), 8);
        self.data_address(limits)
    }

    pub(super) fn filler(&mut self, param: &AbiParam) -> Value {
        match param.purpose {
            ArgumentPurpose::StructArgument(size) => {
                let slot = self.slot(size.into(), 8);
                self.pointer_to(slot)
            }
            _ => self.constant(param.value_type, 0),
        }
    }

    /// Appends what a value that is not passed by address is passed as.
    fn disassemble(&mut self, abi: &FnAbi, value: &Val, pass: &Pass, values: &mut Values) {
        if let Pass::Pieces(pieces) = pass {
            let slot = self.spill(value, self.cx.types.layout(value.ty).size.next_multiple_of(8));
            return values.extend(
                pieces
                    .iter()
                    .map(|(offset, piece)| self.load(piece.value_type, slot.plus(*offset))),
            );
        }
        for &leaf in value.leaves() {
            if abi.splits_wide && self.type_of(leaf) == types::I128 {
                values.extend(<[Value; 2]>::from(self.ins().isplit(leaf)));
            } else {
                values.push(leaf);
            }
        }
    }

    /// Takes from `values` what one argument or result was passed as.
    fn assemble(
        &mut self,
        abi: &FnAbi,
        ty: Ty,
        pass: &Pass,
        values: &mut impl Iterator<Item = Value>,
    ) -> Val {
        let mut next = || values.next().expect("a value for each parameter of the signature");
        let layout = self.cx.types.layout(ty);
        let address = match pass {
            Pass::Indirect | Pass::Stack(_) => Address::new(next(), layout.align),
            Pass::Pieces(pieces) => {
                let slot = self.slot(layout.size.next_multiple_of(8), layout.align);
                pieces.iter().for_each(|(offset, _)| self.store(next(), slot.plus(*offset)));
                slot
            }
            Pass::Leaves => {
                let leaves = self.cx.shapes.leaves(ty).unwrap_or_default().iter().map(|leaf| {
                    match leaf.ty {
                        types::I128 if abi.splits_wide => self.ins().iconcat(next(), next()),
                        _ => next(),
                    }
                });
                return Val { ty, repr: Repr::Leaves(leaves.collect::<Leaves>()) };
            }
        };
        self.read(PlaceRef::in_memory(ty, address))
    }

    /// To be called once, at the start of the function.
    pub(in crate::lower) fn receive(&mut self) -> Received {
        let (abi, entry) = (self.abi, self.builder.current_block().expect("the entry block"));
        let mut values = Values::from_slice(self.builder.block_params(entry)).into_iter();
        let pointer = if abi.ret == Pass::Indirect { values.next() } else { None };
        values.by_ref().take(usize::from(abi.stack_limit.is_some())).for_each(drop);
        let args = abi.params.iter().map(|param| {
            // `skip` is lazy, and would leave the padding before a zero-sized argument.
            values.by_ref().take(param.padding).for_each(drop);
            self.assemble(abi, param.ty, &param.pass, &mut values)
        });
        let args = args.collect();
        Received {
            result: pointer.map(|it| Address::new(it, self.cx.types.layout(abi.ret_ty).align)),
            args,
        }
    }

    /// `result` is what [`Emitter::receive`] gave.
    pub(in crate::lower) fn return_value(&mut self, value: &Val, result: Option<Address>) {
        let mut values = Values::new();
        match result {
            Some(address) => self.write(PlaceRef::in_memory(value.ty, address), value),
            None => self.disassemble(self.abi, value, &self.abi.ret, &mut values),
        }
        if self.abi.unwinds && !self.cx.throws {
            values.push(self.constant(types::I8, 0));
        }
        self.ins().return_(&values);
    }

    pub(in crate::lower) fn return_unit(&mut self) {
        self.return_value(&Val::new(Ty::UNIT, &[]), None);
    }

    fn call_runtime(
        &mut self,
        import: Import,
        params: &[ScalarTy],
        ret: Option<ScalarTy>,
        args: &[Value],
    ) -> Values {
        let target = self.cx.target;
        let function = self.function_ref(Symbol::Import(import), || ir::Signature {
            params: params.iter().map(|ty| c_scalar(target, *ty)).collect(),
            returns: ret.iter().map(|ty| c_scalar(target, *ty)).collect(),
            call_conv: CallConv::SystemV,
        });
        self.plain_call(Callee::Direct(function), args)
    }

    pub(in crate::lower) fn call_helper(
        &mut self,
        helper: Helper,
        args: &[Value],
    ) -> Option<Value> {
        let (params, ret) = helper.signature();
        self.call_runtime(Import::Helper(helper), params, ret, args).first().copied()
    }

    pub(in crate::lower) fn helper_result(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.call_helper(helper, args).expect("the helper has a result")
    }

    pub(in crate::lower) fn observe(&mut self, value: &Val) {
        let ty = self.cx.types.as_scalar(value.ty).expect("only scalars are observed");
        let (carrier, value) = match ty {
            ScalarTy::Float(float) if !float.is_stable() => {
                let bits = if float == FloatTy::F16 { IntTy::U16 } else { IntTy::U128 };
                (ScalarTy::Int(bits), self.observable_bits(float, value.scalar()))
            }
            _ => (ty, value.scalar()),
        };
        self.call_runtime(Import::Observe(ty), &[carrier], None, &[value]);
    }

    pub(in crate::lower) fn record(&mut self, event: Event, value: u64) {
        let args = [self.word(event as u64), self.word(value)];
        self.call_helper(Helper::Record, &args);
    }

    /// The call does not return, but the block stays open.
    pub(in crate::lower) fn end_run(&mut self, event: Event, word: Value) {
        let event = self.word(event as u64);
        self.call_helper(Helper::Finish, &[event, word]);
    }
}
