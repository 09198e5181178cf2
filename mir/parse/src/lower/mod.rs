//! Turns the syntax of one body into a [`Body`], asking a [`Scope`] what each name means.
//!
//! Every place and operand that comes out has a type. All finer rules are the validator's.

mod asm;
mod builder;
mod constants;
mod panics;
mod places;
pub mod primitives;
mod rvalues;
mod terminators;

use mirdiff_mir::{
    BlockId, Body, CastKind, Constant, GlobalId, Intrinsic, Local, Operand, Program, Rvalue, Span,
    StatementKind, TerminatorKind, Ty, print,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub use builder::{Builder, Call};

use crate::ast;
use crate::error::{Extent, Result, fail};

/// Which panics become a fixed template with scalar operands, in place of calls that format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Folding {
    /// What a template cannot show becomes `_`.
    All,
    /// Those whose message comes out the same.
    Exact,
    None,
}

pub trait Scope {
    fn program(&mut self) -> &mut Program;
    fn span(&mut self, at: Extent) -> Span;
    fn ty(&mut self, ty: &ast::Ty) -> Result<Ty>;
    fn length(&mut self, length: &ast::Ty) -> Result<u64>;
    /// The struct, union or enum that a constructor makes, if the path says.
    fn constructed_ty(&mut self, path: &ast::Path) -> Result<Option<Ty>>;
    /// `None` if the path may name a struct or variant without fields.
    fn constant(&mut self, path: &ast::Path) -> Result<Option<Constant>>;
    fn static_item(&mut self, path: &ast::Path) -> Result<GlobalId>;
    /// A function that is used as a value.
    fn function(&mut self, path: &ast::Path) -> Result<Constant>;
    fn call(
        &mut self,
        builder: &mut Builder,
        path: &ast::Path,
        call: Call,
    ) -> Result<TerminatorKind>;
    fn call_value(
        &mut self,
        builder: &mut Builder,
        callee: Operand,
        call: Call,
    ) -> Result<TerminatorKind>;
    fn cast(
        &mut self,
        builder: &mut Builder,
        kind: CastKind,
        operand: Operand,
        to: Ty,
    ) -> Result<Rvalue>;
    /// Whether a function is the file's own, whatever in the standard library it is named like.
    fn is_own(&self, path: &ast::Path) -> bool;
    fn folding(&self) -> Folding;
}

struct Lowering<'a> {
    scope: &'a mut dyn Scope,
    allocations: &'a FxHashMap<&'a str, ast::Allocation<'a>>,
    syntax: &'a ast::Body<'a>,
    builder: Builder,
    locals: FxHashSet<Local>,
    blocks: FxHashSet<BlockId>,
    formats: panics::Formats<'a>,
}

/// How many numbers of locals and blocks the body leaves unused.
pub fn skipped(body: &ast::Body) -> usize {
    let locals = body.locals.iter().map(|(local, _)| local.index()).max().unwrap_or(0);
    let blocks = body.blocks.iter().map(|block| block.id.index() + 1).max().unwrap_or(0);
    locals.saturating_sub(body.locals.len() + body.params.len())
        + blocks.saturating_sub(body.blocks.len())
}

/// A body with the right signature, which stands in until [`body`] has made the real one.
pub fn signature(scope: &mut dyn Scope, syntax: &ast::Body) -> Result<Builder> {
    let params = syntax.params.iter().map(|param| scope.ty(param)).collect::<Result<Vec<_>>>()?;
    Ok(Builder::new(&params, scope.ty(&syntax.ret)?, scope.span(syntax.at)))
}

pub fn body<'a>(
    scope: &'a mut dyn Scope,
    file: &'a ast::File<'a>,
    syntax: &'a ast::Body<'a>,
) -> Result<Body> {
    let mut lowering = Lowering {
        builder: signature(scope, syntax)?,
        scope,
        allocations: &file.allocations,
        syntax,
        locals: (1..=syntax.params.len()).map(Local::new).collect(),
        blocks: FxHashSet::default(),
        formats: panics::Formats::default(),
    };
    lowering.declare_locals()?;
    lowering.declare_blocks()?;
    syntax.blocks.iter().try_for_each(|block| lowering.block(block))?;
    Ok(lowering.builder.body)
}

