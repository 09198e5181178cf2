//! The control flow of one body: which blocks merge into one CLIF block, and which become selects.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{
    BinOp, BlockId, Body, CastKind, Constant, Local, Operand, Place, Rvalue, StatementKind,
    TerminatorKind, Unwind,
};
use smallvec::SmallVec;

use crate::lower::Cx;
use crate::settings::choices::Diamonds;

/// The most assignments that an arm of a diamond may have.
const MAX_ARM: usize = 4;

/// A switch with one case, whose arms can both run and then meet again.
#[derive(Clone, Copy)]
pub(in crate::lower) struct Diamond {
    /// For the case, and for anything else. `None` where the switch goes straight to the join.
    pub(in crate::lower) arms: [Option<BlockId>; 2],
    pub(in crate::lower) join: BlockId,
}

#[derive(Clone, Copy, Default)]
pub(in crate::lower) struct BlockFacts {
    /// The start block has one more than its predecessors.
    pub(in crate::lower) entries: u32,
    /// Whether a block that comes later in [`Flow::order`] jumps here.
    pub(in crate::lower) is_loop_head: bool,
    pub(in crate::lower) diamond: Option<Diamond>,
    is_open: bool,
}

pub(in crate::lower) struct Flow {
    pub(in crate::lower) blocks: IndexVec<BlockId, BlockFacts>,
    /// The reachable blocks in reverse postorder, without the arms of diamonds.
    pub(in crate::lower) order: Vec<BlockId>,
}

impl Flow {
    pub(in crate::lower) fn new(cx: &Cx, body: &Body, in_ssa: &dyn Fn(Local) -> bool) -> Flow {
        let unvisited = index_vec![BlockFacts::default(); body.blocks.len()];
        let plain = Flow::search(cx, body, unvisited.clone());
        if cx.choices.is(Diamonds::Branch) {
            return plain;
        }
        let (finder, mut blocks) = (Finder { cx, body, plain: &plain, in_ssa }, unvisited);
        plain.order.iter().for_each(|&block| blocks[block].diamond = finder.diamond(block));
        if blocks.iter().any(|block| block.diamond.is_some()) {
            Flow::search(cx, body, blocks)
        } else {
            plain
        }
    }

    /// The loop heads from which no path leaves the function.
    pub(in crate::lower) fn endless_loops(&self, cx: &Cx, body: &Body) -> Vec<BlockId> {
        let mut heads = self.order.clone();
        heads.retain(|block| self.blocks[*block].is_loop_head);
        let mut leaves: IndexVec<BlockId, bool> = index_vec![false; body.blocks.len()];
        let mut changed = true;
        while !heads.is_empty() && std::mem::take(&mut changed) {
            for &block in self.order.iter().rev() {
                let next = self.successors(cx, body, block);
                if !leaves[block] && (next.is_empty() || next.iter().any(|it| leaves[*it])) {
                    (leaves[block], changed) = (true, true);
                }
            }
            heads.retain(|head| !leaves[*head]);
        }
        heads
    }

    fn successors(&self, cx: &Cx, body: &Body, block: BlockId) -> Successors {
        match self.blocks[block].diamond {
            Some(diamond) => [diamond.join].into_iter().collect(),
            None => successors(cx, body, block),
        }
    }

    fn search(cx: &Cx, body: &Body, blocks: IndexVec<BlockId, BlockFacts>) -> Flow {
        let mut flow = Flow { blocks, order: Vec::new() };
        let mut path = Vec::new();
        flow.reach(cx, body, BlockId::START, &mut path);
        while let Some((block, successors)) = path.last_mut() {
            if let Some(next) = successors.pop() {
                flow.reach(cx, body, next, &mut path);
            } else {
                flow.blocks[*block].is_open = false;
                flow.order.push(*block);
                path.pop();
            }
        }
        flow.order.reverse();
        flow
    }

