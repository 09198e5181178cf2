//! Rust source in, a monomorphic program out.
//!
//! rustc prints the generic MIR of the user's file, and the file with its macros expanded, from
//! which syn reads what a dump lacks: types, traits, impls and generic parameters. The standard
//! library's bodies cannot be dumped, so the `model` folder stands in for them: ordinary Rust that
//! goes the same way as the user's file. Then everything that the entry reaches is instantiated.

mod compile;
mod dump;
mod instantiate;
mod source;
mod spans;
mod types;

use std::path::Path;
use std::thread;

use mirdiff_mir::{Program, Target};
use mirdiff_parse::error::{Error, Problem};

pub use compile::EDITIONS;
use compile::Printed;
use dump::{Bodies, Crate};
use source::Items;

/// syn and the instantiation of nested types recurse as deeply as the source nests.
const STACK_SIZE: usize = 256 << 20;

pub struct Request<'a> {
    pub path: &'a Path,
    /// What messages call the file.
    pub name: &'a str,
    /// The decoded content of `path`.
    pub text: &'a str,
    /// `None` takes the newest edition that compiles.
    pub edition: Option<&'a str>,
    pub entry: &'a str,
    pub target: Target,
}

/// The program is not validated. Its spans point into the text.
pub fn program(request: &Request) -> Result<Program, Error> {
    thread::scope(|scope| {
        let failed = |error| Error::about(request.name, error);
        let spawn = || thread::Builder::new().stack_size(STACK_SIZE);
        let user = spawn().spawn_scoped(scope, || compile::user_file(request)).map_err(failed)?;
        let import = move || {
            let locate = |problem: Problem| problem.locate(request.name, request.text);
            let model = compile::model()?;
            let syntax = model.syntax().map_err(locate)?;
            let user = user.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            instantiate_entry(&user, model, &syntax, request).map_err(locate)
        };
        let worker = spawn().spawn_scoped(scope, import).map_err(failed)?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn instantiate_entry(
    user: &Printed,
    model: &Printed,
    model_syntax: &syn::File,
    request: &Request,
) -> Result<Program, Problem> {
    let user_syntax = user.syntax()?;
    let mut items = Items::default();
    items.add(Crate::Library, model_syntax);
    items.add(Crate::User, &user_syntax);
    let bodies = Bodies::link(&mut items, user, model, request.text)?;
    instantiate::program(&items, &bodies, &user.layouts, request.entry, request.target)
        .map_err(|(message, span)| Problem::at_span(message, span, request.text))
}
