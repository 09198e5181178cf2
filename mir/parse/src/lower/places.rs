//! Places, with their types.

use mirdiff_mir::{AdtKind, Place, PlaceTy, Projection, Ty, TyKind};

use super::Lowering;
use crate::ast;
use crate::error::{Result, fail};

impl Lowering<'_> {
    pub(super) fn place(&mut self, syntax: &ast::Place) -> Result<(Place, Ty)> {
        self.project_all(syntax).map_err(|problem| problem.or_at(syntax.at))
    }

    fn project_all(&mut self, syntax: &ast::Place) -> Result<(Place, Ty)> {
        let mut place = Place::from(self.local(syntax.local)?);
        let mut base = PlaceTy::from(self.builder.body.locals[place.local]);
        for step in &syntax.projection {
            let projection = self.projection(step, base.ty)?;
            let Some(projected) = base.project(&self.scope.program().types, projection) else {
                fail!("{} {}", self.show(base.ty), lack(projection))
            };
            if let ast::Projection::Field(_, Some(written)) = step {
                self.annotation(written, projected.ty, "the field")?;
            }
            place.projection.push(projection);
            base = projected;
        }
        Ok((place, base.ty))
    }

    fn projection(&mut self, syntax: &ast::Projection, base: Ty) -> Result<Projection> {
        Ok(match *syntax {
            ast::Projection::Deref => Projection::Deref,
            ast::Projection::Field(field, _) => Projection::Field(field),
            ast::Projection::Index(local) => Projection::Index(self.local(local)?),
            ast::Projection::ConstantIndex { offset, min_length, from_end } => {
                Projection::ConstantIndex { offset, min_length, from_end }
            }
            ast::Projection::Subslice { from, to, from_end } => {
                self.subslice(base, from, to, from_end)?
            }
            ast::Projection::Downcast(ref name) => Projection::Downcast(self.variant(base, name)?),
            ast::Projection::DowncastIndex(variant) => Projection::Downcast(variant),
        })
    }

    fn subslice(&mut self, base: Ty, from: u64, to: u64, from_end: bool) -> Result<Projection> {
        let types = &mut self.scope.program().types;
        match *types.kind(base) {
            TyKind::Slice(_) if from_end => Ok(Projection::Subslice { from, to, ty: base }),
            TyKind::Slice(_) => {
                fail!("part of a slice is written `[from:-to]`, counting `to` from its end")
            }
            TyKind::Array(element, len) => {
                let end = if from_end { len.checked_sub(to) } else { Some(to) };
                let Some(to) = end.filter(|end| (from..=len).contains(end)) else {
                    fail!("this range is not within {}", self.show(base))
                };
                Ok(Projection::Subslice {
                    from,
                    to,
                    ty: types.intern(TyKind::Array(element, to - from)),
                })
            }
            _ => fail!("{} is not an array or a slice", self.show(base)),
        }
    }

    pub(super) fn variant(&mut self, ty: Ty, name: &str) -> Result<u32> {
        let adt = self.scope.program().types.as_adt(ty).filter(|adt| adt.kind == AdtKind::Enum);
        match adt.and_then(|adt| adt.variants.iter().position(|variant| variant.name == name)) {
            Some(index) => Ok(index as u32),
            None => fail!("{} has no variant `{name}`", self.show(ty)),
        }
    }
}

fn lack(projection: Projection) -> String {
    match projection {
        Projection::Deref => "is not a pointer, so it cannot be dereferenced".into(),
        Projection::Field(field) => format!("has no field {field}"),
        Projection::Index(_) | Projection::ConstantIndex { .. } | Projection::Subslice { .. } => {
            "is not an array or a slice, so it cannot be indexed".into()
        }
        Projection::Downcast(_) => "is not an enum, so it has no variants".into(),
    }
}
