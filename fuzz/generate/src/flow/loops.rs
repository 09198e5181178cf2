//! Loops that really iterate.

use mirdiff_mir::{BinOp, IntTy, Rvalue, ScalarTy, TerminatorKind, Ty, TyKind};

use super::two_way;
use crate::builder::{Generator, copy};
use crate::values::{literal, usize_literal};
use crate::{literals, tree};

/// The body is written during the first iteration. If a later one is undefined, the loop goes.
pub(crate) fn counted_loop(g: &mut Generator) -> Option<()> {
    g.may_rerun().then_some(())?;
    g.attempt(|g| {
        let int = g.swarm.int_ty(&mut g.dice);
        let (ty, trips) = (ScalarTy::Int(int), u128::from(g.dice.of(&[2u8, 2, 3, 3, 4, 7])));
        let start = if g.dice.chance(60) { 0 } else { literals::edge_int(&mut g.dice, int.bits()) };
        let stride = g.dice.of(&[1, 1, 1, u128::MAX, 2, 8]);
        let end = literal(int, start.wrapping_add(stride.wrapping_mul(trips)));
        let end = if g.dice.flip() { g.aim(end.scalar(), true)? } else { end };
        let counter = g.temp(Ty::int(int), Rvalue::Use(literal(int, start).into()))?;
        let test =
            if start == 0 && stride != u128::MAX && g.dice.flip() { BinOp::Lt } else { BinOp::Ne };
        let tests_first = g.dice.flip();

        g.continue_after(TerminatorKind::Goto)?;
        let (header, exit) = (g.scope.block, g.new_block());
        if tests_first {
            let more = g.binary(test, g.value_of(counter, ty, false)?, end)?;
            g.continue_after(|body| two_way(more, exit, body))?;
        }
        g.region(|g| {
            // The body gets a copy, so that it cannot assign to the counter.
            let index = g.compute(ty, Rvalue::Use(copy(counter)), false)?;
            g.scope.values.extend([index; 3]);
            g.fill_some();
            for _ in 0..g.dice.between(1, 3) {
                tree::reassign(g);
            }
            Some(())
        })?;
        if g.dice.chance(20) {
            let stay = g.condition()?;
            g.continue_after(|next| match stay.bits {
                0 => two_way(stay, next, exit),
                _ => two_way(stay, exit, next),
            })?;
        }
        g.assign(
            counter,
            Rvalue::BinaryOp(BinOp::Add, copy(counter), literal(int, stride).into()),
        )?;
        if tests_first {
            g.terminate(TerminatorKind::Goto(header))?;
        } else {
            let more = g.binary(test, g.value_of(counter, ty, false)?, end)?;
            g.terminate(two_way(more, exit, header))?;
        }
        g.run_to(exit)?;
        g.keep_local(counter)
    })
}

/// A loop that leaves from its middle, with a pointer that stays or walks along an array. Memory
/// is accessed through the pointer before the exit, on the way round, and after the loop.
pub(crate) fn pointer_loop(g: &mut Generator) -> Option<()> {
    g.may_rerun().then_some(())?;
    g.attempt(|g| {
        let (element, trips) = (Ty::int(g.swarm.int_ty(&mut g.dice)), g.dice.between(2, 3));
        let array = g.intern(TyKind::Array(element, trips.into()));
        let array = g.new_object(array)?;
        let first = g.raw_pointer(&g.spot(array))?;
        let pointer = g.pointer_cast_to(first, element)?;
        let (spot, walks) = (g.target(pointer)?, g.dice.flip());
        let trips = g.hidden(literal(IntTy::U32, trips).scalar())?;
        let left = g.temp(Ty::U32, Rvalue::Use(trips.into()))?;

        g.continue_after(TerminatorKind::Goto)?;
        let (header, exit) = (g.scope.block, g.new_block());
        g.region(|g| g.touch(&spot))?;
        g.assign(left, Rvalue::BinaryOp(BinOp::Sub, copy(left), literal(IntTy::U32, 1u8).into()))?;
        let more = g.value_of(left, trips.ty, false)?;
        g.continue_after(|next| two_way(more, exit, next))?;
        if walks {
            g.assign(pointer, Rvalue::BinaryOp(BinOp::Offset, copy(pointer), usize_literal(1)))?;
        }
        if g.dice.flip() {
            g.region(|g| g.touch(&spot))?;
        }
        g.terminate(TerminatorKind::Goto(header))?;
        g.run_to(exit)?;
        g.touch(&spot)?;
        g.scope.backlog.push(array.into());
        Some(())
    })
}
