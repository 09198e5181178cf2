//! Which locals need an address, and what provenance says of the memory that a place names.
//!
//! Locals in memory, and the targets of pointers held in SSA locals, are merged into classes
//! whenever one may be the other. A pointer that goes anywhere else (into memory, to a call, or to
//! an integer, which exposes it) merges its class with the world. So every access to any other
//! class is visible in this body, and the class can have an alias region of its own.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{
    Access, BinOp, Body, CastKind, Constant, Local, Operand, Place, Projection, RelocationTarget,
    Rvalue, StatementKind, TerminatorKind, UnOp,
};

use crate::lower::Cx;
use crate::settings::choices::Sabotage;

const WORLD: usize = 0;

/// What holds for every access through a place.
#[derive(Clone, Copy, Default)]
pub(in crate::lower) struct Provenance {
    /// A number for memory that only this function reaches. Zero for all other memory.
    pub(in crate::lower) private_class: u32,
    /// Whether the memory is never written.
    pub(in crate::lower) is_constant: bool,
}

#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    has_local: bool,
    has_constant: bool,
}

pub(in crate::lower) struct Pointers<'a> {
    cx: &'a Cx<'a>,
    body: &'a Body,
    pub(in crate::lower) needs_address: IndexVec<Local, bool>,
    /// The world, then for each local its memory and its target.
    nodes: Vec<Node>,
}

fn memory_of(local: Local) -> usize {
    1 + 2 * local.index()
}

fn target_of(local: Local) -> usize {
    2 + 2 * local.index()
}

impl<'a> Pointers<'a> {
    pub(in crate::lower) fn new(cx: &'a Cx<'a>, body: &'a Body) -> Pointers<'a> {
        let node = |index| Node { parent: index, has_local: index % 2 == 1, has_constant: false };
        let nodes = (0..=2 * body.locals.len()).map(node).collect();
        let mut pointers = Pointers { cx, body, needs_address: needs_address(body), nodes };
        // Arguments and the result in memory may be the caller's.
        for local in body.locals.indices().take(body.arg_count + 1) {
            pointers.escape_if_in_memory(&local.into());
        }
        for block in &body.blocks {
            for statement in &block.statements {
                if let StatementKind::Assign(destination, rvalue) = &statement.kind {
                    pointers.assignment(destination, rvalue, &statement.kind);
                }
            }
            pointers.terminator(&block.terminator.kind);
        }
        pointers
    }

    /// Of the memory that the place lies in.
    pub(in crate::lower) fn provenance(&mut self, place: &Place) -> Provenance {
        let root = self.root(self.class_of(place));
        let Node { has_local, has_constant, .. } = self.nodes[root];
        let is_known = root != WORLD;
        Provenance {
            // Other functions reach constants too.
            private_class: if is_known && !has_constant { root as u32 } else { 0 },
            is_constant: is_known && has_constant && !has_local,
        }
    }

    fn assignment(&mut self, destination: &Place, rvalue: &Rvalue, statement: &StatementKind) {
        let into = destination.as_local().map_or(WORLD, |local| self.tracked_target(local));
        let keeps_provenance = |kind| {
            use CastKind::{ArrayToPointer, MutToConstPointer, PtrToPtr, Unsize};
            matches!(kind, PtrToPtr | Unsize | MutToConstPointer | ArrayToPointer)
        };
        use BinOp::{Cmp, Eq, Ge, Gt, Le, Lt, Ne};
        match rvalue {
            Rvalue::Ref(_, place) | Rvalue::RawPtr(_, place) => {
                self.merge(into, self.class_of(place))
            }
            Rvalue::Use(operand) | Rvalue::BinaryOp(BinOp::Offset, operand, _) => {
                self.flow(operand, into)
            }
            Rvalue::Cast(kind, operand) if keeps_provenance(*kind) => self.flow(operand, into),
            Rvalue::BinaryOp(Eq | Ne | Lt | Le | Gt | Ge | Cmp, ..)
            | Rvalue::UnaryOp(UnOp::PtrMetadata, _) => {}
            Rvalue::Cast(CastKind::PointerExposeProvenance, _)
                if self.cx.choices.is(Sabotage::Expose) => {}
            _ => {
                statement.visit_operands(|operand| self.flow(operand, WORLD));
                self.merge(into, WORLD);
            }
        }
    }

    fn terminator(&mut self, kind: &TerminatorKind) {
        kind.visit_operands(|operand| self.flow(operand, WORLD));
        kind.visit_places(|place, access| match access {
            Access::Borrow => self.merge(self.class_of(place), WORLD),
            Access::Write if let Some(local) = place.as_local() => {
                self.merge(self.tracked_target(local), WORLD);
                self.escape_if_in_memory(place);
            }
            Access::Write | Access::Copy | Access::Move | Access::Inspect => {
                self.escape_if_in_memory(place)
            }
        });
    }

    /// A value without leaves is passed by its address.
    fn escape_if_in_memory(&mut self, place: &Place) {
        if self.cx.shapes.leaves(self.cx.program.place_ty(self.body, place)).is_none() {
            self.merge(self.class_of(place), WORLD);
        }
    }

    fn flow(&mut self, operand: &Operand, into: usize) {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => {
                self.merge(
                    into,
                    place.as_local().map_or(WORLD, |local| self.tracked_target(local)),
                );
            }
            Operand::Const(constant) if self.points_to_constant(constant) => {
                let root = self.root(into);
                self.nodes[root].has_constant = true;
            }
            Operand::Const(_) => self.merge(into, WORLD),
        }
    }

