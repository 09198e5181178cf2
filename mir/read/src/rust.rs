//! Reads a `.rs` file under its header lines.

use std::path::Path;

use mirdiff_mir::{Case, Target};
use mirdiff_parse::error::Problem;

use crate::entry::{self, Purpose};
use crate::header::{Directives, Language};
use crate::{Error, Options, Reading};

/// `text` is the decoded content of `path`.
pub(crate) fn read(
    path: &Path,
    name: &str,
    text: &str,
    options: &Options,
    purpose: Purpose,
) -> Result<Reading, Error> {
    let locate = |problem: Problem| problem.locate(name, text);
    let directives = Directives::read(text, Language::Rust).map_err(locate)?;
    let named = directives.entry.as_ref().map(ToString::to_string);
    let mut program = mirdiff_import::program(&mirdiff_import::Request {
        path,
        name,
        text,
        edition: directives.edition,
        entry: options.entry.as_deref().or(named.as_deref()).unwrap_or("main"),
        target: directives.header.target.or(options.target).unwrap_or(Target::HOST),
    })?;
    entry::validate(&mut program, purpose)
        .map_err(|invalid| locate(Problem::at_span(invalid.message, invalid.span, text)))?;
    let (header, ignored) = directives.finish(text, &program).map_err(locate)?;
    Ok(Reading { case: Case { header, program }, ignored })
}
