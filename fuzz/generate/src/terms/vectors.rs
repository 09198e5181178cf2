//! The MIR for each instruction on vectors.

use mirdiff_mir::{BinOp, IntTy, Intrinsic, Operand, ScalarTy, SimdOp, VectorTy};

use super::Instruction;
use super::opcodes::Opcode;
use super::scalars::{comparison, is_signed};
use super::writing::Written;
use crate::builder::Generator;
use crate::clif_types::{Type, TypeSet, int};
use crate::literals::{int_of, mask};
use crate::values::literal;

const COMPARISONS: [SimdOp; 6] =
    [SimdOp::Eq, SimdOp::Ne, SimdOp::Lt, SimdOp::Le, SimdOp::Gt, SimdOp::Ge];

fn index(lane: impl Into<u128>) -> Operand {
    literal(IntTy::U32, lane).into()
}

fn with_sign(ty: Type, signed: bool) -> VectorTy {
    VectorTy { lane: ty.lane_ty(signed), lanes: ty.lanes.into() }
}

impl Generator<'_> {
    fn simd(&mut self, op: SimdOp, args: Vec<Operand>, result: VectorTy) -> Option<Written> {
        self.call_on(Intrinsic::Simd(op), args, result)
    }

    /// The operands all get this sign, or else that of the first.
    fn of_one_sign(
        &mut self,
        operands: &[Written],
        signed: Option<bool>,
    ) -> Option<(Vec<Operand>, bool)> {
        let signed = signed.unwrap_or(operands[0].is_signed());
        let args = operands.iter().map(|operand| Some(self.signed_as(operand, signed)?.operand));
        Some((args.collect::<Option<_>>()?, signed))
    }

    /// An intrinsic whose result has the type of its operands.
    pub(super) fn lane_wise(
        &mut self,
        op: SimdOp,
        operands: &[Written],
        signed: Option<bool>,
    ) -> Option<Written> {
        let (args, signed) = self.of_one_sign(operands, signed)?;
        let keeps_masks = matches!(op, SimdOp::And | SimdOp::Or | SimdOp::Xor);
        let result = self.simd(op, args, with_sign(operands[0].clif_type(), signed))?;
        Some(Written {
            is_mask: keeps_masks && operands.iter().all(|operand| operand.is_mask),
            ..result
        })
    }

    fn compared(
        &mut self,
        op: SimdOp,
        operands: &[Written],
        signed: Option<bool>,
    ) -> Option<Written> {
        let (args, _) = self.of_one_sign(operands, signed)?;
        Some(Written {
            is_mask: true,
            ..self.simd(op, args, with_sign(operands[0].clif_type().as_int(), true))?
        })
    }

    fn against_zero(&mut self, op: SimdOp, value: &Written) -> Option<Written> {
        if value.is_mask {
            return Some(value.clone());
        }
        let zero = self.constant_of(value.clif_type(), 0)?;
        self.compared(op, &[value.clone(), zero], Some(true))
    }

    fn inverted(&mut self, value: &Written) -> Option<Written> {
        let ones = self.constant_of(value.clif_type().lane(), u128::MAX)?;
        let ones = self.signed_as(&ones, value.is_signed())?;
        let ones =
            Written { is_mask: true, ..self.simd(SimdOp::Splat, vec![ones.operand], value.ty)? };
        self.lane_wise(SimdOp::Xor, &[value.clone(), ones], None)
    }

    pub(super) fn write_vector(
        &mut self,
        instruction: Instruction,
        ty: Type,
        operands: &[Written],
    ) -> Option<Written> {
        use Opcode::*;
        let (opcode, first) = (instruction.opcode, &operands[0]);
        let op = match opcode {
            Iadd | Fadd => SimdOp::Add,
            Isub | Fsub => SimdOp::Sub,
            Imul | Fmul => SimdOp::Mul,
            Fdiv => SimdOp::Div,
            Ineg | Fneg => SimdOp::Neg,
            Iabs => SimdOp::Abs,
            Umulhi | Smulhi => SimdOp::MulHigh,
            Smin | Umin | Fmin => SimdOp::Min,
            Smax | Umax | Fmax => SimdOp::Max,
            Band => SimdOp::And,
            Bor => SimdOp::Or,
            Bxor => SimdOp::Xor,
            Popcnt => SimdOp::Ctpop,
            Sqrt => SimdOp::Fsqrt,
            Fma => SimdOp::Fma,
            Fabs => SimdOp::Fabs,
            Fcopysign => SimdOp::Copysign,
            Ceil => SimdOp::Ceil,
            Floor => SimdOp::Floor,
            Trunc => SimdOp::Trunc,
            Nearest => SimdOp::RoundTiesEven,
            AvgRound => SimdOp::RoundingAverage,
            SqmulRoundSat => SimdOp::RoundingMul,
            UaddSat | SaddSat => SimdOp::SaturatingAdd,
            UsubSat | SsubSat => SimdOp::SaturatingSub,
            IaddPairwise => SimdOp::AddPairs,
            Bitselect if !first.is_mask => SimdOp::Bitselect,
            Bitselect => {
                let (arms, signed) = self.of_one_sign(&operands[1..], None)?;
                return self.simd(
                    SimdOp::Select,
                    [vec![first.operand.clone()], arms].concat(),
                    with_sign(ty, signed),
                );
            }
            // Most bytes are no index at all.
            Swizzle if self.dice.flip() => {
                let low_bits = self.constant_of(ty, super::repeated(ty, 0x1f))?;
                let indices =
                    self.lane_wise(SimdOp::And, &[operands[1].clone(), low_bits], None)?;
                return self.lane_wise(SimdOp::Swizzle, &[first.clone(), indices], Some(false));
            }
            Swizzle => SimdOp::Swizzle,
            Bnot => return self.inverted(first),
            Icmp | Fcmp => {
                let (index, is_other) = comparison(instruction.immediate);
                let holds = self.compared(COMPARISONS[index], operands, Some(!is_other))?;
                return if is_other && opcode == Fcmp {
                    self.inverted(&holds)
                } else {
                    Some(holds)
                };
            }
            Ishl | Ushr | Sshr | Rotl | Rotr => return self.shift(opcode, first, &operands[1]),
            _ => return self.change_shape(instruction, ty, operands),
        };
        self.lane_wise(op, operands, is_signed(opcode))
    }

    fn shift(&mut self, opcode: Opcode, value: &Written, amount: &Written) -> Option<Written> {
        let value = self.signed_as(value, is_signed(opcode).unwrap_or(value.is_signed()))?;
        let (amount, width) = (self.scalar_of(amount)?, value.clif_type().lane_bits);
        let (op, to) = match opcode {
            Opcode::Rotl => (SimdOp::RotateLeft, ScalarTy::Int(IntTy::U32)),
            Opcode::Rotr => (SimdOp::RotateRight, ScalarTy::Int(IntTy::U32)),
            Opcode::Ishl => (SimdOp::Shl, value.ty.lane),
            _ => (SimdOp::Shr, value.ty.lane),
        };
        let amount = self.convert(amount, to)?;
        if matches!(opcode, Opcode::Rotl | Opcode::Rotr) {
            return self.simd(op, vec![value.operand, amount.into()], value.ty);
        }
        let amount = self.with_literal(BinOp::BitAnd, amount, (width - 1).into())?;
        let amounts = self.simd(SimdOp::Splat, vec![amount.into()], value.ty)?;
        self.simd(op, vec![value.operand, amounts.operand], value.ty)
    }

    /// The instructions that move lanes, or give another type than they take.
    fn change_shape(
        &mut self,
        instruction: Instruction,
        ty: Type,
        operands: &[Written],
    ) -> Option<Written> {
        use Opcode::*;
        let (opcode, lane) = (instruction.opcode, index(instruction.immediate & mask(8)));
        if let VanyTrue | VallTrue = opcode {
            let lanes = self.against_zero(SimdOp::Ne, &operands[0])?;
            let op = if opcode == VanyTrue { SimdOp::ReduceAny } else { SimdOp::ReduceAll };
            return self.simd(op, vec![lanes.operand], VectorTy { lane: ScalarTy::Bool, lanes: 1 });
        }
        let (mut args, mut signed) = self.of_one_sign(operands, is_signed(opcode))?;
        let op = match opcode {
            Splat => SimdOp::Splat,
            ScalarToVector => {
                let zero = self.constant_of(ty, 0)?;
                args.splice(..0, [self.signed_as(&zero, signed)?.operand, index(0u8)]);
                SimdOp::Insert
            }
            Insertlane | Extractlane => {
                args.insert(1, lane);
                if opcode == Insertlane { SimdOp::Insert } else { SimdOp::Extract }
            }
            Shuffle => {
                let (width, bytes) =
                    (ty.lane_bits as usize / 8, instruction.immediate.to_le_bytes());
                args.extend(
                    bytes.into_iter().step_by(width).map(|byte| index(byte % 32 / width as u8)),
                );
                SimdOp::Shuffle
            }
            VhighBits => {
                let signs = self.against_zero(SimdOp::Lt, &operands[0])?;
                let bits = self.simd(
                    SimdOp::Bitmask,
                    vec![signs.operand],
                    with_sign(int(instruction.other.lanes.max(8), 1), false),
                )?;
                return self
                    .as_int(self.scalar_of(&bits)?, int_of(ty.bits(), false))
                    .map(Written::from);
            }
            Snarrow | Unarrow | Uunarrow => {
                signed = opcode == Snarrow;
                SimdOp::Narrow
            }
            Fvdemote => {
                args.push(self.constant_of(instruction.other, 0)?.operand);
                SimdOp::Narrow
            }
            SwidenLow | UwidenLow | FvpromoteLow => SimdOp::WidenLow,
            SwidenHigh | UwidenHigh => SimdOp::WidenHigh,
            FcvtFromSint | FcvtFromUint => SimdOp::Cast,
            FcvtToSintSat | FcvtToUintSat => SimdOp::As,
            FcvtToSint | FcvtToUint => {
                // What does not fit would be undefined, so the operand is made of a small integer.
                let bounded = self.constant_of(ty, super::repeated(ty, mask(ty.lane_bits - 2)))?;
                let whole = self.simd(SimdOp::As, args, with_sign(ty, false))?;
                let whole = self.lane_wise(SimdOp::And, &[whole, bounded], None)?;
                args = vec![self.simd(SimdOp::Cast, vec![whole.operand], operands[0].ty)?.operand];
                SimdOp::Cast
            }
            _ => unreachable!("{opcode:?} is not an instruction on vectors"),
        };
        self.simd(op, args, with_sign(ty, signed))
    }

    /// One of the intrinsics that no instruction stands for, on vectors of this type.
    pub(super) fn compound_intrinsic(&mut self, ty: Type) -> Option<Written> {
        use SimdOp::*;
        let (first, signed) = (self.variable_of(ty)?, self.dice.flip());
        let (first, second) = (self.signed_as(&first, signed)?, self.variable_of(ty)?);
        let for_ints = [
            ReduceAnd, ReduceOr, ReduceXor, ReduceMin, ReduceMax, Ctlz, Cttz, Bswap, Bitreverse,
            Div, Rem, Shl, Shr,
        ];
        let op = match self.dice.below(3) {
            0 => self.dice.of(&[ReduceAddOrdered, ReduceAddOrdered, ReduceMulOrdered, As]),
            _ if ty.is_float => self.dice.of(&[Fmin, Fmax, Fmin, Fmax, Rem, WidenHigh, Narrow]),
            _ => self.dice.of(&for_ints),
        };
        let (lane, mut args) = (VectorTy { lanes: 1, ..first.ty }, vec![first.operand.clone()]);
        let result = match op {
            ReduceAnd | ReduceOr | ReduceXor | ReduceMin | ReduceMax => lane,
            ReduceAddOrdered | ReduceMulOrdered => {
                args.push(self.any_value(lane.lane)?.into());
                lane
            }
            Ctlz | Cttz | Bswap | Bitreverse => first.ty,
            As => with_sign(
                TypeSet::of(|other| other.lanes == ty.lanes).draw(&mut self.dice)?,
                self.dice.flip(),
            ),
            WidenHigh => with_sign(
                TypeSet::of(|it| {
                    it.is_float
                        && it.bits() == ty.bits()
                        && it.lanes > 1
                        && 2 * it.lanes == ty.lanes
                })
                .draw(&mut self.dice)?,
                false,
            ),
            Narrow => {
                args.push(second.operand);
                with_sign(
                    TypeSet::of(|it| {
                        it.is_float && it.bits() == ty.bits() && it.lanes == 2 * ty.lanes
                    })
                    .draw(&mut self.dice)?,
                    false,
                )
            }
            Div | Rem | Shl | Shr if !ty.is_float => {
                // Positive and below the width, so neither a divisor nor an amount that is undefined.
                let [bound, one] = [ty.lane_bits - 1, 1]
                    .map(|lane| self.constant_of(ty, super::repeated(ty, lane.into())));
                let bounded = self.lane_wise(And, &[second, bound?], None)?;
                let positive = self.lane_wise(Or, &[bounded, one?], None)?;
                return self.lane_wise(op, &[first, positive], None);
            }
            _ => return self.lane_wise(op, &[first, second], None),
        };
        self.simd(op, args, result)
    }
}
