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
pub(crate) struct Fault {
    pub(crate) name: String,
    #[serde(default)]
    pub(crate) family: String,
    /// The `--target` that reaches the fault, if not the host.
    pub(crate) target: Option<String>,
    pub(crate) mid_end: Option<String>,
    pub(crate) x64: Option<String>,
    pub(crate) aarch64: Option<String>,
    pub(crate) riscv64: Option<String>,
    pub(crate) s390x: Option<String>,
    #[serde(default)]
    pub(crate) edit: Vec<Edit>,
}

/// Replaces the only occurrence of `at` in a Rust source file.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Edit {
    pub(crate) file: String,
    pub(crate) at: String,
    pub(crate) with: String,
}

impl Fault {
    /// The fault's ISLE rules, each with the file that it is appended to.
    pub(crate) fn rules(&self) -> impl Iterator<Item = (&'static str, &str)> {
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

pub(crate) fn bundled(workspace: &Path) -> Result<Vec<Fault>> {
    let folder = workspace.join("xtask/faults");
    let lists = [
        "first.toml",
        "second.toml",
        "third.toml",
        "fourth.toml",
        "targets.toml",
        "real.toml",
        "real_more.toml",
    ];
    load(&lists.map(|list| folder.join(list)))
}

pub(crate) fn load(paths: &[PathBuf]) -> Result<Vec<Fault>> {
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
pub(crate) fn union(mut faults: Vec<Fault>, more: &[Fault]) -> Result<Vec<Fault>> {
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
