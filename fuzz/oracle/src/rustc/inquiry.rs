//! What a report asks about a case on which rustc fails.

use mirdiff_mir::Case;

use super::{Passes, Rustc, compiler, compiling_budget, passes, run_job};
use crate::engine::Outcome;
use crate::oracle::USUAL_PATIENCE;
use crate::{Divergence, Engine, Oracle, RustcLevel, ToolError, catch_own_bug};

/// What it takes to see a failure without mirdiff.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RustcReproducer {
    pub version: String,
    pub flags: Vec<String>,
    /// A stand-alone program for that rustc, or why there is none.
    pub source: Result<String, String>,
}

impl Oracle {
    pub fn rustc_reproducer(
        &self,
        case: &Case,
        level: RustcLevel,
    ) -> Result<RustcReproducer, ToolError> {
        let compiler = Rustc::new(&self.config().rustc, level)?.compiler;
        let (dialect, flags) = (compiler.dialect()?, compiler.flags(&case.header.settings));
        let source = catch_own_bug(|| mirdiff_export::reproducer(case, &dialect, &flags));
        Ok(RustcReproducer {
            version: compiler.version,
            flags,
            source: source.map_err(|error| error.message),
        })
    }

    /// What its rustc lacks of Rust 1.95.
    pub(crate) fn rustc_gaps(&self) -> Result<Option<String>, ToolError> {
        Ok(Rustc::new(&self.config().rustc, RustcLevel::Optimized)?.compiler.dialect()?.gaps())
    }

    /// The passes that a divergence of rustc needs. This builds the case some thirty times.
    pub fn rustc_passes(
        &mut self,
        case: &Case,
        divergence: &Divergence,
    ) -> Result<Passes, ToolError> {
        let engine @ Engine::Rustc(level) = divergence.engine else { return Ok(Passes::default()) };
        let reference = self.uncounted(|oracle| oracle.interpret(case));
        let rustc = Rustc::new(&self.config().rustc, level)?;
        let Some(job) = reference.job(case, USUAL_PATIENCE) else { return Ok(Passes::default()) };
        let Ok(source) = rustc.source(&[job])? else { return Ok(Passes::default()) };
        let (flags, folder) = (rustc.flags(&job), compiler::temporary_folder()?);
        let mut fails = |more: &[String]| {
            let (flags, budget) = ([&flags, more].concat(), compiling_budget(&[job]));
            let outcome =
                match rustc.compiler.compile(&source, "link", &flags, folder.path(), budget)? {
                    Ok(binary) => run_job(&binary, 0, &job)?,
                    Err(failure) => Outcome::Failed { run: None, failure },
                };
            let again = reference.verdict(&case.program, engine, outcome).divergence();
            Ok(again.is_some_and(|again| again.is_like(divergence)))
        };
        passes::narrow(&rustc.compiler.options, &flags, folder.path(), &mut fails)
    }
}
