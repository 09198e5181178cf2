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
mod types;

use std::path::Path;
use std::thread;

use mirdiff_mir::{Case, Target};

use crate::entry::{self, Purpose};
use crate::error::Problem;
use crate::header::{Directives, Language};
use crate::{Error, Options, Reading};
use compile::Printed;
use dump::{Bodies, Crate};
use source::Items;

/// syn and the instantiation of nested types recurse as deeply as the source nests.
const STACK_SIZE: usize = 256 << 20;

/// `text` is the decoded content of `path`.
pub(crate) fn read(
    path: &Path,
    name: &str,
    text: &str,
    options: &Options,
    purpose: Purpose,
) -> Result<Reading, Error> {
    thread::scope(|scope| {
        let failed = |error| Error::about(name, error);
        let model = thread::Builder::new().spawn_scoped(scope, compile::model).map_err(failed)?;
        let import = move || {
            let user = compile::user_file(path, name, text)?;
            let model = model.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            instantiate_entry(&user, model, text, options, purpose)
                .map_err(|it| it.locate(name, text))
        };
        let worker = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, import);
        worker.map_err(failed)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// A problem that comes out points into `text`.
fn instantiate_entry(
    user: &Printed,
    model: &Printed,
    text: &str,
    options: &Options,
    purpose: Purpose,
) -> Result<Reading, Problem> {
    let directives = Directives::read(text, Language::Rust)?;
    let (model_syntax, user_syntax) = (model.syntax()?, user.syntax()?);
    let mut items = Items::default();
    items.add(Crate::Library, &model_syntax);
    items.add(Crate::User, &user_syntax);
    let bodies = Bodies::link(&mut items, user, model)?;

    let named = directives.entry.as_ref().map(ToString::to_string);
    let entry = options.entry.as_deref().or(named.as_deref()).unwrap_or("main");
    let target = directives.header.target.or(options.target).unwrap_or(Target::HOST);
    let at_source = |(message, span)| Problem::at_span(message, span, text);
    let mut program = instantiate::program(&items, &bodies, entry, target).map_err(at_source)?;
    entry::validate(&mut program, purpose)
        .map_err(|invalid| at_source((invalid.message, invalid.span)))?;
    let (header, ignored) = directives.finish(text, &program)?;
    Ok(Reading { case: Case { header, program }, ignored })
}
