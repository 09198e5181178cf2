//! Destructors, cleanup paths, and panics that unwind and are caught.

use mirdiff_mir::{
    Abi, BinOp, BlockId, Callee, Intrinsic, Local, Message, Mutability, Place, Rvalue, ScalarTy,
    TerminateReason, TerminatorKind, Ty, TyKind, Unwind,
};

use crate::builder::{Generator, copy};
use crate::flow::two_way;
use crate::scope::{Contents, ExitAction};
use crate::values::literal;

/// A value with a destructor, which lives to the end of its region unless a panic comes first.
pub(crate) fn guard(g: &mut Generator) -> Option<()> {
    let ty = g.attempt(guard_type)?;
    let guard = g.local(ty);
    g.initialize(guard.into(), ty)?;
    if let TyKind::Array(element, _) = *g.program.types.kind(ty)
        && g.dice.flip()
    {
        let (thin, slice) = (g.raw_pointer(&g.spot(guard))?, g.intern(TyKind::Slice(element)));
        let wide = g.unsize(thin, slice)?;
        return g.attempt(|g| g.drop_place(g.target(wide)?.place));
    }

    let outer = g.scope.unwind;
    let target = match outer {
        Unwind::Cleanup(block) => block,
        Unwind::Terminate(reason) => g.cleanup_block(TerminatorKind::Terminate(reason)),
        Unwind::Continue | Unwind::Unreachable => g.cleanup_block(TerminatorKind::Resume),
    };
    let unwind = Unwind::Terminate(TerminateReason::InCleanup);
    let mut cleanup = g.cleanup_block(TerminatorKind::Drop { place: guard.into(), target, unwind });
    // Values that must survive the unwinding, in whatever registers they were.
    for _ in 0..g.dice.between(0, 3) {
        let Some(value) = g.find_value(|value| value.int().is_some()) else { break };
        cleanup = g.cleanup_block(g.observation(value.into(), cleanup));
    }
    g.scope.unwind = Unwind::Cleanup(cleanup);
    g.scope.exit_actions.push(ExitAction::Drop { guard, outer });
    Some(())
}

fn guard_type(g: &mut Generator) -> Option<Ty> {
    let plain = g.draw_type(0, Contents::Plain);
    let ty = match (g.dice.pick(&g.catalog.guards).copied(), g.dice.below(8)) {
        (Some(inner), 0..=2) => return Some(inner),
        (Some(inner), 3) => g.intern(TyKind::Array(inner, 2)),
        (Some(inner), 4) => g.intern(TyKind::Tuple(vec![inner, plain, inner])),
        (Some(inner), 5) => g.declare_enum(vec![vec![], vec![inner], vec![plain, inner]]),
        (inner, _) => {
            let fields = [plain].into_iter().chain(inner.filter(|_| g.dice.flip())).collect();
            let ty = g.declare_struct(Default::default(), Default::default(), fields);
            write_destructor(g, ty)?;
            ty
        }
    };
    if g.program.types.layout(ty).size <= 32 {
        g.catalog.guards.push(ty);
    }
    Some(ty)
}

/// Drops one value at once, to have a machine inside the destructor.
fn write_destructor(g: &mut Generator, ty: Ty) -> Option<()> {
    let TyKind::Adt(adt) = *g.program.types.kind(ty) else { return None };
    let self_ref = g.intern(TyKind::Ref(Mutability::Mut, ty));
    let id = g.declare(&[self_ref], Ty::UNIT, Abi::Rust);
    g.program.destructors.insert(adt, id);
    let first = g.local(ty);
    g.initialize(first.into(), ty)?;
    let target = g.start_drop(first.into())?;
    g.enter(id, |g| {
        g.scope.is_caught = false;
        g.observe(Local::new(1).into());
        let size = g.dice.of(&[0, 0, 6]);
        g.fill(size);
        g.leave()
    })?;
    g.run_to(target)
}

/// Calls a function twice under `catch_unwind`. It is written during the first call, and holds a
/// check that the second call fails.
pub(crate) fn catch(g: &mut Generator) -> Option<()> {
    let was_caught = g.scope.is_caught;
    g.attempt(|g| {
        let int = g.swarm.int_ty(&mut g.dice);
        let fuse = g.temp(Ty::int(int), Rvalue::Use(literal(int, 0u8).into()))?;
        let data = g.raw_pointer(&g.spot(fuse))?;
        let id = g.declare_for(&[copy(data)], Ty::UNIT, Abi::Rust);
        let args = vec![copy(g.function_pointer(id)?), copy(data)];
        let callee = Callee::Intrinsic(Intrinsic::CatchUnwind);

        let (panicked, next) = g.start_call(callee.clone(), args.clone(), Ty::BOOL)?;
        g.scope.is_caught = true;
        g.enter(id, fragile_body)?;
        g.scope.is_caught = was_caught;
        g.run_to(next)?;
        g.keep_local(panicked)?;

        let lit = g.input(ScalarTy::Int(int))?;
        g.assign(fuse, Rvalue::Use(lit.into()))?;
        g.call_old(callee, args, Ty::BOOL)
    })
}

fn fragile_body(g: &mut Generator) -> Option<()> {
    let fuse = g.target(Local::new(1))?;
    let lit = g.load_from(&fuse)?;
    let intact = g.with_literal(BinOp::Eq, lit, lit.bits)?;
    for _ in 0..g.dice.between(0, 2) {
        guard(g);
    }
    g.fill_some();
    let deeper = |g: &mut Generator| {
        g.assign(fuse.place.clone(), Rvalue::Use(lit.into()))?;
        let args = vec![copy(Local::new(1))];
        let ret = g.draw_result_type();
        let id = g.declare_for(&args, ret, Abi::Rust);
        let callee = g.callee(id)?;
        let result = g.call_new(id, callee, args, fragile_body)?;
        g.keep_local(result)
    };
    if g.dice.chance(55) && g.attempt(deeper).is_some() {
        return g.ordinary_body();
    }
    if g.dice.flip() {
        g.assert_as_now(intact)?;
    } else {
        let message = Message { template: "the fuse is lit".into(), args: Vec::new() };
        let panic =
            g.unchecked_block([], TerminatorKind::Panic { message, unwind: g.scope.unwind });
        g.continue_after(|next| two_way(intact, panic, next))?;
    }
    g.ordinary_body()
}

impl Generator<'_> {
    pub(crate) fn cleanup_block(&mut self, terminator: TerminatorKind) -> BlockId {
        let block = self.unchecked_block([], terminator);
        self.body_mut().blocks[block].is_cleanup = true;
        block
    }

    fn start_drop(&mut self, place: Place) -> Option<BlockId> {
        let (target, unwind) = (self.new_block(), self.scope.unwind);
        self.terminate(TerminatorKind::Drop { place, target, unwind })?;
        Some(target)
    }

    pub(crate) fn drop_place(&mut self, place: Place) -> Option<()> {
        let target = self.start_drop(place)?;
        self.run_to(target)
    }
}
