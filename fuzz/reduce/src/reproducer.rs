//! The files that go into a bug report.

use mirdiff_interp::Options;
use mirdiff_jit::repro::{Expectation, Question, Reply};
use mirdiff_mir::{Case, Trace};
use mirdiff_oracle::{Divergence, Engine, Failure, Kind, Oracle, ToolError, catch_own_bug};

use crate::Blame;
use crate::report::Report;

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

/// The report of a finding and its stand-alone reproducers, by file name. `command` reproduces it.
/// The report says so if one of the others could not be made.
pub fn reproducers(
    case: &Case,
    divergence: &Divergence,
    blame: Option<&Blame>,
    command: &str,
    oracle: &mut Oracle,
) -> Vec<(&'static str, String)> {
    let clif = match divergence.engine {
        Engine::Rustc(_) => None,
        _ if divergence.kind().is_wrong_code() => Some(file_test(case, oracle)),
        _ => Some(file_test_of(case, Vec::new(), oracle)),
    };
    let clif = clif.map(|it| it.map_err(|error| error.to_string()));
    let rust = catch_own_bug(|| mirdiff_export::stand_alone(case)).map_err(|it| it.message);
    let tool = oracle.tool_version(divergence.engine).ok().flatten();
    let cranelift = oracle.cranelift().ok();
    let report = Report {
        case,
        divergence,
        blame,
        command,
        tool,
        cranelift,
        clif: clif.as_ref(),
        rust: &rust,
    };
    let mut files = vec![("report.md", report.to_string())];
    files.extend(clif.and_then(Result::ok).map(|text| ("test.clif", text)));
    files.extend(rust.ok().map(|text| ("program.rs", text)));
    files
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
        Err(Failure { kind, message, .. }) => Err(Error::Compile(format!("{kind}: {message}"))),
    }
}
