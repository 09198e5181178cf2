//! In each pair of impls the headers overlap, and only a bound tells which applies.

use std::fmt::{Debug, Display};

struct W<T: ?Sized>(T);
struct Bare;
#[derive(Clone, Copy, Debug)]
struct Plain;
struct Open([u8]);

macro_rules! pair {
    ($Trait:ident, [$($bound:tt)*], $other:ty) => {
        trait $Trait {
            const WHICH: u8;
        }

        impl<T: $($bound)*> $Trait for W<T> {
            const WHICH: u8 = 1;
        }

        impl $Trait for W<$other> {
            const WHICH: u8 = 2;
        }
    };
}

pair!(ByCopy, [Copy], Bare);
pair!(ByEq, [Eq], Plain);
pair!(ByDebug, [Debug], Bare);
pair!(ByDisplay, [Display + Send], Plain);
pair!(ByHash, [std::hash::Hash], Plain);
pair!(BySize, [], str);
pair!(ByTail, [], Open);
pair!(ByCall, [Fn()], u8);
pair!(ByError, [std::error::Error], Box<Bare>);
pair!(ByLength, [ExactSizeIterator], Endless);

struct Endless;

impl Iterator for Endless {
    type Item = u8;

    fn next(&mut self) -> Option<u8> { Some(0) }
}

pub fn case() -> [[u8; 2]; 10] {
    [
        [<W<(Plain, &Bare)> as ByCopy>::WHICH, <W<Bare> as ByCopy>::WHICH],
        [<W<u8> as ByEq>::WHICH, <W<Plain> as ByEq>::WHICH],
        [<W<Plain> as ByDebug>::WHICH, <W<Bare> as ByDebug>::WHICH],
        [<W<u8> as ByDisplay>::WHICH, <W<Plain> as ByDisplay>::WHICH],
        [<W<Vec<u8>> as ByHash>::WHICH, <W<Plain> as ByHash>::WHICH],
        [<W<u8> as BySize>::WHICH, <W<str> as BySize>::WHICH],
        [<W<Bare> as ByTail>::WHICH, <W<Open> as ByTail>::WHICH],
        [<W<fn()> as ByCall>::WHICH, <W<u8> as ByCall>::WHICH],
        [<W<std::fmt::Error> as ByError>::WHICH, <W<Box<Bare>> as ByError>::WHICH],
        [<W<std::ops::Range<u8>> as ByLength>::WHICH, <W<Endless> as ByLength>::WHICH],
    ]
}
