//! Scalar locals that live within one straight line of blocks, as most temporaries do.
//!
//! They need no SSA construction, which costs a table of all blocks for each variable.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{Access, BlockId, Body, Local, Place, Projection, TerminatorKind};

use super::flow::Flow;

#[derive(Clone, Copy, PartialEq)]
enum Seen {
    Never,
    /// Written first, and named only in the line that starts at this block.
    In(BlockId),
    Elsewhere,
}

pub(in crate::lower) struct Lines(IndexVec<Local, Seen>);

impl Lines {
    pub(in crate::lower) fn new(body: &Body, flow: &Flow) -> Lines {
        let mut lines = Lines(index_vec![Seen::Never; body.locals.len()]);
        lines.0.raw[..=body.arg_count].fill(Seen::Elsewhere);
        let mut starts: IndexVec<BlockId, BlockId> = body.blocks.indices().collect();
        for &id in &flow.order {
            let (block, start) = (&body.blocks[id], starts[id]);
            let mut note = |place: &Place, access| lines.note(place, access, start);
            block.statements.iter().for_each(|statement| statement.kind.visit_places(&mut note));
            block.terminator.kind.visit_places(&mut note);
            let diamond = flow.blocks[id].diamond;
            for arm in diamond.iter().flat_map(|it| it.arms).flatten() {
                for statement in &body.blocks[arm].statements {
                    statement.kind.visit_places(|place, access| match access {
                        Access::Write => lines.0[place.local] = Seen::Elsewhere,
                        _ => lines.note(place, access, start),
                    });
                }
            }
            let next = match block.terminator.kind {
                TerminatorKind::Goto(target) | TerminatorKind::Assert { target, .. } => {
                    Some(target)
                }
                TerminatorKind::Call { target, .. } => target,
                _ => diamond.map(|it| it.join),
            };
            if let Some(next) = next.filter(|next| flow.blocks[*next].entries == 1) {
                starts[next] = start;
            }
        }
        lines
    }

    /// Whether each read of the local follows a write of it in the same line.
    pub(in crate::lower) fn confine(&self, local: Local) -> bool {
        self.0[local] != Seen::Elsewhere
    }

    fn note(&mut self, place: &Place, access: Access, start: BlockId) {
        for projection in &place.projection {
            if let Projection::Index(index) = *projection {
                self.note(&index.into(), Access::Copy, start);
            }
        }
        let seen = &mut self.0[place.local];
        let is_first_write = *seen == Seen::Never && access == Access::Write;
        let stays = is_first_write || *seen == Seen::In(start);
        *seen = if stays { Seen::In(start) } else { Seen::Elsewhere };
    }
}
