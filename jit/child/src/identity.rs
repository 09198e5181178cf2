//! Which Cranelift a child has, as it says when it starts.

use mirdiff_jit::{census, probe, repro};
use serde::{Deserialize, Serialize};

/// What only the build knows about a Cranelift. The default stands for the built-in one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// The version or the folder that was asked for.
    pub source: Option<String>,
    pub version: Option<String>,
    /// Where the source of cranelift-codegen is.
    pub codegen_folder: Option<String>,
    pub commit: Option<String>,
    pub dirty: bool,
    pub assertions: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Identity {
    pub origin: Origin,
    /// For the built-in Cranelift, whose origin has none.
    pub version: String,
    /// Every flag that it has, shared or of a back end.
    pub flags: Vec<String>,
    /// The settings that mirdiff knows and it does not take, as names and values.
    pub missing_settings: Vec<(String, String)>,
    /// Its opcodes and types.
    pub vocabulary: Vec<String>,
}

impl Identity {
    pub(crate) fn new(mut origin: Origin) -> Identity {
        origin.codegen_folder = origin.codegen_folder.or_else(crate::rules::codegen_folder);
        Identity {
            origin,
            version: repro::CRANELIFT_VERSION.to_owned(),
            flags: probe::flags(),
            missing_settings: probe::missing_settings(),
            vocabulary: census::vocabulary(),
        }
    }
}
