//! Matching a call of a `simd_` intrinsic against its signature.

use super::body::Checker;
use super::{Check, ensure, show_all};
use crate::simd::{Lanes, Pattern};
use crate::{IntTy, Operand, ScalarTy, SimdOp, Ty, VectorTy};

impl Checker<'_> {
    pub(super) fn simd(&self, op: SimdOp, args: &[Operand], given: &[Ty], result: Ty) -> Check {
        let (params, ret, lanes) = op.signature();
        let pairs = || params.iter().zip(given).chain([(&ret, &result)]);
        let subject = pairs().find(|(pattern, _)| **pattern == Pattern::V).map(|(_, ty)| *ty);
        let vector = subject.and_then(|ty| self.program.types.as_vector(ty));
        let fits = subject.zip(vector).is_some_and(|subject| {
            (params.len() == given.len() || op == SimdOp::Shuffle && given.len() > 2)
                && lanes.allow(subject.1.lane)
                && pairs().all(|(pattern, ty)| self.fits_vector(*pattern, *ty, subject, given))
        });
        ensure!(
            fits,
            "mismatched types: `simd_{op}` takes `({})` and gives `{}` where `V` is a vector of \
             {lanes}, but is called with {} for {}",
            params.iter().map(|param| self.spell_vector(*param)).collect::<Vec<_>>().join(", "),
            self.spell_vector(ret),
            show_all(self.program, given),
            self.show(result)
        );
        let count = vector.map_or(0, |vector| vector.lanes);
        let is_below = |index: &Operand, bound: u64| {
            index
                .as_scalar()
                .is_some_and(|it| it.ty == ScalarTy::Int(IntTy::U32) && it.bits < bound.into())
        };
        match (op, args) {
            (SimdOp::Insert | SimdOp::Extract, [_, index, ..]) => ensure!(
                is_below(index, count),
                "the lane of `simd_{op}` is a literal below {count}"
            ),
            (SimdOp::Shuffle, [_, _, indices @ ..]) => ensure!(
                indices.iter().all(|index| is_below(index, 2 * count)),
                "the indices of `simd_shuffle` are `u32` literals below {}",
                2 * count
            ),
            (SimdOp::AddPairs, _) => ensure!(count > 1, "`simd_add_pairs` needs two lanes"),
            _ => {}
        }
        Ok(())
    }

    fn fits_vector(&self, pattern: Pattern, ty: Ty, (v, of): (Ty, VectorTy), given: &[Ty]) -> bool {
        let types = &self.program.types;
        let is_int = |lane| matches!(lane, ScalarTy::Int(_));
        let halves = |wide: VectorTy, narrow: VectorTy| {
            (wide.size(), 2 * wide.lanes) == (narrow.size(), narrow.lanes)
                && is_int(wide.lane) == is_int(narrow.lane)
                && wide.lane.size() <= 8
        };
        match (pattern, types.as_vector(ty)) {
            (Pattern::V, _) => ty == v,
            (Pattern::Lane, _) => ty == Ty::scalar(of.lane),
            (Pattern::Is(expected), _) => ty == expected,
            (Pattern::Bits, _) => types
                .as_int(ty)
                .is_some_and(|int| !int.is_signed() && u64::from(int.bits()) == of.lanes.max(8)),
            (Pattern::Mask, Some(it)) => it.lanes == of.lanes && is_int(it.lane),
            (Pattern::Converted, Some(it)) => it.lanes == of.lanes,
            (Pattern::Shuffled, Some(it)) => {
                it.lane == of.lane && it.lanes + 2 == given.len() as u64
            }
            (Pattern::Widened, Some(it)) => halves(it, of),
            (Pattern::Narrowed, Some(it)) => halves(of, it),
            (_, None) => false,
        }
    }

    fn spell_vector(&self, pattern: Pattern) -> String {
        match pattern {
            Pattern::Is(ty) => return self.show(ty).trim_matches('`').into(),
            Pattern::V => "V",
            Pattern::Lane => "a lane",
            Pattern::Mask => "a mask",
            Pattern::Converted => "as many lanes",
            Pattern::Bits => "a bit for each lane",
            Pattern::Shuffled => "a lane for each index after those",
            Pattern::Widened => "half as many lanes of twice the width",
            Pattern::Narrowed => "twice as many lanes of half the width",
        }
        .into()
    }
}

impl Lanes {
    fn allow(self, lane: ScalarTy) -> bool {
        let ScalarTy::Int(int) = lane else {
            return matches!(self, Lanes::Numbers | Lanes::Floats | Lanes::Negatable);
        };
        match self {
            Lanes::Numbers | Lanes::Integers => true,
            Lanes::Floats => false,
            Lanes::Negatable => int.is_signed(),
            Lanes::Words => int.bits() <= 64,
            Lanes::Signed => int.bits() <= 64 && int.is_signed(),
            Lanes::Unsigned => int.bits() <= 64 && !int.is_signed(),
            Lanes::Bytes => int == IntTy::U8,
        }
    }
}
