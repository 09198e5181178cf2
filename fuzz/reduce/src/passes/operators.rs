//! Computing a value by a plainer operation, so that one bug in many contexts ends in one shape.

use mirdiff_mir::{
    BinOp, Callee, CastKind, Intrinsic, Operand, Projection, Rvalue, ScalarTy, StatementKind,
    TerminatorKind, Ty, Types,
};

use super::{Edit, Subject, edit};
use crate::site::{self, Site};
use crate::size::{OPERATORS, plainer_intrinsic};

/// Of a call or aggregate, how many operands are tried.
const MAX_OPERANDS: usize = 4;

/// Passes one operand on, converted if need be.
pub(super) fn bypass<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for site in site::all(program) {
        let (Some(place), body) = (site.destination(program), site.body(program)) else { continue };
        let to = program.place_ty(body, place);
        for operand in site.operands(program).into_iter().take(MAX_OPERANDS) {
            let from = program.operand_ty(body, &operand);
            edits.extend(convert(&program.types, operand, from, to).map(|it| assignment(site, it)));
        }
    }
    edits
}

fn convert(types: &Types, operand: Operand, from: Ty, to: Ty) -> Option<Rvalue> {
    use ScalarTy::{Bool, Char, Float, Int};
    if from == to {
        return Some(Rvalue::Use(operand));
    }
    let kind = match (types.as_scalar(from)?, types.as_scalar(to)?) {
        (Int(_) | Bool | Char, Int(_)) => CastKind::IntToInt,
        (Int(_), Float(_)) => CastKind::IntToFloat,
        (Float(_), Int(_)) => CastKind::FloatToInt,
        (Float(_), Float(_)) => CastKind::FloatToFloat,
        (Bool | Char, Float(_)) | (_, Bool | Char) => return None,
    };
    Some(Rvalue::Cast(kind, operand))
}

pub(super) fn simplify<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for site in site::all(program).filter(|site| site.destination(program).is_some()) {
        let operands = site.operands(program);
        let own = match site.rvalue(program) {
            Some(Rvalue::BinaryOp(op, ..)) => Some(*op),
            _ => None,
        };
        if let [.., left, right] = &operands[..] {
            let binary = |op, a: &Operand, b: &Operand| {
                assignment(site, Rvalue::BinaryOp(op, a.clone(), b.clone()))
            };
            let plainer = OPERATORS.iter().copied().take_while(|op| Some(*op) != own);
            edits.extend(plainer.map(|op| binary(op, left, right)));
            edits.extend(own.map(|op| binary(mirrored(op), right, left)));
        }
        if let Some(TerminatorKind::Call { callee: Callee::Intrinsic(it), .. }) =
            site.terminator(program)
        {
            edits.extend(plain_access(site, *it, &operands));
            edits.extend(plainer_intrinsic(*it).map(|plainer| {
                edit(move |case| {
                    if let TerminatorKind::Call { callee, .. } = site.ending_mut(&mut case.program)
                    {
                        *callee = Callee::Intrinsic(plainer);
                    }
                })
            }));
        }
    }
    edits
}

/// The operator to go with swapped operands.
fn mirrored(op: BinOp) -> BinOp {
    match op {
        BinOp::Gt => BinOp::Lt,
        BinOp::Ge => BinOp::Le,
        other => other,
    }
}

/// An ordinary load or store in place of an intrinsic that accesses memory.
fn plain_access<'a>(site: Site, intrinsic: Intrinsic, operands: &[Operand]) -> Option<Edit<'a>> {
    use Intrinsic::*;
    let pointee =
        |position: usize| Some(operands.get(position)?.place()?.project(Projection::Deref));
    let (place, value) = match intrinsic {
        VolatileLoad | ReadUnaligned | AtomicLoad => {
            return Some(assignment(site, Rvalue::Use(Operand::Copy(pointee(0)?))));
        }
        VolatileStore | WriteUnaligned | AtomicStore | AtomicRmw(_) | AtomicCxchg | WriteBytes => {
            (pointee(0)?, operands.get(1)?.clone())
        }
        Copy | CopyNonoverlapping => (pointee(1)?, Operand::Copy(pointee(0)?)),
        _ => return None,
    };
    let store = StatementKind::Assign(place, Rvalue::Use(value));
    Some(edit(move |case| site.replace(&mut case.program, Some(store.clone()))))
}

fn assignment<'a>(site: Site, rvalue: Rvalue) -> Edit<'a> {
    edit(move |case| site.assign(&mut case.program, rvalue.clone()))
}
