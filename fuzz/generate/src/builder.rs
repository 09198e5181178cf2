//! Appending to the program while running it, and taking back what goes wrong.

use mirdiff_interp::{Machine, Peek};
use mirdiff_mir::{
    BasicBlock, BlockId, Body, Callee, Intrinsic, Local, Mutability, Operand, Place, Program,
    Rvalue, StatementKind, TerminatorKind, Ty, TyKind, Unwind,
};

use crate::dice::Dice;
use crate::scope::{Catalog, Scope};
use crate::swarm::Swarm;

/// How deep branches, loops and calls nest.
const MAX_NESTING: u32 = 5;
/// Steps for one run through code that is already written. Every set of arguments pays for them.
const RERUN_STEPS: u32 = 600;
/// Steps after which nothing more is run a second time.
const PROGRAM_STEPS: u64 = 3500;

/// `None` if it came to nothing. What it wrote until then has run, and stays.
pub(crate) type Action = fn(&mut Generator) -> Option<()>;

pub(crate) struct Generator<'a> {
    pub(crate) dice: Dice<'a>,
    pub(crate) swarm: Swarm,
    /// With their weights.
    pub(crate) actions: Vec<(u32, Action)>,
    pub(crate) program: Program,
    /// Stands at the end of the scope's block, whose terminator is a placeholder.
    pub(crate) machine: Machine,
    pub(crate) scope: Scope,
    pub(crate) catalog: Catalog,
    pub(crate) fuel: i32,
    pub(crate) nesting: u32,
}

/// Terminated by `unreachable` until its real terminator is known.
pub(crate) fn open_block() -> BasicBlock {
    let terminator = TerminatorKind::Unreachable.into();
    BasicBlock { statements: Vec::new(), terminator, is_cleanup: false }
}

pub(crate) fn open_body(ret: Ty, params: &[Ty]) -> Body {
    Body {
        locals: [ret].into_iter().chain(params.iter().copied()).collect(),
        arg_count: params.len(),
        blocks: [open_block()].into_iter().collect(),
        span: Default::default(),
    }
}

pub(crate) fn copy(place: impl Into<Place>) -> Operand {
    Operand::Copy(place.into())
}

