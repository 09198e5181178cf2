//! Telling a rare second bug from the thousandth example of a frequent one, without reducing.
//!
//! A bug needs certain constructs and settings, so nearly all divergences of a class contain what
//! its most frequent bug needs. One that lacks such a feature probably has another cause. Its
//! novelty is how seldom the feature that it lacks has been missing before.
//!
//! A reduced program says more: it is little else than what its bug needs, and often it implicates
//! a rule. It explains a divergence in which that rule fired. If it has a remedy instead, it explains
//! one that the remedies cure, and failing that, one that has all of its constructs. What no reduced
//! program explains is reduced first.

use std::collections::BTreeSet;

use mirdiff_mir::{Case, Census};
use mirdiff_oracle::Kind;

use crate::finding::Example;
use crate::totals::{self, Counts};

/// Reductions in a row that may end at an old cause before the unexplained lose their urgency.
pub(super) const PATIENCE: u32 = 24;
/// Bounds the memory and time that a class takes in a long campaign.
const MOST_EXPLANATIONS: usize = 256;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Features {
    /// How it fails, its settings, and its constructs both alone and by type.
    pub constructs: BTreeSet<String>,
    /// Those that fired, unless a crash lost the record. Of a reduced program, those it implicates.
    pub rules: BTreeSet<String>,
    /// That of the most suspect among them, when it was found.
    pub suspicion: u64,
    /// Whether the remedies of its class's findings cure it, or for a reduced program, any remedy.
    /// Absent if none was tried.
    pub has_remedy: Option<bool>,
}

impl Features {
    pub(crate) fn new(case: &Case, kind: Kind) -> Features {
        let mut census = Census::default();
        census.add_program(&case.program);
        let mut constructs = BTreeSet::from([kind.to_string()]);
        for (construct, by_type) in census.by_name() {
            constructs.extend(by_type.keys().map(|ty| format!("{construct} {ty}")));
            constructs.insert(construct);
        }
        for (name, value) in &case.header.settings {
            constructs.insert(name.clone());
            // Numbers, such as the seed of chaos mode, would make the set of features unbounded.
            if !value.starts_with(|c: char| c.is_ascii_digit()) {
                constructs.insert(format!("{name}={value}"));
            }
        }
        Features { constructs, ..Features::default() }
    }

    /// Of a reduced program, after whatever blame its example has had.
    pub(crate) fn of_reduced(case: &Case, kind: Kind, example: &Example) -> Features {
        Features {
            rules: example.implicated.iter().cloned().collect(),
            has_remedy: example.remedies.as_ref().map(|remedies| !remedies.is_empty()),
            ..Features::new(case, kind)
        }
    }

    fn explains(&self, other: &Features) -> bool {
        match (self.has_remedy, other.has_remedy) {
            _ if !self.rules.is_empty() && !other.rules.is_empty() => {
                self.rules.is_subset(&other.rules)
            }
            (Some(true), Some(is_cured)) => is_cured,
            _ => self.constructs.is_subset(&other.constructs),
        }
    }
}

/// The features of the divergences of one class.
#[derive(Default)]
pub(super) struct Familiar {
    seen: u64,
    having: Counts,
    /// The features of its reduced programs.
    explanations: Vec<Features>,
    /// Reductions since the last that showed a new cause.
    fruitless: u32,
}

impl Familiar {
    /// Learns the features and returns their novelty.
    pub(super) fn meet(&mut self, features: &Features) -> u64 {
        let features = &features.constructs;
        let lacking = self.having.iter().filter(|(feature, _)| !features.contains(*feature));
        let most_usual = lacking.map(|(_, &count)| count).max().unwrap_or(0);
        let novelty = (self.seen + 1) / (self.seen - most_usual + 1);
        self.seen += 1;
        features.iter().for_each(|feature| totals::count(&mut self.having, feature, 1));
        novelty
    }

    /// Nothing is unexplained while the first reduction of the class is under way.
    pub(super) fn is_unexplained(&self, features: &Features) -> bool {
        !self.explanations.is_empty()
            && !self.explanations.iter().any(|explanation| explanation.explains(features))
    }

    pub(super) fn is_urgent(&self, features: &Features) -> bool {
        self.fruitless < PATIENCE && self.is_unexplained(features)
    }

    pub(super) fn learn_explanation(&mut self, reduced: &Features) {
        let is_news = self.explanations.is_empty() || self.is_unexplained(reduced);
        if is_news && self.explanations.len() < MOST_EXPLANATIONS {
            self.explanations.push(reduced.clone());
        }
    }

    pub(super) fn count_reduction(&mut self, showed_new_cause: bool) {
        self.fruitless = if showed_new_cause { 0 } else { self.fruitless.saturating_add(1) };
    }
}
