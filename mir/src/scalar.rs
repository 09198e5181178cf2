//! Primitive types and their literal values.

use std::fmt;

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Display,
    EnumString,
    VariantArray,
    Serialize,
    Deserialize,
)]
#[strum(serialize_all = "lowercase")]
pub enum IntTy {
    I8,
    I16,
    I32,
    I64,
    I128,
    Isize,
    U8,
    U16,
    U32,
    U64,
    U128,
    Usize,
}

impl IntTy {
    #[inline]
    pub const fn bits(self) -> u32 {
        match self {
            IntTy::I8 | IntTy::U8 => 8,
            IntTy::I16 | IntTy::U16 => 16,
            IntTy::I32 | IntTy::U32 => 32,
            IntTy::I64 | IntTy::U64 | IntTy::Isize | IntTy::Usize => 64,
            IntTy::I128 | IntTy::U128 => 128,
        }
    }

    #[inline]
    pub const fn is_signed(self) -> bool {
        (self as u8) <= IntTy::Isize as u8
    }

    pub const fn size(self) -> u64 {
        self.bits() as u64 / 8
    }

    /// All of the type's bits set.
    #[inline]
    pub const fn mask(self) -> u128 {
        u128::MAX >> (128 - self.bits())
    }

    /// The type of the same width with the given signedness.
    pub fn with_sign(self, signed: bool) -> IntTy {
        let family = IntTy::VARIANTS.len() / 2;
        IntTy::VARIANTS[self as usize % family + if signed { 0 } else { family }]
    }
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Display,
    EnumString,
    VariantArray,
    Serialize,
    Deserialize,
)]
#[strum(serialize_all = "lowercase")]
pub enum FloatTy {
    F32,
    F64,
    F16,
    F128,
}

impl FloatTy {
    pub const fn size(self) -> u64 {
        match self {
            FloatTy::F32 => 4,
            FloatTy::F64 => 8,
            FloatTy::F16 => 2,
            FloatTy::F128 => 16,
        }
    }

    /// Whether stable Rust has it, and every back end computes with it.
    pub const fn is_stable(self) -> bool {
        matches!(self, FloatTy::F32 | FloatTy::F64)
    }

    /// How many bits lie below the exponent.
    pub const fn fraction_bits(self) -> u32 {
        match self {
            FloatTy::F16 => 10,
            FloatTy::F32 => 23,
            FloatTy::F64 => 52,
            FloatTy::F128 => 112,
        }
    }

    pub const fn sign_bit(self) -> u128 {
        1 << (8 * self.size() - 1)
    }

    /// The bits of positive infinity.
    pub const fn infinity(self) -> u128 {
        self.sign_bit() - (1 << self.fraction_bits())
    }

    /// The bits of the NaN that a trace has for any other.
    pub const fn nan(self) -> u128 {
        self.infinity() | 1 << (self.fraction_bits() - 1)
    }
}

/// A type whose values can be written as literals, passed to the entry and observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum ScalarTy {
    Int(IntTy),
    Float(FloatTy),
    Bool,
    Char,
}

impl ScalarTy {
    pub const COUNT: usize = 18;

    /// Every scalar type, in the order of [`ScalarTy::index`].
    pub fn all() -> impl Iterator<Item = ScalarTy> {
        let ints = IntTy::VARIANTS.iter().copied().map(ScalarTy::Int);
        let [f32, f64, f16, f128] =
            [FloatTy::F32, FloatTy::F64, FloatTy::F16, FloatTy::F128].map(ScalarTy::Float);
        ints.chain([f32, f64, ScalarTy::Bool, ScalarTy::Char, f16, f128])
    }

    #[inline]
    pub const fn index(self) -> usize {
        match self {
            ScalarTy::Int(int) => int as usize,
            ScalarTy::Float(float) if float.is_stable() => 12 + float as usize,
            ScalarTy::Float(float) => 14 + float as usize,
            ScalarTy::Bool => 14,
            ScalarTy::Char => 15,
        }
    }

