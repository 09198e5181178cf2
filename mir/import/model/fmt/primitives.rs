//! How the built-in types are shown.

use super::*;
use crate::intrinsics::convert;
use crate::num::Int;

fn integer(
    f: &mut Formatter<'_>,
    is_nonnegative: bool,
    mut rest: u128,
    radix: u8,
    ten: u8,
    prefix: &str,
) -> Result {
    let (mut digits, mut start) = ([0; u128::BITS as usize], u128::BITS as usize);
    loop {
        let digit = (rest % radix as u128) as u8;
        start -= 1;
        digits[start] = if digit < 10 { b'0' + digit } else { ten + digit - 10 };
        rest /= radix as u128;
        if rest == 0 {
            return f.pad_integral(
                is_nonnegative,
                prefix,
                crate::str::part(crate::str::from_utf8_unchecked(&digits), start, digits.len()),
            );
        }
    }
}

macro_rules! integers {
    ($($ty:ident $Unsigned:ident)+) => {
        $(impl Display for $ty {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result {
                let magnitude = if *self < 0 { (!*self) as u128 + 1 } else { *self as u128 };
                integer(f, *self >= 0, magnitude, 10, 0, "")
            }
        }

        impl Debug for $ty {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result {
                match f.flags & (DEBUG_LOWER_HEX | DEBUG_UPPER_HEX) {
                    0 => Display::fmt(self, f),
                    flag => integer(f, true, *self as $Unsigned as u128, 16, if flag == DEBUG_LOWER_HEX { b'a' } else { b'A' }, "0x"),
                }
            }
        })+
    };
}
integers! {
    i8 u8 i16 u16 i32 u32 i64 u64 i128 u128 isize usize u8 u8 u16 u16 u32 u32 u64 u64 u128 u128 usize usize
}

macro_rules! radixes {
    ($($Trait:ident $radix:literal $ten:literal $prefix:literal)+) => {
        $(impl<T: Int> $Trait for T {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result {
                integer(f, true, convert(convert::<T, T::Unsigned>(*self)), $radix, $ten, $prefix)
            }
        })+
    };
}
radixes!(Binary 2 0 "0b" Octal 8 0 "0o" LowerHex 16 b'a' "0x" UpperHex 16 b'A' "0x");

/// Each impl is given by the body of its `fmt`.
macro_rules! shown {
    ($([$($generics:tt)*] $Trait:ident for $ty:ty, |$it:pat_param, $f:ident| $body:expr;)+) => {
        $(impl<$($generics)*> $Trait for $ty {
            fn fmt(&self, $f: &mut Formatter<'_>) -> Result {
                let $it = self;
                $body
            }
        })+
    };
}
pub(crate) use shown;

shown! {
    [] Display for str, |text, f| f.pad(text);
    [] Display for char, |c, f| f.pad(c.encode_utf8(&mut [0; 4]));
    [] Display for bool, |value, f| f.pad(if *value { "true" } else { "false" });
    [] Debug for bool, |value, f| Display::fmt(value, f);
    [] Debug for str, |text, f| quoted(f, '"', text);
    [] Debug for char, |c, f| quoted(f, '\'', c.encode_utf8(&mut [0; 4]));
    [] Debug for (), |_, f| f.pad("()");
    [] Display for Arguments<'_>, |arguments, f| f.write_fmt(*arguments);
    [] Debug for Arguments<'_>, |arguments, f| f.write_fmt(*arguments);
    [] Display for Error, |_, f| f.pad("an error occurred when formatting an argument");
    [T: Debug] Debug for [T], |slice, f| {
        let mut list = f.debug_list();
        for element in slice {
            list.entry(element);
        }
        list.finish()
    };
    [T: Debug, const N: usize] Debug for [T; N], |array, f| Debug::fmt(array as &[T], f);
    [T] Pointer for *const T, |pointer, f| address(f, *pointer as *const () as usize);
    [T] Pointer for *mut T, |pointer, f| address(f, *pointer as *const () as usize);
    [T] Pointer for &T, |pointer, f| Pointer::fmt(&(*pointer as *const T), f);
    [T] Pointer for &mut T, |pointer, f| Pointer::fmt(&(*pointer as *const T), f);
    [T] Debug for *const T, |pointer, f| Pointer::fmt(pointer, f);
    [T] Debug for *mut T, |pointer, f| Pointer::fmt(pointer, f);
}

fn address(f: &mut Formatter<'_>, address: usize) -> Result {
    let mut shown = Formatter {
        out: f.out,
        flags: f.flags | ALTERNATE,
        width: f.width,
        precision: f.precision,
    };
    if f.flags & ALTERNATE != 0 {
        shown.flags |= ZEROS;
        shown.width = shown.width().unwrap_or("0x".len() + 2 * size_of::<usize>()) as u16;
    }
    integer(&mut shown, true, address as u128, 16, b'a', "0x")
}

fn quoted(f: &mut Formatter<'_>, quote: char, text: &str) -> Result {
    f.write_char(quote)?;
    for c in text.chars() {
        if c != quote && matches!(c, ' '..='[' | ']'..='~') {
            f.write_char(c)?;
        } else {
            f.write_str(crate::char::escaped(c, crate::unicode::is_escaped(c)).as_str())?;
        }
    }
    f.write_char(quote)
}

macro_rules! tuple {
    () => {};
    ($($T:ident $i:tt)+) => {
        shown!([$($T: Debug),+] Debug for ($($T,)+), |it, f| f.debug_tuple("")$(.field(&it.$i))+.finish(););
    };
}
crate::default::for_each_tuple!(tuple);

mod references {
    use super::{Formatter, Result};

    macro_rules! through {
        ($($Trait:ident)+) => {
            $(trait $Trait {
                fn fmt(&self, f: &mut Formatter<'_>) -> Result;
            }

            super::shown! {
                [T: crate::fmt::$Trait] $Trait for &T, |it, f| T::fmt(it, f);
                [T: crate::fmt::$Trait] $Trait for &mut T, |it, f| T::fmt(it, f);
            })+
        };
    }
    through!(Display Debug Binary Octal LowerHex UpperHex LowerExp UpperExp);
}

mod never {
    use super::{Debug, Display, Formatter, Result};

    super::shown! {
        [] Debug for !, |never, f| *never;
        [] Display for !, |never, f| *never;
    }
}

mod functions {
    use super::{Formatter, Result};
    use crate::marker::Callable;

    trait Debug {
        fn fmt(&self, f: &mut Formatter<'_>) -> Result;
    }

    trait Pointer {
        fn fmt(&self, f: &mut Formatter<'_>) -> Result;
    }

    super::shown! {
        [F: Callable + Copy] Debug for F, |it, f| super::address(f, super::convert(*it));
        [F: Callable + Copy] Pointer for F, |it, f| super::address(f, super::convert(*it));
    }
}
