//! Expected sizes and offsets come from the compiler that builds these tests.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::mem::offset_of;

use crate::{
    Adt, AdtKind, AdtRole, Field, IntTy, LayoutError, Mutability, Repr, Target, Ty, TyKind, Types,
    Variant,
};

const U16: Ty = Ty::int(IntTy::U16);
const U128: Ty = Ty::int(IntTy::U128);

fn declare(types: &mut Types, kind: AdtKind, repr: Repr, variants: &[&[Ty]]) -> Ty {
    let variants = (0..).zip(variants).map(|(discriminant, fields)| Variant {
        name: format!("V{discriminant}"),
        discriminant,
        fields: fields.iter().map(|&ty| Field { name: None, ty }).collect(),
    });
    let variants = variants.collect();
    types.declare(Adt { name: "T".into(), kind, repr, role: AdtRole::Plain, variants }).1
}

fn either(types: &mut Types, left: &[Ty], right: &[Ty]) -> Ty {
    declare(types, AdtKind::Enum, Repr::default(), &[left, right])
}

#[track_caller]
fn assert_like<T>(types: &Types, ty: Ty) {
    let layout = types.layout(ty);
    assert_eq!((layout.size, layout.align), (size_of::<T>() as u64, align_of::<T>() as u64));
}

#[test]
fn open_layouts_have_the_sizes_of_rustc() {
    let types = &mut Types::new(Target::HOST);
    let tuple = types.intern(TyKind::Tuple(vec![Ty::U8, Ty::U32, Ty::U8]));
    assert_like::<(u8, u32, u8)>(types, tuple);
    let reference = types.intern(TyKind::Ref(Mutability::Not, Ty::STR));
    let optional = either(types, &[], &[reference]);
    assert_like::<Option<&str>>(types, optional);
    let nested = either(types, &[], &[optional]);
    assert_like::<Option<Option<&str>>>(types, nested);
    let optional = either(types, &[], &[Ty::ORDERING]);
    let nested = either(types, &[], &[optional]);
    assert_like::<Option<Option<Ordering>>>(types, nested);
    let beside_niche = either(types, &[Ty::CHAR, Ty::U32], &[U16]);
    assert_like::<Result<(char, u32), u16>>(types, beside_niche);
    let tagged = either(types, &[Ty::U32], &[Ty::U8]);
    assert_like::<Result<u32, u8>>(types, tagged);
    let single = either(types, &[Ty::U32], &[Ty::NEVER]);
    assert_like::<Result<u32, Infallible>>(types, single);
}

#[test]
fn c_layouts_have_the_offsets_of_rustc() {
    #[repr(C)]
    struct Plain(u8, u128, u16);
    #[repr(C, packed(2))]
    struct Packed(u8, u128, u16);

    let types = &mut Types::new(Target::HOST);
    let c = Repr { c: true, ..Repr::default() };
    let plain = declare(types, AdtKind::Struct, c, &[&[Ty::U8, U128, U16]]);
    assert_like::<Plain>(types, plain);
    let expected = [offset_of!(Plain, 0), offset_of!(Plain, 1), offset_of!(Plain, 2)];
    assert_eq!(types.layout(plain).variants[0].offsets, expected.map(|it| it as u64));

    let packed =
        declare(types, AdtKind::Struct, Repr { packed: Some(2), ..c }, &[&[Ty::U8, U128, U16]]);
    assert_like::<Packed>(types, packed);
    let expected = [offset_of!(Packed, 0), offset_of!(Packed, 1), offset_of!(Packed, 2)];
    assert_eq!(types.layout(packed).variants[0].offsets, expected.map(|it| it as u64));
}

#[test]
fn only_a_c_enum_aligns_all_its_variants_alike() {
    let types = &mut Types::new(Target::HOST);
    let primitive = Repr { int: Some(IntTy::U8), ..Repr::default() };
    for (repr, offset) in [(primitive, 1), (Repr { c: true, ..primitive }, 4)] {
        let ty = declare(types, AdtKind::Enum, repr, &[&[Ty::U8], &[Ty::U32]]);
        assert_eq!(types.layout(ty).variants[0].offsets, [offset]);
        assert_eq!(types.layout(ty).variants[1].offsets, [4]);
    }
}

#[test]
fn a_new_target_means_new_layouts() {
    let types = &mut Types::new(Target::X86_64);
    assert_eq!(types.layout(U128).align, 16);
    types.set_target(Target::S390x);
    assert_eq!(types.layout(U128).align, 8);
}

#[test]
fn impossible_types_are_errors() {
    let types = &mut Types::new(Target::HOST);
    let huge = types.intern(TyKind::Array(U128, u64::MAX / 4));
    assert_eq!(types.try_layout(huge), Err(LayoutError::TooLarge));
    let itself = types.kinds().next_idx();
    let endless = declare(types, AdtKind::Struct, Repr::default(), &[&[itself]]);
    assert_eq!(types.try_layout(endless), Err(LayoutError::TooDeep));
}
