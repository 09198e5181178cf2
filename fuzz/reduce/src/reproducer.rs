//! The files that go into a bug report.

use mirdiff_interp::Options;
use mirdiff_jit::repro::{Expectation, Question, Reply};
use mirdiff_mir::{Case, Trace};
use mirdiff_oracle::{Divergence, Engine, Failure, Kind, Oracle, ToolError, catch_own_bug};

use crate::file_test::{self, Failing};
use crate::report::{Report, Reproducer};
use crate::{Blame, Culprit};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Tool(#[from] ToolError),
    #[error("the program cannot be compiled: {0}")]
    Compile(String),
}

/// A Cranelift file test that expects what the interpreter gives for each run that it accepts.
pub fn file_test(case: &Case, oracle: &mut Oracle) -> Result<String, Error> {
    file_test_of(case, accepted_runs(case), oracle)
}

/// The machine code of each function.
pub fn disassembly(case: &Case, oracle: &mut Oracle) -> Result<String, Error> {
    text(oracle.ask(case, &Question::Disassembly)?)
}

/// The smallest file test that fails as `divergence` does, if a file test can.
pub fn failing_file_test(
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
) -> Result<Option<String>, Error> {
    let whole = whole_file_test(case, divergence, oracle)?;
    let inlines = mirdiff_jit::setting_value(&case.header.settings, "inline") != Some("off");
    let culprit =
        inlines.then(|| crate::blame(case, divergence, oracle)).transpose()?.map(|it| it.culprit);
    Ok(minimized(&whole, case, divergence, culprit, oracle)?.ok().map(|failing| failing.text))
}

/// A Rust test against Cranelift's API. It makes the run that diverges, or else the first one.
pub fn rust_test(
    case: &Case,
    divergence: Option<&Divergence>,
    oracle: &mut Oracle,
) -> Result<String, Error> {
    let runs = divergence.map_or_else(|| accepted_runs(case), |it| failing_run(case, it));
    text(oracle.rust_test(case, runs.into_iter().next())?)
}

/// The report of a finding and its stand-alone reproducers, by file name. `command` reproduces it.
/// The report says so if one of the others could not be made.
///
/// With `blame`, the case is taken to be reduced. Its file test is then tried and reduced too, and
/// there is a Rust test if that cannot show the bug.
pub fn reproducers(
    case: &Case,
    divergence: &Divergence,
    blame: Option<&Blame>,
    command: &str,
    oracle: &mut Oracle,
) -> Vec<(&'static str, String)> {
    let message = |error: Error| error.to_string();
    let (tool, rust, flags) = match divergence.engine {
        Engine::Rustc(level) if let Ok(rustc) = oracle.rustc_reproducer(case, level) => {
            (Some(rustc.version), rustc.source, rustc.flags)
        }
        engine => {
            let rust =
                catch_own_bug(|| mirdiff_export::stand_alone(case)).map_err(|error| error.message);
            (oracle.tool_version(engine).ok().flatten(), rust, Vec::new())
        }
    };
    let mut files = Vec::from_iter(rust.iter().map(|text| ("program.rs", text.clone())));
    let reproducer = match (divergence.engine, blame) {
        (Engine::Rustc(_), _) => Reproducer::Rust(rust, flags),
        (_, None) => {
            Reproducer::UntriedFileTest(whole_file_test(case, divergence, oracle).map_err(message))
        }
        (_, Some(blame)) => {
            let whole = whole_file_test(case, divergence, oracle).map_err(message);
            let tried = whole.clone().and_then(|whole| {
                minimized(&whole, case, divergence, Some(blame.culprit), oracle)
                    .map_err(|error| error.to_string())?
            });
            tried.map_or_else(
                |why| {
                    let remark = "; This does not show the bug, but test.rs does.";
                    files.extend(whole.map(|text| ("test.clif", format!("{remark}\n{text}"))));
                    Reproducer::RustTest(
                        rust_test(case, Some(divergence), oracle).map_err(message),
                        why,
                    )
                },
                Reproducer::FileTest,
            )
        }
    };
    match &reproducer {
        Reproducer::FileTest(Failing { text, .. }) | Reproducer::UntriedFileTest(Ok(text)) => {
            files.push(("test.clif", text.clone()))
        }
        Reproducer::RustTest(Ok(text), _) => files.push(("test.rs", text.clone())),
        Reproducer::UntriedFileTest(Err(_))
        | Reproducer::RustTest(Err(_), _)
        | Reproducer::Rust(..) => {}
    }
    let cranelift = oracle.cranelift().ok();
    let report =
        Report { case, divergence, blame, command, tool, cranelift, reproducer: &reproducer };
    files.insert(0, ("report.md", report.to_string()));
    files
}

/// Of the program as it is, with the one run that fails.
fn whole_file_test(
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
) -> Result<String, Error> {
    file_test_of(case, failing_run(case, divergence), oracle)
}

fn minimized(
    whole: &str,
    case: &Case,
    divergence: &Divergence,
    culprit: Option<Culprit>,
    oracle: &mut Oracle,
) -> Result<Result<Failing, String>, ToolError> {
    let inlines = mirdiff_jit::setting_value(&case.header.settings, "inline") != Some("off");
    // What the inliner has got wrong would fail in a file test whether that is fixed or not.
    if inlines
        && !matches!(culprit, Some(Culprit::MidEnd | Culprit::BackEnd | Culprit::BackEndOrEmulator))
    {
        return Ok(Err("it needs the inliner, which a `test run` does not call".into()));
    }
    let version = oracle.cranelift()?.to_string();
    Ok(file_test::minimize(whole, case, divergence, oracle)?.map(|mut failing| {
        file_test::expect_atomics(&mut failing.text, &divergence.failure.message);
        if failing.is_edited {
            failing.text.insert_str(
                0,
                &format!(
                    "; Reduced by mirdiff {} for Cranelift {version}.\n",
                    env!("CARGO_PKG_VERSION")
                ),
            );
        }
        failing
    }))
}

/// None for a failure to compile.
fn failing_run(case: &Case, divergence: &Divergence) -> Vec<Expectation> {
    let Some(args) = divergence.run.and_then(|run| case.runs().get(run)) else { return Vec::new() };
    accepted_runs(case).into_iter().filter(|run| run.args == *args).take(1).collect()
}

fn accepted_runs(case: &Case) -> Vec<Expectation> {
    let options = Options { aliasing: !case.header.ignore_aliasing, ..Options::default() };
    let runs = case.runs().iter().filter_map(|args| {
        let run = catch_own_bug(|| mirdiff_interp::run(&case.program, args, &options)).ok()?;
        let trace = Trace { ending: run.result.ok()?, observed: run.observed };
        Some(Expectation { args: args.clone(), trace })
    });
    runs.collect()
}

fn file_test_of(case: &Case, runs: Vec<Expectation>, oracle: &mut Oracle) -> Result<String, Error> {
    match oracle.ask(case, &Question::FileTest(runs))? {
        // Only the inliner has run, so that is what failed.
        Err(failure) if failure.kind != Kind::OwnBug => {
            text(oracle.ask(case, &Question::InlinerTest)?)
        }
        reply => text(reply),
    }
}

fn text(reply: Result<Reply, Failure>) -> Result<String, Error> {
    match reply {
        Ok(Reply::Text(text)) => Ok(text),
        Ok(Reply::Unable(reason)) => Err(Error::Compile(reason)),
        Ok(other) => Err(Error::Compile(format!("Cranelift answered with {other:?}"))),
        Err(failure) => Err(Error::Compile(format!("{}: {failure}", failure.kind))),
    }
}
