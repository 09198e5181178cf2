//! Exact decimal numbers, between floats and their text.

use std::cmp::Ordering;

use crate::intrinsics::{self, convert, transmute};
use crate::num::Float;

/// Big numbers are multiplied in limbs of this many digits.
const LIMB_DIGITS: u32 = 9;
const LIMB: u64 = 1_000_000_000;
/// So many factors of two or five together keep a limb's product within 64 bits.
const FACTORS_AT_ONCE: u32 = 13;

/// `0.DIGITS` times ten to the power of `point`. No zero comes first or last, and zero has point 1.
#[derive(Clone)]
pub struct Decimal {
    pub digits: Vec<u8>,
    pub point: isize,
}

/// The integer and the power of two whose product a float with these bits is.
fn parts<T: Float>(bits: u64) -> (u64, isize) {
    let stored = T::MANTISSA_DIGITS - 1;
    let (fraction, exponent) = (bits & ((1 << stored) - 1), (bits >> stored) as isize);
    let least = (T::MIN_EXP - T::MANTISSA_DIGITS as i32) as isize;
    if exponent == 0 {
        (fraction, least)
    } else {
        (fraction | 1 << stored, least + exponent - 1)
    }
}

fn bits<T: Float>(value: T) -> u64 {
    convert(transmute::<T, T::Unsigned>(value))
}

impl Decimal {
    pub fn new(digits: Vec<u8>, mut point: isize) -> Decimal {
        let mut kept = &digits[..];
        while let [0, rest @ ..] = kept {
            kept = rest;
            point -= 1;
        }
        while let [rest @ .., 0] = kept {
            kept = rest;
        }
        Decimal { point: if kept.is_empty() { 1 } else { point }, digits: kept.to_vec() }
    }

    fn scaled(integer: u64, power_of_two: isize) -> Decimal {
        let mut limbs = vec![integer % LIMB, integer / LIMB % LIMB, integer / LIMB / LIMB];
        let (base, mut rest) =
            (if power_of_two < 0 { 5_u64 } else { 2 }, power_of_two.unsigned_abs() as u32);
        while rest > 0 {
            let step = rest.min(FACTORS_AT_ONCE);
            let (factor, mut carry, all) = (base.pow(step), 0, &mut limbs[..]);
            let mut i = 0;
            while i < all.len() {
                carry += all[i] * factor;
                (all[i], carry, i) = (carry % LIMB, carry / LIMB, i + 1);
            }
            while carry > 0 {
                limbs.push(carry % LIMB);
                carry /= LIMB;
            }
            rest -= step;
        }
        Decimal::of_limbs(&limbs, -power_of_two.min(0))
    }

    /// The least comes first, and `places` of the digits follow the point.
    fn of_limbs(mut limbs: &[u64], places: isize) -> Decimal {
        while let [rest @ .., 0] = limbs {
            limbs = rest;
        }
        let mut at = limbs.len() * LIMB_DIGITS as usize;
        let (mut digits, point) = (vec![0; at], at as isize - places);
        let all = &mut digits[..];
        while let &[mut limb, ref rest @ ..] = limbs {
            let end = at - LIMB_DIGITS as usize;
            while limb > 0 {
                at -= 1;
                all[at] = (limb % 10) as u8;
                limb /= 10;
            }
            (at, limbs) = (end, rest);
        }
        Decimal::new(digits, point)
    }

    pub fn exact<T: Float>(value: T) -> Decimal {
        let (integer, power) = parts::<T>(bits(value));
        Decimal::scaled(integer, power)
    }

    /// Halfway from the float with these bits to the next.
    fn midpoint<T: Float>(bits: u64) -> Decimal {
        let (integer, power) = parts::<T>(bits);
        Decimal::scaled(2 * integer + 1, power - 1)
    }

