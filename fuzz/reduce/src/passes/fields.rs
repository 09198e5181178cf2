//! Making aggregate types smaller: fewer fields, variants and elements.

use mirdiff_mir::{
    Adt, AdtId, AdtKind, AggregateKind, Program, Projection, Repr, Rvalue, StatementKind, Ty,
    TyKind,
};

use super::{Edit, Subject, edit};
use crate::retype::{self, Fate};

pub(super) fn remove_variant<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (ty, id, adt) in declared(subject.program).filter(|(.., it)| it.kind == AdtKind::Enum) {
        edits.extend((0..adt.variants.len() as u32).rev().map(|variant| {
            edit(move |case| {
                forget_variant(&mut case.program, ty, variant);
                let adt = case.program.types.adt_mut(id);
                adt.variants.remove(variant as usize);
                if adt.repr.int.is_none()
                    && adt.variants.iter().any(|variant| !variant.fields.is_empty())
                {
                    adt.variants.iter_mut().zip(0..).for_each(|(it, i)| it.discriminant = i);
                }
            })
        }));
    }
    edits
}

pub(super) fn remove_declared_field<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (ty, id, adt) in declared(subject.program) {
        for (variant, declared) in adt.variants.iter().enumerate() {
            edits.extend((0..declared.fields.len()).rev().map(|field| {
                edit(move |case| {
                    forget_field(&mut case.program, ty, variant as u32, field as u32);
                    case.program.types.adt_mut(id).variants[variant].fields.remove(field);
                })
            }));
        }
    }
    edits
}

pub(super) fn remove_tuple_field<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (ty, kind) in subject.program.types.kinds().iter_enumerated() {
        let TyKind::Tuple(fields) = kind else { continue };
        edits.extend((0..fields.len()).rev().map(|field| {
            edit(move |case| {
                forget_field(&mut case.program, ty, 0, field as u32);
                let rest = [&fields[..field], &fields[field + 1..]].concat();
                let new = case.program.types.intern(TyKind::Tuple(rest));
                retype::replace(&mut case.program, ty, new);
            })
        }));
    }
    edits
}

pub(super) fn shorten_array<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (ty, kind) in subject.program.types.kinds().iter_enumerated() {
        let TyKind::Array(element, len) = *kind else { continue };
        let mut lengths = vec![1, len / 2, len - len / 4, len - len / 16, len.saturating_sub(1)];
        lengths.retain(|shorter| (1..len).contains(shorter));
        lengths.dedup();
        edits.extend(lengths.into_iter().map(|shorter| {
            edit(move |case| {
                forget_elements(&mut case.program, ty, shorter);
                let new = case.program.types.intern(TyKind::Array(element, shorter));
                retype::replace(&mut case.program, ty, new);
            })
        }));
    }
    edits
}

/// Replaces a type that has only one field or element by the type of that.
pub(super) fn unwrap<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let types = &subject.program.types;
    let edits = types.kinds().iter_enumerated().filter_map(|(ty, kind)| {
        let inner = match (kind, types.as_adt(ty).map(|adt| &adt.variants[..])) {
            (TyKind::Array(element, 1), _) => *element,
            (TyKind::Tuple(fields), _) if fields.len() == 1 => fields[0],
            (_, Some([variant])) if variant.fields.len() == 1 => variant.fields[0].ty,
            _ => return None,
        };
        (!retype::is_spelled_with(types, inner, ty)).then(|| {
            edit(move |case| {
                retype::writes(&mut case.program, ty, unwrap_write);
                retype::projections(&mut case.program, ty, |_, _| Fate::Vanishes);
                case.program.destructors.retain(|id, _| *kind != TyKind::Adt(*id));
                retype::replace(&mut case.program, ty, inner);
            })
        })
    });
    edits.collect()
}

fn unwrap_write(statement: &mut StatementKind) -> bool {
    let StatementKind::Assign(_, rvalue) = statement else { return false };
    match rvalue {
        Rvalue::Aggregate(_, operands) => *rvalue = Rvalue::Use(operands.remove(0)),
        Rvalue::Repeat(operand) => *rvalue = Rvalue::Use(operand.clone()),
        _ => {}
    }
    true
}

pub(super) fn default_repr<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let reset = |id| edit(move |case| case.program.types.adt_mut(id).repr = Repr::default());
    declared(subject.program).map(|(_, id, _)| reset(id)).collect()
}

fn declared(program: &Program) -> impl Iterator<Item = (Ty, AdtId, &Adt)> {
    let adts = program.types.adts().iter_enumerated().filter(|(id, _)| *id != AdtId::ORDERING);
    adts.filter_map(|(id, adt)| Some((program.types.lookup(&TyKind::Adt(id))?, id, adt)))
}

/// Renumbers an index after another is removed. `false` if it is the removed one.
fn close_gap(index: &mut u32, removed: u32) -> bool {
    let survives = *index != removed;
    *index -= u32::from(*index > removed);
    survives
}

fn forget_variant(program: &mut Program, ty: Ty, removed: u32) {
    retype::writes(program, ty, |statement| match statement {
        StatementKind::Assign(_, Rvalue::Aggregate(AggregateKind::Adt { variant }, _))
        | StatementKind::SetDiscriminant(_, variant) => close_gap(variant, removed),
        _ => true,
    });
    retype::projections(program, ty, |_, projection| match projection {
        Projection::Downcast(mut variant) => match close_gap(&mut variant, removed) {
            true => Fate::Becomes(Projection::Downcast(variant)),
            false => Fate::Detached,
        },
        other => Fate::Becomes(other),
    });
}

fn forget_field(program: &mut Program, ty: Ty, of_variant: u32, removed: u32) {
    retype::writes(program, ty, |statement| {
        let StatementKind::Assign(_, Rvalue::Aggregate(kind, operands)) = statement else {
            return true;
        };
        match kind {
            AggregateKind::Union { field } => return close_gap(field, removed),
            AggregateKind::Adt { variant } if *variant != of_variant => {}
            _ => drop(operands.remove(removed as usize)),
        }
        true
    });
    retype::projections(program, ty, |variant, projection| match projection {
        Projection::Field(mut field) if variant.unwrap_or(0) == of_variant => {
            match close_gap(&mut field, removed) {
                true => Fate::Becomes(Projection::Field(field)),
                false => Fate::Detached,
            }
        }
        other => Fate::Becomes(other),
    });
}

fn forget_elements(program: &mut Program, ty: Ty, len: u64) {
    retype::writes(program, ty, |statement| {
        if let StatementKind::Assign(_, Rvalue::Aggregate(_, operands)) = statement {
            operands.truncate(len as usize);
        }
        true
    });
    retype::projections(program, ty, |_, projection| match projection {
        Projection::ConstantIndex { offset, from_end: false, .. } => {
            let offset = offset.min(len - 1);
            Fate::Becomes(Projection::ConstantIndex { offset, min_length: len, from_end: false })
        }
        other => Fate::Becomes(other),
    });
}
