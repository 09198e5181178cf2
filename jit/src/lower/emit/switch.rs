//! Branching many ways on an integer, and one way in the same forms.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value, types};
use cranelift_frontend::Switch;

use super::Emitter;
use crate::settings::choices::{AvoidWideSwitch, Jumps, Switches};

const MAX_TABLE: u128 = 600;
/// A table whose first case is no greater starts at zero, and takes the value as its index.
const MAX_LEADING_HOLES: u128 = 32;

type Case = (u128, Block);

impl Emitter<'_> {
    pub(in crate::lower) fn switch(&mut self, value: Value, cases: &[Case], otherwise: Block) {
        let mut sorted = cases.to_vec();
        sorted.sort_by_key(|(case, _)| *case);
        sorted.dedup_by_key(|(case, _)| *case);
        match self.choose(0, value) {
            _ if cases.len() <= 1 => self.chain(value, cases, otherwise),
            Switches::Chain => self.chain(value, cases, otherwise),
            Switches::Tree => self.tree(value, &sorted, otherwise, false),
            Switches::Table => self.tree(value, &sorted, otherwise, true),
            Switches::Frontend if self.meets_frontend_bug(value, cases) => {
                self.tree(value, &sorted, otherwise, true)
            }
            Switches::Frontend => {
                let mut switch = Switch::new();
                sorted.into_iter().for_each(|(case, block)| switch.set_entry(case, block));
                switch.emit(&mut self.builder, value, otherwise);
            }
        }
    }

    /// A jump to a block that is not sealed yet.
    pub(in crate::lower) fn go_to(&mut self, target: Block) {
        match self.cx.choices.get() {
            Jumps::Plain => self.jump(target),
            Jumps::SameTargets => {
                let any = self.opaque_true();
                self.ins().brif(any, target, &[], target, &[]);
            }
            Jumps::EmptyTable => {
                let any = self.opaque_true();
                self.branch_by_table(any, &[], target);
            }
            Jumps::DeadTwin => {
                let dead = self.new_block();
                self.jump(target);
                self.enter(dead);
                self.jump(target);
            }
        }
    }

    fn meets_frontend_bug(&self, value: Value, cases: &[Case]) -> bool {
        self.cx.choices.is(AvoidWideSwitch::On)
            && self.type_of(value) == types::I128
            && cases.iter().any(|(case, _)| case >> 63 == 1)
    }

    fn chain(&mut self, value: Value, cases: &[Case], otherwise: Block) {
        let Some((last, others)) = cases.split_last() else { return self.jump(otherwise) };
        for case in others {
            let next = self.new_block();
            self.branch_on_case(value, *case, next);
            self.enter(next);
        }
        self.branch_on_case(value, *last, otherwise);
    }

    fn branch_on_case(&mut self, value: Value, (case, block): Case, otherwise: Block) {
        match self.test_case(value, case) {
            (differs, true) => self.branch(differs, otherwise, block),
            (matches, false) => self.branch(matches, block, otherwise),
        }
    }

    /// A binary search, which with `tables` ends wherever the cases are close enough for one.
    fn tree(&mut self, value: Value, sorted: &[Case], otherwise: Block, tables: bool) {
        let [(first, _), .., (last, _)] = sorted else {
            return self.chain(value, sorted, otherwise);
        };
        if tables && last - first < MAX_TABLE {
            let base = if *first <= MAX_LEADING_HOLES { 0 } else { *first };
            return self.table(value, sorted, otherwise, base);
        }
        let (lower, upper) = sorted.split_at(sorted.len() / 2);
        let (below, above, pivot) =
            (self.new_block(), self.new_block(), self.like(value, upper[0].0));
        let is_below = self.compare(IntCC::UnsignedLessThan, value, pivot);
        self.branch(is_below, below, above);
        for (block, cases) in [(below, lower), (above, upper)] {
            self.enter(block);
            self.tree(value, cases, otherwise, tables);
        }
    }

    fn table(&mut self, value: Value, sorted: &[Case], otherwise: Block, base: u128) {
        let mut targets = Vec::new();
        for (case, block) in sorted {
            targets.resize((case - base) as usize, otherwise);
            targets.push(*block);
        }
        let mut index = value;
        if base != 0 {
            let base = self.like(value, base);
            index = self.ins().isub(value, base);
        }
        if self.type_of(value).bits() > 32 {
            let beyond = self.like(value, targets.len() as u128);
            if self.type_of(value) == types::I64 && base == 0 {
                index = self.ins().umin(index, beyond);
            } else {
                let (inside, is_inside) =
                    (self.new_block(), self.compare(IntCC::UnsignedLessThan, index, beyond));
                self.branch(is_inside, inside, otherwise);
                self.enter(inside);
            }
        }
        self.branch_by_table(index, &targets, otherwise);
    }

    fn branch_by_table(&mut self, index: Value, targets: &[Block], otherwise: Block) {
        let index = self.resize(index, types::I32, false);
        let dfg = &mut self.builder.func.dfg;
        let calls: Vec<_> = targets.iter().map(|block| dfg.block_call(*block, &[])).collect();
        let data = JumpTableData::new(dfg.block_call(otherwise, &[]), &calls);
        let table = self.builder.create_jump_table(data);
        self.ins().br_table(index, table);
    }
}
