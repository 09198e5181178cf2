//! A copy of cranelift-codegen with faults in it, for `mirdiff --cranelift` to build.

use super::list::Fault;
use super::{cargo, mirror, plant};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::Stdio;

const CODEGEN: &str = "cranelift-codegen";

/// Copies the version that `workspace` has built in, and returns the copy's folder.
pub(super) fn planted(workspace: &Path, scratch: &Path, faults: &[Fault]) -> Result<PathBuf> {
    let mut sources = mirror::read(&codegen_source(workspace)?)?;
    plant::plant(&mut sources, faults)?;
    let folder = std::path::absolute(scratch.join(CODEGEN))?;
    mirror::write(&folder, &sources)?;
    Ok(folder)
}

/// The folder of the cranelift-codegen that `workspace` uses.
fn codegen_source(workspace: &Path) -> Result<PathBuf> {
    #[derive(Deserialize)]
    struct Metadata {
        packages: Vec<Package>,
    }
    #[derive(Deserialize)]
    struct Package {
        name: String,
        manifest_path: PathBuf,
    }

    let output = cargo(workspace)
        .args(["metadata", "--format-version=1", "--filter-platform=host-tuple"])
        .stderr(Stdio::inherit())
        .output()
        .context("cannot run cargo")?;
    ensure!(output.status.success(), "cargo metadata failed");
    let metadata: Metadata = serde_json::from_slice(&output.stdout)?;
    let package = metadata.packages.into_iter().find(|package| package.name == CODEGEN);
    let mut folder = package.context("the workspace does not use cranelift-codegen")?.manifest_path;
    folder.pop();
    Ok(folder)
}
