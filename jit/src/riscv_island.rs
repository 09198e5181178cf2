//! The way round an island that Cranelift puts into a RISC-V epilogue, where `t6` is live.

use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::Configurable;

const T6: u16 = 31;

/// Whether a `c.j` directly follows an instruction that builds a constant in `t6`. Only the jump
/// round an island does. Data may look the same, which costs no more than a second compilation.
pub(crate) fn interrupts_t6(code: &[u8]) -> bool {
    let halves: Vec<u16> = code.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
    let is_jump = |half: u16| half & 0xe003 == 0xa001;
    halves.windows(3).any(|window| {
        let is_compressed_addi_or_lui = matches!(window[0] & 0xe003, 0x0001 | 0x6001);
        let is_addi_or_lui = matches!(window[0] & 0x7f, 0x13 | 0x37);
        window[0] >> 7 & 31 == T6
            && (is_compressed_addi_or_lui && is_jump(window[1])
                || is_addi_or_lui && is_jump(window[2]))
    })
}

/// A full-size jump reaches past the island without a veneer.
pub(crate) fn uncompressed(isa: &dyn TargetIsa) -> OwnedTargetIsa {
    let mut builder = isa::Builder::from_target_isa(isa);
    for feature in ["has_zca", "has_zcb", "has_zcd"] {
        builder.set(feature, "false").expect("RISC-V has these features");
    }
    builder.finish(isa.flags().clone()).expect("no other feature needs them")
}
