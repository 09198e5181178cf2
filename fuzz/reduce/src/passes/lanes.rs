//! Putting one of its lanes for each vector, which leaves a scalar program if the bug is not one of
//! vectors.

use mirdiff_mir::{
    Callee, Case, CastKind, Constant, Intrinsic, Operand, Program, Projection, Rvalue, Scalar,
    ScalarTy, SimdOp, TerminatorKind, Ty, UnOp, VectorTy,
};

use super::{Edit, Subject, edit};
use crate::retype;
use crate::site::{self, Site};
use crate::size::OPERATORS;

/// As many as a register has.
const MOST_LANES: u64 = 16;

pub(super) fn keep_one<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let widest = vectors(subject.program).map(|(_, vector)| vector.lanes).max().unwrap_or(0);
    (0..widest.min(MOST_LANES))
        .map(|lane| edit(move |case| keep(case, subject.program, lane)))
        .collect()
}

fn vectors(program: &Program) -> impl Iterator<Item = (Ty, VectorTy)> {
    program.types.kinds().indices().filter_map(|ty| Some((ty, program.types.as_vector(ty)?)))
}

fn keep(case: &mut Case, before: &Program, lane: u64) {
    for site in site::all(before) {
        match on_lane(before, site, lane) {
            Some(Ok(rvalue)) => site.assign(&mut case.program, rvalue),
            Some(Err(intrinsic)) => {
                if let TerminatorKind::Call { callee, .. } = site.ending_mut(&mut case.program) {
                    *callee = Callee::Intrinsic(intrinsic);
                }
            }
            None => {}
        }
    }
    for (ty, vector) in vectors(before) {
        retype::replace(&mut case.program, ty, Ty::scalar(vector.lane));
    }
}

/// What a site computes for one lane: an rvalue, or else an intrinsic on the same operands.
fn on_lane(program: &Program, site: Site, lane: u64) -> Option<Result<Rvalue, Intrinsic>> {
    let (body, types, operands) = (site.body(program), &program.types, site.operands(program));
    let (to, from) = (
        program.place_ty(body, site.destination(program)?),
        program.operand_ty(body, operands.first()?),
    );
    let vector = types.as_vector(to).or(types.as_vector(from))?;
    let (lane, first) = (lane % vector.lanes, operands[0].clone());
    let converted =
        || Some(Rvalue::Cast(cast(types.lanes(from)?.lane, types.lanes(to)?.lane), first.clone()));
    let op = match (site.rvalue(program), site.terminator(program)) {
        (Some(Rvalue::Aggregate(..)), _) if types.as_vector(to).is_some() => {
            let element = Projection::ConstantIndex {
                offset: lane,
                min_length: vector.lanes,
                from_end: false,
            };
            return Some(Ok(Rvalue::Use(Operand::Copy(first.place()?.project(element)))));
        }
        (Some(Rvalue::Cast(_, Operand::Const(Constant::Scalar(whole)))), _) => {
            let bits = 8 * vector.lane.size();
            let part = whole.bits >> (lane * bits) & (u128::MAX >> (128 - bits));
            return Some(Ok(Rvalue::Use(Operand::Const(Constant::Scalar(Scalar::new(
                vector.lane,
                part,
            ))))));
        }
        (Some(Rvalue::Cast(..)), _) => return converted().map(Ok),
        (_, Some(TerminatorKind::Call { callee: Callee::Intrinsic(Intrinsic::Simd(op)), .. })) => {
            *op
        }
        _ => return None,
    };
    let name = op.to_string();
    let operator = OPERATORS.iter().copied().find(|operator| {
        operator.to_string().trim_start_matches("Bit").eq_ignore_ascii_case(&name)
    });
    Some(match (op, operator, &operands[..]) {
        (SimdOp::Cast | SimdOp::As, ..) => Ok(converted()?),
        (SimdOp::Neg, ..) => Ok(Rvalue::UnaryOp(UnOp::Neg, first)),
        (SimdOp::Insert, _, [_, index, value]) if index.as_scalar()?.bits == lane.into() => {
            Ok(Rvalue::Use(value.clone()))
        }
        (_, Some(operator), [_, second]) => Ok(Rvalue::BinaryOp(operator, first, second.clone())),
        _ => Intrinsic::all().find(|it| it.to_string() == name).map_or(Ok(Rvalue::Use(first)), Err),
    })
}

fn cast(from: ScalarTy, to: ScalarTy) -> CastKind {
    match (from, to) {
        (ScalarTy::Float(_), ScalarTy::Float(_)) => CastKind::FloatToFloat,
        (ScalarTy::Float(_), _) => CastKind::FloatToInt,
        (_, ScalarTy::Float(_)) => CastKind::IntToFloat,
        _ => CastKind::IntToInt,
    }
}
