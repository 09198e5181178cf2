//! The meaning of types and bounds as the source writes them.

use mirdiff_mir::Mutability;
use mirdiff_parse::ast::Pointer;
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::literal;
use syn::punctuated::Punctuated;

use super::{Importer, unsupported};
use crate::source::{DefId, DefKind, Meaning, Namespace, ScopeId, name_of, parameter_names};
use crate::types::{Bindings, Head, TraitRef, Type, bound};

/// Where a piece of source stands.
#[derive(Clone)]
pub(super) struct Context<'a> {
    pub scope: ScopeId,
    pub bindings: Bindings,
    /// The parameters in force, whose bounds say what `T::Item` means.
    pub generics: Vec<&'a syn::Generics>,
    /// The trait that `Self::Item` belongs to, or a subtrait of it.
    pub self_trait: Option<&'a syn::Path>,
}

impl Context<'_> {
    pub(super) fn at(scope: ScopeId) -> Self {
        Context { scope, bindings: Vec::new(), generics: Vec::new(), self_trait: None }
    }
}

/// A trait with its arguments, and what it requires of associated types.
pub(super) type Bound = (TraitRef, Bindings);

impl<'a> Importer<'a> {
    /// The inside of an item, given its arguments. `bindings` may hold a trait's `Self`.
    pub(super) fn inside(
        &mut self,
        def: DefId,
        mut bindings: Bindings,
        args: &[Type],
    ) -> Result<Context<'a>> {
        let item = &self.items.defs[def];
        let generics: Vec<_> = item.generics().into_iter().collect();
        bindings
            .extend(generics.iter().flat_map(|it| parameter_names(it)).zip(args.iter().cloned()));
        let mut context = Context { scope: item.scope, bindings, generics, self_trait: None };
        let params = item.generics().into_iter().flat_map(|generics| &generics.params);
        for param in
            params.filter(|it| !matches!(it, syn::GenericParam::Lifetime(_))).skip(args.len())
        {
            let (name, default) = match param {
                syn::GenericParam::Type(syn::TypeParam { ident, default: Some(ty), .. }) => {
                    (ident, self.source_ty(&context, ty)?)
                }
                syn::GenericParam::Const(syn::ConstParam {
                    ident, default: Some(expr), ..
                }) => (ident, self.const_argument(&context, expr)?),
                _ => fail!("`{}` lacks a type argument", item.name),
            };
            context.bindings.push((name_of(name), default));
        }
        Ok(context)
    }

    /// A struct, enum, union or alias, with defaults for the arguments that are left out.
    pub(super) fn apply(&mut self, def: DefId, args: &[Type]) -> Result<Type> {
        let context = self.inside(def, Vec::new(), args)?;
        let item = &self.items.defs[def];
        if context.bindings.len() < args.len() {
            return unsupported(self.show_item(def, args));
        }
        match item.kind {
            DefKind::Alias(alias) => self.source_ty(&context, &alias.ty),
            _ if item.is_type() => Ok(Type::new(
                Head::Adt(def),
                context.bindings.into_iter().map(|binding| binding.1).collect(),
            )),
            _ => fail!("`{}` is not a type", item.name),
        }
    }

    pub(super) fn trait_ref(
        &mut self,
        def: DefId,
        self_ty: Type,
        args: &[Type],
    ) -> Result<TraitRef> {
        let context = self.inside(def, vec![("Self".into(), self_ty)], args)?;
        Ok(TraitRef { def, args: context.bindings.into_iter().map(|binding| binding.1).collect() })
    }

    pub(super) fn source_ty(&mut self, context: &Context<'a>, ty: &'a syn::Type) -> Result<Type> {
        let pointer = |is_raw, is_mut| {
            let mutability = if is_mut { Mutability::Mut } else { Mutability::Not };
            Head::Pointer(Pointer { is_raw, mutability })
        };
        let (head, part) = match ty {
            syn::Type::Paren(it) => return self.source_ty(context, &it.elem),
            syn::Type::Group(it) => return self.source_ty(context, &it.elem),
            syn::Type::Path(it) => return self.nested(|this| this.path_ty(context, it)),
            syn::Type::Never(_) => return Ok(Type::leaf(Head::Never)),
            syn::Type::Tuple(it) => {
                return Ok(Type::new(Head::Tuple, self.source_tys(context, &it.elems)?));
            }
            syn::Type::Array(it) => {
                let args = vec![
                    self.source_ty(context, &it.elem)?,
                    self.const_argument(context, &it.len)?,
                ];
                return Ok(Type::new(Head::Array, args));
            }
            syn::Type::BareFn(it) => {
                let mut args = self.source_tys(context, it.inputs.iter().map(|input| &input.ty))?;
                args.push(self.result_ty(context, &it.output)?);
                let convention = convention(it.abi.as_ref());
                let (abi, is_unsafe) = (literal::abi(&convention)?, it.unsafety.is_some());
                let head = Head::FnPtr { abi, convention: convention.into(), is_unsafe };
                return Ok(Type::new(head, args));
            }
            syn::Type::TraitObject(it) => return self.source_object(context, it),
            syn::Type::Slice(it) => (Head::Slice, &it.elem),
            syn::Type::Reference(it) => (pointer(false, it.mutability.is_some()), &it.elem),
            syn::Type::Ptr(it) => (pointer(true, it.mutability.is_some()), &it.elem),
            _ => fail!("`impl Trait` and `_` are not supported in a field or an associated type"),
        };
        Ok(Type::new(head, vec![self.source_ty(context, part)?]))
    }

    fn source_tys(
        &mut self,
        context: &Context<'a>,
        types: impl IntoIterator<Item = &'a syn::Type>,
    ) -> Result<Vec<Type>> {
        types.into_iter().map(|ty| self.source_ty(context, ty)).collect()
    }

    fn result_ty(&mut self, context: &Context<'a>, output: &'a syn::ReturnType) -> Result<Type> {
        match output {
            syn::ReturnType::Default => Ok(Type::leaf(Head::Tuple)),
            syn::ReturnType::Type(_, ty) => self.source_ty(context, ty),
        }
    }

    fn source_object(
        &mut self,
        context: &Context<'a>,
        ty: &'a syn::TypeTraitObject,
    ) -> Result<Type> {
        let mut bounds = Vec::new();
        for path in trait_paths(&ty.bounds) {
            let segments: Vec<_> = path.segments.iter().collect();
            match self.source_bound(context, &segments, Type::leaf(Head::Never))? {
                Some(bound) => bounds.push(bound),
                None => return unsupported(spell(&segments).join("::")),
            }
        }
        self.object(bounds)
    }

    /// The `dyn` type with these bounds, whose `Self` means nothing.
    pub(super) fn object(&self, mut bounds: Vec<Bound>) -> Result<Type> {
        let is_auto =
            |def| self.items.library_name(def).is_some_and(|it| matches!(it.0, "marker" | "panic"));
        bounds.sort_by_key(|(of, _)| is_auto(of.def));
        let Some((of, mut associated)) = bounds.into_iter().next() else {
            fail!("`dyn` needs a trait")
        };
        associated.sort_by(|a, b| a.0.cmp(&b.0));
        let (names, types): (_, Vec<Type>) = associated.into_iter().unzip();
        Ok(Type::new(Head::Dyn(of.def, names), [&of.args[1..], &types].concat()))
    }

    /// `None` for a trait that the model lacks.
    pub(super) fn source_bound(
        &mut self,
        context: &Context<'a>,
        segments: &[&'a syn::PathSegment],
        self_ty: Type,
    ) -> Result<Option<Bound>> {
        let (Some(def), Some(last)) =
            (self.items.trait_named(context.scope, &spell(segments)), segments.last())
        else {
            return Ok(None);
        };
        let (args, associated) = self.source_arguments(context, &last.arguments)?;
        Ok(Some((self.trait_ref(def, self_ty, &args)?, associated)))
    }

    pub(super) fn source_arguments(
        &mut self,
        context: &Context<'a>,
        arguments: &'a syn::PathArguments,
    ) -> Result<(Vec<Type>, Bindings)> {
        let mut associated = Vec::new();
        match arguments {
            syn::PathArguments::None => {}
            syn::PathArguments::Parenthesized(it) => {
                associated.push(("Output".into(), self.result_ty(context, &it.output)?));
            }
            syn::PathArguments::AngleBracketed(it) => {
                for arg in &it.args {
                    if let syn::GenericArgument::AssocType(it) = arg {
                        associated.push((name_of(&it.ident), self.source_ty(context, &it.ty)?));
                    }
                }
            }
        }
        Ok((self.positional_arguments(context, arguments)?, associated))
    }

    fn path_ty(&mut self, context: &Context<'a>, ty: &'a syn::TypePath) -> Result<Type> {
        let segments: Vec<_> = ty.path.segments.iter().collect();
        let Some(qself) = &ty.qself else { return self.named_ty(context, &segments) };
        let self_ty = self.source_ty(context, &qself.ty)?;
        let (of, [member]) = segments.split_at(qself.position) else {
            return unsupported(spell(&segments).join("::"));
        };
        let Some((of, _)) = self.source_bound(context, of, self_ty)? else {
            return unsupported(spell(&segments).join("::"));
        };
        let (args, _) = self.source_arguments(context, &member.arguments)?;
        self.project(&of, &name_of(&member.ident), &args)
    }

    pub(super) fn named_ty(
        &mut self,
        context: &Context<'a>,
        segments: &[&'a syn::PathSegment],
    ) -> Result<Type> {
        let names = spell(segments);
        let (args, _) = self.source_arguments(context, &segments[segments.len() - 1].arguments)?;
        match (bound(&context.bindings, &names[0]), &names[1..]) {
            (Some(ty), []) => return Ok(ty.clone()),
            (Some(ty), [member]) => {
                let of = self.bound_declaring(context, &names[0], ty, member)?;
                return self.project(&of, member, &args);
            }
            _ => {}
        }
        let primitive = Type::primitive(&names[names.len() - 1]);
        match (self.items.resolve(context.scope, Namespace::Types, &names), primitive) {
            (Some(Meaning::Def(def)), _) => self.apply(def, &args),
            (_, Some(primitive)) => Ok(primitive),
            // syn cannot tell the constant in `Buffer<SIZE>` from a type.
            _ if let Some(value) = self.named_constant(context, segments)? => Ok(value.argument()),
            (Some(Meaning::Std(path)), _) => unsupported(format!("std::{}", path.join("::"))),
            _ => unsupported(names.join("::")),
        }
    }

    /// The bound of `parameter` that has this associated type, itself or by a supertrait.
    pub(super) fn bound_declaring(
        &mut self,
        context: &Context<'a>,
        parameter: &str,
        ty: &Type,
        member: &str,
    ) -> Result<TraitRef> {
        let own = context.self_trait.filter(|_| parameter == "Self");
        let declared = context.generics.iter().flat_map(|generics| predicates(generics));
        let declared = declared.filter(|(subject, _)| subject.is(parameter)).map(|(_, path)| path);
        for path in own.into_iter().chain(declared).collect::<Vec<_>>() {
            let mut segments: Vec<_> = path.segments.iter().collect();
            let def = self.items.trait_named(context.scope, &spell(&segments));
            if let (Some(def), Some(last)) =
                (def.filter(|it| self.inherits(*it, member)), segments.pop())
            {
                let args = self.positional_arguments(context, &last.arguments)?;
                return self.trait_ref(def, ty.clone(), &args);
            }
        }
        unsupported(format!("{parameter}::{member}"))
    }

    /// Leaves out `Output = T::Item`, which may be the very type that is asked for.
    fn positional_arguments(
        &mut self,
        context: &Context<'a>,
        arguments: &'a syn::PathArguments,
    ) -> Result<Vec<Type>> {
        match arguments {
            syn::PathArguments::None => Ok(Vec::new()),
            syn::PathArguments::Parenthesized(it) => {
                Ok(vec![Type::new(Head::Tuple, self.source_tys(context, &it.inputs)?)])
            }
            syn::PathArguments::AngleBracketed(it) => {
                let args = it.args.iter().filter_map(|arg| match arg {
                    syn::GenericArgument::Type(ty) => Some(self.source_ty(context, ty)),
                    syn::GenericArgument::Const(expr) => Some(self.const_argument(context, expr)),
                    _ => None,
                });
                args.collect()
            }
        }
    }
}

/// The left side of a bound.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    Parameter(&'a syn::Ident),
    Type(&'a syn::Type),
}

impl Subject<'_> {
    pub(super) fn is(self, parameter: &str) -> bool {
        match self {
            Subject::Parameter(ident) => name_of(ident) == parameter,
            Subject::Type(syn::Type::Path(ty)) => ty.qself.is_none() && ty.path.is_ident(parameter),
            Subject::Type(_) => false,
        }
    }
}

