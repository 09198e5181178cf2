//! CLIF's types, and sets of them.

use mirdiff_mir::{FloatTy, ScalarTy, Target, VectorTy};
use serde::{Deserialize, Serialize};

use crate::dice::Dice;
use crate::literals::int_of;

/// A scalar or a vector, without a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Type {
    pub(crate) is_float: bool,
    pub(crate) lane_bits: u32,
    pub(crate) lanes: u32,
}

pub(crate) const fn int(lane_bits: u32, lanes: u32) -> Type {
    Type { is_float: false, lane_bits, lanes }
}

pub(crate) const fn float(lane_bits: u32, lanes: u32) -> Type {
    Type { is_float: true, lane_bits, lanes }
}

#[rustfmt::skip]
pub(crate) const TYPES: [Type; 19] = [
    int(8, 1), int(16, 1), int(32, 1), int(64, 1), int(128, 1),
    float(16, 1), float(32, 1), float(64, 1), float(128, 1),
    int(8, 16), int(16, 8), int(32, 4), int(64, 2), float(32, 4), float(64, 2),
    int(8, 8), int(16, 4), int(32, 2), float(32, 2),
];

impl Type {
    pub(crate) fn of(vector: VectorTy) -> Type {
        let is_float = matches!(vector.lane, ScalarTy::Float(_));
        Type { is_float, lane_bits: 8 * vector.lane.size() as u32, lanes: vector.lanes as u32 }
    }

    pub(crate) fn bits(self) -> u32 {
        self.lane_bits * self.lanes
    }

    pub(crate) fn is_vector(self) -> bool {
        self.lanes > 1
    }

    pub(crate) fn is_scalar_int(self) -> bool {
        !self.is_float && !self.is_vector()
    }

    /// `f16` or `f128`.
    pub(crate) fn is_rare_float(self) -> bool {
        self.is_float && matches!(self.lane_bits, 16 | 128)
    }

    pub(crate) fn lane(self) -> Type {
        Type { lanes: 1, ..self }
    }

    pub(crate) fn as_int(self) -> Type {
        Type { is_float: false, ..self }
    }

    pub(crate) fn lane_ty(self, signed: bool) -> ScalarTy {
        match (self.is_float, self.lane_bits) {
            (false, bits) => ScalarTy::Int(int_of(bits, signed)),
            (true, 16) => ScalarTy::Float(FloatTy::F16),
            (true, 32) => ScalarTy::Float(FloatTy::F32),
            (true, 64) => ScalarTy::Float(FloatTy::F64),
            (true, _) => ScalarTy::Float(FloatTy::F128),
        }
    }

    /// From `I32X4`, as ISLE spells it, or from `f32`.
    pub(crate) fn named(name: &str) -> Option<Type> {
        let shape = name.strip_prefix(['I', 'F', 'f'])?;
        let (lane_bits, lanes) = shape.split_once('X').unwrap_or((shape, "1"));
        let (lane_bits, lanes) = (lane_bits.parse().ok()?, lanes.parse().ok()?);
        Some(Type { is_float: !name.starts_with('I'), lane_bits, lanes })
    }

    pub(crate) fn has_register(self, target: Target) -> bool {
        match self.bits() {
            _ if !self.is_vector() => true,
            128 => true,
            64 => matches!(target, Target::Aarch64 | Target::Riscv64),
            _ => false,
        }
    }

    /// Whether the back end has more for it than moves and changes of sign.
    pub(crate) fn has_arithmetic(self, target: Target) -> bool {
        !self.is_rare_float()
            || target == if self.lane_bits == 16 { Target::Riscv64 } else { Target::S390x }
    }
}

/// A bit for each of [`TYPES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TypeSet(pub(crate) u32);

impl TypeSet {
    pub(crate) const ALL: TypeSet = TypeSet((1 << TYPES.len()) - 1);

    pub(crate) fn of(is_in: impl Fn(Type) -> bool) -> TypeSet {
        TypeSet((0..).zip(TYPES).map(|(index, ty)| u32::from(is_in(ty)) << index).sum())
    }

    pub(crate) fn only(ty: Type) -> TypeSet {
        TypeSet::of(|other| other == ty)
    }

    pub(crate) fn and(self, other: TypeSet) -> TypeSet {
        TypeSet(self.0 & other.0)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Indices into [`TYPES`].
    pub(crate) fn indices(self) -> impl Iterator<Item = usize> + Clone {
        let rests = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rests.take_while(|bits| *bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }

    pub(crate) fn draw(self, dice: &mut Dice) -> Option<Type> {
        dice.among(self.indices()).map(|index| TYPES[index])
    }
}
