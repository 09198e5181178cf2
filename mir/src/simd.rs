//! Vectors, which are structs of [`AdtRole::Simd`], and the intrinsics on them.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumIter};

use crate::{Adt, AdtKind, AdtRole, Field, Repr, ScalarTy, Ty, TyKind, Types, Variant};

/// The most that rustc allows.
pub(crate) const MAX_LANES: u64 = 1 << 15;

/// What a vector type consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VectorTy {
    /// An integer or a float.
    pub lane: ScalarTy,
    pub lanes: u64,
}

/// A parameter or result, in terms of the vector `V` that the intrinsic works on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pattern {
    V,
    Lane,
    Is(Ty),
    /// Integers, as many as `V` has lanes.
    Mask,
    /// Numbers, as many as `V` has lanes.
    Converted,
    /// The narrowest unsigned integer with a bit for each lane.
    Bits,
    /// Lanes like those of `V`, one for each of the literal indices that follow the operands.
    Shuffled,
    Widened,
    Narrowed,
}

/// What the lanes of `V` may be.
#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Lanes {
    Numbers,
    Integers,
    Floats,
    #[strum(to_string = "signed integers or floats")]
    Negatable,
    #[strum(to_string = "integers of up to 64 bits")]
    Words,
    #[strum(to_string = "signed integers of up to 64 bits")]
    Signed,
    #[strum(to_string = "unsigned integers of up to 64 bits")]
    Unsigned,
    #[strum(to_string = "`u8`")]
    Bytes,
}

