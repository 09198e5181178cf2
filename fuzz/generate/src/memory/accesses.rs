//! Loads and stores, on the same few places again and again.

use mirdiff_interp::Peek;
use mirdiff_mir::{
    AtomicOp, BinOp, CastKind, Intrinsic, Mutability, Place, Projection, Rvalue, ScalarTy, Ty,
    TyKind,
};

use super::buffers::read_around;
use crate::builder::{Action, Generator, copy};
use crate::literals::int_of;
use crate::spot::Spot;
use crate::values::Value;

pub(crate) fn load(g: &mut Generator) -> Option<()> {
    let spot = g.hot_spot()?;
    if g.dice.chance(35) && widening_loads(g, &spot).is_some() {
        return Some(());
    }
    let value = g.load_from(&spot)?;
    g.keep(value);
    Some(())
}

/// Casts straight from memory, once or twice, with either sign.
fn widening_loads(g: &mut Generator, spot: &Spot) -> Option<()> {
    let int = g.program.types.as_int(spot.ty).filter(|int| int.bits() < 64 && !spot.packed)?;
    let wide = ScalarTy::Int(int_of(g.dice.of(&[int.bits() * 2, 64]), g.dice.flip()));
    let pointer = copy(g.raw_pointer(spot)?);
    let mut routes = Vec::new();
    for _ in 0..g.dice.between(1, 2) {
        let viewed = Ty::int(int.with_sign(g.dice.flip()));
        let ty = g.intern(TyKind::RawPtr(Mutability::Not, viewed));
        let cast = g.temp(ty, Rvalue::Cast(CastKind::PtrToPtr, pointer.clone()))?;
        routes.push(Place::from(cast).project(Projection::Deref));
    }
    for place in routes {
        let value = g.compute(wide, Rvalue::Cast(CastKind::IntToInt, copy(place)), false)?;
        g.keep(value);
    }
    Some(())
}

pub(crate) fn store(g: &mut Generator) -> Option<()> {
    let spot = g.writable_spot()?;
    g.store_to(&spot)?;
    // A store that nothing reads at once may be taken for dead, or moved.
    if g.dice.chance(40) {
        g.scope.backlog.push(spot.place);
    } else if g.dice.chance(25) {
        read_around(g);
    }
    Some(())
}

/// Load, operate, store; at times with another store in between.
pub(crate) fn update(g: &mut Generator) -> Option<()> {
    let spot = g.writable_spot()?;
    let other = g.any_value(g.program.types.as_scalar(spot.ty)?)?;
    let old = g.load_from(&spot)?;
    if g.dice.chance(25) {
        store(g);
    }
    let new = match old.int() {
        Some(_) if g.dice.chance(65) => {
            let op =
                g.dice.of(&[BinOp::Add, BinOp::Sub, BinOp::BitAnd, BinOp::BitOr, BinOp::BitXor]);
            if g.dice.chance(25) { g.binary(op, other, old)? } else { g.binary(op, old, other)? }
        }
        _ => g.derived(old)?,
    };
    let elsewhere = if g.dice.chance(25) { g.writable_spot() } else { None };
    let target = elsewhere.filter(|it| it.ty == spot.ty).unwrap_or(spot);
    g.assign(target.place.clone(), Rvalue::Use(new.into()))?;
    g.scope.backlog.push(target.place);
    if g.dice.flip() { read_around(g) } else { Some(()) }
}

/// Puts back a value that was there before, whatever happened in between.
pub(crate) fn store_back(g: &mut Generator) -> Option<()> {
    let spot = g.writable_spot()?;
    let old = g.load_from(&spot)?;
    for _ in 0..g.dice.between(0, 2) {
        g.dice.of::<Action>(&[store, store, load, writer])(g);
    }
    g.assign(spot.place.clone(), Rvalue::Use(old.into()))?;
    g.scope.backlog.push(spot.place);
    Some(())
}

