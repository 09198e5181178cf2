//! Which impl applies to a type.
//!
//! rustc has accepted the program, so one does, unless the model lacks it. Bounds are checked only
//! to tell candidates apart, and to find parameters that just an associated type determines.

use mirdiff_parse::error::Result;
use rustc_hash::FxHashMap;

use super::source_types::{Context, Subject, predicates, spell, trait_paths};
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

    fn is_in_vtable(&mut self, of: &TraitRef) -> Result<bool> {
        let Head::Dyn(def, names) = of.self_ty().head() else { return Ok(false) };
        let args = of.self_ty().args();
        let args = [std::slice::from_ref(of.self_ty()), &args[..args.len() - names.len()]].concat();
        let is_dispatched = self.items.library_name(of.def).is_some_and(|it| it.0 == "dispatch");
        Ok(is_dispatched || self.with_supertraits(&TraitRef { def: *def, args })?.0.contains(of))
    }

    /// The impl among `candidates` whose header fits `args`, and the values of its parameters.
    pub(super) fn choose(
        &mut self,
        candidates: &[ImplId],
        args: &[Type],
    ) -> Result<Option<(ImplId, Bindings)>> {
        let mut fitting = Vec::new();
        for &id in candidates {
            let mut bindings = self.variables(id);
            if let Some(header) = self.header(id).filter(|it| all_match(it, args, &mut bindings)) {
                bindings.push(("Self".into(), args[0].clone()));
                fitting.push((matches!(header[0].head(), Head::Variable(_)), id, bindings));
            }
        }
        // Markers such as `Sized` and `Copy` are taken to hold, so a blanket impl comes last.
        fitting.sort_by_key(|(is_blanket, ..)| *is_blanket);
        for (_, id, bindings) in &mut fitting {
            if self.satisfies(*id, bindings)? {
                return Ok(Some((*id, bindings.clone())));
            }
        }
        Ok(None)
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

    fn path_bound(
        &mut self,
        context: &Context<'a>,
        path: &'a syn::Path,
        self_ty: Type,
    ) -> Result<Option<(TraitRef, Bindings)>> {
        self.source_bound(context, &path.segments.iter().collect::<Vec<_>>(), self_ty)
    }

    fn satisfies(&mut self, id: ImplId, bindings: &mut Bindings) -> Result<bool> {
        let mut waiting: Vec<_> = predicates(&self.items.impls[id].syntax.generics).collect();
        loop {
            let before = waiting.len();
            for (subject, path) in std::mem::take(&mut waiting) {
                match self.check(id, bindings, subject, path)? {
                    Some(true) => {}
                    Some(false) => return Ok(false),
                    None => waiting.push((subject, path)),
                }
            }
            if waiting.is_empty() || waiting.len() == before {
                return Ok(!bindings.iter().any(|(_, ty)| ty.has_variables()));
            }
        }
    }

    /// `None` if the bound cannot be judged, perhaps until another has bound more parameters.
    fn check(
        &mut self,
        id: ImplId,
        bindings: &mut Bindings,
        subject: Subject<'a>,
        path: &'a syn::Path,
    ) -> Result<Option<bool>> {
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
        if !self.holds(&of, !self.items.is_library(context.scope))? {
            return Ok(Some(false));
        }
        for (name, pattern) in &associated {
            match self.project(&of, name, &[]) {
                Ok(actual) if !pattern.matches(&actual, bindings) => return Ok(Some(false)),
                Ok(_) => {}
                Err(_) => return Ok(None),
            }
        }
        Ok(Some(true))
    }

    fn holds(&mut self, of: &TraitRef, asked_by_user: bool) -> Result<bool> {
        let items = self.items;
        let mut impls = self.impls.get(&Some(of.def)).into_iter().flatten();
        let is_modelled = impls.any(|id| items.is_library(items.impls[*id].scope));
        match items.library_name(of.def) {
            Some(("marker", "Callable")) => Ok(of.self_ty().is_callable()),
            Some(("marker", "Copy") | ("cmp", "Eq")) => Ok(true),
            Some(_) if !is_modelled => Ok(true),
            // The model may lack an impl for a standard type that is required but never used.
            Some(_) if asked_by_user && !self.is_declared_by_user(of.self_ty()) => Ok(true),
            _ => Ok(self.select(of)?.is_some()),
        }
    }

    fn is_declared_by_user(&self, ty: &Type) -> bool {
        matches!(ty.head(), Head::Adt(def) if self.items.library_name(*def).is_none())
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
        item.items.iter().any(|it| matches!(it, syn::TraitItem::Type(it) if it.ident == member))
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
        candidates.retain(|it| self.declares(it.def, name));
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
