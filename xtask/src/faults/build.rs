//! Builds mirdiff against a Cranelift with faults in it.

use super::list::Fault;
use super::{mirror, plant};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const CODEGEN: &str = "cranelift-codegen";
const NOT_SOURCE: [&str; 3] = ["target", ".git", "mirdiff-out"];

/// Builds a copy of `workspace`, because patching a dependency rewrites Cargo.lock.
pub(super) fn planted_binary(
    workspace: &Path,
    scratch: &Path,
    faults: &[Fault],
) -> Result<PathBuf> {
    fs::create_dir_all(scratch).with_context(|| format!("cannot create {}", scratch.display()))?;
    let (workspace, scratch) = (workspace.canonicalize()?, scratch.canonicalize()?);
    ensure!(!workspace.starts_with(&scratch), "the scratch folder must not contain the checkout");
    let [tree, codegen, target] =
        ["mirdiff-tree", CODEGEN, "target"].map(|name| scratch.join(name));

    let skip = |path: &Path| path == scratch || NOT_SOURCE.iter().any(|name| path.ends_with(name));
    mirror::write(&tree, &mirror::read(&workspace, skip)?)?;
    let mut sources = mirror::read(&codegen_source(&tree)?, |_| false)?;
    plant::plant(&mut sources, faults)?;
    mirror::write(&codegen, &sources)?;

    let path = toml::Value::from(codegen.to_str().context("the scratch path is not UTF-8")?);
    let status = cargo(&tree)
        .args(["build", "--release", "--package", "mirdiff", "--config"])
        .arg(format!("patch.crates-io.{CODEGEN}.path={path}"))
        .arg("--target-dir")
        .arg(&target)
        .status()?;
    ensure!(status.success(), "the build with planted faults failed");
    Ok(target.join("release/mirdiff"))
}

fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(folder);
    command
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
