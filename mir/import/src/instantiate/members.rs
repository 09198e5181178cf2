//! Instances of functions and constants, whether free or members of an impl or trait.

use std::rc::Rc;

use mirdiff_mir::{Abi, Mutability, ScalarTy};
use mirdiff_parse::ast::{self, Pointer};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::literal;

use super::selection::Selection;
use super::source_types::{self, Context};
use super::{Importer, check_size, unsupported};
use crate::dump::Crate;
use crate::source::{DefId, DefKind, ImplId, Namespace, name_of, parameter_names};
use crate::types::{Bindings, Callable, Head, Instance, TraitRef, Type};

impl<'a> Importer<'a> {
    /// `bindings` are those of the impl or trait, and `args` the item's own.
    pub(super) fn instance(
        &mut self,
        def: DefId,
        name: String,
        mut bindings: Bindings,
        args: Vec<Type>,
    ) -> Result<Instance> {
        let item = &self.items.defs[def];
        let Some(body) = self.bodies.of_item(def) else {
            fail!("rustc printed no MIR for `{name}`")
        };
        let mut params: Vec<String> =
            item.generics().into_iter().flat_map(parameter_names).collect();
        if params.len() < args.len() {
            self.bodies
                .syntax(body)?
                .params
                .iter()
                .for_each(|ty| anonymous_parameters(ty, &mut params));
        }
        if params.len() != args.len() {
            fail!("the generic parameters of `{name}` cannot be told apart; give them names");
        }
        let abi = match item.kind {
            DefKind::Function(signature) => {
                literal::abi(&source_types::convention(signature.abi.as_ref()))?
            }
            _ => Abi::Rust,
        };
        bindings.extend(params.into_iter().zip(args.iter().cloned()));
        let mut instance = Instance { name: "".into(), body, bindings: Rc::new(bindings), abi };
        check_size(instance.size(), &item.name)?;
        instance.name = (name + &self.show_arguments("::<", &args)).into();
        Ok(instance)
    }

    pub(super) fn free_item(&mut self, def: DefId, args: Vec<Type>) -> Result<Callable> {
        if let Some(("intrinsics", name)) = self.items.library_name(def) {
            return Ok(Callable::Intrinsic(name.into(), args));
        }
        self.instance(def, self.show_item(def, &[]), Vec::new(), args).map(Callable::Body)
    }

    /// An item that the importer itself relies on the model to have.
    pub(super) fn model_item(
        &self,
        namespace: Namespace,
        module: &str,
        name: &str,
    ) -> Result<DefId> {
        let def = self.items.library(namespace, module, name);
        def.map_or_else(|| unsupported(format!("std::{module}::{name}")), Ok)
    }

    pub(super) fn trait_member(
        &mut self,
        of: &TraitRef,
        member: &str,
        args: Vec<Type>,
    ) -> Result<Callable> {
        let name = format!("{}::{member}", self.show_trait(of));
        match self.select(of)? {
            Some(Selection::Object) => Ok(Callable::Virtual(of.clone(), member.into())),
            Some(Selection::Callable) => {
                let borrow = match member {
                    "call" => Some(Mutability::Not),
                    "call_mut" => Some(Mutability::Mut),
                    _ => None,
                };
                Ok(Callable::Invoke { callee: of.self_ty().clone(), borrow })
            }
            Some(Selection::Impl(id, bindings)) => {
                match self.impl_member(of, id, bindings, member)? {
                    Some((def, context)) => {
                        self.instance(def, name, context.bindings, args).map(Callable::Body)
                    }
                    None => unsupported(name),
                }
            }
            None => unsupported(name),
        }
    }

    /// The impl's own member, or else the trait's default.
    fn impl_member(
        &mut self,
        of: &TraitRef,
        id: ImplId,
        bindings: Bindings,
        member: &str,
    ) -> Result<Option<(DefId, Context<'a>)>> {
        if let Some(def) = self.items.impls[id].members.get(member) {
            return Ok(Some((*def, self.inside_impl(id, bindings))));
        }
        let DefKind::Trait(_, defaults) = &self.items.defs[of.def].kind else { return Ok(None) };
        let context =
            self.inside(of.def, vec![("Self".into(), of.self_ty().clone())], &of.args[1..])?;
        Ok(defaults.get(member).map(|def| (*def, context)))
    }

