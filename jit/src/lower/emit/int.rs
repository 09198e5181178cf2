//! Integer arithmetic. Values keep their own width, so their upper bits are Cranelift's problem.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Type, Value, types};
use mirdiff_mir::Target;

use super::Emitter;
use crate::settings::choices::{
    AvoidQemuCtzw, Counts, FloatLogic, Idioms, NarrowOps, Rotates, ShiftAmounts, UnaryOps, WideOps,
};
use crate::symbol::Helper;

impl Emitter<'_> {
    /// Exactly this instruction.
    pub(in crate::lower) fn plain(&mut self, opcode: Opcode, x: Value, y: Value) -> Value {
        let ty = self.type_of(x);
        let (inst, dfg) = self.ins().Binary(opcode, ty, x, y);
        dfg.first_result(inst)
    }

    pub(in crate::lower) fn plain_unary(&mut self, opcode: Opcode, x: Value) -> Value {
        let ty = self.type_of(x);
        let (inst, dfg) = self.ins().Unary(opcode, ty, x);
        dfg.first_result(inst)
    }

    /// Extends or truncates.
    pub(in crate::lower) fn resize(&mut self, value: Value, to: Type, signed: bool) -> Value {
        let from = self.type_of(value);
        let opcode = if signed { Opcode::Sextend } else { Opcode::Uextend };
        if from == to {
            value
        } else if from == types::I128 && self.in_halves(Opcode::Ireduce, from) {
            let (low, _) = self.ins().isplit(value);
            self.resize(low, to, signed)
        } else if self.in_halves(opcode, to) {
            let low = self.resize(value, types::I64, signed);
            let high = if signed { self.ins().sshr_imm_u(low, 63) } else { self.word(0) };
            self.ins().iconcat(low, high)
        } else if from.bits() > to.bits() {
            self.ins().ireduce(to, value)
        } else if signed {
            self.ins().sextend(to, value)
        } else {
            self.ins().uextend(to, value)
        }
    }

    fn in_halves(&self, opcode: Opcode, ty: Type) -> bool {
        ty == types::I128 && self.cx.choices.at::<WideOps>(opcode as u32, ty) == WideOps::Halves
    }

    /// The type in which to do an operation on a narrow integer, if that is not its own.
    fn widened(&self, opcode: Opcode, x: Value) -> Option<Type> {
        let ty = self.type_of(x);
        let widens = ty.is_int()
            && ty.bits() < 64
            && self.choose::<NarrowOps>(opcode as u32, x) == NarrowOps::Widened;
        widens.then_some(if ty == types::I32 { types::I64 } else { types::I32 })
    }

    /// Wrapping addition, subtraction or multiplication, a bitwise operation, or float arithmetic.
    pub(in crate::lower) fn binary(&mut self, opcode: Opcode, x: Value, y: Value) -> Value {
        let ty = self.type_of(x);
        if self.in_halves(opcode, ty) {
            return self.binary_in_halves(opcode, x, y);
        }
        if let Some(wide) = self.widened(opcode, x) {
            let (x, y) = (self.resize(x, wide, true), self.resize(y, wide, false));
            let result = self.plain(opcode, x, y);
            return self.ins().ireduce(ty, result);
        }
        self.maybe_in_lanes(opcode, [x, y], |this, [x, y]| match opcode {
            Opcode::Band | Opcode::Bor | Opcode::Bxor => this.bitwise(opcode, x, y),
            _ => this.plain(opcode, x, y),
        })
    }

    /// On floats, if that is what both operands were transmuted from.
    pub(in crate::lower) fn bitwise(&mut self, opcode: Opcode, x: Value, y: Value) -> Value {
        let ty = self.type_of(x);
        match self.as_floats(x).zip(self.as_floats(y)) {
            Some((x, y)) => {
                let result = self.plain(opcode, x, y);
                self.bitcast(ty, result)
            }
            None => self.plain(opcode, x, y),
        }
    }

    pub(in crate::lower) fn as_floats(&self, value: Value) -> Option<Value> {
        let InstructionData::LoadNoOffset { opcode: Opcode::Bitcast, arg, .. } =
            self.definition(value)?
        else {
            return None;
        };
        let from = self.type_of(arg);
        let is_transmuted = from.lane_type().is_float() && from.as_int() == self.type_of(value);
        let is_wanted = self.cx.choices.is(FloatLogic::On) && is_transmuted;
        let is_possible = self.cx.target == Target::Riscv64
            || from.lane_type() != types::F16 && from != types::F128;
        (is_wanted && is_possible).then_some(arg)
    }

    fn binary_in_halves(&mut self, opcode: Opcode, x: Value, y: Value) -> Value {
        let ((x_low, x_high), (y_low, y_high)) = (self.ins().isplit(x), self.ins().isplit(y));
        let low = self.plain(opcode, x_low, y_low);
        let high = match opcode {
            Opcode::Iadd | Opcode::Isub => {
                let (smaller, larger) =
                    if opcode == Opcode::Iadd { (low, x_low) } else { (x_low, y_low) };
                let carry = self.ins().icmp(IntCC::UnsignedLessThan, smaller, larger);
                let carry = self.ins().uextend(types::I64, carry);
                let high = self.plain(opcode, x_high, y_high);
                self.plain(opcode, high, carry)
            }
            Opcode::Imul => {
                let crossed = [self.ins().imul(x_low, y_high), self.ins().imul(x_high, y_low)];
                let crossed = self.ins().iadd(crossed[0], crossed[1]);
                let carried = self.ins().umulhi(x_low, y_low);
                self.ins().iadd(crossed, carried)
            }
            _ => self.plain(opcode, x_high, y_high),
        };
        self.ins().iconcat(low, high)
    }

    pub(in crate::lower) fn divide(
        &mut self,
        signed: bool,
        remainder: bool,
        x: Value,
        y: Value,
    ) -> Value {
        let (opcode, helper) = match (signed, remainder) {
            (true, false) => (Opcode::Sdiv, Helper::SignedDiv),
            (false, false) => (Opcode::Udiv, Helper::UnsignedDiv),
            (true, true) => (Opcode::Srem, Helper::SignedRem),
            (false, true) => (Opcode::Urem, Helper::UnsignedRem),
        };
        let ty = self.type_of(x);
        if ty == types::I128 && self.cx.has_feature("has_vxrs_ext3") {
            return self.plain(opcode, x, y);
        } else if ty == types::I128 {
            return self.helper_result(helper, &[x, y]);
        }
        let wide = self.widened(opcode, x).unwrap_or(ty);
        let (x, y) = (self.resize(x, wide, signed), self.resize(y, wide, signed));
        let result = self.plain(opcode, x, y);
        self.resize(result, ty, signed)
    }

    pub(in crate::lower) fn not(&mut self, x: Value) -> Value {
        match self.choose(Opcode::Bnot as u32, x) {
            UnaryOps::Unary if let Some(float) = self.as_floats(x) => {
                let inverted = self.ins().bnot(float);
                self.bitcast(self.type_of(x), inverted)
            }
            UnaryOps::Unary => {
                self.maybe_in_lanes(Opcode::Bnot, [x], |this, [x]| this.ins().bnot(x))
            }
            UnaryOps::Binary => {
                let ones = self.like(x, u128::MAX);
                self.ins().bxor(x, ones)
            }
        }
    }

    pub(in crate::lower) fn negate(&mut self, x: Value) -> Value {
        let flag = self.operand_of(Opcode::Uextend, x).unwrap_or(x);
        if self.is_comparison(flag) && self.choose::<Idioms>(Opcode::Bmask as u32, x) == Idioms::On
        {
            let ty = self.type_of(x);
            let flag = self.nonzero_when(flag);
            return self.ins().bmask(ty, flag);
        }
        match self.choose(Opcode::Ineg as u32, x) {
            UnaryOps::Unary => {
                self.maybe_in_lanes(Opcode::Ineg, [x], |this, [x]| this.ins().ineg(x))
            }
            UnaryOps::Binary => {
                let zero = self.like(x, 0);
                self.ins().isub(zero, x)
            }
        }
    }

    /// Both MIR and CLIF take the amount modulo the width, so all of these are optional.
    fn amount(&mut self, opcode: Opcode, x: Value, amount: Value) -> Value {
        let ty = self.type_of(x);
        match self.choose(opcode as u32, x) {
            ShiftAmounts::Unchanged => amount,
            ShiftAmounts::Masked => self.ins().band_imm_u(amount, i64::from(ty.bits() - 1)),
            ShiftAmounts::Resized => self.resize(amount, ty, false),
            ShiftAmounts::Byte => self.resize(amount, types::I8, false),
        }
    }

    pub(in crate::lower) fn shift(&mut self, opcode: Opcode, x: Value, amount: Value) -> Value {
        let amount = self.amount(opcode, x, amount);
        let lacks_wide_amounts = matches!(self.cx.target, Target::X86_64 | Target::Aarch64);
        if self.type_of(amount) == types::I128 && lacks_wide_amounts {
            return self.plain(opcode, x, amount);
        }
        self.maybe_in_lanes(opcode, [x], |this, [x]| this.plain(opcode, x, amount))
    }

    pub(in crate::lower) fn rotate(&mut self, opcode: Opcode, x: Value, amount: Value) -> Value {
        let amount = self.amount(opcode, x, amount);
        let (towards, back, opposite) = match opcode {
            Opcode::Rotl => (Opcode::Ishl, Opcode::Ushr, Opcode::Rotr),
            _ => (Opcode::Ushr, Opcode::Ishl, Opcode::Rotl),
        };
        match self.choose(opcode as u32, x) {
            Rotates::Instruction => self.plain(opcode, x, amount),
            Rotates::Opposite => {
                let negated = self.ins().ineg(amount);
                self.plain(opposite, x, negated)
            }
            Rotates::Shifts => {
                let width = self.like(amount, self.type_of(x).bits().into());
                let rest = self.ins().isub(width, amount);
                let parts = [self.plain(towards, x, amount), self.plain(back, x, rest)];
                self.ins().bor(parts[0], parts[1])
            }
        }
    }

    /// `clz`, `ctz` or `popcnt`, as a `u32`.
    pub(in crate::lower) fn count(&mut self, opcode: Opcode, x: Value) -> Value {
        let ty = self.type_of(x);
        let count = match (self.choose(opcode as u32, x), opcode) {
            (Counts::Widened, _) if ty.bits() < 64 => self.count_in_word(opcode, x),
            (Counts::Derived, Opcode::Clz) => {
                let sign_bits = self.ins().cls(x);
                let (zeros, none) = (self.ins().iadd_imm_u(sign_bits, 1), self.like(x, 0));
                let is_negative = self.compare(IntCC::SignedLessThan, x, none);
                self.select(is_negative, none, zeros)
            }
            (Counts::Derived, Opcode::Ctz) => {
                let below = self.ins().iadd_imm_s(x, -1);
                let trailing = self.ins().band_not(below, x);
                self.ins().popcnt(trailing)
            }
            (_, Opcode::Ctz)
                if ty == types::I32
                    && self.cx.has_feature("has_zbb")
                    && self.cx.choices.is(AvoidQemuCtzw::On) =>
            {
                let x = self.with_clean_register(x);
                self.ins().ctz(x)
            }
            _ => self.plain_unary(opcode, x),
        };
        self.resize(count, types::I32, false)
    }

    fn count_in_word(&mut self, opcode: Opcode, x: Value) -> Value {
        let bits = i64::from(self.type_of(x).bits());
        let mut word = self.ins().uextend(types::I64, x);
        if opcode == Opcode::Ctz {
            word = self.ins().bor_imm_u(word, 1 << bits);
        }
        let count = self.plain_unary(opcode, word);
        if opcode == Opcode::Clz { self.ins().iadd_imm_s(count, bits - 64) } else { count }
    }

    pub(in crate::lower) fn swap_bytes(&mut self, x: Value) -> Value {
        if self.type_of(x) == types::I8 { x } else { self.ins().bswap(x) }
    }
}
