//! What the signatures of intrinsics are written in: patterns over one type variable, and its bounds.

use crate::{Mutability, ScalarTy, Ty};

/// A parameter or result, in terms of the type variable `T`.
#[derive(Clone, Copy)]
pub(crate) enum Pattern {
    T,
    Is(Ty),
    /// A raw pointer to `T` that permits this much.
    Raw(Mutability),
    /// A reference or raw pointer to `T`.
    Pointer,
    /// The type of the first argument.
    First,
    /// `(T, bool)`
    Flagged,
    /// A function that takes the last argument.
    Callback,
    /// Any float.
    Float,
}

/// What `T` may be.
#[derive(Clone, Copy)]
pub(crate) enum Bound {
    Any,
    Sized,
    NotZeroSized,
    Scalar,
    Int,
    Float,
    UpTo64,
    SignedUpTo64,
    UnsignedUpTo64,
    Word,
    UnsignedWord,
    Lanes,
}

/// The words of the table of intrinsics.
pub(super) mod patterns {
    use super::Pattern::{self, Is, Raw};
    pub(crate) use super::Pattern::{Callback, First, Flagged, Float, Pointer, T};
    use super::{Mutability, Ty};

    pub(crate) const CONST: Pattern = Raw(Mutability::Not);
    pub(crate) const MUT: Pattern = Raw(Mutability::Mut);
    pub(crate) const BYTES: Pattern = Is(Ty::BYTE_PTR);
    pub(crate) const UNIT: Pattern = Is(Ty::UNIT);
    pub(crate) const NEVER: Pattern = Is(Ty::NEVER);
    pub(crate) const BOOL: Pattern = Is(Ty::BOOL);
    pub(crate) const U8: Pattern = Is(Ty::U8);
    pub(crate) const U32: Pattern = Is(Ty::U32);
    pub(crate) const I32: Pattern = Is(Ty::I32);
    pub(crate) const USIZE: Pattern = Is(Ty::USIZE);
    pub(crate) const ISIZE: Pattern = Is(Ty::ISIZE);
}

impl Bound {
    /// False for a bound that is not about one kind of number.
    pub(crate) fn admits_number(self, ty: ScalarTy) -> bool {
        match (self, ty) {
            (Bound::Int, ScalarTy::Int(_)) | (Bound::Float, ScalarTy::Float(_)) => true,
            (_, ScalarTy::Int(int)) if int.bits() <= 64 => match self {
                Bound::UpTo64 => true,
                Bound::SignedUpTo64 => int.is_signed(),
                Bound::UnsignedUpTo64 => !int.is_signed(),
                Bound::Word => int.bits() >= 32,
                Bound::UnsignedWord => int.bits() >= 32 && !int.is_signed(),
                _ => false,
            },
            _ => false,
        }
    }

    pub(crate) fn clause(self) -> &'static str {
        match self {
            Bound::Any => "",
            Bound::Sized => " where `T` is sized",
            Bound::NotZeroSized => " where `T` has a size that is not zero",
            Bound::Scalar => " where `T` is an integer, float, `bool` or `char`",
            Bound::Int => " where `T` is an integer",
            Bound::Float => " where `T` is a float",
            Bound::UpTo64 => " where `T` is an integer of up to 64 bits",
            Bound::SignedUpTo64 => " where `T` is a signed integer of up to 64 bits",
            Bound::UnsignedUpTo64 => " where `T` is an unsigned integer of up to 64 bits",
            Bound::Word => " where `T` is an integer of 32 or 64 bits",
            Bound::UnsignedWord => " where `T` is an unsigned integer of 32 or 64 bits",
            Bound::Lanes => " where `T` is a number or a vector",
        }
    }
}
