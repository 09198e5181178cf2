//! Declarations of structs, enums and unions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Check, distinct, ensure, show, types};
use crate::layout::MAX_TYPE_SIZE;
use crate::simd::MAX_LANES;
use crate::{
    Adt, AdtId, AdtKind, AdtRole, IntTy, MAX_TYPE_DEPTH, Program, Repr, ScalarTy, Ty, TyKind,
    Variant,
};

/// Everything that computing a layout takes for granted.
pub(super) fn check_all(program: &Program) -> Check {
    program.types.adts().iter_enumerated().try_for_each(|(id, adt)| {
        check(program, id, adt).map_err(|cause| format!("in the type `{}`: {cause}", adt.name))
    })
}

fn check(program: &Program, id: AdtId, adt: &Adt) -> Check {
    ensure!(program.types.lookup(&TyKind::Adt(id)).is_some(), "it is not in the table of types");
    adt.variants.iter().try_for_each(|variant| fields(program, adt, variant))?;
    for alignment in [adt.repr.packed, adt.repr.align].into_iter().flatten() {
        ensure!(
            alignment.is_power_of_two() && alignment <= MAX_TYPE_SIZE,
            "an alignment or packing is a power of two up to {MAX_TYPE_SIZE}, not {alignment}"
        );
    }
    match adt.kind {
        AdtKind::Enum => {
            enum_repr(adt)?;
            distinct("variant", adt.variants.iter().map(|variant| &variant.name))?;
            discriminants(adt)?;
        }
        AdtKind::Struct | AdtKind::Union => record(adt)?,
    }
    role(program, adt)
}

fn fields(program: &Program, adt: &Adt, variant: &Variant) -> Check {
    for (position, field) in (1..).zip(&variant.fields) {
        let is_tail = adt.kind == AdtKind::Struct && position == variant.fields.len();
        if is_tail { types::exists(program, field.ty)? } else { types::sized(program, field.ty)? }
    }
    let names = variant.fields.iter().filter_map(|field| field.name.as_ref());
    ensure!(
        [0, variant.fields.len()].contains(&names.clone().count()),
        "only some of the fields of `{}` have names",
        variant.name
    );
    distinct("field", names)
}

fn record(adt: &Adt) -> Check {
    let [variant] = &adt.variants[..] else {
        return Err("a struct or union has exactly one variant".into());
    };
    ensure!(variant.discriminant == 0, "only the variants of an enum have discriminants");
    ensure!(adt.kind != AdtKind::Union || !variant.fields.is_empty(), "a union needs a field");
    if let Some(int) = adt.repr.int {
        return Err(format!("`repr({int})` is only for enums"));
    }
    ensure!(
        adt.repr.packed.is_none() || adt.repr.align.is_none(),
        "`repr(packed)` and `repr(align)` conflict"
    );
    Ok(())
}

fn enum_repr(adt: &Adt) -> Check {
    ensure!(adt.repr.packed.is_none(), "`repr(packed)` is only for structs and unions");
    ensure!(
        !adt.variants.is_empty() || adt.repr == Repr::default(),
        "an enum without variants cannot have a `repr`"
    );
    let has_fields = adt.variants.iter().any(|variant| !variant.fields.is_empty());
    match adt.repr.int {
        Some(int) => {
            ensure!(
                has_fields || !adt.repr.c,
                "`repr(C)` and `repr({int})` conflict on an enum without fields"
            );
        }
        None => {
            let is_counted = adt.variants.iter().zip(0..).all(|(it, i)| it.discriminant == i);
            ensure!(
                is_counted || !has_fields,
                "an enum with fields and explicit discriminants needs an integer `repr`"
            );
        }
    }
    Ok(())
}

fn discriminants(adt: &Adt) -> Check {
    let ty = adt.discriminant_ty();
    let mut seen = FxHashMap::default();
    for Variant { name, discriminant, .. } in &adt.variants {
        ensure!(
            fits(*discriminant, ty),
            "the discriminant {discriminant} of `{name}` does not fit `{ty}`"
        );
        if let Some(first) = seen.insert(discriminant, name) {
            return Err(format!(
                "`{first}` and `{name}` have the same discriminant {discriminant}"
            ));
        }
    }
    Ok(())
}