    #[inline]
    pub const fn size(self) -> u64 {
        match self {
            ScalarTy::Int(int) => int.size(),
            ScalarTy::Float(float) => float.size(),
            ScalarTy::Bool => 1,
            ScalarTy::Char => 4,
        }
    }
}

impl fmt::Display for ScalarTy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ScalarTy::Int(int) => int.fmt(f),
            ScalarTy::Float(float) => float.fmt(f),
            ScalarTy::Bool => f.write_str("bool"),
            ScalarTy::Char => f.write_str("char"),
        }
    }
}

/// A literal, as its bit pattern. Bits above the type's width are zero, whatever the sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Scalar {
    pub ty: ScalarTy,
    pub bits: u128,
}

impl Scalar {
    /// Keeps as many low bits as the type has.
    pub fn new(ty: ScalarTy, bits: u128) -> Scalar {
        Scalar { ty, bits: bits & (u128::MAX >> (128 - 8 * ty.size())) }
    }

    pub fn int(ty: IntTy, bits: u128) -> Scalar {
        Scalar::new(ScalarTy::Int(ty), bits)
    }

    pub fn is_nan(self) -> bool {
        matches!(self.ty, ScalarTy::Float(ty) if self.bits & !ty.sign_bit() > ty.infinity())
    }

    /// The value as a trace records it: Rust leaves the sign and payload of a NaN open.
    pub fn as_observed(self) -> Scalar {
        match self.ty {
            ScalarTy::Float(ty) if self.is_nan() => Scalar { bits: ty.nan(), ..self },
            _ => self,
        }
    }

    /// The value as Rust's `Debug` writes it, with no type suffix.
    pub(crate) fn unsuffixed(self) -> String {
        match self.ty {
            ScalarTy::Int(int) if int.is_signed() => {
                let unused = 128 - int.bits();
                ((self.bits << unused) as i128 >> unused).to_string()
            }
            ScalarTy::Int(_) => self.bits.to_string(),
            ScalarTy::Float(FloatTy::F32) => format!("{:?}", f32::from_bits(self.bits as u32)),
            ScalarTy::Float(FloatTy::F64) => format!("{:?}", f64::from_bits(self.bits as u64)),
            ScalarTy::Float(_) if self.is_nan() => "NaN".into(),
            ScalarTy::Float(_) => format!("bits({:#x})", self.bits),
            ScalarTy::Bool if self.bits <= 1 => (self.bits == 1).to_string(),
            ScalarTy::Char if let Some(c) = char::from_u32(self.bits as u32) => format!("{c:?}"),
            // Only miscompiled code observes these.
            ScalarTy::Bool | ScalarTy::Char => format!("<invalid {} {:#x}>", self.ty, self.bits),
        }
    }
}

/// `49_u32`, `-0.0_f64`, `inf_f32`, `NaN_f32`, `NaN(0xffc00001)_f32`, `bits(0x3c00)_f16`,
/// `true`, `'x'`.
impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ty {
            ScalarTy::Bool | ScalarTy::Char => f.write_str(&self.unsuffixed()),
            ty if *self != self.as_observed() => write!(f, "NaN({:#x})_{ty}", self.bits),
            ty => write!(f, "{}_{ty}", self.unsuffixed()),
        }
    }
}

impl From<bool> for Scalar {
    fn from(value: bool) -> Scalar {
        Scalar { ty: ScalarTy::Bool, bits: value.into() }
    }
}

impl From<char> for Scalar {
    fn from(value: char) -> Scalar {
        Scalar { ty: ScalarTy::Char, bits: value.into() }
    }
}

impl From<f32> for Scalar {
    fn from(value: f32) -> Scalar {
        Scalar { ty: ScalarTy::Float(FloatTy::F32), bits: value.to_bits().into() }
    }
}

impl From<f64> for Scalar {
    fn from(value: f64) -> Scalar {
        Scalar { ty: ScalarTy::Float(FloatTy::F64), bits: value.to_bits().into() }
    }
}
