//! Gives Rust's types their place in the program.

use mirdiff_mir::{
    Adt, AdtId, AdtKind, AdtRole, Field, IntTy, Repr, Signature, Ty, TyKind, Variant,
};
use mirdiff_parse::ast;
use mirdiff_parse::error::{Result, fail};

use super::bounds::Certainty;
use super::selection::Selection;
use super::source_types::{Context, maybe_unsized};
use super::{Importer, check_size};
use crate::source::{DefId, DefKind, Namespace, name_of, parameter_names};
use crate::types::{Callable, Head, Instance, TraitRef, Type};

impl<'a> Importer<'a> {
    pub(super) fn lower_ty(&mut self, ty: &Type) -> Result<Ty> {
        if let Head::Adt(def) = ty.head() {
            check_size(ty.size(), &self.items.defs[*def].name)?;
        }
        if let Some(lowered) = self.lowered.get(ty) {
            return Ok(*lowered);
        }
        let lowered = self.nested(|this| this.lower_new(ty))?;
        self.remember(ty, lowered);
        Ok(lowered)
    }

    fn remember(&mut self, ty: &Type, lowered: Ty) {
        self.lowered.insert(ty.clone(), lowered);
        self.raised.insert(lowered, ty.clone());
    }

    pub(super) fn lower_all(&mut self, types: &[Type]) -> Result<Vec<Ty>> {
        types.iter().map(|ty| self.lower_ty(ty)).collect()
    }

    fn lower_new(&mut self, ty: &Type) -> Result<Ty> {
        let args = ty.args();
        let kind = match ty.head() {
            Head::Scalar(scalar) => TyKind::Scalar(*scalar),
            Head::Never => TyKind::Never,
            Head::Str => TyKind::Str,
            Head::Tuple => TyKind::Tuple(self.lower_all(args)?),
            Head::Array => TyKind::Array(self.lower_ty(&args[0])?, self.length(&args[1])?),
            Head::Slice => TyKind::Slice(self.lower_ty(&args[0])?),
            Head::Pointer(pointer) => pointer.to(self.lower_ty(&args[0])?),
            Head::FnPtr { abi, is_unsafe, .. } => {
                let (params, ret) = args.split_at(args.len() - 1);
                let (params, ret) = (self.lower_all(params)?, self.lower_ty(&ret[0])?);
                TyKind::FnPtr(Signature { params, ret, abi: *abi, is_unsafe: *is_unsafe })
            }
            Head::Dyn(..) => TyKind::Dyn(self.declare_object(ty)),
            Head::Adt(def) if self.items.library_name(*def) == Some(("cmp", "Ordering")) => {
                TyKind::Adt(AdtId::ORDERING)
            }
            Head::Adt(def) => TyKind::Adt(self.lower_adt(ty, *def)?),
            Head::FnItem(_) => {
                TyKind::Adt(self.declare(ty, AdtKind::Struct, Repr::default(), AdtRole::Plain))
            }
            Head::Closure(instance) => TyKind::Adt(self.lower_closure(ty, instance)?),
            Head::Const(_) | Head::Variable(_) => fail!("`{}` is not a type", self.show(ty)),
        };
        Ok(self.program.types.intern(kind))
    }

    pub(super) fn length(&self, length: &Type) -> Result<u64> {
        match length.head() {
            Head::Const(value) => Ok(*value as u64),
            _ => fail!("`{}` is not a length", self.show(length)),
        }
    }

    /// Without fields, so that they can refer to it.
    fn declare(&mut self, ty: &Type, kind: AdtKind, repr: Repr, role: AdtRole) -> AdtId {
        let name = self.unique_name(Namespace::Types, &self.show(ty));
        let variants = vec![Variant { name: name.clone(), discriminant: 0, fields: Vec::new() }];
        let (id, lowered) = self.program.types.declare(Adt { name, kind, repr, role, variants });
        self.remember(ty, lowered);
        id
    }

