//! What the names in the body of one instance mean.

use mirdiff_mir::{
    Callee, CastKind, Constant, GlobalId, Operand, Program, Rvalue, Scalar, Span, TerminatorKind,
    Ty, TyKind,
};
use mirdiff_parse::ast;
use mirdiff_parse::error::{Extent, Result, fail};
use mirdiff_parse::lower::{Builder, Call, Folding, Scope, primitives};
use rustc_hash::FxHashMap;

use super::Importer;
use super::dump_paths::PathView;
use super::payloads::Payloads;
use super::source_types::Context;
use crate::dump::Crate;
use crate::source::DefKind;
use crate::types::{Callable, Head, Instance, Type, bound};

pub(super) struct BodyScope<'i, 'a> {
    importer: &'i mut Importer<'a>,
    instance: &'i Instance,
    /// Filled when first needed.
    expansion_spans: Option<FxHashMap<u32, Span>>,
}

impl<'i, 'a> BodyScope<'i, 'a> {
    pub(super) fn new(importer: &'i mut Importer<'a>, instance: &'i Instance) -> Self {
        BodyScope { importer, instance, expansion_spans: None }
    }

    fn value(&mut self, path: &ast::Path) -> Result<Callable> {
        self.importer.dump_value(self.instance, path.into())
    }

    /// `Enum::Variant::{constant#0}`, which a cast of the variant becomes.
    fn discriminant(&mut self, path: &ast::Path) -> Result<Option<Scalar>> {
        if !path.last().name.starts_with("{constant#") || path.segments.len() < 3 {
            return Ok(None);
        }
        let parent = self.importer.dump_value(self.instance, PathView::from(path).parent())?;
        let Callable::Constructor(ty, variant) = parent else { return Ok(None) };
        let ty = self.importer.lower_ty(&ty)?;
        let adt = self.importer.program.types.as_adt(ty);
        Ok(adt.map(|adt| {
            Scalar::int(adt.discriminant_ty(), adt.variants[variant as usize].discriminant as u128)
        }))
    }

    /// The value of a constant parameter. A dump shows its name, and the source its type.
    fn parameter(&mut self, path: &ast::Path) -> Result<Option<Scalar>> {
        let Some(name) = path.as_word() else { return Ok(None) };
        let Some(&Head::Const(bits)) = bound(&self.instance.bindings, name).map(Type::head) else {
            return Ok(None);
        };
        let items = self.importer.items;
        let owner = self.importer.bodies.owner(self.instance.body);
        let generics = owner
            .into_iter()
            .flat_map(|def| items.defs[def].generics().into_iter().chain(items.defs[def].outer));
        let declared = generics.flat_map(syn::Generics::const_params).find(|it| it.ident == name);
        let (Some(owner), Some(declared)) = (owner, declared) else { return Ok(None) };
        let context = Context::at(items.defs[owner].scope);
        match self.importer.source_ty(&context, &declared.ty)?.head() {
            Head::Scalar(ty) => Ok(Some(Scalar::new(*ty, bits))),
            _ => fail!("the constant parameter `{name}` is not an integer, `bool` or `char`"),
        }
    }
}

impl Scope for BodyScope<'_, '_> {
    fn program(&mut self) -> &mut Program {
        &mut self.importer.program
    }

    fn span(&mut self, at: Extent) -> Span {
        let krate = self.instance.body.krate;
        if krate == Crate::Library {
            return Span::default();
        }
        let bodies = self.importer.bodies;
        let span = bodies.source_span(krate, at).or_else(|| {
            let body = bodies.syntax(self.instance.body).ok()?;
            let spans =
                self.expansion_spans.get_or_insert_with(|| bodies.expansion_spans(krate, body));
            spans.get(&at.start).copied()
        });
        self.importer.origin = span.unwrap_or(self.importer.origin);
        self.importer.origin
    }

    fn ty(&mut self, ty: &ast::Ty) -> Result<Ty> {
        let resolved = self.importer.dump_ty(self.instance, ty);
        let lowered = resolved.and_then(|it| self.importer.lower_ty(&it));
        lowered.map_err(|problem| problem.or_at(ty.at))
    }

