//! The memory that other engines start from.

use mirdiff_interp::{Options, image};
use mirdiff_mir::{AllocId, Relocation, RelocationTarget, Target};

use crate::program;

const GLOBALS: &str = "
    #[repr(C)] struct Gap(u8, u16);
    static POINTER: &u16 = { let mut _0: &u16; let mut _1: [u16; 2];
        bb0: { _1 = [const 0x0102_u16, const 0x0304_u16]; _0 = &_1[1 of 2]; return; } }
    static mut PADDED: Gap = { let mut _0: Gap;
        bb0: { _0 = Gap(const 9_u8, const 0x0506_u16); return; } }";

#[test]
fn globals_come_first_in_the_byte_order_of_the_target() {
    for (target, table, padded) in
        [(Target::X86_64, [2, 1, 4, 3], [9, 0, 6, 5]), (Target::S390x, [1, 2, 3, 4], [9, 0, 5, 6])]
    {
        let mut program = program(GLOBALS, "u8", "");
        program.types.set_target(target);
        let image = image(&program, &Options::default()).unwrap();
        let [pointer, gap, promoted] = &image.allocations.raw[..] else { panic!("{image:?}") };

        let target = RelocationTarget::Allocation(AllocId::new(2));
        assert_eq!(pointer.provenance, [Relocation { offset: 0, target, addend: 2 }]);
        assert_eq!(pointer.bytes, [0; 8]);
        assert_eq!((&gap.bytes[..], &gap.init[..]), (&padded[..], &[true, false, true, true][..]));
        assert_eq!((&promoted.bytes[..], promoted.align), (&table[..], 2));
        assert_eq!([pointer.writable, gap.writable, promoted.writable], [false, true, false]);
    }
}
