//! Panics that unwind through guards, and are caught.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};

struct Guard<'a>(&'a RefCell<u64>, u64);

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        let mut log = self.0.borrow_mut();
        *log = *log * 10 + self.1;
    }
}

fn descend(log: &RefCell<u64>, depth: u64) -> u8 {
    let _guard = Box::new(Guard(log, depth));
    match depth {
        1 => [1u8, 2][*log.borrow() as usize + 2],
        _ => descend(log, depth - 1) + 1,
    }
}

fn fails<R>(f: impl FnOnce() -> R) -> bool {
    panic::catch_unwind(AssertUnwindSafe(f)).is_err()
}

pub fn case() -> (u64, [bool; 7], u8) {
    let log = RefCell::new(0);
    let zero = std::hint::black_box(0);
    let failures = [
        fails(|| descend(&log, 3)),
        fails(|| 1 / zero),
        fails(|| i32::MIN / (zero - 1)),
        fails(|| assert_ne!(zero, 1)),
        fails(|| (log.borrow(), log.borrow_mut()).0.clone()),
        fails(|| {
            std::array::from_fn::<_, 3, _>(
                |i| if i < 2 { Guard(&log, 7 + i as u64) } else { todo!() },
            )
        }),
        fails(|| {
            let inner = panic::catch_unwind(|| unreachable!("zero is {zero}"));
            panic::resume_unwind(inner.unwrap_err())
        }),
    ];
    let fine = panic::catch_unwind(|| 42u8).unwrap_or(0);
    (log.into_inner(), failures, fine)
}
