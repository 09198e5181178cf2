use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::intrinsics;
use crate::marker::Scalar;

pub trait Eq {}

pub trait PartialEq<Rhs: ?Sized = Self> {
    fn eq(&self, other: &Rhs) -> bool;

    fn ne(&self, other: &Rhs) -> bool {
        !PartialEq::eq(self, other)
    }
}

pub trait PartialOrd<Rhs: ?Sized = Self> {
    fn partial_cmp(&self, other: &Rhs) -> Option<Ordering>;

    fn lt(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Less))
    }

    fn le(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Less | Equal))
    }

    fn gt(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Greater))
    }

    fn ge(&self, other: &Rhs) -> bool {
        matches!(self.partial_cmp(other), Some(Greater | Equal))
    }
}

pub trait Ord {
    fn cmp(&self, other: &Self) -> Ordering;

    fn max(self, other: Self) -> Self
    where
        Self: Sized + std::cmp::PartialOrd,
    {
        if other < self {
            self
        } else {
            other
        }
    }

    fn min(self, other: Self) -> Self
    where
        Self: Sized + std::cmp::PartialOrd,
    {
        if other < self {
            other
        } else {
            self
        }
    }

    fn clamp(self, min: Self, max: Self) -> Self
    where
        Self: Sized + std::cmp::PartialOrd + std::fmt::Debug,
    {
        assert!(min <= max, "min > max. min = {min:?}, max = {max:?}");
        if self < min {
            min
        } else if self > max {
            max
        } else {
            self
        }
    }
}

pub fn max<T: std::cmp::Ord>(a: T, b: T) -> T {
    a.max(b)
}

pub fn min<T: std::cmp::Ord>(a: T, b: T) -> T {
    a.min(b)
}

pub fn max_by<T, F: FnOnce(&T, &T) -> std::cmp::Ordering>(a: T, b: T, compare: F) -> T {
    if compare(&a, &b).is_gt() {
        a
    } else {
        b
    }
}

pub fn min_by<T, F: FnOnce(&T, &T) -> std::cmp::Ordering>(a: T, b: T, compare: F) -> T {
    if compare(&a, &b).is_le() {
        a
    } else {
        b
    }
}

pub fn max_by_key<T, F: FnMut(&T) -> K, K: std::cmp::Ord>(a: T, b: T, mut key: F) -> T {
    max_by(a, b, |a, b| key(a).cmp(&key(b)))
}

pub fn min_by_key<T, F: FnMut(&T) -> K, K: std::cmp::Ord>(a: T, b: T, mut key: F) -> T {
    min_by(a, b, |a, b| key(a).cmp(&key(b)))
}

impl<T: Scalar> PartialEq for T {
    fn eq(&self, other: &T) -> bool {
        intrinsics::Eq(*self, *other)
    }

    fn ne(&self, other: &T) -> bool {
        intrinsics::Ne(*self, *other)
    }
}

macro_rules! by_operator {
    ($($method:ident $operator:ident)+) => {
        $(fn $method(&self, other: &T) -> bool {
            intrinsics::$operator(*self, *other)
        })+
    };
}

impl<T: Scalar> PartialOrd for T {
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        match (intrinsics::Le(*self, *other), intrinsics::Ge(*self, *other)) {
            (true, true) => Some(Equal),
            (true, false) => Some(Less),
            (false, true) => Some(Greater),
            (false, false) => None,
        }
    }

    by_operator!(lt Lt le Le gt Gt ge Ge);
}

impl<T: crate::num::Int> Ord for T {
    fn cmp(&self, other: &T) -> Ordering {
        intrinsics::Cmp(*self, *other)
    }
}

pub mod types {
    use std::cmp::Ordering as Std;

    /// The importer puts the built-in type in its place.
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Hash)]
    #[repr(i8)]
    pub enum Ordering {
        Less = -1,
        Equal,
        Greater,
    }

    macro_rules! tests {
        ($($method:ident $operator:tt)+) => {
            $(pub fn $method(self) -> bool {
                (self as i8) $operator 0
            })+
        };
    }

    impl Ordering {
        tests!(is_eq == is_ne != is_lt < is_le <= is_gt > is_ge >=);

        pub fn reverse(self) -> Std {
            0.cmp(&(self as i8))
        }

        pub fn then(self, other: Ordering) -> Ordering {
            if self.is_eq() {
                other
            } else {
                self
            }
        }

        pub fn then_with<F: FnOnce() -> Ordering>(self, other: F) -> Ordering {
            if self.is_eq() {
                other()
            } else {
                self
            }
        }
    }

    #[derive(Clone, Copy, PartialEq, Eq, Debug, Hash)]
    pub struct Reverse<T>(pub T);

    impl<T: PartialOrd> PartialOrd for Reverse<T> {
        fn partial_cmp(&self, other: &Self) -> Option<Std> {
            other.0.partial_cmp(&self.0)
        }
    }

    impl<T: Ord> Ord for Reverse<T> {
        fn cmp(&self, other: &Self) -> Std {
            other.0.cmp(&self.0)
        }
    }
}

mod compounds {
    use std::cmp::{self as real, Ordering, Ordering::Equal};

