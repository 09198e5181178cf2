//! Cranelift's rules, read from the source of the Cranelift under test.
//!
//! The mid-end and the back ends are written in ISLE, a language of rewrite rules. A [`Book`] lists
//! them, so that a campaign can say which it has fired, and holds their syntax, so that the
//! generator can aim at them. Nothing here knows any one rule: the book is read afresh from
//! whatever checkout the user names.

#![forbid(unsafe_code)]

mod book;
mod selection;
mod syntax;

pub use book::{Book, CODEGEN_FOLDER, MID_END, Rule, RuleId, set_of_target};
pub use selection::SelectionError;
pub use syntax::{Clause, Macro, Syntax};
