//! Whether the bounds of an impl hold, as far as that can be told without guessing.

use mirdiff_mir::Mutability;
use mirdiff_parse::error::Result;

use super::Importer;
use super::source_types::{Subject, maybe_unsized, predicates};
use crate::source::{DefKind, ImplId, name_of};
use crate::types::{Bindings, Head, TraitRef, Type, bound};

/// Of several conditions together, the least counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    No,
    Unknown,
    Yes,
}

impl From<bool> for Certainty {
    fn from(holds: bool) -> Certainty {
        if holds { Certainty::Yes } else { Certainty::No }
    }
}

impl<'a> Importer<'a> {
    /// Also finds the parameters that only an associated type determines.
    pub(super) fn satisfies(&mut self, id: ImplId, bindings: &mut Bindings) -> Result<Certainty> {
        let it = &self.items.impls[id];
        let mut waiting: Vec<_> = predicates(&it.syntax.generics).collect();
        let mut certainty = Certainty::Yes;
        loop {
            let before = waiting.len();
            for (subject, path) in std::mem::take(&mut waiting) {
                match self.check(id, bindings, subject, path)? {
                    Some(Certainty::No) => return Ok(Certainty::No),
                    Some(verdict) => certainty = certainty.min(verdict),
                    None => waiting.push((subject, path)),
                }
            }
            if waiting.is_empty() || waiting.len() == before {
                break;
            }
        }
        if bindings.iter().any(|(_, ty)| ty.has_variables()) {
            return Ok(Certainty::No);
        }
        // The model leaves out `?Sized`.
        if !self.items.is_library(it.scope) {
            let exempt: Vec<String> = maybe_unsized(&it.syntax.generics).collect();
            for (_, ty) in bindings
                .iter()
                .filter(|binding| binding.0 != "Self" && !exempt.contains(&binding.0))
            {
                certainty = certainty.min(self.has_size(ty));
            }
        }
        Ok(if waiting.is_empty() { certainty } else { certainty.min(Certainty::Unknown) })
    }

    /// `None` if the bound cannot be judged, perhaps until another has bound more parameters.
    fn check(
        &mut self,
        id: ImplId,
        bindings: &mut Bindings,
        subject: Subject<'a>,
        path: &'a syn::Path,
    ) -> Result<Option<Certainty>> {
        let context = self.inside_impl(id, bindings.clone());
        let subject = match subject {
            Subject::Parameter(ident) => bound(bindings, &name_of(ident)).cloned(),
            Subject::Type(ty) => self.source_ty(&context, ty).ok(),
        };
        let required = subject.and_then(|ty| self.path_bound(&context, path, ty).ok()?);
        let Some((of, associated)) =
            required.filter(|it| !it.0.args.iter().any(Type::has_variables))
        else {
            return Ok(None);
        };
        let certainty = self.holds(&of, !self.items.is_library(context.scope))?;
        for (name, pattern) in associated.iter().filter(|_| certainty != Certainty::No) {
            match self.project(&of, name, &[]) {
                Ok(actual) if !pattern.matches(&actual, bindings) => {
                    return Ok(Some(Certainty::No));
                }
                Ok(_) => {}
                Err(_) => return Ok(None),
            }
        }
        Ok(Some(certainty))
    }