    /// Its body has a `debug` line for each capture, which shows the field's type.
    fn lower_closure(&mut self, ty: &Type, instance: &Instance) -> Result<AdtId> {
        let id = self.declare(ty, AdtKind::Struct, Repr::default(), AdtRole::Plain);
        let captures =
            self.bodies.syntax(instance.body)?.debug.iter().filter(|it| it.local.index() == 1);
        let mut fields = Vec::new();
        for capture in captures {
            let field = capture.projection.iter().find(|it| !matches!(it, ast::Projection::Deref));
            if let Some(ast::Projection::Field(_, Some(ty))) = field {
                let ty = self.dump_ty(instance, ty)?;
                fields.push(Field { name: None, ty: self.lower_ty(&ty)? });
            }
        }
        self.program.types.adt_mut(id).variants[0].fields = fields;
        Ok(id)
    }

    fn lower_adt(&mut self, ty: &Type, def: DefId) -> Result<AdtId> {
        let (kind, attributes) = match self.items.defs[def].kind {
            DefKind::Struct(item) => (AdtKind::Struct, &item.attrs),
            DefKind::Enum(item) => (AdtKind::Enum, &item.attrs),
            DefKind::Union(item) => (AdtKind::Union, &item.attrs),
            _ => fail!("`{}` is not a type", self.show(ty)),
        };
        let role = match self.items.library_name(def) {
            Some(("mem", "ManuallyDrop")) => AdtRole::ManuallyDrop,
            Some(("boxed", "Box")) => AdtRole::Box,
            Some(("cell", "UnsafeCell")) => AdtRole::UnsafeCell,
            Some(("ptr", "NonNull") | ("num", "NonZero")) => AdtRole::NonZero,
            Some(("marker", "PhantomPinned")) => AdtRole::Pinned,
            _ if kind == AdtKind::Struct && self.opts_out_of_unpin(ty)? => AdtRole::Pinned,
            _ if self.may_lack_size(ty, def) => AdtRole::MaybeUnsized,
            _ => AdtRole::Plain,
        };
        let id = self.declare(ty, kind, repr(attributes, kind)?, role);
        let context = self.inside(def, vec![("Self".into(), ty.clone())], ty.args())?;
        match self.items.defs[def].kind {
            _ if self.items.library_name(def) == Some(("marker", "PhantomData")) => {}
            DefKind::Struct(item) => {
                self.program.types.adt_mut(id).variants[0].fields =
                    self.fields(&context, &item.fields)?
            }
            DefKind::Union(item) => {
                self.program.types.adt_mut(id).variants[0].fields =
                    self.fields(&context, &item.fields.named)?
            }
            DefKind::Enum(item) => {
                self.program.types.adt_mut(id).variants = self.variants(ty, &context, item)?
            }
            _ => {}
        }
        if let Some(destructor) = self.destructor(ty, def)? {
            let function = self.function(destructor)?;
            self.program.destructors.insert(id, function);
        }
        Ok(id)
    }

    fn opts_out_of_unpin(&mut self, ty: &Type) -> Result<bool> {
        if matches!(ty.head(), Head::Adt(def) if self.items.library_name(*def) == Some(("marker", "PhantomData")))
        {
            let is_pin = |def| self.items.library_name(def) == Some(("marker", "PhantomPinned"));
            return Ok(matches!(ty.args()[0].head(), Head::Adt(def) if is_pin(*def)));
        }
        let unpin = self.model_item(Namespace::Types, "marker", "Unpin")?;
        let mut negative = self.impls.get(&Some(unpin)).cloned().unwrap_or_default();
        negative.retain(|id| self.is_negative(*id));
        Ok(!self.possible(&negative, std::slice::from_ref(ty))?.is_empty())
    }

    /// Whether other arguments could leave the last of a struct's several fields without a size.
    fn may_lack_size(&mut self, ty: &Type, def: DefId) -> bool {
        let DefKind::Struct(item) = self.items.defs[def].kind else { return false };
        let relaxed: Vec<String> = maybe_unsized(&item.generics).collect();
        let args = parameter_names(&item.generics).zip(ty.args());
        let args =
            args.map(
                |(name, arg)| {
                    if relaxed.contains(&name) { Type::leaf(Head::Str) } else { arg.clone() }
                },
            );
        let extreme = Type::new(Head::Adt(def), args.collect());
        item.fields.len() > 1 && !relaxed.is_empty() && self.has_size(&extreme) == Certainty::No
    }

