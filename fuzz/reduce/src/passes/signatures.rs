//! Simplifying what a function takes and returns.

use mirdiff_mir::{Abi, Callee, FnId, Local, Program, TerminatorKind, Ty};

use super::{Edit, Subject, edit};
use crate::{parameter, rewrite};

pub(super) fn remove_parameter<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for function in changeable(subject.program) {
        let parameters = 1..=subject.program.functions[function].body.arg_count;
        let remove = |local| edit(move |case| parameter::remove(case, function, local));
        edits.extend(parameters.rev().map(Local::new).map(remove));
    }
    edits
}

pub(super) fn discard_result<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let discard = |function: FnId| {
        edit(move |case| {
            rewrite::reset_result(&mut case.program.functions[function].body, Ty::UNIT);
            for body in case.program.bodies_mut() {
                for block in &mut body.blocks {
                    if let TerminatorKind::Call { callee, destination, .. } =
                        &mut block.terminator.kind
                        && *callee == Callee::Direct(function)
                    {
                        *destination = body.locals.push(Ty::UNIT).into();
                    }
                }
            }
        })
    };
    changeable(subject.program).map(discard).collect()
}

pub(super) fn use_rust_abi<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let functions = &subject.program.functions;
    let foreign = changeable(subject.program).filter(|id| functions[*id].abi != Abi::Rust);
    foreign.map(|id| edit(move |case| case.program.functions[id].abi = Abi::Rust)).collect()
}

fn changeable(program: &Program) -> impl Iterator<Item = FnId> + use<> {
    let all = parameter::changeable(program).into_iter_enumerated();
    all.filter_map(|(id, is_changeable)| is_changeable.then_some(id))
}
