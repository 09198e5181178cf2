//! What must hold for generated programs as a whole.

use std::collections::BTreeSet;

use arbitrary::Unstructured;
use mirdiff_generate::{generate, generate_for_rustc, seed_bytes};
use mirdiff_interp::Options;
use mirdiff_mir::{Case, Census, Construct, Form, Target, print, validate};
use strum::VariantArray;

fn well_formed(bytes: &[u8], target: Target) -> Case {
    let case = generate(&mut Unstructured::new(bytes), target);
    if let Err(invalid) = validate::case(&case) {
        panic!("{invalid}\n{}", print::case(&case));
    }
    case
}

#[test]
fn any_bytes_give_a_well_formed_program() {
    for len in (0..600).step_by(7) {
        well_formed(&seed_bytes(len as u64)[..len], Target::HOST);
    }
    for byte in (0..=255).step_by(3) {
        well_formed(&[byte; 4000], Target::HOST);
    }
}

#[test]
fn the_same_bytes_give_the_same_program() {
    for bytes in (0..20).map(seed_bytes) {
        assert_eq!(well_formed(&bytes, Target::HOST), well_formed(&bytes, Target::HOST));
    }
}

#[test]
fn programs_survive_printing_and_parsing() {
    for seed in 0..150 {
        let text = print::case(&well_formed(&seed_bytes(seed), Target::HOST));
        let parsed = mirdiff_read::parse("generated.mir", &text, &Default::default());
        assert_eq!(
            print::case(&parsed.unwrap_or_else(|error| panic!("seed {seed}: {error}"))),
            text
        );
    }
}

#[test]
fn programs_are_defined_and_execute_every_construct() {
    const PROGRAMS: usize = 3000;
    let (mut executed, mut first_defined, mut others_defined, mut others) =
        (Census::default(), 0, 0, 0);
    for seed in 0..PROGRAMS {
        let target = Target::VARIANTS[seed % Target::VARIANTS.len()];
        let case = well_formed(&seed_bytes(seed as u64), target);
        let run = |args| mirdiff_interp::run(&case.program, args, &Options::default());
        let first = run(&case.runs()[0]);
        match first.result {
            Ok(_) => first_defined += 1,
            Err(stop) => eprintln!("seed {seed}: {stop}"),
        }
        assert!(!first.depends_on_layout, "seed {seed} cannot be compared with rustc");
        for (function, block) in first.blocks {
            let body = &case.program.functions[function].body;
            for statement in &body.blocks[block].statements {
                executed.add_statement(&case.program, body, &statement.kind);
            }
            executed.add_terminator(&case.program, body, &body.blocks[block].terminator.kind);
        }
        others += 1;
        others_defined += usize::from(run(&case.runs()[1]).result.is_ok());
    }
    assert!(first_defined * 100 >= PROGRAMS * 99, "only {first_defined} of {PROGRAMS} are defined");
    assert!(others_defined * 100 >= others * 75, "only {others_defined} of {others} run again");

    let executed: BTreeSet<String> = executed.by_name().into_keys().collect();
    // To execute `unreachable` is undefined.
    let expected = Construct::all().filter(|it| *it != Construct::Other(Form::Unreachable));
    let missing: Vec<_> =
        expected.map(|it| it.to_string()).filter(|it| !executed.contains(it)).collect();
    assert!(missing.is_empty(), "never executed: {missing:?}");
}

#[test]
fn programs_for_rustc_are_defined_and_have_what_its_bugs_need() {
    const PROGRAMS: u64 = 1000;
    let (mut comparable, mut text) = (0, String::new());
    for seed in 0..PROGRAMS {
        let case = generate_for_rustc(&mut Unstructured::new(&seed_bytes(seed)));
        validate::case(&case).unwrap_or_else(|invalid| panic!("seed {seed}: {invalid}"));
        let run = mirdiff_interp::run(&case.program, &case.runs()[0], &Options::default());
        comparable += u64::from(run.result.is_ok() && !run.depends_on_layout);
        text += &print::case(&case);
    }
    assert!(comparable * 100 >= PROGRAMS * 98, "only {comparable} of {PROGRAMS} can be compared");
    for wanted in ["lang = \"box\"", "switchInt(move", "(move (_", "&&", "extern \"C\"", "tailcall"]
    {
        assert!(text.matches(wanted).count() >= 10, "too few programs have `{wanted}`");
    }
}
