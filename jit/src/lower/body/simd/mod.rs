//! The `simd_` intrinsics: as vector instructions where the back end has them, and else lane by lane.

mod by_lane;
mod whole;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{Opcode, types};
use mirdiff_mir::{Operand, Place, ScalarTy, SimdOp, Ty, VectorTy};

use super::Lowering;
use crate::lower::emit::{Location, Val};
use crate::lower::shape::is_signed;
use crate::settings::choices::Vectors;

/// One call of an intrinsic.
struct Call<'c> {
    op: SimdOp,
    /// Without the indices.
    args: &'c [Val],
    /// The literal lanes of an insert, an extract or a shuffle.
    indices: &'c [u64],
    /// Of the first argument.
    from: VectorTy,
    to: VectorTy,
    result: Ty,
}

impl Lowering<'_, '_> {
    pub(super) fn simd(&mut self, op: SimdOp, operands: &[Operand], destination: &Place) {
        let cx = self.emit.cx;
        let result = cx.program.place_ty(self.body, destination);
        let value = self.extending_load(op, &operands[0], result).unwrap_or_else(|| {
            let (mut args, mut indices) = (Vec::new(), Vec::new());
            for (position, operand) in operands.iter().enumerate() {
                match (op, position, operand.as_scalar()) {
                    (SimdOp::Shuffle, 2.., Some(index))
                    | (SimdOp::Insert | SimdOp::Extract, 1, Some(index)) => {
                        indices.push(index.bits as u64)
                    }
                    _ => args.push(self.operand(operand)),
                }
            }
            let [from, to] =
                [args[0].ty, result].map(|ty| cx.types.lanes(ty).expect("it has lanes"));
            let call = Call { op, args: &args, indices: &indices, from, to, result };
            let is_whole = cx.choices.at::<Vectors>(op as u32, types::I8) == Vectors::Whole;
            match is_whole.then(|| whole::lower(self.emit, &call)).flatten() {
                Some(value) => Val::new(result, &[value]),
                None => by_lane::lower(self.emit, &call),
            }
        });
        let destination = self.place(destination);
        self.emit.write(destination, &value);
    }

    /// A cast of 64 bits of integers in memory to 128, as one instruction.
    fn extending_load(&mut self, op: SimdOp, operand: &Operand, result: Ty) -> Option<Val> {
        let (cx, place) = (self.emit.cx, operand.place()?);
        let from = cx.types.as_vector(cx.program.place_ty(self.body, place))?;
        let to = self.emit.register_type(result)?;
        let is_int = matches!(from.lane, ScalarTy::Int(_)) && to.lane_type().is_int();
        (matches!(op, SimdOp::Cast | SimdOp::As) && is_int && (from.size(), to.bytes()) == (8, 16))
            .then_some(())?;
        let Location::Memory(address) = self.place(place).location else { return None };
        let loaded = self.emit.load_widened_lanes(to, is_signed(from.lane), address)?;
        Some(Val::new(result, &[loaded]))
    }
}

impl Call<'_> {
    fn is_float(&self) -> bool {
        matches!(self.from.lane, ScalarTy::Float(_))
    }

    fn is_signed(&self) -> bool {
        is_signed(self.from.lane)
    }

    /// The instruction that has this meaning, on a lane or on a whole vector.
    fn opcode(&self) -> Option<Opcode> {
        use Opcode as O;
        use SimdOp::*;
        let by_type = |float, signed, unsigned| match (self.is_float(), self.is_signed()) {
            (true, _) => float,
            (_, true) => signed,
            _ => unsigned,
        };
        let by_sign = |signed, unsigned| by_type(signed, signed, unsigned);
        Some(match self.op {
            Add | ReduceAddOrdered => by_type(O::Fadd, O::Iadd, O::Iadd),
            Sub => by_type(O::Fsub, O::Isub, O::Isub),
            Mul | ReduceMulOrdered => by_type(O::Fmul, O::Imul, O::Imul),
            Div => by_type(O::Fdiv, O::Sdiv, O::Udiv),
            Rem => by_sign(O::Srem, O::Urem),
            Neg => by_type(O::Fneg, O::Ineg, O::Ineg),
            And | ReduceAnd | ReduceAll => O::Band,
            Or | ReduceOr | ReduceAny => O::Bor,
            Xor | ReduceXor => O::Bxor,
            Shl => O::Ishl,
            Shr => by_sign(O::Sshr, O::Ushr),
            RotateLeft => O::Rotl,
            RotateRight => O::Rotr,
            SaturatingAdd => by_sign(O::SaddSat, O::UaddSat),
            SaturatingSub => by_sign(O::SsubSat, O::UsubSat),
            Ctpop => O::Popcnt,
            Ctlz => O::Clz,
            Cttz => O::Ctz,
            Bswap => O::Bswap,
            Bitreverse => O::Bitrev,
            Fabs => O::Fabs,
            Fsqrt => O::Sqrt,
            Floor => O::Floor,
            Ceil => O::Ceil,
            Trunc => O::Trunc,
            RoundTiesEven => O::Nearest,
            Fma => O::Fma,
            Fmin => O::Fmin,
            Fmax => O::Fmax,
            Min | ReduceMin => by_type(O::Fmin, O::Smin, O::Umin),
            Max | ReduceMax => by_type(O::Fmax, O::Smax, O::Umax),
            Abs => O::Iabs,
            Copysign => O::Fcopysign,
            MulHigh => by_sign(O::Smulhi, O::Umulhi),
            RoundingAverage => O::AvgRound,
            RoundingMul => O::SqmulRoundSat,
            AddPairs => O::IaddPairwise,
            WidenLow => by_type(O::FvpromoteLow, O::SwidenLow, O::UwidenLow),
            WidenHigh => by_type(O::FvpromoteLow, O::SwidenHigh, O::UwidenHigh),
            Swizzle => O::Swizzle,
            Select | Bitselect => O::Bitselect,
            Eq | Ne | Lt | Le | Gt | Ge | Bitmask | Shuffle | Insert | Extract | Splat | Cast
            | As | Narrow => return None,
        })
    }

    fn condition(&self) -> Option<(IntCC, FloatCC)> {
        let (int, float) = match self.op {
            SimdOp::Eq => (IntCC::Equal, FloatCC::Equal),
            SimdOp::Ne => (IntCC::NotEqual, FloatCC::NotEqual),
            SimdOp::Lt => (IntCC::SignedLessThan, FloatCC::LessThan),
            SimdOp::Le => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            SimdOp::Gt => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            SimdOp::Ge => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
            _ => return None,
        };
        Some((if self.is_signed() { int } else { int.unsigned() }, float))
    }
}
