//! A copy of cranelift-codegen with faults and mutants in it, for `mirdiff --cranelift` to build.

use super::list::Fault;
use super::mirror::Files;
use super::{SITES, cargo, mirror, plant};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::{env, fs};

const CODEGEN: &str = "cranelift-codegen";

/// Copies the version that is built in, and returns the copy's folder.
pub(super) fn planted(scratch: &Path, faults: &[Fault], mutant_seed: u64) -> Result<PathBuf> {
    let mut sources = mirror::read(&codegen_source()?)?;
    instrument(&mut sources, &scratch.join(SITES), mutant_seed)?;
    plant::plant(&mut sources, faults)?;
    let folder = scratch.join(CODEGEN);
    mirror::write(&folder, &sources)?;
    Ok(folder)
}

/// Has the build script pass what ISLE generates through `xtask mutate`.
fn instrument(sources: &mut Files, sites: &Path, seed: u64) -> Result<()> {
    let rules = sources.iter().filter(|(path, _)| path.extension().is_some_and(|it| it == "isle"));
    let lengths: BTreeMap<_, _> =
        rules.map(|(path, text)| (path, text.iter().filter(|it| **it == b'\n').count())).collect();
    fs::create_dir_all(sites)?;
    fs::write(sites.join("lengths.json"), serde_json::to_vec(&lengths)?)?;
    // Under a name that stays, so that the build script does too.
    let (xtask, copy) = (sites.join("xtask"), tempfile::NamedTempFile::new_in(sites)?);
    fs::copy(env::current_exe()?, &copy)?;
    copy.persist(&xtask)?;

    let written = r#".map_err(|e| Errors::from_io(e, "failed writing output"))?;"#;
    let mutate = format!(
        r#"process::Command::new({xtask:?}).arg("mutate").arg(&compilation.output).args([{sites:?}, "{seed}"])"#
    );
    let call = format!("{written} assert!({mutate}.status().unwrap().success());");
    plant::replace(sources, "build.rs", written, &call)?;
    plant::append(sources, "src/lib.rs", include_str!("../rules/probe.rs.txt"))
}

/// The folder of the cranelift-codegen that the workspace uses.
fn codegen_source() -> Result<PathBuf> {
    #[derive(Deserialize)]
    struct Metadata {
        packages: Vec<Package>,
    }
    #[derive(Deserialize)]
    struct Package {
        name: String,
        manifest_path: PathBuf,
    }

    let output = cargo()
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
