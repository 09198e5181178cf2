//! Reads `.mir` text and Rust source into validated programs.
//!
//! Both kinds of input pass through one parser, which gives an untyped syntax tree, and one
//! lowering of bodies. They differ in what names mean: `text` looks them up among the file's
//! declarations, and `import` instantiates the items of a Rust file and of a library model.

mod ast;
mod decode;
mod error;
mod header;
mod import;
mod lexer;
mod limits;
mod literal;
mod lower;
mod parser;
mod text;

use std::path::Path;

use mirdiff_mir::{Case, Scalar, ScalarTy, Target};

pub use error::Error;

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

/// Reads MIR text; `name` is for error messages.
///
/// The program and its `//@ args:` are validated. An entry may have parameters although the file
/// gives no arguments, since the caller may supply them.
pub fn parse(name: &str, text: &str, options: &Options) -> Result<Case, Error> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    limits::check_file_size(text.len()).map_err(|message| Error::about(name, message))?;
    text::read(text, options).map_err(|problem| problem.locate(name, text))
}

/// Reads a `.rs` file as Rust, and any other file as MIR text. `-` is standard input.
pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Loaded, Error> {
    let path = path.as_ref();
    let name = if path == Path::new("-") { "<stdin>".into() } else { path.to_string_lossy() };
    let text = decode::read(path, &name)?;
    let is_rust = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("rs"));
    let case = if is_rust {
        import::read(path, &name, &text, options)
    } else {
        parse(&name, &text, options)
    };
    Ok(Loaded { case: case?, text })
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

fn missing_entry<'a>(name: &str, functions: impl Iterator<Item = &'a str>) -> String {
    const SHOWN: usize = 10;
    let mut functions: Vec<&str> = functions.take(SHOWN + 1).collect();
    if let Some(last) = functions.get_mut(SHOWN) {
        *last = "…";
    }
    let choice = if functions.is_empty() { "none".into() } else { functions.join(", ") };
    format!("there is no function `{name}` to start in; choose one with `--entry` ({choice})")
}
