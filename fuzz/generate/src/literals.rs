//! Values at the edges where compilers go wrong.

use std::num::FpCategory;

use mirdiff_mir::{FloatTy, IntTy, Scalar, ScalarTy};

use crate::dice::Dice;

pub(crate) const WIDTHS: [u32; 5] = [8, 16, 32, 64, 128];

pub(crate) fn int_of(width: u32, signed: bool) -> IntTy {
    let unsigned = [IntTy::U8, IntTy::U16, IntTy::U32, IntTy::U64, IntTy::U128];
    unsigned[width.ilog2() as usize - 3].with_sign(signed)
}

pub(crate) fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(128 - width).unwrap_or(0)
}

/// A literal as a programmer or an optimizer would write it.
pub(crate) fn edge(dice: &mut Dice, ty: ScalarTy) -> Scalar {
    match ty {
        ScalarTy::Int(int) => Scalar::int(int, edge_int(dice, int.bits())),
        ScalarTy::Float(float) => edge_float(dice, float),
        ScalarTy::Bool => dice.flip().into(),
        ScalarTy::Char => {
            dice.of(&['\0', 'a', '\u{7f}', '\u{80}', 'ÿ', '\u{d7ff}', '\u{e000}', char::MAX]).into()
        }
    }
}

/// The few values at which nearly every operation has a special case.
pub(crate) fn extremes(dice: &mut Dice, ty: ScalarTy) -> [Scalar; 5] {
    match ty {
        ScalarTy::Int(int) => {
            let sign = 1 << (int.bits() - 1);
            [0, 1, u128::MAX, sign, sign - 1].map(|bits| Scalar::int(int, bits))
        }
        ScalarTy::Float(float) => {
            let infinity = dice.of(&[f64::INFINITY, f64::NEG_INFINITY]);
            [0.0, -0.0, infinity, f64::NAN, -1.0].map(|it| float_literal(float, it).as_observed())
        }
        ScalarTy::Bool | ScalarTy::Char => [(); 5].map(|()| edge(dice, ty)),
    }
}

/// Where converting a value of type `from` to a type of `to_width` bits rounds or saturates.
pub(crate) fn conversion_edge(dice: &mut Dice, from: ScalarTy, to_width: u32) -> Scalar {
    let (width, negative) = (from.size() as u32 * 8, dice.chance(35));
    let step = dice.of(&[0, 1, u128::MAX]);
    let digits = |width| if width == 32 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
    match from {
        ScalarTy::Float(float) => {
            let bound = 2f64.powi(dice.of(&[to_width, to_width - 1, to_width - 1, 0]) as i32);
            let near = bound + dice.of(&[0.0, 0.0, 1.0, -1.0, -0.5]);
            let literal = float_literal(float, if negative { -near } else { near });
            let step = if near == 0.0 { 0 } else { step };
            Scalar::new(from, literal.bits.wrapping_add(step))
        }
        _ => {
            // Halfway between two floats, and one to either side.
            let top = width - 1 - dice.of(&[0, 0, 1, 2]);
            let half = top.saturating_sub(digits(to_width));
            let tie = (1 << top | dice.bits(1) << (half + 1) | 1 << half).wrapping_add(step);
            Scalar::new(from, if negative { tie.wrapping_neg() } else { tie })
        }
    }
}

/// A run-time input: an edge, or noise that makes every bit of a result count.
pub(crate) fn input(dice: &mut Dice, ty: ScalarTy) -> Scalar {
    match ty {
        ScalarTy::Int(int) if dice.chance(55) => Scalar::int(int, dice.bits(int.bits())),
        ScalarTy::Float(float) if dice.chance(35) => {
            let digits = dice.bits(64) as i64 as f64;
            float_literal(float, digits * 2f64.powi(dice.between(0, 80) as i32 - 72))
        }
        _ => edge(dice, ty),
    }
}

/// A bit position, or a distance to shift by, below `width`.
pub(crate) fn position(dice: &mut Dice, width: u32) -> u32 {
    let position = match dice.below(10) {
        0 => dice.between(0, 1),
        1 => dice.between(1, 4),
        2 | 3 => width - 1,
        4 => width / 2,
        5 => dice.of(&[8, 16, 32, 64]) + dice.between(0, 2) - 1,
        6 => width.wrapping_sub(dice.of(&[2, 8, 16, 32])),
        _ => dice.between(0, width - 1),
    };
    position % width
}

pub(crate) fn edge_int(dice: &mut Dice, width: u32) -> u128 {
    let sign = 1u128 << (width - 1);
    let nudge = |dice: &mut Dice, bits: u128| bits.wrapping_add(dice.of(&[0, 0, 1, u128::MAX]));
    let bits = match dice.below(20) {
        0 | 1 => 0,
        2 | 3 => 1,
        4 | 5 => u128::MAX,
        6 | 7 => dice.between(2, 12).into(),
        8 => u128::from(dice.between(2, 12)).wrapping_neg(),
        9 | 10 => sign.wrapping_add(dice.of(&[0, 0, u128::MAX, u128::MAX, 1, u128::MAX - 1])),
        11 | 12 => {
            let power = 1 << position(dice, width);
            nudge(dice, power)
        }
        13 => {
            let power = u128::MAX << position(dice, width);
            nudge(dice, power)
        }
        // The edges of narrower types and of immediate fields.
        14 | 15 => {
            let bound = 1u128 << (dice.of(&[7, 8, 11, 12, 15, 16, 20, 31, 32, 63, 64]) % width);
            let bound = if dice.chance(30) { bound.wrapping_neg() } else { bound };
            bound.wrapping_add(dice.of(&[0, 0, u128::MAX, u128::MAX, 1]))
        }
        16 => {
            let field = match dice.below(3) {
                0 => mask(dice.between(1, width)),
                _ => dice.of(&[0xff, 0xfff, 0xffff]) & (dice.bits(16) | dice.of(&[0, u128::MAX])),
            };
            (field << position(dice, width)) ^ dice.of(&[0, 0, u128::MAX])
        }
        17 => {
            let period = dice.of(&[2, 4, 8, 16, 32]).min(width / 2);
            (u128::MAX / mask(period) * mask(dice.between(1, period - 1))) << dice.below(8)
        }
        18 if width > 16 => edge_int(dice, width / 2) << (width / 2) | edge_int(dice, width / 2),
        _ => dice.bits(width) >> (dice.of(&[0, 0, 1, 2, 3]) * width / 4),
    };
    bits & mask(width)
}

