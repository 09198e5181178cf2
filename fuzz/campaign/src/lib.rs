//! Runs, stores and reports the fuzzing campaigns of mirdiff.
//!
//! A campaign lives in a folder. [`run`] starts or resumes it; [`Status`], [`report`] and [`merge`]
//! read it, also while it runs.
//!
//! A program is named by its position in a `stream` of seeds. A ledger records which positions are
//! done and what came of them, so resuming needs nothing else, and folders merge by putting their
//! ledgers side by side.
//!
//! Workers in `run` generate and judge, and `rules` steers them toward the rules of Cranelift that
//! have had least attention. A divergence goes to `triage`, which keeps a frequent bug from filling
//! the disk or hiding a rare one, and which hands the promising ones to a reducer. Only `folder`
//! knows where anything is stored.

#![forbid(unsafe_code)]

mod cause;
mod checksums;
mod coverage;
mod draw;
mod error;
mod finding;
mod folder;
mod human;
mod invocation;
mod merge;
mod options;
mod output_file;
mod promote;
mod replacement;
mod report;
mod rules;
mod run;
mod state;
mod status;
mod stop;
mod stream;
mod timeline;
mod totals;
mod triage;

pub use draw::{case_for_rustc, case_from_bytes, case_from_seed, drop_undefined_runs};
pub use error::Error;
pub use invocation::{Invocation, remembered_options};
pub use merge::merge;
pub use options::Options;
pub use output_file::{OutputFile, OutputKind};
pub use promote::promote;
pub use report::{report, report_to};
pub use rules::Focus;
#[doc(hidden)]
pub use rules::inputs::AimedInputs;
pub use run::{Event, Outcome, run, run_with};
pub use status::Status;
pub use stop::Stop;
pub use stream::Shard;
