use std::cmp::Ordering;
use std::num::FpCategory;

use super::int::{self, methods};
use crate::intrinsics::{self, convert};
use crate::num::{Float, Int};

methods! { Float:
    fn abs(a: T) -> T = intrinsics::fabs(a);
    fn floor(a: T) -> T = intrinsics::floor(a);
    fn ceil(a: T) -> T = intrinsics::ceil(a);
    fn trunc(a: T) -> T = intrinsics::trunc(a);
    fn round_ties_even(a: T) -> T = intrinsics::round_ties_even(a);
    fn round(a: T) -> T =
        if abs(fract(a)) >= convert(0.5) { trunc(a) + signum(a) } else { trunc(a) };
    fn fract(a: T) -> T = a - trunc(a);
    fn sqrt(a: T) -> T = intrinsics::sqrt(a);
    fn recip(a: T) -> T = T::ONE / a;
    fn mul_add(a: T, b: T, c: T) -> T = intrinsics::fma(a, b, c);
    fn copysign(a: T, sign: T) -> T = intrinsics::copysign(a, sign);
    fn signum(a: T) -> T = if is_nan(a) { a } else { copysign(T::ONE, a) };
    fn min(a: T, b: T) -> T = intrinsics::minnum(a, b);
    fn max(a: T, b: T) -> T = intrinsics::maxnum(a, b);
    fn rem_euclid(a: T, b: T) -> T = if a % b < T::ZERO { a % b + abs(b) } else { a % b };
    fn div_euclid(a: T, b: T) -> T =
        if a % b < T::ZERO { trunc(a / b) - signum(b) } else { trunc(a / b) };
    fn to_degrees(a: T) -> T = a * convert(180.0 / std::f64::consts::PI);
    fn to_radians(a: T) -> T = a * (convert::<f64, T>(std::f64::consts::PI) / convert(180.0));
    fn next_down(a: T) -> T = negated(next_up(negated(a)));

    fn is_nan(a: T) -> bool = a != a;
    fn is_finite(a: T) -> bool = abs(a) < T::INFINITY;
    fn is_infinite(a: T) -> bool = abs(a) == T::INFINITY;
    fn is_normal(a: T) -> bool = is_finite(a) && abs(a) >= T::MIN_POSITIVE;
    fn is_subnormal(a: T) -> bool = a != T::ZERO && abs(a) < T::MIN_POSITIVE;
    fn is_sign_negative(a: T) -> bool = int::is_negative::<T::Signed>(intrinsics::transmute(a));
    fn is_sign_positive(a: T) -> bool = !is_sign_negative(a);
    fn total_cmp(a: &T, b: &T) -> Ordering = rank(*a).cmp(&rank(*b));

    fn to_bits(a: T) -> T::Unsigned = intrinsics::transmute(a);
    fn from_bits(bits: T::Unsigned) -> T = intrinsics::transmute(bits);
    fn to_ne_bytes(a: T) -> T::Bytes = intrinsics::transmute(a);
    fn to_le_bytes(a: T) -> T::Bytes = intrinsics::transmute(int::to_le(to_bits(a)));
    fn to_be_bytes(a: T) -> T::Bytes = intrinsics::transmute(int::to_be(to_bits(a)));
    fn from_ne_bytes(bytes: T::Bytes) -> T = intrinsics::transmute(bytes);
    fn from_le_bytes(bytes: T::Bytes) -> T =
        from_bits(int::to_le(intrinsics::transmute(bytes)));
    fn from_be_bytes(bytes: T::Bytes) -> T =
        from_bits(int::to_be(intrinsics::transmute(bytes)));
}

fn negated<T: Float>(a: T) -> T {
    intrinsics::transmute(intrinsics::transmute::<T, T::Signed>(a) ^ <T::Signed as Int>::MIN)
}

pub fn next_up<T: Float>(a: T) -> T {
    let (bits, one): (T::Signed, T::Signed) = (intrinsics::transmute(a), convert(1));
    if is_nan(a) || a == T::INFINITY {
        a
    } else if a == T::ZERO {
        intrinsics::transmute(one)
    } else {
        intrinsics::transmute(if a > T::ZERO { bits + one } else { bits - one })
    }
}

pub fn classify<T: Float>(a: T) -> FpCategory {
    if is_nan(a) {
        FpCategory::Nan
    } else if is_infinite(a) {
        FpCategory::Infinite
    } else if a == T::ZERO {
        FpCategory::Zero
    } else if is_subnormal(a) {
        FpCategory::Subnormal
    } else {
        FpCategory::Normal
    }
}

/// Increases with the float's place in the total order.
fn rank<T: Float>(a: T) -> T::Signed {
    let bits: T::Signed = intrinsics::transmute(a);
    if int::is_negative(bits) {
        bits ^ <T::Signed as Int>::MAX
    } else {
        bits
    }
}

pub fn to_int_unchecked<T: Float, I: Int>(a: T) -> I {
    let result: I = convert(a);
    let end = convert::<I, T>(I::MAX >> 1 ^ I::MAX) * convert(2.0);
    intrinsics::assume(trunc(a) >= convert(I::MIN) && a < end);
    result
}

pub fn clamp<T: Float>(a: T, min: T, max: T) -> T {
    assert!(min <= max, "min > max, or either was NaN. min = {min:?}, max = {max:?}");
    if a < min {
        min
    } else if a > max {
        max
    } else {
        a
    }
}

/// By repeated squaring. Rust leaves the rounding open.
pub fn powi<T: Float>(mut base: T, exponent: i32) -> T {
    let (mut result, mut rest) = (T::ONE, exponent.unsigned_abs());
    while rest > 0 {
        if rest & 1 == 1 {
            result = result * base;
        }
        (base, rest) = (base * base, rest >> 1);
    }
    if exponent < 0 {
        recip(result)
    } else {
        result
    }
}
