//! Resolves a `.mir` file, in which every name is declared in the file or built in.

mod items;
mod names;
mod scope;
mod types;

use std::collections::VecDeque;
use std::rc::Rc;

use mirdiff_mir::{Case, FnId, GlobalId, Program, Span, Target, Ty, validate};
use mirdiff_parse::ast::{self, ItemKind};
use mirdiff_parse::error::{Extent, Problem, Result, fail};
use mirdiff_parse::parser::{self, Parser};
use rustc_hash::FxHashMap;

use crate::entry::{self, Purpose};
use crate::header::{Directives, Language};
use crate::{Options, Reading};
use names::Names;

struct Resolver<'a, 's> {
    text: &'s str,
    file: &'a ast::File<'s>,
    line_starts: Vec<usize>,
    program: Program,
    adt_names: Names,
    trait_names: Names,
    function_names: Names,
    global_names: Names,
    /// Like `file.adts`.
    adts: Vec<Ty>,
    /// Instances of the standard library's types that a dump may use undeclared.
    library_types: FxHashMap<(&'static str, Vec<Ty>), Ty>,
    /// By position in `file.items`.
    functions: FxHashMap<usize, FnId>,
    globals: FxHashMap<usize, GlobalId>,
    /// Items that are declared, but whose bodies are not lowered yet.
    pending: VecDeque<(usize, Rc<ast::Body<'s>>)>,
}

pub(crate) fn read(text: &str, options: &Options, purpose: Purpose) -> Result<Reading> {
    let directives = Directives::read(text, Language::Mir)?;
    let file = parser::file(text)?;
    let target = directives.header.target.or(options.target).unwrap_or(Target::HOST);
    let mut resolver = Resolver::new(text, &file, target);
    resolver.declare_names()?;
    resolver.declare_types()?;
    // A dump also has items that could never run, such as generic ones and derived `Debug`.
    if !file.is_dump {
        (0..file.items.len()).try_for_each(|index| resolver.declare_item(index))?;
    }
    resolver.declare_impls()?;
    let entry = resolver.entry(options.entry.as_deref(), directives.entry.as_ref())?;
    resolver.program.entry = resolver.function_id(entry)?;
    resolver.lower_pending()?;

    let mut program = resolver.program;
    entry::validate(&mut program, purpose).map_err(|invalid| locate(invalid, text, &file))?;
    let (header, ignored) = directives.finish(text, &program)?;
    Ok(Reading { case: Case { header, program }, ignored })
}

/// Declarations have no spans, but the validator names them.
fn locate(invalid: validate::Invalid, text: &str, file: &ast::File) -> Problem {
    let problem = Problem::at_span(invalid.message, invalid.span, text);
    let quoted: Vec<&str> = problem.message.split('`').skip(1).step_by(2).take(4).collect();
    let is_named = |path: &ast::Path| quoted.contains(&&*names::declared(path, text));
    let impls = file.impls.iter().filter(|implementation| {
        problem
            .message
            .contains(&format!("impl of `{}` for `{}`", implementation.of, implementation.self_ty))
    });
    let declarations = (file.adts.iter().map(|adt| &adt.name))
        .chain(file.traits.iter().map(|declared| &declared.name))
        .chain(file.items.iter().map(|item| &item.name));
    let named = impls.map(|it| &it.of).chain(declarations.filter(|path| is_named(path))).next();
    Problem { at: problem.at.or(named.map(|path| path.at)), ..problem }
}

impl<'a, 's> Resolver<'a, 's> {
    fn new(text: &'s str, file: &'a ast::File<'s>, target: Target) -> Self {
        let newlines = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Resolver {
            text,
            file,
            line_starts: [0].into_iter().chain(newlines).collect(),
            program: Program::empty(target),
            adt_names: Names::default(),
            trait_names: Names::default(),
            function_names: Names::default(),
            global_names: Names::default(),
            adts: Vec::new(),
            library_types: FxHashMap::default(),
            functions: FxHashMap::default(),
            globals: FxHashMap::default(),
            pending: VecDeque::new(),
        }
    }

    fn declare_names(&mut self) -> Result<()> {
        let file = self.file;
        let declare = |names: &mut Names, path: &ast::Path, index, may_repeat: bool| {
            if !names.insert(path, index) && !may_repeat {
                fail!(path.at, "`{path}` is declared twice");
            }
            Ok(())
        };
        for (index, adt) in file.adts.iter().enumerate() {
            declare(&mut self.adt_names, &adt.name, index, false)?;
        }
        for (index, declared) in file.traits.iter().enumerate() {
            declare(&mut self.trait_names, &declared.name, index, false)?;
        }
        for (index, item) in file.items.iter().enumerate() {
            let names = match item.kind {
                ItemKind::Function(_) => &mut self.function_names,
                ItemKind::Global(_) => &mut self.global_names,
            };
            declare(names, &item.name, index, file.is_dump)?;
        }
        Ok(())
    }

    /// The position of the entry among the items.
    fn entry(&self, asked: Option<&str>, header: Option<&ast::Path>) -> Result<usize> {
        let items = self.file.items.iter().enumerate();
        let functions: Vec<(usize, String)> = items
            .filter(|(_, item)| matches!(item.kind, ItemKind::Function(_)))
            .map(|(index, item)| (index, names::declared(&item.name, self.text)))
            .collect();
        let by_name = |name: &str| {
            functions.iter().find(|function| function.1 == name).map(|function| function.0)
        };
        let (name, found) = match (asked, header, &functions[..]) {
            (_, _, []) => fail!("there is no function to run"),
            (Some(name), ..) => {
                let path = Parser::new(name).whole(Parser::path).ok();
                let by_path = path.and_then(|path| self.function_names.find(&path).ok()?);
                (name.into(), by_name(name).or(by_path))
            }
            (None, Some(path), _) => (path.to_string(), self.function_names.find(path)?),
            (None, None, [(only, _)]) => return Ok(*only),
            (None, None, _) => ("main".into(), by_name("main")),
        };
        found.ok_or_else(|| Problem {
            message: mirdiff_parse::missing_entry(
                &name,
                functions.iter().map(|function| function.1.as_str()),
            ),
            at: header.filter(|_| asked.is_none()).map(|path| path.at),
        })
    }

    fn position(&self, at: Extent) -> Span {
        // Counting the characters of a longer line for each of its statements would be quadratic.
        const LONG_LINE: usize = 1000;
        let start = at.start as usize;
        let line = self.line_starts.partition_point(|line_start| *line_start <= start);
        let before = &self.text[self.line_starts[line - 1]..start];
        let column = if before.len() < LONG_LINE { before.chars().count() } else { before.len() };
        Span { line: line as u32, column: column as u32 + 1 }
    }
}
