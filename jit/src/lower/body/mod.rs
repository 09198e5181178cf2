//! Lowering one MIR body: its locals, and its blocks in order.
//!
//! The analyses come first. A local whose address is never needed, and whose type splits into few
//! scalars, lives in SSA form, and every other in a stack slot. A MIR block that only its
//! predecessor reaches continues that predecessor's CLIF block. Each intrinsic is a call and ends
//! its MIR block, so without this most of Cranelift's blocks would hold one instruction, and its
//! back ends could merge nothing.

mod diamond;
mod intrinsic;
mod observations;
mod operand;
mod rvalue;
mod simd;
mod terminator;
mod trap;

use cranelift_codegen::ir::{Block, SourceLoc};
use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{BlockId, Body, FnId, Local, StatementKind};

use super::Annotate;
use super::analysis::calls::is_leaf;
use super::analysis::flow::Flow;
use super::analysis::lines::Lines;
use super::analysis::pointers::Pointers;
use super::emit::{Address, Emitter, PlaceRef, Repr};
use super::shape::POINTER;
use crate::settings::choices::{
    AvoidEndlessLoop, AvoidStoreInLoop, ColdBlocks, FramePadding, Scalars, Slots, StackMaps,
};
use crate::settings::scramble;

struct Lowering<'a, 'e> {
    emit: &'e mut Emitter<'a>,
    id: FnId,
    body: &'a Body,
    pointers: Pointers<'a>,
    flow: Flow,
    locals: IndexVec<Local, PlaceRef<'a>>,
    /// Where an indirect result goes.
    result: Option<Address>,
    /// For the MIR blocks that something has branched to. The others continue their predecessor.
    blocks: IndexVec<BlockId, Option<Block>>,
    /// While some of its observations are still to come.
    batch: Option<observations::Batch>,
    has_filler: bool,
    positions: Vec<(BlockId, usize)>,
}

/// Returns what each source location stands for, if the instructions are annotated.
pub(super) fn lower(emit: &mut Emitter, id: FnId) -> Vec<(BlockId, usize)> {
    let cx = emit.cx;
    let body = &cx.program.functions[id].body;
    let pointers = Pointers::new(cx, body);
    let in_ssa = body.locals.iter_enumerated().map(|(local, ty)| {
        let kept = |leaves: &[_]| {
            let ty = leaves.first().map_or(POINTER, |leaf: &super::shape::Leaf| leaf.ty);
            cx.choices.at::<Scalars>(leaves.len() as u32, ty) == Scalars::Ssa
        };
        !pointers.needs_address[local] && cx.shapes.leaves(*ty).is_some_and(kept)
    });
    let in_ssa: IndexVec<Local, bool> = in_ssa.collect();
    let mut lowering = Lowering {
        emit,
        id,
        body,
        pointers,
        flow: Flow::new(cx, body, &|local| in_ssa[local]),
        locals: IndexVec::with_capacity(body.locals.len()),
        result: None,
        blocks: index_vec![None; body.blocks.len()],
        batch: None,
        has_filler: false,
        positions: Vec::new(),
    };
    lowering.pad_frame();
    lowering.place_locals(&in_ssa);
    lowering.all_blocks();
    lowering.positions
}

impl Lowering<'_, '_> {
    /// Only where there is one frame at a time, so that the stack cannot run out.
    fn pad_frame(&mut self) {
        let cx = self.emit.cx;
        let size = match cx.choices.get() {
            FramePadding::None => return,
            FramePadding::Small => 250,
            FramePadding::Medium => 600,
            FramePadding::HalfPage => 2040,
            FramePadding::Page => 4090,
            FramePadding::Large => 32760,
            FramePadding::Larger => 65530,
            FramePadding::Huge => 1_048_570,
            FramePadding::Vast => 16_777_210,
        };
        if self.id == cx.program.entry && !cx.calls.entry_is_called {
            self.emit.slot(size, 1);
        } else if is_leaf(self.body) {
            self.emit.slot(size.min(32760), 1);
        }
    }

    fn place_locals(&mut self, in_ssa: &IndexVec<Local, bool>) {
        let (cx, received) = (self.emit.cx, self.emit.receive());
        self.result = received.result;
        let (body, lines) = (self.body, Lines::new(self.body, &self.flow));
        let argument = |local: Local| received.args.get(local.index().wrapping_sub(1));
        let given = |local: Local| match argument(local).map(|value| &value.repr) {
            Some(Repr::Memory(address)) => Some(*address),
            None if local == Local::RETURN && cx.shapes.leaves(body.return_ty()).is_none() => {
                received.result
            }
            Some(Repr::Leaves(_)) | None => None,
        };
        let in_slots =
            body.locals.indices().filter(|local| !in_ssa[*local] && given(*local).is_none());
        let mut slots = self.slots(in_slots).into_iter();
        for (local, &ty) in self.body.locals.iter_enumerated() {
            let place = if in_ssa[local] {
                match cx.types.as_scalar(ty) {
                    Some(_) if lines.confine(local) && !cx.choices.is(StackMaps::Variables) => {
                        self.emit.latest(ty)
                    }
                    _ => self.emit.temporary(ty),
                }
            } else {
                let mut address = given(local).or_else(|| slots.next()).expect("a slot for each");
                address.provenance = self.pointers.provenance(&local.into());
                PlaceRef::in_memory(ty, address)
            };
            self.locals.push(place);
            if let Some(value) = argument(local) {
                self.emit.write(place, value);
            }
        }
    }

