//! Arithmetic that reports overflow, and arithmetic that saturates.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Opcode, Type, Value, types};
use mirdiff_mir::Target;

use super::{Emitter, UNDEFINED, bounds};
use crate::settings::choices::{Overflow, Saturation};
use crate::symbol::Helper;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lower) enum Checked {
    Add,
    Sub,
    Mul,
}

impl Checked {
    fn wrapping(self) -> Opcode {
        match self {
            Checked::Add => Opcode::Iadd,
            Checked::Sub => Opcode::Isub,
            Checked::Mul => Opcode::Imul,
        }
    }

    fn with_flag(self, signed: bool) -> Opcode {
        match (self, signed) {
            (Checked::Add, false) => Opcode::UaddOverflow,
            (Checked::Add, true) => Opcode::SaddOverflow,
            (Checked::Sub, false) => Opcode::UsubOverflow,
            (Checked::Sub, true) => Opcode::SsubOverflow,
            (Checked::Mul, false) => Opcode::UmulOverflow,
            (Checked::Mul, true) => Opcode::SmulOverflow,
        }
    }
}

impl Emitter<'_> {
    /// The wrapped result, and whether it overflowed.
    pub(in crate::lower) fn checked(
        &mut self,
        op: Checked,
        signed: bool,
        x: Value,
        y: Value,
    ) -> [Value; 2] {
        let (ty, opcode) = (self.type_of(x), op.with_flag(signed));
        if op == Checked::Mul && ty == types::I128 {
            let helper =
                if signed { Helper::SignedMulOverflows } else { Helper::UnsignedMulOverflows };
            return [self.binary(Opcode::Imul, x, y), self.helper_result(helper, &[x, y])];
        }
        let has_instruction =
            self.cx.target != Target::Riscv64 || opcode == Opcode::UaddOverflow && ty.bits() >= 32;
        match (self.choose(opcode as u32, x), ty.double_width()) {
            (Overflow::Instruction, _) if has_instruction => {
                let (inst, dfg) = self.ins().Binary(opcode, ty, x, y);
                [dfg.inst_results(inst)[0], dfg.inst_results(inst)[1]]
            }
            (Overflow::Widen, Some(wide)) => {
                let exact = self.exact(op, signed, wide, x, y);
                let result = self.resize(exact, ty, signed);
                let kept = self.resize(result, wide, signed);
                [result, self.compare(IntCC::NotEqual, exact, kept)]
            }
            _ => {
                let result = self.binary(op.wrapping(), x, y);
                [result, self.overflow_by_comparing(op, signed, [x, y, result])]
            }
        }
    }

    fn exact(&mut self, op: Checked, signed: bool, wide: Type, x: Value, y: Value) -> Value {
        let (x, y) = (self.resize(x, wide, signed), self.resize(y, wide, signed));
        self.plain(op.wrapping(), x, y)
    }

    fn overflow_by_comparing(
        &mut self,
        op: Checked,
        signed: bool,
        [x, y, result]: [Value; 3],
    ) -> Value {
        match (op, signed) {
            (Checked::Add, false) => self.compare(IntCC::UnsignedLessThan, result, x),
            (Checked::Sub, false) => self.compare(IntCC::UnsignedLessThan, x, y),
            (Checked::Add, true) => {
                let changes = [self.ins().bxor(result, x), self.ins().bxor(result, y)];
                let (both, zero) = (self.ins().band(changes[0], changes[1]), self.like(x, 0));
                self.compare(IntCC::SignedLessThan, both, zero)
            }
            (Checked::Sub, true) => {
                let zero = self.like(x, 0);
                let should_grow = self.compare(IntCC::SignedLessThan, y, zero);
                let grew = self.compare(IntCC::SignedGreaterThan, result, x);
                self.ins().bxor(should_grow, grew)
            }
            (Checked::Mul, false) => {
                let (high, zero) = (self.ins().umulhi(x, y), self.like(x, 0));
                self.compare(IntCC::NotEqual, high, zero)
            }
            (Checked::Mul, true) => {
                let (high, sign) = (self.ins().smulhi(x, y), self.sign_mask(result));
                self.compare(IntCC::NotEqual, high, sign)
            }
        }
    }

    fn sign_mask(&mut self, x: Value) -> Value {
        let top = self.constant(types::I32, (self.type_of(x).bits() - 1).into());
        self.ins().sshr(x, top)
    }

    /// An operation whose overflow is undefined.
    pub(in crate::lower) fn unchecked(
        &mut self,
        op: Checked,
        signed: bool,
        x: Value,
        y: Value,
    ) -> Value {
        let ty = self.type_of(x);
        if !self.sets_traps() || ty == types::I128 {
            self.binary(op.wrapping(), x, y)
        } else if op == Checked::Add && !signed && ty.bits() >= 32 {
            self.ins().uadd_overflow_trap(x, y, UNDEFINED)
        } else {
            let [result, overflowed] = self.checked(op, signed, x, y);
            self.trap_if(overflowed, true);
            result
        }
    }

    /// Of an addition or a subtraction.
    pub(in crate::lower) fn saturating(
        &mut self,
        op: Checked,
        signed: bool,
        x: Value,
        y: Value,
    ) -> Value {
        let (ty, adds) = (self.type_of(x), op == Checked::Add);
        match (self.choose(op.with_flag(signed) as u32, x), ty.double_width()) {
            (Saturation::Vector, _) if ty.bits() <= 16 && self.cx.has_vectors => {
                let opcodes =
                    [[Opcode::UsubSat, Opcode::SsubSat], [Opcode::UaddSat, Opcode::SaddSat]];
                let vector = ty.by(128 / ty.bits()).expect("a 128-bit vector");
                let (x, y) = (self.ins().splat(vector, x), self.ins().splat(vector, y));
                let result = self.plain(opcodes[usize::from(adds)][usize::from(signed)], x, y);
                self.ins().extractlane(result, 1)
            }
            (Saturation::Clamp, _) if !signed && self.has_min_max(ty) => {
                let room = if adds { self.ins().bnot(x) } else { x };
                let step = self.ins().umin(y, room);
                self.plain(op.wrapping(), x, step)
            }
            (Saturation::Clamp, Some(wide)) if self.has_min_max(wide) => {
                let exact = self.exact(op, signed, wide, x, y);
                self.clamp(exact, ty, signed)
            }
            _ => {
                let [result, overflowed] = self.checked(op, signed, x, y);
                let (min, max) = bounds(ty, signed);
                let mut limit = self.like(x, if adds || signed { max } else { min });
                if signed {
                    let sign = self.sign_mask(x);
                    limit = self.ins().bxor(limit, sign);
                }
                self.select(overflowed, limit, result)
            }
        }
    }

    /// Narrows to the nearest value of `to`. Both types have the given signedness.
    pub(super) fn clamp(&mut self, value: Value, to: Type, signed: bool) -> Value {
        let (min, max) = bounds(to, signed);
        let max = self.like(value, max);
        let clamped = if signed {
            let (below, min) = (self.ins().smin(value, max), self.like(value, min));
            self.ins().smax(below, min)
        } else {
            self.ins().umin(value, max)
        };
        self.resize(clamped, to, signed)
    }
}
