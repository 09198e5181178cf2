//! Finding the programs under a path.

use std::fs;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

pub(crate) enum Found {
    File(PathBuf),
    /// A link to nothing, which has none of the extensions but may have been a folder.
    DanglingLink(PathBuf),
    /// A folder, and why it cannot be listed.
    Unreadable(PathBuf, String),
}

/// A file stands for itself, whatever its name. A folder gives the files below it that have one of
/// the extensions, sorted, leaving out hidden ones.
pub(crate) fn find(path: &Path, extensions: &[&str]) -> Vec<Found> {
    if path == Path::new("-") || !path.is_dir() {
        return vec![Found::File(path.to_owned())];
    }
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
    let is_wanted = |path: &Path| extensions.iter().any(|wanted| has_extension(path, wanted));
    let classify = |entry: walkdir::Result<DirEntry>| match entry {
        Ok(entry) => (entry.file_type().is_file() && is_wanted(entry.path()))
            .then(|| Found::File(entry.into_path())),
        Err(error) => {
            let (place, cause) = (error.path().unwrap_or(path).to_owned(), error.io_error()?);
            match place.is_symlink() && !place.exists() {
                true if is_hidden(&place) => None,
                // Reading it will say what is wrong.
                true if is_wanted(&place) => Some(Found::File(place)),
                true => Some(Found::DanglingLink(place)),
                false => Some(Found::Unreadable(place, cause.to_string())),
            }
        }
    };
    let walk = WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter();
    walk.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.path()))
        .filter_map(classify)
        .collect()
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|actual| actual.eq_ignore_ascii_case(extension))
}

/// The Rust file in or above its folder that takes `file` in with `mod`, `#[path]` or `include!`.
pub(crate) fn includer<'a>(
    file: &Path,
    others: impl Iterator<Item = &'a Path>,
) -> Option<&'a Path> {
    let named =
        if file.ends_with("mod.rs") { file.parent()?.file_name() } else { file.file_stem() };
    let (declaration, name) = (format!("mod {};", named?.to_str()?), file.file_name()?.to_str()?);
    let mentions = [declaration, format!("\"{name}\""), format!("/{name}\"")];
    let is_above = |other: &Path| other.parent().is_some_and(|folder| file.starts_with(folder));
    others.filter(|other| *other != file && has_extension(other, "rs") && is_above(other)).find(
        |other| {
            fs::read_to_string(other)
                .is_ok_and(|text| mentions.iter().any(|mention| text.contains(mention)))
        },
    )
}
