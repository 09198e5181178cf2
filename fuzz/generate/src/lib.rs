//! Turns bytes into a defined, deterministic and terminating program.
//!
//! The generator runs the interpreter while it writes. Each statement is executed as soon as it is
//! appended, so every value is known, operands can be aimed at edges, and a step that turns out
//! undefined is taken back instead of being guarded. Larger constructs are transactions: a loop
//! whose second iteration goes wrong is rolled back whole. A branch that is not taken is written on
//! a copy of the machine, so that other arguments can take it.
//!
//! Only the first set of arguments is known to be defined. The oracle drops the others that are not.
//!
//! The modules lie in layers, and each imports only from those below it.
//!
//! | Layer | Modules |
//! |---|---|
//! | Which actions a program has, and its entry | `actions`, `entry` |
//! | Actions, by family | `dataflow`, `calls`, `flow`, `memory`, `terms` with `aim`, `tree` |
//! | What every action needs | `operands`, `observe`, `regions` |
//! | Appending, running and taking back | `builder` |
//! | What is in scope | `scope`, `spot`, `values` |
//! | What one program is about | `swarm`, `arguments` |
//! | Drawing | `dice`, `literals`, `palette`, `clif_types` |
//!
//! Programs nest, so the methods of the `Generator` are recursive all the same: a branch is filled
//! with further actions, and an operand may be a whole expression or aggregate.

mod actions;
mod aim;
mod arguments;
mod builder;
mod calls;
mod clif_types;
mod dataflow;
mod dice;
mod entry;
mod flow;
mod literals;
mod memory;
mod observe;
mod operands;
mod palette;
mod regions;
mod scope;
mod spot;
mod swarm;
mod terms;
mod tree;
mod values;

use arbitrary::Unstructured;
use mirdiff_mir::{Case, Target};

use crate::dice::Dice;
use crate::swarm::Swarm;
#[doc(hidden)]
pub use crate::{aim::Aimer, terms::Term};

/// Uses up the rest of `bytes`. Fewer bytes give a shorter program, and none an empty one.
pub fn generate(bytes: &mut Unstructured, target: Target) -> Case {
    generate_around(bytes, target, &[])
}

/// With any terms, the program is little more than those.
#[doc(hidden)]
pub fn generate_around(bytes: &mut Unstructured, target: Target, terms: &[Term]) -> Case {
    let rest = bytes.bytes(bytes.len()).unwrap_or_default();
    let mut dice = Dice::new(rest);
    let (mut swarm, actions) = Swarm::draw(&mut dice, actions::draw);
    if !terms.is_empty() {
        swarm.suit(&Vec::from_iter(terms.iter().flat_map(|term| &term.nodes).map(|node| node.ty)));
    }
    entry::program(dice, swarm, actions, target, terms)
}

/// Most of these programs move values between places and functions, which is what rustc optimizes.
#[doc(hidden)]
pub fn generate_for_rustc(bytes: &mut Unstructured) -> Case {
    let mut dice = Dice::new(bytes.bytes(bytes.len()).unwrap_or_default());
    let (mut swarm, mut actions) = Swarm::draw(&mut dice, actions::draw);
    if dice.chance(dataflow::PROGRAMS_PERCENT) {
        actions = actions::draw_dataflow(&mut dice);
        swarm.turn_to_dataflow(&mut dice);
    }
    entry::program(dice, swarm, actions, Target::HOST, &[])
}

/// Enough random bytes for the largest program.
pub fn seed_bytes(seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; 32 << 10];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
