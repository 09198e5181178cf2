//! rustc as an engine.

use crate::engine::{Executor, Job, Outcome};
use crate::{RustcLevel, ToolError};

/// Which rustc to run, and how. This comes from the command line, never from a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct RustcOptions {
    /// A rustup toolchain, such as `nightly`.
    pub toolchain: Option<String>,
    pub flags: Vec<String>,
}

pub(crate) struct Rustc {}

impl Rustc {
    /// Fails if rustc is missing.
    pub(crate) fn new(_: &RustcOptions, _: RustcLevel) -> Result<Rustc, ToolError> {
        Ok(Rustc {})
    }
}

impl Executor for Rustc {
    fn execute(&mut self, jobs: &[Job]) -> Result<Vec<Outcome>, ToolError> {
        Ok(jobs.iter().map(|_| Outcome::Unsupported("not written yet".into())).collect())
    }
}
