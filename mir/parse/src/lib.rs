//! The dialect of `rustc --emit=mir`: an untyped syntax tree, and the lowering of its bodies.
//!
//! What names mean is left to a [`lower::Scope`]. `mirdiff-read` has one for `.mir` files, and
//! `mirdiff-import` one for Rust source.

pub mod ast;
pub mod error;
mod lexer;
pub mod limits;
pub mod literal;
pub mod lower;
pub mod parser;

/// The message for an entry that is not among the file's functions.
pub fn missing_entry<'a>(name: &str, functions: impl Iterator<Item = &'a str>) -> String {
    const SHOWN: usize = 10;
    let mut functions: Vec<&str> = functions.take(SHOWN + 1).collect();
    if let Some(last) = functions.get_mut(SHOWN) {
        *last = "…";
    }
    let choice = if functions.is_empty() { "none".into() } else { functions.join(", ") };
    format!("there is no function `{name}` to start in; choose one with `--entry` ({choice})")
}
