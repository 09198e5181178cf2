//! Putting a plainer number type for another, throughout the program.

use mirdiff_mir::{Case, Constant, FloatTy, IntTy, Operand, Scalar, ScalarTy, TerminatorKind, Ty};

use super::{Edit, Subject, edit};
use crate::size::INTEGERS;
use crate::{retype, rewrite, site};

/// How a literal is carried to another width.
#[derive(Clone, Copy)]
enum Carry {
    /// As a cast would.
    Value,
    /// Keeps the distance from the nearest edge of the type or of its width, which bugs are often
    /// about: `i8::MIN + 1` becomes `i32::MIN + 1`, and a shift by 7 one by 31.
    Edge,
}

pub(super) fn change_type<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let is_used = |ty: ScalarTy| {
        let mut is_used = false;
        for body in subject.program.bodies() {
            is_used |= body.locals.iter().any(|local| *local == Ty::scalar(ty));
            rewrite::places(body, |it, _| {
                is_used |= subject.program.place_ty(body, it) == Ty::scalar(ty)
            });
            rewrite::operands(body, |it| {
                is_used |= subject.program.operand_ty(body, it) == Ty::scalar(ty)
            });
        }
        is_used
    };
    let mut changes = vec![(ScalarTy::Float(FloatTy::F32), ScalarTy::Float(FloatTy::F64))];
    for (rank, old) in INTEGERS.iter().enumerate().rev() {
        changes
            .extend(INTEGERS[..rank].iter().map(|new| (ScalarTy::Int(*old), ScalarTy::Int(*new))));
    }
    let used: Vec<ScalarTy> = ScalarTy::all().filter(|ty| is_used(*ty)).collect();
    let mut edits = Vec::new();
    for (old, new) in changes.into_iter().filter(|(old, _)| used.contains(old)) {
        for carry in [Carry::Value, Carry::Edge] {
            edits.push(edit(move |case| change(case, subject, old, new, carry)));
        }
    }
    edits
}

fn change(case: &mut Case, subject: &Subject, old: ScalarTy, new: ScalarTy, carry: Carry) {
    let convert = |scalar: &mut Scalar| {
        if scalar.ty == old {
            *scalar = carried(*scalar, new, carry);
        }
    };
    case.header.args.iter_mut().flatten().for_each(convert);
    for (site, terminator) in site::terminators(subject.program) {
        if let TerminatorKind::SwitchInt { discr, .. } = terminator
            && subject.program.operand_ty(site.body(subject.program), discr) == Ty::scalar(old)
            && let TerminatorKind::SwitchInt { cases, .. } = site.ending_mut(&mut case.program)
        {
            for (bits, _) in cases {
                *bits = carried(Scalar::new(old, *bits), new, carry).bits;
            }
        }
    }
    for body in case.program.bodies_mut() {
        rewrite::operands_mut(body, |operand| {
            if let Operand::Const(Constant::Scalar(scalar)) = operand {
                convert(scalar);
            }
        });
    }
    retype::replace(&mut case.program, Ty::scalar(old), Ty::scalar(new));
}

fn carried(scalar: Scalar, new: ScalarTy, carry: Carry) -> Scalar {
    let (ScalarTy::Int(from), ScalarTy::Int(to)) = (scalar.ty, new) else {
        return f64::from(f32::from_bits(scalar.bits as u32)).into();
    };
    let sign = |ty: IntTy| 1_u128 << (ty.bits() - 1);
    let extended = (scalar.bits ^ sign(from)).wrapping_sub(sign(from));
    let (old_width, new_width) = (u128::from(from.bits()), u128::from(to.bits()));
    let bits = match carry {
        Carry::Value if from.is_signed() => extended,
        Carry::Value => scalar.bits,
        Carry::Edge if scalar.bits.abs_diff(old_width) <= 1 => scalar.bits + new_width - old_width,
        Carry::Edge if scalar.bits.abs_diff(sign(from)) < sign(from) / 2 => {
            scalar.bits.wrapping_sub(sign(from)).wrapping_add(sign(to))
        }
        Carry::Edge => extended,
    };
    Scalar::int(to, bits)
}
