//! A place that the generator may use, and how.

use mirdiff_mir::{Local, Mutability, Place, PlaceTy, Projection, Ty, TyKind, Types};

/// A place, with what its path allows.
#[derive(Clone)]
pub(crate) struct Spot {
    pub(crate) place: Place,
    pub(crate) ty: Ty,
    variant: Option<u32>,
    pub(crate) writable: bool,
    /// Within a packed struct, so no reference may be made to it.
    pub(crate) packed: bool,
}

impl Spot {
    pub(crate) fn of_local(local: Local, ty: Ty) -> Spot {
        Spot { place: local.into(), ty, variant: None, writable: true, packed: false }
    }

    pub(crate) fn project(mut self, types: &Types, projection: Projection) -> Option<Spot> {
        match (projection, types.kind(self.ty)) {
            (Projection::Deref, TyKind::Ref(mutability, _) | TyKind::RawPtr(mutability, _)) => {
                (self.writable, self.packed) = (*mutability == Mutability::Mut, false);
            }
            _ => self.packed |= types.as_adt(self.ty).is_some_and(|adt| adt.repr.packed.is_some()),
        }
        let projected =
            PlaceTy { ty: self.ty, variant: self.variant }.project(types, projection)?;
        (self.ty, self.variant) = (projected.ty, projected.variant);
        self.place.projection.push(projection);
        Some(self)
    }

    pub(crate) fn deref(self, types: &Types) -> Option<Spot> {
        self.project(types, Projection::Deref)
    }
}
