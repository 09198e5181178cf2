use std::ops::*;

use crate::intrinsics;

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
}

macro_rules! numbers {
    ($Trait:ident [$($name:ident: $Const:ty),+] $($ty:ident $size:literal $Signed:ident $Unsigned:ident,)+) => {
        numbers!(@each $Trait [$($name: $Const),+] $(($ty $size $Signed $Unsigned))+);
    };
    (@each $Trait:ident $constants:tt $($ty:tt)+) => { $(numbers!(@one $Trait $constants $ty);)+ };
    (@one $Trait:ident [$($name:ident: $Const:ty),+] ($ty:ident $size:literal $Signed:ident $Unsigned:ident)) => {
        impl Number for $ty {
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
    Float [EPSILON: Self, MIN_POSITIVE: Self, INFINITY: Self]
    f32 4 i32 u32, f64 8 i64 u64,
}

#[derive(Clone, PartialEq)]
pub struct TryFromIntError(pub ());

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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

    pub fn get(self) -> T {
        self.0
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

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FpCategory {
    Nan,
    Infinite,
    Zero,
    Subnormal,
    Normal,
}
