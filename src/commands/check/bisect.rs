//! The exit codes of `check --bisect`, which are those that `git bisect run` reads.

use anyhow::Result;
use mirdiff_oracle::{BuildError, Status};

use crate::output::{self, Exit};

/// `worst` is the status of the worst file.
pub(super) fn exit(worst: Result<Status>) -> Exit {
    match worst {
        Ok(Status::Passed) => Exit::Success,
        Ok(Status::Failed) => Exit::Divergence,
        // Another bug is in the way, so this commit cannot tell.
        Ok(Status::Known) => Exit::SkipCommit,
        Ok(Status::Skipped | Status::NoVerdict | Status::Error) => Exit::AbortBisection,
        Err(error) => {
            output::error(&error);
            match error.downcast_ref() {
                Some(BuildError::DoesNotBuild(_)) => Exit::SkipCommit,
                _ => Exit::AbortBisection,
            }
        }
    }
}
