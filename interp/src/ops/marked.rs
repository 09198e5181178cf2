//! Integer operations on addresses and open values: what stays known of the result.

use mirdiff_mir::IntTy;

use super::int::{self, Operator};
use crate::mark::{Mark, Open, Within};
use crate::word::{Word, low_bits};
use crate::{Result, Why};

/// Why an operation on these words is open, if it is.
pub(crate) fn why(words: &[Word]) -> Option<Why> {
    words.iter().find_map(|word| word.mark.why())
}

/// The wrapped result, and whether it overflowed, as a `bool`.
#[inline(always)]
pub(crate) fn apply(op: Operator, ty: IntTy, left: Word, right: Word) -> Result<(Word, Word)> {
    match left.mark.why().or(right.mark.why()) {
        None => {
            let (bits, overflows) = int::apply(op, ty, left.bits, right.bits)?;
            Ok((Word::plain(bits), Word::plain(overflows)))
        }
        Some(why) => apply_marked(op, ty, left, right, why),
    }
}

#[cold]
fn apply_marked(op: Operator, ty: IntTy, a: Word, b: Word, why: Why) -> Result<(Word, Word)> {
    use Operator::*;
    if matches!(op, Div | Rem) && b.certain()? == ty.mask() && ty.is_signed() {
        // Whether this overflows depends on the dividend.
        return Err(why.into());
    }
    let (bits, overflows) = int::apply(op, ty, a.bits, b.bits)?;
    let commutes = matches!(op, Add | Mul | And | Or | Xor);
    let (a, b) = if commutes && a.is_plain() { (b, a) } else { (a, b) };
    let known = known_bits(op, ty, a, b);
    let result = keep_address(op, a, b, bits)
        .unwrap_or_else(|| Word::partly_known(bits, known, ty.bits(), why));
    let is_certain = match op {
        Add | Sub if b.is_plain() => {
            let distance = int::extend(ty, b.bits) as i128;
            a.is_near_base() && result.is_near_base() && distance.unsigned_abs() < 1 << 63
        }
        Sub => a.is_near_base() && b.is_near_base() && result.is_plain(),
        Add | Mul => false,
        Shl | Shr => b.is_plain(),
        Div | Rem | And | Or | Xor => true,
    };
    Ok((result, if is_certain { Word::plain(overflows) } else { Word::open(why, Within::Bool) }))
}

/// An address stays one when it is moved, or changed only below its alignment. The distance
/// between two in one allocation is plain.
fn keep_address(op: Operator, left: Word, right: Word, bits: u128) -> Option<Word> {
    let address = left.address()?;
    if let Some(other) = right.address() {
        return (op == Operator::Sub && other.base == address.base).then(|| Word::plain(bits));
    }
    let low = low_bits(left.known());
    let keeps = match op {
        Operator::Add | Operator::Sub => true,
        Operator::And => right.bits | low == u64::MAX.into(),
        Operator::Or | Operator::Xor => right.bits <= low,
        Operator::Mul | Operator::Div | Operator::Rem | Operator::Shl | Operator::Shr => false,
    };
    (keeps && right.is_plain()).then_some(Word { bits, mark: left.mark })
}

/// How many of the result's lowest bits depend only on what is known of the operands.
fn known_bits(op: Operator, ty: IntTy, left: Word, right: Word) -> u32 {
    let known = left.known().min(right.known());
    let amount = right.bits as u32 & (ty.bits() - 1);
    let above = |bits: u128| known + bits.checked_shr(known).unwrap_or(0).trailing_zeros();
    match op {
        Operator::And if right.is_plain() => above(right.bits),
        Operator::Or if right.is_plain() => above(!right.bits & ty.mask()),
        Operator::Mul if right.is_plain() => known + right.bits.trailing_zeros(),
        Operator::Shl if right.is_plain() => known + amount,
        Operator::Shr if right.is_plain() => known.saturating_sub(amount),
        Operator::Rem
            if right.bits.is_power_of_two()
                && right.bits.trailing_zeros() <= known
                && (!ty.is_signed() || left.is_near_base()) =>
        {
            u128::BITS
        }
        Operator::Div | Operator::Rem | Operator::Shl | Operator::Shr => 0,
        Operator::Add | Operator::Sub | Operator::Mul => known,
        Operator::And | Operator::Or | Operator::Xor => known,
    }
}

