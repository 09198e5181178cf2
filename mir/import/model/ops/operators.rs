use crate::intrinsics;
use crate::num::{Float, Int, Wrapping};

/// The types whose operators also take references, and have assigning forms.
pub trait Operand: Copy {}
impl<T: crate::marker::Scalar> Operand for T {}
impl<T: Copy> Operand for Wrapping<T> {}

/// The types that have the bitwise operators.
pub trait Bits: Copy {}
impl<T: Int> Bits for T {}
impl Bits for bool {}

macro_rules! binary_traits {
    () => {
        binary_traits!(Add add Sub sub Mul mul Div div Rem rem);
        binary_traits!(BitAnd bitand BitOr bitor BitXor bitxor Shl shl Shr shr);
    };
    ($($Trait:ident $method:ident)+) => {
        $(pub trait $Trait<Rhs = Self> {
            type Output;

            fn $method(self, rhs: Rhs) -> Self::Output;
        })+
    };
}

macro_rules! binary {
    ($($Trait:ident $method:ident [$($generics:tt)+] $Lhs:ty, $Rhs:ty => $Output:ty, |$a:ident,
        $b:ident| $body:expr;)+) => {
        $(impl<$($generics)+> $Trait<$Rhs> for $Lhs {
            type Output = $Output;

            fn $method(self, $b: $Rhs) -> $Output {
                let $a = self;
                $body
            }
        })+
    };
}

macro_rules! checked {
    ($operator:ident($a:ident, $b:ident), $message:literal) => {{
        let (result, overflowed) = intrinsics::$operator($a, $b);
        assert!(!overflowed, $message);
        result
    }};
}

fn fits_shift<T: Int, U: Int>(amount: U) -> bool {
    intrinsics::Lt(intrinsics::convert(amount), T::BITS as u128)
}

binary_traits!();

binary! {
    Add add [T: Int] T, T => T,
        |a, b| checked!(AddWithOverflow(a, b), "attempt to add with overflow");
    Sub sub [T: Int] T, T => T,
        |a, b| checked!(SubWithOverflow(a, b), "attempt to subtract with overflow");
    Mul mul [T: Int] T, T => T,
        |a, b| checked!(MulWithOverflow(a, b), "attempt to multiply with overflow");
    Div div [T: Int] T, T => T, |a, b| {
        assert!(b != T::ZERO, "attempt to divide by zero");
        assert!(!crate::methods::int::division_overflows(a, b), "attempt to divide with overflow");
        intrinsics::Div(a, b)
    };
    Rem rem [T: Int] T, T => T, |a, b| {
        assert!(b != T::ZERO, "attempt to calculate the remainder with a divisor of zero");
        let overflows = crate::methods::int::division_overflows(a, b);
        assert!(!overflows, "attempt to calculate the remainder with overflow");
        intrinsics::Rem(a, b)
    };
    Shl shl [T: Int, U: Int] T, U => T, |a, b| {
        assert!(fits_shift::<T, U>(b), "attempt to shift left with overflow");
        intrinsics::Shl(a, b)
    };
    Shr shr [T: Int, U: Int] T, U => T, |a, b| {
        assert!(fits_shift::<T, U>(b), "attempt to shift right with overflow");
        intrinsics::Shr(a, b)
    };
    BitAnd bitand [T: Bits] T, T => T, |a, b| intrinsics::BitAnd(a, b);
    BitOr bitor [T: Bits] T, T => T, |a, b| intrinsics::BitOr(a, b);
    BitXor bitxor [T: Bits] T, T => T, |a, b| intrinsics::BitXor(a, b);
}

macro_rules! unary_traits {
    () => {
        pub trait Not {
            type Output;

            fn not(self) -> Self::Output;
        }

        pub trait Neg {
            type Output;

            fn neg(self) -> Self::Output;
        }
    };
}

macro_rules! unary {
    ($($Trait:ident $method:ident [$($generics:tt)+] $Operand:ty, |$a:ident| $body:expr;)+) => {
        $(impl<$($generics)+> $Trait for $Operand {
            type Output = T;

            fn $method(self) -> T {
                let $a = self;
                $body
            }
        })+
    };
}

unary_traits!();

unary! {
    Not not [T: Bits] T, |a| intrinsics::Not(a);
    Neg neg [T: Int] T, |a| {
        assert!(a != T::MIN, "attempt to negate with overflow");
        intrinsics::Neg(a)
    };
}

mod floats {
    use super::{intrinsics, Float};

    binary_traits!();
    unary_traits!();

    binary! {
        Add add [T: Float] T, T => T, |a, b| intrinsics::Add(a, b);
        Sub sub [T: Float] T, T => T, |a, b| intrinsics::Sub(a, b);
        Mul mul [T: Float] T, T => T, |a, b| intrinsics::Mul(a, b);
        Div div [T: Float] T, T => T, |a, b| intrinsics::Div(a, b);
        Rem rem [T: Float] T, T => T, |a, b| intrinsics::Rem(a, b);
    }

    unary!(Neg neg [T: Float] T, |a| intrinsics::Neg(a););
}

macro_rules! derived_forms {
    ($($Trait:ident $method:ident $Assign:ident $assign:ident,)+) => {
        $(pub trait $Assign<Rhs = Self> {
            fn $assign(&mut self, rhs: Rhs);
        }

        impl<T: Operand + $Trait<U, Output = T>, U> $Assign<U> for T {
            fn $assign(&mut self, rhs: U) {
                *self = <T as $Trait<U>>::$method(*self, rhs);
            }
        })+

        mod left_by_reference {
            binary_traits!();
            unary_traits!();

            binary! {$(
                $Trait $method [T: super::Operand + super::$Trait<U>, U] &T, U => T::Output,
                |a, b| <T as super::$Trait<U>>::$method(*a, b);
            )+}

            unary! {
                Not not [T: super::Operand + std::ops::Not<Output = T>] &T, |a| !*a;
                Neg neg [T: super::Operand + std::ops::Neg<Output = T>] &T, |a| -*a;
            }
        }

        mod right_by_reference {
            binary_traits!();

            binary! {$(
                $Trait $method [T: super::Operand + super::$Trait<U>, U: Copy] T, &U => T::Output,
                |a, b| <T as super::$Trait<U>>::$method(a, *b);
            )+}
        }
    };
}

derived_forms! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign,
    BitAnd bitand BitAndAssign bitand_assign,
    BitOr bitor BitOrAssign bitor_assign,
    BitXor bitxor BitXorAssign bitxor_assign,
    Shl shl ShlAssign shl_assign,
    Shr shr ShrAssign shr_assign,
}
