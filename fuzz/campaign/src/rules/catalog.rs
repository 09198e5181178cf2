//! What a campaign's folder keeps about rules.
//!
//! Counts go by a rule's digest. So they stay with a rule that an edit of the checkout has moved,
//! and start afresh for one that has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use mirdiff_rules::Rule;
use serde::{Deserialize, Serialize};

use crate::timeline::Timeline;

/// The contents of `rules.json`: what there is to count, as of the latest run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Catalog {
    /// Of cranelift-codegen.
    pub folder: PathBuf,
    pub rules: Vec<Rule>,
    /// The digests of the rules that the campaign aims at.
    pub focus: BTreeSet<u64>,
    /// Cranelift's opcodes and types.
    pub vocabulary: BTreeSet<String>,
}

/// Part of a ledger.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct RuleCounts {
    /// Programs that ran and were compared, by the digest of a rule that they fired.
    pub compared: BTreeMap<u64, u64>,
    /// Likewise those that did not get that far. Kept only for the rules in focus.
    pub not_run: BTreeMap<u64, u64>,
    /// Opcodes and types.
    pub emitted: BTreeSet<String>,
    /// How many rules had fired.
    pub growth: Timeline,
}

impl Catalog {
    /// Adds the rule sets that only an older catalog has, such as those of other targets.
    pub(crate) fn complete_from(&mut self, older: Catalog) {
        let sets: BTreeSet<String> = self.rules.iter().map(|rule| rule.set().to_owned()).collect();
        self.rules.extend(older.rules.into_iter().filter(|rule| !sets.contains(rule.set())));
    }
}
