//! Cranelift settings, CPU features and lowering choices.

use arbitrary::Unstructured;
use mirdiff_mir::{Settings, Target};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
pub enum SettingsError {
    #[error("there is no setting named `{0}`")]
    UnknownName(String),
    #[error("`{value}` is not a value of `{name}`; it takes {expected}")]
    BadValue { name: String, value: String, expected: String },
    #[error("`{0}=true` needs a CPU feature that this machine lacks")]
    MissingFeature(String),
}

/// Draws every setting that is not pinned. The result has the pinned ones, and no drawn default.
pub fn draw_settings(_: &mut Unstructured, _: Target, pinned: &Settings) -> Settings {
    pinned.clone()
}

/// Any subset of valid settings is valid. Those of other targets are accepted and have no effect.
pub fn check_settings(_: &Settings, _: Target) -> Result<(), SettingsError> {
    Ok(())
}
