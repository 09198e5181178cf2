//! Diamonds and switches.

use mirdiff_mir::{BlockId, IntTy, Intrinsic, Rvalue, ScalarTy, StatementKind, TerminatorKind, Ty};

use crate::builder::Generator;
use crate::literals;
use crate::values::{Value, literal};

/// Goes to `zero` if the value is zero or false, and otherwise to `other`.
pub(crate) fn two_way(tested: Value, zero: BlockId, other: BlockId) -> TerminatorKind {
    TerminatorKind::SwitchInt { discr: tested.into(), cases: vec![(0, zero)], otherwise: other }
}

pub(crate) fn branch(g: &mut Generator) -> Option<()> {
    let has_else = g.dice.flip();
    g.if_else(|g, is_then| {
        if is_then || has_else {
            g.fill_some();
        }
        Some(())
    })
}

/// Mostly arms that only set one variable, so that a wide switch stays cheap.
pub(crate) fn switch(g: &mut Generator) -> Option<()> {
    g.attempt(|g| {
        let (tested, values) = cases(g)?;
        let ty = g.swarm.number_ty(&mut g.dice);
        let (result, join) = (g.local(Ty::scalar(ty)), g.new_block());
        let variable = g.input(ty)?;
        let mut arms: Vec<BlockId> = Vec::new();
        for _ in 0..=values.len() {
            let shared =
                g.dice.pick(&arms).copied().filter(|_| arms.len() > 9 || g.dice.chance(15));
            arms.push(shared.unwrap_or_else(|| {
                let fixed = literals::input(&mut g.dice, ty).into();
                let value = if g.dice.chance(20) { variable } else { fixed };
                let set = StatementKind::Assign(result.into(), Rvalue::Use(value.into()));
                g.unchecked_block([set], TerminatorKind::Goto(join))
            }));
        }
        let otherwise = arms.pop()?;
        let mut cases: Vec<(u128, BlockId)> = values.into_iter().zip(arms).collect();

        let long = g.dice.below(cases.len() * 2);
        if let Some(case) = cases.get_mut(long) {
            let (start, rest) = (g.new_block(), case.1);
            case.1 = start;
            g.aside(start, |g| {
                g.region(|g| {
                    g.fill_some();
                    Some(())
                })?;
                g.terminate(TerminatorKind::Goto(rest))
            })?;
        }
        g.terminate(TerminatorKind::SwitchInt { discr: tested.into(), cases, otherwise })?;
        g.run_to(join)?;
        g.keep_local(result)
    })
}

/// A value to switch on, and distinct cases around it: a dense run, with holes and outliers.
fn cases(g: &mut Generator) -> Option<(Value, Vec<u128>)> {
    let int = g.swarm.int_ty(&mut g.dice);
    // A table this long puts its own branches out of range on some targets.
    let is_huge = int.bits() > 8 && g.dice.chance(1);
    let count = if is_huge {
        g.dice.between(250, 700).into()
    } else {
        g.dice.of(&[1, 2, 3, 4, 5, 8, 12, 40])
    };
    let reach = count + 2;
    let tested = match g.dice.below(8) {
        0..=2 => g.bounded(int, reach)?,
        3 => g.literal_expression(ScalarTy::Int(int), 1)?,
        4 => {
            let small = literal(int, g.dice.below(reach as usize) as u64);
            g.compute(small.ty, Rvalue::Use(small.into()), true)?
        }
        5 => {
            let small = literal(int, g.dice.below(reach as usize) as u64);
            g.aim(small.scalar(), false)?
        }
        _ => {
            let size = g.dice.between(0, 2);
            g.expression(ScalarTy::Int(int), size)?
        }
    };
    let first = match tested.bits < u128::from(reach) && g.dice.chance(80) {
        true => 0,
        false => tested.bits.wrapping_sub(g.dice.below(reach as usize) as u128).wrapping_add(1),
    };
    let (holes, outliers) = (g.dice.of(&[0, 0, 25]), g.dice.of(&[0, 0, 0, 10, 70]));
    let mut values = Vec::new();
    for offset in 0..u128::from(count) {
        let value = match g.dice.chance(outliers) {
            // The same low bits as the value, for a compare that looks at too few.
            true if g.dice.flip() => tested.bits ^ 1 << literals::position(&mut g.dice, int.bits()),
            true => literals::edge_int(&mut g.dice, int.bits()),
            false => first.wrapping_add(offset) & int.mask(),
        };
        if values.is_empty() || !g.dice.chance(holes) && !values.contains(&value) {
            values.push(value);
        }
    }
    Some((tested, values))
}

