//! `f16` and `f128`, which stable Rust lacks, in software. All values are bit patterns.

use std::cmp::Ordering;

use mirdiff_mir::{FloatTy, IntTy};
use rustc_apfloat::ieee::{Double, Half, Quad, Single};
use rustc_apfloat::{Float, FloatConvert, Round};

use super::float::FloatOp;
use super::int;

macro_rules! by_type {
    ($ty:expr, $float:ident => $body:expr) => {
        match $ty {
            FloatTy::F16 => by_type!(@ Half, $float, $body),
            FloatTy::F32 => by_type!(@ Single, $float, $body),
            FloatTy::F64 => by_type!(@ Double, $float, $body),
            FloatTy::F128 => by_type!(@ Quad, $float, $body),
        }
    };
    (@ $concrete:ty, $float:ident, $body:expr) => {{
        type $float = $concrete;
        $body
    }};
}

pub(super) fn apply(op: FloatOp, ty: FloatTy, operand: impl Fn(usize) -> u128) -> u128 {
    by_type!(ty, F => {
        let at = |index| F::from_bits(operand(index));
        let result = match op {
            FloatOp::Add => at(0) + at(1),
            FloatOp::Sub => at(0) - at(1),
            FloatOp::Mul => at(0) * at(1),
            FloatOp::Div => at(0) / at(1),
            FloatOp::Rem => at(0) % at(1),
            FloatOp::Floor => at(0).round_to_integral(Round::TowardNegative),
            FloatOp::Ceil => at(0).round_to_integral(Round::TowardPositive),
            FloatOp::Trunc => at(0).round_to_integral(Round::TowardZero),
            FloatOp::RoundTiesEven => at(0).round_to_integral(Round::NearestTiesToEven),
            FloatOp::Fma => at(0).mul_add(at(1), at(2)),
            FloatOp::Sqrt => return square_root(at(0)).to_bits(),
        };
        result.value.to_bits()
    })
}

/// Digit by digit, to two more bits than the type has and a third that says whether any follow.
fn square_root<F: Float>(x: F) -> F {
    if !x.is_finite_non_zero() || x.is_negative() {
        return if x.is_negative() && !x.is_zero() { F::NAN } else { x };
    }
    let precision = F::PRECISION as i32;
    // An integer of two bits more than the precision at most, times an even power of two.
    let exponent = (x.ilogb() - precision) & !1;
    let digits = x.to_bits() & ((1 << (precision - 1)) - 1);
    let digits = if x.is_denormal() { digits } else { digits | 1 << (precision - 1) };
    let radicand = digits << (x.ilogb() - exponent - digits.ilog2() as i32);
    let more_pairs = precision / 2 + 3;
    let (mut root, mut rest) = (0_u128, 0_u128);
    for pair in (-more_pairs..=precision / 2 + 1).rev() {
        rest = rest << 2 | if pair < 0 { 0 } else { radicand >> (2 * pair) & 3 };
        let step = root << 2 | 1;
        root <<= 1;
        if rest >= step {
            (rest, root) = (rest - step, root | 1);
        }
    }
    F::from_u128(root << 1 | u128::from(rest != 0)).value.scalbn(exponent / 2 - more_pairs - 1)
}

/// Exact, but for the bits of a NaN.
fn widen(ty: FloatTy, bits: u128) -> Quad {
    by_type!(ty, F => F::from_bits(bits).convert(&mut false).value)
}

pub(super) fn compare(ty: FloatTy, left: u128, right: u128) -> Option<Ordering> {
    widen(ty, left).partial_cmp(&widen(ty, right))
}

pub(super) fn convert(bits: u128, from: FloatTy, to: FloatTy) -> u128 {
    by_type!(to, F => FloatConvert::<F>::convert(widen(from, bits), &mut false).value.to_bits())
}

/// What `as` gives, and whether it had to saturate or met a NaN.
pub(super) fn to_int(bits: u128, from: FloatTy, to: IntTy) -> (u128, bool) {
    let (value, width) = (widen(from, bits), to.bits() as usize);
    let result = match to.is_signed() {
        true => value.to_i128(width).map(|int| int as u128),
        false => value.to_u128(width),
    };
    (result.value & to.mask(), result.status.contains(rustc_apfloat::Status::INVALID_OP))
}

pub(super) fn from_int(bits: u128, from: IntTy, to: FloatTy) -> u128 {
    by_type!(to, F => match from.is_signed() {
        true => F::from_i128(int::signed(from, bits)).value.to_bits(),
        false => F::from_u128(bits).value.to_bits(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The code is the same for every type, so the processor can check it on `f64`.
    #[test]
    fn square_roots_and_conversions_agree_with_the_processor() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..20_000 {
            let x = f64::from_bits(random.u64(..) >> [0, 0, 1, 12, 40][round % 5]);
            let root = square_root(Double::from_bits(x.to_bits().into())).to_bits() as u64;
            assert!(root == x.sqrt().to_bits() || x.sqrt().is_nan(), "{x:e}");
            let near = f64::from(random.i32(-600..600)) / 2.0;
            for x in [x, near] {
                let (int, is_outside) = to_int(x.to_bits().into(), FloatTy::F64, IntTy::U8);
                assert_eq!((int, is_outside), ((x as u8).into(), !(x > -1.0 && x < 256.0)), "{x}");
                assert_eq!(to_int(x.to_bits().into(), FloatTy::F64, IntTy::I8).0 as i8, x as i8);
            }
        }
    }
}
