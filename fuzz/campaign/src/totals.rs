//! A campaign's counters.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(crate) type Counts = BTreeMap<String, u64>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub programs: u64,
    /// With a verdict from Cranelift, which for the next two is not about running them.
    pub compared: u64,
    #[serde(default)]
    pub failed_to_compile: u64,
    #[serde(default)]
    pub only_compiled: u64,
    pub mir_statements: u64,
    pub clif_instructions: u64,
    pub cpu_seconds: f64,
    pub compile_cpu_seconds: f64,
    /// Programs compared, by engine.
    pub engines: Counts,
    /// Programs without a verdict, by reason.
    pub not_compared: Counts,
    /// Divergences, by known issue.
    pub known_issues: Counts,
    /// Divergences that were not reduced and so belong to no finding, by class.
    pub unsorted: Counts,
    pub constructs: Constructs,
}

/// Counts by construct and then by type, over a sample of `programs` programs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Constructs {
    pub programs: u64,
    pub generated: BTreeMap<String, Counts>,
    pub executed: BTreeMap<String, Counts>,
}

impl Totals {
    /// The programs that ran in both engines.
    pub(crate) fn ran(&self) -> u64 {
        self.compared.saturating_sub(self.failed_to_compile + self.only_compiled)
    }

    pub(crate) fn add(&mut self, other: &Totals) {
        self.programs += other.programs;
        self.compared += other.compared;
        self.failed_to_compile += other.failed_to_compile;
        self.only_compiled += other.only_compiled;
        self.mir_statements += other.mir_statements;
        self.clif_instructions += other.clif_instructions;
        self.cpu_seconds += other.cpu_seconds;
        self.compile_cpu_seconds += other.compile_cpu_seconds;
        add_counts(&mut self.engines, &other.engines);
        add_counts(&mut self.not_compared, &other.not_compared);
        add_counts(&mut self.known_issues, &other.known_issues);
        add_counts(&mut self.unsorted, &other.unsorted);
        self.constructs.add(&other.constructs);
    }
}

impl Constructs {
    pub(crate) fn add(&mut self, other: &Constructs) {
        self.programs += other.programs;
        let tables =
            [(&mut self.generated, &other.generated), (&mut self.executed, &other.executed)];
        for (ours, theirs) in tables {
            for (construct, by_type) in theirs {
                add_counts(ours.entry(construct.clone()).or_default(), by_type);
            }
        }
    }
}

pub(crate) fn add_counts(counts: &mut Counts, other: &Counts) {
    other.iter().for_each(|(name, &amount)| count(counts, name, amount));
}

pub(crate) fn count(counts: &mut Counts, name: &str, amount: u64) {
    match counts.get_mut(name) {
        Some(total) => *total += amount,
        None => drop(counts.insert(name.to_owned(), amount)),
    }
}

pub(crate) fn uncount(counts: &mut Counts, name: &str, amount: u64) {
    counts.entry(name.to_owned()).and_modify(|total| *total = total.saturating_sub(amount));
    counts.retain(|_, total| *total > 0);
}