    fn holds(&mut self, of: &TraitRef, asked_by_user: bool) -> Result<Certainty> {
        let (name, ty) = (self.items.library_name(of.def), of.self_ty());
        let is_auto = matches!(self.items.defs[of.def].kind, DefKind::Trait(item, _) if item.auto_token.is_some());
        match name {
            Some(("marker", "Callable")) => return Ok(ty.is_callable().into()),
            Some(("marker", "Standard")) => return Ok((!self.is_declared_by_user(ty)).into()),
            Some(("marker", "Sized")) => return Ok(self.has_size(ty)),
            Some(("marker", "Copy")) if !matches!(ty.head(), Head::Adt(_)) => {
                return self.is_copy(of);
            }
            Some(("ops", "Fn" | "FnMut" | "FnOnce")) if ty.is_callable() => {
                return Ok(Certainty::Yes);
            }
            Some(("marker", "Send" | "Sync" | "Unpin") | ("panic", _)) => {
                return Ok(Certainty::Unknown);
            }
            _ if is_auto => return Ok(Certainty::Unknown),
            _ => {}
        }
        // The model implements traits without methods only here and there.
        let is_marker = matches!(name, Some((_, "Copy" | "Eq" | "FusedIterator" | "Error")));
        let sees_all_impls =
            name.is_none() || self.is_declared_by_user(ty) || !asked_by_user && !is_marker;
        let found = self.is_implemented(of)?;
        Ok(if sees_all_impls { found } else { found.max(Certainty::Unknown) })
    }

    fn is_implemented(&mut self, of: &TraitRef) -> Result<Certainty> {
        if let Some(known) = self.implemented.get(of) {
            return Ok(*known);
        }
        if self.is_in_vtable(of)? {
            return Ok(Certainty::Yes);
        }
        super::check_size(of.self_ty().size(), &self.items.defs[of.def].name)?;
        // For a bound that leads back to itself.
        self.implemented.insert(of.clone(), Certainty::Unknown);
        let mut candidates = self.impls.get(&Some(of.def)).cloned().unwrap_or_default();
        candidates.retain(|id| !self.is_negative(*id));
        let possible = self.nested(|this| this.possible(&candidates, &of.args))?;
        let is_unread = candidates.iter().any(|id| self.is_unread(*id));
        let least = if is_unread { Certainty::Unknown } else { Certainty::No };
        let certainty = possible.iter().map(|it| it.certainty).fold(least, Certainty::max);
        self.implemented.insert(of.clone(), certainty);
        Ok(certainty)
    }

    pub(super) fn is_negative(&self, id: ImplId) -> bool {
        matches!(self.items.impls[id].syntax.trait_, Some((Some(_), ..)))
    }

    /// For a type that is built in.
    fn is_copy(&mut self, of: &TraitRef) -> Result<Certainty> {
        let parts = match (of.self_ty().head(), of.self_ty().args()) {
            (Head::Pointer(it), _) => {
                return Ok((it.is_raw || it.mutability == Mutability::Not).into());
            }
            (Head::Str | Head::Slice | Head::Dyn(..), _) => return Ok(Certainty::No),
            (Head::Closure(_), _) => return Ok(Certainty::Unknown),
            (Head::Array, [element, _]) => std::slice::from_ref(element),
            (Head::Tuple, fields) => fields,
            _ => &[],
        };
        parts.iter().try_fold(Certainty::Yes, |all, part| {
            Ok(all.min(self.holds(&of.with_self(part.clone()), true)?))
        })
    }

    pub(super) fn has_size(&mut self, ty: &Type) -> Certainty {
        let def = match ty.head() {
            Head::Str | Head::Slice | Head::Dyn(..) => return Certainty::No,
            Head::Adt(def) => *def,
            _ => return Certainty::Yes,
        };
        let DefKind::Struct(item) = self.items.defs[def].kind else { return Certainty::Yes };
        let is_phantom = self.items.library_name(def) == Some(("marker", "PhantomData"));
        let Some(last) = item.fields.iter().last().filter(|_| !is_phantom) else {
            return Certainty::Yes;
        };
        let of_last = self.nested(|this| {
            let context = this.inside(def, vec![("Self".into(), ty.clone())], ty.args())?;
            let last = this.source_ty(&context, &last.ty)?;
            Ok(this.has_size(&last))
        });
        of_last.unwrap_or(Certainty::Unknown)
    }

    fn is_declared_by_user(&self, ty: &Type) -> bool {
        matches!(ty.head(), Head::Adt(def) if self.items.library_name(*def).is_none())
    }
}
