//! Calls that pass parts in every way, to callees that treat their parameters as their own.

use mirdiff_mir::{
    Abi, AdtRole, AggregateKind, Callee, FnId, Local, Mutability, Operand, Projection, Repr,
    Rvalue, TerminatorKind, Ty, TyKind,
};

use crate::builder::{Generator, copy};
use crate::scope::Contents;
use crate::spot::Spot;

#[derive(Clone, Copy, PartialEq)]
enum Passing {
    Copy,
    /// The part itself, which the callee may use in place.
    Move,
    Reference(Mutability),
    RawPointer,
    Box(Ty),
}

/// One to three calls with the same arguments, each to a new function or to the one before.
pub(crate) fn call(g: &mut Generator) -> Option<()> {
    let mut arguments: Vec<(Spot, Passing)> = Vec::new();
    for _ in 0..g.dice.of(&[1, 1, 2, 2, 3, 4]) {
        let wants_aggregate = g.dice.chance(70);
        let part = match g.dice.pick(&arguments).filter(|_| g.dice.chance(35)) {
            Some((earlier, _)) if g.dice.flip() => earlier.clone(),
            Some((earlier, _)) => g.part_within(earlier)?,
            None => g.part(|g, part| !wants_aggregate || !g.is_tree_type(part.ty))?,
        };
        let passing = g.draw_passing(&part);
        arguments.push((part, passing));
    }
    let ret = match g.dice.below(5) {
        0 => Ty::UNIT,
        1 => g.draw_type(2, Contents::Plain),
        _ => g.dice.pick(&arguments)?.0.ty,
    };
    let mut callee = None;
    for _ in 0..g.dice.of(&[1, 1, 2, 2, 3]) {
        let old = callee.filter(|_| g.may_rerun() && g.dice.flip());
        callee = Some(g.attempt(|g| g.call_with(old, &arguments, ret))?);
    }
    arguments.iter().for_each(|(part, _)| g.show_sometimes(part));
    Some(())
}

fn callee_body(g: &mut Generator) -> Option<()> {
    let (ret, count) = (g.body().return_ty(), g.body().arg_count);
    let mut params = Vec::new();
    for param in (1..=count).map(Local::new) {
        g.scope.objects.retain(|object| *object != param);
        let mut param = g.hold(param);
        if g.program.types.as_adt(param.ty).is_some_and(|adt| adt.role == AdtRole::Box) {
            let pointer = g.copy_of(&param.project(&g.program.types, Projection::Field(0))?)?;
            param = g.hold(pointer);
        }
        params.push(param);
    }
    let returns_early = ret != Ty::UNIT && g.dice.chance(40);
    for step in 0..g.dice.between(1, 4) {
        let param = g.dice.pick(&params)?.clone();
        match g.dice.below(5) {
            0 | 1 => drop(g.part_within(&param).and_then(|part| g.overwrite(&part))),
            2 => g.observe(param.place),
            _ => {
                let size = g.dice.of(&[1, 1, 8]);
                g.fill(size);
            }
        }
        if step == 0 && returns_early {
            g.overwrite(&g.spot(Local::RETURN))?;
            g.hold(Local::RETURN);
        }
    }
    if ret != Ty::UNIT && !returns_early {
        g.overwrite(&g.spot(Local::RETURN))?;
    }
    params.iter().for_each(|param| g.show_sometimes(param));
    if g.dice.chance(30) {
        super::hide(g);
    }
    g.observe_everything();
    g.run_exit_actions(0)?;
    g.terminate(TerminatorKind::Return)
}

impl Generator<'_> {
    fn draw_passing(&mut self, part: &Spot) -> Passing {
        let is_own = part.writable && !part.packed;
        match self.dice.below(16) {
            0..=2 if is_own && !part.place.is_indirect() => Passing::Move,
            3 | 4 if !part.packed => Passing::Reference(Mutability::Not),
            5 | 6 if is_own => Passing::Reference(Mutability::Mut),
            7 | 8 if !part.packed => Passing::RawPointer,
            9 if is_own => {
                let pointer = self.intern(TyKind::RawPtr(Mutability::Mut, part.ty));
                Passing::Box(self.declare_struct(Repr::default(), AdtRole::Box, vec![pointer]))
            }
            _ => Passing::Copy,
        }
    }

    fn pass(&mut self, part: &Spot, passing: Passing) -> Option<Operand> {
        Some(match passing {
            Passing::Copy => self.read(part)?,
            Passing::Move => Operand::Move(part.place.clone()),
            Passing::Reference(mutability) => {
                Operand::Move(self.reference(part, mutability)?.into())
            }
            Passing::RawPointer => copy(self.raw_pointer(part)?),
            Passing::Box(ty) => {
                let pointer = vec![copy(self.raw_pointer(part)?)];
                Operand::Move(
                    self.temp(ty, Rvalue::Aggregate(AggregateKind::Adt { variant: 0 }, pointer))?
                        .into(),
                )
            }
        })
    }

    fn call_with(
        &mut self,
        old: Option<FnId>,
        arguments: &[(Spot, Passing)],
        ret: Ty,
    ) -> Option<FnId> {
        let args: Vec<Operand> = arguments
            .iter()
            .map(|(part, passing)| self.pass(part, *passing))
            .collect::<Option<_>>()?;
        let abi = if self.dice.chance(12) { Abi::C } else { Abi::Rust };
        let id = old.unwrap_or_else(|| self.declare_for(&args, ret, abi));
        let callee = if self.dice.chance(85) { Callee::Direct(id) } else { self.callee(id)? };
        let result =
            if ret == Ty::UNIT { self.spot(self.scope.unit) } else { self.destination(ret) };
        let (destination, next, unwind) =
            (result.place.clone(), self.new_block(), self.scope.unwind);
        self.terminate(TerminatorKind::Call {
            callee,
            args,
            destination,
            target: Some(next),
            unwind,
        })?;
        if old.is_none() {
            self.enter(id, callee_body)?;
        }
        self.run_to(next)?;
        for (moved, _) in arguments.iter().filter(|(_, passing)| *passing == Passing::Move) {
            self.renew(moved)?;
        }
        if ret != Ty::UNIT {
            self.hold_destination(&result);
        }
        Some(id)
    }

    /// Gives a moved part a value again, made without the objects, one of which has a hole.
    fn renew(&mut self, moved: &Spot) -> Option<()> {
        let objects = std::mem::take(&mut self.scope.objects);
        let renewed = self.initialize(moved.place.clone(), moved.ty);
        self.scope.objects = objects;
        renewed
    }
}
