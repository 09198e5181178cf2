//! `MaybeUninit` in a fixed buffer.

use std::mem::MaybeUninit;

struct Ring<T, const N: usize = 3> {
    slots: [MaybeUninit<T>; N],
    head: usize,
    len: usize,
}

impl<T, const N: usize> Ring<T, N> {
    const MASKABLE: bool = N.is_power_of_two();

    fn new() -> Self {
        Ring { slots: [const { MaybeUninit::uninit() }; N], head: 0, len: 0 }
    }

    fn push(&mut self, value: T) -> Result<(), T> {
        if self.len == N {
            return Err(value);
        }
        self.slots[(self.head + self.len) % N].write(value);
        self.len += 1;
        Ok(())
    }

    fn pop(&mut self) -> Option<T> {
        (self.len > 0).then(|| {
            let value = unsafe { self.slots[self.head].assume_init_read() };
            (self.head, self.len) = ((self.head + 1) % N, self.len - 1);
            value
        })
    }
}

impl<T, const N: usize> Drop for Ring<T, N> {
    fn drop(&mut self) {
        for i in 0..self.len {
            unsafe { self.slots[(self.head + i) % N].assume_init_drop() }
        }
    }
}

struct Point {
    x: u16,
    y: Option<&'static u8>,
}

pub fn case() -> (u32, bool, u16, bool, u64) {
    let mut ring: Ring<Box<u32>> = Ring::new();
    let mut evicted = 0;
    for n in 1..=7 {
        if let Err(rejected) = ring.push(Box::new(n)) {
            evicted = evicted * 10 + *ring.pop().unwrap();
            assert!(ring.push(rejected).is_ok());
        }
    }
    let mut point = MaybeUninit::<Point>::zeroed();
    unsafe { (&raw mut (*point.as_mut_ptr()).x).write(77) };
    let point = unsafe { point.assume_init() };
    (evicted, Ring::<u8, 4>::MASKABLE, point.x, point.y.is_none(), unsafe { std::mem::zeroed() })
}
