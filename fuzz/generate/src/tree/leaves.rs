//! Binding a tree's variables and constants to values that bear on each other.

use mirdiff_mir::{Scalar, ScalarTy};

use super::constants;
use super::dag::{Class, Dag, Leaf};
use crate::builder::Generator;
use crate::dice::Dice;
use crate::literals::{self, mask};
use crate::palette::Op;
use crate::values::Value;

/// What a tree's variables may be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Inputs {
    Any,
    Invariant,
    Literal,
}

/// Where a leaf stands.
#[derive(Clone, Copy)]
pub(super) struct Site {
    /// The operator that takes it.
    pub(super) op: Option<Op>,
    /// The operand before it.
    pub(super) other: Option<Value>,
    /// The nearest constant within that operand.
    pub(super) inner: Option<Inner>,
}

impl Site {
    pub(super) const ROOT: Site = Site { op: None, other: None, inner: None };
}

#[derive(Clone, Copy)]
pub(super) struct Inner {
    pub(super) bits: u128,
    /// Whether something was shifted by it.
    pub(super) is_distance: bool,
}

pub(super) struct Bindings {
    inputs: Inputs,
    leaves: Vec<(Class, Leaf, Value)>,
    /// By node, once written.
    pub(super) results: Vec<Option<Value>>,
    pub(super) inner: Vec<Option<Inner>>,
    /// The bit position that the tree's masks and shift distances turn on, once one is needed.
    pivot: Option<u32>,
    signed: bool,
}

impl Bindings {
    pub(super) fn new(dag: &Dag, inputs: Inputs, x: Option<Value>) -> Bindings {
        let first = x.and_then(|x| Some((Class::of(x.ty)?, Leaf::Variable(0), x)));
        Bindings {
            inputs,
            leaves: first.into_iter().collect(),
            results: vec![None; dag.nodes.len()],
            inner: vec![None; dag.nodes.len()],
            pivot: None,
            signed: dag.signed,
        }
    }

    fn pivot(&mut self, dice: &mut Dice, width: u32) -> u32 {
        *self.pivot.get_or_insert_with(|| literals::position(dice, width)) % width
    }

    fn distance(&mut self, dice: &mut Dice, width: u32) -> u128 {
        let is_first = self.pivot.is_none();
        let pivot = self.pivot(dice, width);
        let distance = match dice.below(16) {
            0 => dice.of(&[width, width + 1, 2 * width - 1, width + pivot, pivot.wrapping_neg()]),
            15 => (8 * dice.between(1, 8)).wrapping_mul(dice.of(&[1, u32::MAX])),
            _ if is_first => pivot,
            1..=4 => pivot,
            5..=7 => width - pivot,
            8 | 9 => pivot.wrapping_add(dice.of(&[1, u32::MAX])),
            _ => literals::position(dice, width),
        };
        distance as i32 as u128
    }

    fn constant(&mut self, dice: &mut Dice, ty: ScalarTy, site: Site) -> Scalar {
        let width = ty.size() as u32 * 8;
        let fitting = match (ty, site.inner, site.op) {
            (ScalarTy::Int(_), Some(inner), _) if dice.chance(30) => {
                Some(constants::answer(dice, inner.bits, inner.is_distance, width))
            }
            (ScalarTy::Int(_), _, Some(op)) if dice.chance(55) => constants::usual(dice, op, width),
            _ => None,
        };
        fitting.map_or_else(|| self.related(dice, ty, site.other), |bits| Scalar::new(ty, bits))
    }

