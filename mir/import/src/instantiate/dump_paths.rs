//! The items that a dump's paths name.

use std::fmt;

use mirdiff_mir::Abi;
use mirdiff_parse::ast::{self, join};
use mirdiff_parse::error::{Result, fail};

use super::{Importer, unsupported};
use crate::dump::key;
use crate::source::{DefId, DefKind, Meaning, Namespace, Owner};
use crate::types::{Callable, Instance, Type, bound};

/// A path, or the start of one.
#[derive(Clone, Copy)]
pub(super) struct PathView<'p> {
    qualifier: Option<&'p (ast::Ty<'p>, Option<ast::Path<'p>>)>,
    /// Empty only for what precedes a member.
    segments: &'p [ast::Segment<'p>],
}

impl<'p> From<&'p ast::Path<'p>> for PathView<'p> {
    fn from(path: &'p ast::Path<'p>) -> PathView<'p> {
        PathView { qualifier: path.qualifier.as_deref(), segments: &path.segments }
    }
}

impl<'p> PathView<'p> {
    pub(super) fn last(self) -> &'p ast::Segment<'p> {
        &self.segments[self.segments.len() - 1]
    }

    pub(super) fn parent(self) -> PathView<'p> {
        PathView { segments: &self.segments[..self.segments.len() - 1], ..self }
    }

    /// The type and trait of the impl that the path ends in: `<T as Trait>`, `<T>`,
    /// `m::<impl T>` or `m::<impl Trait for T>`.
    fn as_impl(self, within: &Instance) -> Option<(&'p ast::Ty<'p>, Option<&'p ast::Path<'p>>)> {
        let (ty, of) = match self.segments.last() {
            Some(last) => (last.args.last()?, None),
            None => self.qualifier.map(|(ty, of)| (ty, of.as_ref()))?,
        };
        match &*ty.kind {
            ast::TyKind::Impl { text, subject, target }
                if bound(&within.bindings, text).is_none() =>
            {
                match (&*subject.kind, target) {
                    _ if of.is_some() => Some((ty, of)),
                    (ast::TyKind::Path(of), Some(target)) => Some((target, Some(of))),
                    _ => Some((subject, None)),
                }
            }
            _ => self.segments.is_empty().then_some((ty, of)),
        }
    }

    fn is_in_std(self) -> bool {
        let first = self.segments.first().filter(|_| self.qualifier.is_none());
        self.segments.len() > 1
            && first.is_some_and(|it| matches!(&*it.name, "std" | "core" | "alloc"))
    }
}

impl fmt::Display for PathView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.qualifier {
            Some((ty, Some(of))) => write!(f, "<{ty} as {of}>::")?,
            Some((ty, None)) => write!(f, "<{ty}>::")?,
            None => {}
        }
        f.write_str(&join(self.segments, "::").replace("<impl ", "::<impl "))
    }
}

