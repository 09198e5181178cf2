//! The MIR for each instruction on scalars.

use mirdiff_mir::{
    AggregateKind, BinOp, CastKind, Endian, IntTy, Intrinsic, Rvalue, ScalarTy, Ty, TyKind, UnOp,
};

use super::Instruction;
use super::opcodes::Opcode;
use super::writing::Written;
use crate::builder::{Generator, copy};
use crate::clif_types::Type;
use crate::palette::Op;
use crate::tree::Class;
use crate::values::Value;

const COMPARISONS: [BinOp; 6] = [BinOp::Eq, BinOp::Ne, BinOp::Lt, BinOp::Le, BinOp::Gt, BinOp::Ge];

/// For the index of a condition code: which of [`COMPARISONS`] it is, and whether it is the
/// unsigned or the negated one.
pub(super) fn comparison(index: u128) -> (usize, bool) {
    match index as usize {
        index @ ..6 => (index, false),
        index @ ..10 => (index - 4, true),
        index => (index % 2, false),
    }
}

/// Of the operands, where the instruction gives them one.
pub(super) fn is_signed(opcode: Opcode) -> Option<bool> {
    use Opcode::*;
    match opcode {
        Smulhi | Sdiv | Srem | Smin | Smax | Sshr | Ineg | Iabs | SaddOverflow | SsubOverflow
        | SmulOverflow | Sextend | FcvtFromSint | FcvtToSint | FcvtToSintSat | SaddSat
        | SsubSat | SqmulRoundSat | Snarrow | Unarrow | SwidenLow | SwidenHigh | VhighBits => {
            Some(true)
        }
        Umulhi | Udiv | Urem | Umin | Umax | Ushr | UaddOverflow | UsubOverflow | UmulOverflow
        | UaddOverflowTrap | Uextend | FcvtFromUint | FcvtToUint | FcvtToUintSat | UaddSat
        | UsubSat | AvgRound | Uunarrow | UwidenLow | UwidenHigh | Swizzle | Iconcat | Isplit => {
            Some(false)
        }
        _ => None,
    }
}

