//! Building a copy of the source with one set of flags after another, and running it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::mem::discriminant;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use mirdiff_export::driver;
use mirdiff_mir::{Case, Ending, Program};
use mirdiff_read::RustSource;
use rustix::process::{Pid, Resource, Rlimit, prlimit};
use tempfile::TempDir;

use super::SourceFailure;
use super::behaviour::{ABORTED, Behaviour, first_difference};
use crate::rustc::{ENDING_BYTES, Passes, RustcOptions, compiler, passes};
use crate::{Divergence, Engine, Failure, Kind, Report, RustcLevel, Status, ToolError, process};

pub(super) const LEVELS: [&str; 6] = [
    "-Copt-level=0",
    "-Copt-level=1",
    "-Copt-level=3",
    "-Copt-level=2",
    "-Copt-level=s",
    "-Copt-level=z",
];
/// As the source is imported.
pub(super) const CHECKED: &[&str] =
    &["-Coverflow-checks=on", "-Cdebug-assertions=on", "-Zub-checks=no"];
/// As in a release build. The checks keep some optimizations from applying.
pub(super) const UNCHECKED: &[&str] = &["-Coverflow-checks=off", "-Cdebug-assertions=off"];

pub(super) struct Builds<'a> {
    pub program: &'a Program,
    pub source: &'a RustSource,
    pub options: &'a RustcOptions,
    pub folder: TempDir,
    /// By index into the case's runs.
    pub expected: Vec<(usize, Behaviour)>,
    pub compiling: Duration,
    pub running: Duration,
}

