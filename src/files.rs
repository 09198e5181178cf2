//! Finding the programs under a path.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use walkdir::{DirEntry, WalkDir};

/// A file stands for itself, whatever its name. A folder gives the files below it that have one of
/// the extensions, sorted, leaving out hidden ones.
pub(crate) fn find(path: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    if path == Path::new("-") || !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let is_hidden = |entry: &DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
    let walk = WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry)) {
        let entry = match entry {
            Err(error) if error.loop_ancestor().is_some() => continue,
            entry => entry.map_err(|error| anyhow!("cannot read {}: {error}", path.display()))?,
        };
        let extension = entry.path().extension().unwrap_or_default();
        if entry.file_type().is_file()
            && extensions.iter().any(|it| extension.eq_ignore_ascii_case(it))
        {
            files.push(entry.into_path());
        }
    }
    Ok(files)
}