impl Generator<'_> {
    /// Whether the integer is not zero.
    pub(super) fn truth(&mut self, value: &Written) -> Option<Value> {
        let value = self.scalar_of(value)?;
        if value.ty == ScalarTy::Bool {
            Some(value)
        } else {
            self.with_literal(BinOp::Ne, value, 0)
        }
    }

    pub(super) fn write_branch(&mut self, opcode: Opcode, tested: &Written) -> Option<()> {
        if opcode == Opcode::Brif {
            return self.observe_by_branch(self.scalar_of(tested)?);
        }
        let flag = self.truth(tested)?;
        self.trap_unless_as_now(flag)
    }

    pub(super) fn write_scalar(
        &mut self,
        instruction: Instruction,
        ty: Type,
        operands: &[Written],
        is_second_computed: bool,
    ) -> Option<Value> {
        use Opcode::*;
        let opcode = instruction.opcode;
        let keeps_flags = matches!(opcode, Band | Bor | Bxor)
            && operands.iter().all(|operand| operand.ty.lane == ScalarTy::Bool);
        let mut values = [self.scalar_of(&operands[0])?; 3];
        for (value, operand) in values.iter_mut().zip(operands) {
            let number = if keeps_flags || opcode == Bmask {
                operand.clone()
            } else {
                self.signed_as(operand, operand.is_signed())?
            };
            *value = self.scalar_of(&number)?;
        }
        let ([a, b, c], signed) = (values, is_signed(opcode).unwrap_or(operands[0].is_signed()));
        let mut class = Class::of(ty.lane_ty(false))?;
        let op = match opcode {
            Iadd | Fadd => Op::Binary(BinOp::Add),
            Isub | Fsub => Op::Binary(BinOp::Sub),
            Imul | Fmul => Op::Binary(BinOp::Mul),
            // A guard against zero would hide what the divisor is made of.
            Udiv | Sdiv if is_second_computed => {
                return self.without_trapping(Intrinsic::TrappingDiv, [a, b], signed);
            }
            Urem | Srem if is_second_computed => {
                return self.without_trapping(Intrinsic::TrappingRem, [a, b], signed);
            }
            UaddOverflowTrap => {
                return self.without_trapping(Intrinsic::TrappingAdd, [a, b], false);
            }
            FcvtToSint | FcvtToUint => return self.cast_without_trapping(a, ty.lane_ty(signed)),
            Udiv | Sdiv | Fdiv => Op::Binary(BinOp::Div),
            Urem | Srem => Op::Binary(BinOp::Rem),
            Band => Op::Binary(BinOp::BitAnd),
            Bor => Op::Binary(BinOp::BitOr),
            Bxor => Op::Binary(BinOp::BitXor),
            Ishl => Op::Binary(BinOp::Shl),
            Ushr | Sshr => Op::Binary(BinOp::Shr),
            Rotl => Op::Rotate(Intrinsic::RotateLeft),
            Rotr => Op::Rotate(Intrinsic::RotateRight),
            Ineg | Fneg => Op::Neg,
            Bnot => Op::Not,
            Iabs => Op::Abs,
            Umulhi | Smulhi => Op::MulHigh,
            Smin | Umin => Op::Min,
            Smax | Umax => Op::Max,
            Clz => Op::Bits(Intrinsic::Ctlz),
            Ctz => Op::Bits(Intrinsic::Cttz),
            Popcnt => Op::Bits(Intrinsic::Ctpop),
            Bitrev => Op::Bits(Intrinsic::Bitreverse),
            Bswap => Op::Bits(Intrinsic::Bswap),
            UaddOverflow | SaddOverflow => Op::Checked(BinOp::AddWithOverflow),
            UsubOverflow | SsubOverflow => Op::Checked(BinOp::SubWithOverflow),
            UmulOverflow | SmulOverflow => Op::Checked(BinOp::MulWithOverflow),
            Sqrt => Op::Float(Intrinsic::Sqrt, 1),
            Fabs => Op::Float(Intrinsic::Fabs, 1),
            Ceil => Op::Float(Intrinsic::Ceil, 1),
            Floor => Op::Float(Intrinsic::Floor, 1),
            Trunc => Op::Float(Intrinsic::Trunc, 1),
            Nearest => Op::Float(Intrinsic::RoundTiesEven, 1),
            Fcopysign => Op::Float(Intrinsic::Copysign, 2),
            Fmin => Op::Float(Intrinsic::Minimum, 2),
            Fmax => Op::Float(Intrinsic::Maximum, 2),
            Fma => Op::Float(Intrinsic::Fma, 3),
            Uextend | Sextend | Ireduce | Fpromote | Fdemote | FcvtFromSint | FcvtFromUint
            | FcvtToSintSat | FcvtToUintSat => Op::Convert,
            Icmp | Fcmp => {
                let (index, is_other) = comparison(instruction.immediate);
                let holds =
                    self.operate(Op::Compare(COMPARISONS[index]), !is_other, Class::Bool, values)?;
                return if is_other && opcode == Fcmp {
                    self.unary(UnOp::Not, holds)
                } else {
                    Some(holds)
                };
            }
            Bmask => {
                values[0] = self.truth(&operands[0])?;
                Op::Mask
            }
            Bitselect => {
                let differing =
                    self.operate(Op::Binary(BinOp::BitXor), signed, class, [b, c, c])?;
                values = [
                    self.operate(Op::Binary(BinOp::BitAnd), signed, class, [a, differing, c])?,
                    c,
                    c,
                ];
                Op::Binary(BinOp::BitXor)
            }
            Iconcat => return self.concatenate(a, b),
            Isplit => {
                let distance = self.dice.of(&[0, 64]);
                (values[0], class) = (self.with_literal(BinOp::Shr, a, distance)?, Class::Int(64));
                Op::Convert
            }
            _ => unreachable!("{opcode:?} is not an instruction on scalars"),
        };
        self.operate(op, signed, class, values)
    }

    fn concatenate(&mut self, low: Value, high: Value) -> Option<Value> {
        let mut halves =
            vec![self.as_int(low, IntTy::U64)?.into(), self.as_int(high, IntTy::U64)?.into()];
        if self.program.types.target().endian() == Endian::Big {
            halves.reverse();
        }
        let pair = self.intern(TyKind::Array(Ty::int(IntTy::U64), 2));
        let pair = self.temp(pair, Rvalue::Aggregate(AggregateKind::Array, halves))?;
        self.compute(
            ScalarTy::Int(IntTy::U128),
            Rvalue::Cast(CastKind::Transmute, copy(pair)),
            false,
        )
    }
}
