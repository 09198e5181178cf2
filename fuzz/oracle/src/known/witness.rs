//! Fitting the known issues to the Cranelift under test.
//!
//! They were written for the built-in Cranelift. In another one a bug may be fixed, and then its
//! matcher would hide a regression and its workaround would keep the fix from being tested. Or the
//! bug may be there with its panic at another line. The file of an issue, its witness, tells which.

use std::collections::BTreeSet;

use mirdiff_mir::{Case, Settings, Target};

use super::condition::{Condition, is_workaround};
use super::{KnownIssue, KnownIssues, location};
use crate::check::at_each_level;
use crate::{Divergence, Engine, Oracle, ToolError, Verdict};

/// What is known of an issue in the Cranelift under test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Unexamined,
    Present,
    Fixed,
}

impl KnownIssues {
    /// Runs the witnesses of the issues that can show on `engine`, unless they have run before or
    /// the Cranelift is the built-in one. An issue that is fixed, there or in the oracle's baseline,
    /// matches nothing from then on. Returns the names of those.
    pub fn examine(
        &mut self,
        engine: Engine,
        oracle: &mut Oracle,
    ) -> Result<BTreeSet<String>, ToolError> {
        let mut fixed = BTreeSet::new();
        if oracle.cranelift()?.source.is_none() && oracle.baseline().is_none() {
            return Ok(fixed);
        }
        let is_due = |issue: &&mut KnownIssue| {
            issue.standing == Standing::Unexamined && !issue.about_rustc && issue.covers(engine)
        };
        for issue in self.issues.iter_mut().filter(is_due) {
            issue.standing = oracle.uncounted(|oracle| issue.examine(oracle))?;
            if issue.standing == Standing::Fixed {
                fixed.insert(issue.name.clone());
            }
        }
        // An issue with several witnesses is not fixed while one of them fails.
        fixed.retain(|name| {
            !self
                .issues
                .iter()
                .any(|issue| issue.name == *name && issue.standing == Standing::Present)
        });
        Ok(fixed)
    }

    /// The workarounds that only fixed issues need, as the settings that switch them off.
    pub fn needless_workarounds(&self, target: Target) -> Settings {
        let on_target = self.issues.iter().filter(|issue| issue.covers(Engine::Cranelift(target)));
        let (fixed, others): (Vec<_>, Vec<_>) =
            on_target.partition(|issue| issue.standing == Standing::Fixed);
        let is_needed = |name: &&String| {
            others.iter().any(|other| other.workarounds().any(|workaround| workaround == *name))
        };
        let needless =
            fixed.iter().flat_map(|issue| issue.workarounds()).filter(|it| !is_needed(it));
        needless.map(|name| (name.clone(), "false".into())).collect()
    }
}

impl KnownIssue {
    /// Those that the witness has to switch off.
    fn workarounds(&self) -> impl Iterator<Item = &String> {
        self.witness.header.settings.keys().filter(|name| is_workaround(name))
    }

    fn examine(&mut self, oracle: &mut Oracle) -> Result<Standing, ToolError> {
        if let Some(baseline) = oracle.baseline()
            && self.testimony(baseline)?.is_some_and(|failures| failures.is_empty())
        {
            return Ok(Standing::Fixed);
        }
        let Some(failures) = self.testimony(oracle)? else { return Ok(Standing::Present) };
        for (case, divergence) in &failures {
            self.follow_moved_line(case, divergence, oracle)?;
        }
        Ok(if failures.is_empty() { Standing::Fixed } else { Standing::Present })
    }

    /// How the witness fails at each optimization level. `None` if it cannot be tried here.
    fn testimony(&self, oracle: &mut Oracle) -> Result<Option<Vec<(Case, Divergence)>>, ToolError> {
        let target = self.witness.program.types.target();
        let needs_no_run = target != Target::HOST && self.covers(Engine::CompileOnly(target));
        let engine =
            if needs_no_run { Engine::CompileOnly(target) } else { Engine::Cranelift(target) };
        if !self.can_be_in(oracle.cranelift()?) {
            return Ok(None);
        }
        let mut failures = Vec::new();
        for case in at_each_level(&self.witness) {
            match oracle.judge(&case, engine) {
                Ok(Verdict::Agree) => {}
                Ok(Verdict::Diverge(divergence)) => failures.push((case, *divergence)),
                Ok(Verdict::NoVerdict(_) | Verdict::Unsupported(_)) => return Ok(None),
                Err(ToolError::Missing { .. }) => return Ok(None),
                Err(error) => return Err(error),
            }
        }
        Ok(Some(failures))
    }

    /// If the witness panics as described in all but the line, that line is the issue's from now on.
    /// So the match survives an edit above it, and is no wider than it was.
    pub(crate) fn follow_moved_line(
        &mut self,
        witness: &Case,
        divergence: &Divergence,
        oracle: &mut Oracle,
    ) -> Result<(), ToolError> {
        let Some(now) = &divergence.failure.location else { return Ok(()) };
        let mut moved = self.clone();
        for condition in &mut moved.conditions {
            if let Condition::Location(pattern) = condition {
                *pattern = location::with_line_of(pattern, now);
            }
        }
        if moved.matches(witness, divergence, &[], oracle)? {
            *self = moved;
        }
        Ok(())
    }
}
