//! Narrowing a failure of rustc down to the passes that it needs.
//!
//! MIR passes are switched off by name, in ever smaller groups, for as long as the failure stays.
//! Those that are left are needed together: the last of them is most often the one at fault, and
//! the others prepare its input. LLVM numbers the runs of its passes and can skip all from a given
//! one on, so there the first run that makes the program fail is found by bisection.

use std::fs;
use std::path::Path;
use std::time::Duration;

use super::{RustcOptions, compiler};
use crate::ToolError;

const LISTING_BUDGET: Duration = Duration::from_secs(60);
/// Starts the line that LLVM writes for each run of a pass, before the run's number.
const LLVM_PASS: &str = "running pass (";

/// The passes that a failure of rustc needs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passes {
    /// In the order in which they run. It fails with only these optimizations of MIR, and needs each.
    pub mir: Vec<String>,
    /// The pass whose run turns a program that works into one that fails.
    pub llvm: Option<String>,
}

impl Passes {
    /// Such as `MIR pass GVN`, the likeliest to be at fault first, each with how that was shown.
    pub fn suspects(&self) -> Vec<(String, String)> {
        let only = format!(
            "it fails with no other MIR optimization than {}, and not without this one",
            self.mir.join(", ")
        );
        let mir = self.mir.iter().rev().map(|pass| (format!("MIR pass {pass}"), only.clone()));
        let llvm = self.llvm.iter().map(|pass| {
            (
                format!("LLVM pass {pass}"),
                "it fails from a run of this pass on, by -opt-bisect-limit".into(),
            )
        });
        // A MIR pass can add undefined behaviour that only LLVM brings out, and the reverse is rarer.
        mir.chain(llvm).collect()
    }
}

/// Builds with more flags after the failing ones, and says whether the failure is still there.
/// rustc's messages are then in the folder's log.
pub(super) type Trial<'a> = &'a mut dyn FnMut(&[String]) -> Result<bool, ToolError>;

pub(super) fn narrow(
    options: &RustcOptions,
    flags: &[String],
    folder: &Path,
    fails: Trial,
) -> Result<Passes, ToolError> {
    let all = optional_mir_passes(options, flags, folder)?;
    let only = |kept: &[String]| {
        let switches =
            all.iter().map(|it| format!("{}{it}", if kept.contains(it) { '+' } else { '-' }));
        let switches = switches.collect::<Vec<_>>().join(",");
        Vec::from_iter((!all.is_empty()).then(|| format!("-Zmir-enable-passes={switches}")))
    };
    let (mut mir, mut size) = (all.clone(), all.len());
    while size > 0 {
        let mut start = 0;
        while start < mir.len() {
            let fewer = [&mir[..start], &mir[mir.len().min(start + size)..]].concat();
            if fails(&only(&fewer))? { mir = fewer } else { start += size }
        }
        size = if size == 1 { 0 } else { size.min(mir.len().max(2)).div_ceil(2) };
    }
    let llvm = llvm_pass(&only(&mir), folder, fails)?;
    Ok(Passes { mir, llvm })
}

/// Those that these flags turn on. They are asked of rustc, which may have one that is new today.
fn optional_mir_passes(
    options: &RustcOptions,
    flags: &[String],
    folder: &Path,
) -> Result<Vec<String>, ToolError> {
    let required = mir_passes(options, &["-Zmir-opt-level=0".into()], folder)?;
    let mut passes = mir_passes(options, flags, folder)?;
    passes.retain(|pass| !required.contains(pass));
    Ok(passes)
}

/// rustc names a dump `CRATE.FUNCTION.POSITION.PASS.before.mir`.
fn mir_passes(
    options: &RustcOptions,
    flags: &[String],
    folder: &Path,
) -> Result<Vec<String>, ToolError> {
    let failed = || ToolError::io("list rustc's MIR passes");
    let dumps = tempfile::tempdir_in(folder).map_err(failed())?;
    let source = dumps.path().join("empty.rs");
    fs::write(&source, "fn main() {}").map_err(failed())?;
    let mut command = compiler::bare_command(options);
    command
        .arg(&source)
        .args(flags)
        .args(["--emit=mir", "-Zdump-mir=main", "--out-dir"])
        .arg(dumps.path());
    command.arg(format!("-Zdump-mir-dir={}", dumps.path().display()));
    if compiler::run(&mut command, folder, LISTING_BUDGET)?.is_err() {
        return Ok(Vec::new());
    }
    let entries = fs::read_dir(dumps.path()).map_err(failed())?;
    let mut files: Vec<String> =
        entries.flatten().flat_map(|it| it.file_name().into_string()).collect();
    files.sort();
    let mut passes = Vec::new();
    for pass in files.iter().filter_map(|file| file.strip_suffix(".before.mir")?.rsplit('.').next())
    {
        passes.retain(|earlier| earlier != pass);
        passes.push(pass.to_owned());
    }
    Ok(passes)
}

fn llvm_pass(flags: &[String], folder: &Path, fails: Trial) -> Result<Option<String>, ToolError> {
    let mut fails_with = |runs: usize| {
        // The threads of several codegen units would number their runs differently each time.
        let limit = ["-Ccodegen-units=1".into(), format!("-Cllvm-args=-opt-bisect-limit={runs}")];
        fails(&[flags, &limit].concat())
    };
    let runs = || {
        let log = fs::read(folder.join(compiler::LOG)).unwrap_or_default();
        let name = |line: &str| {
            let pass = line.split_once(LLVM_PASS)?.1.split_once(") ")?.1;
            Some(pass.split_once(" on ").map_or(pass, |(pass, _)| pass).to_owned())
        };
        String::from_utf8_lossy(&log).lines().filter_map(name).collect::<Vec<_>>()
    };
    if fails_with(0)? || !fails_with(i32::MAX as usize)? {
        return Ok(None);
    }
    let mut all = runs();
    let (mut works, mut broken) = (0, all.len());
    while broken - works > 1 {
        let middle = works.midpoint(broken);
        if fails_with(middle)? { broken = middle } else { works = middle }
    }
    all.truncate(broken);
    Ok(all.pop())
}
