//! What the corpus must hold for the interpreter's sake.

use std::fs;
use std::path::{Path, PathBuf};

use mirdiff_interp::{Globals, Machine, Options, Stop, Ub, Why};
use mirdiff_mir::{Case, Target};
use strum::VariantArray;
use walkdir::WalkDir;

fn cases(folder: &str, target: Target) -> impl Iterator<Item = (PathBuf, Case)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus").join(folder);
    let paths = WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "mir")).map(move |path| {
        let options = mirdiff_read::Options { target: Some(target), ..Default::default() };
        let case = mirdiff_read::load(&path, &options).unwrap_or_else(|error| panic!("{error}"));
        (path, case.case)
    })
}

fn options(case: &Case) -> Options {
    Options { aliasing: !case.header.ignore_aliasing, ..Options::default() }
}

#[test]
fn every_reason_to_stop_has_a_case_and_a_twin_that_runs() {
    let mut missing: Vec<Stop> = Ub::VARIANTS.iter().copied().map(Stop::from).collect();
    missing.extend(Why::VARIANTS.iter().copied().map(Stop::from));
    for (path, case) in cases("ub", Target::X86_64).chain(cases("nondeterminism", Target::X86_64)) {
        let result = mirdiff_interp::run(&case.program, &case.runs()[0], &options(&case)).result;
        let stem = path.file_stem().unwrap().to_str().unwrap();
        assert_eq!(result.is_ok(), stem.ends_with("_twin"), "{stem}: {result:?}");
        if let Err(stop) = result {
            let twin = path.with_file_name(format!("{stem}_twin.mir"));
            assert!(fs::exists(twin).unwrap(), "{stem} has no twin");
            missing.retain(|it| *it != stop);
        }
    }
    assert_eq!(missing, []);
}

#[test]
fn memory_cases_hold_in_either_byte_order() {
    for target in [Target::X86_64, Target::S390x] {
        let folders = ["ub", "nondeterminism", "memory", "heap"];
        for (path, case) in folders.iter().flat_map(|folder| cases(folder, target)) {
            let mut lines = Vec::new();
            for args in case.runs() {
                let run = mirdiff_interp::run(&case.program, args, &options(&case));
                lines.extend(run.observed.iter().map(ToString::to_string));
                lines.push(
                    run.result.map_or_else(|it| it.to_string(), |it| it.describe(&case.program)),
                );
            }
            assert_eq!(lines, case.header.expect, "{} on {target}", path.display());
        }
    }
}

/// A failed step is taken back completely, so repeating it must fail in the same way.
#[test]
fn a_machine_ends_like_a_run_and_stays_there() {
    let folders = ["ub", "nondeterminism", "memory", "heap", "drop", "statics", "wide", "enums"];
    for (path, case) in folders.iter().flat_map(|folder| cases(folder, Target::X86_64)) {
        let (program, options, name) = (&case.program, options(&case), path.display());
        // A machine keeps to its first guess of what a wildcard stands for.
        if name.to_string().contains("wildcard_for_") {
            continue;
        }
        let Ok(globals) = Globals::new(program, &options) else { continue };
        for args in case.runs() {
            let run = globals.run(program, args);
            let mut machine = Machine::new(program, program.entry, args, &options).unwrap();
            let last = std::iter::repeat_with(|| machine.step(program)).find(|it| *it != Ok(None));
            assert_eq!(last, Some(run.result.clone().map(Some)), "{name}");
            assert_eq!(machine.steps(), run.steps, "{name}");
            assert_eq!(machine.step(program), run.result.map(Some), "{name}");
        }
    }
}

#[test]
fn with_aliasing_off_only_aliasing_violations_are_let_through() {
    let mut let_through = 0;
    for (path, case) in cases("ub", Target::X86_64) {
        let run = |aliasing| {
            let options = Options { aliasing, ..Options::default() };
            mirdiff_interp::run(&case.program, &case.runs()[0], &options).result
        };
        if let Err(Stop::Undefined(Ub::Aliasing | Ub::ProtectedAliasing)) = run(true) {
            assert!(run(false).is_ok(), "{}", path.display());
            let_through += 1;
        } else {
            assert_eq!(run(false), run(true), "{}", path.display());
        }
    }
    assert!(let_through > 0);
}