impl Importer<'_> {
    /// An item that is not a member.
    pub(super) fn dump_def(
        &self,
        within: &Instance,
        namespace: Namespace,
        path: PathView,
    ) -> Result<Option<DefId>> {
        if path.segments.is_empty() {
            return Ok(None);
        }
        let found = match path.qualifier {
            None => self.items.at_path(within.body.krate, namespace, &key(path.segments)),
            Some(_) => &[],
        };
        let is_impl_member = path.parent().as_impl(within).is_some();
        match found {
            _ if is_impl_member => Ok(None),
            [def] => Ok(Some(*def)),
            [_, _, ..] => fail!("more than one item is named `{path}`; give them different names"),
            [] if path.is_in_std() => {
                let is_module = |it: &ast::Segment| it.name.starts_with(char::is_lowercase);
                let is_free =
                    path.parent().segments.iter().all(is_module) && path.segments.len() > 2;
                let mut names: Vec<&str> = path.segments[1..].iter().map(|it| &*it.name).collect();
                // The model's own `intrinsics` module has other names and parameters than rustc's.
                if names[0] == "intrinsics" {
                    names[0] = "rustc_intrinsics";
                }
                Ok(self.items.in_std(namespace, &names).filter(|_| is_free))
            }
            [] => self.def_in_method(within, namespace, path),
        }
    }

    /// The path of an item within a method starts with the impl's own generic type.
    fn def_in_method(
        &self,
        within: &Instance,
        namespace: Namespace,
        path: PathView,
    ) -> Result<Option<DefId>> {
        for start in 0..path.segments.len() - 1 {
            let candidates =
                self.items.in_method(within.body.krate, namespace, &key(&path.segments[start..]));
            let owner = PathView { segments: &path.segments[..start], ..path };
            let owned: Vec<_> = candidates
                .iter()
                .filter(|candidate| self.is_owner(within, owner, &candidate.0))
                .collect();
            match (candidates, &owned[..]) {
                ([], _) => {}
                ([(_, def)], _) | (_, [(_, def)]) => return Ok(Some(*def)),
                _ => fail!("more than one item is named `{path}`; give them different names"),
            }
        }
        Ok(None)
    }

    fn is_owner(&self, within: &Instance, path: PathView, owner: &Owner) -> bool {
        let (subject, of) = match path.as_impl(within) {
            Some((_, Some(of))) if owner.trait_name.is_none() => (of.into(), None),
            Some((ty, of)) => match &*ty.kind {
                ast::TyKind::Path(ty) => (ty.into(), of),
                _ => return owner.path.is_empty(),
            },
            None => (path, None),
        };
        let is_same_type = match self.items.resolve(owner.scope, Namespace::Types, &owner.path) {
            Some(Meaning::Def(def)) => {
                self.dump_def(within, Namespace::Types, subject).is_ok_and(|it| it == Some(def))
            }
            _ => {
                subject.segments.last().map(|segment| &*segment.name)
                    == owner.path.last().map(String::as_str)
            }
        };
        is_same_type && of.map(|it| &*it.last().name) == owner.trait_name.as_deref()
    }

    /// A function, constant, static or constructor. Constants and statics are bodies too.
    pub(super) fn dump_value(&mut self, within: &Instance, path: PathView) -> Result<Callable> {
        let last = path.last();
        if last.is_anonymous() {
            return self.anonymous(within, path).map(Callable::Body);
        }
        if let Some(ty) = self.dump_struct(within, path)? {
            return Ok(Callable::Constructor(ty, 0));
        }
        let def = self.dump_def(within, Namespace::Values, path)?;
        let owner = if def.is_some() { None } else { self.dump_owner(within, path.parent())? };
        let is_intrinsic = path.is_in_std() && path.segments[1].name == "intrinsics";
        if def.is_none() && owner.is_none() && !is_intrinsic {
            return refuse(path);
        }
        let args = self.dump_tys(within, &last.args)?;
        match (def, owner) {
            (Some(def), _) => self.free_item(def, args),
            (None, Some((ty, Some(of)))) => {
                let (of, _) = self.dump_bound(within, of, ty)?;
                self.trait_member(&of, &last.name, args)
            }
            (None, Some((ty, None))) => {
                self.inherent_member(&ty, &last.name, args)?.map_or_else(|| refuse(path), Ok)
            }
            (None, None) => Ok(Callable::Intrinsic(last.name.to_string(), args)),
        }
    }

    /// A struct's name is a value too, unless it has braces.
    fn dump_struct(&mut self, within: &Instance, path: PathView) -> Result<Option<Type>> {
        let def =
            self.dump_def(within, Namespace::Types, path)?.map(|def| &self.items.defs[def].kind);
        match def {
            Some(DefKind::Struct(item)) if !matches!(item.fields, syn::Fields::Named(_)) => {
                self.dump_adt(within, path)
            }
            _ => Ok(None),
        }
    }

    fn dump_owner<'p>(
        &mut self,
        within: &Instance,
        path: PathView<'p>,
    ) -> Result<Option<(Type, Option<&'p ast::Path<'p>>)>> {
        match path.as_impl(within) {
            Some((ty, of)) => Ok(Some((self.dump_ty(within, ty)?, of))),
            None => Ok(self.dump_adt(within, path)?.map(|ty| (ty, None))),
        }
    }

    /// A closure, promoted or inline constant, which has the generic parameters of its parent.
    fn anonymous(&mut self, within: &Instance, path: PathView) -> Result<Instance> {
        let name = &path.last().name;
        // No other body can name a promoted.
        let parent = match self.bodies.child(within.body, name) {
            Some(_) if name.starts_with("promoted") => within.clone(),
            _ if path.segments.len() == 1 => return unsupported(path),
            _ => match self.dump_value(within, path.parent())? {
                Callable::Body(parent) => parent,
                _ => return unsupported(path),
            },
        };
        let Some(body) = self.bodies.child(parent.body, name) else {
            fail!("rustc printed no MIR for `{path}`")
        };
        let name = format!("{}::{name}", parent.name).into();
        Ok(Instance { name, body, bindings: parent.bindings, abi: Abi::Rust })
    }
}

fn refuse<T>(path: PathView) -> Result<T> {
    if path.is_in_std() || path.qualifier.is_some() {
        return unsupported(path);
    }
    fail!("`{path}` is not supported: it is foreign, and has no MIR")
}
