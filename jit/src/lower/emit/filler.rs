//! Code that does nothing, and a lot of it, so that branches and constants go out of range.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, types};

use super::Emitter;
use crate::settings::choices::Filler;
use crate::settings::scramble;

/// Steps between two checks, each of which is a trap that the back end may put off.
const STEPS_PER_CHECK: [u64; 3] = [3, 40, 1000];
/// With the most padding, they take more than a megabyte.
const EMPTY_BLOCKS: usize = 70;

impl Emitter<'_> {
    pub(in crate::lower) fn add_filler(&mut self) {
        match self.cx.choices.get() {
            Filler::None => {}
            Filler::Small => self.fill_with_code(350),
            Filler::Medium => self.fill_with_code(4_500),
            Filler::Large => self.fill_with_code(80_000),
            Filler::Blocks => self.fill_with_blocks(),
        }
    }

    /// Unlike the code, these have no branch of their own that would ask for an island in time.
    fn fill_with_blocks(&mut self) {
        for _ in 0..EMPTY_BLOCKS {
            let next = self.new_block();
            self.jump(next);
            self.enter(next);
        }
    }

    /// Folds constants of every kind into a sum, and traps if that goes wrong. A step takes about
    /// 16 bytes.
    fn fill_with_code(&mut self, steps: u64) {
        let seed = scramble(self.cx.choices.seed);
        let (kinds, period) =
            (1 + seed % 4, STEPS_PER_CHECK[(seed >> 8) as usize % STEPS_PER_CHECK.len()]);
        let one = self.opaque_true();
        let (mut sum, mut expected) = (self.ins().uextend(types::I64, one), 1_u64);
        for step in 0..steps {
            let bits = scramble(seed ^ step);
            let term = match (seed >> 16).wrapping_add(step % kinds) % 4 {
                0 => self.pooled_constant(types::I64, bits.into()),
                1 => self.constant(types::F64, bits.into()),
                _ => self.word(bits),
            };
            let (term, rotated) = (self.bitcast(types::I64, term), self.ins().rotl_imm_u(sum, 1));
            (sum, expected) =
                (self.ins().iadd(rotated, term), expected.rotate_left(1).wrapping_add(bits));
            if step % period == period - 1 || step == steps - 1 {
                let is_wrong = self.ins().icmp_imm_s(IntCC::NotEqual, sum, expected as i64);
                self.trap_if(is_wrong, true);
            }
        }
    }
}
