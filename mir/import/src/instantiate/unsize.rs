//! Unsizing coercions, in terms of the one cast that MIR has for a plain pointer.

use mirdiff_mir::{
    AggregateKind, CastKind, Constant, Mutability, Operand, Projection, Rvalue, Ty, TyKind,
};
use mirdiff_parse::error::Result;
use mirdiff_parse::lower::Builder;

use super::Importer;
use crate::source::Namespace;
use crate::types::{TraitRef, Type};

impl Importer<'_> {
    pub(super) fn unsize(
        &mut self,
        builder: &mut Builder,
        operand: Operand,
        to: Ty,
    ) -> Result<Rvalue> {
        let from = builder.operand_ty(&self.program, &operand);
        let types = &self.program.types;
        if from == to {
            return Ok(Rvalue::Use(operand));
        }
        let (Some(source), Some(target)) = (types.pointee(from), types.pointee(to)) else {
            return self.unsize_fields(builder, &operand, to);
        };
        match (types.kind(source), types.kind(target)) {
            _ if source == target => Ok(Rvalue::Cast(CastKind::Transmute, operand)),
            (TyKind::Adt(_), TyKind::Adt(_)) => {
                let tails = [source, target].map(|ty| types.fields(ty, 0).last().unwrap_or(ty));
                let [source, target, source_tail, target_tail] =
                    [source, target, tails[0], tails[1]].map(|ty| self.const_pointer(ty));
                // The pointer keeps its address, and gets the metadata of its last field.
                let raw = builder.value(source, Rvalue::Cast(CastKind::Transmute, operand));
                let tail = builder.value(source_tail, Rvalue::Cast(CastKind::PtrToPtr, raw));
                let wide = self.unsize(builder, tail, target_tail)?;
                let wide = builder.value(target_tail, wide);
                let whole = builder.value(target, Rvalue::Cast(CastKind::PtrToPtr, wide));
                Ok(Rvalue::Cast(CastKind::Transmute, whole))
            }
            (TyKind::Dyn(_), _) => self.upcast(builder, operand, source, target),
            (_, &TyKind::Dyn(trait_id)) => {
                self.declare_vtable(trait_id, source);
                Ok(Rvalue::Cast(CastKind::Unsize, operand))
            }
            _ => Ok(Rvalue::Cast(CastKind::Unsize, operand)),
        }
    }

    pub(super) fn const_pointer(&mut self, pointee: Ty) -> Ty {
        self.program.types.intern(TyKind::RawPtr(Mutability::Not, pointee))
    }

    /// A smart pointer, of whose fields one is coerced.
    fn unsize_fields(
        &mut self,
        builder: &mut Builder,
        operand: &Operand,
        to: Ty,
    ) -> Result<Rvalue> {
        let source = self.in_place(builder, operand);
        let mut fields = Vec::new();
        for (index, ty) in (0..).zip(self.program.types.fields(to, 0).collect::<Vec<_>>()) {
            fields.push(if self.program.types.try_layout(ty).is_ok_and(|it| it.size == 0) {
                Operand::Const(Constant::ZeroSized(ty))
            } else {
                let field = Operand::Move(source.project(Projection::Field(index)));
                let field = self.unsize(builder, field, ty)?;
                builder.value(ty, field)
            });
        }
        Ok(Rvalue::Aggregate(AggregateKind::Adt { variant: 0 }, fields))
    }

    /// Only the vtable knows the concrete type, so a hidden method makes the cast.
    fn upcast(
        &mut self,
        builder: &mut Builder,
        operand: Operand,
        source: Ty,
        target: Ty,
    ) -> Result<Rvalue> {
        let def = self.model_item(Namespace::Types, "dispatch", "Upcast")?;
        let of = TraitRef { def, args: vec![self.raise(source)?, self.raise(target)?] };
        let from = self.lower_ty(&Type::const_pointer(of.args[0].clone()))?;
        let pointer = builder.value(from, Rvalue::Cast(CastKind::Transmute, operand));
        let (call, next) = builder.next_call(vec![pointer], self.const_pointer(target));
        let result = Operand::Move(call.destination.clone());
        let terminator = self.virtual_call(builder, &of, "upcast", call)?;
        builder.end(terminator);
        builder.current = next;
        Ok(Rvalue::Cast(CastKind::Transmute, result))
    }
}
