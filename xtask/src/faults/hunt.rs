//! One campaign against one fault.

use crate::planted::list::Fault;
use crate::planted::{Hunt, Switch, Tool};
use anyhow::Result;
use std::path::Path;
use std::time::Instant;
use std::{fmt, fs};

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
        let (switch, limit) = (Switch::fault(self.fault), format!("--time={}s", self.seconds));
        Ok(match self.tool.hunt(&switch, &out, seed, &[limit])? {
            Hunt::Caught { seconds, program } => {
                let small = folder.path().join("small.mir");
                let reduction = self.reduce.then(|| self.reduce(&switch, &program, &small));
                Outcome::Caught { seconds, reduction: reduction.transpose()? }
            }
            Hunt::Missed => Outcome::Missed,
            Hunt::Unexplained => Outcome::Unexplained,
            Hunt::Failed(how) => Outcome::Failed(how),
        })
    }

    fn reduce(&self, switch: &Switch, found: &Path, small: &Path) -> Result<Reduction> {
        let start = Instant::now();
        self.tool.awake("reduce", switch).arg(found).arg("-o").arg(small).output()?;
        let seconds = start.elapsed().as_secs_f64();
        if !self.tool.explains(switch, small)? {
            return Ok(Reduction::Lost);
        }
        let size = |path| fs::read_to_string(path).map(|text| count_statements(&text));
        Ok(Reduction::Kept { before: size(found)?, after: size(small)?, seconds })
    }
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