    fn slots(&mut self, locals: impl Iterator<Item = Local>) -> Vec<Address> {
        let (cx, body) = (self.emit.cx, self.body);
        if cx.choices.is(Slots::Separate) {
            return locals.map(|local| self.emit.slot_for(body.locals[local])).collect();
        }
        let (mut size, mut align) = (0_u64, 1);
        let offsets = locals.map(|local| {
            let layout = cx.types.layout(body.locals[local]);
            let offset = size.next_multiple_of(layout.align);
            (size, align) = (offset + layout.size, layout.align.max(align));
            offset
        });
        let offsets: Vec<u64> = offsets.collect();
        let frame = self.emit.slot(size, align);
        offsets.into_iter().map(|offset| frame.plus(offset)).collect()
    }

    fn all_blocks(&mut self) {
        let endless = match self.emit.cx.choices.get() {
            AvoidEndlessLoop::On => self.flow.endless_loops(self.emit.cx, self.body),
            AvoidEndlessLoop::Off => Vec::new(),
        };
        let all_get_exits = self.emit.cx.choices.is(AvoidStoreInLoop::On);
        self.chain_from(BlockId::START);
        for block in std::mem::take(&mut self.flow.order) {
            let Some(clif) = self.blocks[block] else { continue };
            self.emit.builder.switch_to_block(clif);
            // Sealed early, a block's variables are plain values that patterns can look through.
            if !self.flow.blocks[block].is_loop_head {
                self.emit.builder.seal_block(clif);
            } else if all_get_exits || endless.contains(&block) {
                self.add_unused_exit();
            }
            if let Some(next) = self.block(block) {
                self.chain_from(next);
            }
        }
    }

    fn add_unused_exit(&mut self) {
        let (always, on, exit) =
            (self.emit.opaque_true(), self.emit.new_block(), self.emit.new_block());
        self.emit.branch(always, on, exit);
        self.emit.enter(exit);
        self.emit.unreachable();
        self.emit.enter(on);
    }

    /// Goes on in the same CLIF block for as long as there is no other way into the next MIR block.
    fn chain_from(&mut self, mut block: BlockId) {
        while self.flow.blocks[block].entries == 1 {
            let Some(next) = self.block(block) else { return };
            block = next;
        }
        let target = self.clif_block(block);
        self.emit.go_to(target);
    }

    fn clif_block(&mut self, block: BlockId) -> Block {
        let mir = &self.body.blocks[block];
        *self.blocks[block].get_or_insert_with(|| {
            let choices = self.emit.cx.choices;
            let clif =
                if mir.is_cleanup { self.emit.unwinding_block() } else { self.emit.new_block() };
            if choices.is(ColdBlocks::Scattered)
                && scramble(choices.seed ^ mir.statements.len() as u64).is_multiple_of(3)
            {
                self.emit.builder.set_cold_block(clif);
            }
            clif
        })
    }

    /// Returns the block that control falls through to, if the CLIF block is still open.
    fn block(&mut self, block: BlockId) -> Option<BlockId> {
        self.add_filler(block);
        self.statements(block);
        self.annotate(block, self.body.blocks[block].statements.len());
        self.terminator(block)
    }

    /// In one block of the entry, which the seed picks.
    fn add_filler(&mut self, block: BlockId) {
        let cx = self.emit.cx;
        let picked = (usize::from(cx.choices.seed as u16) * self.body.blocks.len()) >> u16::BITS;
        if self.id == cx.program.entry
            && block.index() >= picked
            && !std::mem::replace(&mut self.has_filler, true)
        {
            self.emit.add_filler();
        }
    }

    fn statements(&mut self, block: BlockId) {
        for (index, statement) in self.body.blocks[block].statements.iter().enumerate() {
            self.annotate(block, index);
            match &statement.kind {
                StatementKind::Assign(destination, rvalue) => self.assign(destination, rvalue),
                StatementKind::SetDiscriminant(place, variant) => {
                    let place = self.place(place);
                    self.emit.set_variant(place, *variant);
                }
                StatementKind::StorageLive(_)
                | StatementKind::StorageDead(_)
                | StatementKind::PlaceMention(_) => self.emit.mark(),
            }
        }
    }

    fn annotate(&mut self, block: BlockId, index: usize) {
        if self.emit.cx.annotate == Annotate::Yes {
            self.emit.builder.set_srcloc(SourceLoc::new(self.positions.len() as u32));
            self.positions.push((block, index));
        }
    }
}
