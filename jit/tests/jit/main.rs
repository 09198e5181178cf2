//! Tests of the lowering, the host JIT and the driver. Expected traces are the corpus's, which
//! come from rustc, or follow from the language's rules.

mod choices;
mod emulated;
mod host;
mod known;
mod shapes;

use std::fs;
use std::path::Path;

use arbitrary::Unstructured;
use mirdiff_jit::{Jit, draw_settings};
use mirdiff_mir::{Case, Image, Program, Settings, Target, Trace};
use mirdiff_read::Options;

const MAX_OBSERVED: usize = 1 << 16;

fn parse(text: &str, target: Target) -> Case {
    let options = Options { target: Some(target), ..Options::default() };
    mirdiff_read::parse("test.mir", text, &options).unwrap_or_else(|error| panic!("{error}"))
}

/// `a=b c=d`
fn settings(text: &str) -> Settings {
    let pairs = text.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(name, value)| (name.into(), value.into())).collect()
}

/// With every workaround on.
fn random_settings(rng: &mut fastrand::Rng, target: Target) -> Settings {
    let bytes: Vec<u8> = std::iter::repeat_with(|| rng.u8(..)).take(200).collect();
    let mut drawn =
        draw_settings(&mut Unstructured::new(&bytes), target, &settings("enable_verifier=true"));
    drawn.retain(|name, _| !name.starts_with("avoid_"));
    drawn
}

/// The named cases of the corpus that need no interpreter to evaluate an initializer.
fn corpus(target: Target) -> Vec<(String, Case)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus");
    let topics = ["arithmetic", "calls", "casts", "drop", "enums", "intrinsics", "vectors", "wide"];
    let entries = topics.iter().flat_map(|topic| fs::read_dir(root.join(topic)).unwrap());
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let cases = paths.iter().map(|path| {
        (path.display().to_string(), parse(&fs::read_to_string(path).unwrap(), target))
    });
    let cases: Vec<_> = cases
        .filter(|(_, case)| {
            case.program.globals.is_empty() && case.program.types.target() == target
        })
        .collect();
    assert!(cases.len() > 50, "the corpus has shrunk");
    cases
}

/// As `mirdiff run` prints them.
fn lines(program: &Program, traces: impl IntoIterator<Item = Trace>) -> Vec<String> {
    let lines_of = |trace: Trace| {
        let ending = trace.ending.describe(program);
        trace.observed.into_iter().map(|value| value.to_string()).chain([ending])
    };
    traces.into_iter().flat_map(lines_of).collect()
}

#[allow(unsafe_code)]
fn run(jit: &mut Jit, case: &Case, image: &Image, settings: &Settings) -> Vec<String> {
    let mut compiled =
        jit.compile(&case.program, image, settings).unwrap_or_else(|e| panic!("{e}\n{settings:?}"));
    // SAFETY: the programs of these tests are defined, and a miscompilation fails the test anyway.
    let traces = case.runs().iter().map(|args| unsafe { compiled.run(args, MAX_OBSERVED) });
    lines(&case.program, traces)
}
