//! The way round an island that Cranelift puts into a RISC-V epilogue, where `t6` is live.

use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::Configurable;

const T6: u16 = 31;
const AUIPC: u16 = 0x17;

/// Whether a constant is being built in `t6` when a `c.j` leads to a veneer that overwrites it.
pub(crate) fn interrupts_t6(code: &[u8]) -> bool {
    let halves: Vec<u16> = code.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
    let writes_t6 = |half: u16| half >> 7 & 31 == T6;
    let jumps_to_veneer = |at: usize| {
        let target = halves.get(at).and_then(|half| at.checked_add_signed(jump_distance(*half)?));
        target
            .and_then(|target| halves.get(target))
            .is_some_and(|half| half & 0x7f == AUIPC && writes_t6(*half))
    };
    halves.iter().enumerate().any(|(at, &half)| {
        let is_compressed_addi_or_lui = matches!(half & 0xe003, 0x0001 | 0x6001);
        let is_addi_or_lui = matches!(half & 0x7f, 0x13 | 0x37);
        writes_t6(half)
            && (is_compressed_addi_or_lui && jumps_to_veneer(at + 1)
                || is_addi_or_lui && jumps_to_veneer(at + 2))
    })
}

/// In units of two bytes, if the instruction is a `c.j`.
fn jump_distance(instruction: u16) -> Option<isize> {
    /// The bits of the offset that bits 2 to 12 of the instruction hold.
    const OFFSET_BITS: [u16; 11] = [5, 1, 2, 3, 7, 6, 10, 8, 9, 4, 11];
    let offset: u16 =
        (2..).zip(OFFSET_BITS).map(|(from, to)| (instruction >> from & 1) << to).sum();
    (instruction & 0xe003 == 0xa001).then_some(isize::from((offset << 4) as i16 >> 5))
}

/// A full-size jump reaches past the island without a veneer.
pub(crate) fn uncompressed(isa: &dyn TargetIsa) -> OwnedTargetIsa {
    let mut builder = isa::Builder::from_target_isa(isa);
    for feature in ["has_zca", "has_zcb", "has_zcd"] {
        builder.set(feature, "false").expect("RISC-V has these features");
    }
    builder.finish(isa.flags().clone()).expect("no other feature needs them")
}

#[test]
fn only_a_jump_to_a_veneer_interrupts() {
    // `c.lui t6, 1` and `c.j 4`, as GNU as encodes them, and a `c.nop` to jump over.
    let before = [0x85, 0x6f, 0x11, 0xa0, 0x01, 0x00];
    let (auipc_t6, ret) = ([0x97, 0x0f, 0, 0], [0x82, 0x80]);
    assert!(interrupts_t6(&[&before[..], &auipc_t6].concat()));
    assert!(!interrupts_t6(&[&before[..], &ret].concat()));
    assert_eq!(jump_distance(0xbffd), Some(-1));
}
