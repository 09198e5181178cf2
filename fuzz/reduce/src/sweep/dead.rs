//! Removing computations and parameters that nothing reads.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{
    Access, Body, Callee, Case, Effect, Local, Place, StatementKind, TerminatorKind,
};

use crate::{parameter, rewrite};

pub(super) fn statements(body: &mut Body) {
    let live = live_locals(body);
    for block in &mut body.blocks {
        block.statements.retain(|statement| match &statement.kind {
            StatementKind::PlaceMention(_) => false,
            kind => statement_result(kind).is_none_or(|local| live[local]),
        });
        if let TerminatorKind::Call { target: Some(target), .. } = block.terminator.kind
            && call_result(&block.terminator.kind).is_some_and(|local| !live[local])
        {
            block.terminator.kind = TerminatorKind::Goto(target);
        }
    }
}

/// Whether there were any.
pub(super) fn parameters(case: &mut Case) -> bool {
    let mut removed = false;
    for (id, is_changeable) in parameter::changeable(&case.program).into_iter_enumerated() {
        let body = &case.program.functions[id].body;
        let live = live_locals(body);
        for parameter in (1..=body.arg_count).rev().map(Local::new) {
            if is_changeable && !live[parameter] {
                parameter::remove(case, id, parameter);
                removed = true;
            }
        }
    }
    removed
}

/// A local is live if an effect depends on it, so values that only feed each other are not.
fn live_locals(body: &Body) -> IndexVec<Local, bool> {
    let mut inputs: IndexVec<Local, Vec<Local>> = index_vec![Vec::new(); body.locals.len()];
    let mut pending = vec![Local::RETURN];
    let mut note = |result: Option<Local>, place: &Place, access: Access| {
        let is_read = access != Access::Write || place.is_indirect();
        let read = rewrite::indices(place).chain(is_read.then_some(place.local));
        result.map_or(&mut pending, |result| &mut inputs[result]).extend(read);
    };
    for block in &body.blocks {
        for kind in block.statements.iter().map(|statement| &statement.kind) {
            if !matches!(kind, StatementKind::PlaceMention(_)) {
                kind.visit_places(|place, access| note(statement_result(kind), place, access));
            }
        }
        let kind = &block.terminator.kind;
        kind.visit_places(|place, access| note(call_result(kind), place, access));
    }
    let mut live = index_vec![false; body.locals.len()];
    while let Some(local) = pending.pop() {
        live[local] = true;
        pending.append(&mut inputs[local]);
    }
    live
}

/// The one local that a statement changes, if it changes nothing else.
fn statement_result(statement: &StatementKind) -> Option<Local> {
    match statement {
        StatementKind::Assign(place, _) | StatementKind::SetDiscriminant(place, _) => {
            (!place.is_indirect()).then_some(place.local)
        }
        StatementKind::StorageLive(local) | StatementKind::StorageDead(local) => Some(*local),
        StatementKind::PlaceMention(_) => None,
    }
}

fn call_result(terminator: &TerminatorKind) -> Option<Local> {
    match terminator {
        TerminatorKind::Call {
            callee: Callee::Intrinsic(it),
            destination,
            target: Some(_),
            ..
        } if it.effect() == Effect::None && !destination.is_indirect() => Some(destination.local),
        _ => None,
    }
}