impl Generator<'_> {
    /// Something to branch on: a `bool`, or an integer that is tested against zero.
    pub(crate) fn condition(&mut self) -> Option<Value> {
        let size = self.dice.of(&[1, 1, 2, 3]);
        let int = ScalarTy::Int(self.swarm.int_ty(&mut self.dice));
        match self.dice.below(20) {
            0 => self.literal_expression(ScalarTy::Bool, 1),
            1 => self.input(ScalarTy::Bool),
            2..=4 => {
                let wanted =
                    self.dice.of(&[0, 0, 1 << (int.size() * 8 - 1), 1 << (int.size() * 4)]);
                self.aim(mirdiff_mir::Scalar::new(int, wanted), false)
            }
            5..=7 => self.expression(int, size),
            _ => self.expression(ScalarTy::Bool, size),
        }
    }

    /// Writes both arms of a branch on a fresh condition. `arm` is told which one it writes.
    pub(crate) fn if_else(&mut self, arm: impl Fn(&mut Self, bool) -> Option<()>) -> Option<()> {
        self.attempt(|g| {
            let condition = g.condition()?;
            let (then, otherwise, join) = (g.new_block(), g.new_block(), g.new_block());
            g.terminate(two_way(condition, otherwise, then))?;
            let is_then = condition.bits != 0;
            let (taken, untaken) = if is_then { (then, otherwise) } else { (otherwise, then) };

            let mut written = Vec::new();
            g.aside(untaken, |g| {
                let waiting = g.scope.backlog.len();
                g.region(|g| arm(g, !is_then))?;
                written = g.scope.backlog.split_off(waiting);
                g.terminate(TerminatorKind::Goto(join))
            })?;
            g.scope.block = taken;
            g.region(|g| arm(g, is_then))?;
            g.terminate(TerminatorKind::Goto(join))?;
            g.scope.block = join;
            g.scope.backlog.extend(written);
            Some(())
        })
    }

    /// Shows whether the value is zero, and gives it no other use than the branch.
    pub(crate) fn observe_by_branch(&mut self, value: Value) -> Option<()> {
        let join = self.new_block();
        let mark = literal(IntTy::U32, join.raw());
        let arm = self.unchecked_block([], self.observation(mark.into(), join));
        // The arm only observes a literal, so it cannot fail.
        self.terminate(two_way(value, join, arm))?;
        self.run_to(join)
    }

    /// `if condition { a } else { b }`, as an intrinsic or as a diamond.
    pub(crate) fn select(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        if self.dice.chance(75) {
            return self.apply(Intrinsic::SelectUnpredictable, &[condition, a, b], a.ty);
        }
        let (result, join) = (self.local(Ty::scalar(a.ty)), self.new_block());
        let [then, otherwise] = [a, b].map(|value| {
            let set = StatementKind::Assign(result.into(), Rvalue::Use(value.into()));
            self.unchecked_block([set], TerminatorKind::Goto(join))
        });
        // Both arms only copy a value that is known to be readable, so neither can fail.
        self.terminate(two_way(condition, otherwise, then))?;
        self.run_to(join)?;
        self.value_of(result, a.ty, condition.is_invariant && a.is_invariant && b.is_invariant)
    }
}