    /// A variant's constructor, or a member of an inherent impl.
    pub(super) fn inherent_member(
        &mut self,
        ty: &Type,
        member: &str,
        args: Vec<Type>,
    ) -> Result<Option<Callable>> {
        if let Some(variant) = self.variant_named(ty, member) {
            return Ok(Some(Callable::Constructor(ty.clone(), variant)));
        }
        let name = format!("{}::{member}", self.show(ty));
        if let Some((def, context)) = self.inherent_def(ty, member)? {
            return Ok(Some(Callable::Body(self.instance(def, name, context.bindings, args)?)));
        }
        let Some((module, leading)) = primitive_module(ty) else { return Ok(None) };
        let path = format!("methods::{module}::{member}");
        let Some(&def) = self.items.at_path(Crate::Library, Namespace::Values, &path).first()
        else {
            return Ok(None);
        };
        let generics = self.items.defs[def].generics().into_iter().flat_map(parameter_names);
        let name = name + &self.show_arguments("::<", &args);
        let args = [leading, args].concat();
        if generics.count() > args.len() {
            return Ok(None);
        }
        let instance = self.instance(def, String::new(), Vec::new(), args)?;
        Ok(Some(Callable::Body(Instance { name: name.into(), ..instance })))
    }

    fn inherent_def(&mut self, ty: &Type, member: &str) -> Result<Option<(DefId, Context<'a>)>> {
        let impls = &self.items.impls;
        let mut candidates = self.impls.get(&None).cloned().unwrap_or_default();
        candidates.retain(|id| impls[*id].members.contains_key(member));
        let found = self.choose(&candidates, std::slice::from_ref(ty))?;
        Ok(found.map(|(id, bindings)| (impls[id].members[member], self.inside_impl(id, bindings))))
    }

    /// `Type::NAME` in the source, from an inherent impl or from a trait without parameters.
    pub(super) fn associated_constant(
        &mut self,
        ty: &Type,
        member: &str,
    ) -> Result<Option<(DefId, Context<'a>)>> {
        if let Some(found) = self.inherent_def(ty, member)? {
            return Ok(Some(found));
        }
        for (def, item) in self.items.defs.iter_enumerated() {
            let DefKind::Trait(syntax, _) = item.kind else { continue };
            let of = TraitRef { def, args: vec![ty.clone()] };
            if syntax
                .items
                .iter()
                .any(|item| matches!(item, syn::TraitItem::Const(item) if item.ident == member))
                && let Some(Selection::Impl(id, bindings)) = self.select(&of)?
            {
                return self.impl_member(&of, id, bindings, member);
            }
        }
        Ok(None)
    }

    pub(super) fn variant_named(&self, ty: &Type, name: &str) -> Option<u32> {
        let Head::Adt(def) = ty.head() else { return None };
        let DefKind::Enum(item) = self.items.defs[*def].kind else { return None };
        item.variants
            .iter()
            .position(|variant| name_of(&variant.ident) == name)
            .map(|index| index as u32)
    }
}

/// Only `core` can give a primitive type methods, so the model has functions in a module for each
/// kind of type. Their first type arguments are these.
fn primitive_module(ty: &Type) -> Option<(&'static str, Vec<Type>)> {
    let module = match ty.head() {
        Head::Scalar(ScalarTy::Int(_)) => return Some(("int", vec![ty.clone()])),
        Head::Scalar(ScalarTy::Float(_)) => return Some(("float", vec![ty.clone()])),
        Head::Scalar(ScalarTy::Bool) => "bool",
        Head::Scalar(ScalarTy::Char) => "char",
        Head::Str => "str",
        Head::Slice => "slice",
        Head::Array => "array",
        Head::Pointer(Pointer { is_raw: true, mutability: Mutability::Not }) => "const_ptr",
        Head::Pointer(Pointer { is_raw: true, mutability: Mutability::Mut }) => "mut_ptr",
        _ => return None,
    };
    Some((module, ty.args().to_vec()))
}

/// Adds the `impl Trait` parameters within a type, in the order that rustc numbers them.
fn anonymous_parameters(ty: &ast::Ty, names: &mut Vec<String>) {
    let mut visit = |ty| anonymous_parameters(ty, names);
    match &*ty.kind {
        ast::TyKind::Impl { text, subject, .. } => {
            visit(subject);
            names.push((*text).into());
        }
        ast::TyKind::Path(path) => path.last().arguments().for_each(visit),
        ast::TyKind::Dyn(bounds) => {
            bounds.iter().flat_map(|bound| bound.last().arguments()).for_each(visit)
        }
        ast::TyKind::Tuple(parts) | ast::TyKind::Fn { params: parts, .. } => {
            parts.iter().for_each(visit)
        }
        ast::TyKind::Array(part, _) | ast::TyKind::Slice(part) | ast::TyKind::Pointer(_, part) => {
            visit(part)
        }
        ast::TyKind::Never
        | ast::TyKind::Closure(_)
        | ast::TyKind::Const(_)
        | ast::TyKind::Expression(_) => {}
    }
}
