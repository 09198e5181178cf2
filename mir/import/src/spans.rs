//! Places in the user's file for the statements that a macro of the standard library expands to.
//!
//! rustc locates those in the macro's definition. The statements that run before and after them say
//! which invocation they belong to.

use mirdiff_mir::{BlockId, Span};
use mirdiff_parse::ast::{self, Terminator};
use mirdiff_parse::error::Extent;
use proc_macro2::{LineColumn, TokenStream, TokenTree};
use rustc_hash::{FxHashMap, FxHashSet};

/// A line and a column, which compare as places in the file do.
type Position = (u32, u32);

/// Where each `name!(…)` starts and ends, an outer one before those within it.
pub(crate) struct Invocations(Vec<(Position, Position)>);

impl Invocations {
    pub(crate) fn find(text: &str) -> Invocations {
        let mut found = Invocations(Vec::new());
        found.search(text.parse().unwrap_or_default());
        found
    }

    fn search(&mut self, tokens: TokenStream) {
        let position = |it: LineColumn| (it.line as u32, it.column as u32 + 1);
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        for (at, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else { continue };
            if let [.., TokenTree::Ident(name), TokenTree::Punct(bang)] = &tokens[..at]
                && bang.as_char() == '!'
            {
                self.0.push((position(name.span().start()), position(group.span().end())));
            }
            self.search(group.stream());
        }
    }

    /// By the start of each statement and terminator that `locate` has no place for.
    pub(crate) fn spans(
        &self,
        body: &ast::Body,
        locate: impl Fn(Extent) -> Option<Span>,
    ) -> FxHashMap<u32, Span> {
        let steps = |block: &ast::Block| -> Vec<(Extent, Option<Position>)> {
            let extents =
                block.statements.iter().map(|statement| statement.1).chain([block.terminator.1]);
            extents.map(|at| (at, locate(at).map(|it| (it.line, it.column)))).collect()
        };
        let blocks: FxHashMap<BlockId, _> = body
            .blocks
            .iter()
            .map(|block| (block.id, (steps(block), successors(&block.terminator.0))))
            .collect();
        let first_from = |block: BlockId| {
            let path = std::iter::successors(blocks.get(&block), |it| blocks.get(it.1.first()?));
            path.take(blocks.len()).find_map(|it| it.0.iter().find_map(|step| step.1))
        };
        let (mut spans, mut seen) = (FxHashMap::default(), FxHashSet::default());
        let mut pending = vec![(BlockId::START, locate(body.at).map(|it| (it.line, 0)))];
        while let Some((id, mut before)) = pending.pop() {
            let Some((steps, successors)) = blocks.get(&id).filter(|_| seen.insert(id)) else {
                continue;
            };
            for (index, (at, position)) in steps.iter().enumerate() {
                if position.is_some() {
                    before = *position;
                    continue;
                }
                let after = steps[index..]
                    .iter()
                    .find_map(|it| it.1)
                    .or_else(|| first_from(*successors.first()?));
                let place = self.between(before, after).or(before);
                spans.extend(place.map(|(line, column)| (at.start, Span { line, column })));
            }
            pending.extend(successors.iter().rev().map(|next| (*next, before)));
        }
        spans
    }

    fn between(&self, before: Option<Position>, after: Option<Position>) -> Option<Position> {
        let (start, _) = self.0.iter().find(|(_, end)| Some(*end) > before.or(after))?;
        // What comes after lies earlier in the file where a loop starts again.
        after.is_none_or(|after| *start <= after || Some(after) < before).then_some(*start)
    }
}

/// Without the cleanup path.
fn successors(terminator: &Terminator) -> Vec<BlockId> {
    match terminator {
        Terminator::Goto(target) => vec![*target],
        Terminator::SwitchInt { cases, otherwise, .. } => {
            cases.iter().map(|case| case.2).chain([*otherwise]).collect()
        }
        Terminator::Assert { edges, .. }
        | Terminator::Call { edges, .. }
        | Terminator::Drop { edges, .. }
        | Terminator::Asm(ast::Asm { edges, .. }) => edges.target.into_iter().collect(),
        Terminator::Panic { .. }
        | Terminator::TailCall { .. }
        | Terminator::Return
        | Terminator::Unreachable
        | Terminator::Resume
        | Terminator::Terminate(_) => Vec::new(),
    }
}
