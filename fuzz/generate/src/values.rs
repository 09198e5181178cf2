//! A scalar that the generator knows the value of.

use mirdiff_mir::{IntTy, Local, Operand, Scalar, ScalarTy};

#[derive(Clone, Copy)]
pub(crate) struct Value {
    /// `None` for a literal.
    pub(crate) local: Option<Local>,
    pub(crate) ty: ScalarTy,
    /// What it holds with the first set of arguments. Any NaN if it is a computed one.
    pub(crate) bits: u128,
    /// The same with every set of arguments, so safe where other values would be undefined.
    pub(crate) is_invariant: bool,
}

impl Value {
    pub(crate) fn local(self) -> Option<Local> {
        self.local
    }

    pub(crate) fn int(self) -> Option<IntTy> {
        match self.ty {
            ScalarTy::Int(int) => Some(int),
            ScalarTy::Float(_) | ScalarTy::Bool | ScalarTy::Char => None,
        }
    }

    pub(crate) fn width(self) -> u32 {
        self.ty.size() as u32 * 8
    }

    pub(crate) fn scalar(self) -> Scalar {
        Scalar { ty: self.ty, bits: self.bits }
    }

    /// Extended to 128 bits by its own sign.
    pub(crate) fn extended(self) -> u128 {
        let unused = 128 - self.width();
        match self.int().is_some_and(IntTy::is_signed) {
            true => ((self.bits << unused) as i128 >> unused) as u128,
            false => self.bits,
        }
    }

    /// Whether the value has kept enough of its inputs to be worth computing with.
    pub(crate) fn is_lively(self) -> bool {
        match self.ty {
            ScalarTy::Int(int) => self.bits > 1 && self.bits != int.mask(),
            ScalarTy::Float(_) => !self.scalar().is_nan() && self.bits << (129 - self.width()) != 0,
            ScalarTy::Bool | ScalarTy::Char => true,
        }
    }
}

impl From<Scalar> for Value {
    fn from(Scalar { ty, bits }: Scalar) -> Value {
        Value { local: None, ty, bits, is_invariant: true }
    }
}

impl From<Value> for Operand {
    fn from(value: Value) -> Operand {
        value.local.map_or(value.scalar().into(), |local| Operand::Copy(local.into()))
    }
}

pub(crate) fn literal(ty: IntTy, bits: impl Into<u128>) -> Value {
    Scalar::int(ty, bits.into()).into()
}

pub(crate) fn usize_literal(value: u64) -> Operand {
    literal(IntTy::Usize, value).into()
}
