//! Reference counting by hand, with interior mutability.

use std::cell::{Cell, UnsafeCell};
use std::ops::Deref;
use std::ptr::NonNull;

struct Inner<T> {
    count: Cell<usize>,
    value: T,
}

struct Shared<T>(NonNull<Inner<T>>);

impl<T> Shared<T> {
    fn new(value: T) -> Self {
        Shared(NonNull::from(Box::leak(Box::new(Inner { count: Cell::new(1), value }))))
    }

    fn inner(&self) -> &Inner<T> {
        unsafe { self.0.as_ref() }
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        self.inner().count.update(|count| count + 1);
        Shared(self.0)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner().value
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if self.inner().count.replace(self.inner().count.get() - 1) == 1 {
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}

struct Lazy<T, F = fn() -> T>(UnsafeCell<Option<T>>, F);

impl<T, F: Fn() -> T> Lazy<T, F> {
    fn get(&self) -> &T {
        unsafe { (*self.0.get()).get_or_insert_with(&self.1) }
    }
}

pub fn case() -> (i32, usize, usize, u8, bool) {
    let first = Shared::new(Cell::new(5));
    let copies = [first.clone(), first.clone()];
    copies.iter().for_each(|it| it.set(it.get() * 3));
    let (during, same) = (first.inner().count.get(), copies[0].0 == copies[1].0);
    drop(copies);
    let runs = Cell::new(0u8);
    let lazy = Lazy(UnsafeCell::new(None), || runs.replace(runs.get() + 1) + 40);
    let twice = *lazy.get() + *lazy.get() + runs.take();
    (first.get(), during, first.inner().count.get(), twice, same)
}
