//! Assignments.

use mirdiff_mir::{
    Access, AggregateKind, BinOp, BorrowKind, CastKind, Constant, Mutability, Operand, Place,
    Rvalue, Ty, TyKind, UnOp,
};

use super::Writer;
use crate::dialect::Gap;
use crate::runtime::Helper;
use crate::types::borrow;
use crate::{list, tuple};

/// How custom MIR gets at a value.
enum Value {
    Rvalue(String),
    /// rustc turns a call to an intrinsic into the operation itself.
    Call(String, Vec<String>),
}

impl Writer<'_> {
    pub(super) fn assignment(&mut self, place: &Place, rvalue: &Rvalue) {
        let ty = self.context.program.place_ty(self.body, place);
        let value = self.rvalue(rvalue, ty);
        let place = self.place(place, Access::Write);
        match value {
            Value::Rvalue(rvalue) => self.assign(&place.text, &rvalue),
            Value::Call(function, args) if place.is_packed => {
                let aligned = self.temporary(self.spell(ty));
                self.call_and_go_on(&aligned, &function, args);
                self.assign(&place.text, &aligned);
            }
            Value::Call(function, args) => self.call_and_go_on(&place.text, &function, args),
        }
    }

    fn rvalue(&mut self, rvalue: &Rvalue, ty: Ty) -> Value {
        Value::Rvalue(match rvalue {
            Rvalue::Use(Operand::Const(Constant::ZeroSized(Ty::UNIT))) => "()".into(),
            Rvalue::Use(operand) => self.operand(operand),
            Rvalue::Repeat(element) => match *self.kind(ty) {
                TyKind::Array(of, len) if self.context.types.is_copyable(of) => {
                    format!("[{}; {len}]", self.operand(element))
                }
                _ => {
                    return Value::Call(
                        self.runtime.path(Helper::Repeat),
                        vec![self.copied(element)],
                    );
                }
            },
            Rvalue::Ref(BorrowKind::Shared, place) => self.borrow(false, Mutability::Not, place),
            Rvalue::Ref(BorrowKind::Mut, place) => self.borrow(false, Mutability::Mut, place),
            Rvalue::RawPtr(mutability, place) => self.borrow(true, *mutability, place),
            Rvalue::Cast(CastKind::Unsize, thin) if self.runtime.dialect.lacks(Gap::CastUnsize) => {
                return Value::Call("intrinsics::unsize".into(), vec![self.copied(thin)]);
            }
            Rvalue::Cast(kind, operand) => self.cast(*kind, operand, ty),
            Rvalue::BinaryOp(op, left, right) => return self.binary(*op, left, right),
            Rvalue::UnaryOp(UnOp::Not, operand) => format!("!{}", self.operand(operand)),
            // A sign before a literal would become part of it.
            Rvalue::UnaryOp(UnOp::Neg, literal @ Operand::Const(Constant::Scalar(_))) => {
                let value = self.operand(literal);
                format!("-{}", self.computed(self.spell(ty), &value))
            }
            Rvalue::UnaryOp(UnOp::Neg, operand) => format!("-{}", self.operand(operand)),
            Rvalue::UnaryOp(UnOp::PtrMetadata, operand) => {
                format!("PtrMetadata({})", self.operand(operand))
            }
            Rvalue::Discriminant(place) => {
                format!("Discriminant({})", self.place(place, Access::Inspect).text)
            }
            Rvalue::Aggregate(kind, operands) => return self.aggregate(*kind, operands, ty),
        })
    }

    fn borrow(&mut self, is_raw: bool, mutability: Mutability, place: &Place) -> String {
        format!("{}{}", borrow(is_raw, mutability), self.place(place, Access::Borrow).text)
    }

    fn cast(&mut self, kind: CastKind, operand: &Operand, to: Ty) -> String {
        if let Operand::Const(Constant::Function { id, .. }) = *operand {
            return self.function_pointer(id, to);
        }
        let value = self.operand(operand);
        match kind {
            CastKind::Transmute | CastKind::UnsafeFnPointer => format!("CastTransmute({value})"),
            CastKind::PtrToPtr | CastKind::MutToConstPointer | CastKind::ArrayToPointer => {
                format!("CastPtrToPtr({value})")
            }
            CastKind::Unsize => format!("CastUnsize({value})"),
            CastKind::ReifyFnPointer | CastKind::ClosureFnPointer => value,
            // Rust reads such an `as` as a coercion, which custom MIR does not parse.
            CastKind::IntToInt | CastKind::FloatToFloat if self.operand_ty(operand) == to => value,
            // Nor does it parse an `as` whose type has a lifetime in it.
            CastKind::PointerWithExposedProvenance | CastKind::FnPtrToPtr
                if self.context.types.has_lifetime(to) =>
            {
                format!(
                    "CastPtrToPtr({})",
                    self.computed("*mut ()", &format!("{value} as *mut ()"))
                )
            }
            CastKind::PointerExposeProvenance
            | CastKind::PointerWithExposedProvenance
            | CastKind::IntToInt
            | CastKind::FloatToInt
            | CastKind::FloatToFloat
            | CastKind::IntToFloat
            | CastKind::FnPtrToPtr => format!("{value} as {}", self.spell(to)),
        }
    }

    fn binary(&mut self, op: BinOp, left: &Operand, right: &Operand) -> Value {
        let infix = |sign: &'static str| (sign, "");
        let checked = |sign: &'static str| (sign, "Checked");
        let mut intrinsic = |name: &str| {
            Value::Call(format!("intrinsics::{name}"), vec![self.copied(left), self.copied(right)])
        };
        let (sign, around) = match op {
            BinOp::Add => infix(" +"),
            BinOp::Sub => infix(" -"),
            BinOp::Mul => infix(" *"),
            BinOp::Div => infix(" /"),
            BinOp::Rem => infix(" %"),
            BinOp::BitXor => infix(" ^"),
            BinOp::BitAnd => infix(" &"),
            BinOp::BitOr => infix(" |"),
            BinOp::Shl => infix(" <<"),
            BinOp::Shr => infix(" >>"),
            BinOp::Eq => infix(" =="),
            BinOp::Lt => infix(" <"),
            BinOp::Le => infix(" <="),
            BinOp::Ne => infix(" !="),
            BinOp::Ge => infix(" >="),
            BinOp::Gt => infix(" >"),
            BinOp::AddWithOverflow => checked(" +"),
            BinOp::SubWithOverflow => checked(" -"),
            BinOp::MulWithOverflow => checked(" *"),
            BinOp::Offset => (",", "Offset"),
            BinOp::AddUnchecked => return intrinsic("unchecked_add"),
            BinOp::SubUnchecked => return intrinsic("unchecked_sub"),
            BinOp::MulUnchecked => return intrinsic("unchecked_mul"),
            BinOp::ShlUnchecked => return intrinsic("unchecked_shl"),
            BinOp::ShrUnchecked => return intrinsic("unchecked_shr"),
            BinOp::Cmp => return intrinsic("three_way_compare"),
        };
        let both = format!("{}{sign} {}", self.operand(left), self.operand(right));
        Value::Rvalue(if around.is_empty() { both } else { format!("{around}({both})") })
    }

    fn aggregate(&mut self, kind: AggregateKind, operands: &[Operand], ty: Ty) -> Value {
        let types = &self.context.types;
        Value::Rvalue(match (kind, self.kind(ty)) {
            (AggregateKind::Array, _) => format!("[{}]", list(self.operands(operands))),
            (AggregateKind::Tuple, _) => tuple(self.operands(operands)),
            (AggregateKind::Adt { variant }, TyKind::Adt(id)) => {
                let names = &types.adts[*id].variants[variant as usize];
                let fields = operands.iter().map(|operand| self.field_value(ty, operand));
                format!("{}{}", names.path, names.with(fields.collect()))
            }
            (AggregateKind::Union { field }, _) => {
                let (name, value) =
                    (types.field_name(ty, 0, field), self.field_value(ty, &operands[0]));
                format!("{} {{ {name}: {value} }}", self.spell(ty))
            }
            (AggregateKind::RawPtr, TyKind::RawPtr(mutability, _)) => {
                let copy =
                    operands[0].place().map_or(operands[0].clone(), |it| Operand::Copy(it.clone()));
                let args =
                    vec![self.as_pointer(&copy, true, *mutability), self.copied(&operands[1])];
                return Value::Call("intrinsics::aggregate_raw_ptr".into(), args);
            }
            (AggregateKind::Adt { .. } | AggregateKind::RawPtr, _) => {
                unreachable!("a valid aggregate has the type of its destination")
            }
        })
    }

    fn field_value(&mut self, owner: Ty, operand: &Operand) -> String {
        let value = self.operand(operand);
        match self.context.types.wrapper(owner, self.operand_ty(operand)) {
            Some(wrapper) => self.computed(&wrapper, &format!("CastTransmute({value})")),
            None => value,
        }
    }
}
