//! Cranelift's rules in a campaign: counting those that fire, and aiming at those that do not.

mod catalog;
mod coverage;
mod focus;
mod guide;
pub(crate) mod inputs;

pub(crate) use catalog::{Catalog, RuleCounts};
pub(crate) use coverage::{FocusedRule, RuleCoverage, SetCoverage};
pub use focus::Focus;
pub(crate) use focus::NO_SOURCE;
pub(crate) use guide::{Aim, Guide};
