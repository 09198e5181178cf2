//! Where blanket impls overlap, the first that applies is the one that `std` has.

use crate::intrinsics::convert;
use crate::num::{Int, TryFromIntError};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Hash)]
pub enum Infallible {}

pub fn identity<T>(value: T) -> T {
    value
}

pub trait From<T> {
    fn from(value: T) -> Self;
}

pub trait Into<T> {
    fn into(self) -> T;
}

pub trait TryFrom<T>: Sized {
    type Error;

    fn try_from(value: T) -> Result<Self, Self::Error>;
}

pub trait TryInto<T> {
    type Error;

    fn try_into(self) -> Result<T, Self::Error>;
}

pub trait AsRef<T: ?Sized> {
    fn as_ref(&self) -> &T;
}

pub trait AsMut<T: ?Sized> {
    fn as_mut(&mut self) -> &mut T;
}

impl<T> From<T> for T {
    fn from(value: T) -> T {
        value
    }
}

impl<T, U: From<T>> Into<U> for T {
    fn into(self) -> U {
        <U as From<T>>::from(self)
    }
}

impl<T, U: From<T>> TryFrom<T> for U {
    type Error = Infallible;

    fn try_from(value: T) -> Result<U, Infallible> {
        Ok(<U as From<T>>::from(value))
    }
}

impl<T, U: TryFrom<T>> TryInto<U> for T {
    type Error = U::Error;

    fn try_into(self) -> Result<U, U::Error> {
        <U as TryFrom<T>>::try_from(self)
    }
}

mod lossless {
    trait From<T> {
        fn from(value: T) -> Self;
    }

    trait Widens<U> {}

    macro_rules! widens {
        ($($from:ty => $($to:ty)+;)+) => { $($(impl Widens<$to> for $from {})+)+ };
    }

    widens! {
        bool => u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize;
        char => u32 u64 u128;
        u8 => u16 u32 u64 u128 usize i16 i32 i64 i128 isize f32 f64 char;
        u16 => u32 u64 u128 usize i32 i64 i128 f32 f64;
        u32 => u64 u128 i64 i128 f64;
        u64 => u128 i128;
        i8 => i16 i32 i64 i128 isize f32 f64;
        i16 => i32 i64 i128 isize f32 f64;
        i32 => i64 i128 f64;
        i64 => i128;
        f32 => f64;
    }

    impl<T: Widens<U>, U> From<T> for U {
        fn from(value: T) -> U {
            super::convert(value)
        }
    }

    impl From<bool> for f32 {
        fn from(value: bool) -> f32 {
            value as u8 as f32
        }
    }

    impl From<bool> for f64 {
        fn from(value: bool) -> f64 {
            value as u8 as f64
        }
    }
}

mod checked {
    use super::{convert, Int, TryFromIntError};
    use crate::array::TryFromSliceError;
    use crate::char::{CharTryFromError, TryFromCharError};

    trait TryFrom<T>: Sized {
        type Error;

        fn try_from(value: T) -> Result<Self, Self::Error>;
    }

    impl<T: Int, U: Int> TryFrom<T> for U {
        type Error = TryFromIntError;

        fn try_from(value: T) -> Result<U, TryFromIntError> {
            let result: U = convert(value);
            let is_same =
                convert::<U, T>(result) == value && (result < U::ZERO) == (value < T::ZERO);
            if is_same {
                Ok(result)
            } else {
                Err(TryFromIntError(()))
            }
        }
    }

    impl TryFrom<u32> for char {
        type Error = CharTryFromError;

        fn try_from(code: u32) -> Result<char, CharTryFromError> {
            char::from_u32(code).ok_or(CharTryFromError(()))
        }
    }

    impl TryFrom<char> for u8 {
        type Error = TryFromCharError;

        fn try_from(c: char) -> Result<u8, TryFromCharError> {
            if c as u32 <= 0xff {
                Ok(c as u8)
            } else {
                Err(TryFromCharError(()))
            }
        }
    }

    macro_rules! arrays {
        ($($Slice:ty => $Array:ty, |$slice:ident| $array:expr;)+) => {
            $(impl<'a, T: Copy, const N: usize> TryFrom<$Slice> for $Array {
                type Error = TryFromSliceError;

                fn try_from($slice: $Slice) -> Result<$Array, TryFromSliceError> {
                    if $slice.len() == N { Ok(unsafe { $array }) } else { Err(TryFromSliceError(())) }
                }
            })+
        };
    }

    arrays! {
        &'a [T] => [T; N], |slice| *slice.as_ptr().cast();
        &'a mut [T] => [T; N], |slice| *slice.as_ptr().cast();
        &'a [T] => &'a [T; N], |slice| &*slice.as_ptr().cast();
        &'a mut [T] => &'a mut [T; N], |slice| &mut *slice.as_mut_ptr().cast();
    }
}

macro_rules! views {
    ($Trait:ident $method:ident $($mut:tt)?) => {
        impl<T> $Trait<[T]> for [T] {
            fn $method(&$($mut)? self) -> &$($mut)? [T] {
                self
            }
        }

        impl<T, const N: usize> $Trait<[T]> for [T; N] {
            fn $method(&$($mut)? self) -> &$($mut)? [T] {
                self
            }
        }

        impl<T: $Trait<U>, U> $Trait<U> for &$($mut)? T {
            fn $method(&$($mut)? self) -> &$($mut)? U {
                T::$method(self)
            }
        }
    };
}
views!(AsRef as_ref);
views!(AsMut as_mut mut);

impl AsRef<str> for str {
    fn as_ref(&self) -> &str {
        self
    }
}

impl AsRef<[u8]> for str {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}
