//! Copies of folders that leave unchanged files untouched, so that Cargo does not rebuild them.

use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// File contents by relative path.
pub(super) type Files = BTreeMap<PathBuf, Vec<u8>>;

pub(super) fn read(root: &Path) -> Result<Files> {
    let mut files = Files::new();
    for entry in WalkDir::new(root).min_depth(1) {
        let path = entry?.into_path();
        if path.is_file() {
            let bytes =
                fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
            files.insert(path.strip_prefix(root)?.to_owned(), bytes);
        }
    }
    Ok(files)
}

/// Makes `root` hold exactly `files`.
pub(super) fn write(root: &Path, files: &Files) -> Result<()> {
    update(root, files).with_context(|| format!("cannot update {}", root.display()))
}

fn update(root: &Path, files: &Files) -> Result<()> {
    fs::create_dir_all(root)?;
    let present = read(root)?;
    for stale in present.keys().filter(|path| !files.contains_key(*path)) {
        fs::remove_file(root.join(stale))?;
    }
    for (path, bytes) in files.iter().filter(|(path, bytes)| present.get(*path) != Some(bytes)) {
        let path = root.join(path);
        fs::create_dir_all(path.parent().unwrap_or(root))?;
        fs::write(path, bytes)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::SystemTime;

    fn files(entries: &[(&str, &str)]) -> Files {
        entries.iter().map(|&(path, text)| (path.into(), text.into())).collect()
    }

    #[test]
    fn only_changed_files_are_written() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path();
        write(root, &files(&[("a/same", "1"), ("a/changed", "2"), ("gone", "3")])).unwrap();
        let same = root.join("a/same");
        fs::File::open(&same).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();

        let wanted = files(&[("a/same", "1"), ("a/changed", "4"), ("b/new", "5")]);
        write(root, &wanted).unwrap();
        assert_eq!(read(root).unwrap(), wanted);
        assert_eq!(same.metadata().unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);
    }
}
