//! Constants that suit the operator that takes them, or answer the constant below it.

use mirdiff_mir::BinOp;

use crate::dice::Dice;
use crate::literals::{self, mask};
use crate::palette::Op;

/// What programs usually give this operator, and so what compilers have rules for.
pub(crate) fn usual(dice: &mut Dice, op: Op, width: u32) -> Option<u128> {
    let (sign, ones) = (1u128 << (width - 1), u128::MAX);
    let power = 1 << literals::position(dice, width);
    let narrower = dice.of(&[8, 16, 32, 64]).min(width / 2);
    let (narrow_mask, narrow_sign) = (mask(narrower), 1 << (narrower - 1));
    Some(match op {
        Op::Binary(BinOp::Add | BinOp::Sub) => dice.of(&[1, 1, 1, ones, ones, sign, power]),
        Op::Binary(BinOp::Mul) => dice.of(&[ones, 2, 3, 5, 9, power, power, power + 1]),
        Op::Binary(BinOp::Div | BinOp::Rem) | Op::ExactDiv => literals::divisor(dice, width),
        Op::Binary(BinOp::BitAnd | BinOp::BitOr | BinOp::BitXor) => {
            let bits = dice.of(&[1, sign, power, power - 1, narrow_mask, narrow_mask, ones]);
            if dice.chance(25) { !bits } else { bits }
        }
        Op::Compare(_) | Op::Min | Op::Max | Op::ThreeWay => match dice.below(8) {
            0..=3 => 0,
            4 | 5 => dice.of(&[1, ones]),
            6 => dice.of(&[sign, sign - 1, width.into()]),
            _ => dice.of(&[narrow_mask, narrow_mask + 1, narrow_sign, narrow_sign - 1]),
        },
        _ => return None,
    })
}

/// A constant with which an operator undoes, absorbs or just misses what one with `inner` did.
pub(crate) fn answer(dice: &mut Dice, inner: u128, is_distance: bool, width: u32) -> u128 {
    if is_distance {
        let distance = inner as u32 % width;
        let (low, high) = (mask(distance), mask(width - distance));
        return dice.of(&[1 << distance, low, !low, high, !high, 1]);
    }
    let (next, previous) = (inner.wrapping_add(1), inner.wrapping_sub(1));
    dice.of(&[inner, inner, inner, !inner, inner.wrapping_neg(), next, previous, inner << 1])
}