/// Powers of two become shifts, and each other divisor has a multiplier of its own.
pub(crate) fn divisor(dice: &mut Dice, width: u32) -> u128 {
    let magnitude = match dice.below(6) {
        0..=2 => 1 << position(dice, width),
        3 => dice.between(3, 12).into(),
        4 => dice.between(3, 130).into(),
        _ => dice.bits(width) >> position(dice, width),
    };
    if dice.chance(25) { magnitude.wrapping_neg() } else { magnitude }
}

/// The multiple of `divisor` that is farthest from zero, or the value just short of it.
pub(crate) fn dividend(dice: &mut Dice, int: IntTy, divisor: u128) -> Scalar {
    let negative = int.is_signed() && dice.flip();
    let (step, limit) = match int.is_signed() {
        true => ((divisor as i128).unsigned_abs(), (int.mask() >> 1) + u128::from(negative)),
        false => (divisor, int.mask()),
    };
    let magnitude = (limit - limit % step).wrapping_sub(dice.of(&[1, 1, 0]));
    Scalar::int(int, if negative { magnitude.wrapping_neg() } else { magnitude })
}

pub(crate) fn float_literal(ty: FloatTy, value: f64) -> Scalar {
    match ty {
        FloatTy::F32 => (value as f32).into(),
        FloatTy::F64 => value.into(),
        FloatTy::F16 | FloatTy::F128 => {
            Scalar::new(ScalarTy::Float(ty), rare_float_bits(ty, value))
        }
    }
}

/// Near enough for a literal: it rounds towards zero, and has no subnormal results.
fn rare_float_bits(ty: FloatTy, value: f64) -> u128 {
    let (bits, fraction_bits) = (u128::from(value.abs().to_bits()), ty.fraction_bits());
    let bias = (ty.infinity() >> fraction_bits) as i128 / 2;
    let exponent = (bits >> 52) as i128 - 1023 + bias;
    let magnitude = match value.classify() {
        FpCategory::Nan => ty.nan(),
        FpCategory::Infinite => ty.infinity(),
        FpCategory::Normal if exponent > 0 => {
            let fraction = (bits & mask(52)) << 64 >> (116 - fraction_bits);
            ((exponent as u128) << fraction_bits | fraction).min(ty.infinity() - 1)
        }
        _ => 0,
    };
    magnitude | if value.is_sign_negative() { ty.sign_bit() } else { 0 }
}

fn edge_float(dice: &mut Dice, ty: FloatTy) -> Scalar {
    let (smallest_normal, largest) = match ty {
        FloatTy::F32 => (f32::MIN_POSITIVE.into(), f32::MAX.into()),
        FloatTy::F16 => (2f64.powi(-14), 65504.0),
        FloatTy::F64 | FloatTy::F128 => (f64::MIN_POSITIVE, f64::MAX),
    };
    let (magnitude, has_neighbours) = match dice.below(16) {
        0..=3 => (0.0, false),
        4 | 5 => (1.0, false),
        6 => return float_literal(ty, f64::NAN).as_observed(),
        7 => (f64::INFINITY, false),
        8 => (dice.of(&[smallest_normal, smallest_normal / 8.0, largest / 2.0]), true),
        9 => (dice.of(&[2.0, 0.5, 0.25, 3.0, 10.0, 0.1, largest]), false),
        10 | 11 => (f64::from(dice.between(0, 5)) + 0.5, true),
        _ => {
            let exponent = dice.of(&[7, 8, 15, 16, 23, 24, 31, 32, 52, 53, 63, 64, 127]);
            (2f64.powi(exponent) + dice.of(&[0.0, 0.0, 0.0, 1.0, -1.0, 0.5, -0.5]), true)
        }
    };
    let literal = float_literal(ty, if dice.chance(45) { -magnitude } else { magnitude });
    let step = if has_neighbours && literal.bits & !ty.sign_bit() != 0 {
        dice.of(&[0, 0, 1, u128::MAX])
    } else {
        0
    };
    Scalar::new(literal.ty, literal.bits.wrapping_add(step))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn dividends_are_the_outermost_multiples_and_their_inner_neighbours() {
        let cases: [(IntTy, i128, &[i128]); 4] = [
            (IntTy::U8, 7, &[252, 251]),
            (IntTy::I8, -10, &[120, 119, -120, -119]),
            (IntTy::I8, -128, &[0, -1, -128, -127]),
            (IntTy::U128, -1, &[-1, -2]),
        ];
        for (int, divisor, expected) in cases {
            let draw = |bytes: [u8; 2]| dividend(&mut Dice::new(&bytes), int, divisor as u128).bits;
            let drawn = BTreeSet::from([[0, 0], [0, 255], [255, 0], [255, 255]].map(draw));
            assert_eq!(drawn, expected.iter().map(|it| *it as u128 & int.mask()).collect());
        }
    }
}
