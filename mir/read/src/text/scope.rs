//! What the names in a body mean.

use mirdiff_mir::{
    AdtKind, Callee, CastKind, Constant, GlobalId, IntTy, Intrinsic, Operand, Program, Rvalue,
    Scalar, Span, TerminatorKind, Ty, TyKind, print,
};
use mirdiff_parse::ast;
use mirdiff_parse::error::{Extent, Problem, Result, fail};
use mirdiff_parse::lower::primitives::{self, Primitive};
use mirdiff_parse::lower::{Builder, Call, Folding, Scope};

use super::Resolver;

pub(super) fn unknown(what: &str, path: &ast::Path) -> Problem {
    if let Err(problem) =
        primitives::check_supported(path.segments.iter().map(|segment| &*segment.name))
    {
        return problem.or_at(path.at);
    }
    let advice = match what {
        _ if path.is_in_std() || path.qualifier.is_some() => {
            "; to use the standard library or generics, give mirdiff the `.rs` file"
        }
        "type" | "trait" => {
            "; a dump lacks declarations, so add one or give mirdiff the `.rs` file"
        }
        _ => "",
    };
    Problem::new(path.at, format!("there is no {what} `{path}`{advice}"))
}

impl Scope for Resolver<'_, '_> {
    fn program(&mut self) -> &mut Program {
        &mut self.program
    }

    fn span(&mut self, at: Extent) -> Span {
        self.position(at)
    }

    fn ty(&mut self, ty: &ast::Ty) -> Result<Ty> {
        self.resolve_ty(ty)
    }

    fn length(&mut self, length: &ast::Ty) -> Result<u64> {
        super::types::length(length)
    }

    fn constructed_ty(&mut self, path: &ast::Path) -> Result<Option<Ty>> {
        let is_enum = |program: &Program, ty| {
            program.types.as_adt(ty).is_some_and(|it| it.kind == AdtKind::Enum)
        };
        let exact = self.adt_names.exact(path)?.map(|index| self.adts[index]);
        if let Some(record) = exact.filter(|ty| !is_enum(&self.program, *ty)) {
            return Ok(Some(record));
        }
        match self.adt(&path.segments[..path.segments.len() - 1])? {
            Some(parent) if is_enum(&self.program, parent) => Ok(Some(parent)),
            _ => Ok(self.adt(&path.segments)?.filter(|ty| !is_enum(&self.program, *ty))),
        }
    }

    fn constant(&mut self, path: &ast::Path) -> Result<Option<Constant>> {
        let index = match self.global_names.exact(path)? {
            Some(index) => Some(index),
            None if let Some(scalar) = self.built_in_constant(path)? => {
                return Ok(Some(Constant::Scalar(scalar)));
            }
            None if self.constructed_ty(path)?.is_some() && self.names_variant(path)? => None,
            None => self.global_names.abbreviated(path)?,
        };
        index.map(|index| self.global_id(index).map(Constant::Item)).transpose()
    }

    fn static_item(&mut self, path: &ast::Path) -> Result<GlobalId> {
        let index = self.global_names.find(path)?.ok_or_else(|| unknown("static", path))?;
        self.global_id(index)
    }

    fn function(&mut self, path: &ast::Path) -> Result<Constant> {
        let id = self.named_function(path)?;
        let signature = self.program.functions[id].signature();
        Ok(Constant::Function { id, ty: self.program.types.intern(TyKind::FnPtr(signature)) })
    }

