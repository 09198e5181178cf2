//! A case on its way to disk.

use std::path::Path;

use mirdiff_mir::{Case, print};
use mirdiff_oracle::{Divergence, Engine, Failure, Kind, Oracle, catch_own_bug};
use mirdiff_reduce::Blame;

use crate::finding::{Example, Files, PROGRAM};

/// A case as it is stored and as it reads back, which is what a user will run.
pub(super) struct Printed {
    pub text: String,
    pub case: Case,
}

impl Printed {
    pub(super) fn new(case: &Case, engine: Engine) -> Result<Printed, Failure> {
        let mut case = case.clone();
        engine.record_in(&mut case.header);
        catch_own_bug(|| Printed::parse(print::case(&case)))?
    }

    pub(super) fn parse(text: String) -> Result<Printed, Failure> {
        match mirdiff_read::parse(PROGRAM, &text, &mirdiff_read::Options::default()) {
            Ok(case) => Ok(Printed { text, case }),
            Err(error) => Err(own_bug(format!("a stored program does not read back: {error}"))),
        }
    }

    /// The program and its reproducers. The program alone if a bug of ours is in the way.
    pub(super) fn files(
        &self,
        example: &Example,
        divergence: &Divergence,
        blame: Option<&Blame>,
        oracle: &mut Oracle,
    ) -> Files {
        // Relative, since a finding's folder moves when it is merged or attached to a report.
        let command = example.command(Path::new(""));
        let reproducers = catch_own_bug(|| {
            mirdiff_reduce::reproducers(&self.case, divergence, blame, &command, oracle)
        });
        let files =
            reproducers.unwrap_or_default().into_iter().chain([(PROGRAM, self.text.clone())]);
        files.map(|(name, text)| (name.to_owned(), text.into_bytes())).collect()
    }
}

pub(super) fn own_bug(message: String) -> Failure {
    Failure { kind: Kind::OwnBug, message, location: None }
}

pub(super) fn divergence(engine: Engine, failure: Failure) -> Divergence {
    Divergence { engine, failure, run: None, difference: None, flaky: false }
}
