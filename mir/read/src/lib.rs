//! Reads `.mir` text and Rust source into validated programs.
//!
//! Both kinds of input pass through the parser and the lowering of `mirdiff-parse`. They differ in
//! what names mean: `text` looks them up among the file's declarations, and `mirdiff-import`
//! instantiates the items of a Rust file and of a library model.

mod decode;
mod entry;
mod exported;
mod header;
mod rust;
mod text;

use std::io::{self, Write};
use std::path::Path;

use mirdiff_mir::{Case, Scalar, ScalarTy, Target};
pub use mirdiff_parse::error::Error;
use mirdiff_parse::error::Problem;
use mirdiff_parse::{limits, parser};

use entry::Purpose;
pub use rust::RustSource;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Takes the place of the file's `//@ entry:`.
    pub entry: Option<String>,
    /// The target of a file that names none. The default is the host.
    pub target: Option<Target>,
}

#[derive(Clone, Debug)]
pub struct Loaded {
    pub case: Case,
    /// The decoded file, which the program's spans refer to.
    pub text: String,
}

struct Reading {
    case: Case,
    /// Comments that look like header lines, but are not followed.
    ignored: Vec<Problem>,
}

/// Reads MIR text; `name` is for error messages.
///
/// The program and its `//@ args:` are validated. An entry may have parameters although the file
/// gives no arguments, since the caller may supply them.
pub fn parse(name: &str, text: &str, options: &Options) -> Result<Case, Error> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    read_mir(name, text, options, Purpose::Run).map(|reading| reading.case)
}

fn read_mir(name: &str, text: &str, options: &Options, purpose: Purpose) -> Result<Reading, Error> {
    limits::check_file_size(text.len()).map_err(|message| Error::about(name, message))?;
    text::read(text, options, purpose).map_err(|problem| problem.locate(name, text))
}

/// Reads a `.rs` file as Rust, and any other file as MIR text. `-` is standard input.
///
/// Warns on standard error of each comment that looks like a header line but cannot be followed.
pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Loaded, Error> {
    load_for(path.as_ref(), options, Purpose::Run)
}

/// Like [`load`], but accepts an entry that cannot be run, such as one that takes pointers. The
/// program then starts in an added function, `wrapper`, which takes that one's address and panics.
pub fn load_to_print(path: impl AsRef<Path>, options: &Options) -> Result<Loaded, Error> {
    load_for(path.as_ref(), options, Purpose::Print)
}

fn load_for(path: &Path, options: &Options, purpose: Purpose) -> Result<Loaded, Error> {
    let name = if path == Path::new("-") { "<stdin>".into() } else { path.to_string_lossy() };
    let mut text = decode::read(path, &name)?;
    let mut is_rust = rust::has_extension(path);
    if is_rust && let Some(mir) = exported::mir_text(path, &name, &text)? {
        (text, is_rust) = (mir, false);
    }
    let read = if is_rust {
        rust::read(path, &name, &text, options, purpose)
    } else {
        read_mir(&name, &text, options, purpose)
    };
    let Reading { case, ignored } = read?;
    for problem in ignored {
        let line = text[..problem.at.unwrap_or_default().start as usize].matches('\n').count() + 1;
        let warning = format!("{name}:{line}: this header line is ignored: {}", problem.message);
        // A closed standard error is no reason to refuse the file.
        writeln!(io::stderr(), "warning: {warning}").ok();
    }
    Ok(Loaded { case, text })
}

/// Reads one argument of the entry: `7`, `-0x10`, `2.5_f32`, `NaN`, `true`, `'x'` or `x`.
pub fn parse_argument(text: &str, ty: ScalarTy) -> Result<Scalar, Error> {
    let mut chars = text.chars();
    if let (ScalarTy::Char, Some(c), None) = (ty, chars.next(), chars.next()) {
        return Ok(c.into());
    }
    let parsed = parser::Parser::new(text).whole(|parser| parser.scalar(Some(ty)));
    parsed.map_err(|problem| {
        Error::plain(format!("`{text}` is not a value of `{ty}`: {}", problem.message))
    })
}
