//! Naming one statement or terminator, and changing it.

use mirdiff_mir::{
    BasicBlock, BlockId, Body, Callee, FnId, Intrinsic, Operand, Place, Program, Rvalue,
    StatementKind, TerminatorKind,
};

/// A statement, or with `index` past the last of them the block's terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    /// An index into [`Program::bodies`], where functions come first.
    pub body: usize,
    pub block: BlockId,
    pub index: usize,
}

pub(crate) fn body_mut(program: &mut Program, index: usize) -> &mut Body {
    match index.checked_sub(program.functions.len()) {
        Some(global) => &mut program.globals[global].initializer,
        None => &mut program.functions[index].body,
    }
}

/// Last first: changing one site then moves none that is still to come, and a use goes before the
/// definition that it keeps alive.
pub(crate) fn all(program: &Program) -> impl Iterator<Item = Site> + use<> {
    let mut sites = Vec::new();
    for (body, code) in program.bodies().enumerate() {
        for (block, data) in code.blocks.iter_enumerated() {
            sites.extend((0..=data.statements.len()).map(|index| Site { body, block, index }));
        }
    }
    sites.into_iter().rev()
}

pub(crate) fn terminators(program: &Program) -> impl Iterator<Item = (Site, &TerminatorKind)> {
    all(program).filter_map(|site| Some((site, site.terminator(program)?)))
}

impl Site {
    pub(crate) fn function(self, program: &Program) -> Option<FnId> {
        (self.body < program.functions.len()).then(|| FnId::new(self.body))
    }

    pub(crate) fn body(self, program: &Program) -> &Body {
        match self.body.checked_sub(program.functions.len()) {
            Some(global) => &program.globals[global].initializer,
            None => &program.functions[self.body].body,
        }
    }

    pub(crate) fn body_mut(self, program: &mut Program) -> &mut Body {
        body_mut(program, self.body)
    }

    pub(crate) fn block(self, program: &Program) -> &BasicBlock {
        &self.body(program).blocks[self.block]
    }

    pub(crate) fn block_mut(self, program: &mut Program) -> &mut BasicBlock {
        &mut self.body_mut(program).blocks[self.block]
    }

    pub(crate) fn statement(self, program: &Program) -> Option<&StatementKind> {
        self.block(program).statements.get(self.index).map(|statement| &statement.kind)
    }

    pub(crate) fn terminator(self, program: &Program) -> Option<&TerminatorKind> {
        let block = self.block(program);
        (self.index >= block.statements.len()).then_some(&block.terminator.kind)
    }

    /// The terminator of this site's block.
    pub(crate) fn ending_mut(self, program: &mut Program) -> &mut TerminatorKind {
        &mut self.block_mut(program).terminator.kind
    }

    pub(crate) fn rvalue(self, program: &Program) -> Option<&Rvalue> {
        match self.statement(program)? {
            StatementKind::Assign(_, rvalue) => Some(rvalue),
            _ => None,
        }
    }

    pub(crate) fn is_observation(self, program: &Program) -> bool {
        matches!(
            self.terminator(program),
            Some(TerminatorKind::Call { callee: Callee::Intrinsic(Intrinsic::Observe), .. })
        )
    }

    /// Of an assignment, or of a call that returns.
    pub(crate) fn destination(self, program: &Program) -> Option<&Place> {
        match (self.statement(program), self.terminator(program)) {
            (Some(StatementKind::Assign(place, _)), _)
            | (_, Some(TerminatorKind::Call { destination: place, target: Some(_), .. })) => {
                Some(place)
            }
            _ => None,
        }
    }

    pub(crate) fn set_destination(self, program: &mut Program, new: Place) {
        let block = self.block_mut(program);
        let statement = block.statements.get_mut(self.index).map(|statement| &mut statement.kind);
        if let (Some(StatementKind::Assign(place, _)), _)
        | (None, TerminatorKind::Call { destination: place, .. }) =
            (statement, &mut block.terminator.kind)
        {
            *place = new;
        }
    }

    pub(crate) fn operands(self, program: &Program) -> Vec<Operand> {
        let (block, mut operands) = (self.block(program), Vec::new());
        let collect = |operand: &Operand| operands.push(operand.clone());
        match block.statements.get(self.index) {
            Some(statement) => statement.kind.visit_operands(collect),
            None => block.terminator.kind.visit_operands(collect),
        }
        operands
    }

