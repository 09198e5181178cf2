//! Reads a `.rs` file under its header lines.

use std::path::{Path, PathBuf};

use mirdiff_mir::{Case, Target};
use mirdiff_parse::error::Problem;

use crate::entry::{self, Purpose};
use crate::header::{Directives, Language};
use crate::{Error, Options, Reading, decode, exported};

/// What it takes to build a `.rs` file as it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RustSource {
    pub path: PathBuf,
    /// Decoded.
    pub text: String,
    pub entry: String,
    /// The file is of the first of these in which it compiles.
    pub editions: Vec<String>,
}

impl RustSource {
    /// `None` for MIR text, and for a file that mirdiff exported.
    pub fn load(path: &Path, options: &Options) -> Result<Option<RustSource>, Error> {
        if !has_extension(path) {
            return Ok(None);
        }
        let name = path.to_string_lossy();
        let text = decode::read(path, &name)?;
        if exported::mir_text(path, &name, &text)?.is_some() {
            return Ok(None);
        }
        let directives = Directives::read(&text, Language::Rust)
            .map_err(|problem| problem.locate(&name, &text))?;
        let entry = entry_name(&directives, options);
        let editions = directives.edition.map_or(mirdiff_import::EDITIONS.into(), |it| vec![it]);
        let editions = editions.into_iter().map(String::from).collect();
        Ok(Some(RustSource { path: path.into(), text, entry, editions }))
    }

    /// The case of its text and entry, which need not be those of the file any more.
    #[doc(hidden)]
    pub fn read(&self) -> Result<Case, Error> {
        let options = Options { entry: Some(self.entry.clone()), target: None };
        let edition = self.editions.first().filter(|_| self.editions.len() == 1);
        let name = self.path.to_string_lossy();
        Ok(read_in(
            edition.map(String::as_str),
            &self.path,
            &name,
            &self.text,
            &options,
            Purpose::Run,
        )?
        .case)
    }
}

pub(crate) fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("rs"))
}

fn entry_name(directives: &Directives, options: &Options) -> String {
    let named = || directives.entry.as_ref().map_or("main".into(), ToString::to_string);
    options.entry.clone().unwrap_or_else(named)
}

/// `text` is the decoded content of `path`.
pub(crate) fn read(
    path: &Path,
    name: &str,
    text: &str,
    options: &Options,
    purpose: Purpose,
) -> Result<Reading, Error> {
    read_in(None, path, name, text, options, purpose)
}

/// Without an edition here or in the header, each is tried.
fn read_in(
    edition: Option<&str>,
    path: &Path,
    name: &str,
    text: &str,
    options: &Options,
    purpose: Purpose,
) -> Result<Reading, Error> {
    let locate = |problem: Problem| problem.locate(name, text);
    let directives = Directives::read(text, Language::Rust).map_err(locate)?;
    let mut program = mirdiff_import::program(&mirdiff_import::Request {
        path,
        name,
        text,
        edition: directives.edition.or(edition),
        entry: &entry_name(&directives, options),
        target: directives.header.target.or(options.target).unwrap_or(Target::HOST),
    })?;
    entry::validate(&mut program, purpose)
        .map_err(|invalid| locate(Problem::at_span(invalid.message, invalid.span, text)))?;
    let (header, ignored) = directives.finish(text, &program).map_err(locate)?;
    Ok(Reading { case: Case { header, program }, ignored })
}
