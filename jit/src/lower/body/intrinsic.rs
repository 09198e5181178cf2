//! Intrinsics.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder, MemFlagsData, Opcode, Value, types};
use mirdiff_mir::{Abi, AtomicOp, BlockId, Intrinsic, Target, Ty, TyKind};

use super::Lowering;
use crate::lower::abi::FnAbi;
use crate::lower::emit::{Address, CallTarget, Checked, OnUnwind, PlaceRef, Repr, Val};
use crate::lower::shape::{POINTER, clif_type};
use crate::lower::zeroed::is_zero_valid;
use crate::settings::choices::{AvoidAarch64AtomicMinMax, AvoidAarch64Cas, BlackBox, Markers};
use crate::symbol::Helper;
use crate::trace::{Abort, Event};

impl<'a> Lowering<'a, '_> {
    pub(super) fn intrinsic(
        &mut self,
        block: BlockId,
        intrinsic: Intrinsic,
        args: &[Val],
        destination: PlaceRef<'a>,
    ) {
        use Intrinsic::*;
        let (types, emit) = (self.emit.cx.types, &mut *self.emit);
        let arg = |index: usize| args[index].scalar();
        let signed = args.first().is_some_and(|first| emit.is_signed(first.ty));
        let result = match intrinsic {
            Observe => return self.observe(block, &args[0]),
            BlackBox => return self.black_box(&args[0], destination),
            Exit => {
                let code = emit.resize(arg(0), POINTER, true);
                return emit.end_run(Event::Exited, code);
            }

            Ctpop => emit.count(Opcode::Popcnt, arg(0)),
            Ctlz => emit.count(Opcode::Clz, arg(0)),
            Cttz => emit.count(Opcode::Ctz, arg(0)),
            CtlzNonzero | CttzNonzero => {
                self.assume(arg(0));
                self.emit
                    .count(if intrinsic == CtlzNonzero { Opcode::Clz } else { Opcode::Ctz }, arg(0))
            }
            Bswap => emit.swap_bytes(arg(0)),
            Bitreverse => emit.ins().bitrev(arg(0)),
            RotateLeft => emit.rotate(Opcode::Rotl, arg(0), arg(1)),
            RotateRight => emit.rotate(Opcode::Rotr, arg(0), arg(1)),
            SaturatingAdd => emit.saturating(Checked::Add, signed, arg(0), arg(1)),
            SaturatingSub => emit.saturating(Checked::Sub, signed, arg(0), arg(1)),
            ExactDiv => emit.divide(signed, false, arg(0), arg(1)),
            SelectUnpredictable => return self.select(arg(0), &args[1], &args[2], destination),

            Fabs => emit.float_unary(Opcode::Fabs, arg(0)),
            Floor => emit.float_unary(Opcode::Floor, arg(0)),
            Ceil => emit.float_unary(Opcode::Ceil, arg(0)),
            Trunc => emit.float_unary(Opcode::Trunc, arg(0)),
            RoundTiesEven => emit.float_unary(Opcode::Nearest, arg(0)),
            Sqrt => emit.float_unary(Opcode::Sqrt, arg(0)),
            Copysign => emit.copysign(arg(0), arg(1)),
            Minnum => emit.number_extreme(Opcode::Fmin, arg(0), arg(1)),
            Maxnum => emit.number_extreme(Opcode::Fmax, arg(0), arg(1)),
            Minimum => emit.binary(Opcode::Fmin, arg(0), arg(1)),
            Maximum => emit.binary(Opcode::Fmax, arg(0), arg(1)),
            Fma => emit.fma([arg(0), arg(1), arg(2)]),

            Copy | CopyNonoverlapping => {
                return self.copy(&args[0], &args[1], arg(2), intrinsic == Copy);
            }
            WriteBytes => return self.write_bytes(&args[0], arg(1), arg(2)),
            VolatileLoad | ReadUnaligned => {
                let source = self.pointee(&args[0], intrinsic == VolatileLoad);
                let value = self.emit.read(source);
                return self.emit.write(destination, &value);
            }
            VolatileStore | WriteUnaligned => {
                let target = self.pointee(&args[0], intrinsic == VolatileStore);
                return self.overwrite(target, &args[1]);
            }
            ReadSwapped => return self.read_swapped(&args[0], destination),
            WriteSwapped => return self.write_swapped(&args[0], &args[1]),
            ArithOffset => self.offset(&args[0], arg(1)),
            WithAddr => arg(1),
            PtrOffsetFrom => {
                let (distance, size) =
                    (self.emit.ins().isub(arg(0), arg(1)), self.pointee_size(&args[0]));
                self.emit.ins().sdiv_imm_u(distance, size as i64)
            }
            SizeOf(ty) => emit.word(types.layout(ty.0).size),
            AlignOf(ty) => emit.word(types.layout(ty.0).align),
            SizeOfVal => {
                let place = self.emit.deref(&args[0]);
                self.emit.size_of_val(place.ty, place.metadata)
            }
            AlignOfVal => {
                let place = self.emit.deref(&args[0]);
                self.emit.align_of_val(place.ty, place.metadata)
            }

            AtomicLoad => {
                let ty = emit.scalar_type(destination.ty);
                let flags = emit.atomic_flags(arg(0), ty, true);
                let loaded = emit.ins().atomic_load(ty, flags, arg(0));
                emit.in_order_of(flags, loaded)
            }
            AtomicStore => {
                let flags = emit.atomic_flags(arg(0), emit.type_of(arg(1)), true);
                let stored = emit.in_order_of(flags, arg(1));
                emit.ins().atomic_store(flags, stored, arg(0));
                return;
            }
            AtomicRmw(op) => self.read_modify_write(op, arg(0), arg(1)),
            AtomicCxchg => return self.compare_exchange(arg(0), arg(1), arg(2), destination),
            AtomicFence => {
                emit.ins().fence();
                return;
            }

            Alloc => emit.helper_result(Helper::HeapAlloc, &[arg(0), arg(1)]),
            AllocZeroed => emit.helper_result(Helper::HeapAllocZeroed, &[arg(0), arg(1)]),
            Realloc => emit.helper_result(Helper::HeapRealloc, &[arg(0), arg(1), arg(2), arg(3)]),
            Dealloc => {
                emit.call_helper(Helper::HeapFree, &[arg(0)]);
                return;
            }

            TrappingDiv | TrappingRem | TrappingAdd | TrappingCast => {
                self.trapping(intrinsic, args, destination.ty)
            }
            Simd(_) | TrapIf => {
                unreachable!("`{intrinsic}` has literal operands, and is lowered with them")
            }

            CatchUnwind => self.catch_unwind(&args[0], &args[1]),
            Assume => return self.assume(arg(0)),
            IsValStaticallyKnown => {
                emit.constant(types::I8, emit.known_integer(arg(0)).is_some().into())
            }
            AssertInhabited(ty) if types.layout(ty.0).uninhabited => {
                return emit.abort(Abort::Uninhabited);
            }
            AssertZeroValid(ty) if !is_zero_valid(types, ty.0) => {
                return emit.abort(Abort::InvalidZero);
            }
            AssertInhabited(_) | AssertZeroValid(_) => return,
        };
        self.emit.write(destination, &Val::new(destination.ty, &[result]));
    }

    fn assume(&mut self, nonzero: Value) {
        if self.emit.sets_traps() {
            self.emit.trap_if(nonzero, false);
        }
    }

    fn compare_exchange(
        &mut self,
        pointer: Value,
        mut expected: Value,
        new: Value,
        destination: PlaceRef<'a>,
    ) {
        let (cx, ty) = (self.emit.cx, self.emit.type_of(new));
        if (cx.target, ty) == (Target::Aarch64, types::I32) && cx.choices.is(AvoidAarch64Cas::On) {
            expected = self.emit.with_clean_register(expected);
        }
        let flags = self.emit.atomic_flags(pointer, ty, true);
        let [before, after] = [expected, new].map(|value| self.emit.in_order_of(flags, value));
        let old = self.emit.ins().atomic_cas(flags, pointer, before, after);
        let old = self.emit.in_order_of(flags, old);
        let swapped = self.emit.compare(IntCC::Equal, old, expected);
        self.write_pair(destination, [old, swapped]);
    }

    fn read_modify_write(&mut self, op: AtomicOp, pointer: Value, mut operand: Value) -> Value {
        let (cx, ty) = (self.emit.cx, self.emit.type_of(operand));
        if cx.target == Target::Aarch64
            && ty.bits() < 32
            && matches!(op, AtomicOp::Umin | AtomicOp::Umax)
            && cx.choices.is(AvoidAarch64AtomicMinMax::On)
        {
            operand = self.emit.with_clean_register(operand);
        }
        use AtomicOp::{And, Nand, Or, Xchg, Xor};
        let flags = self.emit.atomic_flags(pointer, ty, matches!(op, Xchg | And | Nand | Or | Xor));
        let operand = self.emit.in_order_of(flags, operand);
        let old = self.emit.ins().atomic_rmw(ty, flags, rmw_op(op), pointer, operand);
        self.emit.in_order_of(flags, old)
    }

    fn black_box(&mut self, value: &Val, destination: PlaceRef) {
        let first = match &value.repr {
            Repr::Leaves(leaves) => leaves.first().map(|leaf| self.emit.type_of(*leaf)),
            Repr::Memory(_) => None,
        };
        if self.emit.cx.types.as_scalar(value.ty).is_some()
            && let Some(hidden) = self.emit.hide_word(value.scalar())
        {
            return self.emit.write(destination, &Val::new(value.ty, &[hidden]));
        }
        let hidden = match self.emit.cx.choices.at(0, first.unwrap_or(POINTER)) {
            BlackBox::Identity
                if self.emit.cx.choices.is(Markers::Nop)
                    && self.emit.cx.types.as_scalar(value.ty).is_some() =>
            {
                let same = self.emit.type_of(value.scalar());
                Val::new(
                    value.ty,
                    &[self.emit.ins().bitcast(same, MemFlagsData::new(), value.scalar())],
                )
            }
            BlackBox::Identity => value.clone(),
            BlackBox::SpectreGuard if first.is_some() => {
                let one = self.emit.opaque_true();
                let leaves = value.leaves().iter().map(|leaf| self.emit.opaque(*leaf, one));
                Val { ty: value.ty, repr: Repr::Leaves(leaves.collect()) }
            }
            BlackBox::Call | BlackBox::SpectreGuard => {
                let slot = self.emit.spill(value, 0);
                let pointer = self.emit.pointer_to(slot);
                self.emit.call_helper(Helper::BlackBox, &[pointer]);
                self.emit.read(PlaceRef::in_memory(value.ty, slot))
            }
        };
        self.emit.write(destination, &hidden);
    }

    fn select(&mut self, flag: Value, if_true: &Val, if_false: &Val, destination: PlaceRef) {
        let repr = if let (Repr::Memory(x), Repr::Memory(y)) = (&if_true.repr, &if_false.repr) {
            let pointers = [self.emit.pointer_to(*x), self.emit.pointer_to(*y)];
            Repr::Memory(Address::new(
                self.emit.select(flag, pointers[0], pointers[1]),
                x.align.min(y.align),
            ))
        } else {
            let pairs = if_true.leaves().iter().zip(if_false.leaves());
            Repr::Leaves(pairs.map(|(x, y)| self.emit.select(flag, *x, *y)).collect())
        };
        self.overwrite(destination, &Val { ty: if_true.ty, repr });
    }

    /// Writes a value that may have been copied from the same memory.
    fn overwrite(&mut self, place: PlaceRef, value: &Val) {
        match value.repr {
            Repr::Memory(from) => self.emit.copy_overlapping(
                place.address(),
                from,
                self.emit.cx.types.layout(value.ty).size,
            ),
            Repr::Leaves(_) => self.emit.write(place, value),
        }
    }

    fn pointee(&mut self, pointer: &Val, is_aligned: bool) -> PlaceRef<'a> {
        let place = self.emit.deref(pointer);
        if is_aligned {
            place
        } else {
            PlaceRef::in_memory(place.ty, Address::new(pointer.scalar(), 1))
        }
    }

    fn read_swapped(&mut self, pointer: &Val, destination: PlaceRef) {
        let (ty, start) = (destination.ty, Address::new(pointer.scalar(), 1));
        let vector = self.emit.cx.types.lanes(ty).expect("a number or a vector");
        let value =
            match self.emit.register_type(ty).filter(|_| self.emit.cx.target == Target::S390x) {
                Some(register) => Val::new(ty, &[self.emit.load_swapped(register, start)]),
                None => {
                    let load = |lane| {
                        self.emit.load_swapped(
                            clif_type(vector.lane),
                            start.plus(lane * vector.lane.size()),
                        )
                    };
                    let lanes: Vec<Value> = (0..vector.lanes).map(load).collect();
                    self.emit.join_lanes(ty, &lanes)
                }
            };
        self.emit.write(destination, &value);
    }

    fn write_swapped(&mut self, pointer: &Val, value: &Val) {
        let start = Address::new(pointer.scalar(), 1);
        let whole = self.emit.register_of(value).filter(|_| self.emit.cx.target == Target::S390x);
        let parts = whole
            .map_or_else(|| self.emit.split_lanes(value), |whole| [whole].into_iter().collect());
        for (index, part) in (0..).zip(parts) {
            self.emit.store_swapped(
                part,
                start.plus(index * u64::from(self.emit.type_of(part).bytes())),
            );
        }
    }

    /// The size of `count` of what the pointer points to, if that is a small constant.
    fn known_size(&self, pointer: &Val, count: Value) -> Option<u64> {
        let count = u16::try_from(self.emit.known_integer(count)?).ok()?;
        Some(self.pointee_size(pointer) * u64::from(count))
    }

    fn copy(&mut self, from: &Val, to: &Val, count: Value, may_overlap: bool) {
        let [source, target] = [from, to].map(|pointer| self.emit.deref(pointer).address());
        match self.known_size(from, count) {
            Some(size) if may_overlap => self.emit.copy_overlapping(target, source, size),
            Some(size) => self.emit.copy(target, source, size),
            None => {
                let size = self.emit.scale(count, self.pointee_size(from));
                let helper = if may_overlap { Helper::Memmove } else { Helper::Memcpy };
                self.emit.call_helper(helper, &[to.scalar(), from.scalar(), size]);
            }
        }
    }

    fn write_bytes(&mut self, to: &Val, byte: Value, count: Value) {
        if let Some(size) = self.known_size(to, count) {
            let target = self.emit.deref(to).address();
            return self.emit.fill(target, byte, size);
        }
        let size = self.emit.scale(count, self.pointee_size(to));
        self.emit.fill_by_call(to.scalar(), byte, size);
    }

    fn catch_unwind(&mut self, function: &Val, data: &Val) -> Value {
        let cx = self.emit.cx;
        let abi = match cx.types.kind(function.ty) {
            TyKind::FnPtr(signature) => {
                FnAbi::of_pointer(cx, signature.abi, &signature.params, signature.ret)
            }
            _ => FnAbi::of_pointer(cx, Abi::Rust, &[data.ty], Ty::UNIT),
        };
        let caught = abi.unwinds.then(|| self.emit.unwinding_block());
        let on_unwind = caught.map_or(OnUnwind::Unreachable, OnUnwind::Jump);
        self.emit.call(
            CallTarget::Pointer(function.scalar()),
            &abi,
            &[data.clone().into()],
            None,
            on_unwind,
        );
        let no = self.emit.constant(types::I8, 0);
        let Some(caught) = caught else { return no };

        let done = self.emit.new_block();
        let panicked = self.emit.builder.append_block_param(done, types::I8);
        self.emit.ins().jump(done, &[no.into()]);
        self.emit.enter(caught);
        self.emit.record(Event::Caught, 0);
        let yes = self.emit.constant(types::I8, 1);
        self.emit.ins().jump(done, &[yes.into()]);
        self.emit.enter(done);
        panicked
    }
}

fn rmw_op(op: AtomicOp) -> AtomicRmwOp {
    match op {
        AtomicOp::Xchg => AtomicRmwOp::Xchg,
        AtomicOp::Xadd => AtomicRmwOp::Add,
        AtomicOp::Xsub => AtomicRmwOp::Sub,
        AtomicOp::And => AtomicRmwOp::And,
        AtomicOp::Nand => AtomicRmwOp::Nand,
        AtomicOp::Or => AtomicRmwOp::Or,
        AtomicOp::Xor => AtomicRmwOp::Xor,
        AtomicOp::Max => AtomicRmwOp::Smax,
        AtomicOp::Min => AtomicRmwOp::Smin,
        AtomicOp::Umax => AtomicRmwOp::Umax,
        AtomicOp::Umin => AtomicRmwOp::Umin,
    }
}
