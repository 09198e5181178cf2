//! The bodies in the two dumps, and which items of the source they belong to.

use std::cell::OnceCell;
use std::rc::Rc;

use mirdiff_mir::Span;
use mirdiff_parse::ast::{self, join};
use mirdiff_parse::error::{Extent, Problem, Result};
use mirdiff_parse::parser;
use rustc_hash::FxHashMap;

use super::compile::Printed;
use super::source::{DefId, IMPL_SEGMENT, Items};
use super::spans::Invocations;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Crate {
    User,
    Library,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct BodyId {
    pub krate: Crate,
    index: usize,
}

struct Dump<'a> {
    printed: &'a Printed,
    file: ast::File<'a>,
    /// Like `file.items`.
    parsed: Vec<OnceCell<Rc<ast::Body<'a>>>>,
}

pub(crate) struct Bodies<'a> {
    /// By [`Crate`].
    dumps: [Dump<'a>; 2],
    of_item: FxHashMap<DefId, BodyId>,
    /// The item that each body is, or lies within.
    owners: FxHashMap<BodyId, DefId>,
    /// Closures, promoteds and inline constants, by their parent and last segment.
    children: FxHashMap<(BodyId, String), BodyId>,
    invocations: Invocations,
}

impl<'a> Dump<'a> {
    fn new(printed: &'a Printed) -> Result<Dump<'a>> {
        let file = parser::file(&printed.mir).map_err(|problem| {
            let line = line_at(&printed.mir, problem.at.unwrap_or_default());
            Problem::from(format!("in rustc's MIR, at `{}`: {}", line.trim(), problem.message))
        })?;
        Ok(Dump { printed, parsed: file.items.iter().map(|_| OnceCell::new()).collect(), file })
    }
}

impl<'a> Bodies<'a> {
    /// A dump names an impl by a span, which a macro's expansions share. But it lists bodies in the
    /// order of the source, so the nth with some path belongs to the nth item with that path.
    pub(crate) fn link(
        items: &mut Items,
        user: &'a Printed,
        model: &'a Printed,
        text: &str,
    ) -> Result<Self> {
        let dumps = [Dump::new(user)?, Dump::new(model)?];
        let (mut of_item, mut children) = (FxHashMap::default(), FxHashMap::default());
        let mut owners = FxHashMap::default();
        for krate in [Crate::User, Crate::Library] {
            let mut latest = FxHashMap::default();
            for (index, item) in dumps[krate as usize].file.items.iter().enumerate() {
                let (id, segments) = (BodyId { krate, index }, &item.name.segments[..]);
                if item.name.last().is_anonymous() {
                    let parent = latest.get(&join(&segments[..segments.len() - 1], "::"));
                    children
                        .extend(parent.map(|it| ((*it, item.name.last().name.to_string()), id)));
                    owners.extend(parent.and_then(|it| owners.get(it)).map(|def| (id, *def)));
                } else if let Some(def) = items.take_bodiless(krate, &key(segments)) {
                    of_item.insert(def, id);
                    owners.insert(id, def);
                }
                latest.insert(join(segments, "::"), id);
            }
        }
        Ok(Bodies { dumps, of_item, owners, children, invocations: Invocations::find(text) })
    }

    pub(crate) fn of_item(&self, def: DefId) -> Option<BodyId> {
        self.of_item.get(&def).copied()
    }

    pub(crate) fn owner(&self, id: BodyId) -> Option<DefId> {
        self.owners.get(&id).copied()
    }

    pub(crate) fn child(&self, parent: BodyId, name: &str) -> Option<BodyId> {
        self.children.get(&(parent, name.into())).copied()
    }

    pub(crate) fn file(&self, krate: Crate) -> &ast::File<'a> {
        &self.dumps[krate as usize].file
    }

    pub(crate) fn kind(&self, id: BodyId) -> ast::ItemKind {
        self.file(id.krate).items[id.index].kind
    }

    pub(crate) fn syntax(&self, id: BodyId) -> Result<&ast::Body<'a>> {
        let dump = &self.dumps[id.krate as usize];
        if let Some(body) = dump.parsed[id.index].get() {
            return Ok(body);
        }
        // The problem is reported against another body, perhaps in the other dump.
        let body = parser::body_of(&dump.printed.mir, &dump.file.items[id.index])
            .map_err(|problem| Problem { at: None, ..problem })?;
        Ok(dump.parsed[id.index].get_or_init(|| body))
    }

    /// Places for what [`Bodies::source_span`] has none for, by the start of its extent.
    pub(crate) fn expansion_spans(&self, krate: Crate, body: &ast::Body) -> FxHashMap<u32, Span> {
        match krate {
            Crate::User => self.invocations.spans(body, |at| self.source_span(krate, at)),
            Crate::Library => FxHashMap::default(),
        }
    }

    /// The place in the user's file that rustc's comment on this line of MIR names.
    pub(crate) fn source_span(&self, krate: Crate, at: Extent) -> Option<Span> {
        let printed = self.dumps[krate as usize].printed;
        let from = if krate == Crate::User { printed.mir.get(at.start as usize..)? } else { "" };
        let mut lines = from.lines();
        let line = lines.next()?;
        // A body's first line has no comment, and its declarations follow.
        let line = if line.ends_with('{') { lines.next()? } else { line };
        // The template of inline assembly may have several lines.
        let is_asm = line.starts_with("asm!");
        let line =
            if is_asm { from.lines().find(|line| line.contains(" options("))? } else { line };
        let (_, position) = line.rsplit_once(&format!(" at {}:", printed.file_name))?;
        let mut numbers = position.split(':').map(str::parse);
        Some(Span { line: numbers.next()?.ok()?, column: numbers.next()?.ok()? })
    }
}

/// A path as [`Items`] spells it.
pub(crate) fn key(segments: &[ast::Segment]) -> String {
    let named = segments.iter().filter(|segment| !segment.is_anonymous());
    named
        .map(|it| if it.is_impl() { IMPL_SEGMENT } else { &it.name })
        .collect::<Vec<_>>()
        .join("::")
}

fn line_at(text: &str, at: Extent) -> &str {
    let start = text[..at.start as usize].rfind('\n').map_or(0, |newline| newline + 1);
    text[start..].lines().next().unwrap_or("")
}