/// Every trait bound, from the parameters and from the `where` clause.
pub(super) fn predicates(
    generics: &syn::Generics,
) -> impl Iterator<Item = (Subject<'_>, &syn::Path)> {
    bounds(generics).flat_map(|(subject, bounds)| trait_paths(bounds).map(move |it| (subject, it)))
}

fn bounds(
    generics: &syn::Generics,
) -> impl Iterator<Item = (Subject<'_>, &Punctuated<syn::TypeParamBound, syn::Token![+]>)> {
    let inline =
        generics.type_params().map(|param| (Subject::Parameter(&param.ident), &param.bounds));
    let clause = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    let clause = clause.filter_map(|predicate| match predicate {
        syn::WherePredicate::Type(it) => Some((Subject::Type(&it.bounded_ty), &it.bounds)),
        _ => None,
    });
    inline.chain(clause)
}

pub(super) fn trait_paths<'a>(
    bounds: impl IntoIterator<Item = &'a syn::TypeParamBound>,
) -> impl Iterator<Item = &'a syn::Path> {
    bounds.into_iter().filter_map(|bound| match bound {
        syn::TypeParamBound::Trait(it) if is_required(it) => Some(&it.path),
        _ => None,
    })
}

pub(super) fn spell(segments: &[&syn::PathSegment]) -> Vec<String> {
    segments.iter().map(|segment| name_of(&segment.ident)).collect()
}

pub(super) fn convention(abi: Option<&syn::Abi>) -> String {
    abi.map_or("Rust".into(), |abi| abi.name.as_ref().map_or("C".into(), syn::LitStr::value))
}

/// The type parameters that are marked `?Sized`.
pub(super) fn maybe_unsized(generics: &syn::Generics) -> impl Iterator<Item = String> {
    let is_relaxed = |bound: &syn::TypeParamBound| matches!(bound, syn::TypeParamBound::Trait(it) if !is_required(it) || it.path.segments.last().is_some_and(|segment| segment.ident == "MetaSized" || segment.ident == "PointeeSized"));
    let names = generics.type_params().map(|param| name_of(&param.ident));
    names.filter(move |name| {
        bounds(generics).any(|(subject, bounds)| subject.is(name) && bounds.iter().any(is_relaxed))
    })
}

fn is_required(bound: &syn::TraitBound) -> bool {
    matches!(bound.modifier, syn::TraitBoundModifier::None)
}