    /// Numbers of so few digits all have different floats, and one exact division finds theirs.
    fn short<T: Float>(value: T) -> Option<Decimal> {
        let (mut scale, mut places, limit) = (T::ONE, 0, convert(10_u64.pow(T::DIGITS)));
        while places <= T::DIGITS && intrinsics::Lt(intrinsics::Mul(value, scale), limit) {
            let integer = intrinsics::round_ties_even(intrinsics::Mul(value, scale));
            if intrinsics::Eq(intrinsics::Div(integer, scale), value) {
                return Some(Decimal::of_limbs(
                    &[convert::<T, u64>(integer) % LIMB, convert::<T, u64>(integer) / LIMB],
                    places as isize,
                ));
            }
            (scale, places) = (intrinsics::Mul(scale, convert(10)), places + 1);
        }
        None
    }

    /// The fewest digits that are read back as this float, and of those the nearest.
    pub fn shortest<T: Float>(value: T) -> Decimal {
        if let Some(short) = Decimal::short(value) {
            return short;
        }
        let (bits, exact) = (bits(value), Decimal::exact(value));
        let (low, high) = (Decimal::midpoint::<T>(bits - 1), Decimal::midpoint::<T>(bits));
        let is_before = |a: &Decimal, b: &Decimal| {
            a.compare(b)
                .then(if bits % 2 == 0 { Ordering::Less } else { Ordering::Greater })
                .is_lt()
        };
        let mut len = 0;
        while low.point == high.point
            && low.digit(len) == high.digit(len)
            && len + 1 < exact.digits.len() as isize
        {
            len += 1;
        }
        loop {
            let (down, up) = (exact.cut(len, false), exact.cut(len, true));
            let down_fits = len > 0 && is_before(&low, &down);
            if is_before(&up, &high) && (!down_fits || exact.digit(len) >= 5) {
                return up;
            } else if down_fits {
                return down;
            }
            len += 1;
        }
    }

    /// Ties go to the even one.
    pub fn nearest<T: Float>(&self) -> T {
        let (mut low, mut high) = (0, if self.digits.is_empty() { 0 } else { bits(T::INFINITY) });
        // An estimate spares most of the search.
        let guess = bits::<T>(convert(self.estimate()));
        let mut trials = [guess.saturating_sub(1), guess].into_iter();
        while low < high {
            let mid = trials
                .next()
                .filter(|it| (low..high).contains(it))
                .unwrap_or(low + (high - low) / 2);
            match self.compare(&Decimal::midpoint::<T>(mid)) {
                Ordering::Less => high = mid,
                Ordering::Equal => (low, high) = (mid + mid % 2, mid + mid % 2),
                Ordering::Greater => low = mid + 1,
            }
        }
        transmute::<T::Unsigned, T>(convert(low))
    }

    fn estimate(&self) -> f64 {
        let len = self.digits.len().min(f64::DIGITS as usize + 2);
        let integer =
            self.digits[..len].iter().fold(0, |sum, digit| sum * 10 + *digit as u64) as f64;
        let power = self.point - len as isize;
        let scale = 10_f64.powi(power.unsigned_abs().min(f64::MAX_10_EXP as usize) as i32);
        if power < 0 {
            integer / scale
        } else {
            integer * scale
        }
    }

    pub fn digit(&self, at: isize) -> u8 {
        if at >= 0 && (at as usize) < self.digits.len() {
            unsafe { *self.digits.as_ptr().offset(at) }
        } else {
            0
        }
    }

    /// To `len` digits, with ties to even.
    pub fn round(&mut self, len: isize) {
        if len < self.digits.len() as isize {
            let is_tie = self.digit(len) == 5 && len + 1 == self.digits.len() as isize;
            let goes_up = if is_tie { self.digit(len - 1) % 2 == 1 } else { self.digit(len) >= 5 };
            *self = self.cut(len.max(0), goes_up);
        }
    }

    fn cut(&self, len: isize, goes_up: bool) -> Decimal {
        let mut digits = vec![0; len as usize + 1];
        let (all, kept, mut at) =
            (&mut digits[..], self.digits.len().min(len as usize), len as usize);
        all[1..kept + 1].copy_from_slice(&self.digits[..kept]);
        while goes_up && all[at] == 9 {
            all[at] = 0;
            at -= 1;
        }
        all[at] += goes_up as u8;
        Decimal::new(digits, self.point + 1)
    }

    /// Neither is zero.
    fn compare(&self, other: &Decimal) -> Ordering {
        self.point.cmp(&other.point).then_with(|| self.digits[..].cmp(&other.digits[..]))
    }
}
