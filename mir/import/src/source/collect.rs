//! Walks a crate in the order of its source, and records every item.

use syn::visit::{self, Visit};

use super::{
    Def, DefId, DefKind, IMPL_SEGMENT, Impl, Items, Meaning, Members, Namespace, Owner, Scope,
    ScopeId, name_of,
};
use crate::dump::Crate;

struct Collector<'i, 'a> {
    items: &'i mut Items<'a>,
    krate: Crate,
    scope: ScopeId,
    path: Vec<String>,
    /// Within an impl or trait: which one, and the length of the path up to it.
    owner: Option<(Owner, usize)>,
}

impl<'a> Items<'a> {
    pub(crate) fn add(&mut self, krate: Crate, file: &'a syn::File) {
        let scope = self.new_scope(krate, None, true);
        Collector { items: self, krate, scope, path: Vec::new(), owner: None }.visit_file(file);
    }

    fn new_scope(&mut self, krate: Crate, parent: Option<ScopeId>, is_module: bool) -> ScopeId {
        let (names, imports, globs) = Default::default();
        self.scopes.push(Scope { krate, parent, is_module, names, imports, globs })
    }
}

impl<'a> Collector<'_, 'a> {
    fn within<T>(&mut self, segment: String, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.path.push(segment);
        let result = walk(self);
        self.path.pop();
        result
    }

    fn in_new_scope(&mut self, is_module: bool, walk: impl FnOnce(&mut Self)) -> ScopeId {
        let (outer, inner) =
            (self.scope, self.items.new_scope(self.krate, Some(self.scope), is_module));
        self.scope = inner;
        walk(self);
        self.scope = outer;
        inner
    }

    fn as_owner<T>(
        &mut self,
        owner: Owner,
        segment: String,
        walk: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.owner.replace((owner, self.path.len() + 1));
        let result = self.within(segment, walk);
        self.owner = outer;
        result
    }

    fn path_to(&self, name: &str, from: usize) -> String {
        self.path[from..].iter().map(String::as_str).chain([name]).collect::<Vec<_>>().join("::")
    }

    fn define(&mut self, ident: &syn::Ident, kind: DefKind<'a>) -> DefId {
        let name = name_of(ident);
        let path = self.path_to(&name, 0);
        let has_body = matches!(kind, DefKind::Function(_) | DefKind::Const(..) | DefKind::Static);
        let def = Def {
            name,
            path: path.clone(),
            krate: self.krate,
            scope: self.scope,
            kind,
            outer: None,
        };
        let id = self.items.defs.push(def);
        if has_body {
            self.items.bodiless.entry((self.krate, path)).or_default().push_back(id);
        }
        id
    }

    /// Makes an item that is not a member reachable by its name.
    fn publish(&mut self, namespace: Namespace, ident: &syn::Ident, id: DefId) {
        let name = name_of(ident);
        let path = (self.krate, namespace, self.path_to(&name, 0));
        self.items.by_path.entry(path).or_default().push(id);
        if let Some((owner, depth)) = &self.owner {
            let tail = (self.krate, namespace, self.path_to(&name, *depth));
            self.items.in_methods.entry(tail).or_default().push((owner.clone(), id));
        } else if self.krate == Crate::Library {
            self.items.library.entry((namespace, self.path[0].clone(), name.clone())).or_insert(id);
        }
        self.items.scopes[self.scope].names.insert((namespace, name), Meaning::Def(id));
    }

    fn item(&mut self, namespace: Namespace, ident: &syn::Ident, kind: DefKind<'a>) {
        let id = self.define(ident, kind);
        self.publish(namespace, ident, id);
    }

    fn function(&mut self, signature: &'a syn::Signature, block: &'a syn::Block) -> DefId {
        let id = self.define(&signature.ident, DefKind::Function(signature));
        self.within(name_of(&signature.ident), |this| this.visit_block(block));
        id
    }

    fn value(&mut self, ident: &syn::Ident, kind: DefKind<'a>, expr: &'a syn::Expr) -> DefId {
        let id = self.define(ident, kind);
        self.within(name_of(ident), |this| this.visit_expr(expr));
        id
    }

    fn declared_trait(&mut self, item: &'a syn::ItemTrait) {
        let name = name_of(&item.ident);
        // The model declares a trait again wherever its blanket impls would otherwise overlap.
        if self.krate == Crate::Library
            && let Some(first) = self.items.library(Namespace::Types, &self.path[0], &name)
        {
            return self.publish(Namespace::Types, &item.ident, first);
        }
        let owner = Owner { scope: self.scope, path: vec![name.clone()], trait_name: None };
        let members = self.as_owner(owner, name, |this| {
            let defaults = item.items.iter().filter_map(|member| match member {
                syn::TraitItem::Fn(it) => Some(this.function(&it.sig, it.default.as_ref()?)),
                syn::TraitItem::Const(it) => {
                    let (_, expr) = it.default.as_ref()?;
                    Some(this.value(&it.ident, DefKind::Const(&it.ty, expr), expr))
                }
                _ => None,
            });
            defaults.collect()
        });
        let members = self.adopt(members, &item.generics);
        self.item(Namespace::Types, &item.ident, DefKind::Trait(item, members));
    }

    fn implementation(&mut self, syntax: &'a syn::ItemImpl) {
        let spell = |path: &syn::Path| -> Vec<_> {
            path.segments.iter().map(|segment| name_of(&segment.ident)).collect()
        };
        let path = match &*syntax.self_ty {
            syn::Type::Path(ty) => spell(&ty.path),
            _ => Vec::new(),
        };
        let trait_name = syntax.trait_.as_ref().and_then(|(_, path, _)| spell(path).pop());
        let owner = Owner { scope: self.scope, path, trait_name };
        let members = self.as_owner(owner, IMPL_SEGMENT.into(), |this| {
            let members = syntax.items.iter().filter_map(|member| match member {
                syn::ImplItem::Fn(it) => Some(this.function(&it.sig, &it.block)),
                syn::ImplItem::Const(it) => {
                    Some(this.value(&it.ident, DefKind::Const(&it.ty, &it.expr), &it.expr))
                }
                _ => None,
            });
            members.collect()
        });
        let members = self.adopt(members, &syntax.generics);
        self.items.impls.push(Impl { syntax, scope: self.scope, members });
    }

    fn adopt(&mut self, members: Vec<DefId>, generics: &'a syn::Generics) -> Members {
        members.iter().for_each(|id| self.items.defs[*id].outer = Some(generics));
        members.into_iter().map(|id| (self.items.defs[id].name.clone(), id)).collect()
    }

    fn import(&mut self, tree: &syn::UseTree, mut path: Vec<String>) {
        let scope = &mut self.items.scopes[self.scope];
        let (original, rename) = match tree {
            syn::UseTree::Path(it) => {
                path.push(name_of(&it.ident));
                return self.import(&it.tree, path);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, path.clone()));
            }
            syn::UseTree::Glob(_) => return scope.globs.push(path),
            syn::UseTree::Name(it) => (&it.ident, None),
            syn::UseTree::Rename(it) => (&it.ident, Some(name_of(&it.rename))),
        };
        if original != "self" {
            path.push(name_of(original));
        }
        if let Some(name) = rename.or(path.last().cloned()) {
            scope.imports.entry(name).or_default().push(path);
        }
    }
}