    /// `position` counts as in [`Site::operands`].
    pub(crate) fn set_operand(self, program: &mut Program, position: usize, new: Operand) {
        let (block, mut positions) = (self.block_mut(program), 0..);
        let replace = |operand: &mut Operand| {
            if positions.next() == Some(position) {
                *operand = new.clone();
            }
        };
        match block.statements.get_mut(self.index) {
            Some(statement) => statement.kind.visit_operands_mut(replace),
            None => block.terminator.kind.visit_operands_mut(replace),
        }
    }

    pub(crate) fn places(self, program: &Program) -> Vec<Place> {
        let (block, mut places) = (self.block(program), Vec::new());
        let collect = |place: &Place, _| places.push(place.clone());
        match block.statements.get(self.index) {
            Some(statement) => statement.kind.visit_places(collect),
            None => block.terminator.kind.visit_places(collect),
        }
        places
    }

    pub(crate) fn visit_places_mut(self, program: &mut Program, mut visit: impl FnMut(&mut Place)) {
        let block = self.block_mut(program);
        match block.statements.get_mut(self.index) {
            Some(statement) => statement.kind.visit_places_mut(|place, _| visit(place)),
            None => block.terminator.kind.visit_places_mut(|place, _| visit(place)),
        }
    }

    /// Whether [`Site::replace`] applies: control goes on to one place that is known.
    pub(crate) fn is_replaceable(self, program: &Program) -> bool {
        self.terminator(program).is_none_or(|terminator| continuation(terminator).is_some())
    }

    pub(crate) fn replace(self, program: &mut Program, new: Option<StatementKind>) {
        let block = self.block_mut(program);
        if self.index < block.statements.len() {
            block.statements.splice(self.index..=self.index, new.map(Into::into));
        } else if let Some(target) = continuation(&block.terminator.kind) {
            block.statements.extend(new.map(Into::into));
            block.terminator.kind = TerminatorKind::Goto(target);
        }
    }

    /// Keeps the destination, and computes it in another way.
    pub(crate) fn assign(self, program: &mut Program, rvalue: Rvalue) {
        if let Some(place) = self.destination(program).cloned() {
            self.replace(program, Some(StatementKind::Assign(place, rvalue)));
        }
    }

    /// Ends a block right after this site, with a `goto` to the rest. Gives that `goto` and the rest.
    pub(crate) fn split_after(self, program: &mut Program) -> Option<(Site, BlockId)> {
        let blocks = &mut self.body_mut(program).blocks;
        let (new, block) = (blocks.next_idx(), &mut blocks[self.block]);
        let is_cleanup = block.is_cleanup;
        if self.index < block.statements.len() {
            let statements = block.statements.split_off(self.index + 1);
            let terminator =
                std::mem::replace(&mut block.terminator, TerminatorKind::Goto(new).into());
            blocks.push(BasicBlock { statements, terminator, is_cleanup });
            return Some((Site { index: self.index + 1, ..self }, new));
        }
        let TerminatorKind::Call { target: Some(target), .. } = &mut block.terminator.kind else {
            return None;
        };
        let rest = std::mem::replace(target, new);
        let terminator = TerminatorKind::Goto(rest).into();
        blocks.push(BasicBlock { statements: Vec::new(), terminator, is_cleanup });
        Some((Site { block: new, index: 0, ..self }, rest))
    }
}

/// Where a terminator that does some work goes when that is done.
fn continuation(terminator: &TerminatorKind) -> Option<BlockId> {
    match terminator {
        TerminatorKind::Assert { target, .. } | TerminatorKind::Drop { target, .. } => {
            Some(*target)
        }
        TerminatorKind::Call { target, .. } => *target,
        TerminatorKind::Goto(_)
        | TerminatorKind::SwitchInt { .. }
        | TerminatorKind::Panic { .. }
        | TerminatorKind::TailCall { .. }
        | TerminatorKind::Return
        | TerminatorKind::Unreachable
        | TerminatorKind::Resume
        | TerminatorKind::Terminate(_) => None,
    }
}