impl<'a> Lowering<'a> {
    fn declare_locals(&mut self) -> Result<()> {
        for (local, syntax) in &self.syntax.locals {
            let ty = self.scope.ty(syntax)?;
            if !self.locals.insert(*local) {
                fail!(syntax.at, "`{local}` is declared twice");
            }
            if *local == Local::RETURN {
                let ret = self.builder.body.return_ty();
                self.same_ty(syntax, ty, ret, "the result")?;
            }
            let locals = &mut self.builder.body.locals;
            locals.resize(locals.len().max(local.index() + 1), Ty::UNIT);
            locals[*local] = ty;
        }
        self.locals.insert(Local::RETURN);
        Ok(())
    }

    fn declare_blocks(&mut self) -> Result<()> {
        for block in &self.syntax.blocks {
            if !self.blocks.insert(block.id) {
                fail!(block.at, "`{}` is defined twice", block.id);
            }
            while self.builder.body.blocks.len() <= block.id.index() {
                self.builder.new_block(false);
            }
            self.builder.body.blocks[block.id].is_cleanup = block.is_cleanup;
        }
        if !self.blocks.contains(&BlockId::START) {
            fail!(self.syntax.at, "this body has no `bb0` to start in");
        }
        Ok(())
    }

    fn block(&mut self, block: &'a ast::Block<'a>) -> Result<()> {
        self.builder.current = block.id;
        for (statement, at) in &block.statements {
            self.builder.span = self.scope.span(*at);
            self.statement(statement).map_err(|problem| problem.or_at(*at))?;
        }
        let (terminator, at) = &block.terminator;
        self.builder.span = self.scope.span(*at);
        let kind = self.terminator(terminator).map_err(|problem| problem.or_at(*at))?;
        self.builder.end(kind);
        Ok(())
    }

    fn statement(&mut self, statement: &ast::Statement) -> Result<()> {
        let kind = match statement {
            ast::Statement::Assign(place, rvalue) => {
                let (place, ty) = self.place(place)?;
                StatementKind::Assign(place, self.rvalue(rvalue, ty)?)
            }
            ast::Statement::SetDiscriminant(place, variant) => {
                StatementKind::SetDiscriminant(self.place(place)?.0, *variant)
            }
            ast::Statement::StorageLive(local) => StatementKind::StorageLive(self.local(*local)?),
            ast::Statement::StorageDead(local) => StatementKind::StorageDead(self.local(*local)?),
            ast::Statement::PlaceMention(place) => {
                StatementKind::PlaceMention(self.place(place)?.0)
            }
            ast::Statement::Assume(condition) => {
                return self.effect(Intrinsic::Assume, std::slice::from_ref(condition));
            }
            ast::Statement::CopyNonOverlapping(args) => {
                return self.effect(Intrinsic::CopyNonoverlapping, args);
            }
        };
        self.builder.push(kind);
        Ok(())
    }

    fn effect(&mut self, intrinsic: Intrinsic, args: &[ast::Operand]) -> Result<()> {
        let args = self.operands(args)?;
        self.builder.effect(intrinsic, args);
        Ok(())
    }

    fn local(&self, local: Local) -> Result<Local> {
        if self.locals.contains(&local) { Ok(local) } else { fail!("`{local}` is not declared") }
    }

    fn show(&mut self, ty: Ty) -> String {
        format!("`{}`", print::ty(self.scope.program(), ty))
    }

    fn operand_ty(&mut self, operand: &Operand) -> Ty {
        self.builder.operand_ty(self.scope.program(), operand)
    }

    /// Checks a type that the text repeats.
    fn annotation(&mut self, syntax: &ast::Ty, actual: Ty, what: &str) -> Result<()> {
        let written = self.scope.ty(syntax)?;
        self.same_ty(syntax, written, actual, what)
    }

    fn same_ty(&mut self, syntax: &ast::Ty, written: Ty, actual: Ty, what: &str) -> Result<()> {
        if written != actual {
            let (actual, written) = (self.show(actual), self.show(written));
            fail!(syntax.at, "mismatched types: {what} is {actual}, not {written}");
        }
        Ok(())
    }
}
