//! Which impl applies to a type.
//!
//! rustc has accepted the program, so one does, and by its rules of coherence only one. Where the
//! headers of several fit, their bounds rule out the others. If they do not, the program is refused.

use mirdiff_parse::error::{Result, fail};
use rustc_hash::FxHashMap;
use syn::visit::{self, Visit};

use super::bounds::Certainty;
use super::source_types::{Context, predicates, spell, trait_paths};
use super::{Importer, unsupported};
use crate::source::{DefId, DefKind, ImplId, Items, name_of, parameter_names};
use crate::types::{Bindings, Head, TraitRef, Type, all_match, bound};

#[derive(Clone)]
pub(super) enum Selection {
    Impl(ImplId, Bindings),
    /// `Self` is a `dyn` type that has the trait in its vtable.
    Object,
    /// One of the `Fn` traits, for a closure, function or function pointer.
    Callable,
}

pub(super) struct Candidate {
    pub id: ImplId,
    bindings: Bindings,
    pub certainty: Certainty,
    is_users: bool,
}

pub(super) fn impls_by_trait(items: &Items) -> FxHashMap<Option<DefId>, Vec<ImplId>> {
    let mut impls = FxHashMap::<_, Vec<_>>::default();
    for (id, it) in items.impls.iter_enumerated() {
        let of = match &it.syntax.trait_ {
            None => None,
            Some((_, path, _)) => {
                let names = spell(&path.segments.iter().collect::<Vec<_>>());
                let Some(def) = items.trait_named(it.scope, &names) else { continue };
                Some(def)
            }
        };
        impls.entry(of).or_default().push(id);
    }
    impls
}

impl<'a> Importer<'a> {
    pub(super) fn select(&mut self, of: &TraitRef) -> Result<Option<Selection>> {
        if let Some(known) = self.selections.get(of) {
            return Ok(known.clone());
        }
        super::check_size(of.self_ty().size(), &self.items.defs[of.def].name)?;
        let name = self.items.library_name(of.def);
        let is_call =
            matches!(name, Some(("ops", "Fn" | "FnMut" | "FnOnce") | ("marker", "Callable")));
        let selection = if is_call && of.self_ty().is_callable() {
            Some(Selection::Callable)
        } else if self.is_in_vtable(of)? {
            Some(Selection::Object)
        } else {
            let candidates = self.impls.get(&Some(of.def)).cloned().unwrap_or_default();
            let found = self.nested(|this| this.choose(&candidates, &of.args))?;
            found.map(|(id, bindings)| Selection::Impl(id, bindings))
        };
        self.selections.insert(of.clone(), selection.clone());
        Ok(selection)
    }

    pub(super) fn is_in_vtable(&mut self, of: &TraitRef) -> Result<bool> {
        let Head::Dyn(def, names) = of.self_ty().head() else { return Ok(false) };
        let args = of.self_ty().args();
        let args = [std::slice::from_ref(of.self_ty()), &args[..args.len() - names.len()]].concat();
        let is_dispatched = self.items.library_name(of.def).is_some_and(|it| it.0 == "dispatch");
        Ok(is_dispatched || self.with_supertraits(&TraitRef { def: *def, args })?.0.contains(of))
    }

    /// The impl among `candidates` that applies to `args`, and the values of its parameters.
    pub(super) fn choose(
        &mut self,
        candidates: &[ImplId],
        args: &[Type],
    ) -> Result<Option<(ImplId, Bindings)>> {
        let mut possible = self.possible(candidates, args)?;
        let is_proven = |it: &Candidate| it.is_users && it.certainty == Certainty::Yes;
        if possible.iter().any(is_proven) {
            possible.retain(is_proven);
        } else if possible.iter().any(|it| it.is_users)
            && let Some(unread) = candidates.iter().find(|id| self.is_unread(**id))
        {
            return self.ambiguous(*unread, &args[0]);
        }
        match &possible[..] {
            [first, _, ..] => self.ambiguous(first.id, &args[0]),
            _ => Ok(possible.pop().map(|it| (it.id, it.bindings))),
        }
    }

