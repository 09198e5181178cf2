//! The items of the user's crate and of the library model, as syn reads them.

mod collect;
mod resolve;

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use syn::ext::IdentExt;

use super::dump::Crate;
pub(crate) use resolve::Meaning;

define_index_type! { pub(crate) struct DefId = u32; }
define_index_type! { pub(crate) struct ImplId = u32; }
define_index_type! { pub(crate) struct ScopeId = u32; }

/// Stands for any impl in the path of an item.
pub(crate) const IMPL_SEGMENT: &str = "<impl>";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Types,
    Values,
}

pub(crate) struct Def<'a> {
    pub name: String,
    /// From the crate's root, with [`IMPL_SEGMENT`] for impls.
    pub path: String,
    pub krate: Crate,
    /// Where the names in its declaration are looked up.
    pub scope: ScopeId,
    pub kind: DefKind<'a>,
    /// The parameters of the impl or trait that it is a member of.
    pub outer: Option<&'a syn::Generics>,
}

pub(crate) enum DefKind<'a> {
    Struct(&'a syn::ItemStruct),
    Enum(&'a syn::ItemEnum),
    Union(&'a syn::ItemUnion),
    Alias(&'a syn::ItemType),
    /// With the members that have a default.
    Trait(&'a syn::ItemTrait, Members),
    Function(&'a syn::Signature),
    Const(&'a syn::Type, &'a syn::Expr),
    Static,
}

pub(crate) type Members = FxHashMap<String, DefId>;

pub(crate) struct Impl<'a> {
    pub syntax: &'a syn::ItemImpl,
    pub scope: ScopeId,
    pub members: Members,
}

/// Enough of an impl or trait to tell apart the items within two methods of one name.
#[derive(Clone)]
pub(crate) struct Owner {
    pub scope: ScopeId,
    /// Of the impl's type, or of the trait itself. Empty if the type is not a path.
    pub path: Vec<String>,
    /// Of the trait that is implemented.
    pub trait_name: Option<String>,
}

/// A module, or a block that has items.
struct Scope {
    krate: Crate,
    /// The enclosing block or module.
    parent: Option<ScopeId>,
    is_module: bool,
    names: FxHashMap<(Namespace, String), Meaning>,
    /// What each name of a `use` stands for.
    imports: FxHashMap<String, Vec<Vec<String>>>,
    globs: Vec<Vec<String>>,
}

#[derive(Default)]
pub(crate) struct Items<'a> {
    pub defs: IndexVec<DefId, Def<'a>>,
    pub impls: IndexVec<ImplId, Impl<'a>>,
    scopes: IndexVec<ScopeId, Scope>,
    by_path: FxHashMap<(Crate, Namespace, String), Vec<DefId>>,
    /// The model's items by their first and last segment, which is all that is stable in `std`.
    library: FxHashMap<(Namespace, String, String), DefId>,
    /// Items within methods, by the path from the method on, each with its impl or trait.
    in_methods: FxHashMap<(Crate, Namespace, String), Vec<(Owner, DefId)>>,
    /// Items whose bodies have not been found in the dump yet, by path.
    bodiless: FxHashMap<(Crate, String), VecDeque<DefId>>,
}

impl<'a> Items<'a> {
    pub(crate) fn take_bodiless(&mut self, krate: Crate, path: &str) -> Option<DefId> {
        self.bodiless.get_mut(&(krate, path.into()))?.pop_front()
    }

    pub(crate) fn at_path(&self, krate: Crate, namespace: Namespace, path: &str) -> &[DefId] {
        self.by_path.get(&(krate, namespace, path.into())).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn in_method(
        &self,
        krate: Crate,
        namespace: Namespace,
        tail: &str,
    ) -> &[(Owner, DefId)] {
        self.in_methods.get(&(krate, namespace, tail.into())).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn library(&self, namespace: Namespace, module: &str, name: &str) -> Option<DefId> {
        self.library.get(&(namespace, module.into(), name.into())).copied()
    }

    /// The item with this path within `std`. Each collection has a module of its own in the model.
    pub(crate) fn in_std(&self, namespace: Namespace, path: &[&str]) -> Option<DefId> {
        match path {
            ["collections", module, .., name] | [module, .., name] => {
                self.library(namespace, module, name)
            }
            _ => None,
        }
    }

    /// The first and last segment of an item of the model.
    pub(crate) fn library_name(&self, def: DefId) -> Option<(&str, &str)> {
        let def = &self.defs[def];
        let (module, _) = def.path.split_once("::").filter(|_| def.krate == Crate::Library)?;
        Some((module, &def.name))
    }

    /// What a name means at the root of the user's file.
    pub(crate) fn imported_value(&self, name: &str) -> Option<DefId> {
        let root = self.scopes.position(|it| it.krate == Crate::User)?;
        match self.resolve(root, Namespace::Values, &[name.to_owned()])? {
            Meaning::Def(def) => Some(def),
            _ => None,
        }
    }

    pub(crate) fn is_library(&self, scope: ScopeId) -> bool {
        self.scopes[scope].krate == Crate::Library
    }
}

impl<'a> Def<'a> {
    pub(crate) fn generics(&self) -> Option<&'a syn::Generics> {
        match self.kind {
            DefKind::Struct(item) => Some(&item.generics),
            DefKind::Enum(item) => Some(&item.generics),
            DefKind::Union(item) => Some(&item.generics),
            DefKind::Alias(item) => Some(&item.generics),
            DefKind::Trait(item, _) => Some(&item.generics),
            DefKind::Function(signature) => Some(&signature.generics),
            DefKind::Const(..) | DefKind::Static => None,
        }
    }

    pub(crate) fn is_type(&self) -> bool {
        matches!(
            self.kind,
            DefKind::Struct(_) | DefKind::Enum(_) | DefKind::Union(_) | DefKind::Alias(_)
        )
    }
}

pub(crate) fn name_of(ident: &syn::Ident) -> String {
    ident.unraw().to_string()
}

/// The names of the type and constant parameters.
pub(crate) fn parameter_names(generics: &syn::Generics) -> impl Iterator<Item = String> {
    generics.params.iter().filter_map(|param| match param {
        syn::GenericParam::Type(param) => Some(name_of(&param.ident)),
        syn::GenericParam::Const(param) => Some(name_of(&param.ident)),
        syn::GenericParam::Lifetime(_) => None,
    })
}