    fn reach(
        &mut self,
        cx: &Cx,
        body: &Body,
        block: BlockId,
        path: &mut Vec<(BlockId, Successors)>,
    ) {
        let facts = &mut self.blocks[block];
        facts.entries += 1;
        facts.is_loop_head |= facts.is_open;
        if facts.entries == 1 {
            facts.is_open = true;
            path.push((block, self.successors(cx, body, block)));
        }
    }
}

type Successors = SmallVec<[BlockId; 4]>;

/// Without the cleanup edge of what cannot panic.
fn successors(cx: &Cx, body: &Body, block: BlockId) -> Successors {
    let kind = &body.blocks[block].terminator.kind;
    let mut successors = Successors::new();
    kind.visit_successors(|successor| successors.push(*successor));
    if let TerminatorKind::Call { unwind: Unwind::Cleanup(_), .. }
    | TerminatorKind::Drop { unwind: Unwind::Cleanup(_), .. } = kind
        && cx.calls.unwind_of(cx.program, body, kind).is_none()
    {
        successors.pop();
    }
    successors
}

struct Finder<'a> {
    cx: &'a Cx<'a>,
    body: &'a Body,
    plain: &'a Flow,
    in_ssa: &'a dyn Fn(Local) -> bool,
}

impl Finder<'_> {
    fn diamond(&self, block: BlockId) -> Option<Diamond> {
        let TerminatorKind::SwitchInt { cases, otherwise, .. } =
            &self.body.blocks[block].terminator.kind
        else {
            return None;
        };
        let (&[(_, case)], other) = (cases.as_slice(), *otherwise) else { return None };
        match (self.join_after(case), self.join_after(other)) {
            (Some(join), second) if second == Some(join) => {
                Some(Diamond { arms: [Some(case), Some(other)], join })
            }
            (Some(join), _) if join == other => Some(Diamond { arms: [Some(case), None], join }),
            (_, Some(join)) if join == case => Some(Diamond { arms: [None, Some(other)], join }),
            _ => None,
        }
    }

    /// Where the block goes on to, if it can be an arm.
    fn join_after(&self, arm: BlockId) -> Option<BlockId> {
        let block = &self.body.blocks[arm];
        let TerminatorKind::Goto(join) = block.terminator.kind else { return None };
        let kinds = || block.statements.iter().map(|statement| &statement.kind);
        let assignments = kinds().filter(|kind| matches!(kind, StatementKind::Assign(..))).count();
        let fits = self.plain.blocks[arm].entries == 1 && assignments <= MAX_ARM;
        (fits && kinds().all(|kind| self.is_harmless(kind))).then_some(join)
    }

    /// Whether it touches no memory and cannot trap, whatever its operands hold.
    fn is_harmless(&self, statement: &StatementKind) -> bool {
        let mut harmless = match statement {
            StatementKind::Assign(destination, rvalue) => self.cannot_trap(destination, rvalue),
            StatementKind::SetDiscriminant(..)
            | StatementKind::StorageLive(_)
            | StatementKind::StorageDead(_)
            | StatementKind::PlaceMention(_) => true,
        };
        statement.visit_places(|place, _| {
            harmless &= !place.is_indirect() && (self.in_ssa)(place.local)
        });
        statement.visit_operands(|operand| {
            harmless &= !matches!(operand, Operand::Const(Constant::Item(_)))
        });
        harmless
    }

    fn cannot_trap(&self, destination: &Place, rvalue: &Rvalue) -> bool {
        match rvalue {
            Rvalue::BinaryOp(BinOp::Div | BinOp::Rem, ..) => {
                self.cx.types.as_int(self.cx.program.place_ty(self.body, destination)).is_none()
            }
            Rvalue::Cast(CastKind::Transmute, _) | Rvalue::Ref(..) | Rvalue::RawPtr(..) => false,
            Rvalue::Use(_)
            | Rvalue::Repeat(_)
            | Rvalue::Cast(..)
            | Rvalue::BinaryOp(..)
            | Rvalue::UnaryOp(..)
            | Rvalue::Discriminant(_)
            | Rvalue::Aggregate(..) => true,
        }
    }
}
