//! Replacing one operand by a plainer one.

use mirdiff_mir::{Local, Operand, Place, Projection, Scalar};

use super::{Edit, Subject, edit};
use crate::site::{self, Site};
use crate::{parameter, rewrite};

/// How many other locals are tried for one operand.
const MAX_ALTERNATIVES: usize = 3;

pub(super) fn copy_instead_of_move<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for site in site::all(subject.program) {
        for (position, operand) in site.operands(subject.program).into_iter().enumerate() {
            if let Operand::Move(place) = operand {
                edits.push(replacement(site, position, Operand::Copy(place)));
            }
        }
    }
    edits
}

/// For a load. A local is cut where it is computed.
pub(super) fn to_parameter<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let changeable = parameter::changeable(subject.program);
    let edits = reads(subject).into_iter().filter_map(|(site, position, place, value)| {
        let function = site.function(subject.program).filter(|id| changeable[*id])?;
        (!place.projection.is_empty()).then(|| {
            edit(move |case| {
                let parameter = parameter::add(case, function, value);
                site.set_operand(&mut case.program, position, Operand::Copy(parameter.into()));
            })
        })
    });
    edits.collect()
}

/// All reads of a place together, as a rewrite may need them equal, and then each alone.
pub(super) fn to_literal<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (site, position, place, value) in reads(subject) {
        edits.push(edit(move |case| {
            rewrite::replace_reads(site.body_mut(&mut case.program), &place, &value.into());
        }));
        edits.push(replacement(site, position, value.into()));
    }
    edits
}

pub(super) fn fix_index<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for site in site::all(subject.program) {
        for &(index, value) in subject.profile().at(site).iter().flat_map(|seen| &seen.indices) {
            let offset = value.bits as u64;
            let min_length = offset.saturating_add(1);
            let fixed = Projection::ConstantIndex { offset, min_length, from_end: false };
            edits.push(edit(move |case| {
                site.visit_places_mut(&mut case.program, |place| {
                    let uses =
                        place.projection.iter_mut().filter(|it| **it == Projection::Index(index));
                    uses.for_each(|projection| *projection = fixed);
                });
            }));
        }
    }
    edits
}

/// To an earlier local of the same type, which pays if the operand's own then goes unused.
pub(super) fn to_other_local<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for site in site::all(program) {
        let body = site.body(program);
        for (position, operand) in site.operands(program).iter().enumerate() {
            let Some(place) = operand.place() else { continue };
            let ty = program.place_ty(body, place);
            let end = place.as_local().unwrap_or(body.locals.next_idx());
            let others = (1..end.index()).map(Local::new).filter(|it| body.locals[*it] == ty);
            let others = others.take(MAX_ALTERNATIVES).map(|it| Operand::Copy(it.into()));
            edits.extend(others.map(|other| replacement(site, position, other)));
        }
    }
    edits
}

/// The operands that read a scalar from a place, with the value that they first found.
fn reads(subject: &Subject) -> Vec<(Site, usize, Place, Scalar)> {
    let mut reads = Vec::new();
    for site in site::all(subject.program) {
        let values = subject.profile().at(site).into_iter().flat_map(|seen| &seen.operands);
        let operands = site.operands(subject.program).into_iter().zip(values).enumerate();
        reads.extend(operands.filter_map(|(position, (operand, value))| {
            Some((site, position, operand.place()?.clone(), (*value)?))
        }));
    }
    reads
}

fn replacement<'a>(site: Site, position: usize, new: Operand) -> Edit<'a> {
    edit(move |case| site.set_operand(&mut case.program, position, new.clone()))
}
