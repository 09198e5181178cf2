//! Whether a candidate still fails in the same way.

use mirdiff_mir::Case;
use mirdiff_oracle::{Divergence, Kind, KnownIssues, Oracle, ToolError};

use crate::moves::reads_moved_local;

/// What the search asks. Cases are valid.
pub(crate) trait Judge {
    /// How many cases are best judged at once.
    fn batch_size(&self) -> usize;

    /// For each case its divergence, if that is the one being reduced.
    fn judge(&mut self, cases: &[Case]) -> Result<Vec<Option<Divergence>>, ToolError>;

    /// The dearer checks, for the one case of a batch that is about to be taken.
    fn accept(&mut self, case: &Case, divergence: &Divergence) -> Result<bool, ToolError>;
}

pub(crate) struct SameFailure<'a> {
    pub oracle: &'a mut Oracle,
    pub known: &'a KnownIssues,
    pub original: &'a Divergence,
    /// The known issue that the original is, and that every candidate then has to be.
    pub issue: Option<&'a str>,
    /// The known issue that the original may be, and that a candidate may turn out to be.
    pub suspect: Option<&'a str>,
    /// Whether the baseline shows the original, which then has to hold for every candidate.
    pub in_baseline: Option<bool>,
    /// Whether a candidate may read what it has moved.
    pub allows_moved_reads: bool,
    /// Whether each step has to repeat in a fresh process.
    pub is_wary: bool,
}

impl SameFailure<'_> {
    pub(crate) fn confirm(
        &mut self,
        case: &Case,
        divergence: &Divergence,
    ) -> Result<Option<Divergence>, ToolError> {
        let again = self.oracle.confirm(case, divergence)?;
        Ok(again.filter(|again| !again.flaky && is_same(self.original, again)))
    }
}

impl Judge for SameFailure<'_> {
    fn batch_size(&self) -> usize {
        self.original.engine.batch_size()
    }

    fn judge(&mut self, cases: &[Case]) -> Result<Vec<Option<Divergence>>, ToolError> {
        let verdicts = self.oracle.judge_batch(cases, self.original.engine)?.into_iter();
        Ok(verdicts.map(|it| it.divergence().filter(|it| is_same(self.original, it))).collect())
    }

    fn accept(&mut self, case: &Case, divergence: &Divergence) -> Result<bool, ToolError> {
        if !self.allows_moved_reads && reads_moved_local(case, divergence.run.unwrap_or(0)) {
            return Ok(false);
        }
        let issue = self.known.matching(case, divergence, self.oracle)?.map(|issue| issue.name());
        Ok((issue == self.issue || issue.is_some() && issue == self.suspect)
            && self.oracle.is_in_baseline(case, divergence)? == self.in_baseline
            && (!self.is_wary || self.confirm(case, divergence)?.is_some()))
    }
}

/// A wrong ending may become a wrong value, which is the same fault seen sooner. Nothing else may
/// change its kind.
pub(crate) fn is_same(original: &Divergence, candidate: &Divergence) -> bool {
    let (was, is) = (&original.failure, &candidate.failure);
    (was.kind == is.kind || (was.kind, is.kind) == (Kind::WrongEnding, Kind::WrongValue))
        && was.location == is.location
        && was.normalized_message() == is.normalized_message()
}
