//! Comparing a user's own Rust source, as rustc builds it, with the interpreter.
//!
//! The export of the import can lose a bug of rustc, and repeats a mistake of the import. So the
//! source is built too: first plainly, which is a check on the import, and then at each level.

mod behaviour;
mod builds;

use mirdiff_mir::Case;
use mirdiff_read::RustSource;

use self::behaviour::Behaviour;
use self::builds::{Builds, CHECKED, LEVELS, UNCHECKED, copy_with_driver};
use super::{Passes, RUNNING_SLOWDOWN};
use crate::oracle::CONFIRMING_PATIENCE;
use crate::{Divergence, Oracle, Report, Status, ToolError};

/// How a source fails whose plain build agrees with the interpreter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceFailure {
    pub edition: String,
    pub flags: Vec<String>,
    pub divergence: Divergence,
}

impl Oracle {
    /// Adds to the report of `case` what the source does that it was read from.
    pub fn check_source(&mut self, case: &Case, source: &RustSource, report: &mut Report) {
        let blamed = self.with_builds(case, source, |builds| {
            let Some(failure) = builds.check(report)? else { return Ok(None) };
            let SourceFailure { flags, divergence, .. } = &failure;
            report.add(
                Status::Failed,
                format!("the source, built with `{}`: {divergence}", flags.join(" ")),
            );
            report.add(
                Status::Failed,
                "blame: rustc, since its plain build of the source agrees with the interpreter",
            );
            report.divergences.push(divergence.clone());
            builds.passes(&failure).map(Some)
        });
        match blamed {
            Ok(passes) => passes.iter().flat_map(Passes::suspects).for_each(|(pass, why)| {
                report.add(Status::Failed, format!("suspect {pass}: {why}"))
            }),
            Err(error) => report.add(Status::Error, error),
        }
    }

    /// The first optimized build of the source that differs from the interpreter.
    #[doc(hidden)]
    pub fn source_failure(
        &mut self,
        case: &Case,
        source: &RustSource,
    ) -> Result<Option<SourceFailure>, ToolError> {
        self.with_builds(case, source, |builds| builds.check(&mut Report::default()))
    }

    /// How an edited source fails, if it is defined and rustc gets it wrong as it did the original.
    #[doc(hidden)]
    pub fn repeat_source_failure(
        &mut self,
        case: &Case,
        source: &RustSource,
        original: &SourceFailure,
    ) -> Result<Option<Divergence>, ToolError> {
        self.with_builds(case, source, |builds| {
            let again = builds.compare(&original.edition, &original.flags)?;
            if !again.as_ref().is_some_and(|again| again.is_like(&original.divergence)) {
                return Ok(None);
            }
            let checks = if original.flags.iter().any(|flag| flag == UNCHECKED[0]) {
                UNCHECKED
            } else {
                CHECKED
            };
            let plain = builds.compare(&original.edition, &[&[LEVELS[0]], checks].concat())?;
            Ok(again.filter(|_| plain.is_none()))
        })
    }

    #[doc(hidden)]
    pub fn source_passes(
        &mut self,
        case: &Case,
        source: &RustSource,
        failure: &SourceFailure,
    ) -> Result<Passes, ToolError> {
        Ok(self
            .with_builds(case, source, |builds| builds.passes(failure).map(Some))?
            .unwrap_or_default())
    }

    /// `None` if the interpreter accepts no run.
    fn with_builds<T>(
        &mut self,
        case: &Case,
        source: &RustSource,
        work: impl FnOnce(&Builds) -> Result<Option<T>, ToolError>,
    ) -> Result<Option<T>, ToolError> {
        let reference = self.uncounted(|oracle| oracle.interpret(case));
        let Some(job) = reference.job(case, CONFIRMING_PATIENCE) else { return Ok(None) };
        let expected: Vec<_> = (reference.ended_runs())
            .map(|(run, observed, ending)| {
                (run, Behaviour::interpreted(&case.program, observed, ending))
            })
            .collect();
        if expected.is_empty() || case.header.ignore_aliasing {
            return Ok(None);
        }
        let (compiling, running) = (job.budget.compiling, job.budget.running * RUNNING_SLOWDOWN);
        let (options, folder) = (&self.config().rustc, copy_with_driver(case, source)?);
        work(&Builds {
            program: &case.program,
            source,
            options,
            folder,
            expected,
            compiling,
            running,
        })
    }
}
