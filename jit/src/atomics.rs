//! Checking that optimization keeps every atomic access and fence, which no single thread can see.

use cranelift_codegen::ir::{Block, Function, Inst, Opcode};

use crate::repro::references::instructions;

/// How the failure starts. A file test for it has to be a `test optimize`.
pub const LOST_ATOMIC: &str = "the optimizer has removed";

/// An atomic instruction, and the instructions with an effect that follow it in its block.
pub(crate) struct Atomic {
    inst: Inst,
    opcode: Opcode,
    block: Block,
    later: Vec<Inst>,
}

pub(crate) fn list(function: &Function) -> Vec<Atomic> {
    use Opcode::{AtomicCas, AtomicLoad, AtomicRmw, AtomicStore, Fence};
    let (opcode, layout) = (|inst| function.dfg.insts[inst].opcode(), &function.layout);
    let is_atomic = |inst: &Inst| {
        matches!(opcode(*inst), AtomicCas | AtomicLoad | AtomicRmw | AtomicStore | Fence)
    };
    let describe = |inst| {
        let rest = std::iter::successors(layout.next_inst(inst), |inst| layout.next_inst(*inst));
        let later = rest.filter(|inst| opcode(*inst).is_terminator() || opcode(*inst).is_call());
        Some(Atomic {
            inst,
            opcode: opcode(inst),
            block: layout.inst_block(inst)?,
            later: later.collect(),
        })
    };
    instructions(function).filter(is_atomic).filter_map(describe).collect()
}

/// Cranelift drops code that cannot run, so an atomic is lost only if what follows it is not.
pub(crate) fn check(before: &[Atomic], optimized: &Function) -> Result<(), String> {
    let block_of = |inst: &Inst| optimized.layout.inst_block(*inst);
    let is_lost = |atomic: &&Atomic| {
        block_of(&atomic.inst).is_none()
            && optimized.layout.is_block_inserted(atomic.block)
            && atomic.later.iter().any(|inst| block_of(inst) == Some(atomic.block))
    };
    before
        .iter()
        .find(is_lost)
        .map_or(Ok(()), |atomic| Err(format!("{LOST_ATOMIC} an `{}`", atomic.opcode)))
}

#[cfg(all(test, feature = "clif-tools"))]
mod tests {
    use super::*;

    #[test]
    fn an_atomic_may_only_go_with_the_code_after_it() {
        let text = "function %f(i64) {\nblock0(v0: i64):\natomic_store v0, v0\nreturn\n}";
        let mut function = cranelift_reader::parse_functions(text).unwrap().remove(0);
        let (before, insts) = (list(&function), instructions(&function).collect::<Vec<_>>());
        assert_eq!(check(&before, &function), Ok(()));
        function.layout.remove_inst(insts[0]);
        assert_eq!(
            check(&before, &function),
            Err("the optimizer has removed an `atomic_store`".into())
        );
        function.layout.remove_inst(insts[1]);
        assert_eq!(check(&before, &function), Ok(()));
    }
}