/// A fresh local, reached in turn by its name and by a pointer that came a roundabout way.
pub(crate) fn alias(g: &mut Generator) -> Option<()> {
    let ty = Ty::scalar(g.swarm.number_ty(&mut g.dice));
    let local = g.new_object(ty)?;
    let pointer = g.raw_pointer(&g.spot(local))?;
    let pointer = g.launder(pointer)?;
    let mut routes = [g.spot(local), g.target(pointer)?];
    routes.rotate_left(g.dice.below(2));
    // Drawn first, so that nothing comes between the accesses.
    let values = [g.storable(ty)?, g.storable(ty)?];
    for (route, value) in routes.iter().zip(values) {
        g.assign(route.place.clone(), Rvalue::Use(value.into()))?;
    }
    let seen = g.load_from(&routes[0])?;
    g.keep(seen);
    routes.into_iter().for_each(|route| g.scope.heat(route));
    Some(())
}

pub(crate) fn conditional_store(g: &mut Generator) -> Option<()> {
    let spot = g.writable_spot()?;
    if g.dice.flip() {
        g.store_to(&spot)?;
    }
    g.if_else(|g, _| {
        match g.dice.below(4) {
            0 => g.store_to(&spot),
            1 => store(g),
            2 => load(g),
            _ => None,
        };
        Some(())
    })?;
    if g.dice.chance(30) {
        g.store_to(&spot)?;
    }
    g.scope.backlog.push(spot.place);
    Some(())
}

pub(crate) fn volatile(g: &mut Generator) -> Option<()> {
    let spot = g.hot_spot().filter(|spot| !spot.packed)?;
    g.access_by_intrinsic(&spot, Intrinsic::VolatileLoad, Intrinsic::VolatileStore)
}

pub(crate) fn atomic(g: &mut Generator) -> Option<()> {
    use AtomicOp::{And, Max, Min, Nand, Or, Umax, Umin, Xadd, Xchg, Xor, Xsub};
    let any_width = ScalarTy::Int(int_of(8 << g.dice.below(4), g.dice.flip()));
    let spot = if g.dice.flip() { g.view_as(any_width) } else { g.hot_spot() };
    let spot = spot.filter(|spot| spot.writable && !spot.packed)?;
    let int = g.program.types.as_int(spot.ty).filter(|int| int.bits() <= 64)?;
    let ty = ScalarTy::Int(int);
    let (greatest, least) = if int.is_signed() { (Max, Min) } else { (Umax, Umin) };
    let result = match g.dice.below(16) {
        12.. => return back_to_back(g, &spot, ty),
        0 => return g.effect(Intrinsic::AtomicFence, Vec::new()),
        1 | 2 => {
            return g.access_by_intrinsic(&spot, Intrinsic::AtomicLoad, Intrinsic::AtomicStore);
        }
        3 | 4 => {
            let pointer = g.raw_pointer(&spot)?;
            let expected = match g.peek(&spot.place) {
                Peek::Scalar(current) if g.dice.chance(60) => g.aim(current, false)?,
                _ => g.any_value(ty)?,
            };
            let args = vec![copy(pointer), expected.into(), g.any_value(ty)?.into()];
            let pair = g.intern(TyKind::Tuple(vec![spot.ty, Ty::BOOL]));
            g.intrinsic(Intrinsic::AtomicCxchg, args, pair)?
        }
        _ => {
            let op = g
                .dice
                .of(&[Xchg, Xadd, Xsub, And, Nand, Or, Xor, greatest, least, greatest, least]);
            let args = vec![copy(g.raw_pointer(&spot)?), g.any_value(ty)?.into()];
            g.intrinsic(Intrinsic::AtomicRmw(op), args, spot.ty)?
        }
    };
    g.scope.backlog.push(spot.place);
    if g.dice.chance(30) {
        read_around(g);
    }
    // An unused result gets other instructions.
    if g.dice.chance(70) { g.keep_local(result) } else { Some(()) }
}

/// A callee that writes where the caller has just been, and is about to look.
pub(crate) fn writer(g: &mut Generator) -> Option<()> {
    let spot = g.writable_spot().filter(|spot| !spot.packed)?;
    match g.dice.below(3) {
        0 => g.store_to(&spot)?,
        1 => g.load_from(&spot).map(|old| g.keep(old))?,
        _ => {}
    }
    g.lend(spot.clone())?;
    if g.dice.chance(25) {
        g.store_to(&spot)?;
    }
    g.observe(spot.place);
    Some(())
}

