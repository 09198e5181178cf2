//! Removing an assignment by using its operand wherever its destination was used, or the reverse.

use mirdiff_mir::{Operand, Place, Rvalue};

use super::{Edit, Subject, edit};
use crate::rewrite;
use crate::site::{self, Site};

/// An aggregate or a call with more operands is left to other passes.
const MAX_OPERANDS: usize = 3;

/// This is tried for any operation, not only for a copy: the failure may not need it.
pub(super) fn copies<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for site in site::all(program) {
        let Some(destination) = site.destination(program) else { continue };
        let is_temporary = |place: &Place| {
            !place.projection.is_empty() || place.local.index() > site.body(program).arg_count
        };
        let is_copy = matches!(site.rvalue(program), Some(Rvalue::Use(_)));
        for operand in site.operands(program).into_iter().take(MAX_OPERANDS) {
            match operand {
                Operand::Copy(source) | Operand::Move(source) => {
                    if is_temporary(destination) {
                        edits.push(merge(site, destination.clone(), source.clone()));
                    }
                    if is_copy && is_temporary(&source) {
                        edits.push(merge(site, source, destination.clone()));
                    }
                }
                Operand::Const(_) if is_copy => edits.push(edit(move |case| {
                    site.replace(&mut case.program, None);
                    rewrite::replace_reads(site.body_mut(&mut case.program), destination, &operand);
                })),
                Operand::Const(_) => {}
            }
        }
    }
    edits
}

fn merge<'a>(site: Site, old: Place, new: Place) -> Edit<'a> {
    edit(move |case| {
        site.replace(&mut case.program, None);
        rewrite::substitute(site.body_mut(&mut case.program), &old, &new);
    })
}