/// Extends or truncates.
#[inline(always)]
pub(crate) fn resize(word: Word, from: IntTy, to: IntTy) -> Word {
    let bits = int::extend(from, word.bits) & to.mask();
    match word.mark.why() {
        None => Word::plain(bits),
        Some(_) if from.bits() == to.bits() => word,
        Some(why) => Word::partly_known(bits, word.known(), to.bits(), why),
    }
}

/// Records that an open result is a valid value of its type.
#[inline(always)]
pub(crate) fn confine(word: Word, within: Within) -> Word {
    match word.mark.get() {
        Mark::Open(open) if within == Within::Bool && open.known > 0 => Word::plain(word.bits & 1),
        Mark::Open(open) => Word { mark: Mark::Open(Open { within, ..open }).into(), ..word },
        Mark::Plain | Mark::Nan | Mark::Address(_) => word,
    }
}

/// The result of an operation of which nothing is known unless its operands are plain.
pub(crate) fn opaque(operands: &[Word], bits: u128) -> Word {
    why(operands).map_or(Word::plain(bits), |why| Word::open(why, Within::Anything))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::mark::{Base, BaseKind};

    /// Random arithmetic on two addresses, symbolically and with real ones. Whatever is claimed to
    /// be known of a result must hold for the real one.
    #[test]
    fn what_is_known_holds_wherever_allocations_lie() {
        use Operator::*;
        let mut plain_results = 0;
        for seed in 0..2000 {
            let mut rng = Rng::with_seed(seed);
            let ty = if rng.bool() { IntTy::Usize } else { IntTy::Isize };
            let aligns = [rng.u8(..6), rng.u8(..6)];
            let bases = aligns.map(|log| u128::from(rng.u64(1..1 << 40)) << log);
            let address = |index: usize| {
                let base = Base {
                    kind: BaseKind::Unique,
                    align_log: aligns[index],
                    index: index as u32,
                    serial: 0,
                };
                (base.pointer(), bases[index])
            };
            let mut values = vec![address(0), address(1)];
            for _ in 0..20 {
                let small = u128::from(rng.u8(..18));
                let constant = if rng.bool() { small } else { !small & ty.mask() };
                let mut pair =
                    [values[rng.usize(..values.len())], (Word::plain(constant), constant)];
                if rng.u8(..3) == 0 {
                    pair[1] = values[rng.usize(..values.len())];
                }
                pair.rotate_left(usize::from(rng.u8(..4) == 0));
                let op =
                    [Add, Add, Sub, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Shr][rng.usize(..12)];
                let Ok((word, overflows)) = apply(op, ty, pair[0].0, pair[1].0) else { continue };
                let real = int::apply(op, ty, pair[0].1, pair[1].1).expect("it was accepted");

                let context = format!("seed {seed}: {op:?} of {pair:?}");
                assert_eq!((word.bits ^ real.0) & low_bits(word.known()), 0, "{context}");
                assert!(overflows.certain().ok().is_none_or(|it| (it == 1) == real.1), "{context}");
                if let Some(address) = word.address() {
                    assert_eq!(
                        (bases[address.base.index as usize] + word.bits) & ty.mask(),
                        real.0,
                        "{context}"
                    );
                }
                plain_results +=
                    usize::from(word.is_plain() && why(&[pair[0].0, pair[1].0]).is_some());
                values.push((word, real.0));
            }
        }
        assert!(plain_results > 500, "{plain_results}");
    }
}
