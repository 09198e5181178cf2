use std::mem::{self, MaybeUninit};
use std::ops::Range;

use crate::{intrinsics, iter};

#[derive(Clone, PartialEq, Debug, Hash)]
pub struct TryFromSliceError(pub ());

/// Owns the elements in `alive`.
pub struct IntoIter<T, const N: usize> {
    elements: MaybeUninit<[T; N]>,
    alive: Range<usize>,
}

impl<T, const N: usize> IntoIter<T, N> {
    fn element(&mut self, index: usize) -> *mut T {
        intrinsics::Offset(&raw mut self.elements as *mut T, index)
    }
}

pub fn from_fn<T, const N: usize, F: FnMut(usize) -> T>(mut f: F) -> [T; N] {
    let mut partial = IntoIter::<T, N> { elements: MaybeUninit::uninit(), alive: 0..0 };
    while partial.alive.end < N {
        let value = f(partial.alive.end);
        intrinsics::write_via_move(partial.element(partial.alive.end), value);
        partial.alive.end += 1;
    }
    let array = unsafe { partial.elements.assume_init_read() };
    mem::forget(partial);
    array
}

pub fn from_ref<T>(element: &T) -> &[T; 1] {
    unsafe { &*(element as *const T).cast() }
}

pub fn from_mut<T>(element: &mut T) -> &mut [T; 1] {
    unsafe { &mut *(element as *mut T).cast() }
}

pub fn repeat<T: Clone, const N: usize>(value: T) -> [T; N] {
    let mut copies = std::iter::repeat_n(value, N);
    from_fn(|_| copies.next().unwrap())
}

impl<T, const N: usize> Drop for IntoIter<T, N> {
    fn drop(&mut self) {
        let (start, len) = (self.element(self.alive.start), self.alive.end - self.alive.start);
        intrinsics::drop_in_place(std::ptr::slice_from_raw_parts_mut(start, len));
    }
}

impl<T: Clone, const N: usize> Clone for IntoIter<T, N> {
    fn clone(&self) -> Self {
        let mut copy = IntoIter { elements: MaybeUninit::uninit(), alive: 0..0 };
        for i in self.alive.clone() {
            let value = T::clone(unsafe { &*self.elements.as_ptr().cast::<T>().add(i) });
            intrinsics::write_via_move(copy.element(copy.alive.end), value);
            copy.alive.end += 1;
        }
        copy
    }
}

impl<T, const N: usize> iter::Iterator for IntoIter<T, N> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let index = self.alive.next()?;
        Some(intrinsics::read_via_copy(self.element(index)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.alive.size_hint()
    }
}

impl<T, const N: usize> iter::DoubleEndedIterator for IntoIter<T, N> {
    fn next_back(&mut self) -> Option<T> {
        let index = self.alive.next_back()?;
        Some(intrinsics::read_via_copy(self.element(index)))
    }
}

impl<T, const N: usize> iter::IntoIterator for [T; N] {
    type Item = T;
    type IntoIter = IntoIter<T, N>;

    fn into_iter(self) -> IntoIter<T, N> {
        IntoIter { elements: MaybeUninit::new(self), alive: 0..N }
    }
}
