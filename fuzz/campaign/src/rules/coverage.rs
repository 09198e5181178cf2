//! The counts of rules, as summaries, lists and lcov.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::sync::Arc;

use mirdiff_rules::Rule;
use serde::Serialize;

use super::{Catalog, RuleCounts};
use crate::human::{counted, number, one_line, percent};

/// The counts of all ledgers, against one catalog.
#[derive(Debug, Default)]
pub(crate) struct RuleCoverage {
    catalog: Arc<Catalog>,
    /// For each rule of the catalog.
    programs: Vec<u64>,
    not_run: BTreeMap<u64, u64>,
    emitted: BTreeSet<String>,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct SetCoverage {
    pub fired: u64,
    pub total: u64,
}

#[derive(Debug, Serialize)]
pub(crate) struct FocusedRule {
    pub rule: String,
    pub text: String,
    /// That fired it, ran and were compared.
    pub programs: u64,
    /// That fired it, and were only compiled or failed to.
    pub not_run: u64,
}

impl RuleCoverage {
    pub(crate) fn new<'a>(
        catalog: Arc<Catalog>,
        ledgers: impl Iterator<Item = &'a RuleCounts>,
    ) -> RuleCoverage {
        let mut coverage =
            RuleCoverage { programs: vec![0; catalog.rules.len()], catalog, ..Default::default() };
        for counts in ledgers {
            for (programs, rule) in coverage.programs.iter_mut().zip(&coverage.catalog.rules) {
                *programs += counts.compared.get(&rule.digest).unwrap_or(&0);
            }
            counts
                .not_run
                .iter()
                .for_each(|(digest, count)| *coverage.not_run.entry(*digest).or_default() += count);
            coverage.emitted.extend(counts.emitted.iter().cloned());
        }
        coverage
    }

    fn rules(&self) -> impl Iterator<Item = (&Rule, u64)> {
        self.catalog.rules.iter().zip(self.programs.iter().copied())
    }

    pub(crate) fn sets(&self) -> BTreeMap<String, SetCoverage> {
        let mut sets = BTreeMap::<&str, SetCoverage>::new();
        for (rule, programs) in self.rules() {
            let set = sets.entry(rule.set()).or_default();
            set.total += 1;
            set.fired += u64::from(programs > 0);
        }
        sets.into_iter().map(|(name, set)| (name.to_owned(), set)).collect()
    }

    pub(crate) fn focus(&self) -> Vec<FocusedRule> {
        let focused = self.rules().filter(|(rule, _)| self.catalog.focus.contains(&rule.digest));
        let describe = |(rule, programs): (&Rule, u64)| FocusedRule {
            rule: rule.location(),
            text: rule.text.clone(),
            programs,
            not_run: self.not_run.get(&rule.digest).copied().unwrap_or(0),
        };
        focused.map(describe).collect()
    }

    pub(crate) fn never_emitted(&self) -> Vec<String> {
        self.catalog.vocabulary.difference(&self.emitted).cloned().collect()
    }

    /// For each file that has any.
    pub(crate) fn never_fired(&self) -> Vec<(&str, Vec<&Rule>)> {
        let rules: Vec<&Rule> =
            self.rules().filter(|(_, programs)| *programs == 0).map(|(rule, _)| rule).collect();
        rules
            .chunk_by(|a, b| a.file == b.file)
            .map(|rules| (rules[0].file.as_str(), rules.to_vec()))
            .collect()
    }

    pub(crate) fn listing(&self) -> String {
        let rules = self.never_fired().into_iter().flat_map(|(_, rules)| rules);
        let lines =
            rules.map(|rule| one_line(&format!("never fired: {}: {}", rule.location(), rule.text)));
        let words = self
            .never_emitted()
            .into_iter()
            .map(|word| one_line(&format!("never emitted: {word}")));
        lines.chain(words).map(|line| line + "\n").collect()
    }

    /// Each rule is a line, whose count is that of the programs that tested it.
    pub(crate) fn lcov(&self) -> String {
        let (mut text, rules) = (String::new(), Vec::from_iter(self.rules()));
        for in_file in rules.chunk_by(|a, b| a.0.file == b.0.file) {
            let path = self.catalog.folder.join(&in_file[0].0.file);
            let _ = writeln!(text, "TN:mirdiff\nSF:{}", one_line(&path.to_string_lossy()));
            for (rule, programs) in in_file {
                let _ = writeln!(text, "DA:{},{programs}", rule.line);
            }
            let fired = in_file.iter().filter(|(_, programs)| *programs > 0).count();
            let _ = writeln!(text, "LF:{}\nLH:{fired}\nend_of_record", in_file.len());
        }
        text
    }
}

impl SetCoverage {
    pub(crate) fn describe(&self) -> String {
        format!(
            "{} of {} ({})",
            number(self.fired),
            number(self.total),
            percent(self.fired as f64, self.total as f64)
        )
    }
}

impl FocusedRule {
    pub(crate) fn verdict(&self) -> String {
        match (self.programs, self.not_run) {
            (0, 0) => "NEVER REACHED".into(),
            (0, not_run) => format!(
                "NOT TESTED: fired only in {} that did not run",
                counted(not_run, "program")
            ),
            (programs, _) => format!("fired in {}", counted(programs, "compared program")),
        }
    }
}
