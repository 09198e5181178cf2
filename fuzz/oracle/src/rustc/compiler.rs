//! Running rustc on one crate.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use mirdiff_export::batch;
use rustix::process::{Pid, Resource, Rlimit, prlimit};

use super::{RustcOptions, diagnosis};
use crate::{Failure, Kind, RustcLevel, ToolError, process};

const REMEDY: &str = "install Rust from https://rustup.rs";
const POLL: Duration = Duration::from_millis(10);
/// A rustc that uses no CPU time is stuck once it has been waited for this many times its budget.
/// Polls are counted, not the clock, so that being suspended is no hang.
const BLOCKED_FACTOR: u32 = 20;
const EMPTY_CRATE_BUDGET: Duration = Duration::from_secs(60);

pub(super) struct Compiler {
    options: RustcOptions,
    level: RustcLevel,
    version: String,
    /// Whether these options have been seen to build anything.
    is_proven: bool,
}

impl Compiler {
    pub(super) fn new(options: &RustcOptions, level: RustcLevel) -> Result<Compiler, ToolError> {
        let output = process::run_tool(bare_command(options).arg("--version"), REMEDY)?;
        if !output.status.success() {
            return Err(tool_failure(diagnosis::first_error(&String::from_utf8_lossy(
                &output.stderr,
            ))));
        }
        let version = String::from_utf8_lossy(&output.stdout).trim().to_owned();
        check_cpu_features(options)?;
        Ok(Compiler { options: options.clone(), level, version, is_proven: false })
    }

    /// The version, and the flags that decide what code it makes.
    pub(super) fn describe(&self) -> String {
        let flags: Vec<&str> = self.flags().collect();
        format!("{} with {}", self.version, flags.join(" "))
    }

    fn flags(&self) -> impl Iterator<Item = &str> {
        let own = match self.level {
            RustcLevel::Unoptimized => mirdiff_export::UNOPTIMIZED,
            RustcLevel::Optimized => mirdiff_export::OPTIMIZED,
        };
        own.iter().copied().chain(self.options.flags.iter().map(String::as_str))
    }

    /// The binary, or how rustc failed on this source. If it fails on any source, that is an error.
    pub(super) fn build(
        &mut self,
        source: &str,
        folder: &Path,
        budget: Duration,
    ) -> Result<Result<PathBuf, Failure>, ToolError> {
        let mut built = self.compile(source, "link", folder, budget)?;
        if let Err(failure) = &mut built {
            self.prove(folder)?;
            // If the front end objects, the export is at fault and not the back end.
            if failure.kind == Kind::CompileError
                && self.compile(source, "metadata", folder, budget)?.is_err()
            {
                failure.kind = Kind::OwnBug;
                failure.message.insert_str(0, "rustc rejects the exported program: ");
            }
        }
        Ok(built)
    }

    fn prove(&mut self, folder: &Path) -> Result<(), ToolError> {
        if !self.is_proven {
            let built = self.compile(&batch::source([]), "link", folder, EMPTY_CRATE_BUDGET)?;
            built.map_err(|failure| {
                tool_failure(format!("it cannot build even an empty program: {}", failure.message))
            })?;
            self.is_proven = true;
        }
        Ok(())
    }

    fn compile(
        &self,
        source: &str,
        emit: &str,
        folder: &Path,
        budget: Duration,
    ) -> Result<Result<PathBuf, Failure>, ToolError> {
        let [input, output] = ["batch.rs", "batch"].map(|name| folder.join(name));
        fs::write(&input, source).map_err(ToolError::io("write a program for rustc"))?;
        let mut command = bare_command(&self.options);
        command.arg(&input).arg("-o").arg(&output).arg(format!("--emit={emit}"));
        command.arg("-Cstrip=debuginfo");
        Ok(run(command.args(self.flags()), folder, budget)?.map(|()| output))
    }
}

/// Runs rustc to its end, with `folder` for its messages and temporary files.
pub(super) fn run(
    command: &mut Command,
    folder: &Path,
    budget: Duration,
) -> Result<Result<(), Failure>, ToolError> {
    let log = folder.join("log");
    process::confine(command).stdin(Stdio::null()).stdout(Stdio::null());
    command.arg("--color=never").env("TMPDIR", folder);
    for _ in 0..process::ATTEMPTS {
        command.stderr(File::create(&log).map_err(ToolError::io("make a log for rustc"))?);
        let _group = process::Group::around(command)?;
        let child = command.spawn().map_err(|it| process::cannot_start(command, it, REMEDY))?;
        return match wait(child, budget).map_err(ToolError::io("wait for rustc"))? {
            None => Ok(Err(Failure::new(Kind::CompilerHang, ""))),
            Some(status) if status.success() => Ok(Ok(())),
            Some(status) if process::killed_from_outside(status) => continue,
            Some(status) => {
                let log = fs::read(&log).map_err(ToolError::io("read rustc's messages"))?;
                diagnosis::failure(status, &String::from_utf8_lossy(&log)).map(Err)
            }
        };
    }
    Err(process::keeps_being_killed("rustc"))
}

/// Code for a CPU that this is not would crash, and look like a miscompilation.
fn check_cpu_features(options: &RustcOptions) -> Result<(), ToolError> {
    let features = |flags: &[String]| -> Result<Vec<String>, ToolError> {
        let output =
            process::run_tool(bare_command(options).arg("--print=cfg").args(flags), REMEDY)?;
        let cfg = String::from_utf8_lossy(&output.stdout);
        let names = cfg.lines().filter_map(|line| line.strip_prefix("target_feature="));
        Ok(names.map(|name| name.trim_matches('"').to_owned()).collect())
    };
    if !options.flags.iter().any(|it| it.contains("target-cpu") || it.contains("target-feature")) {
        return Ok(());
    }
    let (asked, native) = (features(&options.flags)?, features(&["-Ctarget-cpu=native".into()])?);
    match asked.iter().find(|name| !native.contains(name) && *name != "crt-static") {
        Some(name) => {
            Err(tool_failure(format!("its flags ask for `{name}`, which this CPU lacks")))
        }
        None => Ok(()),
    }
}

pub(super) fn bare_command(options: &RustcOptions) -> Command {
    let path = options.toolchain.as_deref().filter(|toolchain| toolchain.contains('/'));
    let mut command = Command::new(path.unwrap_or("rustc"));
    if let (Some(toolchain), None) = (&options.toolchain, path) {
        command.arg(format!("+{toolchain}"));
    }
    // `RUSTC_ICE=0` keeps a crash from leaving a report in the working folder.
    command.envs([("RUSTC_BOOTSTRAP", "1"), ("RUSTC_ICE", "0"), ("RUST_BACKTRACE", "0")]);
    command
}

pub(super) fn tool_failure(message: String) -> ToolError {
    ToolError::Failed { tool: "rustc".into(), message }
}

/// `None` if the child hangs.
pub(super) fn wait(mut child: Child, budget: Duration) -> io::Result<Option<ExitStatus>> {
    let (pid, seconds) = (Pid::from_child(&child), budget.as_secs() + 1);
    // Where this fails, a lower limit is in force or the child is gone; the polls still end.
    let _ = prlimit(
        Some(pid),
        Resource::Cpu,
        Rlimit { current: Some(seconds), maximum: Some(seconds + 5) },
    );
    for _ in 0..(budget * BLOCKED_FACTOR).div_duration_f64(POLL) as u64 {
        if let Some(status) = child.try_wait()? {
            return Ok((status.signal() != Some(libc::SIGXCPU)).then_some(status));
        }
        std::thread::sleep(POLL);
    }
    child.kill()?;
    child.wait().map(|_| None)
}