    fn ambiguous<T>(&self, id: ImplId, ty: &Type) -> Result<T> {
        let path = self.items.impls[id].syntax.trait_.as_ref().and_then(|it| it.1.segments.last());
        let of = path.map_or(String::new(), |it| format!(" of `{}`", it.ident));
        fail!(
            "more than one impl{of} may apply to `{}`, which is not supported; mirdiff does not tell \
             impls apart by specialization, auto traits or lifetimes",
            self.show(ty)
        )
    }

    /// The user's impls that are not ruled out, and the first such impl of the model. Those of the
    /// model overlap on purpose, and a blanket one comes last.
    pub(super) fn possible(
        &mut self,
        candidates: &[ImplId],
        args: &[Type],
    ) -> Result<Vec<Candidate>> {
        let mut fitting = Vec::new();
        for &id in candidates {
            let mut bindings = self.variables(id);
            if let Some(header) = self.header(id).filter(|it| all_match(it, args, &mut bindings)) {
                bindings.push(("Self".into(), args[0].clone()));
                fitting.push((matches!(header[0].head(), Head::Variable(_)), id, bindings));
            }
        }
        fitting.sort_by_key(|(is_blanket, ..)| *is_blanket);
        let mut possible: Vec<Candidate> = Vec::new();
        for (_, id, mut bindings) in fitting {
            let is_users = !self.items.is_library(self.items.impls[id].scope);
            if is_users || possible.iter().all(|it| it.is_users) {
                let certainty = self.satisfies(id, &mut bindings)?;
                let candidate = Candidate { id, bindings, certainty, is_users };
                possible.extend((certainty != Certainty::No).then_some(candidate));
            }
        }
        Ok(possible)
    }

