//! The figures that close a run of the benchmark.

use super::hunt::{Outcome, Reduction};
use std::fmt;

#[derive(Default)]
pub(super) struct Summary {
    faults: usize,
    always_caught: usize,
    /// A miss takes for ever, so that missing cannot improve the median.
    catch_seconds: Vec<f64>,
    reduced_sizes: Vec<f64>,
    reduce_seconds: Vec<f64>,
    lost: usize,
}

impl Summary {
    /// Adds one fault's outcomes, one for each seed.
    pub(super) fn add(&mut self, outcomes: &[Outcome]) {
        self.faults += 1;
        let caught = |outcome| matches!(outcome, &Outcome::Caught { .. });
        self.always_caught += usize::from(outcomes.iter().all(caught));
        for outcome in outcomes {
            let &Outcome::Caught { seconds, reduction } = outcome else {
                self.catch_seconds.push(f64::INFINITY);
                continue;
            };
            self.catch_seconds.push(seconds);
            match reduction {
                Some(Reduction::Kept { after, seconds, .. }) => {
                    self.reduced_sizes.push(after as f64);
                    self.reduce_seconds.push(seconds);
                }
                Some(Reduction::Lost) => self.lost += 1,
                None => {}
            }
        }
    }

    pub(super) fn is_success(&self) -> bool {
        self.always_caught == self.faults && self.lost == 0
    }
}

pub(crate) fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)?;
    Some(f64::midpoint(sorted[last / 2], sorted[last.div_ceil(2)]))
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "caught {} of {} on every seed", self.always_caught, self.faults)?;
        match median(&self.catch_seconds).filter(|seconds| seconds.is_finite()) {
            Some(seconds) => writeln!(f, ", median {seconds:.1} s")?,
            None => writeln!(f, ", median over the budget")?,
        }
        if let Some((size, seconds)) = median(&self.reduced_sizes).zip(median(&self.reduce_seconds))
        {
            let largest = self.reduced_sizes.iter().copied().fold(0.0, f64::max);
            writeln!(
                f,
                "reduced to a median of {size} statements, at most {largest}, median {seconds:.1} s"
            )?;
        }
        if self.lost > 0 {
            writeln!(f, "lost {} in reduction", self.lost)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_miss_counts_against_the_median_and_the_fault() {
        let caught = |seconds| Outcome::Caught { seconds, reduction: None };
        let mut summary = Summary::default();
        summary.add(&[caught(1.0), caught(2.0)]);
        assert!(summary.is_success());
        summary.add(&[caught(4.0), Outcome::Missed]);
        assert!(!summary.is_success());
        assert_eq!(summary.to_string(), "caught 1 of 2 on every seed, median 3.0 s\n");
    }
}
