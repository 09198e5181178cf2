//! Replays `corpus/` through `mirdiff check`: each file as its own test on the host, at every
//! optimization level, and the whole corpus once for each other target and for rustc.

#[path = "../cli/tools.rs"]
mod tools;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Arguments, Failed, Trial};
use mirdiff_mir::Target;
use serde_json::Value;
use walkdir::WalkDir;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn main() {
    let files = corpus();
    assert!(!files.is_empty(), "the corpus is missing");
    let mut trials: Vec<Trial> = files.iter().map(|file| of_file(file)).collect();
    for target in tools::other_targets() {
        let name = target.to_string();
        trials.push(if tools::can_emulate(target) {
            Trial::test(format!("all on {name}"), move || check(&["corpus", "--target", &name]))
        } else {
            Trial::test(format!("all compiled for {name}"), move || {
                check(&["corpus", "--target", &name, "--compile-only"])
            })
        });
    }
    let host = Target::HOST.to_string();
    trials.push(Trial::test("all on rustc", move || {
        check(&["corpus", "--rustc", "--target", &host])
    }));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn corpus() -> Vec<PathBuf> {
    let entries = WalkDir::new(Path::new(ROOT).join("corpus")).sort_by_file_name().into_iter();
    entries
        .map(|entry| entry.unwrap().path().strip_prefix(ROOT).unwrap().to_owned())
        .filter(|path| path.extension().is_some_and(|it| it == "mir" || it == "rs"))
        .collect()
}

/// A case that names another target runs there, and is ignored without the tools for that.
fn of_file(file: &Path) -> Trial {
    let text =
        String::from_utf8_lossy(&std::fs::read(Path::new(ROOT).join(file)).unwrap()).into_owned();
    let target =
        text.lines().find_map(|line| line.strip_prefix("//@ target:")?.trim().parse().ok());
    let runnable = target.is_none_or(|target| target == Target::HOST || tools::can_emulate(target));
    let path = file.to_owned();
    Trial::test(file.display().to_string(), move || check(&[path])).with_ignored_flag(!runnable)
}

fn check(args: &[impl AsRef<OsStr>]) -> Result<(), Failed> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mirdiff"));
    let output = tools::isolate(&mut command)
        .current_dir(ROOT)
        .args(["check", "--json"])
        .args(args)
        .output()?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    let results: Value = serde_json::from_slice(&output.stdout).map_err(|_| &stderr)?;
    let files = results["files"].as_array().ok_or("no files were checked")?;
    // A case for a CPU feature that this machine lacks is skipped.
    let is_fine =
        |file: &&Value| ["passed", "known", "skipped"].iter().any(|it| file["status"] == *it);
    let problems: Vec<String> = files
        .iter()
        .filter(|file| !is_fine(file))
        .map(|file| format!("{} {}: {:#}", file["status"], file["path"], file["details"]))
        .collect();
    if problems.is_empty() { Ok(()) } else { Err(problems.join("\n").into()) }
}
