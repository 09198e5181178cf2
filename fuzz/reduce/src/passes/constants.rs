//! Moving literals and arguments towards zero.

use mirdiff_mir::{Case, Constant, FloatTy, Operand, Scalar, ScalarTy, TerminatorKind};

use super::{Edit, Subject, edit};
use crate::{rewrite, site, size};

pub(super) fn shrink<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (mut literals, mut edits) = (Vec::new(), Vec::new());
    visit_literals(&mut subject.case.clone(), |literal| literals.push(*literal));
    for (position, &old) in literals.iter().enumerate() {
        // A rewrite may need equal literals to stay equal.
        let is_first_of_several =
            !literals[..position].contains(&old) && literals[position + 1..].contains(&old);
        for new in simpler(old) {
            if is_first_of_several {
                edits.push(replacement(new, move |_, literal| literal == old));
            }
            edits.push(replacement(new, move |at, _| at == position));
        }
    }
    for (site, _) in site::terminators(subject.program) {
        edits.push(edit(move |case| {
            if let TerminatorKind::Assert { message, .. } | TerminatorKind::Panic { message, .. } =
                site.ending_mut(&mut case.program)
            {
                message.template.clear();
                message.args.clear();
            }
        }));
    }
    edits
}

fn replacement<'a>(new: Scalar, is_chosen: impl Fn(usize, Scalar) -> bool + 'a) -> Edit<'a> {
    edit(move |case| {
        let mut position = 0;
        visit_literals(case, |literal| {
            if is_chosen(position, *literal) {
                *literal = new;
            }
            position += 1;
        });
    })
}

fn visit_literals(case: &mut Case, mut visit: impl FnMut(&mut Scalar)) {
    case.header.args.iter_mut().flatten().for_each(&mut visit);
    for body in case.program.bodies_mut() {
        rewrite::operands_mut(body, |operand| {
            if let Operand::Const(Constant::Scalar(literal)) = operand {
                visit(literal);
            }
        });
    }
}

/// Simplest first.
fn simpler(old: Scalar) -> Vec<Scalar> {
    let mut simpler: Vec<Scalar> = match old.ty {
        ScalarTy::Int(_) | ScalarTy::Bool | ScalarTy::Char => {
            patterns(old).into_iter().map(|bits| Scalar::new(old.ty, bits)).collect()
        }
        ScalarTy::Float(FloatTy::F32) => {
            [0.0, 1.0, -1.0, f32::from_bits(old.bits as u32).trunc()].map(Scalar::from).into()
        }
        ScalarTy::Float(FloatTy::F64) => {
            [0.0, 1.0, -1.0, f64::from_bits(old.bits as u64).trunc()].map(Scalar::from).into()
        }
        ScalarTy::Float(float) => {
            let one = float.infinity() >> 1 & float.infinity();
            [0, one, one | float.sign_bit()].map(|bits| Scalar::new(old.ty, bits)).into()
        }
    };
    simpler.retain(|new| size::literal(*new) < size::literal(old));
    simpler.sort_by_key(|new| (size::literal(*new), new.bits));
    simpler.dedup();
    simpler
}

fn patterns(old: Scalar) -> Vec<u128> {
    let bits = old.bits;
    let length = 128 - bits.leading_zeros();
    let top = bits.checked_ilog2().map_or(0, |position| 1 << position);
    let low_half = (1 << (length / 2)) - 1;
    let mut patterns = vec![0, 1, 2, u128::MAX, top, bits & low_half, bits & !low_half];
    patterns.extend([bits & !top, bits >> 1, bits >> (length / 2), bits & bits.wrapping_sub(1)]);
    // A shift uses only the low bits of its amount.
    patterns.extend([bits & 7, bits & 31, bits & 127]);
    patterns
}
