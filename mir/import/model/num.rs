use std::ops::*;

use crate::intrinsics;
use crate::like::{conversions, like};

pub trait Number:
    Copy
    + PartialOrd
    + std::fmt::Debug
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Rem<Output = Self>
{
    const IS_SIGNED: bool;
    const ZERO: Self;
    const ONE: Self;
    /// What `to_ne_bytes` gives.
    type Bytes;
    /// The integers of the same size.
    type Signed: Int;
    type Unsigned: Int;
}

/// Code that is generic over this is checked for every integer, so it never negates with `-`.
pub trait Int:
    Number
    + Ord
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const MIN: Self;
    const MAX: Self;
    const BITS: u32;
}

pub trait Float: Number + Neg<Output = Self> {
    const EPSILON: Self;
    const MIN_POSITIVE: Self;
    const INFINITY: Self;
    const NAN: Self;
    const DIGITS: u32;
    const MANTISSA_DIGITS: u32;
    const MIN_EXP: i32;
}

macro_rules! numbers {
    ($Trait:ident [$($name:ident: $Const:ty),+] $($ty:ident $size:literal $Signed:ident $Unsigned:ident,)+) => {
        numbers!(@each $Trait [$($name: $Const),+] $(($ty $size $Signed $Unsigned))+);
    };
    (@each $Trait:ident $constants:tt $($ty:tt)+) => { $(numbers!(@one $Trait $constants $ty);)+ };
    (@one $Trait:ident [$($name:ident: $Const:ty),+] ($ty:ident $size:literal $Signed:ident $Unsigned:ident)) => {
        impl Number for $ty {
            const IS_SIGNED: bool = $ty::MIN != 0 as $ty;
            const ZERO: $ty = 0 as $ty;
            const ONE: $ty = 1 as $ty;
            type Bytes = [u8; $size];
            type Signed = $Signed;
            type Unsigned = $Unsigned;
        }

        impl $Trait for $ty {
            $(const $name: $Const = $ty::$name;)+
        }
    };
}

numbers! {
    Int [MIN: Self, MAX: Self, BITS: u32]
    i8 1 i8 u8, i16 2 i16 u16, i32 4 i32 u32, i64 8 i64 u64, i128 16 i128 u128, isize 8 isize usize,
    u8 1 i8 u8, u16 2 i16 u16, u32 4 i32 u32, u64 8 i64 u64, u128 16 i128 u128, usize 8 isize usize,
}

numbers! {
    Float [EPSILON: Self, MIN_POSITIVE: Self, INFINITY: Self, NAN: Self, DIGITS: u32, MANTISSA_DIGITS: u32, MIN_EXP: i32]
    f32 4 i32 u32, f64 8 i64 u64,
}

#[derive(Clone, PartialEq, Debug, Hash)]
pub struct TryFromIntError(pub ());

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NonZero<T>(T);

impl<T: Int> NonZero<T> {
    pub fn new(value: T) -> Option<NonZero<T>> {
        if value == T::ZERO {
            None
        } else {
            Some(NonZero(value))
        }
    }

    pub fn new_unchecked(value: T) -> NonZero<T> {
        intrinsics::transmute(value)
    }

    pub const MIN: NonZero<T> = NonZero(if T::IS_SIGNED { T::MIN } else { T::ONE });
    pub const MAX: NonZero<T> = NonZero(T::MAX);

    pub fn get(self) -> T {
        self.0
    }

    crate::like::methods! {
        fn checked_add(self, other: T) -> Option<Self> = crate::methods::int::checked_add(self.0, other).map(NonZero);
        fn checked_mul(self, other: Self) -> Option<Self> = crate::methods::int::checked_mul(self.0, other.0).map(NonZero);
        fn count_ones(self) -> NonZero<u32> = NonZero(crate::methods::int::count_ones(self.0));
        fn ilog2(self) -> u32 = crate::methods::int::ilog2(self.0);
        fn is_power_of_two(self) -> bool = crate::methods::int::is_power_of_two(self.0);
    }

    pub fn leading_zeros(self) -> u32 {
        intrinsics::ctlz_nonzero(self.0)
    }

    pub fn trailing_zeros(self) -> u32 {
        intrinsics::cttz_nonzero(self.0)
    }
}

macro_rules! aliases {
    ($($name:ident $ty:ty,)+) => { $(pub type $name = NonZero<$ty>;)+ };
}