    fn length(&mut self, length: &ast::Ty) -> Result<u64> {
        let length = self.importer.dump_ty(self.instance, length)?;
        self.importer.length(&length)
    }

    fn constructed_ty(&mut self, path: &ast::Path) -> Result<Option<Ty>> {
        let (importer, view) = (&mut *self.importer, PathView::from(path));
        let is_enum = |ty: &Type| match ty.head() {
            Head::Adt(def) => matches!(importer.items.defs[*def].kind, DefKind::Enum(_)),
            _ => false,
        };
        let ty = match importer.dump_adt(self.instance, view)?.filter(|ty| !is_enum(ty)) {
            Some(record) => Some(record),
            None => {
                let parent = importer.dump_adt(self.instance, view.parent())?;
                parent.filter(|ty| importer.variant_named(ty, &path.last().name).is_some())
            }
        };
        ty.map(|ty| importer.lower_ty(&ty)).transpose()
    }

    fn constant(&mut self, path: &ast::Path) -> Result<Option<Constant>> {
        if let Some(scalar) = self.parameter(path)?.or(primitives::scalar_constant(path)) {
            return Ok(Some(Constant::Scalar(scalar)));
        }
        if let Some(discriminant) = self.discriminant(path)? {
            return Ok(Some(Constant::Scalar(discriminant)));
        }
        match self.value(path)? {
            Callable::Body(instance) => Ok(Some(Constant::Item(self.importer.global(instance)?))),
            _ => Ok(None),
        }
    }

    fn static_item(&mut self, path: &ast::Path) -> Result<GlobalId> {
        match self.value(path)? {
            Callable::Body(instance) => self.importer.global(instance),
            _ => fail!("`{path}` is not a static"),
        }
    }

    fn function(&mut self, path: &ast::Path) -> Result<Constant> {
        let ty = Type::leaf(Head::FnItem(self.value(path)?));
        self.importer.lower_ty(&ty).map(Constant::ZeroSized)
    }

    fn call(
        &mut self,
        builder: &mut Builder,
        path: &ast::Path,
        call: Call,
    ) -> Result<TerminatorKind> {
        let callable = self.value(path)?;
        let is_measure =
            matches!(&*path.last().name, "size_of" | "align_of" | "size_of_val" | "align_of_val");
        if is_measure && path.is_in_std() && self.instance.body.krate == Crate::User {
            let measured = self.importer.dump_tys(self.instance, &path.last().args)?;
            let origin = self.importer.origin;
            self.importer.measured.extend(measured.into_iter().map(|ty| (ty, origin)));
        }
        self.importer.call(builder, &callable, call)
    }

    fn call_value(
        &mut self,
        builder: &mut Builder,
        callee: Operand,
        call: Call,
    ) -> Result<TerminatorKind> {
        let ty = self.importer.raise_operand(builder, &callee)?;
        match ty.head() {
            Head::FnItem(callable) => self.importer.call(builder, callable, call),
            _ => Ok(call.to(Callee::Indirect(callee))),
        }
    }

    fn cast(
        &mut self,
        builder: &mut Builder,
        kind: CastKind,
        operand: Operand,
        to: Ty,
    ) -> Result<Rvalue> {
        let importer = &mut *self.importer;
        match (kind, importer.program.types.kind(to).clone()) {
            (CastKind::Unsize, _) => importer.unsize(builder, operand, to),
            (CastKind::ReifyFnPointer | CastKind::ClosureFnPointer, TyKind::FnPtr(signature)) => {
                let from = importer.raise_operand(builder, &operand)?;
                let callable = match from.head() {
                    Head::FnItem(callable) => callable.clone(),
                    _ => Callable::BareClosure(from),
                };
                let id = importer.reify(&callable, &signature.params, signature.ret)?;
                let own = TyKind::FnPtr(importer.program.functions[id].signature());
                let function = Constant::Function { id, ty: importer.program.types.intern(own) };
                Ok(Rvalue::Cast(kind, Operand::Const(function)))
            }
            _ => Ok(Rvalue::Cast(kind, operand)),
        }
    }

    fn is_own(&self, path: &ast::Path) -> bool {
        !path.is_in_std()
    }

    fn folding(&self) -> Folding {
        if self.importer.payloads == Payloads::Kept { Folding::None } else { Folding::Exact }
    }
}
