//! Narrowing a failure of rustc down to the passes that it needs.
//!
//! MIR passes are switched off by name, in ever smaller groups, for as long as the failure stays.
//! Those that are left are needed together. One is at fault and the others prepare its input or bring
//! out its damage, which other passes can often do too. So those come first that the whole pipeline
//! cannot do without, and among them the last to run.
//!
//! LLVM numbers the runs of its passes and can skip all from a given one on, so there the first run
//! that makes the program fail is found by bisection. A value that became undefined early often
//! shows only once instructions are selected. So if bisection ends in the code generator, the passes
//! on IR are switched off by name as well, which LLVM 21 and later can do.

use std::fs;
use std::path::Path;
use std::time::Duration;

use super::{RustcOptions, compiler};
use crate::ToolError;

/// Many failures need it, only to have their code in one function.
const INLINER: &str = "Inline";
const LISTING_BUDGET: Duration = Duration::from_secs(60);

/// The passes that a failure of rustc needs, each list with the likeliest to be at fault first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passes {
    /// It fails with only these optimizations of MIR, and needs each.
    pub mir: Vec<String>,
    /// The last is the pass whose run turns a program that works into one that fails.
    pub llvm: Vec<String>,
}

impl Passes {
    /// Such as `MIR pass GVN`, the likeliest to be at fault first, each with how that was shown.
    pub fn suspects(&self) -> Vec<(String, String)> {
        let others = self.mir.len().saturating_sub(1);
        let mir = self.mir.iter().map(|pass| {
            let why = match others {
                0 => "it fails with this one alone, and not without it".into(),
                _ => format!("it fails with this one and {others} more, and not without it"),
            };
            // A pass that runs twice has the two names `NAME-initial` and `NAME-final`.
            (format!("MIR pass {}", pass.split('-').next().unwrap_or(pass)), why)
        });
        let llvm = self.llvm.iter().zip(1..).map(|(pass, number)| {
            let why = match number == self.llvm.len() {
                true => "it fails from a run of this pass on, by -opt-bisect-limit",
                false => "it does not fail with -opt-disable of this pass",
            };
            (format!("LLVM pass {pass}"), why.into())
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
    let needed = fewest(&all, &mut |kept| fails(&only(kept)))?;
    let mut ranked = Vec::new();
    for pass in needed.iter().rev() {
        let others: Vec<String> = all.iter().filter(|other| *other != pass).cloned().collect();
        let is_replaceable = needed.len() > 1 && fails(&only(&others))?;
        ranked.push(((pass == INLINER, is_replaceable), pass.clone()));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let llvm = llvm_passes(&only(&needed), folder, fails)?;
    Ok(Passes { mir: ranked.into_iter().map(|(_, pass)| pass).collect(), llvm })
}

/// A part of `all`, in its order, with which it still fails and from which no more can be left out.
fn fewest(all: &[String], fails_with: Trial) -> Result<Vec<String>, ToolError> {
    let (mut kept, mut size) = (all.to_vec(), all.len());
    while size > 0 {
        let mut start = 0;
        while start < kept.len() {
            let fewer = [&kept[..start], &kept[kept.len().min(start + size)..]].concat();
            if fails_with(&fewer)? { kept = fewer } else { start += size }
        }
        size = if size == 1 { 0 } else { size.min(kept.len().max(2)).div_ceil(2) };
    }
    Ok(kept)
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

fn llvm_passes(flags: &[String], folder: &Path, fails: Trial) -> Result<Vec<String>, ToolError> {
    let mut fails_with = |option: String| {
        // The threads of several codegen units would number their runs differently each time.
        fails(&[flags, &["-Ccodegen-units=1".into(), format!("-Cllvm-args={option}")]].concat())
    };
    let limit = |runs: usize| format!("-opt-bisect-limit={runs}");
    if fails_with(limit(0))? || !fails_with(limit(i32::MAX as usize))? {
        return Ok(Vec::new());
    }
    let log = fs::read(folder.join(compiler::LOG)).unwrap_or_default();
    let log = String::from_utf8_lossy(&log);
    let runs: Vec<Run> = log.lines().filter_map(Run::parse).collect();
    let (mut works, mut broken) = (0, runs.len());
    while broken - works > 1 {
        let middle = works.midpoint(broken);
        if fails_with(limit(middle))? { broken = middle } else { works = middle }
    }
    let Some((last, earlier)) = runs[..broken].split_last() else { return Ok(Vec::new()) };
    let mut passes = Vec::new();
    // An older LLVM refuses the option, and then does not fail in the same way.
    if last.is_in_code_generator && fails_with("-opt-disable=none".into())? {
        let mut on_ir: Vec<String> = Vec::new();
        for run in
            earlier.iter().filter(|run| !run.is_in_code_generator && !run.pass.contains([' ', ',']))
        {
            if !on_ir.iter().any(|pass| pass == run.pass) {
                on_ir.push(run.pass.into());
            }
        }
        passes = fewest(&on_ir, &mut |kept| {
            let others = on_ir.iter().filter(|pass| !kept.contains(pass));
            fails_with(
                others.fold("-opt-disable=none".into(), |list, pass| format!("{list},{pass}")),
            )
        })?;
        passes.reverse();
    }
    passes.push(last.pass.into());
    Ok(passes)
}

/// One run of a pass of LLVM.
struct Run<'a> {
    pass: &'a str,
    is_in_code_generator: bool,
}

impl Run<'_> {
    /// `BISECT: running pass (12) sroa on NAME`. The code generator writes `on function (NAME)`.
    fn parse(line: &str) -> Option<Run<'_>> {
        let (pass, subject) =
            line.split_once("running pass (")?.1.split_once(") ")?.1.split_once(" on ")?;
        let is_in_code_generator =
            ["function (", "module ("].iter().any(|it| subject.starts_with(it));
        Some(Run { pass, is_in_code_generator })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn exactly_the_passes_that_are_needed_together_are_left() {
        let all: Vec<String> = (0..23).map(|pass| pass.to_string()).collect();
        for needed in [&[][..], &["0"], &["22"], &["3", "4"], &["1", "11", "20"]] {
            let mut fails =
                |kept: &[String]| Ok(needed.iter().all(|pass| kept.iter().any(|it| it == pass)));
            assert_eq!(super::fewest(&all, &mut fails).unwrap(), needed);
        }
    }
}
