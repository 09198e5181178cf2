//! Building a child against the Cranelift that the user names.
//!
//! The binary carries the source of the child and of the two crates below it. For each Cranelift
//! that source is written into the user's cache as a Cargo workspace, with manifests that point at
//! that Cranelift. Cargo runs at every start and decides what is stale, so an edit to a checkout is
//! picked up as in any other build. All workspaces share one target folder, in which the
//! dependencies that they have in common are compiled once. Nothing is written to the checkout.

mod cargo;
mod diagnosis;
mod resolve;
mod source;
mod workspace;

use std::fs::{self, File};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::path::Path;

use mirdiff_child::Origin;

use self::cargo::Cargo;
pub use self::source::CraneliftSource;
use self::workspace::Workspace;
use super::toolchain::cache_folder;
use crate::{Isolation, ToolError};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// Cranelift, or mirdiff against it, does not compile. Another commit may.
    #[error("{0}")]
    DoesNotBuild(String),
    #[error(transparent)]
    Tool(#[from] ToolError),
}

impl CraneliftSource {
    /// Builds a child with this Cranelift in it, unless the cached one is fresh. Cargo shows its
    /// progress on standard error.
    ///
    /// The result serves for as long as this process lives, whatever is built in the meantime.
    pub fn build(&self, assertions: bool) -> Result<Isolation, BuildError> {
        let no_cache = || ToolError::Failed {
            tool: "building Cranelift".into(),
            message: "there is no cache folder; set HOME or XDG_CACHE_HOME".into(),
        };
        let cache = cache_folder().ok_or_else(no_cache)?.join("cranelift");
        let workspace = Workspace::new(&cache, self, assertions);
        let _lock = lock(workspace.folder())?;
        let cargo = Cargo::new(self, &workspace, &cache.join("target"));
        let codegen = resolve::resolve(self, &workspace, &cargo)?;
        let (commit, dirty) = self.commit().unzip();
        workspace.write_main(&Origin {
            source: Some(self.to_string()),
            version: Some(codegen.version.clone()),
            codegen_folder: Some(codegen.folder().display().to_string()),
            commit,
            dirty: dirty.unwrap_or(false),
            assertions,
        })?;
        let binary = cargo.build(&codegen)?.map_err(|errors| {
            let (wanted, installed) = (codegen.rust_version.as_deref(), cargo.rust_version());
            BuildError::DoesNotBuild(diagnosis::explain(
                &errors,
                &codegen.version,
                wanted,
                &installed,
            ))
        })?;
        // A later build replaces the file, and leaves this descriptor with the old one.
        let binary = File::open(binary).map_err(ToolError::io("open the child that was built"))?;
        let path = format!("/proc/{}/fd/{}", std::process::id(), binary.as_raw_fd());
        let _ = binary.into_raw_fd();
        Ok(Isolation::Child(path.into()))
    }
}

/// Waits for any other mirdiff that builds the same Cranelift.
fn lock(folder: &Path) -> Result<File, ToolError> {
    let locked = || {
        fs::create_dir_all(folder)?;
        let file = File::options().append(true).create(true).open(folder.join(".lock"))?;
        file.lock().map(|()| file)
    };
    let action = format!("write in {}; XDG_CACHE_HOME chooses another cache", folder.display());
    locked().map_err(ToolError::io(&action))
}