impl Builds<'_> {
    /// Adds to the report only what is no fault of rustc.
    pub(super) fn check(&self, report: &mut Report) -> Result<Option<SourceFailure>, ToolError> {
        let Some(edition) = self.check_import(report)? else { return Ok(None) };
        // A program that overflows, or asks whether it is a debug build, means something else unchecked.
        let plain = [&[LEVELS[0]], UNCHECKED].concat();
        let checks = if self.compare(edition, &plain)?.is_none() { UNCHECKED } else { CHECKED };
        let theirs = || self.options.flags.iter().map(String::as_str);
        let levels = match theirs()
            .any(|flag| flag.contains("opt-level") && !flag.contains("mir-") || flag == "-O")
        {
            true => vec![None],
            false => LEVELS[usize::from(self.options.flags.is_empty())..]
                .iter()
                .copied()
                .map(Some)
                .collect(),
        };
        for level in levels {
            let flags: Vec<&str> =
                level.into_iter().chain(checks.iter().copied()).chain(theirs()).collect();
            if let Some(divergence) = self.compare(edition, &flags)? {
                let flags = flags.into_iter().map(String::from).collect();
                return Ok(Some(SourceFailure { edition: edition.into(), flags, divergence }));
            }
        }
        Ok(None)
    }

    pub(super) fn passes(
        &self,
        SourceFailure { edition, flags, divergence }: &SourceFailure,
    ) -> Result<Passes, ToolError> {
        passes::narrow(self.options, flags, self.folder.path(), &mut |more| {
            let again = self.compare(edition, &[flags, more].concat())?;
            Ok(again.is_some_and(|again| again.is_like(divergence)))
        })
    }

    /// The source's edition, if its plain build does what the interpreter does.
    fn check_import(&self, report: &mut Report) -> Result<Option<&str>, ToolError> {
        let (plain, mut newest_error) = ([&[LEVELS[0]], CHECKED].concat(), None);
        for edition in &self.source.editions {
            match self.compare(edition, &plain)? {
                None => return Ok(Some(edition)),
                Some(divergence) if divergence.kind() == Kind::CompileError => {
                    newest_error.get_or_insert(divergence.failure.message);
                }
                Some(divergence) => return self.blame_import(divergence, report).map(|()| None),
            }
        }
        let error = newest_error.unwrap_or_default();
        let why = "it does not build with a driver, as when the entry or a field of its result is private";
        report.add(
            Status::Skipped,
            format!(
                "the source itself is not compared: {why}: {}",
                error.lines().next().unwrap_or_default()
            ),
        );
        Ok(None)
    }

    fn blame_import(&self, divergence: Divergence, report: &mut Report) -> Result<(), ToolError> {
        /// Two orders of a hash table with two keys are alike half of the time.
        const REPEATS: usize = 12;
        if divergence.kind().is_wrong_code() && divergence.kind() != Kind::Hang {
            for _ in 0..REPEATS {
                if self.run_all(divergence.engine)?.as_ref() != Some(&divergence) {
                    report.add(
                        Status::Skipped,
                        "the source itself is not compared: it does not do the same each time",
                    );
                    return Ok(());
                }
            }
        }
        report.add(Status::Failed, format!("the source, built plainly: {divergence}"));
        report.add(Status::Failed, "blame: mirdiff's import or its model of `std`, unless the program depends on what Rust leaves open");
        report.divergences.push(divergence);
        Ok(())
    }

    pub(super) fn compare(
        &self,
        edition: &str,
        flags: &[impl AsRef<str>],
    ) -> Result<Option<Divergence>, ToolError> {
        let flags = flags.iter().map(AsRef::as_ref);
        let is_plain = flags.clone().next() == Some(LEVELS[0]);
        let engine =
            Engine::Rustc(if is_plain { RustcLevel::Unoptimized } else { RustcLevel::Optimized });
        let mut command = compiler::bare_command(self.options);
        command.arg(root(&self.folder, self.source)).arg("-o").arg(self.path("program"));
        command.args(["--edition", edition, "--crate-name=input", "--cap-lints=allow"]);
        // So that `file!()` and a panic's location are those of the original.
        let mut remapping = self.path("src").into_os_string();
        remapping.push("=");
        remapping.push(self.source.path.parent().unwrap_or(Path::new("")));
        command.arg("--remap-path-prefix").arg(remapping).args(driver::FLAGS).args(flags);
        match compiler::run(&mut command, self.folder.path(), self.compiling)? {
            Ok(()) => self.run_all(engine),
            Err(failure) => {
                Ok(Some(Divergence { engine, failure, run: None, difference: None, flaky: false }))
            }
        }
    }

    fn run_all(&self, engine: Engine) -> Result<Option<Divergence>, ToolError> {
        for (run, expected) in &self.expected {
            let most_bytes =
                expected.streams.iter().map(Vec::len).sum::<usize>() as u64 + ENDING_BYTES;
            let actual = self
                .run(*run, most_bytes)
                .map_err(ToolError::io("run the program that rustc built"))?;
            let (failure, difference) = match actual {
                Err(failure) => (failure, None),
                Ok(actual) => {
                    match first_difference(expected.lines(self.program), actual.lines(self.program))
                    {
                        None => continue,
                        Some(difference) => {
                            let ends_alike =
                                discriminant(&expected.ending) == discriminant(&actual.ending);
                            (
                                Failure::new(
                                    if ends_alike { Kind::WrongValue } else { Kind::WrongEnding },
                                    "",
                                ),
                                Some(difference),
                            )
                        }
                    }
                }
            };
            return Ok(Some(Divergence {
                engine,
                failure,
                run: Some(*run),
                difference,
                flaky: false,
            }));
        }
        Ok(None)
    }

    fn run(&self, run: usize, most_bytes: u64) -> io::Result<Result<Behaviour, Failure>> {
        let [output, errors, ending] = ["output", "errors", "ending"].map(|name| self.path(name));
        File::create(&ending)?;
        let mut command = Command::new(self.path("program"));
        command.env(driver::RUN_VARIABLE, run.to_string()).env(driver::ENDING_VARIABLE, &ending);
        command.stdin(Stdio::null()).stdout(File::create(&output)?).stderr(File::create(&errors)?);
        let child = process::confine(&mut command).spawn()?;
        // Wrong code may print without end. If this fails, the program has ended already.
        let limit = Rlimit { current: Some(most_bytes), maximum: Some(most_bytes) };
        let _ = prlimit(Some(Pid::from_child(&child)), Resource::Fsize, limit);
        let Some(status) = compiler::wait(child, self.running)? else {
            return Ok(Err(Failure::new(Kind::Hang, "")));
        };
        let ending =
            match (driver::ending(&String::from_utf8_lossy(&fs::read(ending)?)), status.code()) {
                (Some(ending), Some(0)) => ending,
                (_, Some(code)) => Ending::Exited(code),
                _ if status.signal() == Some(libc::SIGABRT) => ABORTED,
                _ => return Ok(Err(Failure::new(Kind::Crash, process::describe(status)))),
            };
        Ok(Ok(Behaviour { streams: [fs::read(output)?, fs::read(errors)?], ending }))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

/// A folder in which `src` is like the source's own, but for the driver at the end of the source.
pub(super) fn copy_with_driver(case: &Case, source: &RustSource) -> Result<TempDir, ToolError> {
    let copy = || -> io::Result<TempDir> {
        let folder = tempfile::Builder::new().prefix("mirdiff-rustc").tempdir()?;
        let (original, copy) = (std::path::absolute(&source.path)?, folder.path().join("src"));
        fs::create_dir(&copy)?;
        for entry in original.parent().map(fs::read_dir).transpose()?.into_iter().flatten() {
            let entry = entry?;
            if entry.path() != original {
                symlink(entry.path(), copy.join(entry.file_name()))?;
            }
        }
        let text = source.text.clone() + &driver::source(case, &source.entry);
        // Never through a link to the original.
        File::create_new(root(&folder, source))?.write_all(text.as_bytes())?;
        Ok(folder)
    };
    copy().map_err(ToolError::io("copy the source for rustc"))
}

fn root(folder: &TempDir, source: &RustSource) -> PathBuf {
    folder.path().join("src").join(source.path.file_name().unwrap_or_default())
}
