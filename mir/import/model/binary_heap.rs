use std::ops::{Deref, DerefMut};

use crate::like::{conversions, iterable, iterators, like, methods};

#[derive(Clone)]
pub struct BinaryHeap<T>(Vec<T>);

impl<T> BinaryHeap<T> {
    methods! {
        fn new() -> Self = BinaryHeap(Vec::new());
        fn with_capacity(capacity: usize) -> Self = BinaryHeap(Vec::with_capacity(capacity));
        fn len(&self) -> usize = self.0.len();
        fn is_empty(&self) -> bool = self.0.is_empty();
        fn capacity(&self) -> usize = self.0.capacity();
        fn reserve(&mut self, more: usize) = self.0.reserve(more);
        fn shrink_to_fit(&mut self) = self.0.shrink_to_fit();
        fn as_slice(&self) -> &[T] = &self.0;
        fn clear(&mut self) = self.0.clear();
        fn peek(&self) -> Option<&T> = self.0.first();
        fn iter(&self) -> Iter<'_, T> = Iter(self.0.iter());
        fn drain(&mut self) -> Drain<'_, T> = Drain(self.0.drain(..));
        fn into_vec(self) -> Vec<T> = self.0;
    }
}

/// Moves an element towards the leaves, as far as a child is greater.
fn sink<T: Ord>(heap: &mut [T], mut at: usize) {
    while let Some(child) = greater_child(heap, at).filter(|child| heap[at] < heap[*child]) {
        heap.swap(at, child);
        at = child;
    }
}

fn rise<T: Ord>(heap: &mut [T], mut at: usize) {
    while at > 0 && heap[at] > heap[(at - 1) / 2] {
        heap.swap(at, (at - 1) / 2);
        at = (at - 1) / 2;
    }
}

fn greater_child<T: Ord>(heap: &[T], at: usize) -> Option<usize> {
    let left = 2 * at + 1;
    if left < heap.len() {
        Some(left + (left + 1 < heap.len() && heap[left] <= heap[left + 1]) as usize)
    } else {
        None
    }
}

impl<T: Ord> BinaryHeap<T> {
    fn of(mut all: Vec<T>) -> Self {
        (0..all.len() / 2).rev().for_each(|at| sink(&mut all, at));
        BinaryHeap(all)
    }

    pub fn push(&mut self, value: T) {
        let at = self.0.len();
        self.0.push(value);
        rise(&mut self.0, at);
    }

    /// The last element takes the top's place, goes down to a leaf, and rises again.
    pub fn pop(&mut self) -> Option<T> {
        self.0.first()?;
        let (top, heap, mut at) = (self.0.swap_remove(0), &mut self.0[..], 0);
        while let Some(child) = greater_child(heap, at) {
            heap.swap(at, child);
            at = child;
        }
        rise(heap, at);
        Some(top)
    }

    pub fn into_sorted_vec(mut self) -> Vec<T> {
        for end in (1..self.0.len()).rev() {
            self.0.swap(0, end);
            sink(&mut self.0[..end], 0);
        }
        self.0
    }

    methods! {
        fn peek_mut(&mut self) -> Option<PeekMut<'_, T>> = if self.is_empty() { None } else { Some(PeekMut(self)) };
        fn append(&mut self, other: &mut Self) = self.extend(other.0.drain(..));
        fn retain[F: FnMut(&T) -> bool](&mut self, keep: F) = { self.0.retain(keep); *self = BinaryHeap::of(std::mem::take(&mut self.0)) };
    }
}

pub struct PeekMut<'a, T: Ord>(&'a mut BinaryHeap<T>);

impl<T: Ord> PeekMut<'_, T> {
    pub fn pop(top: Self) -> T {
        top.0.pop().unwrap()
    }
}

impl<T: Ord> Deref for PeekMut<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0 .0[0]
    }
}

impl<T: Ord> DerefMut for PeekMut<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0 .0[0]
    }
}

impl<T: Ord> Drop for PeekMut<'_, T> {
    fn drop(&mut self) {
        sink(&mut self.0 .0, 0)
    }
}

impl<T> Default for BinaryHeap<T> {
    fn default() -> Self {
        BinaryHeap::new()
    }
}

impl<T: Ord> Extend<T> for BinaryHeap<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(move |item| self.push(item))
    }
}

impl<T: Ord> FromIterator<T> for BinaryHeap<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        BinaryHeap::of(items.into_iter().collect())
    }
}

iterators! {
    Iter ['a, T] std::slice::Iter<'a, T> => &'a T, |it| it;
    IntoIter [T] std::vec::IntoIter<T> => T, |it| it;
    Drain ['a, T] std::vec::Drain<'a, T> => T, |it| it;
}

iterable! {
    [T] BinaryHeap<T> => IntoIter<T>, T, |heap| IntoIter(heap.0.into_iter());
    ['a, T] &'a BinaryHeap<T> => Iter<'a, T>, &'a T, |heap| heap.iter();
}

like!([T] BinaryHeap<T> => Vec<T>, |it| &it.0 => Debug);

conversions! {
    [T: Ord] Vec<T> => BinaryHeap<T>, |all| BinaryHeap::of(all);
    [T: Ord, const N: usize] [T; N] => BinaryHeap<T>, |all| BinaryHeap::of(all.into());
    [T] BinaryHeap<T> => Vec<T>, |heap| heap.0;
}
