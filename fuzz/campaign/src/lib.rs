//! Runs, stores and reports the fuzzing campaigns of mirdiff.
//!
//! A campaign lives in a folder. [`run`] starts or resumes it; [`Status`], [`report`] and [`merge`]
//! read it, also while it runs.

#![forbid(unsafe_code)]

mod coverage;
mod draw;
mod error;
mod finding;
mod folder;
mod human;
mod merge;
mod options;
mod promote;
mod report;
mod run;
mod state;
mod status;
mod stop;
mod stream;
mod timeline;
mod totals;
mod triage;

pub use draw::{case_from_bytes, case_from_seed};
pub use error::Error;
pub use merge::merge;
pub use options::Options;
pub use promote::promote;
pub use report::report;
pub use run::{Event, Outcome, run};
pub use status::Status;
pub use stop::Stop;
pub use stream::Shard;