    /// Whether the impl may apply although its header did not fit, because that names an associated
    /// type of a parameter.
    pub(super) fn is_unread(&self, id: ImplId) -> bool {
        struct Search(Vec<String>, bool);
        impl Visit<'_> for Search {
            fn visit_type_path(&mut self, ty: &syn::TypePath) {
                let segments = &ty.path.segments;
                let is_member = segments.len() > 1 && self.0.contains(&name_of(&segments[0].ident));
                self.1 |= ty.qself.is_some() || is_member;
                visit::visit_type_path(self, ty);
            }
        }
        if !matches!(self.headers.get(&id), Some(None)) {
            return false;
        }
        let syntax = self.items.impls[id].syntax;
        let mut search = Search(parameter_names(&syntax.generics).collect(), false);
        search.visit_type(&syntax.self_ty);
        syntax.trait_.iter().for_each(|(_, path, _)| search.visit_path(path));
        search.1
    }

    fn variables(&self, id: ImplId) -> Bindings {
        let names = parameter_names(&self.items.impls[id].syntax.generics).enumerate();
        names.map(|(index, name)| (name, Type::leaf(Head::Variable(index)))).collect()
    }

    pub(super) fn inside_impl(&self, id: ImplId, bindings: Bindings) -> Context<'a> {
        let it = &self.items.impls[id];
        let self_trait = it.syntax.trait_.as_ref().map(|(_, path, _)| path);
        Context { scope: it.scope, bindings, generics: vec![&it.syntax.generics], self_trait }
    }

    /// `None` if it mentions something unsupported, since no type of the program can then fit.
    fn header(&mut self, id: ImplId) -> Option<Vec<Type>> {
        if let Some(known) = self.headers.get(&id) {
            return known.clone();
        }
        self.headers.insert(id, None);
        let mut context = self.inside_impl(id, self.variables(id));
        let self_ty = self.source_ty(&context, &self.items.impls[id].syntax.self_ty).ok()?;
        context.bindings.push(("Self".into(), self_ty.clone()));
        let header = match context.self_trait {
            Some(path) => self.path_bound(&context, path, self_ty).ok()??.0.args,
            None => vec![self_ty],
        };
        self.headers.insert(id, Some(header.clone()));
        Some(header)
    }

    pub(super) fn path_bound(
        &mut self,
        context: &Context<'a>,
        path: &'a syn::Path,
        self_ty: Type,
    ) -> Result<Option<(TraitRef, Bindings)>> {
        self.source_bound(context, &path.segments.iter().collect::<Vec<_>>(), self_ty)
    }

    /// The trait and all of its supertraits, and what they require of associated types.
    pub(super) fn with_supertraits(&mut self, of: &TraitRef) -> Result<(Vec<TraitRef>, Bindings)> {
        let (mut all, mut associated, mut next) = (vec![of.clone()], Vec::new(), 0);
        while let Some(of) = all.get(next).cloned() {
            let context =
                self.inside(of.def, vec![("Self".into(), of.args[0].clone())], &of.args[1..])?;
            for path in self.supertrait_paths(of.def) {
                if let Ok(Some((parent, required))) =
                    self.path_bound(&context, path, of.args[0].clone())
                {
                    all.extend((!all.contains(&parent)).then_some(parent));
                    associated.extend(required);
                }
            }
            next += 1;
        }
        Ok((all, associated))
    }

    fn supertrait_paths(&self, def: DefId) -> Vec<&'a syn::Path> {
        let DefKind::Trait(item, _) = self.items.defs[def].kind else { return Vec::new() };
        let on_self = predicates(&item.generics).filter(|(subject, _)| subject.is("Self"));
        trait_paths(&item.supertraits).chain(on_self.map(|(_, path)| path)).collect()
    }

    /// Whether the trait or a supertrait has an associated type of this name.
    pub(super) fn inherits(&self, def: DefId, member: &str) -> bool {
        let parents = self.supertrait_paths(def).into_iter().filter_map(|path| {
            let names = spell(&path.segments.iter().collect::<Vec<_>>());
            self.items.trait_named(self.items.defs[def].scope, &names)
        });
        self.declares(def, member) || { parents }.any(|parent| self.inherits(parent, member))
    }

    fn declares(&self, def: DefId, member: &str) -> bool {
        let DefKind::Trait(item, _) = self.items.defs[def].kind else { return false };
        item.items
            .iter()
            .any(|item| matches!(item, syn::TraitItem::Type(item) if item.ident == member))
    }

    /// An associated type of the trait or of a supertrait. `args` are the type's own.
    pub(super) fn project(&mut self, of: &TraitRef, name: &str, args: &[Type]) -> Result<Type> {
        let missing = format!("{}::{name}", self.show_trait(of));
        if of.args.iter().any(Type::has_variables) {
            return unsupported(missing);
        }
        let mut candidates = match self.declares(of.def, name) {
            true => vec![of.clone()],
            false => self.with_supertraits(of)?.0,
        };
        candidates.retain(|candidate| self.declares(candidate.def, name));
        let Some(of) = candidates.first() else { return unsupported(missing) };
        let found = match self.select(of)? {
            Some(Selection::Impl(id, bindings)) => self.impl_type(id, bindings, name, args)?,
            Some(Selection::Object) => self.object_type(of.self_ty(), name)?,
            Some(Selection::Callable) => self.call_result(of.self_ty())?,
            None => None,
        };
        found.map_or_else(|| unsupported(missing), Ok)
    }

    fn impl_type(
        &mut self,
        id: ImplId,
        bindings: Bindings,
        name: &str,
        args: &[Type],
    ) -> Result<Option<Type>> {
        let mut context = self.inside_impl(id, bindings);
        let member = self.items.impls[id].syntax.items.iter().find_map(|it| match it {
            syn::ImplItem::Type(it) if it.ident == name => Some(it),
            _ => None,
        });
        let Some(member) = member else { return Ok(None) };
        context.bindings.extend(parameter_names(&member.generics).zip(args.iter().cloned()));
        context.generics.push(&member.generics);
        self.source_ty(&context, &member.ty).map(Some)
    }

    fn object_type(&mut self, object: &Type, name: &str) -> Result<Option<Type>> {
        let Head::Dyn(def, names) = object.head() else { return Ok(None) };
        let (args, associated) = object.args().split_at(object.args().len() - names.len());
        if let Some(position) = names.iter().position(|it| it == name) {
            return Ok(Some(associated[position].clone()));
        }
        let principal = TraitRef { def: *def, args: [std::slice::from_ref(object), args].concat() };
        Ok(bound(&self.with_supertraits(&principal)?.1, name).cloned())
    }

    fn call_result(&mut self, callee: &Type) -> Result<Option<Type>> {
        match callee.head() {
            Head::Closure(instance) => {
                self.dump_ty(instance, &self.bodies.syntax(instance.body)?.ret).map(Some)
            }
            Head::FnItem(callable) => Ok(self.item_results.get(callable).cloned()),
            _ => Ok(callee.args().last().cloned()),
        }
    }
}
