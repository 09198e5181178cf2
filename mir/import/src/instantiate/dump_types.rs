//! The meaning of types as a dump writes them, within one instance.

use mirdiff_parse::ast;
use mirdiff_parse::error::{Result, fail};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::const_eval::Value;
use super::dump_paths::PathView;
use super::source_types::{Bound, Context};
use super::{Importer, unsupported};
use crate::source::Namespace;
use crate::types::{Callable, Head, Instance, Type, bound};

impl Importer<'_> {
    pub(super) fn dump_ty(&mut self, within: &Instance, ty: &ast::Ty) -> Result<Type> {
        let (head, args) = match &*ty.kind {
            ast::TyKind::Path(path) => return self.nested(|this| this.dump_path_ty(within, path)),
            ast::TyKind::Never => (Head::Never, Vec::new()),
            ast::TyKind::Tuple(fields) => (Head::Tuple, self.dump_tys(within, fields)?),
            ast::TyKind::Array(element, len) => {
                (Head::Array, self.dump_tys(within, [element, len])?)
            }
            ast::TyKind::Slice(element) => (Head::Slice, self.dump_tys(within, [element])?),
            ast::TyKind::Pointer(pointer, pointee) => {
                (Head::Pointer(*pointer), self.dump_tys(within, [pointee])?)
            }
            ast::TyKind::Fn { params, ret, abi, convention, is_unsafe, item: None } => {
                let head = Head::FnPtr {
                    abi: *abi,
                    convention: (*convention).into(),
                    is_unsafe: *is_unsafe,
                };
                (head, self.dump_tys(within, params.iter().chain([ret]))?)
            }
            ast::TyKind::Fn { ret, item: Some(path), .. } => {
                let (callable, ret) =
                    (self.dump_value(within, path.into())?, self.dump_ty(within, ret)?);
                self.item_results.insert(callable.clone(), ret);
                (Head::FnItem(callable), Vec::new())
            }
            ast::TyKind::Dyn(bounds) => {
                let bounds = bounds
                    .iter()
                    .map(|bound| self.dump_bound(within, bound, Type::leaf(Head::Never)));
                let bounds = bounds.collect::<Result<_>>()?;
                return self.object(bounds);
            }
            ast::TyKind::Impl { text, .. } => {
                return match bound(&within.bindings, text) {
                    Some(ty) => Ok(ty.clone()),
                    None => self.nested(|this| this.opaque_result(within, text)),
                };
            }
            ast::TyKind::Expression(text) => {
                return self.header_constant(text)?.map_or_else(|| unsupported(text), Ok);
            }
            ast::TyKind::Closure(path) => match self.dump_value(within, path.into())? {
                Callable::Body(instance) => (Head::Closure(instance), Vec::new()),
                _ => return unsupported(ty),
            },
            ast::TyKind::Const(value) => (Head::Const(*value), Vec::new()),
        };
        Ok(Type::new(head, args))
    }

    pub(super) fn dump_tys<'t>(
        &mut self,
        within: &Instance,
        types: impl IntoIterator<Item = &'t ast::Ty<'t>>,
    ) -> Result<Vec<Type>> {
        types.into_iter().map(|ty| self.dump_ty(within, ty)).collect()
    }

    fn dump_path_ty(&mut self, within: &Instance, path: &ast::Path) -> Result<Type> {
        let word = path.as_word();
        if let Some(ty) =
            word.and_then(|it| bound(&within.bindings, it).cloned().or(Type::primitive(it)))
        {
            return Ok(ty);
        }
        if let (Some((ty, Some(of))), [member]) = (path.qualifier.as_deref(), &path.segments[..]) {
            let ty = self.dump_ty(within, ty)?;
            let (of, args) =
                (self.dump_bound(within, of, ty)?.0, self.dump_tys(within, &member.args)?);
            return self.project(&of, &member.name, &args);
        }
        if let Some(value) = extreme_value(path) {
            return Ok(Type::leaf(Head::Const(value)));
        }
        match self.dump_adt(within, path.into())? {
            Some(ty) => Ok(ty),
            None => self.header_constant(&path.to_string())?.map_or_else(|| unsupported(path), Ok),
        }
    }

    /// The `impl Trait` that a trait's method returns, found from the call that gives it.
    fn opaque_result(&mut self, within: &Instance, text: &str) -> Result<Type> {
        let body = self.bodies.syntax(within.body)?;
        let is_opaque =
            |ty: &ast::Ty| matches!(*ty.kind, ast::TyKind::Impl { text: it, .. } if it == text);
        let mut found = Vec::new();
        for block in &body.blocks {
            if let ast::Terminator::Call {
                callee: ast::Operand::Function(path), destination, ..
            } = &block.terminator.0
                && body
                    .locals
                    .iter()
                    .any(|(local, ty)| *local == destination.local && is_opaque(ty))
                && !path.to_string().contains(text)
                && let Callable::Body(callee) = self.dump_value(within, path.into())?
            {
                found.push(self.dump_ty(&callee, &self.bodies.syntax(callee.body)?.ret)?);
            }
        }
        found.dedup();
        match found.pop() {
            Some(ty) if found.is_empty() => Ok(ty),
            _ => fail!("`{text}` does not say which type it is here; use an associated type"),
        }
    }

    /// The value of a constant that is written this way in the header of an impl.
    fn header_constant(&mut self, text: &str) -> Result<Option<Type>> {
        let mut values = Vec::new();
        for it in self
            .items
            .impls
            .iter()
            .filter(|implementation| !self.items.is_library(implementation.scope))
        {
            let mut search = Spelled { text, expression: None, name: None };
            search.visit_type(&it.syntax.self_ty);
            it.syntax.trait_.iter().for_each(|(_, path, _)| search.visit_path(path));
            let context = Context::at(it.scope);
            if let Some(expression) = search.expression {
                values.push(self.const_argument(&context, expression)?);
            } else if let Some(name) = search.name {
                let value =
                    self.named_constant(&context, &name.segments.iter().collect::<Vec<_>>())?;
                values.extend(value.map(Value::argument));
            }
        }
        values.dedup();
        match values.pop() {
            Some(_) if !values.is_empty() => {
                fail!("`{text}` has different values in two impls; give them different names")
            }
            value => Ok(value),
        }
    }

    pub(super) fn dump_adt(&mut self, within: &Instance, path: PathView) -> Result<Option<Type>> {
        let def = self.dump_def(within, Namespace::Types, path)?;
        let Some(def) = def.filter(|def| self.items.defs[*def].is_type()) else { return Ok(None) };
        let args = self.dump_tys(within, &path.last().args)?;
        self.apply(def, &args).map(Some)
    }

    pub(super) fn dump_bound(
        &mut self,
        within: &Instance,
        path: &ast::Path,
        self_ty: Type,
    ) -> Result<Bound> {
        let Some(def) = self.dump_def(within, Namespace::Types, path.into())? else {
            return unsupported(path);
        };
        let args = self.dump_tys(within, &path.last().args)?;
        let associated = path.last().bindings.iter();
        let associated =
            associated.map(|(name, ty)| Ok(((*name).into(), self.dump_ty(within, ty)?)));
        let associated = associated.collect::<Result<_>>()?;
        Ok((self.trait_ref(def, self_ty, &args)?, associated))
    }
}

/// rustc prints the constant argument 255 as `u8::MAX`.
fn extreme_value(path: &ast::Path) -> Option<u128> {
    let scalar = mirdiff_parse::lower::primitives::scalar_constant(path)?;
    Some(Value::from(scalar).number as u128)
}

/// Looks for a constant by its text. syn takes one that is only a name for a type.
struct Spelled<'t, 'a> {
    text: &'t str,
    expression: Option<&'a syn::Expr>,
    name: Option<&'a syn::Path>,
}

impl Spelled<'_, '_> {
    fn is(&self, node: &impl Spanned) -> bool {
        let squeeze = |text: &str| text.split_whitespace().collect::<String>();
        node.span().source_text().is_some_and(|text| squeeze(&text) == squeeze(self.text))
    }
}

impl<'a> Visit<'a> for Spelled<'_, 'a> {
    fn visit_expr(&mut self, expression: &'a syn::Expr) {
        if self.is(expression) {
            self.expression = Some(expression);
        }
    }

    fn visit_type_path(&mut self, ty: &'a syn::TypePath) {
        if self.is(ty) {
            self.name = Some(&ty.path);
        }
        visit::visit_type_path(self, ty);
    }
}
