//! What `--cranelift` names: a published version, or a folder.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;
use std::{fmt, fs};

use toml::Table;

pub(super) const CODEGEN: &str = "cranelift-codegen";
/// The first that has all the API that the lowering uses.
const OLDEST_MINOR: u32 = 134;
/// Where cranelift-codegen may be, below the folder that the user names.
const CODEGEN_FOLDERS: [&str; 3] = ["cranelift/codegen", "codegen", "."];

/// A Cranelift to test. It parses from, and prints as, what `--cranelift` takes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CraneliftSource(pub(super) Place);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Published {
        minor: u32,
        patch: Option<u32>,
    },
    /// A checkout of Wasmtime, whose `cranelift` folder has every crate.
    Checkout {
        root: PathBuf,
    },
    /// A copy of cranelift-codegen alone. The other crates are the published ones.
    Codegen {
        folder: PathBuf,
        minor: u32,
    },
}

impl FromStr for CraneliftSource {
    type Err = String;

    fn from_str(text: &str) -> Result<CraneliftSource, String> {
        let version = text.trim_start_matches(['v', '=']);
        let numbers: Option<Vec<u32>> = version.split('.').map(|it| it.parse().ok()).collect();
        let place = match numbers.as_deref() {
            Some(&[0, minor] | &[0, minor, _]) if minor < OLDEST_MINOR => {
                return Err(format!("mirdiff supports Cranelift 0.{OLDEST_MINOR} and later"));
            }
            Some(&[0, minor]) => Place::Published { minor, patch: None },
            Some(&[0, minor, patch]) => Place::Published { minor, patch: Some(patch) },
            Some(_) if !Path::new(text).exists() => {
                return Err("expected a version of Cranelift's crates, such as 0.138".into());
            }
            _ => in_folder(text)?,
        };
        Ok(CraneliftSource(place))
    }
}

fn in_folder(text: &str) -> Result<Place, String> {
    // No shell expands the tilde in `--cranelift=~/wasmtime`.
    let at_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    let named = fs::canonicalize(at_home.unwrap_or_else(|| text.into())).map_err(|error| {
        format!("it is neither a version, such as 0.138, nor a folder: {error}")
    })?;
    if named.to_str().is_none() {
        return Err("Cargo needs a path that is valid UTF-8".into());
    }
    let codegen = CODEGEN_FOLDERS.iter().find_map(|below| {
        let folder = fs::canonicalize(named.join(below)).ok()?;
        let package = manifest(&folder)?.remove("package")?;
        (package.get("name")?.as_str()? == CODEGEN).then_some((folder, package))
    });
    let (folder, package) =
        codegen.ok_or("it is no checkout of Wasmtime: it has no cranelift/codegen")?;
    if let Some(root) = folder.ancestors().nth(2).filter(|_| folder.ends_with(CODEGEN_FOLDERS[0])) {
        return Ok(Place::Checkout { root: root.to_owned() });
    }
    let version = package.get("version").and_then(|version| version.as_str());
    let minor = version.and_then(|version| version.split('.').nth(1)?.parse().ok());
    Ok(Place::Codegen { folder, minor: minor.ok_or("its Cargo.toml gives no version")? })
}

pub(super) fn manifest(folder: &Path) -> Option<Table> {
    fs::read_to_string(folder.join("Cargo.toml")).ok()?.parse().ok()
}

impl fmt::Display for CraneliftSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Published { minor, patch: None } => write!(f, "0.{minor}"),
            Place::Published { minor, patch: Some(patch) } => write!(f, "0.{minor}.{patch}"),
            Place::Checkout { root: folder } | Place::Codegen { folder, .. } => {
                folder.display().fmt(f)
            }
        }
    }
}

impl CraneliftSource {
    pub(super) fn checkout(&self) -> Option<&Path> {
        match &self.0 {
            Place::Checkout { root } => Some(root),
            Place::Published { .. } | Place::Codegen { .. } => None,
        }
    }

    /// The checkout's commit, and whether its files differ from that. `None` without git.
    pub(super) fn commit(&self) -> Option<(String, bool)> {
        // Without a repository of its own, git would speak of one that lies above.
        let root = self.checkout().filter(|root| root.join(".git").exists())?;
        let git = |arguments: &[&str]| {
            // An optional lock would rewrite the index.
            let mut git = Command::new("git");
            git.arg("--no-optional-locks").args(arguments).current_dir(root);
            let output = git.output().ok().filter(|output| output.status.success())?;
            Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
        };
        // Cranelift compiles every file in its folder of rules, tracked or not.
        let edited = git(&["status", "--porcelain", "--untracked-files=no"])?;
        let added = git(&["ls-files", "--others", "--exclude-standard", "cranelift"])?;
        Some((git(&["rev-parse", "HEAD"])?, !(edited.is_empty() && added.is_empty())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<String, String> {
        text.parse::<CraneliftSource>().map(|source| source.to_string())
    }

    #[test]
    fn versions_are_read_as_people_write_them() {
        assert_eq!(parsed("0.138").unwrap(), "0.138");
        assert_eq!(parsed("v0.137.5").unwrap(), "0.137.5");
        assert!(parsed("0.120").unwrap_err().contains("0.134 and later"));
        assert!(parsed("48.0.0").unwrap_err().contains("such as 0.138"));
    }

    #[test]
    fn a_checkout_is_found_from_any_of_its_three_folders() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap().display().to_string();
        assert!(parsed(&root).unwrap_err().contains("no checkout of Wasmtime"));
        let codegen = folder.path().join("cranelift/codegen");
        fs::create_dir_all(&codegen).unwrap();
        fs::write(codegen.join("Cargo.toml"), "package.name = 'cranelift-codegen'").unwrap();
        for below in ["", "/cranelift", "/cranelift/codegen/"] {
            assert_eq!(parsed(&format!("{root}{below}")).unwrap(), root);
        }
    }
}