fn fits(value: i128, ty: IntTy) -> bool {
    match ty.is_signed() {
        true => matches!(value >> (ty.bits() - 1), 0 | -1),
        false => u128::try_from(value).is_ok_and(|value| value <= ty.mask()),
    }
}

fn role(program: &Program, adt: &Adt) -> Check {
    match adt.role {
        AdtRole::Plain => return Ok(()),
        AdtRole::Simd => return vector(program, adt),
        AdtRole::Pinned | AdtRole::MaybeUnsized => {
            ensure!(adt.kind == AdtKind::Struct, "a `lang` type is a struct");
            return Ok(());
        }
        AdtRole::UnsafeCell | AdtRole::NonZero | AdtRole::ManuallyDrop | AdtRole::Box => {}
    }
    ensure!(
        adt.kind == AdtKind::Struct && adt.variants[0].fields.len() == 1,
        "a `lang` type is a struct with one field"
    );
    ensure!(
        adt.repr.packed.is_none() && adt.repr.align.is_none(),
        "a `lang` type cannot be packed or aligned"
    );
    let ty = adt.variants[0].fields[0].ty;
    let can_be_zero =
        program.types.as_int(ty).is_some() || matches!(program.types.kind(ty), TyKind::RawPtr(..));
    ensure!(
        adt.role != AdtRole::NonZero || can_be_zero,
        "a `non_zero` type holds an integer or a raw pointer, not {}",
        show(program, ty)
    );
    ensure!(
        adt.role != AdtRole::Box || wraps_raw_pointer(program, ty),
        "a `box` holds a raw pointer, perhaps within structs of one field, not {}",
        show(program, ty)
    );
    Ok(())
}

fn vector(program: &Program, adt: &Adt) -> Check {
    let types = &program.types;
    let is_number = |ty| matches!(types.as_scalar(ty), Some(ScalarTy::Int(_) | ScalarTy::Float(_)));
    ensure!(
        adt.kind == AdtKind::Struct
            && adt.repr == Repr::default()
            && matches!(&adt.variants[0].fields[..], [only] if matches!(*types.kind(only.ty),
                TyKind::Array(lane, lanes)
                    if is_number(lane) && lanes.is_power_of_two() && lanes <= MAX_LANES)),
        "a `repr(simd)` type is a struct without another `repr`, of one array of integers or floats \
         whose length is a power of two up to {MAX_LANES}"
    );
    Ok(())
}

fn wraps_raw_pointer(program: &Program, ty: Ty) -> bool {
    let only_field = |ty: &Ty| {
        let adt = program.types.as_adt(*ty).filter(|adt| adt.kind == AdtKind::Struct)?;
        let is_plain = adt.repr.packed.is_none() && adt.repr.align.is_none();
        match &adt.variants.first()?.fields[..] {
            [only] if is_plain && types::exists(program, only.ty).is_ok() => Some(only.ty),
            _ => None,
        }
    };
    let mut inwards = std::iter::successors(Some(ty), only_field).take(MAX_TYPE_DEPTH as usize);
    inwards.any(|ty| matches!(program.types.kind(ty), TyKind::RawPtr(..)))
}

/// Like rustc, this looks for `repr(align)` through structs and unions only.
pub(super) fn packing(program: &Program, packed: &Adt) -> Check {
    if packed.repr.packed.is_none() {
        return Ok(());
    }
    let (mut pending, mut seen) = (vec![packed], FxHashSet::default());
    while let Some(adt) = pending.pop() {
        ensure!(
            adt.repr.align.is_none(),
            "the packed type `{}` contains `{}`, which has `repr(align)`",
            packed.name,
            adt.name
        );
        let unseen = adt.variants[0].fields.iter().filter(|field| seen.insert(field.ty));
        let inner = unseen.filter_map(|field| program.types.as_adt(field.ty));
        pending.extend(inner.filter(|adt| adt.kind != AdtKind::Enum));
    }
    Ok(())
}