    fn points_to_constant(&self, constant: &Constant) -> bool {
        let allocations = &self.cx.image.allocations.raw;
        match constant {
            Constant::Str { .. } => true,
            Constant::Static { id, .. } => !allocations[id.index()].writable,
            Constant::Item(id) => allocations[id.index()].provenance.first().is_some_and(|it| {
                it.offset == 0
                    && matches!(it.target, RelocationTarget::Allocation(to) if !allocations[to.index()].writable)
            }),
            Constant::Scalar(_) | Constant::ZeroSized(_) | Constant::Function { .. } => false,
        }
    }

    /// What a local points to, if it is a pointer whose every assignment is in sight.
    fn tracked_target(&self, local: Local) -> usize {
        let is_tracked = local.index() > self.body.arg_count
            && !self.needs_address[local]
            && self.cx.types.pointee(self.body.locals[local]).is_some();
        if is_tracked { target_of(local) } else { WORLD }
    }

    fn class_of(&self, place: &Place) -> usize {
        match place.projection.iter().rposition(|it| *it == Projection::Deref) {
            None => memory_of(place.local),
            Some(0) => self.tracked_target(place.local),
            Some(_) => WORLD,
        }
    }

    fn root(&mut self, mut node: usize) -> usize {
        while self.nodes[node].parent != node {
            let parent = self.nodes[node].parent;
            self.nodes[node].parent = self.nodes[parent].parent;
            node = parent;
        }
        node
    }

    /// The lower index becomes the root, so the world stays one.
    fn merge(&mut self, a: usize, b: usize) {
        if a == b {
            return;
        }
        let (a, b) = (self.root(a), self.root(b));
        let (root, other) = (a.min(b), a.max(b));
        self.nodes[other].parent = root;
        self.nodes[root].has_local |= self.nodes[other].has_local;
        self.nodes[root].has_constant |= self.nodes[other].has_constant;
    }
}

/// Borrowed, dropped, or indexed by a value.
fn needs_address(body: &Body) -> IndexVec<Local, bool> {
    let mut needed = index_vec![false; body.locals.len()];
    let mut visit = |place: &Place, access: Access| {
        let mut direct = place.projection.iter().take_while(|it| **it != Projection::Deref);
        needed[place.local] |= access == Access::Borrow && !place.is_indirect()
            || direct.any(|it| matches!(it, Projection::Index(_)));
    };
    for block in &body.blocks {
        block.statements.iter().for_each(|statement| statement.kind.visit_places(&mut visit));
        block.terminator.kind.visit_places(&mut visit);
    }
    needed
}
