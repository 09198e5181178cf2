use arbitrary::Unstructured;
use mirdiff_mir::{Case, Ending, IntTy, Scalar, Target, Trace, print};

use super::{Expectation, Question, Reply, Stage, answer, shape};

fn command(test: &str) -> &str {
    test.lines().find_map(|line| line.strip_prefix("test ")).unwrap()
}

/// Each word of each result that is not the expected one.
#[allow(unsafe_code)]
fn wrong_words(test: &str) -> Vec<u128> {
    let (case, mut jit) = (parse("fn main() -> () { bb0: { return; } }"), crate::Jit::new());
    jit.substitute_file_test(Some(test));
    let compiled = jit.compile(&case.program, &Default::default(), &Default::default());
    // SAFETY: these tests compute wrong values at worst.
    let trace =
        unsafe { compiled.unwrap_or_else(|it| panic!("{it} in\n{test}")).run(&[], 1 << 10) };
    assert!(!trace.observed.is_empty(), "nothing ran in\n{test}");
    trace.observed.chunks(2).filter(|pair| pair[0] != pair[1]).map(|pair| pair[1].bits).collect()
}

fn parse(text: &str) -> Case {
    mirdiff_read::parse("test.mir", text, &Default::default()).unwrap_or_else(|it| panic!("{it}"))
}

fn ask(case: &Case, question: Question) -> Reply {
    let image = mirdiff_interp::image(&case.program, &Default::default()).unwrap();
    answer(&question, &case.program, &image, &case.header.settings).unwrap()
}

fn text(case: &Case, question: Question) -> String {
    let Reply::Text(text) = ask(case, question) else { panic!("no text") };
    text
}

fn expectations(case: &Case) -> Vec<Expectation> {
    let runs = case.runs().iter().filter_map(|args| {
        let run = mirdiff_interp::run(&case.program, args, &Default::default());
        let trace = Trace { ending: run.result.ok()?, observed: run.observed };
        Some(Expectation { args: args.clone(), trace })
    });
    runs.collect()
}

fn file_test(case: &Case) -> String {
    text(case, Question::FileTest(expectations(case)))
}

/// The runtime is written anew for file tests and for the interpreter, so both ways to observe count.
fn generated(seed: u64) -> Case {
    let bytes = mirdiff_generate::seed_bytes(seed);
    let mut case = mirdiff_generate::generate(&mut Unstructured::new(&bytes), Target::HOST);
    let observations = ["calls", "stores"][seed as usize % 2];
    case.header.settings.insert("observations".into(), observations.into());
    case
}

const WIDEN: &str = "//@ args: -3_i8
    fn main(_1: i8) -> i64 { bb0: { _0 = copy _1 as i64 (IntToInt); return; } }";

#[test]
fn a_scalar_entry_is_called_as_it_is() {
    let text = file_test(&parse(&format!("//@ set: opt_level=speed\n{WIDEN}")));
    assert!(text.contains("\nset opt_level=speed\n"), "{text}");
    assert!(text.ends_with("}\n; run: %fn0_main(-3) == -3\n"), "{text}");
    assert_eq!(text.matches("function %").count(), 1);
    assert_eq!(wrong_words(&text), []);
}

#[test]
fn wrong_code_fails_its_file_test_with_a_harness_and_without() {
    let tuple = WIDEN.replace("-> i64", "-> (i64,)").replace("_0 =", "(_0.0: i64) =");
    for program in [WIDEN, &tuple] {
        assert_eq!(wrong_words(&file_test(&parse(program))), []);
        let results =
            wrong_words(&file_test(&parse(&format!("//@ set: sabotage=sextend\n{program}"))));
        assert_eq!(results, [253]);
    }
}

#[test]
fn a_call_that_the_format_cannot_link_is_named() {
    let case = parse("fn main() -> f64 { bb0: { _0 = Rem(const 5_f64, const 3_f64); return; } }");
    let text = file_test(&case);
    assert!(text.contains("It calls `fmod` in mirdiff's runtime"), "{text}");
    assert_eq!(command(&text), "compile");
}

#[test]
fn generated_programs_pass_their_file_tests() {
    let mut ran = 0;
    for case in (0..30).map(generated) {
        let text = file_test(&case);
        if command(&text) == "run" {
            assert_eq!(wrong_words(&text), [], "{}", print::case(&case));
            ran += 1;
        }
    }
    assert!(ran >= 10, "{ran}");
}

