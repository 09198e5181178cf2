//! Bringing locals into scope, and ending the regions in which they are.

use mirdiff_mir::{Intrinsic, Local, Place, Projection, StatementKind, Ty, TyKind};

use crate::builder::{Generator, copy};
use crate::scope::{Buffer, ExitAction};
use crate::values::usize_literal;

fn predates(place: &Place, first: Local) -> bool {
    let is_new = |p: &Projection| matches!(p, Projection::Index(index) if *index >= first);
    place.local < first && !place.projection.iter().any(is_new)
}

impl Generator<'_> {
    /// Makes an initialized local available to later code.
    pub(crate) fn adopt(&mut self, local: Local) {
        let ty = self.body().locals[local];
        match *self.program.types.kind(ty) {
            _ if self.is_term_type(ty) => self.scope.objects.push(local),
            TyKind::Scalar(scalar) => {
                self.scope.values.extend(self.value_of(local, scalar, false));
            }
            _ if ty == Ty::UNIT => {}
            _ => {
                self.scope.objects.push(local);
                let target = self.target(local);
                if let Some(target) = target.filter(|it| self.is_tree_type(it.ty)) {
                    self.scope.heat(target);
                }
            }
        }
    }

    /// Code that may not run: what it sets up is observed, released and forgotten at its end.
    pub(crate) fn region(&mut self, write: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let (first, pending) = (self.body().locals.next_idx(), self.scope.exit_actions.len());
        let mut outer = std::mem::take(&mut self.scope.backlog);
        write(self)?;
        for place in std::mem::take(&mut self.scope.backlog) {
            match predates(&place, first) && self.scope.exit_actions.len() == pending {
                true => outer.push(place),
                false => self.observe(place),
            }
        }
        self.run_exit_actions(pending)?;
        let scope = &mut self.scope;
        scope.backlog = outer;
        scope.values.retain(|value| value.local().is_none_or(|local| local < first));
        scope.objects.retain(|local| *local < first);
        scope.buffers.retain(|buffer| buffer.base < first);
        scope.hot.retain(|spot| predates(&spot.place, first));
        Some(())
    }

    /// Carries out all exit actions but the first `kept`, latest first.
    pub(crate) fn run_exit_actions(&mut self, kept: usize) -> Option<()> {
        for action in self.scope.exit_actions.split_off(kept).into_iter().rev() {
            match action {
                ExitAction::StorageDead(local) => self.emit(StatementKind::StorageDead(local))?,
                ExitAction::Free(Buffer { base, size, align, .. }) => {
                    let args = vec![copy(base), usize_literal(size), usize_literal(align)];
                    self.effect(Intrinsic::Dealloc, args)?;
                }
                ExitAction::Drop { guard, outer } => {
                    self.scope.unwind = outer;
                    self.drop_place(guard.into())?;
                }
            }
        }
        Some(())
    }

    /// A local for an object, with storage statements if the program likes them.
    pub(crate) fn storage(&mut self, ty: Ty) -> Option<Local> {
        let local = self.local(ty);
        if self.dice.chance(self.swarm.storage_percent) {
            self.emit(StatementKind::StorageLive(local))?;
            self.scope.exit_actions.push(ExitAction::StorageDead(local));
        }
        Some(local)
    }
}
