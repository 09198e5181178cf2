//! A vector on the raw allocator, with `NonNull`, `PhantomData` and `Deref`.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};

struct Vector<T> {
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    owns: PhantomData<T>,
}

impl<T> Vector<T> {
    const fn new() -> Self {
        Vector { start: NonNull::dangling(), len: 0, capacity: 0, owns: PhantomData }
    }

    fn grow(&mut self) {
        let capacity = (self.capacity * 2).max(2);
        let layout = Layout::array::<T>(capacity).unwrap();
        let memory = match self.capacity {
            0 => unsafe { alloc::alloc(layout) },
            old => unsafe {
                let old = Layout::array::<T>(old).expect("it was allocated");
                alloc::realloc(self.start.as_ptr().cast(), old, layout.size())
            },
        };
        self.start =
            NonNull::new(memory.cast()).unwrap_or_else(|| alloc::handle_alloc_error(layout));
        self.capacity = capacity;
    }

    fn insert(&mut self, index: usize, value: T) {
        assert!(index <= self.len, "index {index} is past the end");
        if self.len == self.capacity {
            self.grow();
        }
        unsafe {
            let slot = self.start.as_ptr().add(index);
            ptr::copy(slot, slot.add(1), self.len - index);
            slot.write(value);
        }
        self.len += 1;
    }

    fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        Some(unsafe { self.start.add(self.len).read() })
    }
}

impl<T> Deref for Vector<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Vector<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl<T> Drop for Vector<T> {
    fn drop(&mut self) {
        unsafe {
            ptr::drop_in_place(&mut **self);
            if self.capacity > 0 {
                alloc::dealloc(
                    self.start.as_ptr() as *mut u8,
                    Layout::array::<T>(self.capacity).unwrap(),
                );
            }
        }
    }
}

pub fn case() -> (u32, Option<u32>, usize) {
    let mut boxes = Vector::new();
    for n in 1..8u32 {
        boxes.insert(n as usize / 2, Box::new(n));
    }
    boxes[1..5].reverse();
    let last = boxes.pop().map(|it| *it);
    (boxes.iter().fold(0, |digits, it| digits * 10 + **it), last, boxes.capacity)
}
