use std::cell::Cell;

use arbitrary::Unstructured;
use mirdiff_mir::{Case, Target, TerminatorKind, print, validate};

use super::super::{DETOURS, Edit, IN_GROUPS, LEAPS, POLISH, STRUCTURE, Subject, edit};
use super::{Symptoms, assert_same, parse, printed};
use crate::search::{Halt, Search};
use crate::sweep::Sweep;

/// Generated programs that are defined.
fn generated() -> impl Iterator<Item = Case> {
    let generate = |seed| {
        let bytes = mirdiff_generate::seed_bytes(seed);
        let mut case = mirdiff_generate::generate(&mut Unstructured::new(&bytes), Target::HOST);
        case.header.args.truncate(1);
        case
    };
    (0..).map(generate).filter(|case| printed(case).is_some())
}

#[test]
fn sweeping_keeps_what_a_program_does() {
    for case in generated().take(40) {
        for sweep in [Sweep::Unused, Sweep::Dead, Sweep::Everything] {
            let mut swept = case.clone();
            sweep.apply(&mut swept);
            assert_eq!(validate::case(&swept), Ok(()), "{sweep:?} of\n{}", print::case(&case));
            assert_eq!(printed(&swept), printed(&case), "{sweep:?} of\n{}", print::case(&case));
        }
    }
}

/// The interpreter would panic on what the validator wrongly accepts.
#[test]
fn no_edit_of_a_generated_program_leads_to_a_panic() {
    let passes = [LEAPS, IN_GROUPS, STRUCTURE, POLISH, DETOURS].concat();
    let mut defined = 0;
    for (round, case) in generated().take(8).enumerate() {
        let divergence = Symptoms::new(&[]).divergence(&case).unwrap();
        let subject = Subject::new(&case, &divergence);
        for edits in passes.iter().map(|pass| pass(&subject)) {
            for edit in edits.iter().skip(round % 2).step_by(edits.len() / 2 + 1) {
                let mut candidate = case.clone();
                edit(&mut candidate);
                Sweep::Everything.apply(&mut candidate);
                defined += usize::from(
                    validate::case(&candidate).is_ok() && printed(&candidate).is_some(),
                );
            }
        }
    }
    assert!(defined > 100, "{defined}");
}

#[test]
fn a_generated_program_comes_down_to_the_one_operation_that_matters() {
    for case in generated().filter(|case| print::case(case).contains("= Shr(")).take(3) {
        let mut judge = Symptoms::new(&["= Shr("]);
        let mut search = Search::new(judge.start(case), &mut judge, &|| false);
        assert!(search.run().is_ok());
        let best = &search.best.case;
        assert!(best.program.statement_count() <= 4, "{}", print::case(best));
    }
}

const TWO_CALLS: &str = "
    fn step(_1: u32) -> u32 { bb0: { _0 = Mul(copy _1, const 3_u32); return; } }
    fn main() -> u32 { let _1: u32; let _2: u32;
        bb0: { _1 = step(const 1_u32) ->> bb1; }
        bb1: { _2 = step(copy _1) ->> bb2; }
        bb2: { _0 = copy _2; return; } }";

#[test]
fn a_slow_engine_is_asked_in_far_fewer_batches() {
    let batches = [1, 32].map(|batch_size| {
        let mut judge =
            Symptoms { batch_size, ..Symptoms::new(&["Mul(", "const 3_", "returned 9_"]) };
        let mut search = Search::new(judge.start(parse(TWO_CALLS)), &mut judge, &|| false);
        assert!(search.run().is_ok());
        assert_eq!(search.best.case.program.statement_count(), 2);
        judge.batches
    });
    assert!(batches[1] * 2 < batches[0], "{batches:?}");
}

#[test]
fn a_failure_that_needs_dead_code_keeps_it() {
    let input = "fn main() -> u32 { let _1: u32; let _2: u32; let _3: u32;
        bb0: { _1 = Not(const 0_u32); _2 = const 1_u32; _3 = Add(copy _2, copy _2); _0 = const 7_u32; return; } }";
    let expected = "fn main() -> u32 { let _1: u32; bb0: { _1 = Not(const 0_u32); _0 = const 7_u32; return; } }";
    let mut judge = Symptoms::new(&["Not(", "returned 7_u32"]);
    let mut search = Search::new(judge.start(parse(input)), &mut judge, &|| false);
    assert!(search.run().is_ok());
    assert_same(&search.best.case, expected);
}

#[test]
fn stopping_keeps_the_best_so_far() {
    let case = generated().next().unwrap();
    let (before, asked) = (case.program.statement_count(), Cell::new(0));
    let should_stop = || asked.replace(asked.get() + 1) == 5;
    let mut judge = Symptoms::new(&[]);
    let mut search = Search::new(judge.start(case), &mut judge, &should_stop);
    assert!(matches!(search.run(), Err(Halt::Stopped)));
    assert!(search.best.case.program.statement_count() < before);
    assert!(printed(&search.best.case).is_some());
}

/// A changed byte of the encoding reaches values that no edit and no text would make.
#[test]
fn no_engine_panics_on_a_corrupted_program_that_the_validator_accepts() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut accepted, mut rejected) = (0, 0);
    for case in generated().filter(|case| case.program.statement_count() < 200).take(10) {
        let bytes = postcard::to_stdvec(&case).unwrap();
        for _ in 0..60 {
            let mut bytes = bytes.clone();
            let position = random.usize(..bytes.len());
            let byte = &mut bytes[position];
            *byte = if random.bool() { *byte ^ 1 } else { random.u8(..24) };
            // Decoding an index of more than 32 bits panics.
            let decoded = mirdiff_oracle::catch_own_bug(|| postcard::from_bytes::<Case>(&bytes));
            let Ok(Ok(changed)) = decoded else { continue };
            if validate::case(&changed).is_err() {
                rejected += 1;
            } else if changed != case {
                accepted += 1;
                printed(&changed);
                print::case(&changed);
                if let Ok(image) = mirdiff_interp::image(&changed.program, &Default::default()) {
                    mirdiff_jit::clif_text(&changed.program, &image, &Default::default()).unwrap();
                }
            }
        }
    }
    assert!(accepted > 20 && rejected > 20, "{accepted} and {rejected}");
}

#[test]
fn smaller_constants_do_not_lengthen_a_loop_step_by_step() {
    let case = parse(
        "//@ args: 8191_u32
        fn main(_1: u32) -> () {
            bb0: { goto -> bb1; }
            bb1: { _1 = Sub(copy _1, const 1_u32); _0 = observe(copy _1) ->> bb2; }
            bb2: { switchInt(copy _1) -> [8190: bb3, otherwise: bb1]; }
            bb3: { return; }
        }",
    );
    /// Doubles the rounds, as clearing a low bit of the bound does.
    fn lower_bound<'a>(_: &'a Subject) -> Vec<Edit<'a>> {
        vec![edit(|case| {
            for block in &mut case.program.functions.raw[0].body.blocks {
                if let TerminatorKind::SwitchInt { cases, .. } = &mut block.terminator.kind {
                    cases[0].0 &= cases[0].0.saturating_sub(1);
                }
            }
        })]
    }
    let mut judge = Symptoms::new(&[]);
    let mut search = Search::new(judge.start(case), &mut judge, &|| false);
    assert!(search.wander(lower_bound).is_ok_and(|has_edited| has_edited));
    let longest = judge.most_observations;
    assert!((100..1000).contains(&longest), "{longest}");
}
