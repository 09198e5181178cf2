//! Which Cranelift is under test.

use std::fmt;
use std::path::PathBuf;

use mirdiff_mir::Settings;
use serde::{Deserialize, Serialize};

use super::{Isolation, client};
use crate::ToolError;

/// The digits of a commit that are shown.
const SHORT_COMMIT: usize = 10;

/// What a child says of its Cranelift, and every finding records.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CraneliftInfo {
    pub version: String,
    /// What `--cranelift` takes to choose it; `None` for the built-in one.
    pub source: Option<String>,
    /// Of a checkout.
    pub commit: Option<String>,
    /// Whether the checkout differed from that commit.
    pub dirty: bool,
    /// Whether its debug assertions and overflow checks are on.
    pub assertions: bool,
    /// The settings, as `NAME=VALUE`, that mirdiff knows and this Cranelift lacks.
    pub missing_settings: Vec<String>,
    /// Its flags that are newer than mirdiff, and so stay at their defaults.
    pub unknown_flags: Vec<String>,
    #[serde(skip)]
    pub(crate) codegen_folder: Unrecorded<Option<PathBuf>>,
}

/// What a finding does not record, and so takes no part in comparing.
#[derive(Clone, Debug, Default, Eq)]
pub(crate) struct Unrecorded<T>(pub(crate) T);

impl<T> PartialEq for Unrecorded<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl CraneliftInfo {
    /// The names of its opcodes and types.
    pub(crate) fn vocabulary(isolation: &Isolation) -> Result<Vec<String>, ToolError> {
        Ok(client::identify(isolation)?.vocabulary)
    }

    pub(crate) fn of(isolation: &Isolation) -> Result<CraneliftInfo, ToolError> {
        let mut identity = client::identify(isolation)?;
        let (origin, familiar) = (identity.origin, mirdiff_jit::probe::flags());
        identity.flags.retain(|flag| !familiar.contains(flag));
        let missing = identity.missing_settings.iter();
        Ok(CraneliftInfo {
            version: origin.version.unwrap_or(identity.version),
            source: origin.source,
            commit: origin.commit,
            dirty: origin.dirty,
            assertions: origin.assertions,
            missing_settings: missing.map(|(name, value)| format!("{name}={value}")).collect(),
            unknown_flags: identity.flags,
            codegen_folder: Unrecorded(origin.codegen_folder.map(PathBuf::from)),
        })
    }

    /// Removes the settings that this Cranelift lacks, and returns them as `NAME=VALUE`.
    pub fn remove_missing(&self, settings: &mut Settings) -> Vec<String> {
        let take = |setting: &&String| {
            let Some((name, value)) = setting.split_once('=') else { return false };
            settings.get(name).is_some_and(|set| set == value) && settings.remove(name).is_some()
        };
        self.missing_settings.iter().filter(take).cloned().collect()
    }
}

/// `0.136.0-dev at e6b33de513 with uncommitted edits, assertions on`
impl fmt::Display for CraneliftInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.version)?;
        if let Some(commit) = &self.commit {
            write!(f, " at {commit:.SHORT_COMMIT$}")?;
        }
        f.write_str(if self.dirty { " with uncommitted edits" } else { "" })?;
        f.write_str(if self.assertions { ", assertions on" } else { "" })
    }
}
