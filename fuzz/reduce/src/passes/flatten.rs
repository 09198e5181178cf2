//! Splitting a local aggregate into a local for each part.

use mirdiff_mir::{
    AggregateKind, BinOp, Body, Local, Operand, Place, Program, Projection, Rvalue, Scalar,
    Statement, StatementKind, Ty, TyKind,
};

use super::{Edit, Subject, edit};
use crate::{rewrite, site};

/// Larger aggregates first lose fields or elements.
const MAX_PARTS: usize = 32;

/// The projections that select a part, and its type.
type Part = (Vec<Projection>, Ty);

pub(super) fn split_local<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for (index, body) in program.bodies().enumerate() {
        for (local, ty) in body.locals.iter_enumerated().skip(body.arg_count + 1) {
            let parts: Vec<Part> = parts(program, *ty).take(MAX_PARTS + 1).collect();
            if (1..=MAX_PARTS).contains(&parts.len()) {
                edits.push(edit(move |case| {
                    split(site::body_mut(&mut case.program, index), local, &parts);
                }));
            }
        }
    }
    edits
}

fn parts(program: &Program, ty: Ty) -> impl Iterator<Item = Part> {
    let types = &program.types;
    let elements = match *types.kind(ty) {
        TyKind::Array(element, len) => Some((0..len).map(move |i| (vec![element_at(i)], element))),
        _ => None,
    };
    let adt = types.as_adt(ty);
    let is_enum = adt.is_some_and(|adt| adt.kind == mirdiff_mir::AdtKind::Enum);
    let fields = (0..adt.map_or(1, |adt| adt.variants.len() as u32)).flat_map(move |variant| {
        types.fields(ty, variant).zip(0..).map(move |(ty, field)| {
            let downcast = is_enum.then_some(Projection::Downcast(variant));
            (downcast.into_iter().chain([Projection::Field(field)]).collect(), ty)
        })
    });
    elements.into_iter().flatten().chain(fields)
}

fn element_at(offset: u64) -> Projection {
    Projection::ConstantIndex { offset, min_length: offset + 1, from_end: false }
}

fn split(body: &mut Body, local: Local, parts: &[Part]) {
    for block in &mut body.blocks {
        let statements = std::mem::take(&mut block.statements).into_iter();
        block.statements = statements.flat_map(|it| by_parts(it, local, parts)).collect();
    }
    rewrite::places_mut(body, |place| {
        if place.local == local
            && let Some(first) = place.projection.first_mut()
            && let Projection::ConstantIndex { offset, from_end: false, .. } = *first
        {
            *first = element_at(offset);
        }
    });
    for (projection, ty) in parts {
        let new = body.locals.push(*ty).into();
        rewrite::substitute(body, &Place { local, projection: projection.clone() }, &new);
    }
}

/// An assignment of the whole local, or from it, as one for each part.
fn by_parts(statement: Statement, local: Local, parts: &[Part]) -> Vec<Statement> {
    let StatementKind::Assign(destination, rvalue) = &statement.kind else {
        return vec![statement];
    };
    let is_whole = |place: &Place| place.as_local() == Some(local);
    let within = |place: &Place, part: &Part| Place {
        local: place.local,
        projection: [&place.projection[..], &part.0].concat(),
    };
    let values: Vec<(&Part, Rvalue)> = match rvalue {
        Rvalue::Use(Operand::Copy(source) | Operand::Move(source))
            if is_whole(destination) || is_whole(source) =>
        {
            parts
                .iter()
                .map(|part| (part, Rvalue::Use(Operand::Copy(within(source, part)))))
                .collect()
        }
        _ if !is_whole(destination) => return vec![statement],
        Rvalue::Aggregate(kind, operands) => {
            let given = parts.iter().filter(|(projection, _)| match (kind, projection[0]) {
                (AggregateKind::Adt { variant }, Projection::Downcast(its)) => *variant == its,
                (AggregateKind::Union { field }, Projection::Field(its)) => *field == its,
                _ => true,
            });
            given.zip(operands.iter().cloned().map(Rvalue::Use)).collect()
        }
        Rvalue::Repeat(value) => {
            parts.iter().map(|part| (part, Rvalue::Use(value.clone()))).collect()
        }
        Rvalue::BinaryOp(op, left, right) if let Some(op) = without_flag(*op) => {
            let value = Rvalue::BinaryOp(op, left.clone(), right.clone());
            parts.iter().zip([value, Rvalue::Use(Scalar::from(false).into())]).collect()
        }
        _ => return vec![statement],
    };
    let assign = |(part, value)| StatementKind::Assign(within(destination, part), value).into();
    values.into_iter().map(assign).collect()
}

fn without_flag(op: BinOp) -> Option<BinOp> {
    match op {
        BinOp::AddWithOverflow => Some(BinOp::Add),
        BinOp::SubWithOverflow => Some(BinOp::Sub),
        BinOp::MulWithOverflow => Some(BinOp::Mul),
        _ => None,
    }
}
