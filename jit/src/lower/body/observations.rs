//! Observations as stores, with one call to the runtime after the last of a straight line.
//!
//! A call clobbers registers and ends all forwarding of memory. A store to a slot does neither, and
//! takes a fraction of the time to compile.

use mirdiff_mir::{BlockId, Callee, Effect, Intrinsic, Operand, ScalarTy, TerminatorKind};

use super::Lowering;
use crate::lower::emit::{Address, CallTarget, OnUnwind, Val};
use crate::lower::items::Item;
use crate::settings::choices::{Interruptions, Observations};
use crate::symbol::Helper;
use crate::trace::{MAX_STORED, STORABLE_TYPES, pack_types};

/// Any number but zero will do: classes may share an alias region.
const PRIVATE_CLASS: u32 = u32::MAX;

/// Observations that go to the runtime together.
pub(super) struct Batch {
    slot: Address,
    types: Vec<ScalarTy>,
    stored: usize,
}

impl Lowering<'_, '_> {
    /// For the observation that ends `block`.
    pub(super) fn observe(&mut self, block: BlockId, value: &Val) {
        if self.emit.cx.choices.is(Interruptions::On) {
            let target = CallTarget::Symbol(self.emit.items.function(Item::Interruption));
            let abi = Item::Interruption.abi(self.emit.cx);
            self.emit.call(target, &abi, &[], None, OnUnwind::Unreachable);
        }
        let Some(mut batch) = self.batch.take().or_else(|| self.start_batch(block)) else {
            return self.emit.observe(value);
        };
        self.emit.store(value.scalar(), batch.slot.plus(packed_size(&batch.types[..batch.stored])));
        batch.stored += 1;
        if batch.stored < batch.types.len() {
            self.batch = Some(batch);
            return;
        }
        let values = self.emit.pointer_to(batch.slot);
        let (types, count) = (pack_types(&batch.types), batch.stored as u64);
        let args = [values, self.emit.word(types), self.emit.word(count)];
        self.emit.call_helper(Helper::ObserveStored, &args);
    }

    fn start_batch(&mut self, first: BlockId) -> Option<Batch> {
        let cx = self.emit.cx;
        if cx.choices.is(Observations::Calls) {
            return None;
        }
        let line = std::iter::successors(Some(first), |block| self.next_in_line(*block));
        let observed = line.filter_map(|block| self.observed_by(block)).take(MAX_STORED);
        let types =
            observed.map_while(|it| cx.types.as_scalar(cx.program.operand_ty(self.body, it)));
        let types: Vec<_> = types.take_while(|ty| ty.index() < STORABLE_TYPES).collect();
        (types.len() > 1).then_some(())?;
        let mut slot = self.emit.slot(packed_size(&types), 8);
        slot.provenance.private_class = PRIVATE_CLASS;
        Some(Batch { slot, types, stored: 0 })
    }

    fn observed_by(&self, block: BlockId) -> Option<&Operand> {
        match &self.body.blocks[block].terminator.kind {
            TerminatorKind::Call {
                callee: Callee::Intrinsic(Intrinsic::Observe), args, ..
            } => args.first(),
            _ => None,
        }
    }

    /// The block that always runs next, and never otherwise, if nothing else can enter the trace
    /// on the way there.
    fn next_in_line(&self, block: BlockId) -> Option<BlockId> {
        let next = match &self.body.blocks[block].terminator.kind {
            TerminatorKind::Goto(target) => *target,
            TerminatorKind::SwitchInt { .. } => self.flow.blocks[block].diamond?.join,
            TerminatorKind::Call { callee: Callee::Intrinsic(intrinsic), target, .. } => {
                target.filter(|_| intrinsic.effect() != Effect::Diverts)?
            }
            _ => return None,
        };
        (self.flow.blocks[next].entries == 1).then_some(next)
    }
}

fn packed_size(types: &[ScalarTy]) -> u64 {
    types.iter().map(|ty| ty.size()).sum()
}
