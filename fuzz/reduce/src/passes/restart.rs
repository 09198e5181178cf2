//! Starting the run at a later block, with the scalars that it found there as arguments.
//!
//! One such edit drops the callers of the function at fault, and the rounds of a loop before the one
//! that goes wrong.

use mirdiff_mir::{
    Abi, Access, BlockId, Body, Case, Local, Place, Scalar, StatementKind, TerminatorKind, Ty,
    Unwind,
};

use super::{Edit, Subject, edit};
use crate::profile::{self, Visit};
use crate::rewrite;

/// So many blocks before the failure are each tried. Further back the gaps double.
const CLOSE: usize = 12;

pub(super) fn start_later<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let path = &subject.profile().path;
    let end = subject.difference().map_or(path.len().saturating_sub(1), |(position, _)| position);
    let distances = (0..CLOSE).chain((0..10).map(|doublings| CLOSE << doublings));
    let mut positions: Vec<usize> = distances.filter_map(|it| end.checked_sub(it)).collect();
    let calls =
        (0..=end).rev().filter(|it| path.get(*it).is_some_and(|it| it.block == BlockId::START));
    positions.extend(calls.take(CLOSE));
    positions.retain(|position| *position > 0);
    positions.sort_unstable();
    positions.dedup();

    let Some(mut machine) = profile::start(subject.case, subject.run()) else { return Vec::new() };
    let mut edits = Vec::new();
    for visit in positions.into_iter().map(|position| path[position]) {
        while machine.steps() < visit.step && machine.step(subject.program).is_ok() {}
        let body = &subject.program.functions[visit.function].body;
        let value = |place| Some((profile::peek(&machine, subject.program, &place)?, place));
        let state: Vec<_> = inputs(body, visit.block).into_iter().filter_map(value).collect();
        for keeps_result in [true, false] {
            let state = state.clone();
            edits.push(edit(move |case| start_at(case, visit, &state, keeps_result)));
        }
    }
    edits.reverse();
    edits
}

/// The places that may stand for themselves from `start` on: locals, and parts of locals that are
/// not assigned as a whole any more. Those that depend on an index come first.
fn inputs(body: &Body, start: BlockId) -> Vec<Place> {
    let mut assigned = Vec::new();
    for block in rewrite::reachable(body, start).into_iter().map(|block| &body.blocks[block]) {
        let mut note = |place: &Place, access| {
            assigned.extend(place.as_local().filter(|_| access == Access::Write));
        };
        block.statements.iter().for_each(|statement| statement.kind.visit_places(&mut note));
        block.terminator.kind.visit_places(note);
    }
    let mut places = rewrite::distinct_places(body, |place, _| {
        !place.projection.is_empty() && !assigned.contains(&place.local)
    });
    places.extend(body.locals.indices().map(Place::from));
    places
}

fn start_at(case: &mut Case, visit: Visit, state: &[(Scalar, Place)], keeps_result: bool) {
    let function = &mut case.program.functions[visit.function];
    let body = &mut function.body;
    let (result, mut order) = (body.return_ty(), vec![Local::RETURN]);
    for (value, place) in state.iter().filter(|(_, place)| place.local != Local::RETURN) {
        order.push(body.locals.push(Ty::scalar(value.ty)));
        rewrite::substitute(body, place, &body.locals.last_idx().into());
    }
    if !keeps_result && result != Ty::UNIT {
        rewrite::reset_result(body, Ty::UNIT);
    }
    body.arg_count = order.len() - 1;
    let first_argument = order.get(1).copied().unwrap_or(body.locals.next_idx());
    let others = body.locals.indices().skip(1);
    let arguments = first_argument..first_argument + body.arg_count;
    order.extend(others.filter(|local| !arguments.contains(local)));
    rewrite::reorder_locals(body, &order);
    enter_at(body, visit.block);
    function.abi = Abi::Rust;
    case.program.entry = visit.function;
    let values = state.iter().filter(|(_, place)| place.local != Local::RETURN);
    case.header.args = vec![values.map(|(value, _)| *value).collect()];
    case.header.args.retain(|args| !args.is_empty());
}

fn enter_at(body: &mut Body, start: BlockId) {
    let leaves_cleanup = body.blocks[start].is_cleanup;
    for block in &mut body.blocks {
        // The new start may lie between a local's `StorageLive` and its use.
        block.statements.retain(|statement| {
            !matches!(statement.kind, StatementKind::StorageLive(_) | StatementKind::StorageDead(_))
        });
        let terminator = &mut block.terminator.kind;
        if matches!(terminator, TerminatorKind::TailCall { .. } | TerminatorKind::Resume)
            && block.is_cleanup == leaves_cleanup
        {
            *terminator = TerminatorKind::Return;
        }
        if leaves_cleanup {
            block.is_cleanup = false;
            rewrite::unwind_mut(terminator).into_iter().for_each(|it| *it = Unwind::Continue);
        }
    }
    if start != BlockId::START {
        let first = &mut body.blocks[BlockId::START];
        first.statements.clear();
        first.terminator.kind = TerminatorKind::Goto(start);
    }
}
