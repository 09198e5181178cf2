//! Noticing a rule whose programs fail far more often than others do.
//!
//! Beside a frequent bug, one program in ten may fail, whatever rules it fires. A rare rule that has
//! failed five times in eight is no such chance, and its programs are the ones to reduce.

use mirdiff_rules::RuleId;

/// Every rule starts as if it had agreed this often, so that one or two failures say little.
const BENEFIT_OF_THE_DOUBT: u64 = 4;
/// Suspicion is counted in so many steps, and lesser differences are left to novelty.
const STEPS: u64 = 10;

/// For each rule, in how many programs it has fired that failed, and that agreed.
#[derive(Default)]
pub(crate) struct Suspicion(Vec<[u64; 2]>);

impl Suspicion {
    pub(crate) fn add_agreeing(&mut self, fired: &[RuleId]) {
        fired.iter().for_each(|rule| self.counts(*rule)[1] += 1);
    }

    /// Returns how suspect the most suspect of these rules now is.
    pub(crate) fn add_failing(&mut self, fired: &[RuleId]) -> u64 {
        let add = |rule: &RuleId| {
            let [failed, agreed] = self.counts(*rule);
            *failed += 1;
            STEPS * *failed / (*failed + *agreed + BENEFIT_OF_THE_DOUBT)
        };
        fired.iter().map(add).max().unwrap_or(0)
    }

    fn counts(&mut self, rule: RuleId) -> &mut [u64; 2] {
        self.0.resize(self.0.len().max(rule + 1), [0, 0]);
        &mut self.0[rule]
    }
}

#[test]
fn a_rule_that_keeps_failing_outranks_one_that_failed_once_and_one_that_fires_everywhere() {
    let (everywhere, guilty, once) = (0, 1, 2);
    let mut suspicion = Suspicion::default();
    for _ in 0..100 {
        (0..9).for_each(|_| suspicion.add_agreeing(&[everywhere]));
        suspicion.add_failing(&[everywhere]);
    }
    (0..3).for_each(|_| suspicion.add_agreeing(&[everywhere, guilty]));
    let highest = (0..5).map(|_| suspicion.add_failing(&[everywhere, guilty])).max().unwrap();
    assert!(highest > suspicion.add_failing(&[everywhere, once]));
    assert!(highest > suspicion.add_failing(&[everywhere]));
}
