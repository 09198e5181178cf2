//! Removing destructors, impls and methods, which the sweep keeps as long as their types are in use.

use mirdiff_mir::{Callee, Program, TerminatorKind, TraitId, TyKind};

use super::{Edit, Subject, edit};
use crate::site;

pub(super) fn remove<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for adt in program.destructors.keys() {
        edits.push(edit(move |case| case.program.destructors.retain(|it, _| it != adt)));
    }
    for index in 0..program.impls.len() {
        edits.push(edit(move |case| drop(case.program.impls.remove(index))));
    }
    for (id, declared) in program.traits.iter_enumerated() {
        for method in 0..declared.methods.len() {
            edits.push(edit(move |case| remove_method(&mut case.program, program, id, method)));
        }
    }
    edits
}

fn remove_method(program: &mut Program, before: &Program, id: TraitId, method: usize) {
    program.traits[id].methods.remove(method);
    for it in program.impls.iter_mut().filter(|implementation| implementation.trait_id == id) {
        it.methods.remove(method);
    }
    for (site, terminator) in site::terminators(before) {
        if let TerminatorKind::Call { callee: Callee::Virtual(index), args, .. } = terminator
            && *index as usize > method
            && let Some(object) =
                before.types.pointee(before.operand_ty(site.body(before), &args[0]))
            && *before.types.kind(object) == TyKind::Dyn(id)
            && let TerminatorKind::Call { callee, .. } = site.ending_mut(program)
        {
            *callee = Callee::Virtual(index - 1);
        }
    }
}
