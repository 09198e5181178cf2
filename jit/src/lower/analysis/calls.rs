//! Which functions can unwind, and which must agree on a calling convention.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{
    Abi, Body, Callee, Constant, FnId, Image, Intrinsic, NativeKind, Operand, Program,
    RelocationTarget, TerminatorKind, TyKind, Unwind,
};

pub(in crate::lower) struct CallGraph {
    /// Called through a pointer, or part of a tail call. Drop glue is shared too.
    shared: IndexVec<FnId, bool>,
    unwinds: IndexVec<FnId, bool>,
    shared_unwinds: bool,
    pub(in crate::lower) has_tail_calls: bool,
    /// Whether anything but the start of a run calls the entry.
    pub(in crate::lower) entry_is_called: bool,
}

impl CallGraph {
    pub(in crate::lower) fn new(program: &Program, image: &Image) -> CallGraph {
        let none = index_vec![false; program.functions.len()];
        let mut graph = CallGraph {
            shared: none.clone(),
            unwinds: none,
            shared_unwinds: false,
            has_tail_calls: false,
            entry_is_called: false,
        };
        for (id, function) in program.functions.iter_enumerated() {
            graph.note_uses(program, id, &function.body);
        }
        let methods = program.impls.iter().flat_map(|implementation| &implementation.methods);
        methods.chain(program.destructors.values()).for_each(|id| graph.shared[*id] = true);
        for relocation in image.allocations.iter().flat_map(|allocation| &allocation.provenance) {
            if let RelocationTarget::Function(id) = relocation.target {
                graph.shared[id] = true;
            }
        }
        graph.entry_is_called |= graph.shared[program.entry];
        while graph.spread_unwinding(program) {}
        graph
    }

    fn note_uses(&mut self, program: &Program, id: FnId, body: &Body) {
        for block in &body.blocks {
            let mut note = |operand: &Operand| {
                if let Operand::Const(Constant::Function { id, .. }) = operand {
                    self.shared[*id] = true;
                }
            };
            block.statements.iter().for_each(|statement| statement.kind.visit_operands(&mut note));
            block.terminator.kind.visit_operands(&mut note);
            match &block.terminator.kind {
                TerminatorKind::TailCall { callee, .. } => {
                    (self.has_tail_calls, self.shared[id]) = (true, true);
                    if let Callee::Direct(callee) = callee {
                        self.shared[*callee] = true;
                    }
                }
                TerminatorKind::Call { callee: Callee::Direct(callee), .. } => {
                    self.entry_is_called |= *callee == program.entry;
                }
                _ => {}
            }
        }
    }

    /// One round towards the fixed point. Says whether anything changed.
    fn spread_unwinding(&mut self, program: &Program) -> bool {
        let mut changed = false;
        for (id, function) in program.functions.iter_enumerated().rev() {
            let body = &function.body;
            let escapes = |kind: &TerminatorKind| match kind {
                TerminatorKind::Resume => true,
                _ => self.unwind_of(program, body, kind) == Some(Unwind::Continue),
            };
            if function.abi == Abi::Rust
                && !self.unwinds[id]
                && body.blocks.iter().any(|block| escapes(&block.terminator.kind))
            {
                self.unwinds[id] = true;
                self.shared_unwinds |= self.shared[id];
                changed = true;
            }
        }
        changed
    }

    /// Where a panic goes from this terminator, if one can arise there.
    pub(in crate::lower) fn unwind_of(
        &self,
        program: &Program,
        body: &Body,
        kind: &TerminatorKind,
    ) -> Option<Unwind> {
        let callee_unwinds = |callee: &Callee| match callee {
            Callee::Direct(id) => program.functions[*id].abi == Abi::Rust && self.unwinds(*id),
            Callee::Indirect(pointer) => {
                let kind = program.types.kind(program.operand_ty(body, pointer));
                self.shared_unwinds && matches!(kind, TyKind::FnPtr(it) if it.abi == Abi::Rust)
            }
            Callee::Virtual(_) => self.shared_unwinds,
            Callee::Intrinsic(_) | Callee::Native(_) => false,
        };
        match kind {
            TerminatorKind::Assert { unwind, .. } | TerminatorKind::Panic { unwind, .. } => {
                Some(*unwind)
            }
            TerminatorKind::Call { callee, unwind, .. } => {
                callee_unwinds(callee).then_some(*unwind)
            }
            TerminatorKind::TailCall { callee, .. } => {
                callee_unwinds(callee).then_some(Unwind::Continue)
            }
            TerminatorKind::Drop { place, unwind, .. } => {
                let unwinds =
                    self.shared_unwinds && program.needs_drop(program.place_ty(body, place));
                unwinds.then_some(*unwind)
            }
            TerminatorKind::Goto(_)
            | TerminatorKind::SwitchInt { .. }
            | TerminatorKind::Return
            | TerminatorKind::Unreachable
            | TerminatorKind::Resume
            | TerminatorKind::Terminate(_) => None,
        }
    }

    pub(in crate::lower) fn is_shared(&self, id: FnId) -> bool {
        self.shared[id]
    }

    /// If one shared function unwinds, all are taken to.
    pub(in crate::lower) fn unwinds(&self, id: FnId) -> bool {
        if self.shared[id] { self.shared_unwinds } else { self.unwinds[id] }
    }

    pub(in crate::lower) fn shared_unwinds(&self) -> bool {
        self.shared_unwinds
    }

    pub(in crate::lower) fn any_unwinds(&self) -> bool {
        self.unwinds.iter().any(|unwinds| *unwinds)
    }
}

/// Whether no other function of the program can run while this body does.
pub(in crate::lower) fn is_leaf(body: &Body) -> bool {
    body.blocks.iter().all(|block| match &block.terminator.kind {
        TerminatorKind::Call { callee: Callee::Intrinsic(it), .. } => *it != Intrinsic::CatchUnwind,
        TerminatorKind::Call { callee: Callee::Native(it), .. } => it.kind == NativeKind::Echo,
        TerminatorKind::Call { .. }
        | TerminatorKind::TailCall { .. }
        | TerminatorKind::Drop { .. } => false,
        TerminatorKind::Goto(_)
        | TerminatorKind::SwitchInt { .. }
        | TerminatorKind::Assert { .. }
        | TerminatorKind::Panic { .. }
        | TerminatorKind::Return
        | TerminatorKind::Unreachable
        | TerminatorKind::Resume
        | TerminatorKind::Terminate(_) => true,
    })
}
