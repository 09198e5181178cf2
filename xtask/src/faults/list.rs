//! Lists of faults, as TOML.

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::fs;
use std::path::{Path, PathBuf};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct List {
    fault: Vec<Fault>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fault {
    pub(super) name: String,
    #[serde(default)]
    pub(super) family: String,
    /// The `--target` that reaches the fault, if not the host.
    pub(super) target: Option<String>,
    pub(super) mid_end: Option<String>,
    pub(super) x64: Option<String>,
    pub(super) aarch64: Option<String>,
    pub(super) riscv64: Option<String>,
    pub(super) s390x: Option<String>,
    #[serde(default)]
    pub(super) edit: Vec<Edit>,
}

/// Replaces the only occurrence of `at` in a Rust source file.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Edit {
    pub(super) file: String,
    pub(super) at: String,
    pub(super) with: String,
}

impl Fault {
    /// The fault's ISLE rules, each with the file that it is appended to.
    pub(super) fn rules(&self) -> impl Iterator<Item = (&'static str, &str)> {
        [
            ("src/opts/cprop.isle", &self.mid_end),
            ("src/isa/x64/lower.isle", &self.x64),
            ("src/isa/aarch64/lower.isle", &self.aarch64),
            ("src/isa/riscv64/lower.isle", &self.riscv64),
            ("src/isa/s390x/lower.isle", &self.s390x),
        ]
        .into_iter()
        .filter_map(|(file, rule)| Some((file, rule.as_deref()?)))
    }
}

pub(super) fn bundled(workspace: &Path) -> Result<Vec<Fault>> {
    let folder = workspace.join("xtask/faults");
    let lists = ["first.toml", "second.toml", "third.toml", "fourth.toml", "targets.toml"];
    load(&lists.map(|list| folder.join(list)))
}

pub(super) fn load(paths: &[PathBuf]) -> Result<Vec<Fault>> {
    let mut faults = Vec::new();
    for path in paths {
        let list = read(path).with_context(|| format!("cannot read {}", path.display()))?;
        faults = union(faults, &list.fault)?;
    }
    Ok(faults)
}

fn read(path: &Path) -> Result<List> {
    let list: List = toml::from_str(&fs::read_to_string(path)?)?;
    for fault in &list.fault {
        let changes = fault.rules().count() + fault.edit.len();
        ensure!(changes > 0, "the fault {:?} has neither a rule nor an edit", fault.name);
    }
    Ok(list)
}

/// Appends those of `more` that are not yet in `faults`.
pub(super) fn union(mut faults: Vec<Fault>, more: &[Fault]) -> Result<Vec<Fault>> {
    for fault in more {
        match faults.iter().find(|known| known.name == fault.name) {
            Some(known) => ensure!(known == fault, "two faults are named {:?}", fault.name),
            None => faults.push(fault.clone()),
        }
    }
    Ok(faults)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stands_for_one_fault() {
        let fault = Fault { name: "a".into(), x64: Some("(rule)".into()), ..Fault::default() };
        let rival = Fault { x64: Some("(other)".into()), ..fault.clone() };
        let list = vec![fault];
        assert_eq!(union(list.clone(), &list).unwrap(), list);
        assert_eq!(union(list, &[rival]).unwrap_err().to_string(), "two faults are named \"a\"");
    }
}
