//! Running a campaign.
//!
//! Workers take positions of the stream, judge those programs and book the results. Reducers take
//! what triage gives them. The calling thread saves the books every few seconds and reports.

mod counting;
mod example;
mod monitor;
mod recheck;
mod reducer;
mod shared;
mod subject;
#[cfg(test)]
mod tests;
mod worker;

use std::sync::{Arc, mpsc};
use std::thread;

use self::counting::Counting;
use self::monitor::Monitor;
use self::shared::Shared;
use self::subject::Subject;
use crate::error::Error;
use crate::folder::Folder;
use crate::{Invocation, Options, Status, Stop, case_from_seed};

/// Workers that keep one reducer busy, given its share of their time.
const WORKERS_PER_REDUCER: usize = 8;

/// Something to tell the user while a campaign runs.
pub enum Event {
    /// The state of things in one line, several times a second.
    Progress(String),
    Note(String),
}

pub struct Outcome {
    /// Of the whole folder, earlier runs included.
    pub status: Status,
    /// Whether this run met a divergence that is neither a known issue nor in the baseline.
    pub diverged: bool,
}

/// Starts or resumes the campaign in a folder, and runs it until a limit or `stop`.
pub fn run(options: &Options, stop: &Stop, tell: &mut dyn FnMut(Event)) -> Result<Outcome, Error> {
    run_with(options, &Invocation::default(), stop, tell)
}

/// As [`run`], for a command line.
pub fn run_with(
    options: &Options,
    invocation: &Invocation,
    stop: &Stop,
    tell: &mut dyn FnMut(Event),
) -> Result<Outcome, Error> {
    let (subject, mut oracle) =
        Subject::prove(options, invocation, &mut |note| tell(Event::Note(note)))?;
    let rules = counting::read_rules(options, invocation, &mut oracle, &mut |note| {
        tell(Event::Note(note))
    })?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.jobs.get()).build();
    let pool = pool.map_err(|error| Error::other(format!("cannot start the workers: {error}")))?;
    let (folder, mut state) = Folder::open(&options.out)?;
    if invocation.remembered.is_some() {
        state.options.clone_from(&invocation.remembered);
        folder.save_state(&state)?;
    }
    let counting = rules.as_ref().map(|rules| {
        Counting::new(rules, options, invocation, &folder, &state, &mut |note| {
            tell(Event::Note(note))
        })
    });
    let shared = &Shared::new(subject, counting, stop, Arc::new(folder), &mut state)?;
    let mut monitor = Monitor::new(shared, state, tell);
    shared.check(recheck::recheck_all(shared, &mut oracle));

    // Nothing is sent: a channel closes when the last of its threads has ended, however it ended.
    let (working, workers) = mpsc::channel();
    let (reducing, reducers) = mpsc::channel();
    thread::scope(|scope| {
        let count =
            if options.reduce { options.jobs.get().div_ceil(WORKERS_PER_REDUCER) } else { 0 };
        for alive in vec![reducing; count] {
            scope.spawn(move || shared.supervise(alive, || reducer::reduce_all(shared, count)));
        }
        pool.in_place_scope(|scope| {
            for alive in vec![working; options.jobs.get()] {
                scope.spawn(move |_| {
                    shared.supervise(alive, || {
                        worker::work(shared, case_from_seed).map(|()| shared.note_worker_done())
                    })
                });
            }
            // Beside the workers, so that it does not delay the first finding.
            shared.check(oracle.self_test().map_err(Error::other));
            drop(oracle);
            monitor.watch(&workers);
            monitor.end_fuzzing();
        });
        monitor.watch(&reducers);
    });
    monitor.finish()
}
