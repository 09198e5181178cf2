//! Running Cargo, with the toolchain and the configuration of the user's checkout.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde::Deserialize;

use super::CraneliftSource;
use super::workspace::Workspace;
use crate::ToolError;
use crate::process::{self, Group};

const REMEDY: &str = "--cranelift needs it; install Rust from https://rustup.rs";
const TOOLCHAIN_FILES: [&str; 2] = ["rust-toolchain.toml", "rust-toolchain"];

pub(super) struct Cargo {
    /// rustup and Cargo look for their configuration from here upwards.
    working_folder: PathBuf,
    manifest: PathBuf,
    target_folder: PathBuf,
}

#[derive(Deserialize)]
pub(super) struct Package {
    name: String,
    pub(super) version: String,
    pub(super) rust_version: Option<String>,
    manifest_path: PathBuf,
}

impl Package {
    pub(super) fn folder(&self) -> &Path {
        self.manifest_path.parent().unwrap_or(&self.manifest_path)
    }
}

/// One error of rustc's.
pub(super) struct Diagnostic {
    /// The name of the crate that was being compiled.
    pub(super) krate: String,
    pub(super) rendered: String,
}

impl Cargo {
    pub(super) fn new(source: &CraneliftSource, workspace: &Workspace, target: &Path) -> Cargo {
        Cargo {
            working_folder: source.checkout().unwrap_or(workspace.folder()).to_owned(),
            manifest: workspace.folder().join("Cargo.toml"),
            target_folder: target.to_owned(),
        }
    }

    fn command(&self, tool: &str) -> Command {
        let mut command = Command::new(tool);
        command.current_dir(&self.working_folder).stdin(Stdio::null());
        // `cargo run` sets this variable, and it would override the checkout's choice.
        if TOOLCHAIN_FILES.iter().any(|name| self.working_folder.join(name).exists()) {
            command.env_remove("RUSTUP_TOOLCHAIN");
        }
        command
    }

    /// Resolves the workspace in a folder, and finds one of its packages or Cargo's complaint.
    pub(super) fn find_package(
        &self,
        folder: &Path,
        name: &str,
    ) -> Result<Result<Package, String>, ToolError> {
        #[derive(Deserialize)]
        struct Metadata {
            packages: Vec<Package>,
        }
        let mut command = self.command("cargo");
        command.args(["metadata", "--format-version=1", "--color=never"]);
        command.args(["--filter-platform", env!("MIRDIFF_HOST_TRIPLE"), "--manifest-path"]);
        let output = run(command.arg(folder.join("Cargo.toml")))?;
        let packages = serde_json::from_slice(&output.stdout).map(|it: Metadata| it.packages);
        let package = packages.unwrap_or_default().into_iter().find(|it| it.name == name);
        let log = String::from_utf8_lossy(&output.stderr);
        Ok(package.ok_or_else(|| log[log.find("error").unwrap_or(0)..].to_owned()))
    }

    /// The binary, or rustc's errors. There are none if a build script failed.
    pub(super) fn build(
        &self,
        codegen: &Package,
    ) -> Result<Result<PathBuf, Vec<Diagnostic>>, ToolError> {
        let mut command = self.command("cargo");
        // Cranelift often builds with an older Rust than it asks for.
        command.args(["build", "--release", "--ignore-rust-version", "--message-format=json"]);
        command.arg("--manifest-path").arg(&self.manifest);
        command.arg("--target-dir").arg(&self.target_folder);
        command.env("MIRDIFF_CODEGEN_FOLDER", codegen.folder()).stderr(Stdio::inherit());
        let output = run(&mut command)?;
        let (mut binary, mut errors) = (None, Vec::new());
        for line in output.stdout.split(|byte| *byte == b'\n') {
            let Ok(message) = serde_json::from_slice::<serde_json::Value>(line) else { continue };
            let text = |pointer| message.pointer(pointer).and_then(|value| value.as_str());
            binary = text("/executable").map(PathBuf::from).or(binary);
            if text("/message/level") == Some("error") {
                errors.push(Diagnostic {
                    krate: text("/target/name").unwrap_or_default().into(),
                    rendered: text("/message/rendered").unwrap_or_default().into(),
                });
            }
        }
        Ok(binary.filter(|_| output.status.success()).ok_or(errors))
    }

    /// Such as `1.95.0`; empty if rustc does not say.
    pub(super) fn rust_version(&self) -> String {
        let output = run(self.command("rustc").arg("--version")).map(|output| output.stdout);
        let line = String::from_utf8(output.unwrap_or_default()).unwrap_or_default();
        line.split(' ').nth(1).unwrap_or_default().to_owned()
    }
}

fn run(command: &mut Command) -> Result<Output, ToolError> {
    let _group = Group::around(command)?;
    let output = command.output().map_err(|cause| process::cannot_start(command, cause, REMEDY))?;
    if process::killed_from_outside(output.status) {
        let message = format!("it was killed by {}", process::describe(output.status));
        return Err(ToolError::Failed { tool: "cargo".into(), message });
    }
    Ok(output)
}
