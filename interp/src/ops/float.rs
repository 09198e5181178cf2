//! Floating-point operations, and which of their results Rust leaves open.

use std::cmp::Ordering;

use mirdiff_mir::{FloatTy, IntTy};

use super::{int, soft};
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

fn quiet_bit(ty: FloatTy) -> u128 {
    1 << (ty.fraction_bits() - 1)
}

/// Exact, but for the bits of a NaN. `None` for a type that the processor lacks.
fn widen(ty: FloatTy, word: Word) -> Option<f64> {
    match ty {
        FloatTy::F32 => Some(f32::from_bits(word.bits as u32).into()),
        FloatTy::F64 => Some(f64::from_bits(word.bits as u64)),
        FloatTy::F16 | FloatTy::F128 => None,
    }
}

pub(crate) fn is_nan(ty: FloatTy, word: Word) -> bool {
    word.bits & !ty.sign_bit() > ty.infinity()
}

fn may_signal(ty: FloatTy, word: Word) -> bool {
    is_nan(ty, word) && word.bits & quiet_bit(ty) == 0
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
    if !is_nan(ty, Word::plain(bits)) {
        return Word::plain(bits);
    }
    Word { bits: ty.infinity() | if may_signal { 1 } else { quiet_bit(ty) }, mark: Packed::NAN }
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
            FloatTy::F16 | FloatTy::F128 => soft::apply(op, ty, |index| operands[index].bits),
        };
        computed(ty, bits, operands.iter().any(|operand| may_signal(ty, *operand)))
    })
}

/// For operands that are not open.
pub(crate) fn compare(ty: FloatTy, left: Word, right: Word) -> Option<Ordering> {
    match widen(ty, left).zip(widen(ty, right)) {
        Some((left, right)) => left.partial_cmp(&right),
        None => soft::compare(ty, left.bits, right.bits),
    }
}

pub(crate) fn negate(ty: FloatTy, value: Word) -> Word {
    open(&[value]).unwrap_or(Word { bits: value.bits ^ ty.sign_bit(), ..value })
}

pub(crate) fn copysign(ty: FloatTy, value: Word, sign: Word) -> Word {
    let bits = value.bits & !ty.sign_bit() | sign.bits & ty.sign_bit();
    open(&[value]).unwrap_or_else(|| match sign.mark.why() {
        None => Word { bits, ..value },
        Some(_) if is_nan(ty, value) => Word { bits, mark: Packed::NAN },
        Some(why) => Word::open(why, Within::Anything),
    })
}

/// The operand that lies on the `wanted` side of the other, or the one that is not a NaN.
pub(crate) fn extreme(ty: FloatTy, left: Word, right: Word, wanted: Ordering) -> Word {
    let is_nan = |word| is_nan(ty, word);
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

/// The operand that lies on the `wanted` side of the other, if neither is a NaN.
pub(crate) fn strict_extreme(ty: FloatTy, left: Word, right: Word, wanted: Ordering) -> Word {
    open(&[left, right]).unwrap_or_else(|| match compare(ty, left, right) {
        None => computed(ty, ty.nan(), may_signal(ty, left) || may_signal(ty, right)),
        // Of two zeros, the one with a sign bit is less.
        Some(order) if order.then(right.bits.cmp(&left.bits)) == wanted => left,
        Some(_) => right,
    })
}

pub(crate) fn convert(value: Word, from: FloatTy, to: FloatTy) -> Word {
    let bits = match (widen(from, value), to) {
        (Some(wide), FloatTy::F32) => (wide as f32).to_bits().into(),
        (Some(wide), FloatTy::F64) => wide.to_bits().into(),
        _ => soft::convert(value.bits, from, to),
    };
    open(&[value]).unwrap_or_else(|| computed(to, bits, may_signal(from, value)))
}

pub(crate) fn to_int(value: Word, from: FloatTy, to: IntTy) -> Word {
    let (least, greatest) = int::bounds(to);
    let bits = match widen(from, value) {
        Some(wide) if to.is_signed() => {
            (wide as i128).clamp(int::signed(to, least), greatest as i128) as u128
        }
        Some(wide) => (wide as u128).min(greatest),
        None => soft::to_int(value.bits, from, to).0,
    };
    open(&[value]).unwrap_or(Word::plain(bits & to.mask()))
}

/// `None` if the value is a NaN, or its whole part does not fit.
pub(crate) fn to_exact_int(value: Word, from: FloatTy, to: IntTy) -> Result<Option<Word>, Why> {
    let (bits, is_outside) = soft::to_int(value.bits, from, to);
    why(&[value]).map_or(Ok((!is_outside).then_some(Word::plain(bits))), Err)
}

pub(crate) fn from_int(value: Word, from: IntTy, to: FloatTy) -> Word {
    let bits = match (to, from.is_signed()) {
        (FloatTy::F32, true) => (int::signed(from, value.bits) as f32).to_bits().into(),
        (FloatTy::F32, false) => (value.bits as f32).to_bits().into(),
        (FloatTy::F64, true) => (int::signed(from, value.bits) as f64).to_bits().into(),
        (FloatTy::F64, false) => (value.bits as f64).to_bits().into(),
        (FloatTy::F16 | FloatTy::F128, _) => soft::from_int(value.bits, from, to),
    };
    super::marked::opaque(&[value], bits)
}
