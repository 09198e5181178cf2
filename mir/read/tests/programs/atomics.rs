//! Atomics on one thread.

use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI8, AtomicPtr, AtomicU32, AtomicUsize, fence};

static TICKETS: AtomicUsize = AtomicUsize::new(7);

#[derive(Default)]
struct Lock {
    taken: AtomicBool,
    entries: AtomicU32,
}

impl Lock {
    fn try_enter(&self) -> bool {
        let entered = self.taken.compare_exchange(false, true, Ordering::Acquire, Relaxed).is_ok();
        self.entries.fetch_add(entered.into(), Relaxed);
        entered
    }
}

pub fn case() -> ([bool; 3], u32, [i8; 6], Result<usize, usize>, usize, u8) {
    let lock = Lock::default();
    let (first, second) = (lock.try_enter(), lock.try_enter());
    lock.taken.store(false, Ordering::Release);
    fence(SeqCst);
    let third = lock.try_enter();
    let n = AtomicI8::new(-5);
    let history = [
        n.fetch_max(3, SeqCst),
        n.fetch_nand(6, SeqCst),
        n.fetch_min(-100, SeqCst),
        n.fetch_sub(100, SeqCst),
        n.fetch_xor(15, SeqCst),
        n.into_inner(),
    ];
    let updated = TICKETS.fetch_update(SeqCst, SeqCst, |old| old.checked_mul(6));
    TICKETS.fetch_max(usize::MAX / 2 + 9, SeqCst);
    let (mut a, mut b) = (1u8, 2u8);
    let pointer = AtomicPtr::new(&raw mut a);
    let pointed = unsafe { *pointer.swap(&mut b, SeqCst) * 10 + *pointer.load(SeqCst) };
    (
        [first, second, third],
        lock.entries.load(SeqCst),
        history,
        updated,
        TICKETS.load(SeqCst),
        pointed,
    )
}
