//! The functions that the model's `intrinsics` module declares, beyond those of a `.mir` file.

use mirdiff_mir::{
    AggregateKind, BinOp, CastKind, Constant, IntTy, Operand, Projection, Rvalue, Scalar, ScalarTy,
    TerminatorKind, Ty, TyKind, UnOp,
};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::lower::{Builder, Call, primitives};

use super::{Importer, unsupported};
use crate::types::{Head, Type};

impl Importer<'_> {
    pub(super) fn intrinsic(
        &mut self,
        builder: &mut Builder,
        name: &str,
        args: &[Type],
        call: Call,
    ) -> Result<TerminatorKind> {
        let subject = args.first().filter(|it| !matches!(it.head(), Head::Const(_)));
        let subject = subject.map(|ty| self.lower_ty(ty)).transpose()?;
        let result = builder.place_ty(&self.program, &call.destination);
        let pointee = |this: &Self, builder: &mut Builder, pointer| {
            this.in_place(builder, pointer).project(Projection::Deref)
        };
        let rvalue = match (name, subject, &call.args[..]) {
            ("drop_in_place", _, [pointer]) => {
                let Some(target) = call.target else { fail!("`drop_in_place` returns") };
                builder.assign(call.destination, unit());
                return Ok(TerminatorKind::Drop {
                    place: pointee(self, builder, pointer),
                    target,
                    unwind: call.unwind,
                });
            }
            ("read_via_copy", _, [pointer]) => {
                Rvalue::Use(Operand::Copy(pointee(self, builder, pointer)))
            }
            ("write_via_move", _, [pointer, value]) => {
                let place = pointee(self, builder, pointer);
                builder.assign(place, Rvalue::Use(value.clone()));
                unit()
            }
            ("clone_by_copy", Some(ty), [_]) if self.program.needs_drop(ty) => {
                fail!(
                    "cloning `{}` is not supported: it captures a value with a destructor",
                    self.show(&args[0])
                )
            }
            ("clone_by_copy", _, [pointer]) => {
                Rvalue::Use(Operand::Copy(pointee(self, builder, pointer)))
            }
            ("needs_drop", Some(ty), []) => {
                Rvalue::Use(Scalar::from(self.program.needs_drop(ty)).into())
            }
            ("offset_of", Some(ty), [variant, field]) => self.offset_of(ty, variant, field)?,
            ("variant_number", _, [pointer]) => {
                let place = pointee(self, builder, pointer);
                let adt = self.program.types.as_adt(builder.place_ty(&self.program, &place));
                let discriminant = match adt {
                    Some(adt) => {
                        builder.value(Ty::int(adt.discriminant_ty()), Rvalue::Discriminant(place))
                    }
                    None => Scalar::int(IntTy::U8, 0).into(),
                };
                Rvalue::Cast(CastKind::IntToInt, discriminant)
            }
            ("aggregate_raw_ptr", _, parts) => {
                Rvalue::Aggregate(AggregateKind::RawPtr, parts.into())
            }
            ("unsize", _, [pointer]) => self.unsize(builder, pointer.clone(), result)?,
            ("convert", Some(from), [value]) => self.convert(value.clone(), from, result),
            (_, _, [left, right]) if let Ok(op) = name.parse::<BinOp>() => {
                Rvalue::BinaryOp(op, left.clone(), right.clone())
            }
            (_, _, [operand]) if let Ok(op) = name.parse::<UnOp>() => {
                Rvalue::UnaryOp(op, operand.clone())
            }
            _ => {
                return match primitives::named(name) {
                    Some(primitive) => primitive.call(builder, subject, call),
                    None => unsupported(format!("std::intrinsics::{name}")),
                };
            }
        };
        Ok(call.evaluate(builder, rvalue))
    }

    /// `as`, between any two scalars, or from a function pointer to its address.
    fn convert(&self, value: Operand, from: Ty, to: Ty) -> Rvalue {
        let types = &self.program.types;
        let is_float = |ty| matches!(types.as_scalar(ty), Some(ScalarTy::Float(_)));
        let kind = match (is_float(from), is_float(to)) {
            _ if from == to => return Rvalue::Use(value),
            _ if matches!(types.kind(from), TyKind::FnPtr(_)) => CastKind::PointerExposeProvenance,
            (false, false) => CastKind::IntToInt,
            (false, true) => CastKind::IntToFloat,
            (true, false) => CastKind::FloatToInt,
            (true, true) => CastKind::FloatToFloat,
        };
        Rvalue::Cast(kind, value)
    }

    fn offset_of(&self, ty: Ty, variant: &Operand, field: &Operand) -> Result<Rvalue> {
        let index = |operand: &Operand| match operand {
            Operand::Const(Constant::Scalar(scalar)) => Some(scalar.bits as usize),
            _ => None,
        };
        let layout = self.program.types.try_layout(ty).map_err(|error| error.to_string())?;
        let offset = (|| layout.variants.get(index(variant)?)?.offsets.get(index(field)?))();
        match offset {
            Some(offset) => Ok(Rvalue::Use(Scalar::int(IntTy::Usize, (*offset).into()).into())),
            None => unsupported("std::intrinsics::offset_of"),
        }
    }
}

fn unit() -> Rvalue {
    Rvalue::Use(Operand::Const(Constant::ZeroSized(Ty::UNIT)))
}
