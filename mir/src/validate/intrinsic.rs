//! The signatures of intrinsics, as a table of patterns over one type variable.

use super::body::Checker;
use super::cast::permits;
use super::{Check, ensure, show_all, types};
use crate::{Abi, AtomicOp, Intrinsic, Mutability, Operand, ScalarTy, TRAP_CODES, Ty, TyKind};

/// A parameter or result, in terms of the type variable `T`.
#[derive(Clone, Copy)]
enum Pattern {
    T,
    Is(Ty),
    /// A raw pointer to `T` that permits this much.
    Raw(Mutability),
    /// A reference or raw pointer to `T`.
    Pointer,
    /// The type of the first argument.
    First,
    /// `(T, bool)`
    Flagged,
    /// A function that takes the last argument.
    Callback,
    /// Any float.
    Float,
}

/// What `T` may be.
#[derive(Clone, Copy)]
enum Bound {
    Any,
    Sized,
    NotZeroSized,
    Scalar,
    Int,
    Float,
    Atomic,
    SignedAtomic,
    UnsignedAtomic,
    Word,
    UnsignedWord,
    Lanes,
}

fn signature(intrinsic: Intrinsic) -> (&'static [Pattern], Pattern, Bound) {
    use Intrinsic::*;
    use Pattern::{Callback, First, Flagged, Is, Pointer, Raw, T};
    const CONST: Pattern = Raw(Mutability::Not);
    const MUT: Pattern = Raw(Mutability::Mut);
    const UNIT: Pattern = Is(Ty::UNIT);
    const BOOL: Pattern = Is(Ty::BOOL);
    const USIZE: Pattern = Is(Ty::USIZE);
    const BYTES: Pattern = Is(Ty::BYTE_PTR);
    match intrinsic {
        Observe => (&[T], UNIT, Bound::Scalar),
        BlackBox => (&[T], T, Bound::Sized),
        Exit => (&[Is(Ty::I32)], Is(Ty::NEVER), Bound::Any),
        Ctpop | Ctlz | CtlzNonzero | Cttz | CttzNonzero => (&[T], Is(Ty::U32), Bound::Int),
        Bswap | Bitreverse => (&[T], T, Bound::Int),
        RotateLeft | RotateRight => (&[T, Is(Ty::U32)], T, Bound::Int),
        SaturatingAdd | SaturatingSub | ExactDiv => (&[T, T], T, Bound::Int),
        SelectUnpredictable => (&[BOOL, T, T], T, Bound::Sized),
        Fabs | Floor | Ceil | Trunc | RoundTiesEven | Sqrt => (&[T], T, Bound::Float),
        Copysign | Minnum | Maxnum | Minimum | Maximum => (&[T, T], T, Bound::Float),
        Fma => (&[T, T, T], T, Bound::Float),
        Copy | CopyNonoverlapping => (&[CONST, MUT, USIZE], UNIT, Bound::Sized),
        WriteBytes => (&[MUT, Is(Ty::U8), USIZE], UNIT, Bound::Sized),
        VolatileLoad | ReadUnaligned => (&[CONST], T, Bound::Sized),
        VolatileStore | WriteUnaligned => (&[MUT, T], UNIT, Bound::Sized),
        ArithOffset => (&[CONST, Is(Ty::ISIZE)], First, Bound::Sized),
        WithAddr => (&[CONST, USIZE], First, Bound::Sized),
        PtrOffsetFrom => (&[CONST, CONST], Is(Ty::ISIZE), Bound::NotZeroSized),
        SizeOf(_) | AlignOf(_) => (&[], USIZE, Bound::Any),
        SizeOfVal | AlignOfVal => (&[Pointer], USIZE, Bound::Any),
        AtomicLoad => (&[CONST], T, Bound::Atomic),
        AtomicStore => (&[MUT, T], UNIT, Bound::Atomic),
        AtomicRmw(AtomicOp::Max | AtomicOp::Min) => (&[MUT, T], T, Bound::SignedAtomic),
        AtomicRmw(AtomicOp::Umax | AtomicOp::Umin) => (&[MUT, T], T, Bound::UnsignedAtomic),
        AtomicRmw(_) => (&[MUT, T], T, Bound::Atomic),
        AtomicCxchg => (&[MUT, T, T], Flagged, Bound::Atomic),
        AtomicFence | AssertInhabited(_) | AssertZeroValid(_) => (&[], UNIT, Bound::Any),
        Alloc | AllocZeroed => (&[USIZE, USIZE], BYTES, Bound::Any),
        Realloc => (&[BYTES, USIZE, USIZE, USIZE], BYTES, Bound::Any),
        Dealloc => (&[BYTES, USIZE, USIZE], UNIT, Bound::Any),
        CatchUnwind => (&[Callback, CONST], BOOL, Bound::Sized),
        Assume => (&[BOOL], UNIT, Bound::Any),
        IsValStaticallyKnown => (&[T], BOOL, Bound::Scalar),
        ReadSwapped => (&[CONST], T, Bound::Lanes),
        WriteSwapped => (&[MUT, T], UNIT, Bound::Lanes),
        TrapIf => (&[BOOL, Is(Ty::U8)], UNIT, Bound::Any),
        TrappingDiv | TrappingRem => (&[T, T], T, Bound::Atomic),
        TrappingAdd => (&[T, T], T, Bound::UnsignedWord),
        TrappingCast => (&[Pattern::Float], T, Bound::Word),
        Simd(_) => unreachable!("vectors have a table of their own"),
    }
}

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
        let (params, ret, bound) = signature(intrinsic);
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
        let atomic = types.as_int(ty).filter(|int| int.bits() <= 64);
        match bound {
            Bound::Any => true,
            Bound::Sized => types.is_sized(ty),
            Bound::NotZeroSized => types.layout(ty).size > 0,
            Bound::Scalar => types.as_scalar(ty).is_some(),
            Bound::Int => types.as_int(ty).is_some(),
            Bound::Float => matches!(types.as_scalar(ty), Some(ScalarTy::Float(_))),
            Bound::Atomic => atomic.is_some(),
            Bound::SignedAtomic => atomic.is_some_and(|int| int.is_signed()),
            Bound::UnsignedAtomic => atomic.is_some_and(|int| !int.is_signed()),
            Bound::Word => atomic.is_some_and(|int| int.bits() >= 32),
            Bound::UnsignedWord => atomic.is_some_and(|int| int.bits() >= 32 && !int.is_signed()),
            Bound::Lanes => types
                .lanes(ty)
                .is_some_and(|it| matches!(it.lane, ScalarTy::Int(_) | ScalarTy::Float(_))),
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

impl Bound {
    fn clause(self) -> &'static str {
        match self {
            Bound::Any => "",
            Bound::Sized => " where `T` is sized",
            Bound::NotZeroSized => " where `T` has a size that is not zero",
            Bound::Scalar => " where `T` is an integer, float, `bool` or `char`",
            Bound::Int => " where `T` is an integer",
            Bound::Float => " where `T` is a float",
            Bound::Atomic => " where `T` is an integer of up to 64 bits",
            Bound::SignedAtomic => " where `T` is a signed integer of up to 64 bits",
            Bound::UnsignedAtomic => " where `T` is an unsigned integer of up to 64 bits",
            Bound::Word => " where `T` is an integer of 32 or 64 bits",
            Bound::UnsignedWord => " where `T` is an unsigned integer of 32 or 64 bits",
            Bound::Lanes => " where `T` is a number or a vector",
        }
    }
}
