//! Whether bytes that are all zero are a value of a type.

use mirdiff_mir::{AdtKind, AdtRole, TagEncoding, Ty, TyKind, Types};

pub(super) fn is_zero_valid(types: &Types, ty: Ty) -> bool {
    let fields_are = |variant| types.fields(ty, variant).all(|field| is_zero_valid(types, field));
    match types.kind(ty) {
        TyKind::Scalar(_) | TyKind::Array(_, 0) => true,
        TyKind::Never | TyKind::Ref(..) | TyKind::FnPtr(_) => false,
        TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_) => false,
        // The vtable of a raw pointer must be valid.
        TyKind::RawPtr(_, pointee) => !matches!(types.kind(types.tail(*pointee)), TyKind::Dyn(_)),
        TyKind::Array(element, _) => is_zero_valid(types, *element),
        TyKind::Tuple(_) => fields_are(0),
        TyKind::Adt(id) => match (types.adts()[*id].kind, types.adts()[*id].role) {
            (AdtKind::Union, _) => true,
            (AdtKind::Struct, role) => {
                !matches!(role, AdtRole::NonZero | AdtRole::Box) && fields_are(0)
            }
            (AdtKind::Enum, _) => variant_of_zero(types, ty).is_some_and(fields_are),
        },
    }
}

fn variant_of_zero(types: &Types, ty: Ty) -> Option<u32> {
    let layout = types.layout(ty);
    let index = match layout.tag.map(|tag| (tag.encoding, tag.ty.mask())) {
        None => layout.variants.iter().position(|variant| !variant.uninhabited)?,
        Some((TagEncoding::Direct, _)) => {
            types.as_adt(ty)?.variants.iter().position(|variant| variant.discriminant == 0)?
        }
        Some((TagEncoding::Niche { untagged, first, last, start }, mask)) => {
            let relative = start.wrapping_neg() & mask;
            let is_tagged = relative <= (last - first).into();
            return Some(if is_tagged { first + relative as u32 } else { untagged });
        }
    };
    Some(index as u32)
}
