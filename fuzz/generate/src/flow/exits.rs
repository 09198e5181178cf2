//! Returning, and the paths that never rejoin: exits, panics and loops without an exit edge.

use mirdiff_mir::{
    Abi, BinOp, Callee, IntTy, Intrinsic, Local, Message, Operand, Rvalue, ScalarTy,
    TerminateReason, TerminatorKind, Ty, Unwind,
};

use super::two_way;
use crate::builder::{Generator, copy};
use crate::literals;
use crate::values::{Value, literal};

/// A branch out of the function that is seldom taken, since it cuts the run short.
pub(crate) fn side_exit(g: &mut Generator) -> Option<()> {
    g.attempt(|g| {
        let never = g.dice.chance(30);
        let leave = g.unlikely(never)?;
        let exit = g.new_block();
        if !never {
            g.aside(exit, |g| {
                // Much may be waiting, and this path is not worth a second copy of all that.
                let skipped = g.scope.backlog.len().saturating_sub(3);
                g.scope.backlog.drain(..skipped);
                if g.dice.flip() { g.leave() } else { g.diverge() }
            })?;
        } else if g.dice.flip() {
            g.body_mut().blocks[exit].terminator = TerminatorKind::Goto(exit).into();
        }
        g.continue_after(|next| two_way(leave, next, exit))
    })
}

/// Where a panic is caught, the condition is one that the next call is likely to break.
pub(crate) fn assertion(g: &mut Generator) -> Option<()> {
    let cond = match g.scope.is_caught {
        true => g.expression(ScalarTy::Bool, 1)?,
        false => {
            let never = g.dice.flip();
            let cond = g.unlikely(never)?;
            if never && g.dice.flip() {
                let holds = g.unary(mirdiff_mir::UnOp::Not, cond)?;
                return g.effect(Intrinsic::Assume, vec![holds.into()]);
            }
            cond
        }
    };
    g.assert_as_now(cond)
}

impl Generator<'_> {
    /// False now, and with most other arguments; with all of them if `never`.
    fn unlikely(&mut self, never: bool) -> Option<Value> {
        let int = self.swarm.int_ty(&mut self.dice);
        let ty = ScalarTy::Int(int);
        let value = if never { self.invariant_expression(ty, 0)? } else { self.input_like(ty)? };
        let other = value.bits ^ 1 << literals::position(&mut self.dice, int.bits());
        self.with_literal(BinOp::Eq, value, other)
    }

    fn message(&mut self) -> Message {
        let template = format!("check {} failed", self.scope.block.index());
        match self.find_value(|value| value.int().is_some()).filter(|_| self.dice.flip()) {
            Some(value) => Message { template: template + " on {}", args: vec![value.into()] },
            None => Message { template, args: Vec::new() },
        }
    }

    /// Asserts that `cond` is what it is now.
    pub(crate) fn assert_as_now(&mut self, cond: Value) -> Option<()> {
        let (message, unwind) = (self.message(), self.scope.unwind);
        let (cond, expected) = (cond.into(), cond.bits != 0);
        self.continue_after(|target| TerminatorKind::Assert {
            cond,
            expected,
            message,
            target,
            unwind,
        })
    }

    /// Sets the return place, settles up and returns.
    pub(crate) fn leave(&mut self) -> Option<()> {
        let ty = self.body().return_ty();
        if ty != Ty::UNIT {
            self.initialize(Local::RETURN.into(), ty)?;
        }
        self.observe_everything();
        self.run_exit_actions(0)?;
        self.terminate(TerminatorKind::Return)
    }

    /// Ends the program on one side of a branch, and returns on the other.
    pub(crate) fn grand_exit(&mut self) -> Option<()> {
        self.observe_everything();
        self.fuel += 12;
        let last_store = self.hot_spot().filter(|spot| spot.writable);
        last_store.iter().try_for_each(|spot| self.store_to(spot))?;
        let condition = self.condition()?;
        let (returning, diverging) = (self.new_block(), self.new_block());
        self.aside(returning, |g| {
            last_store.iter().try_for_each(|spot| g.store_to(spot))?;
            g.leave()
        })?;
        self.aside(diverging, Self::diverge)?;
        // Taken both ways, so that the ending is the one just tried with the first arguments.
        let (zero, other) = match (condition.bits == 0) == self.dice.chance(75) {
            true => (diverging, returning),
            false => (returning, diverging),
        };
        self.terminate(two_way(condition, zero, other))
    }

    fn diverge(&mut self) -> Option<()> {
        if self.dice.chance(40) {
            return self.endless_loop();
        }
        self.observe_everything();
        if self.dice.chance(30) {
            return self.trap();
        }
        if self.dice.flip() {
            return self.exit();
        }
        let mut unwind = self.scope.unwind;
        if self.dice.chance(25) {
            let reason = self.dice.of(&[TerminateReason::Abi, TerminateReason::InCleanup]);
            unwind = match self.dice.flip() {
                true => Unwind::Terminate(TerminateReason::Abi),
                false => Unwind::Cleanup(self.cleanup_block(TerminatorKind::Terminate(reason))),
            };
        }
        let message = self.message();
        self.terminate(TerminatorKind::Panic { message, unwind })?;
        // The cleanup code must be defined too. Where a caller catches the panic, it has not been
        // written yet, and the oracle will judge.
        self.scope.is_caught.then_some(()).or_else(|| self.run_to_the_end())
    }

    fn exit(&mut self) -> Option<()> {
        let code = self.any_value(ScalarTy::Int(IntTy::I32))?;
        let destination = self.local(Ty::NEVER).into();
        let (callee, args) = (Callee::Intrinsic(Intrinsic::Exit), vec![code.into()]);
        let (target, unwind) = (None, Unwind::Unreachable);
        self.terminate(TerminatorKind::Call { callee, args, destination, target, unwind })
    }

    /// A loop with no edge out of it: a callee looks at memory, and in the end exits.
    fn endless_loop(&mut self) -> Option<()> {
        self.observe_everything();
        let spot = self.hot_spot().filter(|spot| !spot.packed)?;
        let pointer = self.raw_pointer(&spot)?;
        let rounds = literal(IntTy::U8, self.dice.between(1, 2));
        let counter = self.temp(Ty::U8, Rvalue::Use(rounds.into()))?;
        self.continue_after(TerminatorKind::Goto)?;
        let header = self.scope.block;

        let args: Vec<Operand> = vec![copy(counter), copy(pointer)];
        let watcher = self.declare_for(&args, Ty::UNIT, Abi::Rust);
        self.call_new(watcher, Callee::Direct(watcher), args, |g| {
            let left = g.value_of(Local::new(1), rounds.ty, false)?;
            g.observe(Local::new(2).into());
            let last = g.new_block();
            g.aside(last, Self::exit)?;
            g.continue_after(|next| two_way(left, last, next))?;
            g.leave()
        })?;
        if spot.writable && self.dice.flip() {
            self.store_to(&spot)?;
        }
        let one = literal(IntTy::U8, 1u8).into();
        self.assign(counter, Rvalue::BinaryOp(BinOp::Sub, copy(counter), one))?;
        self.terminate(TerminatorKind::Goto(header))?;
        self.run_to_the_end()
    }
}
