//! The types of places and operands.

use crate::{Body, Constant, Operand, Place, Program, Projection, Ty, TyKind, Types};

/// A place's type, with the variant that a downcast selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaceTy {
    pub ty: Ty,
    pub variant: Option<u32>,
}

impl From<Ty> for PlaceTy {
    #[inline]
    fn from(ty: Ty) -> PlaceTy {
        PlaceTy { ty, variant: None }
    }
}

impl PlaceTy {
    /// `None` if the type has no such part. The validator checks the finer rules.
    #[inline]
    pub fn project(self, types: &Types, projection: Projection) -> Option<PlaceTy> {
        let ty = match projection {
            Projection::Deref => types.pointee(self.ty)?,
            Projection::Field(field) => types.field(self.ty, self.variant.unwrap_or(0), field)?,
            Projection::Index(_) | Projection::ConstantIndex { .. } => types.element(self.ty)?,
            Projection::Subslice { ty, .. } => types.element(self.ty).and(Some(ty))?,
            Projection::Downcast(variant) => {
                let is_adt = matches!(types.kind(self.ty), TyKind::Adt(_));
                return is_adt.then_some(PlaceTy { ty: self.ty, variant: Some(variant) });
            }
        };
        Some(ty.into())
    }
}

/// These panic on what the validator rejects.
impl Program {
    pub fn place_ty(&self, body: &Body, place: &Place) -> Ty {
        let base = PlaceTy::from(body.locals[place.local]);
        let projected = place.projection.iter().try_fold(base, |ty, p| ty.project(&self.types, *p));
        projected.expect("every place of a valid program has a type").ty
    }

    pub fn operand_ty(&self, body: &Body, operand: &Operand) -> Ty {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => self.place_ty(body, place),
            Operand::Const(constant) => self.constant_ty(constant),
        }
    }

    #[inline]
    pub fn constant_ty(&self, constant: &Constant) -> Ty {
        match constant {
            Constant::Scalar(scalar) => Ty::scalar(scalar.ty),
            Constant::ZeroSized(ty)
            | Constant::Str { ty, .. }
            | Constant::Function { ty, .. }
            | Constant::Static { ty, .. } => *ty,
            Constant::Item(id) => self.globals[*id].ty(),
        }
    }
}
