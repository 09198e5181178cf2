//! Whether a second Cranelift fails in the same way.

use mirdiff_mir::Case;

use crate::{Divergence, Engine, Oracle, ToolError};

impl Oracle {
    /// Whether the baseline shows this divergence too. `None` without a baseline, and for rustc.
    pub fn is_in_baseline(
        &mut self,
        case: &Case,
        divergence: &Divergence,
    ) -> Result<Option<bool>, ToolError> {
        let (Some(baseline), Engine::Cranelift(_) | Engine::CompileOnly(_)) =
            (self.baseline(), divergence.engine)
        else {
            return Ok(None);
        };
        // Other runs could fail first there, for reasons that have since been fixed.
        let mut case = case.clone();
        if let Some(args) = divergence.run.and_then(|run| case.header.args.get(run)) {
            case.header.args = vec![args.clone()];
        }
        let theirs = baseline.judge(&case, divergence.engine)?.divergence();
        Ok(Some(theirs.is_some_and(|theirs| is_alike(divergence, &theirs))))
    }
}

/// Lines move between versions, and wrong code may show what happened to lie in a register, or
/// crash on it. So neither the line nor the wrong value has to be the same.
fn is_alike(ours: &Divergence, theirs: &Divergence) -> bool {
    if ours.kind().is_wrong_code() && theirs.kind().is_wrong_code() {
        let differences = ours.difference.as_ref().zip(theirs.difference.as_ref());
        return differences.is_none_or(|(ours, theirs)| ours.observation == theirs.observation);
    }
    let (ours, theirs) = (&ours.failure, &theirs.failure);
    (ours.kind, ours.normalized_message(), ours.file())
        == (theirs.kind, theirs.normalized_message(), theirs.file())
}
