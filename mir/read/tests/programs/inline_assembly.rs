use std::arch::asm;

#[cfg(target_arch = "x86_64")]
fn choose(condition: u8, mut kept: u64, moved: u64) -> (u64, u32) {
    let mut narrow = kept as u32;
    unsafe {
        asm!(
            "test {0}, {0}",
            "cmovnz {1}, {2}",
            "cmovz {3:e}, {2:e}",
            in(reg_byte) condition,
            inlateout(reg) kept,
            in(reg) moved,
            inout(reg) narrow,
            options(pure, nomem, nostack),
        );
    }
    (kept, narrow)
}

#[cfg(not(target_arch = "x86_64"))]
fn choose(condition: u8, kept: u64, moved: u64) -> (u64, u32) {
    if condition == 0 { (kept, moved as u32) } else { (moved, kept as u32) }
}

pub fn case() -> ([(u64, u32); 2], usize) {
    let mut hidden = 5_usize;
    unsafe {
        asm!("/* {0} */", inout(reg) hidden, options(nomem, nostack));
        asm!("");
    }
    ([0, 128].map(|condition| choose(condition, 1 << 40 | 1, 1 << 41 | 2)), hidden)
}
