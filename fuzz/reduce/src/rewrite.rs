//! Walks and changes that span a whole body. None of them needs the body to be well-typed.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{
    Access, BasicBlock, BlockId, Body, Callee, Intrinsic, Local, Operand, Place, Projection,
    StatementKind, TerminatorKind, Ty, Unwind,
};

pub(crate) fn places(body: &Body, mut visit: impl FnMut(&Place, Access)) {
    for block in &body.blocks {
        block.statements.iter().for_each(|statement| statement.kind.visit_places(&mut visit));
        block.terminator.kind.visit_places(&mut visit);
    }
}

pub(crate) fn places_mut(body: &mut Body, mut visit: impl FnMut(&mut Place)) {
    for block in &mut body.blocks {
        block.statements.iter_mut().for_each(|it| it.kind.visit_places_mut(|it, _| visit(it)));
        block.terminator.kind.visit_places_mut(|it, _| visit(it));
    }
}

pub(crate) fn operands(body: &Body, mut visit: impl FnMut(&Operand)) {
    for block in &body.blocks {
        block.statements.iter().for_each(|statement| statement.kind.visit_operands(&mut visit));
        block.terminator.kind.visit_operands(&mut visit);
    }
}

pub(crate) fn operands_mut(body: &mut Body, mut visit: impl FnMut(&mut Operand)) {
    for block in &mut body.blocks {
        block
            .statements
            .iter_mut()
            .for_each(|statement| statement.kind.visit_operands_mut(&mut visit));
        block.terminator.kind.visit_operands_mut(&mut visit);
    }
}

/// Every mention of a local: in places, as an index and in storage statements.
pub(crate) fn locals_mut(body: &mut Body, mut visit: impl FnMut(&mut Local)) {
    places_mut(body, |place| {
        visit(&mut place.local);
        for projection in &mut place.projection {
            if let Projection::Index(index) = projection {
                visit(index);
            }
        }
    });
    for statement in body.blocks.iter_mut().flat_map(|block| &mut block.statements) {
        if let StatementKind::StorageLive(local) | StatementKind::StorageDead(local) =
            &mut statement.kind
        {
            visit(local);
        }
    }
}

pub(crate) fn indices(place: &Place) -> impl Iterator<Item = Local> {
    place.projection.iter().filter_map(|projection| match projection {
        Projection::Index(index) => Some(*index),
        _ => None,
    })
}

/// The places of a body that pass the test, each once, in order.
pub(crate) fn distinct_places(body: &Body, test: impl Fn(&Place, Access) -> bool) -> Vec<Place> {
    let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    places(body, |place, access| {
        if test(place, access) && seen.insert(place.clone()) {
            found.push(place.clone());
        }
    });
    found
}

/// Puts `new` wherever a place starts with `old`. Storage statements stay as they are.
pub(crate) fn substitute(body: &mut Body, old: &Place, new: &Place) {
    let renamed = old.as_local().zip(new.as_local());
    places_mut(body, |place| {
        if let Some((old, new)) = renamed {
            let indices = place.projection.iter_mut().filter(|it| **it == Projection::Index(old));
            indices.for_each(|index| *index = Projection::Index(new));
        }
        if place.local == old.local && place.projection.starts_with(&old.projection) {
            place.local = new.local;
            place.projection.splice(..old.projection.len(), new.projection.iter().copied());
        }
    });
}

/// Puts `new` wherever exactly `old` is an operand.
pub(crate) fn replace_reads(body: &mut Body, old: &Place, new: &Operand) {
    operands_mut(body, |operand| {
        if operand.place() == Some(old) {
            *operand = new.clone();
        }
    });
}

/// Keeps the locals of `order`, in that order. The body must mention no other.
pub(crate) fn reorder_locals(body: &mut Body, order: &[Local]) {
    let mut renamed: IndexVec<Local, Local> = index_vec![Local::RETURN; body.locals.len()];
    order.iter().enumerate().for_each(|(new, old)| renamed[*old] = Local::new(new));
    locals_mut(body, |local| *local = renamed[*local]);
    body.locals = order.iter().map(|old| body.locals[*old]).collect();
}

/// Gives the body a fresh return place. The old one becomes an ordinary local.
pub(crate) fn reset_result(body: &mut Body, ty: Ty) {
    let old = body.locals.push(body.return_ty());
    substitute(body, &Local::RETURN.into(), &old.into());
    body.locals[Local::RETURN] = ty;
}

pub(crate) fn push_block(body: &mut Body, terminator: TerminatorKind) -> BlockId {
    let terminator = terminator.into();
    body.blocks.push(BasicBlock { statements: Vec::new(), terminator, is_cleanup: false })
}

pub(crate) fn successors(terminator: &TerminatorKind) -> Vec<BlockId> {
    let mut successors = Vec::new();
    terminator.visit_successors(|block| successors.push(*block));
    successors
}

/// The blocks that `start` leads to, itself first, in reverse postorder.
pub(crate) fn reachable(body: &Body, start: BlockId) -> Vec<BlockId> {
    let mut seen: IndexVec<BlockId, bool> = index_vec![false; body.blocks.len()];
    let (mut order, mut stack) = (Vec::new(), Vec::new());
    let mut next = Some(start);
    loop {
        if let Some(block) = next.filter(|block| !seen[*block]) {
            seen[block] = true;
            stack.push((block, successors(&body.blocks[block].terminator.kind)));
        }
        let Some((block, pending)) = stack.last_mut() else { break };
        next = pending.pop();
        if next.is_none() {
            order.push(*block);
            stack.pop();
        }
    }
    order.reverse();
    order
}

pub(crate) fn unwind_mut(terminator: &mut TerminatorKind) -> Option<&mut Unwind> {
    match terminator {
        TerminatorKind::Assert { unwind, .. }
        | TerminatorKind::Panic { unwind, .. }
        | TerminatorKind::Call { unwind, .. }
        | TerminatorKind::Drop { unwind, .. } => Some(unwind),
        TerminatorKind::Goto(_)
        | TerminatorKind::SwitchInt { .. }
        | TerminatorKind::TailCall { .. }
        | TerminatorKind::Return
        | TerminatorKind::Unreachable
        | TerminatorKind::Resume
        | TerminatorKind::Terminate(_) => None,
    }
}

/// `observe(value)`, then on to `target`.
pub(crate) fn observe(body: &mut Body, value: Operand, target: BlockId) -> TerminatorKind {
    TerminatorKind::Call {
        callee: Callee::Intrinsic(Intrinsic::Observe),
        args: vec![value],
        destination: body.locals.push(Ty::UNIT).into(),
        target: Some(target),
        unwind: Unwind::Unreachable,
    }
}
