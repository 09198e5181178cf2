//! The rules that the user wants a campaign spent on.

use std::collections::BTreeSet;

use mirdiff_mir::Target;
use mirdiff_oracle::Oracle;
use mirdiff_rules::{Book, RuleId, set_of_target};
use strum::VariantArray;

use crate::error::Error;

/// `--focus` and `--changed-since`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Focus {
    /// Each `FILE` or `FILE:LINE`.
    pub places: Vec<String>,
    pub changed_since: Option<String>,
}

pub(crate) const NO_SOURCE: &str = "the source of this Cranelift is not on this machine; \
                                    name a version or a checkout with --cranelift";

impl Focus {
    pub fn is_empty(&self) -> bool {
        self.places.is_empty() && self.changed_since.is_none()
    }

    /// Those whose back ends have rules in focus, and the host for any other rule.
    pub fn targets(&self, oracle: &mut Oracle) -> Result<Vec<Target>, Error> {
        let rules = oracle.rules(Target::VARIANTS).map_err(Error::other)?;
        let book =
            rules.ok_or_else(|| Error::other(format!("cannot aim at rules: {NO_SOURCE}")))?.book;
        let target_of = |id: RuleId| {
            let is_own = |target: &Target| set_of_target(*target) == book.rules()[id].set();
            Target::VARIANTS.iter().copied().find(is_own).unwrap_or(Target::HOST)
        };
        Ok(Vec::from_iter(self.select(&book)?.into_iter().map(target_of).collect::<BTreeSet<_>>()))
    }

    pub(crate) fn select(&self, book: &Book) -> Result<Vec<RuleId>, Error> {
        let changed = self.changed_since.iter().map(|revision| book.changed_since(revision));
        let selections = self.places.iter().map(|place| book.at(place)).chain(changed);
        let selections: Vec<_> = selections.collect::<Result<_, _>>().map_err(Error::other)?;
        Ok(Vec::from_iter(BTreeSet::from_iter(selections.concat())))
    }
}
