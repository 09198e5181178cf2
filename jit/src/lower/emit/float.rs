//! Float operations that are more than one instruction, or can be.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Opcode, Value, types};
use mirdiff_mir::FloatTy;

use super::Emitter;
use crate::settings::choices::{FloatMinMax, FloatSigns};
use crate::symbol::Helper;

impl Emitter<'_> {
    /// Negation, magnitude, rounding or square root.
    pub(in crate::lower) fn float_unary(&mut self, opcode: Opcode, x: Value) -> Value {
        let signs = self.float_signs(opcode, x);
        match (opcode, signs) {
            (Opcode::Fneg, FloatSigns::Bits | FloatSigns::Masks) => {
                self.on_bits(signs, [x], |this, [x], sign| this.ins().bxor(x, sign))
            }
            (Opcode::Fabs, FloatSigns::Bits | FloatSigns::Masks) => {
                self.on_bits(signs, [x], |this, [x], sign| this.ins().band_not(x, sign))
            }
            _ => self.maybe_in_lanes(opcode, [x], |this, [x]| this.plain_unary(opcode, x)),
        }
    }

    pub(in crate::lower) fn copysign(&mut self, x: Value, y: Value) -> Value {
        match self.float_signs(Opcode::Fcopysign, x) {
            FloatSigns::Instruction => self.ins().fcopysign(x, y),
            signs @ FloatSigns::Bits if self.has_bitselect(self.type_of(x).as_int()) => {
                self.on_bits(signs, [x, y], |this, [x, y], sign| this.ins().bitselect(sign, y, x))
            }
            signs @ (FloatSigns::Bits | FloatSigns::Masks) => {
                self.on_bits(signs, [x, y], |this, [x, y], sign| {
                    let parts = [this.ins().band_not(x, sign), this.ins().band(y, sign)];
                    this.ins().bor(parts[0], parts[1])
                })
            }
        }
    }

    fn float_signs(&self, opcode: Opcode, x: Value) -> FloatSigns {
        match (self.type_of(x), self.choose(opcode as u32, x)) {
            (ty, FloatSigns::Instruction) if self.cx.computes_with(ty) => FloatSigns::Instruction,
            (types::F16 | types::F128, _) => FloatSigns::Bits,
            (_, chosen) => chosen,
        }
    }

    /// Runs `operation` on the floats, as integers or as they are, and gives it the sign bit.
    fn on_bits<const N: usize>(
        &mut self,
        signs: FloatSigns,
        floats: [Value; N],
        operation: impl FnOnce(&mut Self, [Value; N], Value) -> Value,
    ) -> Value {
        let ty = self.type_of(floats[0]);
        let carrier = if signs == FloatSigns::Masks { ty } else { ty.as_int() };
        let bits = floats.map(|float| self.bitcast(carrier, float));
        let sign = self.constant(carrier, 1 << (ty.bits() - 1));
        let result = operation(self, bits, sign);
        self.bitcast(ty, result)
    }

    pub(in crate::lower) fn float_remainder(&mut self, x: Value, y: Value) -> Value {
        self.require(
            matches!(self.type_of(x), types::F32 | types::F64),
            "the remainder of `f16` or `f128`",
        );
        let helper = if self.type_of(x) == types::F32 { Helper::Fmodf } else { Helper::Fmod };
        self.helper_result(helper, &[x, y])
    }

    /// Notes that the program cannot be compiled, unless `holds`.
    pub(in crate::lower) fn require(&mut self, holds: bool, what: &'static str) {
        self.items.unsupported = self.items.unsupported.or((!holds).then_some(what));
    }

    /// The bits of an `f16` or `f128`, for which C has no portable type, with one NaN for all.
    pub(super) fn observable_bits(&mut self, ty: FloatTy, x: Value) -> Value {
        let bits = self.bitcast(self.type_of(x).as_int(), x);
        let [magnitude, infinity, nan] =
            [!ty.sign_bit(), ty.infinity(), ty.nan()].map(|it| self.like(bits, it));
        let magnitude = self.ins().band(bits, magnitude);
        let is_nan = self.ins().icmp(IntCC::UnsignedGreaterThan, magnitude, infinity);
        self.ins().select(is_nan, nan, bits)
    }

    pub(in crate::lower) fn fma(&mut self, operands: [Value; 3]) -> Value {
        self.maybe_in_lanes(Opcode::Fma, operands, |this, [x, y, z]| this.ins().fma(x, y, z))
    }

    /// Like `fmin` or `fmax`, but a NaN operand is ignored where those return it.
    pub(in crate::lower) fn number_extreme(&mut self, opcode: Opcode, x: Value, y: Value) -> Value {
        let unless_x_is_nan = match self.cx.choices.get() {
            FloatMinMax::Instruction => {
                let extreme =
                    self.maybe_in_lanes(opcode, [x, y], |this, [x, y]| this.plain(opcode, x, y));
                let y_is_number = self.compare_floats(FloatCC::Ordered, y, y);
                self.select(y_is_number, extreme, x)
            }
            FloatMinMax::Select => {
                let cc =
                    if opcode == Opcode::Fmin { FloatCC::LessThan } else { FloatCC::GreaterThan };
                let y_wins = self.compare_floats(cc, y, x);
                self.select(y_wins, y, x)
            }
        };
        let x_is_nan = self.compare_floats(FloatCC::NotEqual, x, x);
        self.select(x_is_nan, y, unless_x_is_nan)
    }
}
