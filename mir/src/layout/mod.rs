//! Sizes, alignments, field offsets and enum tags.
//!
//! `repr(C)` and `repr(int)` follow the Rust Reference. Where Rust leaves layout open, this picks
//! the sizes and offsets of rustc 1.95, though not the values that it stores in a niche.

mod enums;
mod fields;
#[cfg(test)]
mod tests;

use crate::{Adt, AdtKind, AdtRole, IntTy, Repr, ScalarTy, Ty, TyKind, Types};
use fields::Order;

/// The largest type, in bytes.
pub(crate) const MAX_TYPE_SIZE: u64 = 1 << 26;
/// How many levels of fields and elements a type may have.
pub const MAX_TYPE_DEPTH: u32 = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Zero for an unsized type, whose pointer knows the size.
    pub size: u64,
    /// A `dyn` type, whose vtable knows the alignment, counts as one, also at the end of a struct.
    pub align: u64,
    /// One for a tuple, struct or union, one for each variant of an enum, otherwise none.
    pub variants: Vec<VariantLayout>,
    /// `None` unless this is an enum that must store which variant it holds.
    pub tag: Option<Tag>,
    pub niche: Option<Niche>,
    pub uninhabited: bool,
    /// Whether an `UnsafeCell` lies within, not counting what is behind pointers.
    pub has_cell: bool,
    depth: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VariantLayout {
    /// By field, in declaration order. One that ends in a `dyn` type moves on to its alignment.
    pub offsets: Vec<u64>,
    /// The fields of an uninhabited variant may all be at zero, but lie within the enum.
    pub uninhabited: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag {
    pub offset: u64,
    /// For a niche, the unsigned type as wide as the field that lends it, which may be a pointer.
    pub ty: IntTy,
    pub encoding: TagEncoding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagEncoding {
    /// The tag is the discriminant, truncated to the tag's type.
    Direct,
    /// Variant `v` in `first..=last` is stored as `start + (v - first)`, wrapping. Any value
    /// outside that range belongs to a field of `untagged`, whose own slot in it is never used.
    Niche { untagged: u32, first: u32, last: u32, start: u128 },
}

/// Bit patterns that one integer-sized part of a type never holds: `count` of them, wrapping
/// upwards from `start`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Niche {
    pub offset: u64,
    pub ty: IntTy,
    pub start: u128,
    pub count: u128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LayoutError {
    #[error("it is larger than the limit of {MAX_TYPE_SIZE} bytes")]
    TooLarge,
    #[error("it contains itself, or is nested deeper than the limit of {MAX_TYPE_DEPTH} levels")]
    TooDeep,
    #[error("it has a field or element without a size")]
    UnsizedPart,
    #[error("its alignment or packing is not a power of two")]
    BadAlignment,
}

impl Layout {
    fn plain(size: u64, align: u64) -> Layout {
        Layout {
            size,
            align,
            variants: Vec::new(),
            tag: None,
            niche: None,
            uninhabited: false,
            has_cell: false,
            depth: 0,
        }
    }
}

impl Niche {
    fn zero(ty: IntTy) -> Niche {
        Niche { offset: 0, ty: ty.with_sign(false), start: 0, count: 1 }
    }

    fn above(ty: IntTy, last_valid: u128) -> Niche {
        Niche { offset: 0, ty, start: last_valid + 1, count: ty.mask() - last_valid }
    }
}

impl Types {
    /// # Panics
    /// If the type has no layout, which the validator rules out.
    #[inline]
    pub fn layout(&self, ty: Ty) -> &Layout {
        match self.layouts[ty].get() {
            Some(layout) => layout,
            None => self.try_layout(ty).expect("every type of a valid program has a layout"),
        }
    }

    pub fn try_layout(&self, ty: Ty) -> Result<&Layout, LayoutError> {
        self.layout_at_depth(ty, 0)
    }

    fn layout_at_depth(&self, ty: Ty, depth: u32) -> Result<&Layout, LayoutError> {
        if let Some(layout) = self.layouts[ty].get() {
            return Ok(layout);
        }
        if depth > MAX_TYPE_DEPTH {
            return Err(LayoutError::TooDeep);
        }
        let layout = self.compute_layout(ty, depth)?;
        if layout.depth > MAX_TYPE_DEPTH {
            return Err(LayoutError::TooDeep);
        }
        if layout.size > MAX_TYPE_SIZE || layout.align > MAX_TYPE_SIZE {
            return Err(LayoutError::TooLarge);
        }
        Ok(self.layouts[ty].get_or_init(|| layout))
    }

    fn compute_layout(&self, ty: Ty, depth: u32) -> Result<Layout, LayoutError> {
        let target = self.target();
        let part = |part: Ty| match self.is_sized(part) {
            true => self.layout_at_depth(part, depth + 1),
            false => Err(LayoutError::UnsizedPart),
        };
        let parts = |variant| self.fields(ty, variant).map(part).collect::<Result<Vec<_>, _>>();
        let pointer = |niche| {
            let words = if self.is_wide_pointer(ty) { 2 } else { 1 };
            Layout { niche, ..Layout::plain(words * target.pointer_size(), target.pointer_size()) }
        };
        let elements = |element: Ty, len: u64| {
            let element = part(element)?;
            let size = element.size.checked_mul(len).ok_or(LayoutError::TooLarge)?;
            Ok(Layout {
                niche: element.niche.filter(|_| len > 0),
                uninhabited: element.uninhabited && len > 0,
                has_cell: element.has_cell,
                depth: element.depth + 1,
                ..Layout::plain(size, element.align)
            })
        };
        Ok(match self.kind(ty) {
            TyKind::Scalar(scalar) => {
                let niche = match scalar {
                    ScalarTy::Bool => Some(Niche::above(IntTy::U8, 1)),
                    ScalarTy::Char => Some(Niche::above(IntTy::U32, char::MAX.into())),
                    ScalarTy::Int(_) | ScalarTy::Float(_) => None,
                };
                Layout { niche, ..Layout::plain(scalar.size(), target.scalar_align(scalar.size())) }
            }
            TyKind::Never => Layout { uninhabited: true, ..Layout::plain(0, 1) },
            TyKind::Str => Layout::plain(0, 1),
            TyKind::Dyn(_) => Layout { has_cell: true, ..Layout::plain(0, 1) },
            TyKind::Ref(..) | TyKind::FnPtr(_) => pointer(Some(Niche::zero(IntTy::Usize))),
            TyKind::RawPtr(..) => pointer(None),
            TyKind::Array(element, len) => elements(*element, *len)?,
            TyKind::Slice(element) => elements(*element, 0)?,
            TyKind::Tuple(_) => fields::record(&parts(0)?, Repr::default(), Order::OpenEnded),
            TyKind::Adt(id) => {
                let adt = &self.adts()[*id];
                let alignments = [adt.repr.packed, adt.repr.align].into_iter().flatten();
                for alignment in alignments {
                    if !alignment.is_power_of_two() {
                        return Err(LayoutError::BadAlignment);
                    }
                }
                let mut layout = match adt.kind {
                    AdtKind::Struct => self.struct_layout(ty, adt, depth)?,
                    AdtKind::Union => fields::union(&parts(0)?, adt.repr),
                    AdtKind::Enum => {
                        let variants = (0..adt.variants.len() as u32).map(parts);
                        enums::layout(adt, &variants.collect::<Result<Vec<_>, _>>()?, target)
                    }
                };
                match adt.role {
                    AdtRole::Plain | AdtRole::ManuallyDrop | AdtRole::Box => {}
                    AdtRole::Pinned | AdtRole::MaybeUnsized => {}
                    AdtRole::Simd => layout.align = target.scalar_align(layout.size).max(1),
                    AdtRole::UnsafeCell => (layout.niche, layout.has_cell) = (None, true),
                    AdtRole::NonZero => {
                        let int = self.field(ty, 0, 0).and_then(|field| self.as_int(field));
                        layout.niche = Some(Niche::zero(int.unwrap_or(IntTy::Usize)));
                    }
                }
                layout
            }
        })
    }

    fn struct_layout(&self, ty: Ty, adt: &Adt, depth: u32) -> Result<Layout, LayoutError> {
        if self.fields(ty, 0).skip(1).zip(self.fields(ty, 0)).any(|(_, it)| !self.is_sized(it)) {
            return Err(LayoutError::UnsizedPart);
        }
        let parts = self.fields(ty, 0).map(|field| self.layout_at_depth(field, depth + 1));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(match (self.is_sized(ty), adt.role) {
            (false, _) => Layout {
                size: 0,
                niche: None,
                ..fields::record(&parts, adt.repr, Order::OpenEnded)
            },
            (true, AdtRole::MaybeUnsized) => fields::record(&parts, adt.repr, Order::OpenEnded),
            (true, _) => fields::record(&parts, adt.repr, Order::Free),
        })
    }

    /// Whether Rust guarantees this type's size, alignment and offsets, so that rustc agrees.
    pub fn has_fixed_layout(&self, ty: Ty) -> bool {
        match self.kind(ty) {
            TyKind::Scalar(_) | TyKind::Never | TyKind::Str | TyKind::FnPtr(_) => true,
            TyKind::Ref(_, pointee) | TyKind::RawPtr(_, pointee) => self.is_sized(*pointee),
            TyKind::Tuple(fields) => fields.is_empty(),
            TyKind::Array(element, _) | TyKind::Slice(element) => self.has_fixed_layout(*element),
            TyKind::Dyn(_) => false,
            TyKind::Adt(id) => {
                let adt = &self.adts()[*id];
                let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
                (adt.repr.c
                    || adt.repr.int.is_some()
                    || adt.role.is_wrapper()
                    || adt.role == AdtRole::Simd)
                    && fields.all(|field| self.has_fixed_layout(field.ty))
            }
        }
    }
}
