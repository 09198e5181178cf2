//! Rvalues, each against the type of the place that it is assigned to.

use super::body::Checker;
use super::{Check, ensure, show_all};
use crate::{
    AdtKind, AggregateKind, BinOp, BorrowKind, Mutability, Rvalue, ScalarTy, Ty, TyKind, UnOp,
};

const RESULT: &str = "the destination";

impl Checker<'_> {
    pub(super) fn rvalue(&self, rvalue: &Rvalue, result: Ty) -> Check {
        match rvalue {
            Rvalue::Use(operand) => self.expect("the value", result, self.operand(operand)?),
            Rvalue::Repeat(operand) => match *self.kind(result) {
                TyKind::Array(element, _) => {
                    self.expect("the element", element, self.operand(operand)?)
                }
                _ => Err(format!("an array is assigned to {}", self.show(result))),
            },
            Rvalue::Ref(kind, place) => {
                let pointee = self.aligned_place(place, "borrowed")?;
                let (mutability, what) = match kind {
                    BorrowKind::Shared => (Mutability::Not, "a shared reference"),
                    BorrowKind::Mut => (Mutability::Mut, "a mutable reference"),
                };
                self.address(what, TyKind::Ref(mutability, pointee), pointee, result)
            }
            Rvalue::RawPtr(mutability, place) => {
                let pointee = self.place(place)?;
                let what = match mutability {
                    Mutability::Not => "a `*const` pointer",
                    Mutability::Mut => "a `*mut` pointer",
                };
                self.address(what, TyKind::RawPtr(*mutability, pointee), pointee, result)
            }
            Rvalue::Cast(kind, operand) => self.cast(*kind, operand, result),
            Rvalue::BinaryOp(op, left, right) => {
                self.binary(*op, self.operand(left)?, self.operand(right)?, result)
            }
            Rvalue::UnaryOp(op, operand) => self.unary(*op, self.operand(operand)?, result),
            Rvalue::Discriminant(place) => {
                let ty = self.place(place)?;
                let adt = self.program.types.as_adt(ty);
                let adt = adt.ok_or_else(|| format!("{} has no discriminant", self.show(ty)))?;
                self.expect(RESULT, Ty::int(adt.discriminant_ty()), result)
            }
            Rvalue::Aggregate(kind, operands) => {
                self.aggregate(*kind, &self.operands(operands)?, result)
            }
        }
    }

    fn address(&self, what: &str, pointer: TyKind, pointee: Ty, result: Ty) -> Check {
        ensure!(
            *self.kind(result) == pointer,
            "mismatched types: {what} to {} is assigned to {}",
            self.show(pointee),
            self.show(result)
        );
        Ok(())
    }

    fn binary(&self, op: BinOp, left: Ty, right: Ty, result: Ty) -> Check {
        use BinOp::*;
        let types = &self.program.types;
        let is_int = |ty| types.as_int(ty).is_some();
        let is_float = matches!(types.as_scalar(left), Some(ScalarTy::Float(_)));
        let is_comparable =
            matches!(self.kind(left), TyKind::Scalar(_) | TyKind::RawPtr(..) | TyKind::FnPtr(_));
        let same = left == right;
        let (applies, takes) = match op {
            Add | Sub | Mul | Div | Rem => {
                (same && (is_int(left) || is_float), "two integers or floats of one type")
            }
            AddUnchecked | SubUnchecked | MulUnchecked | AddWithOverflow | SubWithOverflow
            | MulWithOverflow => (same && is_int(left), "two integers of one type"),
            BitXor | BitAnd | BitOr => {
                (same && (is_int(left) || left == Ty::BOOL), "two integers or bools of one type")
            }
            Shl | ShlUnchecked | Shr | ShrUnchecked => {
                (is_int(left) && is_int(right), "two integers")
            }
            Eq | Lt | Le | Ne | Ge | Gt => {
                (same && is_comparable, "two scalars, raw or function pointers of one type")
            }
            Cmp => {
                (same && (is_int(left) || left == Ty::CHAR), "two integers or chars of one type")
            }
            Offset => (
                self.thin_raw(left).is_some() && [Ty::USIZE, Ty::ISIZE].contains(&right),
                "a thin raw pointer and a `usize` or `isize`",
            ),
        };
        ensure!(applies, "`{op}` takes {takes}, not {} and {}", self.show(left), self.show(right));
        match op {
            AddWithOverflow | SubWithOverflow | MulWithOverflow => {
                ensure!(
                    self.is_flagged(result, left),
                    "mismatched types: `{op}` gives {}, but {RESULT} is {}",
                    show_all(self.program, &[left, Ty::BOOL]),
                    self.show(result)
                );
                Ok(())
            }
            Eq | Lt | Le | Ne | Ge | Gt => self.expect(RESULT, Ty::BOOL, result),
            Cmp => self.expect(RESULT, Ty::ORDERING, result),
            Add | Sub | Mul | Div | Rem | AddUnchecked | SubUnchecked | MulUnchecked | BitXor
            | BitAnd | BitOr | Shl | ShlUnchecked | Shr | ShrUnchecked | Offset => {
                self.expect(RESULT, left, result)
            }
        }
    }

    /// Whether `ty` is `(value, bool)`.
    pub(super) fn is_flagged(&self, ty: Ty, value: Ty) -> bool {
        matches!(self.kind(ty), TyKind::Tuple(fields) if *fields == [value, Ty::BOOL])
    }

    fn unary(&self, op: UnOp, operand: Ty, result: Ty) -> Check {
        let types = &self.program.types;
        let scalar = types.as_scalar(operand);
        let (gives, takes) = match op {
            UnOp::Not => (
                matches!(scalar, Some(ScalarTy::Int(_) | ScalarTy::Bool)).then_some(operand),
                "an integer or a bool",
            ),
            UnOp::Neg => {
                let is_signed = types.as_int(operand).is_some_and(|int| int.is_signed());
                let is_float = matches!(scalar, Some(ScalarTy::Float(_)));
                ((is_signed || is_float).then_some(operand), "a signed integer or a float")
            }
            UnOp::PtrMetadata => (
                types.pointee(operand).and_then(|pointee| self.metadata(pointee)),
                "a pointer to anything but a `dyn` type",
            ),
        };
        match gives {
            Some(gives) => self.expect(RESULT, gives, result),
            None => Err(format!("`{op}` takes {takes}, not {}", self.show(operand))),
        }
    }

    /// What a pointer holds beside the address. A vtable pointer has no type of its own.
    pub(super) fn metadata(&self, pointee: Ty) -> Option<Ty> {
        match self.kind(self.program.types.tail(pointee)) {
            TyKind::Dyn(_) => None,
            TyKind::Slice(_) | TyKind::Str => Some(Ty::USIZE),
            _ => Some(Ty::UNIT),
        }
    }

    fn aggregate(&self, kind: AggregateKind, parts: &[Ty], result: Ty) -> Check {
        let types = &self.program.types;
        let adt = types.as_adt(result);
        let (fits, what) = match kind {
            AggregateKind::Array => (
                matches!(*self.kind(result), TyKind::Array(element, len)
                    if len == parts.len() as u64 && parts.iter().all(|part| *part == element)),
                "an array",
            ),
            AggregateKind::Tuple => {
                (matches!(self.kind(result), TyKind::Tuple(fields) if fields == parts), "a tuple")
            }
            AggregateKind::Adt { variant } => (
                adt.is_some_and(|adt| {
                    adt.kind != AdtKind::Union && (variant as usize) < adt.variants.len()
                }) && types.fields(result, variant).eq(parts.iter().copied()),
                "a struct or variant",
            ),
            AggregateKind::Union { field } => (
                adt.is_some_and(|adt| adt.kind == AdtKind::Union)
                    && types.field(result, 0, field).is_some_and(|field| parts == [field]),
                "a union",
            ),
            AggregateKind::RawPtr => (
                matches!((self.kind(result), parts), (TyKind::RawPtr(_, pointee), [data, metadata])
                    if self.thin_raw(*data).is_some() && self.metadata(*pointee) == Some(*metadata)),
                "a raw pointer",
            ),
        };
        ensure!(
            fits,
            "mismatched types: {what} made of {} is assigned to {}",
            show_all(self.program, parts),
            self.show(result)
        );
        Ok(())
    }
}
