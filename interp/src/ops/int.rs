//! Integer operations on known bits.

use std::cmp::Ordering;

use mirdiff_mir::{BinOp, IntTy};

use crate::Ub;

/// What the wrapping, unchecked and overflowing forms of an operator have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnOverflow {
    Wrap,
    Undefined,
    Report,
}

pub(crate) enum Operation {
    Arithmetic(Operator, OnOverflow),
    /// Whether it holds for less, for equal and for greater.
    Test([bool; 3]),
    ThreeWay,
    Offset,
}

impl From<BinOp> for Operation {
    #[inline(always)]
    fn from(op: BinOp) -> Operation {
        use OnOverflow::{Report, Undefined, Wrap};
        use Operation::{Arithmetic, Test};
        match op {
            BinOp::Add => Arithmetic(Operator::Add, Wrap),
            BinOp::AddUnchecked => Arithmetic(Operator::Add, Undefined),
            BinOp::AddWithOverflow => Arithmetic(Operator::Add, Report),
            BinOp::Sub => Arithmetic(Operator::Sub, Wrap),
            BinOp::SubUnchecked => Arithmetic(Operator::Sub, Undefined),
            BinOp::SubWithOverflow => Arithmetic(Operator::Sub, Report),
            BinOp::Mul => Arithmetic(Operator::Mul, Wrap),
            BinOp::MulUnchecked => Arithmetic(Operator::Mul, Undefined),
            BinOp::MulWithOverflow => Arithmetic(Operator::Mul, Report),
            BinOp::Div => Arithmetic(Operator::Div, Wrap),
            BinOp::Rem => Arithmetic(Operator::Rem, Wrap),
            BinOp::BitXor => Arithmetic(Operator::Xor, Wrap),
            BinOp::BitAnd => Arithmetic(Operator::And, Wrap),
            BinOp::BitOr => Arithmetic(Operator::Or, Wrap),
            BinOp::Shl => Arithmetic(Operator::Shl, Wrap),
            BinOp::ShlUnchecked => Arithmetic(Operator::Shl, Undefined),
            BinOp::Shr => Arithmetic(Operator::Shr, Wrap),
            BinOp::ShrUnchecked => Arithmetic(Operator::Shr, Undefined),
            BinOp::Eq => Test([false, true, false]),
            BinOp::Ne => Test([true, false, true]),
            BinOp::Lt => Test([true, false, false]),
            BinOp::Le => Test([true, true, false]),
            BinOp::Gt => Test([false, false, true]),
            BinOp::Ge => Test([false, true, true]),
            BinOp::Cmp => Operation::ThreeWay,
            BinOp::Offset => Operation::Offset,
        }
    }
}

#[inline(always)]
pub(crate) fn signed(ty: IntTy, bits: u128) -> i128 {
    let unused = 128 - ty.bits();
    (bits << unused) as i128 >> unused
}

/// The value as 128 bits, extended by its own sign.
#[inline(always)]
pub(crate) fn extend(ty: IntTy, bits: u128) -> u128 {
    if ty.is_signed() { signed(ty, bits) as u128 } else { bits }
}

#[inline(always)]
pub(crate) fn compare(ty: IntTy, left: u128, right: u128) -> Ordering {
    if ty.is_signed() { signed(ty, left).cmp(&signed(ty, right)) } else { left.cmp(&right) }
}

/// The outcome of an [`Operation::Test`].
#[inline(always)]
pub(crate) fn holds(test: [bool; 3], order: Ordering) -> bool {
    test[(order as isize + 1) as usize]
}

/// The least and the greatest value.
pub(crate) fn bounds(ty: IntTy) -> (u128, u128) {
    if ty.is_signed() { (1 << (ty.bits() - 1), ty.mask() >> 1) } else { (0, ty.mask()) }
}

/// The wrapped result, and whether it overflowed. A shift amount may be of any type: a negative
/// one has its top bit set, which puts it at 128 or more.
#[inline(always)]
pub(crate) fn apply(op: Operator, ty: IntTy, left: u128, right: u128) -> Result<(u128, bool), Ub> {
    macro_rules! overflowing {
        ($method:ident) => {{
            let (wide, overflows) = if ty.is_signed() {
                let (wide, overflows) = signed(ty, left).$method(signed(ty, right));
                (wide as u128, overflows)
            } else {
                left.$method(right)
            };
            (wide & ty.mask(), overflows || extend(ty, wide & ty.mask()) != wide)
        }};
    }
    let (amount, is_too_far) = (right as u32 & (ty.bits() - 1), right >= ty.bits().into());
    Ok(match op {
        Operator::Add => overflowing!(overflowing_add),
        Operator::Sub => overflowing!(overflowing_sub),
        Operator::Mul => overflowing!(overflowing_mul),
        Operator::Div | Operator::Rem if right == 0 => return Err(Ub::DivisionByZero),
        Operator::Div | Operator::Rem
            if ty.is_signed() && right == ty.mask() && left == bounds(ty).0 =>
        {
            return Err(Ub::DivisionOverflow);
        }
        Operator::Div => overflowing!(overflowing_div),
        Operator::Rem => overflowing!(overflowing_rem),
        Operator::And => (left & right, false),
        Operator::Or => (left | right, false),
        Operator::Xor => (left ^ right, false),
        Operator::Shl => (left << amount & ty.mask(), is_too_far),
        Operator::Shr if ty.is_signed() => {
            ((signed(ty, left) >> amount) as u128 & ty.mask(), is_too_far)
        }
        Operator::Shr => (left >> amount, is_too_far),
    })
}

/// A saturating `Add` or `Sub`.
pub(crate) fn saturate(op: Operator, ty: IntTy, left: u128, right: u128) -> Result<u128, Ub> {
    let (least, greatest) = bounds(ty);
    let is_downwards = (op == Operator::Sub) != compare(ty, right, 0).is_lt();
    Ok(match apply(op, ty, left, right)? {
        (exact, false) => exact,
        (_, true) if is_downwards => least,
        (_, true) => greatest,
    })
}

pub(crate) fn rotate_left(ty: IntTy, bits: u128, amount: u32) -> u128 {
    let (up, down) = (amount % ty.bits(), amount.wrapping_neg() % ty.bits());
    (bits << up | bits >> down) & ty.mask()
}
