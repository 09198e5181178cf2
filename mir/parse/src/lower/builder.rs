//! A body under construction.

use mirdiff_mir::{
    BasicBlock, BlockId, Body, Callee, Intrinsic, Local, Operand, Place, Program, Rvalue, Span,
    Statement, StatementKind, Terminator, TerminatorKind, Ty, Unwind,
};

pub struct Builder {
    pub body: Body,
    pub current: BlockId,
    /// Given to everything that is added.
    pub span: Span,
}

/// A call whose callee is yet to be chosen.
pub struct Call {
    pub args: Vec<Operand>,
    pub destination: Place,
    pub target: Option<BlockId>,
    pub unwind: Unwind,
}

impl Builder {
    /// Starts with one block, which is unreachable until it is ended.
    pub fn new(params: &[Ty], ret: Ty, span: Span) -> Builder {
        let locals = [&ret].into_iter().chain(params).copied().collect();
        let body = Body { locals, arg_count: params.len(), blocks: Default::default(), span };
        let mut builder = Builder { body, current: BlockId::START, span };
        builder.new_block(false);
        builder
    }

    pub fn new_block(&mut self, is_cleanup: bool) -> BlockId {
        let terminator = TerminatorKind::Unreachable.into();
        self.body.blocks.push(BasicBlock { statements: Vec::new(), terminator, is_cleanup })
    }

    pub fn in_cleanup(&self) -> bool {
        self.body.blocks[self.current].is_cleanup
    }

    pub fn temporary(&mut self, ty: Ty) -> Place {
        self.body.locals.push(ty).into()
    }

    pub fn push(&mut self, kind: StatementKind) {
        self.body.blocks[self.current].statements.push(Statement { kind, span: self.span });
    }

    pub fn assign(&mut self, place: Place, rvalue: Rvalue) {
        self.push(StatementKind::Assign(place, rvalue));
    }

    /// Evaluates the rvalue into a new local.
    pub fn store(&mut self, ty: Ty, rvalue: Rvalue) -> Place {
        let place = self.temporary(ty);
        self.assign(place.clone(), rvalue);
        place
    }

    pub fn value(&mut self, ty: Ty, rvalue: Rvalue) -> Operand {
        Operand::Move(self.store(ty, rvalue))
    }

    pub fn end(&mut self, kind: TerminatorKind) {
        self.body.blocks[self.current].terminator = Terminator { kind, span: self.span };
    }

    /// Calls an intrinsic that gives `()`, and continues in a new block.
    pub fn effect(&mut self, intrinsic: Intrinsic, args: Vec<Operand>) {
        let (call, next) = self.next_call(args, Ty::UNIT);
        self.end(call.to(Callee::Intrinsic(intrinsic)));
        self.current = next;
    }

    /// A call that cannot unwind, into a new local, and the new block that it returns to.
    pub fn next_call(&mut self, args: Vec<Operand>, result: Ty) -> (Call, BlockId) {
        let (destination, next) = (self.temporary(result), self.new_block(self.in_cleanup()));
        (Call { args, destination, target: Some(next), unwind: Unwind::Unreachable }, next)
    }

    /// A call that gives the body's own result.
    pub fn last_call(&mut self, args: Vec<Operand>) -> Call {
        let exit = self.new_block(false);
        self.body.blocks[exit].terminator.kind = TerminatorKind::Return;
        let (destination, unwind) = (Local::RETURN.into(), Unwind::Continue);
        Call { args, destination, target: Some(exit), unwind }
    }

    pub fn place_ty(&self, program: &Program, place: &Place) -> Ty {
        program.place_ty(&self.body, place)
    }

    pub fn operand_ty(&self, program: &Program, operand: &Operand) -> Ty {
        program.operand_ty(&self.body, operand)
    }
}

impl Call {
    pub fn to(self, callee: Callee) -> TerminatorKind {
        let Call { args, destination, target, unwind } = self;
        TerminatorKind::Call { callee, args, destination, target, unwind }
    }

    /// Does the call's work with one assignment.
    pub fn evaluate(self, builder: &mut Builder, rvalue: Rvalue) -> TerminatorKind {
        builder.assign(self.destination, rvalue);
        self.target.map_or(TerminatorKind::Unreachable, TerminatorKind::Goto)
    }
}
