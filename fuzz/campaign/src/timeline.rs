//! A count, such as that of programs, over running time, in a bounded number of samples.

use serde::{Deserialize, Serialize};

const MAX_SAMPLES: usize = 240;

/// Seconds and the count so far. The last sample is the present; the others are evenly spaced.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Timeline(Vec<(f64, u64)>);

impl Timeline {
    pub(crate) fn seconds(&self) -> f64 {
        self.0.last().map_or(0.0, |&(seconds, _)| seconds)
    }

    pub(crate) fn record(&mut self, seconds: f64, programs: u64) {
        let spacing = seconds / MAX_SAMPLES as f64;
        if let [.., (before, _), (last, _)] = self.0[..]
            && last - before < spacing
        {
            self.0.pop();
        }
        if self.0.len() >= MAX_SAMPLES {
            self.0 = self.0.iter().copied().skip(1).step_by(2).collect();
        }
        self.0.push(((seconds * 1000.0).round() / 1000.0, programs));
    }

    /// Interpolated between samples, and constant after the last.
    pub(crate) fn count_at(&self, seconds: f64) -> f64 {
        let mut before = (0.0, 0.0);
        for &(time, programs) in &self.0 {
            if time > seconds {
                let fraction = (seconds - before.0) / (time - before.0);
                return before.1 + fraction * (programs as f64 - before.1);
            }
            before = (time, programs as f64);
        }
        before.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_week_stays_small_and_keeps_its_shape() {
        let programs = |second: u64| second.min(200_000) * 500;
        let mut timeline = Timeline::default();
        for second in (2..=604_800).step_by(2) {
            timeline.record(second as f64, programs(second));
            assert!(timeline.0.len() <= MAX_SAMPLES);
        }
        assert_eq!(timeline.seconds(), 604_800.0);
        for second in [1_000, 150_000, 250_000, 700_000] {
            assert_eq!(timeline.count_at(second as f64).round(), programs(second) as f64);
        }
    }
}
