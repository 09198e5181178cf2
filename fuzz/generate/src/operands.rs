//! Scalar operands: finding, converting and aiming them.

use mirdiff_interp::Peek;
use mirdiff_mir::{BinOp, CastKind, IntTy, Intrinsic, Local, Rvalue, Scalar, ScalarTy, Ty, UnOp};

use crate::builder::Generator;
use crate::literals::{self, WIDTHS, int_of};
use crate::values::Value;

/// Whether a cast between the two leaves the bits alone.
fn same_shape(a: ScalarTy, b: ScalarTy) -> bool {
    a == b || matches!((a, b), (ScalarTy::Int(a), ScalarTy::Int(b)) if a.bits() == b.bits())
}

impl Generator<'_> {
    /// `None` if the local holds nothing that may be observed.
    pub(crate) fn value_of(&self, local: Local, ty: ScalarTy, is_invariant: bool) -> Option<Value> {
        let bits = match (self.peek(&local.into()), ty) {
            (Peek::Scalar(scalar), _) => scalar.bits,
            (Peek::Opaque, ScalarTy::Float(float)) => literals::float_literal(float, f64::NAN).bits,
            (Peek::Opaque | Peek::Unreadable, _) => return None,
        };
        Some(Value { local: Some(local), ty, bits, is_invariant })
    }

    pub(crate) fn compute(
        &mut self,
        ty: ScalarTy,
        rvalue: Rvalue,
        is_invariant: bool,
    ) -> Option<Value> {
        let local = self.temp(Ty::scalar(ty), rvalue)?;
        self.value_of(local, ty, is_invariant)
    }

    pub(crate) fn binary(&mut self, op: BinOp, left: Value, right: Value) -> Option<Value> {
        use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let ty = if matches!(op, Eq | Ne | Lt | Le | Gt | Ge) { ScalarTy::Bool } else { left.ty };
        self.compute(
            ty,
            Rvalue::BinaryOp(op, left.into(), right.into()),
            left.is_invariant && right.is_invariant,
        )
    }

    pub(crate) fn with_literal(&mut self, op: BinOp, left: Value, bits: u128) -> Option<Value> {
        self.binary(op, left, Scalar::new(left.ty, bits).into())
    }

    pub(crate) fn unary(&mut self, op: UnOp, value: Value) -> Option<Value> {
        self.compute(value.ty, Rvalue::UnaryOp(op, value.into()), value.is_invariant)
    }

    pub(crate) fn apply(&mut self, it: Intrinsic, args: &[Value], ty: ScalarTy) -> Option<Value> {
        let operands = args.iter().copied().map(Into::into).collect();
        let local = self.intrinsic(it, operands, Ty::scalar(ty))?;
        self.value_of(local, ty, args.iter().all(|arg| arg.is_invariant))
    }

    /// As `as` would. Nothing converts to `bool` or `char`.
    pub(crate) fn convert(&mut self, value: Value, ty: ScalarTy) -> Option<Value> {
        let kind = match (value.ty, ty) {
            _ if value.ty == ty => return Some(value),
            _ if value.local.is_none() && same_shape(value.ty, ty) => {
                return Some(Value { ty, ..value });
            }
            (ScalarTy::Float(_), ScalarTy::Float(_)) => CastKind::FloatToFloat,
            (ScalarTy::Float(_), ScalarTy::Int(_)) => CastKind::FloatToInt,
            (ScalarTy::Int(_), ScalarTy::Float(_)) => CastKind::IntToFloat,
            (_, ScalarTy::Int(_)) => CastKind::IntToInt,
            _ => return None,
        };
        self.compute(ty, Rvalue::Cast(kind, value.into()), value.is_invariant)
    }

    pub(crate) fn as_int(&mut self, value: Value, ty: IntTy) -> Option<Value> {
        self.convert(value, ScalarTy::Int(ty))
    }

    pub(crate) fn with_sign(&mut self, value: Value, signed: bool) -> Option<Value> {
        self.as_int(value, value.int()?.with_sign(signed))
    }

    /// A value in scope for which `fits` holds, with what it holds now.
    pub(crate) fn find_value(&mut self, fits: impl Fn(&Value) -> bool) -> Option<Value> {
        // The oldest are the arguments, which the other sets push to their extremes.
        let oldest = if self.dice.chance(60) { 3 } else { usize::MAX };
        let fitting = self.scope.values.iter().filter(|value| fits(value));
        let found = *self.dice.among(fitting.take(oldest))?;
        self.value_of(found.local?, found.ty, found.is_invariant)
    }

    /// A run-time value of `ty`, or of an integer type as wide.
    pub(crate) fn input_like(&mut self, ty: ScalarTy) -> Option<Value> {
        if let Some(found) = self.find_value(|value| same_shape(value.ty, ty)) {
            return Some(found);
        }
        let wider = self.find_value(|value| value.int().is_some() && value.ty.size() > ty.size());
        let value = match (wider, ty) {
            (Some(wider), ScalarTy::Int(_)) => self.convert(wider, ty)?,
            _ => {
                let wanted = literals::input(&mut self.dice, ty);
                self.hidden(wanted)?
            }
        };
        self.scope.values.push(value);
        Some(value)
    }

    pub(crate) fn input(&mut self, ty: ScalarTy) -> Option<Value> {
        let value = self.input_like(ty)?;
        self.convert(value, ty)
    }

    /// Something to store or pass: a value in scope, a literal or a fresh result.
    pub(crate) fn any_value(&mut self, ty: ScalarTy) -> Option<Value> {
        if self.swarm.literal_percent > 0 && self.dice.chance(self.swarm.literal_percent) {
            return Some(self.plain_literal(ty).into());
        }
        match self.dice.below(10) {
            0 | 1 => Some(literals::edge(&mut self.dice, ty).into()),
            2 | 3 if ty != ScalarTy::Char => self.expression(ty, 1),
            _ => self.input(ty),
        }
    }

    /// Zeros and repeated bytes become a `memset`, and small numbers meet the cases of a switch.
    pub(crate) fn plain_literal(&mut self, ty: ScalarTy) -> Scalar {
        match (ty, self.dice.below(3)) {
            (_, 0) => Scalar::new(ty, 0),
            (ScalarTy::Int(int), 1) => Scalar::int(int, self.dice.between(1, 4).into()),
            _ => literals::edge(&mut self.dice, ty),
        }
    }

    /// `wanted` with every set of arguments, where the compiler cannot see it.
    pub(crate) fn hidden(&mut self, wanted: Scalar) -> Option<Value> {
        self.apply(Intrinsic::BlackBox, &[wanted.into()], wanted.ty)
    }

    /// A run-time value that is `wanted` with the first set of arguments, or with all if `invariant`.
    pub(crate) fn aim(&mut self, wanted: Scalar, is_invariant: bool) -> Option<Value> {
        let ScalarTy::Int(int) = wanted.ty else { return self.hidden(wanted) };
        if int.bits() < 128 && self.dice.chance(30) {
            // Cut from a wider value, so that its register holds other bits above.
            let wider = self.dice.among(WIDTHS.into_iter().filter(|width| *width > int.bits()))?;
            let noise = self.dice.bits(wider) << int.bits();
            let wide =
                self.aim(Scalar::int(int_of(wider, false), noise | wanted.bits), is_invariant)?;
            return self.as_int(wide, int);
        }
        let base = self
            .find_value(|it| same_shape(it.ty, wanted.ty) && (it.is_invariant || !is_invariant));
        let Some(base) = base.filter(|_| self.dice.chance(60)) else { return self.hidden(wanted) };
        let aimed = match self.dice.flip() {
            true => self.with_literal(BinOp::BitXor, base, base.bits ^ wanted.bits)?,
            false => self.with_literal(BinOp::Add, base, wanted.bits.wrapping_sub(base.bits))?,
        };
        self.as_int(aimed, int)
    }

    /// A run-time integer below `bound` with every set of arguments.
    pub(crate) fn bounded(&mut self, ty: IntTy, bound: u64) -> Option<Value> {
        let source = self.swarm.int_ty(&mut self.dice).with_sign(false);
        let source = if u128::from(bound) > source.mask() { IntTy::U64 } else { source };
        let size = self.dice.of(&[0, 0, 1, 2]);
        let value = self.expression(ScalarTy::Int(source), size)?;
        let value = match self.dice.below(4) {
            0 => self.with_literal(BinOp::Rem, value, bound.into())?,
            1 if bound > 1 => {
                self.with_literal(BinOp::Shr, value, (source.bits() - bound.ilog2()).into())?
            }
            _ => self.with_literal(BinOp::BitAnd, value, literals::mask(bound.ilog2()))?,
        };
        self.as_int(value, ty)
    }

    /// Queues a result for observation, and lets later code build on it unless it has decayed.
    pub(crate) fn keep(&mut self, value: Value) {
        let Some(local) = value.local else { return };
        self.scope.backlog.push(local.into());
        if value.is_lively() && !value.is_invariant && self.dice.chance(40) {
            self.scope.values.push(value);
        }
    }

    /// Whether it is a scalar that every back end computes with.
    pub(crate) fn is_tree_type(&self, ty: Ty) -> bool {
        self.program.types.as_scalar(ty).is_some() && !self.is_term_type(ty)
    }

    pub(crate) fn keep_local(&mut self, local: Local) -> Option<()> {
        let ty = self.body().locals[local];
        match self.program.types.as_scalar(ty).filter(|_| self.is_tree_type(ty)) {
            Some(ty) => self.keep(self.value_of(local, ty, false)?),
            None if local == self.scope.unit => {}
            None => {
                self.adopt(local);
                self.scope.backlog.push(local.into());
            }
        }
        Some(())
    }
}
