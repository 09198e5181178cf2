//! The campaign's own thread: checkpoints, progress and the outcome.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::reducer::OUT_OF_TIME;
use super::shared::Shared;
use super::{Event, Outcome};
use crate::Status;
use crate::error::Result;
use crate::human::{counted, one_line};
use crate::state::State;

const TICK: Duration = Duration::from_millis(250);
/// The most work that `kill -9` can cost.
const CHECKPOINT: Duration = Duration::from_secs(2);

pub(super) struct Monitor<'a> {
    shared: &'a Shared<'a>,
    /// As of the last [`Monitor::update`].
    state: State,
    tell: &'a mut dyn FnMut(Event),
    /// The findings that the user has heard of, and what was said of each.
    told: BTreeMap<String, String>,
    cpu_time: Duration,
    saved: Instant,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(
        shared: &'a Shared<'a>,
        state: State,
        tell: &'a mut dyn FnMut(Event),
    ) -> Monitor<'a> {
        let books = shared.books();
        let told = books
            .triage
            .findings()
            .map(|finding| (finding.id.clone(), finding.standing()))
            .collect();
        let engines: Vec<_> = shared.options.engines().iter().map(ToString::to_string).collect();
        let mut note = format!(
            "fuzzing {} with {} into {}, seed {}",
            engines.join(", "),
            counted(shared.options.jobs.get() as u64, "worker"),
            one_line(&shared.folder.root().to_string_lossy()),
            shared.stream.seed,
        );
        if !shared.stream.shard.is_whole() {
            note += &format!(", shard {}", shared.stream.shard);
        }
        if books.ledger.totals.programs > 0 {
            note +=
                &format!(", resuming after {}", counted(books.ledger.totals.programs, "program"));
        }
        tell(Event::Note(note));
        // The first checkpoint comes at once, as it records the seed.
        let saved = Instant::now().checked_sub(CHECKPOINT).unwrap_or_else(Instant::now);
        // A process keeps its CPU time across `exec`, as after the build in `cargo run`.
        Monitor { shared, state, tell, told, cpu_time: mirdiff_oracle::cpu_time(), saved }
    }

    /// Returns when the threads that hold the other end of the channel have ended.
    pub(super) fn watch(&mut self, threads: &Receiver<()>) {
        while threads.recv_timeout(TICK) != Err(RecvTimeoutError::Disconnected) {
            let status = self.update();
            (self.tell)(Event::Progress(status.headline()));
            if self.saved.elapsed() >= CHECKPOINT {
                self.shared.check(self.save());
            }
        }
    }

    pub(super) fn end_fuzzing(&mut self) {
        self.shared.ended.get_or_init(Instant::now);
        self.update();
        let waiting =
            self.shared.books().triage.unreduced().filter(|(_, why)| why.is_none()).count();
        if waiting > 0 && self.shared.options.reduce && !self.shared.stop.is_requested() {
            let findings = counted(waiting as u64, "finding");
            (self.tell)(Event::Note(format!(
                "reducing {findings}; Ctrl-C leaves that for next time"
            )));
        }
    }

    pub(super) fn finish(mut self) -> Result<Outcome> {
        let status = self.update();
        self.shared.check(self.save());
        let mut books = self.shared.books();
        for (finding, why) in books.triage.unreduced().filter(|_| self.shared.options.reduce) {
            let why = why.unwrap_or(OUT_OF_TIME);
            (self.tell)(Event::Note(one_line(&format!("{} is not reduced: {why}", finding.id))));
        }
        let diverged = books.triage.has_met_new_finding();
        books.failure.take().map_or(Ok(Outcome { status, diverged }), Err)
    }

    /// Copies the books, with counters and cursor from one instant, and tells of new findings.
    fn update(&mut self) -> Status {
        let cpu_time = mirdiff_oracle::cpu_time().max(self.cpu_time);
        let mut books = self.shared.books();
        let ledger = &mut books.ledger;
        ledger.revision += 1;
        ledger.totals.cpu_seconds += (cpu_time - self.cpu_time).as_secs_f64();
        ledger.timeline.record(self.shared.seconds(), ledger.totals.programs);
        ledger.rules.growth.record(self.shared.seconds(), ledger.rules.compared.len() as u64);
        let mut ledger = ledger.clone();
        ledger.streams.push((self.shared.stream, books.cursor.clone()));
        let findings: Vec<_> = books.triage.findings().cloned().collect();
        let damaged = books.triage.damaged.clone();
        drop(books);

        self.cpu_time = cpu_time;
        self.state.ledgers.insert(self.state.id.clone(), ledger);
        for finding in findings
            .iter()
            .filter(|finding| self.told.get(&finding.id) != Some(&finding.standing()))
        {
            let size = counted(finding.example.statements, "statement");
            let summary = one_line(&finding.example.summary);
            let note =
                format!("{} ({}, {size}): {summary}", finding.id, one_line(&finding.standing()));
            (self.tell)(Event::Note(note));
        }
        self.told =
            findings.iter().map(|finding| (finding.id.clone(), finding.standing())).collect();
        let catalog = self
            .shared
            .counting
            .as_ref()
            .map(|counting| counting.catalog.clone())
            .unwrap_or_default();
        Status {
            damaged,
            ..Status::new(self.shared.folder.root(), &self.state, catalog, findings.iter())
        }
    }

    fn save(&mut self) -> Result<()> {
        self.saved = Instant::now();
        self.shared.books().triage.save_counts()?;
        self.shared.folder.save_state(&self.state)
    }
}