    fn call(
        &mut self,
        builder: &mut Builder,
        path: &ast::Path,
        call: Call,
    ) -> Result<TerminatorKind> {
        if let Some(index) = self.function_names.exact(path)? {
            return Ok(call.to(Callee::Direct(self.function_id(index)?)));
        }
        if let Some(method) = self.virtual_method(builder, path, &call)? {
            return Ok(call.to(Callee::Virtual(method)));
        }
        let last = path.last();
        let owner = primitives::scalar_owner(path);
        let primitive = match (owner, &*last.name) {
            _ if last.is_quoted => None,
            (Some("f32" | "f64"), "abs") => Some(Primitive::Intrinsic(Intrinsic::Fabs)),
            (Some("f32" | "f64"), "min") => Some(Primitive::Intrinsic(Intrinsic::Minnum)),
            (Some("f32" | "f64"), "max") => Some(Primitive::Intrinsic(Intrinsic::Maxnum)),
            (Some(_), name) => primitives::named(name),
            // The methods of pointers share names with other operations.
            (None, _) if path.qualifier.is_some() || path.to_string().contains("<impl") => None,
            (None, name)
                if path.is_in_std()
                    || path.segments.len() == 1
                    || self.function_names.abbreviated(path)?.is_none() =>
            {
                primitives::named(name)
            }
            (None, _) => None,
        };
        let Some(primitive) = primitive else {
            return Ok(call.to(Callee::Direct(self.named_function(path)?)));
        };
        let type_arg = last.args.first().map(|ty| self.resolve_ty(ty)).transpose()?;
        primitive.call(builder, type_arg, call)
    }

    fn call_value(
        &mut self,
        _: &mut Builder,
        callee: Operand,
        call: Call,
    ) -> Result<TerminatorKind> {
        Ok(call.to(Callee::Indirect(callee)))
    }

    fn cast(&mut self, _: &mut Builder, kind: CastKind, operand: Operand, _: Ty) -> Result<Rvalue> {
        Ok(Rvalue::Cast(kind, operand))
    }

    fn is_own(&self, path: &ast::Path) -> bool {
        !matches!(self.function_names.exact(path), Ok(None))
    }

    fn folding(&self) -> Folding {
        Folding::All
    }
}

impl Resolver<'_, '_> {
    /// Whether the path is `Enum::Variant` and not `Enum::CONSTANT`.
    fn names_variant(&mut self, path: &ast::Path) -> Result<bool> {
        let adt = self.constructed_ty(path)?.and_then(|ty| self.program.types.as_adt(ty));
        Ok(adt
            .is_some_and(|adt| adt.variants.iter().any(|variant| variant.name == path.last().name)))
    }

    /// `u32::MAX`, or `<T as SizedTypeProperties>::SIZE` from one of rustc's pointer checks.
    fn built_in_constant(&mut self, path: &ast::Path) -> Result<Option<Scalar>> {
        let name = &*path.last().name;
        if let Some((ty, Some(of))) = path.qualifier.as_deref()
            && of.last().name == "SizedTypeProperties"
        {
            let ty = self.resolve_ty(ty)?;
            let layout = self.program.types.try_layout(ty).map_err(|error| {
                format!("the type `{}` has no layout: {error}", print::ty(&self.program, ty))
            })?;
            return Ok(match name {
                "SIZE" => Some(Scalar::int(IntTy::Usize, layout.size.into())),
                "ALIGN" => Some(Scalar::int(IntTy::Usize, layout.align.into())),
                "IS_ZST" => Some((layout.size == 0).into()),
                _ => None,
            });
        }
        Ok(primitives::scalar_constant(path))
    }

    /// The index of the method in `<dyn T as T>::m`.
    fn virtual_method(
        &mut self,
        builder: &Builder,
        path: &ast::Path,
        call: &Call,
    ) -> Result<Option<u32>> {
        let Some((object, _)) = path.qualifier.as_deref() else { return Ok(None) };
        let ast::TyKind::Dyn(bounds) = &*object.kind else { return Ok(None) };
        let (id, name) = (self.trait_id(&bounds[0])?, &path.last().name);
        let receiver = call.args.first().map(|arg| builder.operand_ty(&self.program, arg));
        let pointee = receiver.and_then(|ty| self.program.types.pointee(ty));
        if pointee.is_none_or(|ty| *self.program.types.kind(ty) != TyKind::Dyn(id)) {
            fail!("the first argument of this call must point to a `{object}`");
        }
        match self.program.traits[id].methods.iter().position(|method| method.name == *name) {
            Some(index) => Ok(Some(index as u32)),
            None => fail!("`{}` has no method `{name}`", bounds[0]),
        }
    }
}
