//! Recording the ISLE rules that fire.
//!
//! With Cranelift's feature `trace-log`, each rule logs `ISLE TERM FILE line N` as it returns. That
//! happens a dozen times for each instruction, so a message is read only the first time, and known
//! from then on by the place that logs it.

use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};

use log::{LevelFilter, Log, Metadata, Record};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Stands for a file, from the folder of cranelift-codegen, and a line counted from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RuleKey(u32);

impl RuleKey {
    pub fn new(file: &str, line: u32) -> RuleKey {
        // FNV-1a, since parent and child may have different versions of any library.
        let hash = file
            .bytes()
            .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        RuleKey(hash ^ line)
    }
}

/// Slots of a table that tells most repeats without a look at the larger map of sites.
const RECENT_SITES: usize = 1024;

#[derive(Default)]
struct Recording {
    /// Differs for each recording of this thread.
    turn: u64,
    /// By the address of a file's name and a line: the rule that logs there, and when it last did.
    sites: FxHashMap<(usize, u32), (Option<RuleKey>, u64)>,
    /// Sites that have logged in this recording, each at the remainder of its line. Empty between two.
    recent: Vec<(usize, u32)>,
    fired: Vec<RuleKey>,
    codegen_folder: Option<String>,
}

thread_local! {
    static RECORDING: RefCell<Recording> = RefCell::default();
}

/// Logging is on while any thread records.
static RECORDING_THREADS: Mutex<usize> = Mutex::new(0);

fn switch(on: bool) {
    RECORDING.with_borrow_mut(|recording| {
        recording.turn += 1;
        recording.recent.clear();
        recording.recent.resize(if on { RECENT_SITES } else { 0 }, (0, 0));
    });
    let mut threads = RECORDING_THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    *threads = if on { *threads + 1 } else { *threads - 1 };
    // This fails from the second call on, when the recorder is in place already.
    let _ = log::set_logger(&Recorder);
    log::set_max_level(if *threads > 0 { LevelFilter::Debug } else { LevelFilter::Off });
}

/// Adds the rules that fire during `work`, which must not unwind.
pub(crate) fn record<T>(work: impl FnOnce() -> T) -> (T, Vec<RuleKey>) {
    switch(true);
    let result = work();
    switch(false);
    (result, RECORDING.with_borrow_mut(|recording| std::mem::take(&mut recording.fired)))
}

/// Where the source of cranelift-codegen was when it was compiled.
pub(crate) fn codegen_folder() -> Option<String> {
    record(mirdiff_jit::probe::optimize_nothing);
    RECORDING.with_borrow(|recording| recording.codegen_folder.clone())
}

struct Recorder;

impl Log for Recorder {
    fn enabled(&self, _: &Metadata) -> bool {
        false
    }

    fn log(&self, record: &Record) {
        let (Some(file), Some(line)) = (record.file_static(), record.line()) else { return };
        RECORDING.with_borrow_mut(|Recording { turn, sites, recent, fired, codegen_folder }| {
            let site = (file.as_ptr().addr(), line);
            let slot = recent.get_mut(line as usize % RECENT_SITES);
            if slot.is_none_or(|slot| std::mem::replace(slot, site) == site) {
                return;
            }
            let (rule, last) = sites.entry(site).or_insert_with(|| {
                if record.target() == "cranelift_codegen::context" {
                    *codegen_folder = file.strip_suffix("/src/context.rs").map(str::to_owned);
                }
                let is_generated = record.target().ends_with("generated_code");
                (is_generated.then(|| parse(&record.args().to_string())).flatten(), 0)
            });
            if std::mem::replace(last, *turn) != *turn {
                fired.extend(*rule);
            }
        });
    }

    fn flush(&self) {}
}

/// Rules that Cranelift's build generates have no file that anyone edits, and are left out.
fn parse(message: &str) -> Option<RuleKey> {
    let (_term, place) = message.strip_prefix("ISLE ")?.split_once(' ')?;
    let (file, line) = place.rsplit_once(" line ").filter(|_| place.starts_with("src/"))?;
    // ISLE counts lines from zero, and editors from one.
    Some(RuleKey::new(file, line.parse::<u32>().ok()? + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_written_rules_are_recorded_and_only_meanwhile() {
        let shift = || log::debug!(target: "opts::generated_code", "ISLE simplify src/opts/shifts.isle line 12");
        let ((), fired) = record(|| {
            shift();
            shift();
            log::debug!(target: "opts::generated_code", "ISLE iadd <OUT_DIR>/clif_opt.isle line 3");
            log::debug!("ISLE lower src/other.isle line 1");
        });
        assert_eq!(fired, [RuleKey::new("src/opts/shifts.isle", 13)]);
        shift();
        assert_eq!(record(|| ()).1, []);
        assert_eq!(record(shift).1, fired);
    }

    #[test]
    fn cranelift_says_where_its_source_is() {
        assert!(
            std::path::Path::new(&codegen_folder().unwrap()).join("src/prelude.isle").is_file()
        );
    }
}
