//! What the code being written may use: only what every path to it has set up.

use mirdiff_mir::{
    BlockId, FnId, GlobalId, Intrinsic, Local, Place, Projection, StatementKind, Ty, TyKind, Unwind,
};

use crate::builder::{Generator, copy};
use crate::memory::{Buffer, Contents, Spot};
use crate::values::{Value, usize_literal};

/// How many places are used again and again.
const HOT_SPOTS: usize = 4;

#[derive(Clone)]
pub(crate) struct Scope {
    pub(crate) function: FnId,
    /// The machine's depth while it is in this function.
    pub(crate) depth: usize,
    pub(crate) block: BlockId,
    /// The destination of every call that returns nothing.
    pub(crate) unit: Local,
    /// Scalars whose address is never taken.
    pub(crate) values: Vec<Value>,
    /// Aggregates, pointers, and scalars that live in memory.
    pub(crate) objects: Vec<Local>,
    pub(crate) buffers: Vec<Buffer>,
    pub(crate) hot: Vec<Spot>,
    /// Results that nothing has observed yet.
    pub(crate) backlog: Vec<Place>,
    pub(crate) checksum: Option<Local>,
    /// Those of the vector that was last made up, for the next to be like it.
    pub(crate) last_lanes: Option<u128>,
    pub(crate) duties: Vec<Duty>,
    pub(crate) unwind: Unwind,
    /// Whether a caller catches panics, so that one does not cut the whole run short.
    pub(crate) is_caught: bool,
}

/// What must happen when the region that set it up ends.
#[derive(Clone, Copy)]
pub(crate) enum Duty {
    StorageDead(Local),
    Free(Buffer),
    Drop { guard: Local, outer: Unwind },
}

/// What earlier code left for the whole program to use.
#[derive(Clone, Default)]
pub(crate) struct Catalog {
    pub(crate) functions: Vec<Callable>,
    pub(crate) types: Vec<(Contents, Ty)>,
    pub(crate) guards: Vec<Ty>,
    /// Static memory, as it is reached from any function.
    pub(crate) static_buffers: Vec<GlobalId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Callable {
    pub(crate) id: FnId,
    pub(crate) may_panic: bool,
    /// Its first parameter is how many times it calls itself.
    pub(crate) counts_down: bool,
}

impl Callable {
    /// Whether any code may call it with any arguments.
    pub(crate) fn is_harmless(self) -> bool {
        !self.may_panic && !self.counts_down
    }
}

impl Scope {
    pub(crate) fn new(function: FnId, depth: usize, unit: Local, is_caught: bool) -> Scope {
        Scope {
            function,
            depth,
            block: BlockId::START,
            unit,
            values: Vec::new(),
            objects: Vec::new(),
            buffers: Vec::new(),
            hot: Vec::new(),
            backlog: Vec::new(),
            checksum: None,
            last_lanes: None,
            duties: Vec::new(),
            unwind: Unwind::Continue,
            is_caught,
        }
    }

    pub(crate) fn heat(&mut self, spot: Spot) {
        if !self.hot.iter().any(|hot| hot.place == spot.place) {
            if self.hot.len() == HOT_SPOTS {
                self.hot.remove(0);
            }
            self.hot.push(spot);
        }
    }
}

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
        let (first, duties) = (self.body().locals.next_idx(), self.scope.duties.len());
        let mut outer = std::mem::take(&mut self.scope.backlog);
        write(self)?;
        for place in std::mem::take(&mut self.scope.backlog) {
            match predates(&place, first) && self.scope.duties.len() == duties {
                true => outer.push(place),
                false => self.observe(place),
            }
        }
        self.discharge(duties)?;
        let scope = &mut self.scope;
        scope.backlog = outer;
        scope.values.retain(|value| value.local().is_none_or(|local| local < first));
        scope.objects.retain(|local| *local < first);
        scope.buffers.retain(|buffer| buffer.base < first);
        scope.hot.retain(|spot| predates(&spot.place, first));
        Some(())
    }

    /// Carries out all duties but the first `kept`, latest first.
    pub(crate) fn discharge(&mut self, kept: usize) -> Option<()> {
        for duty in self.scope.duties.split_off(kept).into_iter().rev() {
            match duty {
                Duty::StorageDead(local) => self.emit(StatementKind::StorageDead(local))?,
                Duty::Free(Buffer { base, size, align, .. }) => {
                    let args = vec![copy(base), usize_literal(size), usize_literal(align)];
                    self.effect(Intrinsic::Dealloc, args)?;
                }
                Duty::Drop { guard, outer } => {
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
            self.scope.duties.push(Duty::StorageDead(local));
        }
        Some(local)
    }
}