impl<'a> Visit<'a> for Collector<'_, 'a> {
    fn visit_item(&mut self, item: &'a syn::Item) {
        use Namespace::{Types, Values};
        match item {
            syn::Item::Struct(it) => self.item(Types, &it.ident, DefKind::Struct(it)),
            syn::Item::Enum(it) => self.item(Types, &it.ident, DefKind::Enum(it)),
            syn::Item::Union(it) => self.item(Types, &it.ident, DefKind::Union(it)),
            syn::Item::Type(it) => self.item(Types, &it.ident, DefKind::Alias(it)),
            syn::Item::Trait(it) => self.declared_trait(it),
            syn::Item::Impl(it) => self.implementation(it),
            syn::Item::Fn(it) => {
                let id = self.function(&it.sig, &it.block);
                self.publish(Values, &it.sig.ident, id);
            }
            syn::Item::Const(it) => {
                let id = self.value(&it.ident, DefKind::Const(&it.ty, &it.expr), &it.expr);
                self.publish(Values, &it.ident, id);
            }
            syn::Item::Static(it) => {
                let id = self.value(&it.ident, DefKind::Static, &it.expr);
                self.publish(Values, &it.ident, id);
            }
            syn::Item::Mod(it) => {
                let walk = |this: &mut Self| {
                    this.within(name_of(&it.ident), |this| visit::visit_item_mod(this, it))
                };
                let module = Meaning::Module(self.in_new_scope(true, walk));
                self.items.scopes[self.scope].names.insert((Types, name_of(&it.ident)), module);
            }
            syn::Item::ExternCrate(syn::ItemExternCrate {
                ident, rename: Some((_, name)), ..
            }) => {
                let original = if ident == "self" { "crate".into() } else { name_of(ident) };
                let imports = &mut self.items.scopes[self.scope].imports;
                imports.entry(name_of(name)).or_default().push(vec![original]);
            }
            syn::Item::Use(it) => self.import(&it.tree, Vec::new()),
            _ => {}
        }
    }

    fn visit_block(&mut self, block: &'a syn::Block) {
        if block.stmts.iter().any(|statement| matches!(statement, syn::Stmt::Item(_))) {
            self.in_new_scope(false, |this| visit::visit_block(this, block));
        } else {
            visit::visit_block(self, block);
        }
    }
}
