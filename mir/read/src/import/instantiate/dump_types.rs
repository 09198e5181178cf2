//! The meaning of types as a dump writes them, within one instance.

use super::dump_paths::PathView;
use super::source_types::Bound;
use super::{Importer, unsupported};
use crate::ast;
use crate::error::{Result, fail};
use crate::import::source::Namespace;
use crate::import::types::{Callable, Head, Instance, Type, bound};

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
            ast::TyKind::Fn { params, ret, abi, is_unsafe, item: None } => {
                let head = Head::FnPtr { abi: *abi, is_unsafe: *is_unsafe };
                (head, self.dump_tys(within, params.iter().chain([ret]))?)
            }
            ast::TyKind::Fn { ret, item: Some(path), .. } => {
                let (callable, ret) =
                    (self.dump_value(within, path.into())?, self.dump_ty(within, ret)?);
                self.item_results.insert(callable.clone(), ret);
                (Head::FnItem(callable), Vec::new())
            }
            ast::TyKind::Dyn(bounds) => {
                let bounds =
                    bounds.iter().map(|it| self.dump_bound(within, it, Type::leaf(Head::Never)));
                let bounds = bounds.collect::<Result<_>>()?;
                return self.object(bounds);
            }
            ast::TyKind::Impl { text, .. } => match bound(&within.bindings, text) {
                Some(ty) => return Ok(ty.clone()),
                None => fail!(
                    "`{text}` as the result of a trait's method is not supported in generic code"
                ),
            },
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
        self.dump_adt(within, path.into())?.map_or_else(|| unsupported(path), Ok)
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
    let scalar = crate::lower::primitives::scalar_constant(path)?;
    Some(super::const_eval::Value::from(scalar).number as u128)
}