impl Generator<'_> {
    pub(crate) fn writable_spot(&mut self) -> Option<Spot> {
        self.hot_spot().filter(|spot| spot.writable)
    }

    /// One access to the place, by this function or by a callee.
    pub(crate) fn touch(&mut self, spot: &Spot) -> Option<()> {
        match self.dice.below(6) {
            0 => self.load_from(spot).map(|value| self.keep(value)),
            1 | 2 => self.lend(spot.clone()),
            _ => self.store_to(spot),
        }
    }

    pub(crate) fn load_from(&mut self, spot: &Spot) -> Option<Value> {
        let ty = self.program.types.as_scalar(spot.ty)?;
        self.compute(ty, Rvalue::Use(copy(spot.place.clone())), false)
    }

    pub(crate) fn store_to(&mut self, spot: &Spot) -> Option<()> {
        let value = self.storable(spot.ty)?;
        self.assign(spot.place.clone(), Rvalue::Use(value.into()))
    }

    /// A computed NaN would spoil every later read of its bytes as an integer.
    fn storable(&mut self, ty: Ty) -> Option<Value> {
        self.any_value(self.program.types.as_scalar(ty)?).filter(|value| !value.scalar().is_nan())
    }

    /// An operand that comes straight from memory, at times with a store before it is used.
    pub(crate) fn load_like(&mut self, ty: ScalarTy) -> Option<Value> {
        let types = &self.program.types;
        let fits = |spot: &&Spot| match (types.as_scalar(spot.ty), ty) {
            (Some(ScalarTy::Int(a)), ScalarTy::Int(b)) => a.bits() == b.bits(),
            (held, _) => held == Some(ty),
        };
        let spot = match self.dice.among(self.scope.hot.iter().filter(fits)).cloned() {
            Some(spot) => spot,
            None if self.scope.buffers.is_empty() || ty == ScalarTy::Bool => return None,
            None => self.view_as(ty)?,
        };
        let value = self.load_from(&spot)?;
        if spot.writable && self.dice.chance(15) {
            let other = self.input(value.ty)?;
            self.assign(spot.place, Rvalue::Use(other.into()));
        }
        Some(value)
    }

    pub(super) fn access_by_intrinsic(
        &mut self,
        spot: &Spot,
        load: Intrinsic,
        store: Intrinsic,
    ) -> Option<()> {
        let pointer = copy(self.raw_pointer(spot)?);
        if spot.writable && self.dice.flip() {
            let value = self.storable(spot.ty)?;
            self.effect(store, vec![pointer.clone(), value.into()])?;
            if self.dice.flip() {
                return Some(());
            }
        }
        let loaded = self.intrinsic(load, vec![pointer], spot.ty)?;
        self.keep_local(loaded)
    }
}

/// Accesses through one pointer with nothing between them, which tempt the optimizer to drop one.
fn back_to_back(g: &mut Generator, spot: &Spot, ty: ScalarTy) -> Option<()> {
    let pointer = g.raw_pointer(spot)?;
    let (values, mut loaded) = ([g.any_value(ty)?, g.any_value(ty)?, g.any_value(ty)?], Vec::new());
    for value in values {
        match g.dice.below(6) {
            0 | 1 => g.effect(Intrinsic::AtomicStore, vec![copy(pointer), value.into()])?,
            2 | 3 => g.assign(
                Place::from(pointer).project(Projection::Deref),
                Rvalue::Use(value.into()),
            )?,
            4 => loaded.push(g.intrinsic(Intrinsic::AtomicLoad, vec![copy(pointer)], spot.ty)?),
            _ => g.effect(Intrinsic::AtomicFence, Vec::new())?,
        }
    }
    g.scope.backlog.push(spot.place.clone());
    loaded.into_iter().try_for_each(|local| g.keep_local(local))
}