/// Declares [`SimdOp`] from rows of `Name(parameters) -> result where Lanes;`.
macro_rules! vector_intrinsics {
    ($($(#[$attribute:meta])* $name:ident($($param:ident),*) -> $result:ident where $lanes:ident;)*) => {
        /// Each is called `simd_` and its name.
        ///
        /// Up to `ReduceAny` they are rustc's. The others are instructions of Cranelift that Rust has
        /// to spell out lane by lane.
        #[derive(
            Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, EnumIter, Serialize, Deserialize,
        )]
        #[strum(serialize_all = "snake_case")]
        pub enum SimdOp {
            $($(#[$attribute])* $name,)*
        }

        impl SimdOp {
            pub(crate) fn signature(self) -> (&'static [Pattern], Pattern, Lanes) {
                use Pattern::*;
                const U32: Pattern = Is(Ty::U32);
                const BOOL: Pattern = Is(Ty::BOOL);
                match self {
                    $(SimdOp::$name => (&[$($param),*], $result, Lanes::$lanes),)*
                }
            }
        }
    };
}

vector_intrinsics! {
    #[default]
    Add(V, V) -> V where Numbers;
    Sub(V, V) -> V where Numbers;
    Mul(V, V) -> V where Numbers;
    Div(V, V) -> V where Numbers;
    Rem(V, V) -> V where Numbers;
    Neg(V) -> V where Negatable;
    And(V, V) -> V where Integers;
    Or(V, V) -> V where Integers;
    Xor(V, V) -> V where Integers;
    /// An amount of the width or more is undefined, as for the next.
    Shl(V, V) -> V where Integers;
    Shr(V, V) -> V where Integers;
    SaturatingAdd(V, V) -> V where Integers;
    SaturatingSub(V, V) -> V where Integers;
    Ctpop(V) -> V where Integers;
    Ctlz(V) -> V where Integers;
    Cttz(V) -> V where Integers;
    Bswap(V) -> V where Integers;
    Bitreverse(V) -> V where Integers;
    Fabs(V) -> V where Floats;
    Fsqrt(V) -> V where Floats;
    Floor(V) -> V where Floats;
    Ceil(V) -> V where Floats;
    Trunc(V) -> V where Floats;
    RoundTiesEven(V) -> V where Floats;
    Fma(V, V, V) -> V where Floats;
    /// Ignores a NaN, as does the next.
    Fmin(V, V) -> V where Floats;
    Fmax(V, V) -> V where Floats;
    /// A comparison gives a mask, whose lanes are all ones or all zeros.
    Eq(V, V) -> Mask where Numbers;
    Ne(V, V) -> Mask where Numbers;
    Lt(V, V) -> Mask where Numbers;
    Le(V, V) -> Mask where Numbers;
    Gt(V, V) -> Mask where Numbers;
    Ge(V, V) -> Mask where Numbers;
    Select(Mask, V, V) -> V where Numbers;
    /// A bit for each lane of a mask. The first is the lowest, or on a big-endian target the highest.
    Bitmask(V) -> Bits where Integers;
    /// Unlike rustc's, it takes each index as an operand of its own.
    Shuffle(V, V) -> Shuffled where Numbers;
    Insert(V, U32, Lane) -> V where Numbers;
    Extract(V, U32) -> Lane where Numbers;
    Splat(Lane) -> V where Numbers;
    /// As `as`, but a float that does not fit the integer is undefined.
    Cast(V) -> Converted where Numbers;
    As(V) -> Converted where Numbers;
    ReduceAddOrdered(V, Lane) -> Lane where Numbers;
    ReduceMulOrdered(V, Lane) -> Lane where Numbers;
    ReduceAnd(V) -> Lane where Integers;
    ReduceOr(V) -> Lane where Integers;
    ReduceXor(V) -> Lane where Integers;
    ReduceMin(V) -> Lane where Integers;
    ReduceMax(V) -> Lane where Integers;
    ReduceAll(V) -> BOOL where Integers;
    ReduceAny(V) -> BOOL where Integers;

    /// Of floats, `minimum`, and likewise the next.
    Min(V, V) -> V where Numbers;
    Max(V, V) -> V where Numbers;
    /// Wraps.
    Abs(V) -> V where Signed;
    Copysign(V, V) -> V where Floats;
    /// All lanes by one `u32`, as for the next.
    RotateLeft(V, U32) -> V where Integers;
    RotateRight(V, U32) -> V where Integers;
    /// The upper half of each product.
    MulHigh(V, V) -> V where Words;
    /// `(a + b + 1) / 2` without overflow.
    RoundingAverage(V, V) -> V where Unsigned;
    /// The product of two fractions that have all bits but the sign, rounded and saturated.
    RoundingMul(V, V) -> V where Signed;
    /// Each bit from the second operand where the first has a one, and else from the third.
    Bitselect(V, V, V) -> V where Integers;
    /// The sums of neighbours in the first operand, then of those in the second.
    AddPairs(V, V) -> V where Words;
    /// The first half of the lanes at twice the width; the next takes the second half.
    WidenLow(V) -> Widened where Numbers;
    WidenHigh(V) -> Widened where Numbers;
    /// The lanes of both operands at half the width. Integers saturate.
    Narrow(V, V) -> Narrowed where Numbers;
    /// The bytes of the first operand that the second names, or zero for an index beyond them.
    Swizzle(V, V) -> V where Bytes;
}

impl SimdOp {
    /// Whether rustc has an intrinsic of this name.
    pub fn is_in_rustc(self) -> bool {
        self as u8 <= SimdOp::ReduceAny as u8
    }
}

impl VectorTy {
    pub fn size(self) -> u64 {
        self.lane.size() * self.lanes
    }
}

impl Types {
    #[inline]
    pub fn as_vector(&self, ty: Ty) -> Option<VectorTy> {
        self.as_adt(ty).filter(|adt| adt.role == AdtRole::Simd)?;
        match *self.kind(self.field(ty, 0, 0)?) {
            TyKind::Array(lane, lanes) => Some(VectorTy { lane: self.as_scalar(lane)?, lanes }),
            _ => None,
        }
    }

    /// The lanes of a vector, or a scalar as a vector of one.
    pub fn lanes(&self, ty: Ty) -> Option<VectorTy> {
        self.as_vector(ty).or_else(|| Some(VectorTy { lane: self.as_scalar(ty)?, lanes: 1 }))
    }

    /// The first such type, which is declared under a name like `i32x4` if there is none.
    pub fn vector(&mut self, vector: VectorTy) -> Ty {
        let array = self.intern(TyKind::Array(Ty::scalar(vector.lane), vector.lanes));
        let is_it = |adt: &Adt| adt.role == AdtRole::Simd && adt.variants[0].fields[0].ty == array;
        if let Some(id) = self.adts().position(is_it) {
            return self.intern(TyKind::Adt(id));
        }
        let name = format!("{}x{}", vector.lane, vector.lanes);
        let fields = vec![Field { name: None, ty: array }];
        let variants = vec![Variant { name: name.clone(), discriminant: 0, fields }];
        let (kind, repr, role) = (AdtKind::Struct, Repr::default(), AdtRole::Simd);
        self.declare(Adt { name, kind, repr, role, variants }).1
    }
}
