//! Expressions before they are written: operators over numbered leaves.

mod compounds;
mod decisions;
mod drawing;
mod levels;

use mirdiff_mir::{FloatTy, ScalarTy};

use self::drawing::Drawing;
use crate::dice::Dice;
use crate::literals::int_of;
use crate::palette::{Group, Op};
use crate::swarm::Swarm;

/// A theme is a few operators that have laws between them. It pays most where there are many operators.
const THEMED_TREES_PERCENT: u32 = 30;
const THEMED_DAGS_PERCENT: u32 = 55;
/// Of the DAGs with many roots.
const DECISIONS_PERCENT: u32 = 20;

/// A type without its sign.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Class {
    Int(u32),
    Float(FloatTy),
    Bool,
}

impl Class {
    pub(crate) fn of(ty: ScalarTy) -> Option<Class> {
        match ty {
            ScalarTy::Int(int) => Some(Class::Int(int.bits())),
            ScalarTy::Float(float) => Some(Class::Float(float)),
            ScalarTy::Bool => Some(Class::Bool),
            ScalarTy::Char => None,
        }
    }

    pub(super) fn ty(self, signed: bool) -> ScalarTy {
        match self {
            Class::Int(width) => ScalarTy::Int(int_of(width, signed)),
            Class::Float(float) => ScalarTy::Float(float),
            Class::Bool => ScalarTy::Bool,
        }
    }

    pub(super) fn width(self) -> u32 {
        self.ty(false).size() as u32 * 8
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaf {
    Variable(u8),
    Constant(u8),
    /// A constant of its own, drawn for the one operator that takes it.
    Fresh,
    Exactly(i8),
    /// A run-time value at which a conversion to a type of this width rounds or saturates.
    ConversionEdge(u32),
    /// A constant distance to shift a value of `width` bits by.
    Distance {
        index: u8,
        width: u32,
    },
    /// `width` less the distance of that index.
    Complement {
        index: u8,
        width: u32,
    },
    /// `width`, or the mask of the distances below it.
    Width {
        less: u32,
        width: u32,
    },
}

pub(super) type NodeId = usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Operation {
    pub(super) op: Op,
    group: Group,
    pub(super) signed: bool,
    operands: [NodeId; 3],
    count: usize,
}

impl Operation {
    pub(super) fn is_shift(&self) -> bool {
        self.group == Group::Shift
    }

    pub(super) fn operands(&self) -> &[NodeId] {
        &self.operands[..self.count]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Node {
    Leaf(Leaf),
    Operation(Operation),
}

/// Nodes may be shared.
pub(super) struct Dag {
    pub(super) nodes: Vec<(Class, Node)>,
    /// The sign of most of its operators.
    pub(super) signed: bool,
}

impl Dag {
    /// A tree of about `size` operators, and its root.
    pub(super) fn tree(dice: &mut Dice, swarm: &Swarm, class: Class, size: u32) -> (Dag, NodeId) {
        let mut drawing =
            Drawing::new(dice, swarm, if size >= 2 { THEMED_TREES_PERCENT } else { 0 });
        let root = drawing.node(class, size);
        (drawing.finish(), root)
    }

    /// Many shallow trees that share their lower parts, and their roots.
    pub(super) fn shared(dice: &mut Dice, swarm: &Swarm, class: Class) -> (Dag, Vec<NodeId>) {
        let mut drawing = Drawing::new(dice, swarm, THEMED_DAGS_PERCENT);
        let mut roots = match drawing.dice.chance(DECISIONS_PERCENT) {
            true => drawing.decisions(class),
            false => drawing.levels(class),
        };
        // A root that an earlier node repeats would show nothing new.
        roots.retain(|&root| !drawing.nodes[..root].contains(&drawing.nodes[root]));
        (drawing.finish(), roots)
    }
}
