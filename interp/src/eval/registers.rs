//! Short cuts for steps on scalars in registers, which most steps are. They touch no memory and
//! lend nothing. Each says whether it applied, and leaves all else to the general rule.

use mirdiff_mir::{
    BinOp, CastKind, Constant, IntTy, Intrinsic, Local, Operand, Place, Rvalue, ScalarTy,
    StatementKind, Ty, UnOp,
};

use super::Eval;
use super::call::{ARGUMENT_WORK, Arguments};
use super::frame::Slot;
use super::value::Value;
use crate::Result;
use crate::mark::Packed;
use crate::ops::int::{self, OnOverflow, Operation};
use crate::word::Word;

impl Eval<'_> {
    /// The next step, if it is an assignment that needs no journal because it cannot fail.
    pub(super) fn step_in_registers(&mut self) -> bool {
        let frame = self.state.top();
        let Some(StatementKind::Assign(destination, rvalue)) = self.body.blocks[frame.block]
            .statements
            .get(frame.statement)
            .map(|statement| &statement.kind)
        else {
            return false;
        };
        let is_done = self.assign_in_registers(destination, rvalue);
        self.state.top_mut().statement += usize::from(is_done);
        self.state.steps += u64::from(is_done);
        is_done
    }

    #[inline(always)]
    pub(super) fn assign_in_registers(&mut self, destination: &Place, rvalue: &Rvalue) -> bool {
        let Some(local) = self.register(destination) else { return false };
        let Some(bits) = self.plain_rvalue(rvalue, self.body.locals[local]) else { return false };
        self.set_slot(local, Slot::Word(Word::plain(bits)));
        true
    }

    #[inline]
    pub(super) fn call_in_registers(
        &mut self,
        intrinsic: Intrinsic,
        operands: &[Operand],
        destination: &Place,
    ) -> Result<bool> {
        let Some(local) = self.register(destination) else { return Ok(false) };
        match (intrinsic, operands) {
            (Intrinsic::Observe, [operand]) => {
                let Some((word, ty)) = self.copied_scalar(operand) else { return Ok(false) };
                self.state.memory.work += ARGUMENT_WORK;
                self.observe(self.observable(word, ty)?).map(|()| true)
            }
            (Intrinsic::BlackBox, [operand])
                if let Some((word, _)) = self.copied_scalar(operand) =>
            {
                self.state.memory.work += ARGUMENT_WORK;
                self.set_slot(local, Slot::Word(word));
                Ok(true)
            }
            (Intrinsic::SelectUnpredictable, [flag, if_true, if_false]) => {
                let (Some((flag, _)), Some((if_true, _)), Some((if_false, _))) = (
                    self.copied_scalar(flag),
                    self.copied_scalar(if_true),
                    self.copied_scalar(if_false),
                ) else {
                    return Ok(false);
                };
                self.state.memory.work += 3 * ARGUMENT_WORK;
                let chosen = if flag.certain()? == 1 { if_true } else { if_false };
                self.set_slot(local, Slot::Word(chosen));
                Ok(true)
            }
            (Intrinsic::BlackBox | Intrinsic::Simd(_), _) => {
                self.call_in_vector_registers(intrinsic, operands, local)
            }
            // Those without operands measure or test a type.
            (_, []) => Ok(false),
            _ => self.compute_in_registers(intrinsic, operands, local),
        }
    }

    /// An intrinsic from scalars to a scalar only computes.
    fn compute_in_registers(
        &mut self,
        intrinsic: Intrinsic,
        operands: &[Operand],
        destination: Local,
    ) -> Result<bool> {
        let result_ty = self.body.locals[destination];
        if self.types.as_scalar(result_ty).is_none() || intrinsic.can_trap() {
            return Ok(false);
        }
        let mut args = Arguments::default();
        for operand in operands {
            let Some((word, ty)) = self.copied_scalar(operand) else { return Ok(false) };
            args.values.push(Value::Word(word));
            args.types.push(ty);
        }
        self.state.memory.work += ARGUMENT_WORK * operands.len() as u64;
        let Ok(result) = self.intrinsic(intrinsic, &args, result_ty)? else {
            unreachable!("an intrinsic that ends the run has no scalar result")
        };
        self.set_slot(destination, Slot::Word(result.word()));
        Ok(true)
    }

    /// A live local that has no allocation.
    #[inline(always)]
    pub(super) fn register(&self, place: &Place) -> Option<Local> {
        place.as_local().filter(|local| {
            matches!(self.slot(*local), Slot::Word(_) | Slot::Vector(_) | Slot::Uninit)
        })
    }

    /// A moved argument would be lent.
    #[inline(always)]
    fn copied_scalar(&self, operand: &Operand) -> Option<(Word, Ty)> {
        match operand {
            Operand::Const(Constant::Scalar(it)) => Some((Word::plain(it.bits), Ty::scalar(it.ty))),
            Operand::Copy(place) => {
                let Slot::Word(word) = self.slot(place.as_local()?) else { return None };
                let ty = self.body.locals[place.local];
                let is_simple = word.is_plain() || word.mark == Packed::NAN;
                (is_simple && self.types.as_scalar(ty).is_some()).then_some((*word, ty))
            }
            Operand::Move(_) | Operand::Const(_) => None,
        }
    }

    /// Plain integers need no tracking. `None` for any other rvalue, and for one that fails.
    #[inline(always)]
    fn plain_rvalue(&self, rvalue: &Rvalue, ty: Ty) -> Option<u128> {
        match rvalue {
            Rvalue::Use(operand) => Some(self.plain_int(operand)?.0),
            Rvalue::Cast(CastKind::IntToInt, operand) => {
                let (bits, from) = self.plain_int(operand)?;
                Some(int::extend(from, bits) & self.types.as_int(ty)?.mask())
            }
            Rvalue::BinaryOp(op, left, right) => self.plain_binary(*op, left, right),
            Rvalue::UnaryOp(UnOp::Not, operand) => {
                let (bits, int) = self.plain_int(operand)?;
                Some(bits ^ if ty == Ty::BOOL { 1 } else { int.mask() })
            }
            Rvalue::UnaryOp(UnOp::Neg, operand) => {
                let (bits, int) = self.plain_int(operand)?;
                Some(bits.wrapping_neg() & int.mask())
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn plain_binary(&self, op: BinOp, left: &Operand, right: &Operand) -> Option<u128> {
        let ((left, ty), (right, _)) = (self.plain_int(left)?, self.plain_int(right)?);
        match Operation::from(op) {
            Operation::Arithmetic(operator, OnOverflow::Wrap) => {
                Some(int::apply(operator, ty, left, right).ok()?.0)
            }
            Operation::Test(holds) => Some(int::holds(holds, int::compare(ty, left, right)).into()),
            Operation::Arithmetic(..) | Operation::ThreeWay | Operation::Offset => None,
        }
    }

    /// A `bool` is compared, combined and extended as a `u8`.
    #[inline(always)]
    fn plain_int(&self, operand: &Operand) -> Option<(u128, IntTy)> {
        let (bits, ty) = match operand {
            Operand::Const(Constant::Scalar(scalar)) => (scalar.bits, scalar.ty),
            Operand::Copy(place) | Operand::Move(place) => match self.slot(place.as_local()?) {
                Slot::Word(word) if word.is_plain() => {
                    (word.bits, self.types.as_scalar(self.body.locals[place.local])?)
                }
                _ => return None,
            },
            Operand::Const(_) => return None,
        };
        match ty {
            ScalarTy::Int(int) => Some((bits, int)),
            ScalarTy::Bool => Some((bits, IntTy::U8)),
            ScalarTy::Float(_) | ScalarTy::Char => None,
        }
    }
}
