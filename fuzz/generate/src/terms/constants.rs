//! Constants for the leaves of terms.

use mirdiff_mir::BinOp;

use super::opcodes::Opcode;
use crate::clif_types::{Type, int};
use crate::dice::Dice;
use crate::literals::{self, mask};
use crate::palette::Op;
use crate::tree::constants;

/// A vector constant is only bytes, and a rule may read them in other lanes than its type has.
const NARROWER_LANES_PERCENT: u32 = 15;

/// A constant that suits its `user`, which works on lanes of the given width, or answers an
/// `earlier` constant of the term.
pub(crate) fn constant_for(
    dice: &mut Dice,
    ty: Type,
    user: Option<(Opcode, u32)>,
    earlier: Option<u128>,
) -> u128 {
    if ty.is_vector() {
        if ty.lane_bits > 8 && dice.chance(NARROWER_LANES_PERCENT) {
            let lane_bits = 8 << dice.below((ty.lane_bits / 8).ilog2() as usize);
            return constant_for(dice, int(lane_bits, ty.bits() / lane_bits), user, earlier);
        }
        return match dice.below(10) {
            0 | 1 => 0,
            2 => mask(ty.bits()),
            3..=6 => repeated(ty, constant_for(dice, ty.lane(), user, None)),
            7 => (0..ty.lanes)
                .map(|lane| dice.of(&[0, mask(ty.lane_bits)]) << (lane * ty.lane_bits))
                .sum(),
            _ => edge_lanes(dice, ty, earlier),
        };
    }
    if ty.is_float {
        return literals::edge(dice, ty.lane_ty(false)).bits;
    }
    use Opcode::*;
    let width = ty.bits();
    // A constant that is truncated or splatted is one that a back end tries to encode.
    let is_moved =
        matches!(user, Some((Ireduce | Splat | Bitcast | Insertlane | ScalarToVector, _)));
    if dice.chance(if is_moved { 60 } else { 6 }) {
        return in_whole_bytes(dice, width);
    }
    let op = match user {
        Some((Ishl | Ushr | Sshr | Rotl | Rotr, of)) if dice.chance(85) => {
            let (near, whole) = (u128::from(literals::position(dice, of)), u128::from(of));
            let before = earlier.unwrap_or(near);
            let choices = [
                near,
                near,
                near,
                near,
                before,
                whole.wrapping_sub(before),
                0,
                whole,
                whole + near,
                near.wrapping_neg(),
            ];
            return dice.of(&choices) & mask(width);
        }
        Some((Iadd | Isub, _)) => Some(Op::Binary(BinOp::Add)),
        Some((Imul, _)) => Some(Op::Binary(BinOp::Mul)),
        Some((Udiv | Sdiv | Urem | Srem, _)) => Some(Op::Binary(BinOp::Div)),
        Some((Band | Bor | Bxor, _)) => Some(Op::Binary(BinOp::BitAnd)),
        Some((Icmp | Smin | Smax | Umin | Umax, _)) => Some(Op::Min),
        _ => None,
    };
    let bits = match (earlier, op) {
        (Some(earlier), _) if dice.chance(30) => {
            let is_distance = earlier < width.into() && dice.flip();
            Some(constants::answer(dice, earlier, is_distance, width))
        }
        (_, Some(op)) if dice.chance(35) => constants::usual(dice, op, width),
        _ => None,
    };
    bits.unwrap_or_else(|| literals::edge_int(dice, width)) & mask(width)
}

/// As vector instructions encode immediates: a mask of bytes, or one byte among zeros or ones.
fn in_whole_bytes(dice: &mut Dice, width: u32) -> u128 {
    let shift = 8 * dice.below(width as usize / 8) as u32;
    let byte = dice.bits(8) << shift;
    let bits = match dice.below(6) {
        0 => byte,
        1 => !byte,
        2 => byte | ((1 << shift) - 1),
        _ => (0..width / 8).map(|index| dice.of(&[0, 0xff]) << (8 * index)).sum(),
    };
    bits & mask(width)
}

/// An integer that lies halfway between two floats, or one away from that.
pub(super) fn beside_a_tie(dice: &mut Dice, width: u32) -> u128 {
    let precision =
        if width > 32 && dice.chance(30) { f64::MANTISSA_DIGITS } else { f32::MANTISSA_DIGITS };
    let lost = (width - precision).saturating_sub(dice.below(8) as u32).max(1);
    let tie = (dice.bits(precision) | 1 << (precision - 1)) << lost | 1 << (lost - 1);
    tie.wrapping_add(dice.of(&[0, 1, u128::MAX])) & mask(width)
}

pub(crate) fn repeated(ty: Type, lane: u128) -> u128 {
    mask(ty.bits()) / mask(ty.lane_bits) * (lane & mask(ty.lane_bits))
}

/// Each lane at an edge of its own, or at or beside the same lane of `other`.
pub(super) fn edge_lanes(dice: &mut Dice, ty: Type, other: Option<u128>) -> u128 {
    let lane = |dice: &mut Dice, shift: u32| match (other, dice.below(10)) {
        (Some(other), 0 | 1) => other >> shift,
        (Some(other), 2) if !ty.is_float => (other >> shift).wrapping_add(dice.of(&[1, u128::MAX])),
        (_, 3..=5) => {
            let extremes = literals::extremes(dice, ty.lane_ty(false));
            dice.of(&extremes).bits
        }
        _ => literals::input(dice, ty.lane_ty(false)).bits,
    };
    let shifts = (0..ty.lanes).map(|index| index * ty.lane_bits);
    shifts.map(|shift| (lane(dice, shift) & mask(ty.lane_bits)) << shift).sum()
}
