//! From a finding to a regression case.

use std::fs;
use std::path::{Path, PathBuf};

use mirdiff_mir::{print, validate};
use mirdiff_oracle::{Config, Oracle};
use mirdiff_read::Loaded;

use crate::error::Error;
use crate::finding::PROGRAM;
use crate::output_file::draft;

/// Writes the program of a finding, or any `.mir` file, to `corpus` with what the interpreter
/// expects of it, and returns the new file's path. It never replaces another case, nor an
/// expectation.
pub fn promote(finding: &Path, corpus: &Path, name: Option<&str>) -> Result<PathBuf, Error> {
    let source = if finding.is_dir() { finding.join(PROGRAM) } else { finding.to_owned() };
    let loaded = mirdiff_read::load(&source, &mirdiff_read::Options::default());
    let text = with_expectation(loaded.map_err(Error::other)?, &source)
        .map_err(|why| Error::other(format!("cannot promote {}: {why}", source.display())))?;
    let name = name.map_or_else(|| default_name(&source), str::to_owned);
    if name.is_empty() || name.starts_with('.') || name.contains('/') {
        return Err(Error::other(format!(
            "`{name}` cannot name a case; choose another with --name"
        )));
    }
    let path = corpus.join(format!("{}.mir", name.strip_suffix(".mir").unwrap_or(&name)));
    if fs::read(&path).is_ok_and(|present| present == text.as_bytes()) {
        return Ok(path);
    }
    if path.exists() {
        let taken = format!("{} is another case; choose a name with --name", path.display());
        return Err(Error::other(taken));
    }
    fs::create_dir_all(corpus).map_err(Error::io("create", corpus))?;
    let file = draft(corpus, &text).map_err(Error::io("write", &path))?;
    file.persist_noclobber(&path).map_err(|error| Error::io("write", &path)(error.error))?;
    Ok(path)
}

/// The file's own text, comments and all, with `//@ expect` lines if it has none.
fn with_expectation(Loaded { case, text }: Loaded, source: &Path) -> Result<String, String> {
    validate::case(&case).map_err(|invalid| invalid.message)?;
    let reference = Oracle::new(Config::default()).interpret(&case);
    let lines = reference.lines(&case);
    let is_rust = source.extension().is_some_and(|it| it.eq_ignore_ascii_case("rs"));
    let text = if is_rust { print::case(&case) } else { text };
    if lines.is_empty() {
        return Err("mirdiff's interpreter fails on it".into());
    }
    if !case.header.expect.is_empty() {
        let is_met = lines.iter().map(|line| line.trim_end()).eq(case
            .header
            .expect
            .iter()
            .map(|it| it.trim_end()));
        let unmet = "its `//@ expect` lines are not met; `mirdiff check` shows where";
        return if is_met { Ok(text) } else { Err(unmet.into()) };
    }
    let rejections = reference.rejections();
    // An initializer that stops is listed once, and ends every run.
    let has_result = rejections.len() < case.runs().len()
        && rejections
            .first()
            .is_none_or(|(_, stop)| lines.iter().any(|line| *line != stop.to_string()));
    if let Some((_, stop)) = rejections.first().filter(|_| !has_result) {
        return Err(format!("it has no result to expect ({stop})"));
    }
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let expectation: String =
        lines.iter().map(|line| format!("//@ expect: {line}{newline}")).collect();
    let header = text.split_inclusive('\n').take_while(|line| line.starts_with("//@"));
    let (header, rest) = text.split_at(header.map(str::len).sum());
    Ok([header, &expectation, rest].concat())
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