impl Generator<'_> {
    /// Writes about `size` statements, as far as the program's own budget goes.
    pub(crate) fn fill(&mut self, size: i32) {
        let until = (self.fuel - size).max(0);
        while self.fuel > until && !self.dice.is_spent() {
            self.fuel -= 1;
            let action = self.dice.weighted(&self.actions);
            if action(self).is_some() {
                self.work_off_backlog();
            }
        }
    }

    /// A short stretch, for the inside of a branch, loop or function.
    pub(crate) fn fill_some(&mut self) {
        let size = self.dice.of(&[1, 1, 6, 12, 30]);
        self.fill(size);
    }

    pub(crate) fn body(&self) -> &Body {
        &self.program.functions[self.scope.function].body
    }

    pub(crate) fn body_mut(&mut self) -> &mut Body {
        &mut self.program.functions[self.scope.function].body
    }

    fn block_mut(&mut self) -> &mut BasicBlock {
        let block = self.scope.block;
        &mut self.body_mut().blocks[block]
    }

    pub(crate) fn local(&mut self, ty: Ty) -> Local {
        self.body_mut().locals.push(ty)
    }

    pub(crate) fn new_block(&mut self) -> BlockId {
        self.body_mut().blocks.push(open_block())
    }

    /// A whole block that is not run now.
    pub(crate) fn unchecked_block(
        &mut self,
        statements: impl IntoIterator<Item = StatementKind>,
        terminator: TerminatorKind,
    ) -> BlockId {
        let statements: Vec<_> = statements.into_iter().map(Into::into).collect();
        self.fuel -= statements.len() as i32 + 1;
        let block = BasicBlock { statements, terminator: terminator.into(), is_cleanup: false };
        self.body_mut().blocks.push(block)
    }

    pub(crate) fn intern(&mut self, kind: TyKind) -> Ty {
        self.program.types.intern(kind)
    }

    pub(crate) fn mut_ptr(&mut self, pointee: Ty) -> Ty {
        self.intern(TyKind::RawPtr(Mutability::Mut, pointee))
    }

    pub(crate) fn operand_ty(&self, operand: &Operand) -> Ty {
        self.program.operand_ty(self.body(), operand)
    }

    pub(crate) fn peek(&self, place: &Place) -> Peek {
        self.machine.peek(&self.program, place)
    }

    fn step(&mut self) -> Option<()> {
        self.fuel -= 1;
        self.machine.sync(&self.program).ok()?;
        self.machine.step(&self.program).ok().map(drop)
    }

    /// Appends the statement if it runs.
    pub(crate) fn emit(&mut self, statement: StatementKind) -> Option<()> {
        self.block_mut().statements.push(statement.into());
        let ran = self.step();
        if ran.is_none() {
            self.block_mut().statements.pop();
        }
        ran
    }

    pub(crate) fn assign(&mut self, place: impl Into<Place>, rvalue: Rvalue) -> Option<()> {
        self.emit(StatementKind::Assign(place.into(), rvalue))
    }

    pub(crate) fn temp(&mut self, ty: Ty, rvalue: Rvalue) -> Option<Local> {
        let local = self.local(ty);
        self.assign(local, rvalue).map(|()| local)
    }

    /// Ends the block if the terminator runs. The caller says where writing goes on.
    pub(crate) fn terminate(&mut self, terminator: TerminatorKind) -> Option<()> {
        self.block_mut().terminator = terminator.into();
        let ran = self.step();
        if ran.is_none() {
            self.block_mut().terminator = TerminatorKind::Unreachable.into();
        }
        ran
    }

    /// Ends the block with a terminator that leads straight on to a new one.
    pub(crate) fn continue_after(
        &mut self,
        terminator: impl FnOnce(BlockId) -> TerminatorKind,
    ) -> Option<()> {
        let next = self.new_block();
        let ran = self.terminate(terminator(next));
        match ran {
            Some(()) => self.scope.block = next,
            None => drop(self.body_mut().blocks.pop()),
        }
        ran
    }

    /// A call that runs no code of the program.
    pub(crate) fn leaf_call(
        &mut self,
        callee: Callee,
        args: Vec<Operand>,
        ret: Ty,
    ) -> Option<Local> {
        let result = self.result_local(ret);
        let (destination, unwind) = (result.into(), Unwind::Unreachable);
        self.continue_after(|next| TerminatorKind::Call {
            callee,
            args,
            destination,
            target: Some(next),
            unwind,
        })?;
        Some(result)
    }

    pub(crate) fn intrinsic(
        &mut self,
        it: Intrinsic,
        args: Vec<Operand>,
        ret: Ty,
    ) -> Option<Local> {
        self.leaf_call(Callee::Intrinsic(it), args, ret)
    }

    pub(crate) fn effect(&mut self, intrinsic: Intrinsic, args: Vec<Operand>) -> Option<()> {
        self.intrinsic(intrinsic, args, Ty::UNIT).map(drop)
    }

    pub(crate) fn result_local(&mut self, ty: Ty) -> Local {
        if ty == Ty::UNIT { self.scope.unit } else { self.local(ty) }
    }

    /// Runs code that is already written until `arrived`. Only for use within [`Self::attempt`].
    pub(crate) fn run_until(&mut self, arrived: impl Fn(&Machine) -> bool) -> Option<()> {
        self.machine.sync(&self.program).ok()?;
        for _ in 0..RERUN_STEPS {
            if arrived(&self.machine) {
                return Some(());
            }
            if self.machine.step(&self.program).ok()?.is_some() {
                break;
            }
        }
        None
    }

    /// Runs on to the start of `block` in the frame being written, and goes on writing there.
    pub(crate) fn run_to(&mut self, block: BlockId) -> Option<()> {
        let depth = self.scope.depth;
        let is_there = |at: &Machine| at.depth() == depth && at.location().block == block;
        // A panic may end the frame, and its cleanup start another at the same depth.
        self.run_until(|machine| machine.depth() < depth || is_there(machine))?;
        is_there(&self.machine).then_some(())?;
        self.scope.block = block;
        Some(())
    }

    /// Runs code that is already written until the program ends, if it has not yet.
    pub(crate) fn run_to_the_end(&mut self) -> Option<()> {
        for _ in 0..RERUN_STEPS {
            if self.machine.step(&self.program).ok()?.is_some() {
                return Some(());
            }
        }
        None
    }

    pub(crate) fn may_rerun(&self) -> bool {
        self.machine.steps() < PROGRAM_STEPS
    }

    /// All of `write` or nothing, if there is room for one more level of nesting.
    pub(crate) fn attempt<T>(&mut self, write: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.nesting >= MAX_NESTING {
            return None;
        }
        let saved = (self.machine.clone(), self.scope.clone(), self.catalog.clone());
        let (functions, impls) = (self.program.functions.len(), self.program.impls.len());
        let (locals, blocks) = (self.body().locals.len(), self.body().blocks.len());
        let statements = self.block_mut().statements.len();
        let globals = self.program.globals.len();

        self.nesting += 1;
        let written = write(self);
        self.nesting -= 1;

        if written.is_none() {
            (self.machine, self.scope, self.catalog) = saved;
            self.program.functions.truncate(functions);
            self.program.globals.truncate(globals);
            self.program.impls.truncate(impls);
            self.program.destructors.retain(|_, function| function.index() < functions);
            self.body_mut().locals.truncate(locals);
            self.body_mut().blocks.truncate(blocks);
            self.block_mut().statements.truncate(statements);
            self.block_mut().terminator = TerminatorKind::Unreachable.into();
        }
        written
    }

    /// Writes `block` as if control had gone there, then carries on as before.
    pub(crate) fn aside(
        &mut self,
        block: BlockId,
        write: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let saved = (self.machine.clone(), self.scope.clone());
        self.machine.jump(block);
        self.scope.block = block;
        let written = write(self);
        (self.machine, self.scope) = saved;
        self.machine.sync(&self.program).ok()?;
        written
    }
}

