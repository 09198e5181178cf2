//! Every choice is correct, and none is without effect.

use mirdiff_jit::{Jit, STACK_SIZE, clif_text, setting_values};
use mirdiff_mir::{Image, Target};

use crate::{corpus, random_settings, run, settings};

#[test]
fn the_corpus_gives_its_traces_under_drawn_settings() {
    on_a_large_stack(run_corpus);
}

/// `frame_padding` is more than a test's own thread has.
fn on_a_large_stack(test: fn()) {
    std::thread::Builder::new().stack_size(STACK_SIZE).spawn(test).unwrap().join().unwrap();
}

fn run_corpus() {
    let (mut jit, mut rng) = (Jit::new(), fastrand::Rng::with_seed(1));
    for (name, case) in corpus(Target::HOST) {
        for _ in 0..6 {
            let settings = random_settings(&mut rng, Target::HOST);
            assert_eq!(
                run(&mut jit, &case, &Image::default(), &settings),
                case.header.expect,
                "{name} {settings:?}"
            );
        }
    }
}

#[test]
fn switching_mechanisms_off_changes_no_trace() {
    let (mut jit, mechanisms) =
        (Jit::new(), ["slot_packing", "load_merging", "load_forwarding", "store_removal"]);
    let without = mechanisms.map(|name| format!("without_{name}=true")).join(" ");
    let settings = settings(&format!("opt_level=speed {without}"));
    for (name, case) in corpus(Target::HOST) {
        assert_eq!(
            run(&mut jit, &case, &Image::default(), &settings),
            case.header.expect,
            "{name}"
        );
    }
}

#[test]
fn each_value_of_each_choice_changes_some_clif_and_no_trace() {
    on_a_large_stack(try_each_choice);
}

fn try_each_choice() {
    let names = "scalars aggregates slots frame_padding literals wide_literals wide_ops narrow_ops \
        lanes overflow saturation shift_amounts rotates counts unary_ops compares three_way idioms \
        float_signs float_min_max float_to_int diamonds selects conditions switches cold_blocks \
        traps notrap aligned readonly alias_regions byte_order offsets scaling copies copy_order \
        observations black_box call_conv extension struct_passing in_place calls forwarders unwinding \
        stack_limit markers vectors vector_forms trap_branches jumps try_calls interruptions";
    let (mut jit, image) = (Jit::new(), Image::default());
    let mut corpus = corpus(Target::HOST);
    corpus.push(("idioms".into(), crate::parse(include_str!("idioms.mir"), Target::HOST)));
    corpus.sort_by_key(|(_, case)| case.program.statement_count());
    let plain: Vec<_> = corpus
        .iter()
        .map(|(_, case)| clif_text(&case.program, &image, &settings("")).unwrap())
        .collect();
    for name in names.split_whitespace() {
        for value in setting_values(name).into_iter().skip(1).filter(|value| *value != "mixed") {
            let settings = settings(&format!("{name}={value}"));
            let mut cases = corpus.iter().zip(&plain);
            let changed = cases.find(|((_, case), plain)| {
                clif_text(&case.program, &image, &settings).unwrap() != **plain
            });
            let ((file, case), _) =
                changed.unwrap_or_else(|| panic!("{name}={value} changes nothing"));
            assert_eq!(
                run(&mut jit, case, &image, &settings),
                case.header.expect,
                "{file} {name}={value}"
            );
        }
    }
}
