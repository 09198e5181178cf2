//! From a finding to a regression case.

use std::fs;
use std::path::{Path, PathBuf};

use mirdiff_mir::{Case, print};
use mirdiff_oracle::{Config, Oracle};

use crate::error::Error;
use crate::finding::PROGRAM;
use crate::folder;

/// Writes the program of a finding, or any `.mir` file, to `corpus` with what the interpreter
/// expects of it, and returns the new file's path. It never replaces another case.
pub fn promote(finding: &Path, corpus: &Path, name: Option<&str>) -> Result<PathBuf, Error> {
    let source = if finding.is_dir() { finding.join(PROGRAM) } else { finding.to_owned() };
    let loaded = mirdiff_read::load(&source, &mirdiff_read::Options::default());
    let mut case = loaded.map_err(Error::other)?.case;
    expect(&mut case)
        .map_err(|why| Error::other(format!("cannot promote {}: {why}", source.display())))?;
    let name = name.map_or_else(|| default_name(&source), str::to_owned);
    if name.is_empty() || name.starts_with('.') || name.contains('/') {
        return Err(Error::other(format!(
            "`{name}` cannot name a case; choose another with --name"
        )));
    }
    let path = corpus.join(format!("{}.mir", name.strip_suffix(".mir").unwrap_or(&name)));
    let text = print::case(&case);
    if fs::read(&path).is_ok_and(|present| present == text.as_bytes()) {
        return Ok(path);
    }
    if path.exists() {
        let taken = format!("{} is another case; choose a name with --name", path.display());
        return Err(Error::other(taken));
    }
    fs::create_dir_all(corpus).map_err(Error::io("create", corpus))?;
    let file = folder::draft(corpus, &text).map_err(Error::io("write", &path))?;
    file.persist_noclobber(&path).map_err(|error| Error::io("write", &path)(error.error))?;
    Ok(path)
}

/// Drops the argument sets that are never compared, and records what the others print.
fn expect(case: &mut Case) -> Result<(), String> {
    let mut oracle = Oracle::new(Config::default());
    let rejections = oracle.interpret(case).rejections();
    for (run, stop) in rejections.iter().rev() {
        if case.header.args.len() <= 1 {
            return Err(format!("it has no result to expect ({stop})"));
        }
        case.header.args.remove(*run);
    }
    let reference = oracle.interpret(case);
    if let Some((_, stop)) = reference.rejections().first() {
        return Err(format!("it has no result to expect ({stop})"));
    }
    case.header.expect = reference.lines(case);
    if case.header.expect.is_empty() {
        Err("mirdiff's interpreter fails on it".into())
    } else {
        Ok(())
    }
}

/// Every finding's program has the same name, so it is the folder that says which it is.
fn default_name(source: &Path) -> String {
    let source = fs::canonicalize(source).unwrap_or_else(|_| source.to_owned());
    let name = match source.parent() {
        Some(folder) if source.ends_with(PROGRAM) => folder.file_name(),
        _ => source.file_stem(),
    };
    name.unwrap_or_default().to_string_lossy().into_owned()
}
