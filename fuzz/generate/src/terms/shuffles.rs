//! The masks of shuffles: sixteen indices of bytes, the first lowest.

use crate::dice::Dice;

/// Mostly one of the families for which processors have an instruction, on elements of at least
/// `least_width` bytes.
pub(super) fn draw(dice: &mut Dice, least_width: u32) -> u128 {
    let width = dice.of(&[1, 2, 4, 8]).max(least_width);
    let (count, half) = (16 / width, 8 / width);
    let (start, side) = (dice.between(0, 2 * count - 1), dice.between(0, 1));
    let group = 2 << dice.between(0, count.ilog2() - 1);
    let (family, exchange) = (dice.below(12), dice.of(&[0, 0, count]));
    let mut element = |at: u32| match family {
        0 => start,
        // Interleaving halves, taking every other element, and transposing.
        1 | 2 => side * half + at / 2 + at % 2 * count,
        3 => 2 * at + side,
        4 => (at & !1) + side + at % 2 * count,
        5 => start % count + at,
        6 => at ^ (group - 1),
        7 => at + dice.between(0, 1) * count,
        8 => dice.between(0, count - 1),
        9 => dice.between(0, count - 1) + at / half * count,
        10 if at / half == side => side * half + dice.between(0, half - 1),
        10 => at,
        _ => dice.between(0, 2 * count - 1),
    };
    let mut bytes: Vec<u8> = (0..count)
        .map(|at| element(at) ^ exchange)
        .flat_map(|index| index * width..(index + 1) * width)
        .map(|byte| byte as u8)
        .collect();
    if least_width == 1 && dice.chance(8) {
        // It just misses its family.
        bytes[dice.below(16)] ^= 1 << dice.below(5);
    }
    bytes.into_iter().rev().fold(0, |mask, byte| mask << 8 | u128::from(byte))
}

/// The same shuffle for a machine that counts lanes from the other end.
pub(crate) fn mirrored(mask: u128) -> u128 {
    mask.swap_bytes() ^ (u128::MAX / 0xff * 15)
}
