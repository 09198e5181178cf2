//! Interned types and the declarations of structs, enums and unions.

use std::sync::OnceLock;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{FloatTy, IntTy, Layout, MAX_TYPE_DEPTH, ScalarTy, Target, TraitId};

define_index_type! {
    /// A type in one program's [`Types`]. Equal types have equal indices.
    pub struct Ty = u32;
}
define_index_type! { pub struct AdtId = u32; }

/// Types that have the same index in every program.
impl Ty {
    pub const BOOL: Ty = Ty::scalar(ScalarTy::Bool);
    pub const CHAR: Ty = Ty::scalar(ScalarTy::Char);
    pub const U8: Ty = Ty::int(IntTy::U8);
    pub const U32: Ty = Ty::int(IntTy::U32);
    pub const I32: Ty = Ty::int(IntTy::I32);
    pub const USIZE: Ty = Ty::int(IntTy::Usize);
    pub const ISIZE: Ty = Ty::int(IntTy::Isize);
    pub const UNIT: Ty = Ty::from_raw_unchecked(18);
    pub const NEVER: Ty = Ty::from_raw_unchecked(19);
    pub const STR: Ty = Ty::from_raw_unchecked(20);
    /// `core::cmp::Ordering`, the result of [`BinOp::Cmp`](crate::BinOp::Cmp).
    pub const ORDERING: Ty = Ty::from_raw_unchecked(21);
    /// `*mut u8`, as the heap intrinsics take and return it.
    pub const BYTE_PTR: Ty = Ty::from_raw_unchecked(22);

    #[inline]
    pub const fn scalar(ty: ScalarTy) -> Ty {
        Ty::from_raw_unchecked(ty.index() as u32)
    }

    pub const fn int(ty: IntTy) -> Ty {
        Ty::scalar(ScalarTy::Int(ty))
    }

    pub const fn float(ty: FloatTy) -> Ty {
        Ty::scalar(ScalarTy::Float(ty))
    }
}

