//! Choosing a place: a root, then a walk through its fields, elements and pointers.

use mirdiff_interp::Peek;
use mirdiff_mir::{
    AdtKind, BinOp, IntTy, Local, Mutability, Place, Projection, Rvalue, ScalarTy, Ty, TyKind, UnOp,
};

use crate::builder::{Generator, copy};
use crate::spot::Spot;
use crate::values::{Value, literal};

impl Generator<'_> {
    pub(crate) fn spot(&self, place: impl Into<Place>) -> Spot {
        let Place { local, projection } = place.into();
        let root = Spot::of_local(local, self.body().locals[local]);
        let spot =
            projection.into_iter().try_fold(root, |it, p| it.project(&self.program.types, p));
        spot.expect("the generator only makes well-typed places")
    }

    /// What a pointer points to.
    pub(crate) fn target(&self, pointer: Local) -> Option<Spot> {
        self.spot(pointer).deref(&self.program.types)
    }

    /// Some part of some object. The walk stops at each level `stop` times in a hundred.
    pub(crate) fn any_spot(&mut self, stop: u32) -> Option<Spot> {
        let root = *self.dice.recent(&self.scope.objects)?;
        self.descend(self.spot(root), stop)
    }

    /// A scalar in memory, most likely one that was used a moment ago.
    pub(crate) fn hot_spot(&mut self) -> Option<Spot> {
        let hot = self.dice.recent(&self.scope.hot).cloned();
        if hot.is_some() && self.dice.chance(80) {
            return hot;
        }
        let found = self.any_spot(0).filter(|spot| self.is_tree_type(spot.ty));
        let spot = match found.or(hot) {
            Some(spot) => spot,
            None => self.fresh_view()?,
        };
        self.scope.heat(spot.clone());
        Some(spot)
    }

    /// Ends at a scalar, a vector, an enum, a function pointer or a `dyn` pointer, unless it stops earlier.
    pub(crate) fn descend(&mut self, mut spot: Spot, stop: u32) -> Option<Spot> {
        while !self.dice.chance(stop) {
            let types = &self.program.types;
            let projection = match *types.kind(spot.ty) {
                TyKind::Adt(id) if types.adts()[id].kind == AdtKind::Enum => break,
                TyKind::Scalar(_) | TyKind::FnPtr(_) => break,
                _ if types.as_vector(spot.ty).is_some() => break,
                TyKind::Tuple(_) | TyKind::Adt(_) => {
                    Projection::Field(self.dice.among(0..types.fields(spot.ty, 0).count() as u32)?)
                }
                TyKind::Array(_, len) => self.index(len, false)?,
                TyKind::Ref(_, pointee) | TyKind::RawPtr(_, pointee) => {
                    if matches!(types.kind(pointee), TyKind::Dyn(_)) {
                        break;
                    }
                    spot = self.follow(spot, pointee)?;
                    continue;
                }
                TyKind::Never | TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_) => return None,
            };
            spot = spot.project(&self.program.types, projection)?;
        }
        Some(spot)
    }

    /// What a pointer points to, or one element of that if it is a slice.
    fn follow(&mut self, mut pointer: Spot, pointee: Ty) -> Option<Spot> {
        (self.peek(&pointer.place) != Peek::Unreadable).then_some(())?;
        if pointee == Ty::STR {
            let bytes = self.intern(TyKind::Slice(Ty::U8));
            let bytes_ptr = self.intern(TyKind::RawPtr(Mutability::Not, bytes));
            let raw = self.raw_pointer(&pointer.deref(&self.program.types)?)?;
            let raw = self.pointer_cast(raw, bytes_ptr)?;
            return self.follow(self.spot(raw), bytes);
        }
        if pointer.place.as_local().is_none() && self.dice.chance(70) {
            let loaded = self.temp(pointer.ty, Rvalue::Use(copy(pointer.place)))?;
            pointer = self.spot(loaded);
        }
        if self.program.types.is_sized(pointee) {
            return pointer.deref(&self.program.types);
        }
        let len = self.length(&pointer.place)?;
        let index = self.index(len.bits as u64, true)?;
        pointer.deref(&self.program.types)?.project(&self.program.types, index)
    }

    pub(crate) fn length(&mut self, slice_pointer: &Place) -> Option<Value> {
        let metadata = Rvalue::UnaryOp(UnOp::PtrMetadata, copy(slice_pointer.clone()));
        self.compute(ScalarTy::Int(IntTy::Usize), metadata, false)
    }

    /// The ends are favoured: that is where a neighbour's memory begins.
    fn index(&mut self, len: u64, is_slice: bool) -> Option<Projection> {
        let last = len.checked_sub(1)?;
        let anywhere = self.dice.below(len as usize) as u64;
        let offset = self.dice.of(&[0, last, last, anywhere, anywhere]);
        let index = match self.dice.below(10) {
            0 | 1 => self.bounded(IntTy::Usize, len)?,
            2 => {
                let index = self.aim(literal(IntTy::Usize, offset).scalar(), true)?;
                let in_bounds = self.with_literal(BinOp::Lt, index, len.into())?;
                self.assert_as_now(in_bounds)?;
                index
            }
            3 | 4 if is_slice => {
                let offset = len - offset;
                return Some(Projection::ConstantIndex {
                    offset,
                    min_length: offset,
                    from_end: true,
                });
            }
            _ => return Some(element(offset)),
        };
        // A copy, since a variable may be assigned again while the place is still in use.
        Some(Projection::Index(self.temp(Ty::USIZE, Rvalue::Use(index.into()))?))
    }
}

pub(crate) fn element(offset: u64) -> Projection {
    Projection::ConstantIndex { offset, min_length: offset + 1, from_end: false }
}
