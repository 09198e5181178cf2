//! Writes programs in the dialect of `rustc --emit=mir`.
//!
//! The adapters for single types, places and statements accept ill-typed input, so that
//! diagnostics can quote it.

mod body;
mod header;
mod items;
mod messages;
mod names;
mod types;

use std::fmt::{self, Display};

pub use messages::run_time_message;

use crate::{Body, Case, Operand, Place, Program, StatementKind, TerminatorKind, Ty};
use body::BodyPrinter;

/// The whole text of a `.mir` file. Items that share a name are told apart by a suffix.
pub fn case(case: &Case) -> String {
    let program = names::make_unique(&case.program);
    let text = fmt::from_fn(|f| {
        header::write(f, &case.header, &program)?;
        items::write(f, &program)
    });
    text.to_string()
}

pub fn ty(program: &Program, ty: Ty) -> impl Display {
    fmt::from_fn(move |f| types::write(f, program, ty))
}

pub fn place(program: &Program, body: &Body, place: &Place) -> impl Display {
    fmt::from_fn(move |f| BodyPrinter { program, body }.place(f, place))
}

pub fn operand(program: &Program, body: &Body, operand: &Operand) -> impl Display {
    fmt::from_fn(move |f| BodyPrinter { program, body }.operand(f, operand))
}

/// On one line, without the semicolon.
pub fn statement(program: &Program, body: &Body, statement: &StatementKind) -> impl Display {
    fmt::from_fn(move |f| BodyPrinter { program, body }.statement(f, statement))
}

/// On one line, without the semicolon.
pub fn terminator(program: &Program, body: &Body, terminator: &TerminatorKind) -> impl Display {
    fmt::from_fn(move |f| BodyPrinter { program, body }.terminator(f, terminator))
}

/// Writes each item with `write`, and commas between them.
fn comma_separated<T>(
    f: &mut fmt::Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut fmt::Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    for (i, item) in items.into_iter().enumerate() {
        if i > 0 {
            f.write_str(", ")?;
        }
        write(f, item)?;
    }
    Ok(())
}
