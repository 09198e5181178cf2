//! Terms: trees of CLIF instructions, and the MIR that is lowered to them.
//!
//! Cranelift's rules speak of CLIF, so a term does too. Terms come from two places: they are drawn
//! at random, mostly over vectors, and they are read off the patterns of rules. Either way a term has
//! its types and constants, and leaves its variables open until it is written into a program. So it
//! can be kept, changed a little, and written into another.

mod constants;
mod drawing;
mod leaves;
mod memory;
pub(crate) mod opcodes;
mod scalars;
mod shuffles;
mod vectors;
mod writing;

use serde::{Deserialize, Serialize};

pub(crate) use self::constants::{constant_for, repeated};
pub(crate) use self::drawing::{Drawing, immediate_for, rare_float, reassign, reduce, vector};
use self::opcodes::Opcode;
pub(crate) use self::shuffles::mirrored;
use crate::clif_types::Type;

/// Its root is its last node. Operands come before their users, and may be shared.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Term {
    pub(crate) nodes: Vec<Node>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Node {
    pub(crate) ty: Type,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Kind {
    /// A value that the compiler cannot see.
    Variable,
    /// The first lane is in the lowest bits.
    Constant(u128),
    Instruction(Instruction),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Instruction {
    pub(crate) opcode: Opcode,
    /// Indices of nodes. A load has the value in memory as its one operand.
    pub(crate) operands: [Option<usize>; 3],
    /// The index of a condition code, a lane, the bytes of a shuffle, or whether an access swaps.
    pub(crate) immediate: u128,
    /// See [`Slot::Other`](opcodes::Slot::Other).
    pub(crate) other: Type,
}

impl Term {
    pub fn has_constant(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.kind, Kind::Constant(_)))
    }

    pub(crate) fn push(&mut self, ty: Type, kind: Kind) -> usize {
        self.nodes.push(Node { ty, kind });
        self.nodes.len() - 1
    }

    pub(crate) fn instruction(&self, node: usize) -> Option<Instruction> {
        match self.nodes[node].kind {
            Kind::Instruction(instruction) => Some(instruction),
            Kind::Variable | Kind::Constant(_) => None,
        }
    }
}
