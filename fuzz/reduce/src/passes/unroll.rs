//! Laying out the blocks that one call of a function ran in a straight line, which undoes its loops.

use mirdiff_mir::{BlockId, Body, TerminatorKind};

use super::{Edit, Subject, edit};
use crate::profile::Visit;

pub(super) fn path_taken<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let path = &subject.profile().path;
    let edits = subject.program.functions.indices().filter_map(|function| {
        let start = path.iter().position(|visit| visit.function == function)?;
        let depth = path[start].depth;
        let is_within = |visit: &&Visit| {
            visit.depth > depth
                || (visit.depth, visit.function) == (depth, function)
                    && visit.block != BlockId::START
        };
        let own = path[start + 1..].iter().take_while(is_within).filter(|it| it.depth == depth);
        let blocks: Vec<BlockId> =
            [BlockId::START].into_iter().chain(own.map(|it| it.block)).collect();
        let loops = blocks.iter().collect::<rustc_hash::FxHashSet<_>>().len() < blocks.len();
        loops.then(|| edit(move |case| unroll(&mut case.program.functions[function].body, &blocks)))
    });
    edits.collect()
}

fn unroll(body: &mut Body, path: &[BlockId]) {
    // The old blocks stay behind the new ones, for the edges that were not taken.
    let old = std::mem::take(&mut body.blocks);
    let copies = path.iter().map(|block| old[*block].clone());
    body.blocks = copies.chain(old.iter().cloned()).collect();
    for (position, block) in body.blocks.iter_mut().enumerate() {
        let (taken, next) = (path.get(position + 1), BlockId::new(position + 1));
        let terminator = &mut block.terminator.kind;
        if taken.is_some() && matches!(terminator, TerminatorKind::SwitchInt { .. }) {
            *terminator = TerminatorKind::Goto(next);
            continue;
        }
        terminator.visit_successors_mut(|target| {
            *target = if Some(&*target) == taken { next } else { *target + path.len() };
        });
    }
}
