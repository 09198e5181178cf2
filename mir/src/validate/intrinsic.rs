//! Matching a call of an intrinsic against its signature.

use super::body::Checker;
use super::cast::permits;
use super::{Check, ensure, show_all, types};
use crate::intrinsic::signature::{Bound, Pattern};
use crate::{Abi, Intrinsic, Mutability, Operand, ScalarTy, TRAP_CODES, Ty, TyKind};

impl Checker<'_> {
    pub(super) fn intrinsic(
        &self,
        intrinsic: Intrinsic,
        args: &[Operand],
        given: &[Ty],
        result: Ty,
    ) -> Check {
        match (intrinsic, args) {
            (Intrinsic::Simd(op), _) => return self.simd(op, args, given, result),
            (Intrinsic::TrapIf, [_, code]) => ensure!(
                code.as_scalar().is_some_and(|it| TRAP_CODES.contains(&it.bits)),
                "the code of a trap is a literal in {TRAP_CODES:?}"
            ),
            _ => {}
        }
        if let Some(ty) = intrinsic.type_arg() {
            types::sized(self.program, ty)?;
        }
        let (params, ret, bound) = intrinsic.signature().expect("it is not one on vectors");
        let mut t = None;
        let mut pairs = params.iter().zip(given).chain([(&ret, &result)]);
        let fits = params.len() == given.len()
            && pairs.all(|(pattern, ty)| self.fits(*pattern, *ty, given, &mut t))
            && t.is_none_or(|t| self.satisfies(t, bound));
        ensure!(
            fits,
            "mismatched types: `{intrinsic}` takes `({})` and gives `{}`{}, but is called with {} \
             for {}",
            params.iter().map(|param| self.spell(*param)).collect::<Vec<_>>().join(", "),
            self.spell(ret),
            bound.clause(),
            show_all(self.program, given),
            self.show(result)
        );
        Ok(())
    }

    /// Binds `t` where it is first met.
    fn fits(&self, pattern: Pattern, ty: Ty, given: &[Ty], t: &mut Option<Ty>) -> bool {
        let mut bind = |ty| *t.get_or_insert(ty) == ty;
        match pattern {
            Pattern::T => bind(ty),
            Pattern::Is(expected) => ty == expected,
            Pattern::Raw(needs) => matches!(*self.kind(ty),
                TyKind::RawPtr(has, pointee) if permits(has, needs) && bind(pointee)),
            Pattern::Pointer => self.program.types.pointee(ty).is_some_and(bind),
            Pattern::Float => self.satisfies(ty, Bound::Float),
            Pattern::First => given.first() == Some(&ty),
            Pattern::Flagged => t.is_some_and(|t| self.is_flagged(ty, t)),
            Pattern::Callback => matches!(self.kind(ty), TyKind::FnPtr(it)
                if it.params == given[1..] && it.ret == Ty::UNIT && it.abi == Abi::Rust),
        }
    }

    fn satisfies(&self, ty: Ty, bound: Bound) -> bool {
        let types = &self.program.types;
        match bound {
            Bound::Any => true,
            Bound::Sized => types.is_sized(ty),
            Bound::NotZeroSized => types.layout(ty).size > 0,
            Bound::Scalar => types.as_scalar(ty).is_some(),
            Bound::Lanes => types
                .lanes(ty)
                .is_some_and(|it| matches!(it.lane, ScalarTy::Int(_) | ScalarTy::Float(_))),
            _ => types.as_scalar(ty).is_some_and(|scalar| bound.admits_number(scalar)),
        }
    }

    fn spell(&self, pattern: Pattern) -> String {
        match pattern {
            Pattern::Is(ty) => self.show(ty).trim_matches('`').into(),
            Pattern::T => "T".into(),
            Pattern::Raw(Mutability::Not) | Pattern::First => "*T".into(),
            Pattern::Raw(Mutability::Mut) => "*mut T".into(),
            Pattern::Pointer => "&T".into(),
            Pattern::Flagged => "(T, bool)".into(),
            Pattern::Callback => "fn(*T)".into(),
            Pattern::Float => "F".into(),
        }
    }
}
