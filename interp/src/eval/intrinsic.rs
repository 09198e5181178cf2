//! Intrinsics, and those of them that only compute.

use std::cmp::Ordering;

use mirdiff_mir::{Ending, IntTy, Intrinsic, Scalar, Ty, TypeArg};

use super::Eval;
use super::call::Arguments;
use super::value::Value;
use crate::mark::Within;
use crate::memory::{Bytes, Kind};
use crate::ops::float::{self, FloatOp};
use crate::ops::int::{self, Operator};
use crate::ops::marked;
use crate::word::Word;
use crate::{Result, Stop, Ub, Why};

/// An observation with its location, in a vector that may be half empty.
const OBSERVATION_COST: u64 = 96;

impl Eval<'_> {
    /// The result, or how the intrinsic ends the run.
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        args: &Arguments,
        result_ty: Ty,
    ) -> Result<Result<Value, Ending>> {
        use Intrinsic::*;
        let ty = args.types.first().copied().unwrap_or(Ty::UNIT);
        let (int, float) = (self.int_ty(ty), self.float_ty(ty));
        let word = |index: usize| args.values[index].word();
        let unary =
            |compute: &dyn Fn(u128) -> u128| marked::opaque(&[word(0)], compute(word(0).bits));
        let rounded = |op| float::apply(op, float, &[word(0)]);
        let unit = |done: Result| done.map(|()| Ok(Value::unit()));
        let unused = 128 - int.bits();
        Ok(Ok(Value::Word(match intrinsic {
            Observe => return unit(self.observe(self.observable(word(0), ty)?)),
            BlackBox => return Ok(Ok(args.values[0].clone())),
            Exit => return Ok(Err(Ending::Exited(word(0).certain()? as i32))),

            CtlzNonzero | CttzNonzero if word(0).is_zero()? => return Err(Ub::CountOfZero.into()),
            Ctpop => unary(&|bits| bits.count_ones().into()),
            Ctlz | CtlzNonzero => unary(&|bits| (bits.leading_zeros() - unused).into()),
            Cttz | CttzNonzero => unary(&|bits| bits.trailing_zeros().min(int.bits()).into()),
            Bswap => unary(&|bits| bits.swap_bytes() >> unused),
            Bitreverse => unary(&|bits| bits.reverse_bits() >> unused),
            RotateLeft => rotate(int, word(0), word(1), word(1).bits as u32),
            RotateRight => rotate(int, word(0), word(1), (word(1).bits as u32).wrapping_neg()),
            SaturatingAdd => saturate(Operator::Add, int, word(0), word(1))?,
            SaturatingSub => saturate(Operator::Sub, int, word(0), word(1))?,
            ExactDiv => exact_div(int, word(0), word(1))?,
            SelectUnpredictable => {
                return Ok(Ok(args.values[if word(0).certain()? == 1 { 1 } else { 2 }].clone()));
            }

            Fabs => float::copysign(float, word(0), Word::plain(0u8)),
            Floor => rounded(FloatOp::Floor),
            Ceil => rounded(FloatOp::Ceil),
            Trunc => rounded(FloatOp::Trunc),
            RoundTiesEven => rounded(FloatOp::RoundTiesEven),
            Sqrt => rounded(FloatOp::Sqrt),
            Copysign => float::copysign(float, word(0), word(1)),
            Minnum => float::extreme(float, word(0), word(1), Ordering::Less),
            Maxnum => float::extreme(float, word(0), word(1), Ordering::Greater),
            Minimum => float::strict_extreme(float, word(0), word(1), Ordering::Less),
            Maximum => float::strict_extreme(float, word(0), word(1), Ordering::Greater),
            Fma => float::apply(FloatOp::Fma, float, &[word(0), word(1), word(2)]),

            Copy => return unit(self.copy(word(0), word(1), ty, word(2), true)),
            CopyNonoverlapping => return unit(self.copy(word(0), word(1), ty, word(2), false)),
            WriteBytes => return unit(self.write_bytes(word(0), ty, word(1), word(2))),
            VolatileLoad => return self.load_through(word(0), ty, true).map(Ok),
            ReadUnaligned => return self.load_through(word(0), ty, false).map(Ok),
            VolatileStore => return unit(self.store_through(word(0), ty, &args.values[1], true)),
            WriteUnaligned => return unit(self.store_through(word(0), ty, &args.values[1], false)),
            ReadSwapped => {
                let value = self.load_through(word(0), ty, false)?;
                return self.swap_lanes(&value, result_ty).map(Ok);
            }
            WriteSwapped => {
                let value = self.swap_lanes(&args.values[1], args.types[1])?;
                return unit(self.store_through(word(0), ty, &value, false));
            }
            ArithOffset => self.wrapping_offset(word(0), ty, word(1))?,
            WithAddr => self.with_addr(word(0), word(1))?,
            PtrOffsetFrom => self.offset_from(word(0), word(1), ty)?,
            SizeOf(_) | AlignOf(_) | SizeOfVal | AlignOfVal => {
                Word::plain(self.measure(intrinsic, args)?.1)
            }

            AtomicLoad => self.atomic_load(word(0), ty)?,
            AtomicStore => return unit(self.atomic_store(word(0), ty, word(1))),
            AtomicRmw(op) => self.atomic_update(op, word(0), ty, word(1))?,
            AtomicCxchg => {
                let (old, is_swapped) = self.compare_exchange(word(0), ty, word(1), word(2))?;
                return Ok(Ok(self.pair(result_ty, old, Word::plain(is_swapped))));
            }
            AtomicFence => return unit(Ok(())),

            Alloc => self.heap_allocate(word(0), word(1), None)?,
            AllocZeroed => self.heap_allocate(word(0), word(1), Some(0))?,
            Realloc => self.heap_reallocate(word(0), word(1), word(2), word(3))?,
            Dealloc => return unit(self.heap_free(word(0), word(1), word(2))),

            Simd(op) => return self.simd(op, args, result_ty).map(Ok),
            TrapIf | TrappingDiv | TrappingRem | TrappingAdd | TrappingCast => {
                return self.trapping(intrinsic, args, result_ty);
            }

            CatchUnwind => unreachable!("`catch_unwind` runs code, so it is made as a call"),
            Assume if word(0).certain()? == 0 => return Err(Ub::FalseAssumption.into()),
            Assume => return unit(Ok(())),
            IsValStaticallyKnown => Word::open(Why::StaticallyKnown, Within::Bool),
            AssertInhabited(TypeArg(ty)) => {
                return Ok(asserted(intrinsic, !self.types.layout(ty).uninhabited));
            }
            AssertZeroValid(TypeArg(ty)) => {
                return Ok(asserted(intrinsic, self.is_zero_valid(ty)?));
            }
        })))
    }

    pub(super) fn observe(&mut self, scalar: Scalar) -> Result {
        let location = self.state.top().location().filter(|_| !self.state.memory.compile_time);
        let location = location.ok_or(Ub::InvalidInitializer)?;
        self.state.memory.charge(OBSERVATION_COST)?;
        self.state.observed.push((scalar, location));
        Ok(())
    }

    fn is_zero_valid(&mut self, ty: Ty) -> Result<bool> {
        self.watch_fill(ty);
        self.state.memory.afford(self.size(ty) as u64)?;
        self.state.memory.work_on(self.size(ty));
        let mut zeros = Bytes::uninit(self.size(ty));
        zeros.fill(0..zeros.len(), Some(0));
        match self.decode(&zeros, ty) {
            Ok(_) => Ok(true),
            Err(Stop::Undefined(_)) => Ok(false),
            Err(stop) => Err(stop),
        }
    }

    fn heap_allocate(&mut self, size: Word, align: Word, byte: Option<u8>) -> Result<Word> {
        let (size, align) = (size.certain()?, align.certain()?);
        let is_valid = align.is_power_of_two() && (1..=(1 << 63) - align).contains(&size);
        if !is_valid {
            return Err(Ub::InvalidLayout.into());
        }
        let memory = &mut self.state.memory;
        if memory.compile_time {
            return Err(Ub::InvalidInitializer.into());
        }
        let pointer = memory.allocate(Kind::Heap, size as u64, align as u64)?.pointer();
        if byte.is_some() {
            memory.write(pointer, size as u64, |bytes, _| bytes.fill(0..size as usize, byte))?;
        }
        Ok(pointer)
    }

    fn heap_reallocate(
        &mut self,
        old: Word,
        size: Word,
        align: Word,
        new_size: Word,
    ) -> Result<Word> {
        let old_size = size.certain()? as u64;
        let base = self.state.memory.check_free(old, old_size, align.certain()? as u64)?;
        let new = self.heap_allocate(new_size, align, None)?;
        let (memory, kept) = (&mut self.state.memory, old_size.min(new_size.bits as u64));
        let contents = memory.read(old, kept)?;
        memory.write(new, kept, |bytes, _| bytes.copy_from(0, &contents, 0..kept as usize))?;
        memory.free(base);
        Ok(new)
    }

    fn heap_free(&mut self, pointer: Word, size: Word, align: Word) -> Result {
        let (size, align) = (size.certain()? as u64, align.certain()? as u64);
        let base = self.state.memory.check_free(pointer, size, align)?;
        self.state.memory.free(base);
        Ok(())
    }
}

fn asserted(intrinsic: Intrinsic, holds: bool) -> Result<Value, Ending> {
    match intrinsic.failure_message() {
        Some(message) if !holds => Err(Ending::Panicked(message.into())),
        _ => Ok(Value::unit()),
    }
}

fn rotate(ty: IntTy, value: Word, amount: Word, to_the_left: u32) -> Word {
    marked::opaque(&[value, amount], int::rotate_left(ty, value.bits, to_the_left))
}

fn saturate(op: Operator, ty: IntTy, left: Word, right: Word) -> Result<Word> {
    Ok(marked::opaque(&[left, right], int::saturate(op, ty, left.bits, right.bits)?))
}

fn exact_div(ty: IntTy, left: Word, right: Word) -> Result<Word> {
    if marked::apply(Operator::Rem, ty, left, right)?.0.certain()? != 0 {
        return Err(Ub::InexactDivision.into());
    }
    Ok(marked::apply(Operator::Div, ty, left, right)?.0)
}
