//! What the threads of a campaign share. A worker holds the lock for a microsecond a program.

use std::ops::Range;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use mirdiff_oracle::catch_own_bug;

use super::counting::Counting;
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::state::{Ledger, State};
use crate::stream::{Cursor, Stream};
use crate::triage::Triage;
use crate::{Options, Stop};

/// How often a thread that waits for triage looks again.
pub(super) const POLL: Duration = Duration::from_millis(40);
/// A divergence waits for the rest of its claim. So that a shallow bug shows at once, a claim is at
/// most this fraction of the work before it, unless rustc needs whole batches.
const RAMP: u64 = 4;

pub(super) struct Shared<'a> {
    pub options: &'a Options,
    pub subject: Subject<'a>,
    /// Absent if Cranelift's source is not on this machine.
    pub counting: Option<Counting<'a>>,
    pub folder: Arc<Folder>,
    pub stream: Stream,
    pub stop: &'a Stop,
    pub started: Instant,
    /// When the last worker ended.
    pub ended: OnceLock<Instant>,
    earlier_seconds: f64,
    time_limit: Duration,
    block: u64,
    books: Mutex<Books>,
}

pub(super) struct Books {
    /// Lacks the running stream, whose cursor is the next field.
    pub ledger: Ledger,
    pub cursor: Cursor,
    pub triage: Triage,
    /// The first error, which ends the campaign.
    pub failure: Option<Error>,
    programs_left: u64,
    /// Programs, in this run.
    claimed: u64,
    workers_left: usize,
}

impl<'a> Shared<'a> {
    /// Takes this folder's own ledger out of `state`.
    pub(super) fn new(
        subject: Subject<'a>,
        counting: Option<Counting<'a>>,
        stop: &'a Stop,
        folder: Arc<Folder>,
        state: &mut State,
    ) -> Result<Shared<'a>> {
        let options = subject.options();
        let mut ledger = state.ledgers.remove(&state.id).unwrap_or_default();
        let (stream, cursor) = ledger.resume(options.seed, options.shard);
        let wanted = options.max_findings.map_or(0, usize::from);
        let mut triage =
            Triage::open(Arc::clone(&folder), state.id.clone(), options.reduce, wanted)?;
        let earlier_seconds = ledger.timeline.seconds();
        let mut time_limit = options.time.unwrap_or(Duration::MAX);
        let mut programs_left = options.programs.unwrap_or(u64::MAX);
        if options.total {
            let earlier = Duration::try_from_secs_f64(earlier_seconds).unwrap_or_default();
            time_limit = time_limit.saturating_sub(earlier);
            programs_left = programs_left.saturating_sub(ledger.totals.programs);
            triage.count_earlier_runs();
        }
        Ok(Shared {
            options,
            subject,
            counting,
            folder,
            stream,
            stop,
            started: Instant::now(),
            ended: OnceLock::new(),
            earlier_seconds,
            time_limit,
            block: options.block(),
            books: Mutex::new(Books {
                ledger,
                cursor,
                triage,
                failure: None,
                programs_left,
                claimed: 0,
                workers_left: options.jobs.get(),
            }),
        })
    }

    pub(super) fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time that workers have run in this folder, in this run and earlier ones.
    pub(super) fn seconds(&self) -> f64 {
        let until = self.ended.get().copied().unwrap_or_else(Instant::now);
        self.earlier_seconds + (until - self.started).as_secs_f64()
    }

    /// The last worker stops the clock, which the self-test would keep running in a short campaign.
    pub(super) fn note_worker_done(&self) {
        let mut books = self.books();
        books.workers_left -= 1;
        if books.workers_left == 0 {
            self.ended.get_or_init(Instant::now);
        }
    }

    /// The next positions for a worker, unless the campaign is over.
    pub(super) fn claim(&self) -> Option<Range<u64>> {
        let mut books = self.books();
        if books.programs_left == 0 || self.is_late() || self.must_stop(&books) {
            return None;
        }
        let ramp = self.options.rustc_every.map_or(books.claimed / RAMP + 1, |_| u64::MAX);
        let limit = books.programs_left.min(ramp);
        let claim = books.cursor.claim(self.block, limit);
        books.programs_left -= claim.end - claim.start;
        books.claimed += claim.end - claim.start;
        Some(claim)
    }

    /// The books, for storing one more divergence, or `None` if the campaign is over. If the
    /// findings being reduced would complete `--max-findings`, this waits to see whether they do.
    pub(super) fn books_with_room(&self) -> Option<MutexGuard<'_, Books>> {
        loop {
            let books = self.books();
            // The signal that stops us may have killed a child too, which looks like a crash.
            if self.must_stop(&books) {
                return None;
            } else if !self.is_enough(books.triage.settled() + books.triage.unsettled()) {
                return Some(books);
            } else if self.is_late() {
                return None;
            }
            drop(books);
            thread::sleep(POLL);
        }
    }

    fn must_stop(&self, books: &Books) -> bool {
        self.stop.is_requested() || self.is_enough(books.triage.settled())
    }

    fn is_enough(&self, findings: usize) -> bool {
        self.options.max_findings.is_some_and(|wanted| findings >= wanted.get())
    }

    fn is_late(&self) -> bool {
        self.started.elapsed() >= self.time_limit
    }

    /// Ends the campaign if `result` is an error.
    pub(super) fn check(&self, result: Result<()>) {
        let Err(error) = result else { return };
        // A scheduler signals our children too, and then their failing means nothing.
        if self.stop.is_requested() && matches!(error, Error::Other(_)) {
            return;
        }
        let failure = &mut self.books().failure;
        if failure.is_none() || matches!(error, Error::Unsaved { .. }) {
            *failure = Some(error);
        }
        self.stop.request();
    }

    /// Runs the body of a thread, and holds `_alive` for as long as that takes.
    pub(super) fn supervise(&self, _alive: Sender<()>, body: impl FnOnce() -> Result<()>) {
        self.check(catch_own_bug(body).unwrap_or_else(|panic| {
            let location = panic.location.unwrap_or_default();
            Err(Error::other(format!("a bug in mirdiff at {location}: {}", panic.message)))
        }));
    }
}