aliases! {
    NonZeroU8 u8, NonZeroU16 u16, NonZeroU32 u32, NonZeroU64 u64, NonZeroU128 u128,
        NonZeroUsize usize,
    NonZeroI8 i8, NonZeroI16 i16, NonZeroI32 i32, NonZeroI64 i64, NonZeroI128 i128,
        NonZeroIsize isize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Wrapping<T>(pub T);

macro_rules! wrapping {
    ($($Trait:ident $method:ident $Rhs:ty, |$a:ident, $b:ident| $result:expr;)+) => {
        $(impl<T: Int> $Trait<$Rhs> for Wrapping<T> {
            type Output = Self;

            fn $method(self, $b: $Rhs) -> Self {
                let $a = self.0;
                Wrapping($result)
            }
        })+
    };
}

wrapping! {
    Add add Self, |a, b| intrinsics::Add(a, b.0);
    Sub sub Self, |a, b| intrinsics::Sub(a, b.0);
    Mul mul Self, |a, b| intrinsics::Mul(a, b.0);
    Div div Self, |a, b| crate::methods::int::wrapping_div(a, b.0);
    Rem rem Self, |a, b| crate::methods::int::wrapping_rem(a, b.0);
    BitAnd bitand Self, |a, b| a & b.0;
    BitOr bitor Self, |a, b| a | b.0;
    BitXor bitxor Self, |a, b| a ^ b.0;
    Shl shl usize, |a, b| intrinsics::Shl(a, b);
    Shr shr usize, |a, b| intrinsics::Shr(a, b);
}

impl<T: Int> Not for Wrapping<T> {
    type Output = Self;

    fn not(self) -> Self {
        Wrapping(!self.0)
    }
}

impl<T: Int> Neg for Wrapping<T> {
    type Output = Self;

    fn neg(self) -> Self {
        Wrapping(T::ZERO) - self
    }
}

macro_rules! assign_plain {
    ($($Trait:ident $method:ident $operator:tt,)+) => {
        $(impl<T: Int> $Trait<T> for Wrapping<T> {
            fn $method(&mut self, other: T) {
                *self = *self $operator Wrapping(other);
            }
        })+
    };
}

assign_plain! {
    AddAssign add_assign +, SubAssign sub_assign -, MulAssign mul_assign *, DivAssign div_assign /,
    RemAssign rem_assign %, BitAndAssign bitand_assign &, BitOrAssign bitor_assign |,
    BitXorAssign bitxor_assign ^,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, Hash)]
pub enum FpCategory {
    Nan,
    Infinite,
    Zero,
    Subnormal,
    Normal,
}

like!([T] NonZero<T> => T, |it| &it.0 => Debug Display LowerHex UpperHex Binary);
like!([T] Wrapping<T> => T, |it| &it.0 => Debug Display LowerHex UpperHex Binary);
conversions!([T: Int] NonZero<T> => T, |value| value.0;);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntErrorKind {
    Empty,
    InvalidDigit,
    PosOverflow,
    NegOverflow,
    Zero,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseIntError {
    pub kind: IntErrorKind,
}

impl ParseIntError {
    pub fn kind(&self) -> &IntErrorKind {
        &self.kind
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FloatErrorKind {
    Empty,
    Invalid,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseFloatError {
    pub kind: FloatErrorKind,
}

crate::error::described! {
    ParseIntError, |error| match error.kind {
        IntErrorKind::Empty => "cannot parse integer from empty string",
        IntErrorKind::InvalidDigit => "invalid digit found in string",
        IntErrorKind::PosOverflow => "number too large to fit in target type",
        IntErrorKind::NegOverflow => "number too small to fit in target type",
        IntErrorKind::Zero => "number would be zero for non-zero type",
    };
    ParseFloatError, |error| match error.kind {
        FloatErrorKind::Empty => "cannot parse float from empty string",
        FloatErrorKind::Invalid => "invalid float literal",
    };
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Saturating<T>(pub T);

like!([T] Saturating<T> => T, |it| &it.0 => Debug Display);

macro_rules! saturating {
    ($($Trait:ident $method:ident $Assign:ident $assign:ident $function:ident,)+) => {
        $(impl<T: Int> $Trait for Saturating<T> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Saturating(crate::methods::int::$function(self.0, other.0))
            }
        }

        impl<T: Int> std::ops::$Assign for Saturating<T> {
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other)
            }
        })+
    };
}

saturating! {
    Add add AddAssign add_assign saturating_add,
    Sub sub SubAssign sub_assign saturating_sub,
    Mul mul MulAssign mul_assign saturating_mul,
}
