//! Running mirdiff on the planted Cranelift.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};

use super::list::Fault;

const AGREED: Option<i32> = Some(0);
const DIVERGED: Option<i32> = Some(1);
const FAULT: &str = "CRANELIFT_FAULT";
const MUTANT: &str = "RULE_MUTANT";

pub(crate) struct Tool {
    pub(crate) binary: PathBuf,
    pub(crate) cranelift: PathBuf,
    pub(crate) scratch: PathBuf,
    pub(super) assertions: bool,
}

/// What wakes one fault or mutant, and the target that reaches it.
pub(crate) struct Switch<'a> {
    variable: &'static str,
    value: String,
    target: Option<&'a str>,
}

impl<'a> Switch<'a> {
    pub(crate) fn fault(fault: &'a Fault) -> Switch<'a> {
        Switch { variable: FAULT, value: fault.name.clone(), target: fault.target.as_deref() }
    }

    pub(crate) fn mutant(slot: usize, target: &'a str) -> Switch<'a> {
        Switch { variable: MUTANT, value: slot.to_string(), target: Some(target) }
    }
}

pub(crate) enum Hunt {
    Caught {
        seconds: f64,
        program: PathBuf,
    },
    Missed,
    /// The campaign stopped on a finding that the fault does not cause.
    Unexplained,
    Failed(String),
}

impl Hunt {
    pub(crate) fn seconds(&self) -> Option<f64> {
        if let Hunt::Caught { seconds, .. } = self { Some(*seconds) } else { None }
    }
}

impl Tool {
    pub(crate) fn command(&self, subcommand: &str) -> Command {
        let mut command = Command::new(&self.binary);
        command.env_remove(FAULT).env_remove(MUTANT);
        command.args([subcommand, "--cranelift"]).arg(&self.cranelift);
        command.args((!self.assertions).then_some("--no-assertions"));
        command
    }

    /// Has mirdiff build that Cranelift, so that no hunt waits for it.
    pub(super) fn warm_up(&self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let status = self
            .campaign(folder.path(), 1, None)
            .arg("--programs=0")
            .stdout(Stdio::null())
            .status();
        let status = status.with_context(|| format!("cannot run {}", self.binary.display()))?;
        ensure!(status.success(), "mirdiff cannot test the planted Cranelift");
        Ok(())
    }

    pub(crate) fn campaign(&self, out: &Path, seed: u64, target: Option<&str>) -> Command {
        let mut fuzz = self.on_target("fuzz", target);
        fuzz.args(["--no-reduce", "--seed", &seed.to_string(), "--out"]).arg(out);
        fuzz
    }

    /// One worker, until the first finding or the limit that is among `options`.
    pub(crate) fn hunt(
        &self,
        switch: &Switch,
        out: &Path,
        seed: u64,
        options: &[String],
    ) -> Result<Hunt> {
        let mut fuzz = self.campaign(out, seed, switch.target);
        fuzz.args(["--jobs=1", "--max-findings=1", "--json"]).args(options);
        let output = output(fuzz.env(switch.variable, &switch.value))?;
        match output.status.code() {
            DIVERGED => {}
            AGREED => return Ok(Hunt::Missed),
            _ => {
                let stderr = String::from_utf8_lossy(&output.stderr);
                let reason = stderr.lines().find(|line| line.starts_with("error")).unwrap_or("");
                return Ok(Hunt::Failed(format!("{} {reason}", output.status)));
            }
        }
        // The campaign's own clock leaves out Cargo's look at the build.
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        let seconds = summary["seconds"].as_f64().context("the summary has no `seconds`")?;
        for finding in fs::read_dir(out.join("findings")).into_iter().flatten() {
            let program = finding?.path().join("program.mir");
            if self.explains(switch, &program)? {
                return Ok(Hunt::Caught { seconds, program });
            }
        }
        Ok(Hunt::Unexplained)
    }

    /// Whether `program` diverges with the fault awake, and only then.
    pub(crate) fn explains(&self, switch: &Switch, program: &Path) -> Result<bool> {
        let verdict = |mut check: Command| output(check.arg(program)).map(|ran| ran.status.code());
        Ok(verdict(self.awake("check", switch))? == DIVERGED
            && verdict(self.on_target("check", switch.target))? == AGREED)
    }

    pub(crate) fn awake(&self, subcommand: &str, switch: &Switch) -> Command {
        let mut command = self.on_target(subcommand, switch.target);
        command.env(switch.variable, &switch.value);
        command
    }

    fn on_target(&self, subcommand: &str, target: Option<&str>) -> Command {
        let mut command = self.command(subcommand);
        command.args(target.map(|target| format!("--target={target}")));
        command
    }
}

fn output(command: &mut Command) -> Result<Output> {
    command.output().with_context(|| format!("cannot run {}", command.get_program().display()))
}