    /// An edge, or a value that bears on the pivot, on an earlier constant or on `other`.
    fn related(&mut self, dice: &mut Dice, ty: ScalarTy, other: Option<Value>) -> Scalar {
        let width = ty.size() as u32 * 8;
        let earlier = self.leaves.iter().rev().find_map(|&(class, leaf, value)| {
            (matches!((class, leaf), (Class::Int(_), Leaf::Constant(_)))).then_some(value)
        });
        let roll = dice.below(20);
        let bits = match (ty, other, earlier) {
            (ScalarTy::Float(_), Some(other), _) if roll < 4 && other.ty == ty => {
                other.bits ^ dice.of(&[0, 1 << (width - 1)])
            }
            (ScalarTy::Int(_), Some(other), _) if roll < 3 => {
                // Equal to the other operand, or just enough to carry it over an edge.
                let (other, sign) = (other.extended(), 1 << (width - 1));
                let edges = [0, sign].map(|edge: u128| edge.wrapping_sub(other));
                let near = dice.of(&[other, other, other, edges[0], edges[1], other ^ sign]);
                near.wrapping_add(dice.of(&[0, 0, 1, u128::MAX]))
            }
            (ScalarTy::Int(_), _, Some(earlier)) if (3..9).contains(&roll) => {
                let c = earlier.extended();
                dice.of(&[c, !c, c.wrapping_neg(), c.wrapping_add(1), c.wrapping_sub(1), c << 1])
            }
            (ScalarTy::Int(_), ..) if roll >= if self.pivot.is_some() { 13 } else { 17 } => {
                let k = self.pivot(dice, width);
                let (low, high) = (mask(k), mask(width - k));
                dice.of(&[1 << k, 1 << k, low, !low, high, !high, k.into(), (width - 1).into()])
            }
            (ScalarTy::Int(_), ..) if dice.chance(35) => dice.of(&[0, 0, 1, u128::MAX]),
            _ => return literals::edge(dice, ty),
        };
        Scalar::new(ty, bits)
    }
}

impl Generator<'_> {
    pub(super) fn bind(
        &mut self,
        bindings: &mut Bindings,
        (class, leaf): (Class, Leaf),
        site: Site,
    ) -> Option<Value> {
        if let Some(bound) = bindings.leaves.iter().find(|it| (it.0, it.1) == (class, leaf)) {
            return Some(bound.2);
        }
        let (dice, ty) = (&mut self.dice, class.ty(bindings.signed));
        let value = match leaf {
            Leaf::Constant(_) => bindings.constant(dice, ty, site).into(),
            Leaf::Fresh => return Some(bindings.constant(dice, ty, site).into()),
            Leaf::Distance { width, .. } => Scalar::new(ty, bindings.distance(dice, width)).into(),
            Leaf::Exactly(value) => Scalar::new(ty, value as u128).into(),
            Leaf::Width { less, width } => Scalar::new(ty, (width - less).into()).into(),
            Leaf::Complement { index, width } => {
                let near = self.bind(bindings, (class, Leaf::Distance { index, width }), site)?;
                let whole = width + self.dice.of(&[1, 1, 1, 1, 1, 1, 0, 2]) - 1;
                Scalar::new(ty, u128::from(whole).wrapping_sub(near.bits)).into()
            }
            Leaf::ConversionEdge(width) => {
                let edge = literals::conversion_edge(dice, ty, width);
                match bindings.inputs {
                    Inputs::Literal => edge.into(),
                    Inputs::Any | Inputs::Invariant => self.aim(edge, true)?,
                }
            }
            Leaf::Variable(_) => self.variable(bindings, ty, site.other)?,
        };
        bindings.leaves.push((class, leaf, value));
        Some(value)
    }

    fn variable(
        &mut self,
        bindings: &mut Bindings,
        ty: ScalarTy,
        other: Option<Value>,
    ) -> Option<Value> {
        let wanted = |g: &mut Self, bindings: &mut Bindings| match g.dice.chance(30) {
            true => literals::input(&mut g.dice, ty),
            false => bindings.related(&mut g.dice, ty, other),
        };
        match bindings.inputs {
            Inputs::Literal => Some(wanted(self, bindings).into()),
            Inputs::Invariant => {
                let wanted = literals::input(&mut self.dice, ty);
                self.hidden(wanted)
            }
            Inputs::Any if self.dice.chance(12) => {
                let wanted = wanted(self, bindings);
                self.aim(wanted, false)
            }
            Inputs::Any => {
                if self.dice.chance(self.swarm.load_percent)
                    && let Some(loaded) = self.load_like(ty)
                {
                    return Some(loaded);
                }
                let first = self.input_like(ty)?;
                let is_taken = bindings.leaves.iter().any(|leaf| leaf.2.local() == first.local());
                if !is_taken {
                    return Some(first);
                }
                let second = self.input_like(ty)?;
                if second.local() != first.local() {
                    return Some(second);
                }
                let wanted = wanted(self, bindings);
                let fresh = self.hidden(wanted)?;
                self.scope.values.push(fresh);
                Some(fresh)
            }
        }
    }
}