    fn fields(
        &mut self,
        context: &Context<'a>,
        fields: impl IntoIterator<Item = &'a syn::Field>,
    ) -> Result<Vec<Field>> {
        let lower = |field: &'a syn::Field| {
            let ty = self.source_ty(context, &field.ty)?;
            let ty = self.lower_ty(&ty)?;
            Ok(Field { name: field.ident.as_ref().map(name_of), ty })
        };
        fields.into_iter().map(lower).collect()
    }

    fn variants(
        &mut self,
        ty: &Type,
        context: &Context<'a>,
        item: &'a syn::ItemEnum,
    ) -> Result<Vec<Variant>> {
        let variants =
            item.variants.iter().zip(self.discriminants(ty)?).map(|(variant, discriminant)| {
                let fields = self.fields(context, &variant.fields)?;
                Ok(Variant { name: name_of(&variant.ident), discriminant, fields })
            });
        variants.collect()
    }

    pub(super) fn discriminants(&mut self, ty: &Type) -> Result<Vec<i128>> {
        let Head::Adt(def) = *ty.head() else { return Ok(Vec::new()) };
        let DefKind::Enum(item) = self.items.defs[def].kind else { return Ok(Vec::new()) };
        let context = self.inside(def, vec![("Self".into(), ty.clone())], ty.args())?;
        let int = repr(&item.attrs, AdtKind::Enum)?.int.unwrap_or(IntTy::Isize);
        let mut values: Vec<i128> = Vec::new();
        for variant in &item.variants {
            values.push(match &variant.discriminant {
                Some((_, expr)) => {
                    self.nested(|this| this.evaluate(&context, expr, Some(int)))?.number
                }
                None => values.last().map_or(0, |previous| previous.wrapping_add(1)),
            });
        }
        Ok(values)
    }

    fn destructor(&mut self, ty: &Type, def: DefId) -> Result<Option<Instance>> {
        let of = TraitRef {
            def: self.model_item(Namespace::Types, "ops", "Drop")?,
            args: vec![ty.clone()],
        };
        let destructor = match self.select(&of)? {
            // As in rustc, the `Drop` of a `Box` only frees, and the glue drops the contents first.
            _ if self.items.library_name(def) == Some(("boxed", "Box")) => self.free_item(
                self.model_item(Namespace::Values, "boxed", "drop_glue")?,
                ty.args().into(),
            )?,
            Some(Selection::Impl(..)) => self.trait_member(&of, "drop", Vec::new())?,
            _ => return Ok(None),
        };
        Ok(match destructor {
            Callable::Body(instance) => Some(instance),
            _ => None,
        })
    }
}

fn repr(attributes: &[syn::Attribute], kind: AdtKind) -> Result<Repr> {
    let mut repr = Repr::default();
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("repr")) {
        let parsed = attribute.parse_nested_meta(|hint| {
            let number = || {
                let digits;
                syn::parenthesized!(digits in hint.input);
                digits.parse::<syn::LitInt>()?.base10_parse::<u64>()
            };
            match hint.path.require_ident()?.to_string().as_str() {
                "Rust" => {}
                "C" => repr.c = true,
                // One field decides the layout, as it does under `repr(C)`.
                "transparent" => repr.c = kind != AdtKind::Enum,
                "packed" if hint.input.peek(syn::token::Paren) => repr.packed = Some(number()?),
                "packed" => repr.packed = Some(1),
                "align" => repr.align = repr.align.max(Some(number()?)),
                "simd" => return Err(hint.error("SIMD is not supported")),
                other => repr.int = Some(other.parse().map_err(|_| hint.error("unknown `repr`"))?),
            }
            Ok(())
        });
        parsed.map_err(|error| error.to_string())?;
    }
    Ok(repr)
}
