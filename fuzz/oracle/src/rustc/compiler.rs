//! Running rustc on one crate.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use mirdiff_export::{Dialect, batch};
use mirdiff_mir::Settings;
use rustix::process::{Pid, Resource, Rlimit, prlimit};
use tempfile::TempDir;

use super::{RustcOptions, diagnosis, flags};
use crate::{Failure, Kind, RustcLevel, ToolError, process};

const REMEDY: &str = "install Rust from https://rustup.rs";
const POLL: Duration = Duration::from_millis(5);
/// A rustc that uses no CPU time is stuck once it has been waited for this many times its budget.
/// Polls are counted, not the clock, so that being suspended is no hang.
const BLOCKED_FACTOR: u32 = 20;
const EMPTY_CRATE_BUDGET: Duration = Duration::from_secs(60);

/// In the folder of a build: rustc's messages.
pub(super) const LOG: &str = "log";

pub(super) struct Compiler {
    pub(super) options: RustcOptions,
    level: RustcLevel,
    pub(super) version: String,
    /// For each list of flags that has been tried on an empty program, why it fails.
    refusals: BTreeMap<Vec<String>, Option<String>>,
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
        if let Some(lack) = missing_cpu_feature(options, &options.flags)? {
            return Err(tool_failure(lack));
        }
        Ok(Compiler { options: options.clone(), level, version, refusals: BTreeMap::new() })
    }

    pub(super) fn flags(&self, settings: &Settings) -> Vec<String> {
        [flags::of(self.level, settings), self.options.flags.clone()].concat()
    }

    /// Probing takes up to a second, so all workers share the result.
    pub(super) fn dialect(&self) -> Result<Dialect, ToolError> {
        static PROBED: Mutex<Vec<(RustcOptions, Dialect)>> = Mutex::new(Vec::new());
        let mut probed = PROBED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, dialect)) = probed.iter().find(|(options, _)| *options == self.options) {
            return Ok(dialect.clone());
        }
        let folder = temporary_folder()?;
        let dialect = Dialect::probe(|source| {
            let flags = &self.options.flags;
            Ok(self.compile(source, "obj", flags, folder.path(), EMPTY_CRATE_BUDGET)?.is_ok())
        })?;
        probed.push((self.options.clone(), dialect.clone()));
        Ok(dialect)
    }

    /// The binary, or how rustc failed on this source. If it fails on any source, that is an error.
    pub(super) fn build(
        &mut self,
        source: &str,
        flags: &[String],
        folder: &Path,
        budget: Duration,
    ) -> Result<Result<PathBuf, Failure>, ToolError> {
        let mut built = self.compile(source, "link", flags, folder, budget)?;
        if let Err(failure) = &mut built {
            if let Some(why) = self.refusal(&self.flags(&Settings::new()), folder)? {
                return Err(tool_failure(why));
            }
            // If the front end objects, the export is at fault and not the back end.
            if failure.kind == Kind::CompileError
                && self.compile(source, "metadata", flags, folder, budget)?.is_err()
            {
                failure.kind = Kind::OwnBug;
                failure.message.insert_str(0, "rustc rejects the exported program: ");
            }
        }
        Ok(built)
    }

    /// Why no program can be built with these flags, as with LTO and some back ends.
    pub(super) fn refusal(
        &mut self,
        flags: &[String],
        folder: &Path,
    ) -> Result<Option<String>, ToolError> {
        if !self.refusals.contains_key(flags) {
            let empty = batch::source_for([], &self.dialect()?);
            let failure = self.compile(&empty, "link", flags, folder, EMPTY_CRATE_BUDGET)?.err();
            let why =
                failure.map(|it| format!("it cannot build even an empty program: {}", it.message));
            self.refusals.insert(flags.to_vec(), why);
        }
        Ok(self.refusals[flags].clone())
    }

    pub(super) fn compile(
        &self,
        source: &str,
        emit: &str,
        flags: &[String],
        folder: &Path,
        budget: Duration,
    ) -> Result<Result<PathBuf, Failure>, ToolError> {
        let [input, output] = ["batch.rs", "batch"].map(|name| folder.join(name));
        fs::write(&input, source).map_err(ToolError::io("write a program for rustc"))?;
        let mut command = bare_command(&self.options);
        command.arg(&input).arg("-o").arg(&output).arg(format!("--emit={emit}"));
        command.arg("-Cstrip=debuginfo");
        Ok(run(command.args(flags), folder, budget)?.map(|()| output))
    }
}

pub(super) fn temporary_folder() -> Result<TempDir, ToolError> {
    let folder = tempfile::Builder::new().prefix("mirdiff-rustc").tempdir();
    folder.map_err(ToolError::io("make a temporary folder"))
}

/// Runs rustc to its end, with `folder` for its messages and temporary files.
pub(super) fn run(
    command: &mut Command,
    folder: &Path,
    budget: Duration,
) -> Result<Result<(), Failure>, ToolError> {
    let log = folder.join(LOG);
    process::confine(command).stdin(Stdio::null()).stdout(Stdio::null());
    command.arg("--color=never").env("TMPDIR", folder);
    for _ in 0..process::ATTEMPTS {
        command.stderr(File::create(&log).map_err(ToolError::io("make a log for rustc"))?);
        let _group = process::Group::around(command)?;
        let child =
            command.spawn().map_err(|error| process::cannot_start(command, error, REMEDY))?;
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
pub(super) fn missing_cpu_feature(
    options: &RustcOptions,
    flags: &[String],
) -> Result<Option<String>, ToolError> {
    let features = |flags: &[String]| -> Result<Vec<String>, ToolError> {
        let output =
            process::run_tool(bare_command(options).arg("--print=cfg").args(flags), REMEDY)?;
        let cfg = String::from_utf8_lossy(&output.stdout);
        let names = cfg.lines().filter_map(|line| line.strip_prefix("target_feature="));
        Ok(names.map(|name| name.trim_matches('"').to_owned()).collect())
    };
    let asks_for_features = |flag: &String| {
        flag.contains("target-cpu") && !flag.ends_with("=native") || flag.contains("target-feature")
    };
    if !flags.iter().any(asks_for_features) {
        return Ok(None);
    }
    let (asked, native) = (features(flags)?, features(&["-Ctarget-cpu=native".into()])?);
    let missing = asked.iter().find(|name| !native.contains(name) && *name != "crt-static");
    Ok(missing.map(|name| format!("its flags ask for `{name}`, which this CPU lacks")))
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
