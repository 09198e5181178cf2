//! Operations that can trap: most do not with the first arguments, and one may end the program.

use mirdiff_mir::{FloatTy, IntTy, Intrinsic, Scalar, ScalarTy, TRAP_CODES, Ty, UnOp};

use crate::builder::Generator;
use crate::literals::{self, int_of};
use crate::values::{Value, literal};

/// One that other arguments may well make trap, and whose result is not always used.
pub(crate) fn near_trap(g: &mut Generator) -> Option<()> {
    let (signed, width) = (g.dice.flip(), g.dice.of(&[8, 16, 32, 32, 64, 64]));
    let ty = ScalarTy::Int(int_of(width, signed));
    let result = match g.dice.below(5) {
        0 => {
            let flag = g.expression(ScalarTy::Bool, 1)?;
            return g.trap_unless_as_now(flag);
        }
        1 if width >= 32 => {
            let float = ScalarTy::Float(g.dice.of(&[FloatTy::F32, FloatTy::F64]));
            let edge = literals::conversion_edge(&mut g.dice, float, width);
            let value = if g.dice.flip() { g.hidden(edge)? } else { g.input(float)? };
            g.cast_without_trapping(value, ty)?
        }
        _ => {
            let all = [Intrinsic::TrappingDiv, Intrinsic::TrappingRem, Intrinsic::TrappingAdd];
            let (intrinsic, operands) = (
                g.dice.of(&all[..if width >= 32 { 3 } else { 2 }]),
                [g.any_value(ty)?, g.any_value(ty)?],
            );
            g.without_trapping(intrinsic, operands, signed && intrinsic != Intrinsic::TrappingAdd)?
        }
    };
    if g.dice.chance(75) {
        g.keep(result);
    }
    Some(())
}

/// Whether the float's whole part is a value of the integer type. Only of `f32` and `f64` is it known.
fn fits(value: Value, int: IntTy) -> Option<bool> {
    let whole = match value.ty {
        ScalarTy::Float(FloatTy::F32) => f64::from(f32::from_bits(value.bits as u32)).trunc(),
        ScalarTy::Float(FloatTy::F64) => f64::from_bits(value.bits as u64).trunc(),
        _ => return None,
    };
    let beyond = 2_f64.powi((int.bits() - u32::from(int.is_signed())) as i32);
    Some(whole < beyond && whole >= if int.is_signed() { -beyond } else { 0.0 })
}

impl Generator<'_> {
    fn trap_code(&mut self) -> Value {
        literal(IntTy::U8, self.dice.between(*TRAP_CODES.start() as u32, *TRAP_CODES.end() as u32))
    }

    pub(crate) fn trap_unless_as_now(&mut self, flag: Value) -> Option<()> {
        let flag = if flag.bits == 0 { flag } else { self.unary(UnOp::Not, flag)? };
        let code = self.trap_code();
        self.effect(Intrinsic::TrapIf, vec![flag.into(), code.into()])
    }

    /// `None` if it would trap now.
    pub(crate) fn without_trapping(
        &mut self,
        intrinsic: Intrinsic,
        [a, b]: [Value; 2],
        signed: bool,
    ) -> Option<Value> {
        let a = self.with_sign(a, signed)?;
        let (b, int) = (self.convert(b, a.ty)?, a.int()?);
        let traps = match intrinsic {
            Intrinsic::TrappingAdd => a.bits + b.bits > int.mask(),
            Intrinsic::TrappingDiv if signed && b.bits == int.mask() => {
                a.bits == 1 << (int.bits() - 1)
            }
            _ => b.bits == 0,
        };
        (!traps).then(|| self.apply(intrinsic, &[a, b], a.ty))?
    }

    /// Of a value that fits, in place of this one if need be.
    pub(crate) fn cast_without_trapping(
        &mut self,
        mut value: Value,
        to: ScalarTy,
    ) -> Option<Value> {
        let (ScalarTy::Int(int), ScalarTy::Float(float)) = (to, value.ty) else { return None };
        if fits(value, int) != Some(true) {
            let small = f64::from(self.dice.between(0, 4000)) / 4.0;
            value = self.hidden(literals::float_literal(float, small))?;
        }
        self.apply(Intrinsic::TrappingCast, &[value], to)
    }

    /// Ends the program, whatever the arguments.
    pub(super) fn trap(&mut self) -> Option<()> {
        let int = int_of(self.dice.of(&[32, 64]), self.dice.flip());
        let narrow = int_of(self.dice.of(&[8, 16, 32, 64]), int.is_signed());
        let (intrinsic, operands, result): (_, Vec<Scalar>, _) = match self.dice.below(6) {
            0 => (Intrinsic::TrapIf, vec![true.into()], Ty::UNIT),
            1 if narrow.is_signed() => {
                let operands =
                    [1 << (narrow.bits() - 1), u128::MAX].map(|bits| Scalar::int(narrow, bits));
                (Intrinsic::TrappingDiv, operands.into(), Ty::int(narrow))
            }
            1 => {
                let first = literals::edge_int(&mut self.dice, int.bits()).max(1);
                (
                    Intrinsic::TrappingAdd,
                    vec![Scalar::int(int, first), Scalar::int(int, first.wrapping_neg())],
                    Ty::int(int),
                )
            }
            2 | 3 => {
                let intrinsic = self.dice.of(&[Intrinsic::TrappingDiv, Intrinsic::TrappingRem]);
                (
                    intrinsic,
                    vec![
                        literals::edge(&mut self.dice, ScalarTy::Int(narrow)),
                        Scalar::int(narrow, 0),
                    ],
                    Ty::int(narrow),
                )
            }
            _ => {
                let float = self.dice.of(&[FloatTy::F32, FloatTy::F64]);
                let edge =
                    literals::conversion_edge(&mut self.dice, ScalarTy::Float(float), int.bits());
                let outside = if fits(edge.into(), int)? {
                    literals::float_literal(float, f64::NAN)
                } else {
                    edge
                };
                (Intrinsic::TrappingCast, vec![outside], Ty::int(int))
            }
        };
        let hide = |operand: Scalar| {
            if self.dice.chance(75) { self.hidden(operand) } else { Some(operand.into()) }
        };
        let mut args: Vec<_> = operands
            .into_iter()
            .map(hide)
            .map(|value| Some(value?.into()))
            .collect::<Option<_>>()?;
        args.extend((intrinsic == Intrinsic::TrapIf).then(|| self.trap_code().into()));
        self.intrinsic(intrinsic, args, result).map(drop)
    }
}
