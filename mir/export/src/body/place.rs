//! Places.
//!
//! In runtime MIR a dereference may only come first, and custom MIR has no constant index, no
//! subslice and no way into a private field. Each of these goes through a temporary.

use mirdiff_mir::{Access, Local, Mutability, Place, PlaceTy, Projection, Ty, TyKind};

use super::Writer;
use crate::runtime::Helper;
use crate::types::{borrow, raw_pointer};

pub(super) struct RustPlace {
    pub(super) text: String,
    /// Whether it may be misaligned.
    pub(super) is_packed: bool,
    is_local: bool,
}

impl RustPlace {
    fn local(name: String) -> RustPlace {
        RustPlace { text: name, is_packed: false, is_local: true }
    }

    fn behind(pointer: &str) -> RustPlace {
        RustPlace { text: format!("*{pointer}"), is_packed: false, is_local: false }
    }

    /// With `.field` or `[index]` after it.
    fn followed_by(self, suffix: &str) -> RustPlace {
        let text = match self.text.starts_with('*') {
            true => format!("({}){suffix}", self.text),
            false => self.text + suffix,
        };
        RustPlace { text, is_local: false, ..self }
    }
}

impl Writer<'_> {
    pub(super) fn place(&mut self, place: &Place, access: Access) -> RustPlace {
        let mut base = self.local(place.local);
        let mut ty = PlaceTy::from(self.body.locals[place.local]);
        for &projection in &place.projection {
            let part = ty.project(&self.context.program.types, projection);
            let part = part.expect("every place of a valid program has a type");
            base = match projection {
                Projection::Deref => RustPlace::behind(&self.in_local(base, ty.ty)),
                Projection::Field(field) => self.field(base, ty, field, part.ty, access),
                Projection::Index(index) => {
                    let index = self.in_local(self.local(index), Ty::USIZE);
                    base.followed_by(&format!("[{index}]"))
                }
                Projection::ConstantIndex { offset, from_end, .. } => {
                    let index = match from_end {
                        true => self.length_less(&base, ty.ty, offset),
                        false => self.computed("usize", &format!("{offset}_usize")),
                    };
                    base.followed_by(&format!("[{index}]"))
                }
                Projection::Subslice { from, to, ty: result } => {
                    self.subslice(base, ty.ty, (from, to), result, access)
                }
                // Written with the field that follows.
                Projection::Downcast(_) => base,
            };
            ty = part;
        }
        base
    }

    fn local(&self, local: Local) -> RustPlace {
        match self.homes.get(&local) {
            Some(home) => RustPlace::behind(home),
            None if local == Local::RETURN => RustPlace::local("RET".into()),
            None => RustPlace::local(local.to_string()),
        }
    }

    fn in_local(&mut self, place: RustPlace, ty: Ty) -> String {
        if place.is_local { place.text } else { self.computed(self.spell(ty), &place.text) }
    }

    fn field(
        &mut self,
        base: RustPlace,
        owner: PlaceTy,
        field: u32,
        ty: Ty,
        access: Access,
    ) -> RustPlace {
        if let Some(variant) = owner.variant {
            let text =
                format!("Field::<{}>(Variant({}, {variant}), {field})", self.spell(ty), base.text);
            // To the type checker that is a call, which has no address.
            let text = format!("place!({text})");
            return RustPlace { text, is_local: false, ..base };
        }
        let (adt, types) = (self.context.program.types.as_adt(owner.ty), &self.context.types);
        let mut place = base.followed_by(&format!(".{}", types.field_name(owner.ty, 0, field)));
        place.is_packed |= adt.is_some_and(|adt| adt.repr.packed.is_some());
        match types.wrapper(owner.ty, ty) {
            Some(wrapper) => {
                let pointer = self.address(&place, &wrapper, access);
                self.behind_cast(&pointer, ty, place.is_packed, access)
            }
            None => place,
        }
    }

    /// A temporary with the length of an array or slice, less `amount`.
    fn length_less(&mut self, base: &RustPlace, ty: Ty, amount: u64) -> String {
        if let TyKind::Array(_, len) = self.kind(ty) {
            return self.computed("usize", &format!("{}_usize", len - amount));
        }
        let pointer = match base.text.strip_prefix('*') {
            Some(pointer) => pointer.to_owned(),
            None => self.address(base, self.spell(ty), Access::Inspect),
        };
        let length = self.computed("usize", &format!("PtrMetadata({pointer})"));
        self.assign(&length, &format!("{length} - {amount}_usize"));
        length
    }

    fn subslice(
        &mut self,
        base: RustPlace,
        ty: Ty,
        (from, to): (u64, u64),
        result: Ty,
        access: Access,
    ) -> RustPlace {
        let types = &self.context.program.types;
        let element = types.element(ty).expect("a valid subslice is of an array or slice");
        let pointer_to =
            |pointee| raw_pointer(mutability(access), self.context.types.spell(pointee));
        let (to_element, to_result) = (pointer_to(element), pointer_to(result));
        let whole = self.address(&base, self.spell(ty), access);
        let first = self.computed(&to_element, &format!("CastPtrToPtr({whole})"));
        self.assign(&first, &format!("Offset({first}, {from}_usize)"));
        if types.is_sized(result) {
            return self.behind_cast(&first, result, base.is_packed, access);
        }
        let length = self.length_less(&base, ty, from + to);
        let slice = self.temporary(&to_result);
        self.call_and_go_on(&slice, "intrinsics::aggregate_raw_ptr", vec![first, length]);
        RustPlace::behind(&slice)
    }

    fn address(&mut self, place: &RustPlace, ty: &str, access: Access) -> String {
        let rvalue = format!("{}{}", borrow(true, mutability(access)), place.text);
        self.computed(&raw_pointer(mutability(access), ty), &rvalue)
    }

    /// The `ty` that `pointer` points to, whatever its own type says.
    fn behind_cast(&mut self, pointer: &str, ty: Ty, is_packed: bool, access: Access) -> RustPlace {
        let mut pointee = self.spell(ty).to_owned();
        if is_packed {
            pointee = format!("{}<{pointee}>", self.runtime.path(Helper::Unaligned));
        }
        let cast = format!("CastPtrToPtr({pointer})");
        let place =
            RustPlace::behind(&self.computed(&raw_pointer(mutability(access), &pointee), &cast));
        if is_packed { RustPlace { is_packed, ..place.followed_by(".0") } } else { place }
    }
}

fn mutability(access: Access) -> Mutability {
    match access {
        Access::Copy | Access::Inspect => Mutability::Not,
        Access::Move | Access::Write | Access::Borrow => Mutability::Mut,
    }
}
