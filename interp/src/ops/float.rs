//! Floating-point operations, and which of their results Rust leaves open.

use std::cmp::Ordering;

use mirdiff_mir::{FloatTy, IntTy};

use super::int;
use crate::Why;
use crate::mark::{Packed, Within};
use crate::word::Word;

#[derive(Clone, Copy)]
pub(crate) enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Floor,
    Ceil,
    Trunc,
    RoundTiesEven,
    Sqrt,
    Fma,
}

fn sign_bit(ty: FloatTy) -> u128 {
    1 << (ty.size() * 8 - 1)
}

fn quiet_bit(ty: FloatTy) -> u128 {
    match ty {
        FloatTy::F32 => 1 << (f32::MANTISSA_DIGITS - 2),
        FloatTy::F64 => 1 << (f64::MANTISSA_DIGITS - 2),
    }
}

/// Exact, but for the bits of a NaN.
fn widen(ty: FloatTy, word: Word) -> f64 {
    match ty {
        FloatTy::F32 => f32::from_bits(word.bits as u32).into(),
        FloatTy::F64 => f64::from_bits(word.bits as u64),
    }
}

fn may_signal(ty: FloatTy, word: Word) -> bool {
    widen(ty, word).is_nan() && word.bits & quiet_bit(ty) == 0
}

/// Why the operands' values are open. A computed NaN is not: it acts like any other.
pub(crate) fn why(operands: &[Word]) -> Option<Why> {
    operands.iter().filter(|word| word.mark != Packed::NAN).find_map(|word| word.mark.why())
}

fn open(operands: &[Word]) -> Option<Word> {
    why(operands).map(|why| Word::open(why, Within::Anything))
}

/// An operation may hand a signalling NaN on unchanged, but never makes one.
fn computed(ty: FloatTy, bits: u128, may_signal: bool) -> Word {
    if !widen(ty, Word::plain(bits)).is_nan() {
        return Word::plain(bits);
    }
    let exponent = sign_bit(ty) - 2 * quiet_bit(ty);
    Word { bits: exponent | if may_signal { 1 } else { quiet_bit(ty) }, mark: Packed::NAN }
}

pub(crate) fn apply(op: FloatOp, ty: FloatTy, operands: &[Word]) -> Word {
    macro_rules! compute {
        ($float:ty) => {{
            let at = |index: usize| <$float>::from_bits(operands[index].bits as _);
            let result = match op {
                FloatOp::Add => at(0) + at(1),
                FloatOp::Sub => at(0) - at(1),
                FloatOp::Mul => at(0) * at(1),
                FloatOp::Div => at(0) / at(1),
                FloatOp::Rem => at(0) % at(1),
                FloatOp::Floor => at(0).floor(),
                FloatOp::Ceil => at(0).ceil(),
                FloatOp::Trunc => at(0).trunc(),
                FloatOp::RoundTiesEven => at(0).round_ties_even(),
                FloatOp::Sqrt => at(0).sqrt(),
                FloatOp::Fma => at(0).mul_add(at(1), at(2)),
            };
            result.to_bits().into()
        }};
    }
    open(operands).unwrap_or_else(|| {
        let bits = match ty {
            FloatTy::F32 => compute!(f32),
            FloatTy::F64 => compute!(f64),
        };
        computed(ty, bits, operands.iter().any(|operand| may_signal(ty, *operand)))
    })
}

/// For operands that are not open.
pub(crate) fn compare(ty: FloatTy, left: Word, right: Word) -> Option<Ordering> {
    widen(ty, left).partial_cmp(&widen(ty, right))
}

pub(crate) fn negate(ty: FloatTy, value: Word) -> Word {
    open(&[value]).unwrap_or(Word { bits: value.bits ^ sign_bit(ty), ..value })
}

pub(crate) fn copysign(ty: FloatTy, value: Word, sign: Word) -> Word {
    let bits = value.bits & !sign_bit(ty) | sign.bits & sign_bit(ty);
    open(&[value]).unwrap_or_else(|| match sign.mark.why() {
        None => Word { bits, ..value },
        Some(_) if widen(ty, value).is_nan() => Word { bits, mark: Packed::NAN },
        Some(why) => Word::open(why, Within::Anything),
    })
}

/// The operand that lies on the `wanted` side of the other, or the one that is not a NaN.
pub(crate) fn extreme(ty: FloatTy, left: Word, right: Word, wanted: Ordering) -> Word {
    let is_nan = |word| widen(ty, word).is_nan();
    let signals = may_signal(ty, left) || may_signal(ty, right);
    open(&[left, right]).unwrap_or_else(|| match compare(ty, left, right) {
        None if is_nan(left) && is_nan(right) => computed(ty, left.bits, signals),
        None if signals => Word::open(Why::SignallingNan, Within::Anything),
        None if is_nan(left) => right,
        Some(Ordering::Equal) if left.bits != right.bits => {
            Word::open(Why::ZeroSign, Within::Anything)
        }
        Some(order) if order != wanted => right,
        None | Some(_) => left,
    })
}

pub(crate) fn convert(value: Word, from: FloatTy, to: FloatTy) -> Word {
    let bits = match to {
        FloatTy::F32 => (widen(from, value) as f32).to_bits().into(),
        FloatTy::F64 => widen(from, value).to_bits().into(),
    };
    open(&[value]).unwrap_or_else(|| computed(to, bits, may_signal(from, value)))
}

pub(crate) fn to_int(value: Word, from: FloatTy, to: IntTy) -> Word {
    let (least, greatest) = int::bounds(to);
    let bits = if to.is_signed() {
        (widen(from, value) as i128).clamp(int::signed(to, least), greatest as i128) as u128
    } else {
        (widen(from, value) as u128).min(greatest)
    };
    open(&[value]).unwrap_or(Word::plain(bits & to.mask()))
}

pub(crate) fn from_int(value: Word, from: IntTy, to: FloatTy) -> Word {
    let bits = match (to, from.is_signed()) {
        (FloatTy::F32, true) => (int::signed(from, value.bits) as f32).to_bits().into(),
        (FloatTy::F32, false) => (value.bits as f32).to_bits().into(),
        (FloatTy::F64, true) => (int::signed(from, value.bits) as f64).to_bits().into(),
        (FloatTy::F64, false) => (value.bits as f64).to_bits().into(),
    };
    super::marked::opaque(&[value], bits)
}
