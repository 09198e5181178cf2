//! Whether two findings have one cause.
//!
//! A failure to compile shows its cause in its signature. For Cranelift's wrong code there are three
//! witnesses, and the first that has something to say decides:
//!
//! 1. The rules that are implicated, if the bug lies in a rule.
//! 2. The remedies, if it lies in a mechanism that can be switched off.
//! 3. The shapes of the reduced programs, together with the likeliest suspects.

use mirdiff_oracle::Engine;
use mirdiff_reduce::{Culprit, Remedy, mechanisms_agree, same_cause, shapes_overlap};

use crate::finding::{Example, Finding, WRONG_CODE};

const NEAR_SUSPECTS: usize = 2;

impl Finding {
    /// Whether its cause is known only after blame.
    pub(crate) fn is_told_by_blame(&self) -> bool {
        self.class.starts_with(WRONG_CODE)
            && matches!(self.example.engine, Engine::Cranelift(_))
            && self.named_cause().is_none()
    }

    pub(crate) fn has_cause_of(&self, other: &Finding) -> bool {
        let are_comparable =
            self.closed.is_none() && other.closed.is_none() && self.is_new() == other.is_new();
        let (true, Some(a), Some(b)) = (are_comparable, &self.signature, &other.signature) else {
            return false;
        };
        let (ours, theirs) = (&self.example, &other.example);
        let by_remedies = || Some(ours.has_remedies_of(theirs)? && mechanisms_agree(a, b));
        let by_blame = ours.has_rule_of(theirs).or_else(by_remedies);
        by_blame.filter(|_| self.is_told_by_blame() && other.is_told_by_blame()).unwrap_or_else(
            || same_cause(a, b) || ours.shares_suspect_with(theirs) && shapes_overlap(a, b),
        )
    }
}

impl Example {
    fn has_rule_of(&self, other: &Example) -> Option<bool> {
        let meets =
            |ours: &[String], theirs: &[String]| ours.iter().any(|rule| theirs.contains(rule));
        if self.suspects.is_empty() || other.suspects.is_empty() {
            None
        } else if meets(&self.implicated, &other.implicated) {
            Some(true)
        } else if meets(&self.implicated, &other.suspects)
            || meets(&other.implicated, &self.suspects)
        {
            None
        } else {
            (!self.implicated.is_empty() || !other.implicated.is_empty()).then_some(false)
        }
    }

    fn has_remedies_of(&self, other: &Example) -> Option<bool> {
        let (ours, theirs) = (self.remedies.as_ref()?, other.remedies.as_ref()?);
        (!ours.is_empty() || !theirs.is_empty()).then(|| Remedy::agree(ours, theirs))
    }

    /// A reduction that stops short leaves other rules beside the guilty one, so it is enough that the
    /// first suspect of one is a near second of the other. rustc's few passes have to be first in both.
    fn shares_suspect_with(&self, other: &Example) -> bool {
        let nearest = if matches!(self.engine, Engine::Rustc(_)) { 1 } else { NEAR_SUSPECTS };
        let is_near = |one: &Example, another: &Example| {
            one.suspects.first().is_some_and(|first| {
                another.suspects.iter().take(nearest).any(|suspect| suspect == first)
            })
        };
        let is_undetermined =
            |example: &Example| example.blame == Some(Culprit::Undetermined.to_string());
        (self.blame == other.blame || is_undetermined(self) || is_undetermined(other))
            && (is_near(self, other) || is_near(other, self))
    }
}
