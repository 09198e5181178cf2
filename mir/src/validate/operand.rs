//! Places, operands and constants. Each check gives the type.

use super::body::Checker;
use super::{Check, ensure, literal, types};
use crate::{
    AdtKind, Constant, Global, GlobalId, GlobalKind, Local, Mutability, Operand, Place, PlaceTy,
    Projection, Ty, TyKind,
};

impl Checker<'_> {
    pub(super) fn local(&self, local: Local) -> Check<Ty> {
        let ty = self.body.locals.get(local).copied();
        ty.ok_or_else(|| format!("the local `{local}` is not declared"))
    }

    pub(super) fn place(&self, place: &Place) -> Check<Ty> {
        let mut base = PlaceTy::from(self.local(place.local)?);
        for &projection in &place.projection {
            base = self.project(base, projection)?;
        }
        ensure!(base.variant.is_none(), "a downcast must be followed by a field");
        Ok(base.ty)
    }

    pub(super) fn sized_place(&self, place: &Place) -> Check<Ty> {
        let ty = self.place(place)?;
        types::sized(self.program, ty)?;
        Ok(ty)
    }

    /// A place to which a reference is made.
    pub(super) fn aligned_place(&self, place: &Place, action: &str) -> Check<Ty> {
        let ty = self.place(place)?;
        ensure!(
            self.packing(place).is_none_or(|packed| self.program.types.layout(ty).align <= packed),
            "this {} lies in a packed type and may be misaligned, so it cannot be {action}",
            self.show(ty)
        );
        Ok(ty)
    }

    /// The tightest packing around a well-formed place.
    pub(super) fn packing(&self, place: &Place) -> Option<u64> {
        let types = &self.program.types;
        let (mut base, mut tightest) = (PlaceTy::from(self.body.locals[place.local]), None);
        for &projection in &place.projection {
            let packed = types.as_adt(base.ty).and_then(|adt| adt.repr.packed);
            tightest = match projection {
                Projection::Deref => None,
                _ => tightest.into_iter().chain(packed).min(),
            };
            base = base.project(types, projection)?;
        }
        tightest
    }

    fn project(&self, base: PlaceTy, projection: Projection) -> Check<PlaceTy> {
        ensure!(
            base.variant.is_none() || matches!(projection, Projection::Field(_)),
            "a downcast must be followed by a field"
        );
        let Some(part) = base.project(&self.program.types, projection) else {
            let ty = self.show(base.ty);
            return Err(match projection {
                Projection::Deref => format!("{ty} is not a pointer, so it cannot be dereferenced"),
                Projection::Field(field) => format!("{ty} has no field {field}"),
                Projection::Downcast(_) => format!("{ty} is not an enum, so it has no variants"),
                Projection::Index(_)
                | Projection::ConstantIndex { .. }
                | Projection::Subslice { .. } => format!("{ty} is not an array or a slice"),
            });
        };
        match projection {
            Projection::Deref => {}
            Projection::Field(_) => {
                let adt = self.program.types.as_adt(base.ty);
                ensure!(
                    self.program.types.as_vector(base.ty).is_none(),
                    "the vector {} has no field to reach; use `simd_extract`, or transmute it",
                    self.show(base.ty)
                );
                ensure!(
                    base.variant.is_some() || adt.is_none_or(|adt| adt.kind != AdtKind::Enum),
                    "a field of the enum {} is reached through a downcast to its variant",
                    self.show(base.ty)
                );
            }
            Projection::Index(index) => self.expect("an index", Ty::USIZE, self.local(index)?)?,
            Projection::ConstantIndex { offset, min_length, from_end } => {
                self.constant_index(base.ty, offset, min_length, from_end)?
            }
            Projection::Subslice { from, to, ty } => self.subslice(base.ty, from, to, ty)?,
            Projection::Downcast(variant) => self.enum_variant(base.ty, variant)?,
        }
        Ok(part)
    }

    fn constant_index(&self, base: Ty, offset: u64, min_length: u64, from_end: bool) -> Check {
        let sign = if from_end { "-" } else { "" };
        ensure!(
            offset.checked_sub(from_end.into()).is_some_and(|offset| offset < min_length),
            "there is no element {sign}{offset} of {min_length}"
        );
        ensure!(
            !matches!(self.kind(base), TyKind::Array(_, len) if *len < min_length),
            "{} has fewer than {min_length} elements",
            self.show(base)
        );
        Ok(())
    }

    fn subslice(&self, base: Ty, from: u64, to: u64, ty: Ty) -> Check {
        types::exists(self.program, ty)?;
        let TyKind::Array(element, len) = *self.kind(base) else {
            ensure!(from.checked_add(to).is_some(), "no slice has {from} and {to} more elements");
            return self.expect("a subslice", base, ty);
        };
        ensure!(from <= to && to <= len, "{} has no elements {from}..{to}", self.show(base));
        ensure!(
            *self.kind(ty) == TyKind::Array(element, to - from),
            "elements {from}..{to} of {} are not a {}",
            self.show(base),
            self.show(ty)
        );
        Ok(())
    }

    pub(super) fn operand(&self, operand: &Operand) -> Check<Ty> {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => self.sized_place(place),
            Operand::Const(constant) => {
                self.constant(constant)?;
                Ok(self.program.constant_ty(constant))
            }
        }
    }

    pub(super) fn operands(&self, operands: &[Operand]) -> Check<Vec<Ty>> {
        operands.iter().map(|operand| self.operand(operand)).collect()
    }

    fn constant(&self, constant: &Constant) -> Check {
        match *constant {
            Constant::Scalar(scalar) => literal(scalar)?,
            Constant::ZeroSized(ty) => {
                types::sized(self.program, ty)?;
                let size = self.program.types.layout(ty).size;
                ensure!(size == 0, "{} is not zero-sized", self.show(ty));
            }
            Constant::Str { ty, .. } => {
                types::exists(self.program, ty)?;
                ensure!(
                    *self.kind(ty) == TyKind::Ref(Mutability::Not, Ty::STR),
                    "a string literal is a `&str`, not {}",
                    self.show(ty)
                );
            }
            Constant::Function { .. } => {
                return Err("a function is a value only in a cast to a function pointer".into());
            }
            Constant::Static { id, ty } => self.static_address(self.global(id)?, ty)?,
            Constant::Item(id) => {
                let Global { name, kind, .. } = self.global(id)?;
                ensure!(*kind == GlobalKind::Const, "the static `{name}` is used by its address");
            }
        }
        Ok(())
    }

    fn static_address(&self, global: &Global, ty: Ty) -> Check {
        types::exists(self.program, ty)?;
        let name = &global.name;
        ensure!(global.kind != GlobalKind::Const, "the constant `{name}` has no address");
        ensure!(
            self.program.types.pointee(ty) == Some(global.ty()),
            "the address of `{name}` points to {}, so it is not a {}",
            self.show(global.ty()),
            self.show(ty)
        );
        Ok(())
    }

    fn global(&self, id: GlobalId) -> Check<&Global> {
        let global = self.program.globals.get(id);
        global.ok_or_else(|| format!("there is no static or constant number {}", id.index()))
    }

    /// The mutability and pointee of a raw pointer to a sized type.
    pub(super) fn thin_raw(&self, ty: Ty) -> Option<(Mutability, Ty)> {
        match *self.kind(ty) {
            TyKind::RawPtr(mutability, pointee) if self.program.types.is_sized(pointee) => {
                Some((mutability, pointee))
            }
            _ => None,
        }
    }
}
