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

/// Each is called `simd_` and its name. Its types are in `validate/simd.rs`.
///
/// Up to `ReduceAny` they are rustc's. The others are instructions of Cranelift that Rust has to
/// spell out lane by lane.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, EnumIter, Serialize, Deserialize,
)]
#[strum(serialize_all = "snake_case")]
pub enum SimdOp {
    #[default]
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Neg,
    And,
    Or,
    Xor,
    /// An amount of the width or more is undefined, as for the next.
    Shl,
    Shr,
    SaturatingAdd,
    SaturatingSub,
    Ctpop,
    Ctlz,
    Cttz,
    Bswap,
    Bitreverse,
    Fabs,
    Fsqrt,
    Floor,
    Ceil,
    Trunc,
    RoundTiesEven,
    Fma,
    /// Ignores a NaN, as does the next.
    Fmin,
    Fmax,
    /// A comparison gives a mask, whose lanes are all ones or all zeros.
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Select,
    /// A bit for each lane of a mask. The first is the lowest, or on a big-endian target the highest.
    Bitmask,
    /// Unlike rustc's, it takes each index as an operand of its own.
    Shuffle,
    Insert,
    Extract,
    Splat,
    /// As `as`, but a float that does not fit the integer is undefined.
    Cast,
    As,
    ReduceAddOrdered,
    ReduceMulOrdered,
    ReduceAnd,
    ReduceOr,
    ReduceXor,
    ReduceMin,
    ReduceMax,
    ReduceAll,
    ReduceAny,

    /// Of floats, `minimum`, and likewise the next.
    Min,
    Max,
    /// Wraps.
    Abs,
    Copysign,
    /// All lanes by one `u32`, as for the next.
    RotateLeft,
    RotateRight,
    /// The upper half of each product.
    MulHigh,
    /// `(a + b + 1) / 2` without overflow.
    RoundingAverage,
    /// The product of two fractions that have all bits but the sign, rounded and saturated.
    RoundingMul,
    /// Each bit from the second operand where the first has a one, and else from the third.
    Bitselect,
    /// The sums of neighbours in the first operand, then of those in the second.
    AddPairs,
    /// The first half of the lanes at twice the width; the next takes the second half.
    WidenLow,
    WidenHigh,
    /// The lanes of both operands at half the width. Integers saturate.
    Narrow,
    /// The bytes of the first operand that the second names, or zero for an index beyond them.
    Swizzle,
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
