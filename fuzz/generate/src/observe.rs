//! Getting results into the trace, early or late, one by one or folded together.

use mirdiff_interp::Peek;
use mirdiff_mir::{
    BinOp, BlockId, Callee, IntTy, Intrinsic, Local, Operand, Place, Rvalue, ScalarTy,
    TerminatorKind, Ty, Unwind,
};

use crate::builder::{Generator, copy};
use crate::values::{Value, literal};

impl Generator<'_> {
    pub(crate) fn start_checksum(&mut self) {
        if self.swarm.checksum {
            let zero = Rvalue::Use(literal(IntTy::U64, 0u8).into());
            self.scope.checksum = self.temp(Ty::int(IntTy::U64), zero);
        }
    }

    /// Observes what has waited longest, if too much is waiting.
    pub(crate) fn work_off_backlog(&mut self) {
        let excess = self.scope.backlog.len().saturating_sub(self.swarm.backlog);
        if excess > 0 {
            let count = if self.dice.chance(25) { self.scope.backlog.len() } else { excess };
            let due: Vec<Place> = self.scope.backlog.drain(..count).collect();
            due.into_iter().for_each(|place| self.observe(place));
        }
    }

    /// Before the function is left.
    pub(crate) fn observe_everything(&mut self) {
        for place in std::mem::take(&mut self.scope.backlog) {
            self.observe(place);
        }
        if let Some(checksum) = self.scope.checksum {
            self.effect(Intrinsic::Observe, vec![copy(checksum)]);
        }
    }

    /// Observes a scalar, or a few of the scalars within an aggregate or behind a pointer.
    /// A place that can no longer be read is passed over.
    pub(crate) fn observe(&mut self, place: Place) {
        let spot = self.spot(place);
        if let Some(ty) = self.program.types.as_scalar(spot.ty) {
            self.observe_scalar(spot.place, ty);
            return;
        }
        if let Some(vector) = self.program.types.as_vector(spot.ty) {
            self.observe_vector(spot.place, vector);
            return;
        }
        let mut seen = Vec::new();
        for _ in 0..3 {
            let Some(part) = self.descend(spot.clone(), 0) else { continue };
            if !seen.contains(&part.place) {
                seen.push(part.place.clone());
                match self.program.types.as_scalar(part.ty) {
                    Some(ty) => self.observe_scalar(part.place, ty),
                    None if let Some(vector) = self.program.types.as_vector(part.ty) => {
                        self.observe_vector(part.place, vector)
                    }
                    None => self.match_enum(part),
                };
            }
        }
    }

    /// An observation, for a block that is not run now.
    pub(crate) fn observation(&self, value: Operand, next: BlockId) -> TerminatorKind {
        TerminatorKind::Call {
            callee: Callee::Intrinsic(Intrinsic::Observe),
            args: vec![value],
            destination: self.scope.unit.into(),
            target: Some(next),
            unwind: Unwind::Unreachable,
        }
    }

    fn observe_scalar(&mut self, place: Place, ty: ScalarTy) -> Option<()> {
        match (self.scope.checksum, ty) {
            // Other arguments may make a float a NaN, whose bits must not count.
            (None, _) | (_, ScalarTy::Float(_)) => {
                self.effect(Intrinsic::Observe, vec![copy(place)])
            }
            (Some(checksum), _) => {
                matches!(self.peek(&place), Peek::Scalar(_)).then_some(())?;
                let value = match place.as_local() {
                    Some(local) => self.value_of(local, ty, false)?,
                    None => self.compute(ty, Rvalue::Use(copy(place)), false)?,
                };
                if value.width() == 128 {
                    let high = self.with_literal(BinOp::Shr, value, 64)?;
                    self.fold_into(checksum, high)?;
                }
                self.fold_into(checksum, value)
            }
        }
    }

    /// Every step is a bijection of the checksum, so one wrong value always shows.
    fn fold_into(&mut self, checksum: Local, value: Value) -> Option<()> {
        let word = self.as_int(value, IntTy::U64)?;
        let op = self.dice.of(&[BinOp::Add, BinOp::Sub, BinOp::BitXor]);
        self.assign(checksum, Rvalue::BinaryOp(op, copy(checksum), word.into()))?;
        if self.dice.chance(20) {
            let odd = literal(IntTy::U64, self.dice.bits(16) | 1);
            self.assign(checksum, Rvalue::BinaryOp(BinOp::Mul, copy(checksum), odd.into()))?;
        }
        Some(())
    }
}
