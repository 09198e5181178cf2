//! Being asked to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, io};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

/// A request to stop soon and keep what is done.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Requested by Ctrl-C, SIGTERM or SIGHUP. A second Ctrl-C ends the process at once.
    pub fn on_signals() -> io::Result<Stop> {
        let stop = Stop::default();
        let interrupted = Arc::default();
        flag::register_conditional_default(SIGINT, Arc::clone(&interrupted))?;
        flag::register(SIGINT, interrupted)?;
        for signal in [SIGINT, SIGTERM].into_iter().chain((!is_under_nohup()).then_some(SIGHUP)) {
            flag::register(signal, Arc::clone(&stop.0))?;
        }
        // With a handler, a write past `ulimit -f` fails as on a full disk instead of killing us.
        flag::register(SIGXFSZ, Arc::default())?;
        Ok(stop)
    }

    pub fn flag(&self) -> &AtomicBool {
        &self.0
    }

    pub(crate) fn request(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}

/// Whoever started us with SIGHUP ignored wants the campaign to outlive the terminal.
fn is_under_nohup() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    ignored.is_some_and(|mask| mask & (1 << (SIGHUP - 1)) != 0)
}