    trait PartialEq<Rhs: ?Sized = Self> {
        fn eq(&self, other: &Rhs) -> bool;
    }

    trait PartialOrd<Rhs: ?Sized = Self> {
        fn partial_cmp(&self, other: &Rhs) -> Option<Ordering>;
    }

    trait Ord {
        fn cmp(&self, other: &Self) -> Ordering;
    }

    /// Two types are equal if the views that `|a, b|` gives of them are.
    macro_rules! equal_as {
        ($([$($generics:tt)*] $Left:ty, $Right:ty: |$a:ident, $b:ident| $left:expr,
            $right:expr;)+) => {
            $(impl<A: real::PartialEq<B>, B, $($generics)*> PartialEq<$Right> for $Left {
                fn eq(&self, $b: &$Right) -> bool {
                    let $a = self;
                    real::PartialEq::eq($left, $right)
                }
            })+
        };
    }

    equal_as! {
        [] &A, &B: |a, b| &**a, &**b;
        [] &A, &mut B: |a, b| &**a, &**b;
        [] &mut A, &B: |a, b| &**a, &**b;
        [] &mut A, &mut B: |a, b| &**a, &**b;
        [const N: usize] [A; N], [B; N]: |a, b| a as &[A], b as &[B];
        [const N: usize] [A; N], [B]: |a, b| a as &[A], b;
        [const N: usize] [A], [B; N]: |a, b| a, b as &[B];
        [const N: usize] [A; N], &[B]: |a, b| a as &[A], *b;
        [const N: usize] &[A], [B; N]: |a, b| *a, b as &[B];
        [const N: usize] [A; N], &mut [B]: |a, b| a as &[A], &**b;
        [const N: usize] &mut [A], [B; N]: |a, b| &**a, b as &[B];
    }

    impl<A: real::PartialEq<B>, B> PartialEq<[B]> for [A] {
        fn eq(&self, other: &[B]) -> bool {
            let mut i = 0;
            while self.len() == other.len() && i < self.len() && self[i] == other[i] {
                i += 1;
            }
            i == self.len() && i == other.len()
        }
    }

    impl PartialEq for str {
        fn eq(&self, other: &str) -> bool {
            self.as_bytes() == other.as_bytes()
        }
    }

    macro_rules! orders {
        ($Trait:ident $method:ident $Result:ty, $equal:pat) => {
            impl<T: real::$Trait> $Trait for &T {
                fn $method(&self, other: &Self) -> $Result {
                    T::$method(self, other)
                }
            }

            impl<T: real::$Trait> $Trait for &mut T {
                fn $method(&self, other: &Self) -> $Result {
                    T::$method(self, other)
                }
            }

            impl<T: real::$Trait> $Trait for [T] {
                fn $method(&self, other: &[T]) -> $Result {
                    for i in 0..self.len().min(other.len()) {
                        match T::$method(&self[i], &other[i]) {
                            $equal => {}
                            unequal => return unequal,
                        }
                    }
                    real::$Trait::$method(&self.len(), &other.len())
                }
            }

            impl<T: real::$Trait, const N: usize> $Trait for [T; N] {
                fn $method(&self, other: &Self) -> $Result {
                    <[T] as real::$Trait>::$method(self, other)
                }
            }

            impl $Trait for str {
                fn $method(&self, other: &str) -> $Result {
                    real::$Trait::$method(self.as_bytes(), other.as_bytes())
                }
            }
        };
    }
    orders!(PartialOrd partial_cmp Option<Ordering>, Some(Equal));
    orders!(Ord cmp Ordering, Equal);

    macro_rules! tuple {
        ($($T:ident $i:tt)*) => {
            impl<$($T: real::PartialEq),*> PartialEq for ($($T,)*) {
                fn eq(&self, other: &Self) -> bool {
                    $(self.$i == other.$i &&)* true
                }
            }

            impl<$($T: real::PartialOrd),*> PartialOrd for ($($T,)*) {
                fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                    $(match $T::partial_cmp(&self.$i, &other.$i) {
                        Some(Equal) => {}
                        unequal => return unequal,
                    })*
                    Some(Equal)
                }
            }

            impl<$($T: real::Ord),*> Ord for ($($T,)*) {
                fn cmp(&self, other: &Self) -> Ordering {
                    $(match $T::cmp(&self.$i, &other.$i) {
                        Equal => {}
                        unequal => return unequal,
                    })*
                    Equal
                }
            }
        };
    }
    crate::default::for_each_tuple!(tuple);
}

mod remaining {
    use std::cmp::Ordering;

    use crate::intrinsics;

    trait PartialEq<Rhs = Self> {
        fn eq(&self, other: &Rhs) -> bool;
    }

    trait Ord {
        fn cmp(&self, other: &Self) -> Ordering;
    }

    impl<F: crate::marker::Callable + Copy> PartialEq for F {
        fn eq(&self, other: &F) -> bool {
            intrinsics::Eq(*self, *other)
        }
    }

    /// For `bool`, `char` and pointers.
    impl<T: super::Scalar> Ord for T {
        fn cmp(&self, other: &T) -> Ordering {
            intrinsics::Cmp(
                intrinsics::Gt(*self, *other) as u8,
                intrinsics::Lt(*self, *other) as u8,
            )
        }
    }
}
