//! The functions that the model's `intrinsics` module declares, beyond those of a `.mir` file.

use mirdiff_mir::{
    AggregateKind, BinOp, BorrowKind, CastKind, Constant, IntTy, Message, Mutability, Operand,
    Place, Projection, Rvalue, Scalar, ScalarTy, TerminatorKind, Ty, TyKind, UnOp, Unwind,
};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::lower::{Builder, Call, primitives};

use super::payloads::Payloads;
use super::{Importer, unsupported};
use crate::source::Namespace;
use crate::types::{Head, TraitRef, Type};

impl Importer<'_> {
    pub(super) fn intrinsic(
        &mut self,
        builder: &mut Builder,
        name: &str,
        args: &[Type],
        call: Call,
    ) -> Result<TerminatorKind> {
        let is_lowered = !matches!(name, "type_number" | "type_name");
        let subject =
            args.first().filter(|arg| is_lowered && !matches!(arg.head(), Head::Const(_)));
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
            ("clone_callable", _, [pointer]) => {
                let original = pointee(self, builder, pointer);
                self.clone_captures(builder, original, call.unwind)?
            }
            ("panic_with", _, [text]) => {
                let message = Message { template: "{}".into(), args: vec![text.clone()] };
                return Ok(TerminatorKind::Panic { message, unwind: call.unwind });
            }
            ("need_payloads", _, []) => {
                if self.payloads == Payloads::Unneeded {
                    self.payloads = Payloads::Needed;
                }
                unit()
            }
            ("if_payloads_are_kept", _, [_, value]) => match args[0].head() {
                Head::FnItem(keep) if self.payloads == Payloads::Kept => {
                    return self.call(builder, keep, Call { args: vec![value.clone()], ..call });
                }
                _ => unit(),
            },
            ("type_number", _, []) => {
                self.identified
                    .extend((!self.identified.contains(&args[0])).then(|| args[0].clone()));
                let number = self.identified.iter().take_while(|it| **it != args[0]).count();
                Rvalue::Use(Scalar::int(IntTy::U64, number as u128).into())
            }
            ("type_name", _, []) => {
                Rvalue::Use(Operand::Const(Constant::Str { text: self.show(&args[0]), ty: result }))
            }
            ("variant_count", Some(ty), []) => {
                let count = self.program.types.as_adt(ty).map_or(0, |adt| adt.variants.len());
                Rvalue::Use(Scalar::int(IntTy::Usize, count as u128).into())
            }
            ("with_address", _, [pointer, address]) => {
                self.with_address(builder, pointer, address, result)
            }
            ("discriminant_value", _, [pointer]) => {
                Rvalue::Discriminant(pointee(self, builder, pointer))
            }
            ("is_scalar", Some(ty), []) => {
                Rvalue::Use(Scalar::from(self.program.types.as_scalar(ty).is_some()).into())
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

    /// A closure clones what it captures, and any other callable is copied.
    fn clone_captures(
        &mut self,
        builder: &mut Builder,
        original: Place,
        unwind: Unwind,
    ) -> Result<Rvalue> {
        let ty = builder.place_ty(&self.program, &original);
        if self.program.types.as_adt(ty).is_none() {
            return Ok(Rvalue::Use(Operand::Copy(original)));
        }
        let (def, mut clones) = (self.model_item(Namespace::Types, "clone", "Clone")?, Vec::new());
        for (index, field) in (0..).zip(self.program.types.fields(ty, 0).collect::<Vec<_>>()) {
            let clone = self.trait_member(
                &TraitRef { def, args: vec![self.raise(field)?] },
                "clone",
                Vec::new(),
            )?;
            let borrow =
                Rvalue::Ref(BorrowKind::Shared, original.project(Projection::Field(index)));
            let borrow = builder
                .value(self.program.types.intern(TyKind::Ref(Mutability::Not, field)), borrow);
            let (call, next) = builder.next_call(vec![borrow], field);
            clones.push(Operand::Move(call.destination.clone()));
            let terminator = self.call(builder, &clone, Call { unwind, ..call })?;
            builder.end(terminator);
            builder.current = next;
        }
        Ok(Rvalue::Aggregate(AggregateKind::Adt { variant: 0 }, clones))
    }

    /// A pointer of type `to` with this address and provenance, and the metadata of `pointer`.
    fn with_address(
        &mut self,
        builder: &mut Builder,
        pointer: &Operand,
        address: &Operand,
        to: Ty,
    ) -> Rvalue {
        if !self.program.types.is_wide_pointer(to) {
            return Rvalue::Cast(CastKind::PtrToPtr, address.clone());
        }
        let copy = builder.store(to, Rvalue::Cast(CastKind::PtrToPtr, pointer.clone()));
        let whole =
            builder.value(self.const_pointer(to), Rvalue::RawPtr(Mutability::Not, copy.clone()));
        let first = TyKind::RawPtr(Mutability::Mut, builder.operand_ty(&self.program, address));
        let first = builder
            .store(self.program.types.intern(first), Rvalue::Cast(CastKind::PtrToPtr, whole));
        builder.assign(first.project(Projection::Deref), Rvalue::Use(address.clone()));
        Rvalue::Use(Operand::Copy(copy))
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
