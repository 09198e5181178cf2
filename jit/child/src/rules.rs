//! Recording the ISLE rules that fire.
//!
//! With Cranelift's feature `trace-log`, each rule logs `ISLE TERM FILE line N` as it returns. The
//! built-in Cranelift lacks that feature, and so reports no rule.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use log::{LevelFilter, Log, Metadata, Record};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FiredRule {
    /// From the folder of cranelift-codegen.
    pub file: String,
    /// Counted from one.
    pub line: u32,
    /// The term that the rule rewrites, such as `simplify` or `lower`.
    pub term: String,
}

struct Recorder(Mutex<BTreeSet<FiredRule>>);

static RECORDER: Recorder = Recorder(Mutex::new(BTreeSet::new()));

/// The rules that fire during `work`.
pub(crate) fn record(work: impl FnOnce()) -> Vec<FiredRule> {
    // This fails from the second call on, when the recorder is in place already.
    let _ = log::set_logger(&RECORDER);
    log::set_max_level(LevelFilter::Debug);
    work();
    log::set_max_level(LevelFilter::Off);
    let mut fired = RECORDER.0.lock().unwrap_or_else(PoisonError::into_inner);
    std::mem::take(&mut *fired).into_iter().collect()
}

impl Log for Recorder {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().ends_with("generated_code")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let rule = parse(&record.args().to_string());
            self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(rule);
        }
    }

    fn flush(&self) {}
}

/// Rules that Cranelift's build generates have no file that anyone edits, and are left out.
fn parse(message: &str) -> Option<FiredRule> {
    let (term, place) = message.strip_prefix("ISLE ")?.split_once(' ')?;
    let (file, line) = place.rsplit_once(" line ").filter(|_| place.starts_with("src/"))?;
    // ISLE counts lines from zero, and editors from one.
    Some(FiredRule { file: file.into(), line: line.parse::<u32>().ok()? + 1, term: term.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_written_rules_are_recorded_and_only_meanwhile() {
        let log = |text: &str| log::debug!(target: "codegen::opts::generated_code", "{text}");
        let fired = record(|| {
            log("ISLE simplify src/opts/shifts.isle line 12");
            log("ISLE iadd <OUT_DIR>/clif_opt.isle line 3");
            log::debug!("ISLE lower src/other.isle line 1");
        });
        let (file, term) = ("src/opts/shifts.isle".into(), "simplify".into());
        assert_eq!(fired, [FiredRule { file, line: 13, term }]);
        log("ISLE simplify src/opts/shifts.isle line 13");
        assert_eq!(record(|| ()), []);
    }
}
