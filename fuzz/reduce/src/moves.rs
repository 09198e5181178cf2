//! Whether a run reads a local after moving it.
//!
//! Outside a call the interpreter takes a move for a copy, but Rust has not settled that. A report
//! whose program relies on it would be argued about and not fixed, so reduction must not lead there.

use mirdiff_mir::{Access, Case, Local, Place, TerminatorKind};
use rustc_hash::FxHashSet;

use crate::profile::Profile;

pub(crate) fn reads_moved_local(case: &Case, run: usize) -> bool {
    // By the depth of their frame.
    let mut moved = FxHashSet::<(usize, Local)>::default();
    let mut reads_moved = false;
    for visit in Profile::new(case, run).path {
        if visit.block.index() == 0 {
            moved.retain(|(depth, _)| *depth < visit.depth);
        }
        let mut step = |accesses: &mut Vec<(Place, Access)>| {
            accesses.sort_by_key(|(_, access)| *access == Access::Write);
            for (place, access) in accesses.drain(..) {
                let local = (visit.depth, place.local);
                match access {
                    Access::Write if !place.is_indirect() => drop(moved.remove(&local)),
                    _ => reads_moved |= moved.contains(&local),
                }
                if access == Access::Move && place.as_local().is_some() {
                    moved.insert(local);
                }
            }
        };
        let (block, mut accesses) =
            (&case.program.functions[visit.function].body.blocks[visit.block], Vec::new());
        for statement in &block.statements {
            statement.kind.visit_places(|place, access| accesses.push((place.clone(), access)));
            step(&mut accesses);
        }
        // The interpreter sees to the moves of a call.
        let is_call = matches!(block.terminator.kind, TerminatorKind::Call { .. });
        block.terminator.kind.visit_places(|place, access| {
            accesses.push((
                place.clone(),
                if is_call && access == Access::Move { Access::Copy } else { access },
            ))
        });
        if block.terminator.kind == TerminatorKind::Return {
            accesses.push((Local::RETURN.into(), Access::Copy));
        }
        step(&mut accesses);
    }
    reads_moved
}

#[cfg(test)]
mod tests {
    use arbitrary::Unstructured;
    use mirdiff_generate::{generate_for_rustc, seed_bytes};

    use super::reads_moved_local;

    #[test]
    fn a_read_counts_only_between_a_move_and_the_next_write() {
        let reads = |statements: &str| {
            let text = format!(
                "//@ args: 1_u8\nfn main(_1: u8) -> u8 {{ let _2: u8; bb0: {{ {statements} return; }} }}"
            );
            reads_moved_local(&mirdiff_read::parse("test", &text, &Default::default()).unwrap(), 0)
        };
        assert!(reads("_2 = move _1; _0 = copy _1;"));
        assert!(reads("_0 = copy _1; _2 = move _0;"));
        assert!(!reads("_1 = Not(move _1); _2 = copy _1; _0 = move _1;"));
    }

    #[test]
    fn no_program_for_rustc_relies_on_it() {
        for seed in 0..500 {
            let case = generate_for_rustc(&mut Unstructured::new(&seed_bytes(seed)));
            assert!(
                !reads_moved_local(&case, 0),
                "seed {seed}:\n{}",
                mirdiff_mir::print::case(&case)
            );
        }
    }
}