#[cfg(test)]
mod tests {
    use mirdiff_mir::{Scalar, ScalarTy};

    use super::*;

    /// Runs the first call of `f` on to its `bb1`. If that panics, a second call gets there.
    fn arrives(survives: bool) -> bool {
        let text = r#"
        fn f(_1: bool) -> () {
            let mut _0: ();
            bb0: { assert(copy _1, "no") -> [success: bb1, unwind continue]; }
            bb1: { return; }
        }
        fn main(_1: bool) -> () {
            let mut _0: ();
            bb0: { _0 = f(copy _1) -> [return: bb1, unwind: bb2]; }
            bb1: { return; }
            bb2 (cleanup): { _0 = f(const true) -> [return: bb3, unwind unreachable]; }
            bb3 (cleanup): { resume; }
        }"#;
        let program = mirdiff_read::parse("test", text, &Default::default()).unwrap().program;
        let args = [Scalar::new(ScalarTy::Bool, survives.into())];
        let mut machine =
            Machine::new(&program, program.entry, &args, &Default::default()).unwrap();
        machine.step(&program).unwrap();
        let f = machine.location().function;
        let scope = Scope::new(f, machine.depth(), Local::RETURN, true);
        let mut dice = Dice::new(&[]);
        let ((swarm, actions), catalog) =
            (Swarm::draw(&mut dice, |_, _| Vec::new()), Catalog::default());
        let mut g = Generator {
            dice,
            swarm,
            actions,
            program,
            machine,
            scope,
            catalog,
            fuel: 0,
            nesting: 0,
        };
        g.run_to(BlockId::new(1)).is_some()
    }

    #[test]
    fn a_frame_that_has_unwound_is_not_mistaken_for_a_later_one() {
        assert!(arrives(true));
        assert!(!arrives(false));
    }
}
