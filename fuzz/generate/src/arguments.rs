//! The entry's sets of arguments. Compiling costs far more than running, so there are several.

use mirdiff_mir::{Scalar, ScalarTy};

use crate::dice::Dice;
use crate::literals;
use crate::swarm::Swarm;

/// How many of its extremes each parameter takes, one in a set.
const EXTREME_SETS: usize = 4;

pub(crate) struct Parameter {
    pub(crate) first: Scalar,
    /// The same in every set.
    pub(crate) is_invariant: bool,
}

pub(crate) fn parameters(dice: &mut Dice, swarm: &Swarm) -> Vec<Parameter> {
    (0..dice.between(5, 12))
        .map(|_| {
            let ty = swarm.scalar_ty(dice);
            Parameter { first: literals::input(dice, ty), is_invariant: dice.chance(12) }
        })
        .collect()
}

/// The first set is the one that the program is written with.
pub(crate) fn sets(dice: &mut Dice, parameters: &[Parameter]) -> Vec<Vec<Scalar>> {
    let mut sets = vec![Vec::new(); 3 + EXTREME_SETS];
    for &Parameter { first, is_invariant } in parameters {
        let mut values = vec![first; sets.len()];
        if !is_invariant {
            // Where the first stays, operands that were aimed with it still hit.
            values[1] = if dice.chance(25) { first } else { literals::edge(dice, first.ty) };
            values[2] = alike(dice, first.ty, &sets[2]);
            let mut extremes = literals::extremes(dice, first.ty).to_vec();
            values[3..].fill_with(|| extremes.swap_remove(dice.below(extremes.len())));
        }
        sets.iter_mut().zip(values).for_each(|(set, value)| set.push(value));
    }
    sets
}

/// Mostly an earlier argument of the set, or its neighbour.
fn alike(dice: &mut Dice, ty: ScalarTy, earlier: &[Scalar]) -> Scalar {
    let is_int = |ty| matches!(ty, ScalarTy::Int(_));
    let peers = earlier.iter().filter(|arg| arg.ty == ty || is_int(arg.ty) && is_int(ty));
    match dice.among(peers).filter(|_| dice.chance(65)) {
        Some(peer) => {
            let step = if is_int(ty) { dice.of(&[0, 0, 1, u128::MAX]) } else { 0 };
            Scalar::new(ty, peer.bits.wrapping_add(step))
        }
        None => literals::input(dice, ty),
    }
}

#[cfg(test)]
mod tests {
    use mirdiff_mir::IntTy;

    use super::*;

    fn short(value: i16) -> Scalar {
        Scalar::int(IntTy::I16, value as u128)
    }

    #[test]
    fn a_parameter_meets_four_extremes_unless_it_is_steady() {
        let parameters =
            [false, true].map(|is_invariant| Parameter { first: short(77), is_invariant });
        for seed in 0..20 {
            let sets = sets(&mut Dice::new(&crate::seed_bytes(seed)), &parameters);
            let extremes = [0, 1, -1, i16::MIN, i16::MAX].map(short);
            let met = extremes.iter().filter(|extreme| sets.iter().any(|set| set[0] == **extreme));
            assert!(met.count() >= 4, "seed {seed}");
            assert_eq!(sets[0][0], short(77));
            assert!(sets.iter().all(|set| set[1] == short(77)));
        }
    }
}
