//! How much CPU time processes have used, as the kernel counts it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// The long-lived children that have not been waited for.
pub(super) fn live_children() -> MutexGuard<'static, BTreeSet<u32>> {
    static LIVE: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The CPU time of this process, its living children and its finished ones.
pub fn cpu_time() -> Duration {
    let live = live_children();
    let living = live.iter().filter_map(|&pid| Usage::of(pid)).map(|it| it.user + it.system);
    let finished = Usage::of(std::process::id()).map(|it| it.finished_children);
    let own: Duration = clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap_or_default();
    living.chain(finished).sum::<Duration>() + own
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Usage {
    pub(super) user: Duration,
    system: Duration,
    finished_children: Duration,
}

impl Usage {
    pub(super) fn of(pid: u32) -> Option<Usage> {
        let fields = stat(format!("/proc/{pid}").as_ref())?;
        let ticks = fields.split(' ').skip(11).take(4).map(|field| field.parse::<u64>().ok());
        let time =
            |ticks| Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second());
        let [user, system, children_user, children_system] =
            ticks.map(|ticks| ticks.map(time)).collect::<Option<Vec<_>>>()?.try_into().ok()?;
        Some(Usage { user, system, finished_children: children_user + children_system })
    }
}

/// Whether every thread waits for an event, and none for a CPU, a disk or a `SIGCONT`.
pub(super) fn is_asleep(pid: u32) -> bool {
    fs::read_dir(format!("/proc/{pid}/task")).is_ok_and(|mut threads| {
        threads.all(|it| it.is_ok_and(|it| stat(&it.path()).is_some_and(|it| it.starts_with('S'))))
    })
}

/// The fields of `stat` from the state on. The name before them may hold any character.
fn stat(folder: &Path) -> Option<String> {
    let line = fs::read(folder.join("stat")).ok()?;
    Some(String::from_utf8_lossy(&line).rsplit_once(") ")?.1.to_owned())
}
