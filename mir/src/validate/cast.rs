//! Each cast's operand and result against its kind.

use super::body::Checker;
use super::{Check, ensure, item, types};
use crate::{CastKind, Constant, FnId, Mutability, Operand, ScalarTy, Signature, Ty, TyKind};

impl Checker<'_> {
    pub(super) fn cast(&self, kind: CastKind, operand: &Operand, to: Ty) -> Check {
        let reifies = matches!(kind, CastKind::ReifyFnPointer | CastKind::ClosureFnPointer);
        let from = match *operand {
            Operand::Const(Constant::Function { id, ty }) if reifies => self.function_ty(id, ty)?,
            _ if reifies => return Err(format!("the operand of a `{kind}` cast is a function")),
            _ => self.operand(operand)?,
        };
        let (applies, converts) = self.cast_rule(kind, from, to);
        ensure!(
            applies,
            "a `{kind}` cast converts {converts}, not {} to {}",
            self.show(from),
            self.show(to)
        );
        Ok(())
    }

    fn function_ty(&self, id: FnId, ty: Ty) -> Check<Ty> {
        let function = item::function(self.program, id)?;
        types::exists(self.program, ty)?;
        ensure!(
            self.safe_signature(ty) == Some(function.signature()),
            "the function `{}` is not a {}",
            function.name,
            self.show(ty)
        );
        Ok(ty)
    }

    /// Whether the cast applies, and in words when it does.
    fn cast_rule(&self, kind: CastKind, from: Ty, to: Ty) -> (bool, &'static str) {
        let types = &self.program.types;
        let is_int = |ty| types.as_int(ty).is_some();
        let is_float = |ty| matches!(types.as_scalar(ty), Some(ScalarTy::Float(_)));
        let is_thin = |ty| self.thin_raw(ty).is_some();
        let is_fn = |ty| matches!(self.kind(ty), TyKind::FnPtr(_));
        let same_signature = || is_fn(from) && self.safe_signature(from) == self.safe_signature(to);
        match kind {
            CastKind::PointerExposeProvenance => (
                (is_thin(from) || is_fn(from)) && is_int(to),
                "a thin raw pointer or a function pointer to an integer",
            ),
            CastKind::PointerWithExposedProvenance => {
                (is_int(from) && is_thin(to), "an integer to a thin raw pointer")
            }
            CastKind::IntToInt => (
                (types.as_scalar(from).is_some() && !is_float(from) && is_int(to))
                    || (from, to) == (Ty::U8, Ty::CHAR),
                "an integer, `bool` or `char` to an integer, or `u8` to `char`",
            ),
            CastKind::FloatToInt => (is_float(from) && is_int(to), "a float to an integer"),
            CastKind::FloatToFloat => (is_float(from) && is_float(to), "a float to a float"),
            CastKind::IntToFloat => (is_int(from) && is_float(to), "an integer to a float"),
            CastKind::PtrToPtr => (
                self.keeps_or_drops_metadata(from, to),
                "a raw pointer to one that is thin or has the same metadata",
            ),
            CastKind::FnPtrToPtr => {
                (is_fn(from) && is_thin(to), "a function pointer to a thin raw pointer")
            }
            CastKind::Transmute => {
                (types.layout(from).size == types.layout(to).size, "between types of equal size")
            }
            CastKind::Unsize => (
                self.unsizes(from, to),
                "a pointer to an array to one to a slice, or a pointer to a type to one to a trait \
                 that it implements",
            ),
            CastKind::ReifyFnPointer | CastKind::ClosureFnPointer => {
                (same_signature(), "a function to a pointer with its signature")
            }
            CastKind::UnsafeFnPointer => (
                same_signature() && matches!(self.kind(to), TyKind::FnPtr(it) if it.is_unsafe),
                "a function pointer to an unsafe one with its signature",
            ),
            CastKind::MutToConstPointer => (
                matches!((self.kind(from), self.kind(to)),
                    (TyKind::RawPtr(Mutability::Mut, a), TyKind::RawPtr(Mutability::Not, b))
                        if a == b),
                "`*mut T` to `*const T`",
            ),
            CastKind::ArrayToPointer => (
                self.thin_raw(from).zip(self.thin_raw(to)).is_some_and(|(array, element)| {
                    permits(array.0, element.0) && types.element(array.1) == Some(element.1)
                }),
                "a raw pointer to an array to one to its element",
            ),
        }
    }

    pub(super) fn safe_signature(&self, ty: Ty) -> Option<Signature> {
        match self.kind(ty) {
            TyKind::FnPtr(signature) => Some(Signature { is_unsafe: false, ..signature.clone() }),
            _ => None,
        }
    }

    fn keeps_or_drops_metadata(&self, from: Ty, to: Ty) -> bool {
        let (&TyKind::RawPtr(_, from), &TyKind::RawPtr(_, to)) = (self.kind(from), self.kind(to))
        else {
            return false;
        };
        match self.metadata(to) {
            Some(Ty::UNIT) => true,
            Some(length) => self.metadata(from) == Some(length),
            None => self.program.types.tail(from) == self.program.types.tail(to),
        }
    }

    fn unsizes(&self, from: Ty, to: Ty) -> bool {
        let (from, to) = match (self.kind(from), self.kind(to)) {
            (TyKind::Ref(has, from), TyKind::Ref(needs, to) | TyKind::RawPtr(needs, to))
            | (TyKind::RawPtr(has, from), TyKind::RawPtr(needs, to))
                if permits(*has, *needs) =>
            {
                (*from, *to)
            }
            _ => return false,
        };
        match (self.kind(from), self.kind(to)) {
            (TyKind::Array(element, _), TyKind::Slice(target)) => element == target,
            (_, TyKind::Dyn(trait_id)) => self.program.find_impl(*trait_id, from).is_some(),
            _ => false,
        }
    }
}

pub(super) fn permits(has: Mutability, needs: Mutability) -> bool {
    has == Mutability::Mut || needs == Mutability::Not
}