impl AdtId {
    /// Declared in every program, and never printed.
    pub const ORDERING: AdtId = AdtId::from_raw_unchecked(0);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TyKind {
    Scalar(ScalarTy),
    Never,
    Tuple(Vec<Ty>),
    Array(Ty, u64),
    Adt(AdtId),
    Ref(Mutability, Ty),
    RawPtr(Mutability, Ty),
    FnPtr(Signature),
    /// The unsized types exist only behind a pointer, perhaps as the last field of a struct.
    Slice(Ty),
    Str,
    Dyn(TraitId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Mutability {
    Not,
    Mut,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Abi {
    #[default]
    Rust,
    /// A panic that reaches the end of such a function terminates the program.
    C,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub params: Vec<Ty>,
    pub ret: Ty,
    pub abi: Abi,
    pub is_unsafe: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Adt {
    pub name: String,
    pub kind: AdtKind,
    pub repr: Repr,
    pub role: AdtRole,
    /// A struct or union has exactly one, named like the type.
    pub variants: Vec<Variant>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AdtKind {
    Struct,
    Enum,
    Union,
}

/// What the compiler knows of a struct beyond its declaration. All but `Plain`, `Pinned` and
/// `MaybeUnsized` have one field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum AdtRole {
    #[default]
    Plain,
    /// Mutable behind a shared reference, and without a niche.
    UnsafeCell,
    /// Its raw pointer or integer is never zero, which gives it a niche.
    NonZero,
    /// Its field is never dropped.
    ManuallyDrop,
    /// Wraps a raw pointer that is valid and unique like a `&mut`, but whose target may be freed.
    Box,
    /// Not `Unpin`: a `&mut` or box of what contains it is not unique.
    Pinned,
    /// Its last field stays last, as in a generic struct where that field may lack a size.
    MaybeUnsized,
    /// `repr(simd)`: a vector, whose field is the array of its lanes.
    Simd,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Repr {
    pub c: bool,
    pub int: Option<IntTy>,
    pub packed: Option<u64>,
    pub align: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variant {
    pub name: String,
    /// As declared, so negative only if the discriminant type is signed.
    pub discriminant: i128,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    /// `None` in a tuple struct or tuple variant.
    pub name: Option<String>,
    pub ty: Ty,
}

impl AdtRole {
    /// Whether the type is laid out like its one field.
    pub fn is_wrapper(self) -> bool {
        !matches!(self, AdtRole::Plain | AdtRole::Pinned | AdtRole::MaybeUnsized | AdtRole::Simd)
    }
}

impl Adt {
    pub fn discriminant_ty(&self) -> IntTy {
        match self.kind {
            AdtKind::Enum => self.repr.int.unwrap_or(IntTy::Isize),
            AdtKind::Struct | AdtKind::Union => IntTy::U8,
        }
    }
}

/// The types of one program, laid out for one target.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "Declared")]
pub struct Types {
    declared: Declared,
    index: FxHashMap<TyKind, Ty>,
    pub(crate) layouts: IndexVec<Ty, OnceLock<Layout>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Declared {
    target: Target,
    kinds: IndexVec<Ty, TyKind>,
    adts: IndexVec<AdtId, Adt>,
}

impl From<Declared> for Types {
    fn from(declared: Declared) -> Types {
        let index = declared.kinds.iter_enumerated().map(|(ty, kind)| (kind.clone(), ty)).collect();
        let layouts = declared.kinds.iter().map(|_| OnceLock::new()).collect();
        Types { declared, index, layouts }
    }
}

impl Serialize for Types {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.declared.serialize(serializer)
    }
}

impl PartialEq for Types {
    fn eq(&self, other: &Types) -> bool {
        self.declared == other.declared
    }
}

impl Types {
    pub fn new(target: Target) -> Types {
        let variant = |(name, discriminant): (&str, i128)| Variant {
            name: name.into(),
            discriminant,
            fields: Vec::new(),
        };
        let ordering = Adt {
            name: "Ordering".into(),
            kind: AdtKind::Enum,
            repr: Repr { int: Some(IntTy::I8), ..Repr::default() },
            role: AdtRole::Plain,
            variants: [("Less", -1), ("Equal", 0), ("Greater", 1)].map(variant).into(),
        };
        let kinds = ScalarTy::all().map(TyKind::Scalar).chain([
            TyKind::Tuple(Vec::new()),
            TyKind::Never,
            TyKind::Str,
            TyKind::Adt(AdtId::ORDERING),
            TyKind::RawPtr(Mutability::Mut, Ty::U8),
        ]);
        Declared { target, kinds: kinds.collect(), adts: [ordering].into_iter().collect() }.into()
    }

    pub fn target(&self) -> Target {
        self.declared.target
    }

    pub fn set_target(&mut self, target: Target) {
        self.declared.target = target;
        self.forget_layouts();
    }

    pub fn intern(&mut self, kind: TyKind) -> Ty {
        self.lookup(&kind).unwrap_or_else(|| {
            let ty = self.declared.kinds.push(kind.clone());
            self.layouts.push(OnceLock::new());
            self.index.insert(kind, ty);
            ty
        })
    }

    pub fn lookup(&self, kind: &TyKind) -> Option<Ty> {
        self.index.get(kind).copied()
    }

    #[inline]
    pub fn kind(&self, ty: Ty) -> &TyKind {
        &self.declared.kinds[ty]
    }

    /// Every type comes after the types in its [`TyKind`].
    pub fn kinds(&self) -> &IndexVec<Ty, TyKind> {
        &self.declared.kinds
    }

    pub fn adts(&self) -> &IndexVec<AdtId, Adt> {
        &self.declared.adts
    }

    /// A recursive type is declared without its fields, then completed by [`Types::adt_mut`].
    pub fn declare(&mut self, adt: Adt) -> (AdtId, Ty) {
        let id = self.declared.adts.push(adt);
        (id, self.intern(TyKind::Adt(id)))
    }

    pub fn adt_mut(&mut self, id: AdtId) -> &mut Adt {
        self.forget_layouts();
        &mut self.declared.adts[id]
    }

    fn forget_layouts(&mut self) {
        self.layouts.iter_mut().for_each(|layout| drop(layout.take()));
    }

    #[inline]
    pub fn as_adt(&self, ty: Ty) -> Option<&Adt> {
        match self.kind(ty) {
            TyKind::Adt(id) => Some(&self.declared.adts[*id]),
            _ => None,
        }
    }

    #[inline]
    pub fn as_scalar(&self, ty: Ty) -> Option<ScalarTy> {
        match self.kind(ty) {
            TyKind::Scalar(scalar) => Some(*scalar),
            _ => None,
        }
    }

    #[inline]
    pub fn as_int(&self, ty: Ty) -> Option<IntTy> {
        match self.kind(ty) {
            TyKind::Scalar(ScalarTy::Int(int)) => Some(*int),
            _ => None,
        }
    }

    /// What a reference or raw pointer points to.
    #[inline]
    pub fn pointee(&self, ty: Ty) -> Option<Ty> {
        match self.kind(ty) {
            TyKind::Ref(_, pointee) | TyKind::RawPtr(_, pointee) => Some(*pointee),
            _ => None,
        }
    }

    /// The element type of an array or slice.
    #[inline]
    pub fn element(&self, ty: Ty) -> Option<Ty> {
        match self.kind(ty) {
            TyKind::Array(element, _) | TyKind::Slice(element) => Some(*element),
            _ => None,
        }
    }

    #[inline]
    pub fn is_sized(&self, ty: Ty) -> bool {
        !matches!(self.kind(self.tail(ty)), TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_))
    }

    /// The innermost last field of a struct, and any other type itself. It decides what a pointer
    /// holds beside the address.
    #[inline]
    pub fn tail(&self, mut ty: Ty) -> Ty {
        // Bounded, because the validator asks before it has ruled out a type that contains itself.
        for _ in 0..MAX_TYPE_DEPTH {
            let record = self.as_adt(ty).filter(|adt| adt.kind == AdtKind::Struct);
            match record.and_then(|adt| adt.variants.first()?.fields.last()) {
                Some(last) if last.ty.index() < self.kinds().len() => ty = last.ty,
                _ => break,
            }
        }
        ty
    }

    /// A wide pointer is an address followed by a length or a vtable pointer.
    #[inline]
    pub fn is_wide_pointer(&self, ty: Ty) -> bool {
        self.pointee(ty).is_some_and(|pointee| !self.is_sized(pointee))
    }

    /// The field types of a tuple, or of one variant of a declared type. Other types have none.
    pub fn fields(&self, ty: Ty, variant: u32) -> impl Iterator<Item = Ty> + '_ {
        (0..).map_while(move |field| self.field(ty, variant, field))
    }

    #[inline]
    pub fn field(&self, ty: Ty, variant: u32, field: u32) -> Option<Ty> {
        match self.kind(ty) {
            TyKind::Tuple(fields) => fields.get(field as usize).copied(),
            TyKind::Adt(id) => {
                let variant = self.declared.adts[*id].variants.get(variant as usize)?;
                Some(variant.fields.get(field as usize)?.ty)
            }
            _ => None,
        }
    }
}
