//! The one table of things that a program can do next.

use crate::builder::Action;
use crate::dice::Dice;
use crate::{calls, dataflow, flow, memory, terms, tree};

struct Family {
    /// The share of programs that use the family, among those with more than expressions.
    percent: u32,
    actions: &'static [(u32, Action)],
}

const EXPRESSIONS: &[(u32, Action)] =
    &[(18, tree::compute), (7, tree::compute_many), (1, tree::reassign), (2, tree::fold)];

/// Their weights grow with the program's share of vectors.
const VECTORS: &[(u32, Action)] =
    &[(16, terms::vector), (2, terms::reassign), (2, terms::reduce), (1, terms::rare_float)];

const FAMILIES: &[Family] = &[
    Family {
        percent: 50,
        actions: &[
            (8, flow::branch),
            (4, flow::switch),
            (3, flow::counted_loop),
            (2, flow::side_exit),
            (1, flow::assertion),
        ],
    },
    Family {
        percent: 45,
        actions: &[
            (25, memory::store),
            (15, memory::load),
            (14, memory::update),
            (4, memory::store_back),
            (5, memory::alias),
            (14, memory::view),
            (3, memory::buffer),
            (4, memory::indexed_view),
            (2, memory::unaligned),
            (2, memory::volatile),
            (12, memory::atomic),
            (2, memory::bulk),
            (2, memory::pointer_arithmetic),
            (1, memory::reallocate),
            (4, memory::writer),
            (3, memory::conditional_store),
            (3, flow::pointer_loop),
        ],
    },
    Family {
        percent: 30,
        actions: &[
            (8, memory::object),
            (10, memory::inspect),
            (8, memory::overwrite),
            (5, memory::borrow),
            (2, memory::slice),
            (3, memory::global),
            (2, memory::reinterpret),
            (2, memory::choose),
            (1, memory::cell),
            (1, memory::measure),
            (2, memory::large_array),
        ],
    },
    Family {
        percent: 45,
        actions: &[
            (6, calls::new_function),
            (6, calls::again),
            (2, calls::recursion),
            (3, calls::native),
            (1, calls::trait_object),
        ],
    },
    Family { percent: 15, actions: &[(5, calls::guard), (4, calls::catch)] },
    Family { percent: 10, actions: &[(2, flow::near_trap)] },
];

pub(crate) fn draw(dice: &mut Dice, vector_percent: u32) -> Vec<(u32, Action)> {
    let mut drawn = EXPRESSIONS.to_vec();
    for (weight, _) in &mut drawn {
        *weight *= dice.of(&[1, 2, 2, 6]);
    }
    drawn.extend(VECTORS.iter().map(|&(weight, action)| (weight * vector_percent / 8, action)));
    // Most of a compiler's rules are about expressions, and the rarest shapes are there.
    if dice.chance(30) {
        drawn.push((dice.of(&[0, 30, 90]), tree::compute_many));
        return drawn;
    }
    for family in FAMILIES {
        if dice.chance(family.percent) {
            drawn.extend(dice.skew(family.actions, 75).into_iter().filter(|it| it.0 > 0));
        }
    }
    drawn
}

/// For rustc. The first is the one that every program has.
const DATAFLOW: &[(u32, Action)] = &[
    (24, dataflow::assign),
    (5, dataflow::object),
    (6, dataflow::duplicate),
    (8, dataflow::point),
    (12, dataflow::stale_fact),
    (6, dataflow::rebuild),
    (4, dataflow::hide),
    (8, dataflow::match_to_values),
    (5, dataflow::match_and_rebuild),
    (3, dataflow::match_pair),
    (3, dataflow::decoy),
    (12, dataflow::call),
    (4, flow::branch),
    (2, flow::counted_loop),
    (2, memory::inspect),
    (2, memory::choose),
    (1, memory::cell),
    (1, calls::new_function),
    (2, tree::compute),
];

pub(crate) fn draw_dataflow(dice: &mut Dice) -> Vec<(u32, Action)> {
    dice.skew(DATAFLOW, 70)
}
