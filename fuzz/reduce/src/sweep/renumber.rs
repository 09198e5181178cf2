//! Numbering blocks and locals in the order of their use, which drops the unused ones.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{BlockId, Body, Local, TerminatorKind};

use crate::rewrite;

pub(super) fn blocks(body: &mut Body) {
    let order = rewrite::reachable(body, BlockId::START);
    let mut renamed: IndexVec<BlockId, BlockId> = index_vec![BlockId::START; body.blocks.len()];
    order.iter().enumerate().for_each(|(new, old)| renamed[*old] = BlockId::new(new));
    let mut old: IndexVec<BlockId, _> = body.blocks.drain(..).map(Some).collect();
    body.blocks.extend(order.iter().filter_map(|block| old[*block].take()));
    for block in &mut body.blocks {
        block.terminator.kind.visit_successors_mut(|target| *target = renamed[*target]);
    }
}

pub(super) fn locals(body: &mut Body) {
    let mut order: Vec<Local> = (0..=body.arg_count).map(Local::new).collect();
    let mut seen: IndexVec<Local, bool> = index_vec![false; body.locals.len()];
    order.iter().for_each(|local| seen[*local] = true);
    rewrite::locals_mut(body, |local| {
        if !std::mem::replace(&mut seen[*local], true) {
            order.push(*local);
        }
    });
    rewrite::reorder_locals(body, &order);
}

/// Joins blocks that always run one after the other, and jumps past blocks that only jump.
pub(super) fn straighten(body: &mut Body) {
    let mut onward: IndexVec<BlockId, BlockId> = body.blocks.indices().collect();
    for (id, block) in body.blocks.iter_enumerated().rev() {
        if let ([], TerminatorKind::Goto(target)) = (&block.statements[..], &block.terminator.kind)
        {
            onward[id] = onward[*target];
        }
    }
    for block in &mut body.blocks {
        block.terminator.kind.visit_successors_mut(|target| *target = onward[*target]);
    }
    blocks(body);
    let predecessors = predecessor_counts(body);
    for block in body.blocks.indices() {
        while let TerminatorKind::Goto(next) = body.blocks[block].terminator.kind
            && predecessors[next] == 1
            && next != block
        {
            merge_successor(body, block, next);
        }
    }
    blocks(body);
}

pub(crate) fn predecessor_counts(body: &Body) -> IndexVec<BlockId, usize> {
    let mut counts = index_vec![0; body.blocks.len()];
    for block in &body.blocks {
        block.terminator.kind.visit_successors(|target| counts[*target] += 1);
    }
    counts
}

/// Moves `next` to the end of `block`, which alone jumps to it.
pub(crate) fn merge_successor(body: &mut Body, block: BlockId, next: BlockId) {
    let next = &mut body.blocks[next];
    let statements = std::mem::take(&mut next.statements);
    let terminator = std::mem::replace(&mut next.terminator, TerminatorKind::Unreachable.into());
    body.blocks[block].statements.extend(statements);
    body.blocks[block].terminator = terminator;
}
