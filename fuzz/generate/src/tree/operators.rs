//! Writing a shape's operators as MIR.

use mirdiff_mir::{
    BinOp, CastKind, IntTy, Intrinsic, Place, Projection, Rvalue, Scalar, ScalarTy, Ty, TyKind,
    UnOp,
};

use super::dag::{Class, Dag, Node, NodeId};
use super::leaves::{Bindings, Inner, Site};
use crate::builder::{Generator, copy};
use crate::literals::{self, int_of};
use crate::palette::Op;
use crate::values::{Value, literal};

impl Generator<'_> {
    pub(super) fn write_node(
        &mut self,
        dag: &Dag,
        bindings: &mut Bindings,
        id: NodeId,
        site: Site,
    ) -> Option<Value> {
        let (class, operation) = match dag.nodes[id] {
            _ if bindings.results[id].is_some() => return bindings.results[id],
            (class, Node::Leaf(leaf)) => return self.bind(bindings, (class, leaf), site),
            (class, Node::Operation(operation)) => (class, operation),
        };
        let mut operands = [Value::from(Scalar::from(false)); 3];
        let mut site = Site { op: Some(operation.op), ..Site::ROOT };
        for (operand, &id) in operands.iter_mut().zip(operation.operands()) {
            *operand = self.write_node(dag, bindings, id, site)?;
            let is_distance = site.other.is_some() && operation.is_shift();
            let literal = Inner { bits: operand.extended(), is_distance };
            let is_literal = operand.local().is_none() && operand.int().is_some();
            site.inner = is_literal.then_some(literal).or(site.inner).or(bindings.inner[id]);
            site.other = Some(*operand);
        }
        bindings.inner[id] = site.inner;
        let result = self.operate(operation.op, operation.signed, class, operands)?;
        // A second use changes which rules fire, and shows a value that the root might mask.
        if id + 1 < dag.nodes.len() && self.dice.chance(4) {
            self.keep(result);
        }
        bindings.results[id] = Some(result);
        Some(result)
    }

    pub(crate) fn operate(
        &mut self,
        op: Op,
        signed: bool,
        class: Class,
        operands: [Value; 3],
    ) -> Option<Value> {
        let [a, b, c] = operands;
        match op {
            Op::Binary(op @ (BinOp::Shl | BinOp::Shr)) => {
                let a = if op == BinOp::Shr { self.with_sign(a, signed)? } else { a };
                self.maybe_unchecked(op, a, b)
            }
            Op::Binary(op @ (BinOp::Div | BinOp::Rem)) if a.int().is_some() => {
                let (a, b) = self.unify(a, b, Some(signed))?;
                let b = self.divisor(a, b)?;
                if b.local().is_none() && self.dice.chance(30) {
                    self.divide_at_edge(op, b);
                }
                self.binary(op, a, b)
            }
            Op::Binary(op) => {
                let (a, b) = self.unify(a, b, None)?;
                self.maybe_unchecked(op, a, b)
            }
            Op::Compare(op) => {
                let sign = (!matches!(op, BinOp::Eq | BinOp::Ne)).then_some(signed);
                let (a, b) = self.unify(a, b, sign)?;
                self.binary(op, a, b)
            }
            Op::Rotate(intrinsic) => {
                let distance = match b.local() {
                    Some(_) => self.as_int(b, IntTy::U32)?,
                    None => literal(IntTy::U32, b.bits),
                };
                self.apply(intrinsic, &[a, distance], a.ty)
            }
            Op::Saturating(intrinsic) => {
                let (a, b) = self.unify(a, b, Some(signed))?;
                self.apply(intrinsic, &[a, b], a.ty)
            }
            Op::Min | Op::Max => {
                let (a, b) = self.unify(a, b, Some(signed))?;
                let less = self.binary(if op == Op::Min { BinOp::Lt } else { BinOp::Gt }, a, b)?;
                self.select(less, a, b)
            }
            Op::MulHigh => self.multiply_high(a, b, signed),
            Op::Checked(op) => self.checked(op, a, b, signed, class == Class::Bool),
            Op::ThreeWay => {
                let (a, b) = self.unify(a, b, Some(signed))?;
                let order =
                    self.temp(Ty::ORDERING, Rvalue::BinaryOp(BinOp::Cmp, a.into(), b.into()))?;
                let sign = Rvalue::Discriminant(order.into());
                let sign =
                    self.compute(ScalarTy::Int(IntTy::I8), sign, a.is_invariant && b.is_invariant)?;
                self.convert(sign, a.ty)
            }
            Op::ExactDiv => {
                let (a, b) = self.unify(a, b, Some(signed))?;
                let b = self.divisor(a, b)?;
                let excess = self.binary(BinOp::Rem, a, b)?;
                let multiple = self.binary(BinOp::Sub, a, excess)?;
                self.apply(Intrinsic::ExactDiv, &[multiple, b], a.ty)
            }
            Op::Not => self.unary(UnOp::Not, a),
            Op::Neg => self.negate(a),
            Op::Abs => {
                let a = self.with_sign(a, true)?;
                let (negative, negated) = (self.with_literal(BinOp::Lt, a, 0)?, self.negate(a)?);
                self.select(negative, negated, a)
            }
            Op::Bits(intrinsic) => self.bits(intrinsic, a),
            Op::Float(intrinsic, count) => self.apply(intrinsic, &operands[..count.into()], a.ty),
            Op::Convert => {
                let extends = a.int().is_some()
                    && (a.width() < class.width() || matches!(class, Class::Float(_)));
                let a = if extends { self.with_sign(a, signed)? } else { a };
                self.convert(a, class.ty(signed))
            }
            Op::Transmute => self.compute(
                class.ty(signed),
                Rvalue::Cast(CastKind::Transmute, a.into()),
                a.is_invariant,
            ),
            Op::Mask => {
                let one = self.convert(a, class.ty(true))?;
                self.negate(one)
            }
            Op::Select => {
                let (b, c) = self.unify(b, c, None)?;
                self.select(a, b, c)
            }
        }
    }

    /// Gives two operands one type, with the sign asked for or else with the fewest casts.
    fn unify(&mut self, a: Value, b: Value, signed: Option<bool>) -> Option<(Value, Value)> {
        let lead = if a.local().is_some() { a } else { b };
        let ty = match (lead.int(), signed) {
            (Some(int), Some(signed)) => ScalarTy::Int(int.with_sign(signed)),
            _ => lead.ty,
        };
        Some((self.convert(a, ty)?, self.convert(b, ty)?))
    }

    /// The unchecked form needs operands that no other set of arguments changes.
    fn maybe_unchecked(&mut self, op: BinOp, a: Value, b: Value) -> Option<Value> {
        let (unchecked, is_safe) = match op {
            BinOp::Add => (BinOp::AddUnchecked, a.is_invariant && b.is_invariant),
            BinOp::Sub => (BinOp::SubUnchecked, a.is_invariant && b.is_invariant),
            BinOp::Mul => (BinOp::MulUnchecked, a.is_invariant && b.is_invariant),
            BinOp::Shl => (BinOp::ShlUnchecked, b.is_invariant),
            BinOp::Shr => (BinOp::ShrUnchecked, b.is_invariant),
            _ => (op, false),
        };
        if is_safe && a.int().is_some() && self.dice.chance(20) {
            return self.binary(unchecked, a, b).or_else(|| self.binary(op, a, b));
        }
        self.binary(op, a, b)
    }

    /// `b`, unless dividing by it is undefined now, or may well be with other arguments.
    fn divisor(&mut self, a: Value, b: Value) -> Option<Value> {
        let int = b.int()?;
        let b = match b.local() {
            None if self.dice.chance(15) => {
                literal(int, literals::divisor(&mut self.dice, int.bits()))
            }
            _ => b,
        };
        let minimum = 1 << (int.bits() - 1);
        let overflows =
            int.is_signed() && b.bits == int.mask() && (a.bits == minimum || self.dice.flip());
        if b.bits != 0 && !overflows && (b.is_invariant || self.dice.chance(6)) {
            return Some(b);
        }
        let replacement = literal(int, self.dice.between(2, 13));
        if b.local().is_none() {
            return Some(replacement);
        }
        if overflows {
            return self.hidden(replacement.scalar());
        }
        if self.dice.flip() {
            // Without its lowest bit it is not -1 either.
            let b = if int.is_signed() { self.with_literal(BinOp::BitAnd, b, !1)? } else { b };
            return self.with_literal(BinOp::BitOr, b, 1 << replacement.bits.min(6));
        }
        let is_unsafe = if int.is_signed() {
            let next = self.with_literal(BinOp::Add, b, 1)?;
            let next = self.with_sign(next, false)?;
            self.with_literal(BinOp::Le, next, 1)?
        } else {
            self.with_literal(BinOp::Eq, b, 0)?
        };
        self.select(is_unsafe, replacement, b)
    }

    /// A multiplier that stands in for a constant divisor errs first on the largest dividends.
    fn divide_at_edge(&mut self, op: BinOp, divisor: Value) -> Option<()> {
        let wanted = literals::dividend(&mut self.dice, divisor.int()?, divisor.extended());
        let dividend = self.aim(wanted, false)?;
        let result = self.binary(op, dividend, divisor)?;
        self.keep(result);
        Some(())
    }

    fn negate(&mut self, value: Value) -> Option<Value> {
        let value = if value.int().is_some() { self.with_sign(value, true)? } else { value };
        self.unary(UnOp::Neg, value)
    }

    fn multiply_high(&mut self, a: Value, b: Value, signed: bool) -> Option<Value> {
        if a.width() == 128 {
            let (a, b) = self.unify(a, b, None)?;
            return self.binary(BinOp::Mul, a, b);
        }
        let (a, b) = self.unify(a, b, Some(signed))?;
        let wide = int_of(a.width() * 2, signed);
        let (wide_a, wide_b) = (self.as_int(a, wide)?, self.as_int(b, wide)?);
        let product = self.binary(BinOp::Mul, wide_a, wide_b)?;
        let high = self.with_literal(BinOp::Shr, product, a.width().into())?;
        self.convert(high, a.ty)
    }

    fn checked(
        &mut self,
        op: BinOp,
        a: Value,
        b: Value,
        signed: bool,
        flag: bool,
    ) -> Option<Value> {
        let (a, b) = self.unify(a, b, Some(signed))?;
        let pair = self.intern(TyKind::Tuple(vec![Ty::scalar(a.ty), Ty::BOOL]));
        let pair = Place::from(self.temp(pair, Rvalue::BinaryOp(op, a.into(), b.into()))?);
        let field = |flag| pair.project(Projection::Field(u32::from(flag)));
        if self.dice.flip() {
            self.scope.backlog.push(field(!flag));
        }
        let ty = if flag { ScalarTy::Bool } else { a.ty };
        self.compute(ty, Rvalue::Use(copy(field(flag))), a.is_invariant && b.is_invariant)
    }

    fn bits(&mut self, intrinsic: Intrinsic, value: Value) -> Option<Value> {
        let nonzero = value.is_invariant && value.bits != 0 && self.dice.flip();
        let count = match intrinsic {
            Intrinsic::Ctlz if nonzero => Intrinsic::CtlzNonzero,
            Intrinsic::Cttz if nonzero => Intrinsic::CttzNonzero,
            Intrinsic::Ctlz | Intrinsic::Cttz | Intrinsic::Ctpop => intrinsic,
            _ => return self.apply(intrinsic, &[value], value.ty),
        };
        let count = self.apply(count, &[value], ScalarTy::Int(IntTy::U32))?;
        self.convert(count, value.ty)
    }
}