#[test]
fn the_stand_in_refuses_what_the_real_runner_refuses() {
    for (head, signature, declaration, complaint) in [
        ("set enable_pinned_reg", "i64", "", "pinned register"),
        ("", "i64", "fn0 = %Memset(i64, i32, i64)", "%Memset is not in the file"),
        ("", "i64", "fn0 = %unused()", "%unused is not in the file"),
        ("", "i64", "gv0 = symbol %data", "has no data"),
        ("", "i64 sarg(8)", "", "`memcpy`"),
    ] {
        let test = format!(
            "test run\n{head}\ntarget x86_64\nfunction %f({signature}) -> i64 {{\n{declaration}\n\
             block0(v0: i64):\nreturn v0\n}}\n; run: %f(1) == 1"
        );
        let error = super::clif::program(&test).err().unwrap().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}

/// Every candidate is accepted, so this goes through all kinds of edit.
#[test]
fn no_smaller_test_fails_on_a_sound_compiler() {
    let (mut random, mut candidates) = (fastrand::Rng::with_seed(16), 0);
    for mut case in (0..12).map(generated) {
        case.header.args.truncate(1);
        let mut test = file_test(&case);
        for _ in 0..if command(&test) == "run" { 12 } else { 0 } {
            let first = random.usize(..test.lines().count() * 4);
            let Some((_, smaller)) = super::clif::shrink(&test, first) else { continue };
            assert_eq!(wrong_words(&smaller), [], "{smaller}");
            (test, candidates) = (smaller, candidates + 1);
        }
    }
    assert!(candidates >= 12, "{candidates}");
}

#[test]
fn every_target_has_a_file_test_and_a_disassembly() {
    let extensions =
        [("x86_64", "movsbq"), ("aarch64", "sxtb"), ("riscv64", "srai"), ("s390x", "lgbr")];
    for (target, instruction) in extensions {
        let case = parse(&format!("//@ target: {target}\n//@ set: has_lse=true\n{WIDEN}"));
        let listing = text(&case, Question::Disassembly);
        assert!(listing.starts_with("; main") && listing.contains(instruction), "{listing}");
        let test = text(&case, Question::FileTest(Vec::new()));
        let feature = if target == "aarch64" { " has_lse" } else { "" };
        assert!(test.contains(&format!("\ntarget {target}{feature}\n")), "{test}");
        assert_eq!(command(&test), "compile");
        super::clif::program(&test).unwrap();
    }
}

#[test]
fn interpreted_clif_gives_what_interpreted_mir_gives() {
    let mut ran = 0;
    for mut case in (0..30).map(generated) {
        // This gives accesses negative offsets.
        case.header.settings.insert("offsets".into(), "biased".into());
        for Expectation { args, trace } in expectations(&case).into_iter().take(1) {
            match ask(&case, Question::Interpretation(Stage::Lowered, args)) {
                Reply::Unable(reason) => {
                    // cranelift-interpreter has no bitcast between a vector and an `i128`.
                    let gaps = ["native code", "lanes wider than 64-bits"];
                    assert!(gaps.iter().any(|gap| reason.contains(gap)), "{reason}");
                }
                reply => {
                    assert_eq!(reply, Reply::Trace(trace), "{}", print::case(&case));
                    ran += 1;
                }
            }
        }
    }
    assert!(ran >= 15, "{ran}");
}

#[test]
fn interpreted_clif_shows_a_wrong_lowering() {
    let case = parse(&format!("//@ set: sabotage=sextend\n{WIDEN}"));
    let ending = Ending::Returned(vec![Scalar::int(IntTy::I64, 253)]);
    let reply = ask(&case, Question::Interpretation(Stage::Lowered, case.runs()[0].clone()));
    assert_eq!(reply, Reply::Trace(Trace { observed: Vec::new(), ending }));
}

#[test]
fn interpreted_clif_traps_on_an_address_that_is_wrong_in_its_upper_half() {
    let case = parse(
        "//@ set: sabotage=sextend\n//@ args: -1_i32
        fn main(_1: i32) -> u8 { let _2: [u8; 2]; let _3: *const u8; let _4: isize; let _5: *const [u8; 2];
            bb0: { _2 = [const 7_u8; 2]; _5 = &raw const _2;
                   _3 = copy _5 as *const u8 (PtrToPtr); _4 = copy _1 as isize (IntToInt);
                   _3 = Offset(copy _3, const 1_isize); _3 = Offset(copy _3, copy _4);
                   _0 = copy (*_3); return; } }",
    );
    let reply = ask(&case, Question::Interpretation(Stage::Lowered, case.runs()[0].clone()));
    assert!(matches!(reply, Reply::Trap(_)), "{reply:?}");
}

#[test]
fn a_shape_has_the_operations_and_cranelifts_own_settings() {
    let case = parse(&format!("//@ set: opt_level=speed\n//@ set: scaling=shift\n{WIDEN}"));
    let shape = shape(&case.program, &Default::default(), &case.header.settings).unwrap();
    assert_eq!(Vec::from_iter(shape), ["opt_level=speed", "sextend"]);
}
