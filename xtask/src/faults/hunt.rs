//! One campaign against one fault.

use super::list::Fault;
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::Instant;
use std::{fmt, fs};

const AGREED: Option<i32> = Some(0);
const DIVERGED: Option<i32> = Some(1);

/// mirdiff, pointed at the planted Cranelift.
pub(super) struct Tool {
    pub(super) binary: PathBuf,
    pub(super) cranelift: PathBuf,
    pub(super) assertions: bool,
}

impl Tool {
    pub(super) fn command(&self, subcommand: &str) -> Command {
        let mut command = Command::new(&self.binary);
        command
            .env_remove("CRANELIFT_FAULT")
            .args([subcommand, "--cranelift"])
            .arg(&self.cranelift);
        command.args((!self.assertions).then_some("--no-assertions"));
        command
    }

    /// Has mirdiff build that Cranelift, so that no hunt waits for it.
    pub(super) fn warm_up(&self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let mut fuzz = self.command("fuzz");
        let status = fuzz
            .args(["--programs", "0", "--out"])
            .arg(folder.path())
            .stdout(Stdio::null())
            .status();
        let status = status.with_context(|| format!("cannot run {}", self.binary.display()))?;
        ensure!(status.success(), "mirdiff cannot test the planted Cranelift");
        Ok(())
    }
}

pub(super) struct Hunter<'a> {
    pub(super) tool: &'a Tool,
    pub(super) fault: &'a Fault,
    pub(super) seconds: u64,
    pub(super) reduce: bool,
}

pub(super) enum Outcome {
    Caught {
        seconds: f64,
        reduction: Option<Reduction>,
    },
    Missed,
    /// The campaign stopped on a finding that the fault does not cause.
    Unexplained,
    Failed(String),
}

#[derive(Clone, Copy)]
pub(super) enum Reduction {
    Kept { before: usize, after: usize, seconds: f64 },
    Lost,
}

impl Hunter<'_> {
    pub(super) fn hunt(&self, seed: u64) -> Result<Outcome> {
        let folder = tempfile::tempdir()?;
        let out = folder.path().join("out");
        let mut fuzz = self.awake("fuzz");
        fuzz.args(["--jobs", "1", "--max-findings", "1", "--no-reduce", "--out"]).arg(&out);
        fuzz.args(["--seed", &seed.to_string(), "--time", &format!("{}s", self.seconds)]);
        let (output, _) = timed(fuzz.arg("--json"))?;
        match output.status.code() {
            DIVERGED => {}
            AGREED => return Ok(Outcome::Missed),
            _ => {
                let stderr = String::from_utf8_lossy(&output.stderr);
                let reason = stderr.lines().find(|line| line.starts_with("error")).unwrap_or("");
                return Ok(Outcome::Failed(format!("{} {reason}", output.status)));
            }
        }
        // The campaign's own clock leaves out Cargo's look at the build.
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        let seconds = summary["seconds"].as_f64().context("the summary has no `seconds`")?;
        let Some(found) = self.explained_finding(&out)? else { return Ok(Outcome::Unexplained) };
        let small = folder.path().join("small.mir");
        let reduction = self.reduce.then(|| self.reduce(&found, &small)).transpose()?;
        Ok(Outcome::Caught { seconds, reduction })
    }

    fn explained_finding(&self, out: &Path) -> Result<Option<PathBuf>> {
        for finding in fs::read_dir(out.join("findings")).into_iter().flatten() {
            let program = finding?.path().join("program.mir");
            if self.explains(&program)? {
                return Ok(Some(program));
            }
        }
        Ok(None)
    }

    fn reduce(&self, found: &Path, small: &Path) -> Result<Reduction> {
        let (_, seconds) = timed(self.awake("reduce").arg(found).arg("-o").arg(small))?;
        if !self.explains(small)? {
            return Ok(Reduction::Lost);
        }
        let size = |path| fs::read_to_string(path).map(|text| count_statements(&text));
        Ok(Reduction::Kept { before: size(found)?, after: size(small)?, seconds })
    }

    /// Whether `program` diverges with the fault awake, and only then.
    fn explains(&self, program: &Path) -> Result<bool> {
        let verdict = |mut check: Command| timed(check.arg(program)).map(|ran| ran.0.status.code());
        Ok(verdict(self.awake("check"))? == DIVERGED && verdict(self.dormant("check"))? == AGREED)
    }

    fn dormant(&self, subcommand: &str) -> Command {
        let mut command = self.tool.command(subcommand);
        if let Some(target) = &self.fault.target {
            command.args(["--target", target]);
        }
        command
    }

    fn awake(&self, subcommand: &str) -> Command {
        let mut command = self.dormant(subcommand);
        command.env("CRANELIFT_FAULT", &self.fault.name);
        command
    }
}

fn timed(command: &mut Command) -> Result<(Output, f64)> {
    let start = Instant::now();
    let output = command.output();
    let output =
        output.with_context(|| format!("cannot run {}", command.get_program().display()))?;
    Ok((output, start.elapsed().as_secs_f64()))
}

/// The statements and terminators of a printed program.
fn count_statements(text: &str) -> usize {
    let mut in_block = false;
    let mut count = 0;
    for line in text.lines().map(str::trim) {
        if line.starts_with("bb") && line.ends_with('{') {
            in_block = true;
        } else if line == "}" {
            in_block = false;
        } else if in_block && line.ends_with(';') {
            count += 1;
        }
    }
    count
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Outcome::Caught { seconds, reduction } => {
                write!(f, "{seconds:5.1} s")?;
                match reduction {
                    Some(Reduction::Kept { before, after, seconds }) => {
                        write!(f, ", {before} -> {after} statements in {seconds:.1} s")
                    }
                    Some(Reduction::Lost) => f.write_str(", LOST in reduction"),
                    None => Ok(()),
                }
            }
            Outcome::Missed => f.write_str("missed"),
            Outcome::Unexplained => {
                f.write_str("stopped on a finding that this fault does not cause")
            }
            Outcome::Failed(how) => write!(f, "the campaign failed: {how}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn declarations_are_not_statements() {
        let text = "fn f() {\n  let _1: u8;\n  bb0: {\n    _1 = const 1_u8;\n    goto -> bb1;\n  }\n\
                    bb1 (cleanup): {\n    resume;\n  }\n}\nstruct S;\n";
        assert_eq!(count_statements(text), 3);
    }
}
