//! What a path in the source names. rustc has accepted the crate, so privacy is ignored.

use super::{DefId, DefKind, Items, Namespace, ScopeId};

/// The modules that the names of the standard prelude come from.
const PRELUDE: &[&str] = &[
    "option", "result", "boxed", "clone", "cmp", "convert", "default", "iter", "marker", "mem",
    "ops", "vec", "string", "borrow",
];

#[derive(Clone)]
pub(crate) enum Meaning {
    Def(DefId),
    Module(ScopeId),
    /// A path within `std` that the model may not have.
    Std(Vec<String>),
}

struct Search<'i, 'a> {
    items: &'i Items<'a>,
    /// The lookups in progress, since imports may form cycles.
    active: Vec<(ScopeId, String)>,
}

impl Items<'_> {
    pub(crate) fn resolve(
        &self,
        scope: ScopeId,
        namespace: Namespace,
        path: &[String],
    ) -> Option<Meaning> {
        Search { items: self, active: Vec::new() }.path(scope, namespace, path)
    }

    pub(crate) fn trait_named(&self, scope: ScopeId, path: &[String]) -> Option<DefId> {
        match self.resolve(scope, Namespace::Types, path)? {
            Meaning::Def(def) => matches!(self.defs[def].kind, DefKind::Trait(..)).then_some(def),
            Meaning::Module(_) | Meaning::Std(_) => None,
        }
    }

    fn in_prelude(&self, namespace: Namespace, name: &str) -> Option<DefId> {
        PRELUDE.iter().find_map(|module| self.library(namespace, module, name))
    }

    fn module_of(&self, scope: ScopeId) -> Option<ScopeId> {
        let mut outwards = std::iter::successors(Some(scope), |it| self.scopes[*it].parent);
        outwards.find(|it| self.scopes[*it].is_module)
    }
}

impl Search<'_, '_> {
    fn path(&mut self, scope: ScopeId, namespace: Namespace, path: &[String]) -> Option<Meaning> {
        let namespace_at =
            |i: usize| if i + 1 == path.len() { namespace } else { Namespace::Types };
        let mut meaning = self.first_segment(scope, namespace_at(0), path.first()?)?;
        for (i, name) in path.iter().enumerate().skip(1) {
            meaning = self.member(meaning, namespace_at(i), name)?;
        }
        Some(meaning)
    }

    fn first_segment(
        &mut self,
        scope: ScopeId,
        namespace: Namespace,
        name: &str,
    ) -> Option<Meaning> {
        let items = self.items;
        let outwards = std::iter::successors(Some(scope), |it| items.scopes[*it].parent);
        match name {
            "crate" => return outwards.last().map(Meaning::Module),
            "self" => return items.module_of(scope).map(Meaning::Module),
            "super" => {
                return self.member(Meaning::Module(items.module_of(scope)?), namespace, name);
            }
            _ => {}
        }
        for scope in outwards {
            match self.in_scope(scope, namespace, name) {
                None if items.scopes[scope].is_module => break,
                None => {}
                found => return found,
            }
        }
        if matches!(name, "std" | "core" | "alloc") {
            return Some(Meaning::Std(Vec::new()));
        }
        // The 2015 edition starts an import at the root, which is also where crates are named.
        let root = std::iter::successors(Some(scope), |it| items.scopes[*it].parent).last()?;
        items.in_prelude(namespace, name).map(Meaning::Def).or_else(|| {
            (namespace == Namespace::Types && name.starts_with(char::is_lowercase)).then_some(())?;
            self.in_scope(root, namespace, name).filter(|it| !matches!(it, Meaning::Def(_)))
        })
    }

    fn member(&mut self, parent: Meaning, namespace: Namespace, name: &str) -> Option<Meaning> {
        match parent {
            Meaning::Module(module) if name == "super" => {
                self.items.module_of(self.items.scopes[module].parent?).map(Meaning::Module)
            }
            Meaning::Module(module) => self.in_scope(module, namespace, name),
            Meaning::Std(mut path) => {
                path.push(name.into());
                let segments: Vec<&str> = path.iter().map(String::as_str).collect();
                let modelled = match segments[..] {
                    ["prelude", _, _] => self.items.in_prelude(namespace, name),
                    _ => self.items.in_std(namespace, &segments),
                };
                Some(modelled.map_or(Meaning::Std(path), Meaning::Def))
            }
            Meaning::Def(_) => None,
        }
    }

    fn in_scope(&mut self, id: ScopeId, namespace: Namespace, name: &str) -> Option<Meaning> {
        let scope = &self.items.scopes[id];
        if let Some(meaning) = scope.names.get(&(namespace, name.into())) {
            return Some(meaning.clone());
        }
        if self.active.iter().any(|it| it.0 == id && it.1 == name) {
            return None;
        }
        self.active.push((id, name.into()));
        let mut imports = scope.imports.get(name).into_iter().flatten();
        let found = imports.find_map(|path| self.path(id, namespace, path)).or_else(|| {
            scope.globs.iter().find_map(|path| {
                let module = self.path(id, Namespace::Types, path)?;
                // A glob of `std` could hold any name, so only those of the model count.
                self.member(module, namespace, name).filter(|it| !matches!(it, Meaning::Std(_)))
            })
        });
        self.active.pop();
        found
    }
}
