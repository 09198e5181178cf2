//! Telling a rare second bug from the thousandth example of a frequent one, without reducing.
//!
//! A bug needs certain constructs and settings, so nearly all divergences of a class contain what
//! its most frequent bug needs. One that lacks such a feature probably has another cause. Its
//! novelty is how seldom the feature that it lacks has been missing before.

use std::collections::BTreeSet;

use mirdiff_mir::{Case, Census};
use mirdiff_oracle::Kind;

use crate::totals::{self, Counts};

pub(crate) type Features = BTreeSet<String>;

/// How it fails, its settings, and its constructs both alone and by type.
pub(crate) fn features(case: &Case, kind: Kind) -> Features {
    let mut census = Census::default();
    census.add_program(&case.program);
    let mut features = Features::from([kind.to_string()]);
    for (construct, by_type) in census.by_name() {
        features.extend(by_type.keys().map(|ty| format!("{construct} {ty}")));
        features.insert(construct);
    }
    for (name, value) in &case.header.settings {
        features.insert(name.clone());
        // Numbers, such as the seed of chaos mode, would make the set of features unbounded.
        if !value.starts_with(|c: char| c.is_ascii_digit()) {
            features.insert(format!("{name}={value}"));
        }
    }
    features
}

/// The features of the divergences of one class.
#[derive(Default)]
pub(super) struct Familiar {
    seen: u64,
    having: Counts,
}

impl Familiar {
    /// Learns the features and returns their novelty.
    pub(super) fn meet(&mut self, features: &Features) -> u64 {
        let lacking = self.having.iter().filter(|(feature, _)| !features.contains(*feature));
        let most_usual = lacking.map(|(_, &count)| count).max().unwrap_or(0);
        let novelty = (self.seen + 1) / (self.seen - most_usual + 1);
        self.seen += 1;
        features.iter().for_each(|feature| totals::count(&mut self.having, feature, 1));
        novelty
    }
}
