use std::marker::PhantomData;
use std::ops::{Bound, RangeBounds};
use std::ptr::{slice_from_raw_parts, slice_from_raw_parts_mut};

use crate::{intrinsics, iter, ops};

pub unsafe fn from_raw_parts<'a, T>(start: *const T, len: usize) -> &'a [T] {
    &*slice_from_raw_parts(start, len)
}

pub unsafe fn from_raw_parts_mut<'a, T>(start: *mut T, len: usize) -> &'a mut [T] {
    &mut *slice_from_raw_parts_mut(start, len)
}

pub fn from_ref<T>(element: &T) -> &[T] {
    unsafe { from_raw_parts(element, 1) }
}

pub fn from_mut<T>(element: &mut T) -> &mut [T] {
    unsafe { from_raw_parts_mut(element, 1) }
}

pub trait SliceIndex<S: ?Sized> {
    type Output: ?Sized;

    fn is_within(&self, slice: *const S) -> bool;
    /// Panics as Rust does for an index that is not within the slice.
    fn fail(&self, slice: *const S) -> !;
    fn locate(self, slice: *mut S) -> *mut Self::Output;
}

impl<T> SliceIndex<[T]> for usize {
    type Output = T;

    fn is_within(&self, slice: *const [T]) -> bool {
        *self < slice.len()
    }

    fn fail(&self, slice: *const [T]) -> ! {
        panic!("index out of bounds: the len is {} but the index is {}", slice.len(), self)
    }

    fn locate(self, slice: *mut [T]) -> *mut T {
        intrinsics::assume(self < slice.len());
        intrinsics::Offset(slice as *mut T, self)
    }
}

/// The start and the end that is left out. The last stands for anything past `usize::MAX`.
pub fn limits(range: &impl RangeBounds<usize>, len: usize) -> (usize, usize) {
    let start = match range.start_bound() {
        Bound::Included(start) => *start,
        Bound::Excluded(before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    match range.end_bound() {
        Bound::Included(last) => (start, last.saturating_add(1)),
        Bound::Excluded(end) => (start, *end),
        Bound::Unbounded => (start, len),
    }
}

/// As [`limits`], with the panic of a slice of this length.
pub fn checked_limits(range: impl RangeBounds<usize>, len: usize) -> (usize, usize) {
    let slice = slice_from_raw_parts(std::ptr::null::<()>(), len);
    if !ranges::SliceIndex::is_within(&range, slice) {
        ranges::SliceIndex::fail(&range, slice);
    }
    limits(&range, len)
}

pub mod ranges {
    use super::*;

    pub trait SliceIndex<S: ?Sized> {
        type Output: ?Sized;

        fn is_within(&self, slice: *const S) -> bool;
        fn fail(&self, slice: *const S) -> !;
        fn locate(self, slice: *mut S) -> *mut Self::Output;
    }

    impl<T, R: RangeBounds<usize>> SliceIndex<[T]> for R {
        type Output = [T];

        fn is_within(&self, slice: *const [T]) -> bool {
            let (start, end) = limits(self, slice.len());
            start <= end && end <= slice.len()
        }

        fn fail(&self, slice: *const [T]) -> ! {
            let ((start, end), len) = (limits(self, slice.len()), slice.len());
            assert!(
                start <= len,
                "range start index {start} out of range for slice of length {len}"
            );
            let written = if let Bound::Included(last) = self.end_bound() { *last } else { end };
            assert!(end <= len, "range end index {written} out of range for slice of length {len}");
            panic!("slice index starts at {start} but ends at {end}")
        }

        fn locate(self, slice: *mut [T]) -> *mut [T] {
            let (start, end) = limits(&self, slice.len());
            let len = intrinsics::SubUnchecked(end, start);
            slice_from_raw_parts_mut(intrinsics::Offset(slice as *mut T, start), len)
        }
    }

    impl<R: RangeBounds<usize>> SliceIndex<str> for R {
        type Output = str;

        fn is_within(&self, text: *const str) -> bool {
            let text = unsafe { &*text };
            let (start, end) = limits(self, text.len());
            start <= end && text.is_char_boundary(start) && text.is_char_boundary(end)
        }

        fn fail(&self, text: *const str) -> ! {
            let text = unsafe { &*text };
            let (start, end) = limits(self, text.len());
            crate::str::fail_slicing(text, start, end)
        }

        fn locate(self, text: *mut str) -> *mut str {
            SliceIndex::<[u8]>::locate(self, text as *mut [u8]) as *mut str
        }
    }
}

macro_rules! indexing {
    ($([$($generics:tt)*] $Container:ty => $Slice:ty;)+) => {
        $(impl<I: SliceIndex<$Slice>, $($generics)*> ops::Index<I> for $Container {
            type Output = I::Output;

            fn index(&self, index: I) -> &I::Output {
                let slice = self as *const Self as *const $Slice;
                if !index.is_within(slice) {
                    index.fail(slice);
                }
                unsafe { &*index.locate(slice as *mut $Slice) }
            }
        }

        impl<I: SliceIndex<$Slice>, $($generics)*> ops::IndexMut<I> for $Container {
            fn index_mut(&mut self, index: I) -> &mut I::Output {
                let slice = self as *mut Self as *mut $Slice;
                if !index.is_within(slice) {
                    index.fail(slice);
                }
                unsafe { &mut *index.locate(slice) }
            }
        })+
    };
}

indexing! {
    [T] [T] => [T];
    [T, const N: usize] [T; N] => [T];
    [] str => str;
}

/// The elements that an iterator has yet to give.
pub struct Rest<T> {
    start: *mut T,
    len: usize,
}

impl<T> Rest<T> {
    pub fn of(slice: *const [T]) -> Rest<T> {
        Rest { start: slice as *mut T, len: slice.len() }
    }

    fn all(&self) -> *mut [T] {
        slice_from_raw_parts_mut(self.start, self.len)
    }

    fn take_front(&mut self, count: usize) -> *mut T {
        let front = self.start;
        self.start = intrinsics::Offset(front, count);
        self.len -= count;
        front
    }

    fn take_back(&mut self, count: usize) -> *mut T {
        self.len -= count;
        intrinsics::Offset(self.start, self.len)
    }
}

impl<T> Clone for Rest<T> {
    fn clone(&self) -> Self {
        Rest { ..*self }
    }
}

macro_rules! elements {
    ($Iter:ident $method:ident $($mut:tt)?) => {
        pub struct $Iter<'a, T>(pub Rest<T>, pub PhantomData<&'a T>);

        impl<'a, T> $Iter<'a, T> {
            pub fn as_slice(&self) -> &'a [T] {
                unsafe { &*self.0.all() }
            }
        }

        impl<'a, T> iter::Iterator for $Iter<'a, T> {
            type Item = &'a $($mut)? T;

            fn next(&mut self) -> Option<Self::Item> {
                if self.0.len == 0 { None } else { Some(unsafe { &$($mut)? *self.0.take_front(1) }) }
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                iter::exactly(self.0.len)
            }

            fn nth(&mut self, n: usize) -> Option<Self::Item> {
                self.0.take_front(n.min(self.0.len));
                self.next()
            }
        }

        impl<'a, T> iter::DoubleEndedIterator for $Iter<'a, T> {
            fn next_back(&mut self) -> Option<Self::Item> {
                if self.0.len == 0 { None } else { Some(unsafe { &$($mut)? *self.0.take_back(1) }) }
            }
        }

        impl<'a, T> iter::IntoIterator for &'a $($mut)? [T] {
            type Item = &'a $($mut)? T;
            type IntoIter = $Iter<'a, T>;

            fn into_iter(self) -> $Iter<'a, T> {
                crate::methods::slice::$method(self)
            }
        }

        impl<'a, T, const N: usize> iter::IntoIterator for &'a $($mut)? [T; N] {
            type Item = &'a $($mut)? T;
            type IntoIter = $Iter<'a, T>;

            fn into_iter(self) -> $Iter<'a, T> {
                crate::methods::slice::$method(self)
            }
        }
    };
}
elements!(Iter iter);
elements!(IterMut iter_mut mut);

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Iter(self.0.clone(), PhantomData)
    }
}

/// Pieces of `size` elements and one of fewer. The exact kinds set that one aside at the start.
macro_rules! chunks {
    ($($Chunks:ident $($mut:ident)?,)+) => {
        $(pub struct $Chunks<'a, T> {
            pub rest: Rest<T>,
            pub size: usize,
            pub remainder: &'a $($mut)? [T],
        }

        impl<'a, T> iter::Iterator for $Chunks<'a, T> {
            type Item = &'a $($mut)? [T];

            fn next(&mut self) -> Option<Self::Item> {
                let len = self.size.min(self.rest.len);
                let chunk = slice_from_raw_parts_mut(self.rest.take_front(len), len);
                if len == 0 { None } else { Some(unsafe { &$($mut)? *chunk }) }
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                iter::exactly(self.rest.len.div_ceil(self.size))
            }
        }

        impl<'a, T> iter::DoubleEndedIterator for $Chunks<'a, T> {
            fn next_back(&mut self) -> Option<Self::Item> {
                let len = self.rest.len.checked_sub(1)? % self.size + 1;
                Some(unsafe { &$($mut)? *slice_from_raw_parts_mut(self.rest.take_back(len), len) })
            }
        })+
    };
}
chunks!(Chunks, ChunksMut mut, ChunksExact, ChunksExactMut mut,);

impl<'a, T> ChunksExact<'a, T> {
    pub fn remainder(&self) -> &'a [T] {
        self.remainder
    }
}

#[derive(Clone)]
pub struct Windows<'a, T> {
    pub rest: &'a [T],
    pub size: usize,
}

impl<'a, T> iter::Iterator for Windows<'a, T> {
    type Item = &'a [T];

    fn next(&mut self) -> Option<&'a [T]> {
        let window = self.rest.get(..self.size)?;
        self.rest = &self.rest[1..];
        Some(window)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        iter::exactly(self.rest.len().saturating_sub(self.size - 1))
    }
}

impl<'a, T> IterMut<'a, T> {
    pub fn into_slice(self) -> &'a mut [T] {
        unsafe { &mut *self.0.all() }
    }
}

impl<'a, T> ChunksExactMut<'a, T> {
    pub fn into_remainder(self) -> &'a mut [T] {
        self.remainder
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Iter").field(&self.as_slice()).finish()
    }
}

impl<T> Clone for Chunks<'_, T> {
    fn clone(&self) -> Self {
        Chunks { rest: self.rest.clone(), ..*self }
    }
}

impl<'a, T> iter::DoubleEndedIterator for Windows<'a, T> {
    fn next_back(&mut self) -> Option<&'a [T]> {
        let window = &self.rest[self.rest.len().checked_sub(self.size)?..];
        self.rest = &self.rest[..self.rest.len() - 1];
        Some(window)
    }
}

pub struct RChunks<'a, T>(pub &'a [T], pub usize);
/// `None` once the last piece has been given.
pub struct Split<'a, T, P>(pub Option<&'a [T]>, pub P);
pub struct RSplit<'a, T, P>(pub Option<&'a [T]>, pub P);
pub struct SplitMut<'a, T, P>(pub Option<&'a mut [T]>, pub P);
pub struct SplitInclusive<'a, T, P>(pub &'a [T], pub P);
pub struct ArrayWindows<'a, T, const N: usize>(pub Windows<'a, T>);
pub struct SplitN<'a, T, P>(pub Split<'a, T, P>, pub usize);
pub struct ChunkBy<'a, T, P>(pub &'a [T], pub P);

crate::iter::adapters::forward! {
    ['a, T] RChunks<'a, T> => &'a [T], |it| {
        let chunk;
        (it.0, chunk) = it.0.split_at(it.0.len().saturating_sub(it.1));
        if chunk.is_empty() { None } else { Some(chunk) }
    }, iter::exactly(it.0.len().div_ceil(it.1));
    ['a, T, P: FnMut(&T) -> bool] Split<'a, T, P> => &'a [T], |it| {
        let rest = it.0.take()?;
        let Some(at) = rest.iter().position(&mut it.1) else { return Some(rest) };
        it.0 = Some(&rest[at + 1..]);
        Some(&rest[..at])
    };
    ['a, T, P: FnMut(&T) -> bool] RSplit<'a, T, P> => &'a [T], |it| {
        let rest = it.0.take()?;
        let Some(at) = rest.iter().rposition(&mut it.1) else { return Some(rest) };
        it.0 = Some(&rest[..at]);
        Some(&rest[at + 1..])
    };
    ['a, T, P: FnMut(&T) -> bool] SplitMut<'a, T, P> => &'a mut [T], |it| {
        let rest = it.0.take()?;
        let Some(at) = rest.iter().position(&mut it.1) else { return Some(rest) };
        let (piece, rest) = rest.split_at_mut(at);
        it.0 = Some(&mut rest[1..]);
        Some(piece)
    };
    ['a, T, P: FnMut(&T) -> bool] SplitInclusive<'a, T, P> => &'a [T], |it| {
        it.0.first()?;
        let piece;
        (piece, it.0) = it.0.split_at(it.0.iter().position(&mut it.1).map_or(it.0.len(), |at| at + 1));
        Some(piece)
    };
    ['a, T, const N: usize] ArrayWindows<'a, T, N> => &'a [T; N], |it| {
        iter::Iterator::next(&mut it.0)?.first_chunk()
    }, iter::Iterator::size_hint(&it.0);
    ['a, T, P: FnMut(&T) -> bool] SplitN<'a, T, P> => &'a [T], |it| {
        it.1 = it.1.checked_sub(1)?;
        if it.1 == 0 { it.0.0.take() } else { iter::Iterator::next(&mut it.0) }
    };
    ['a, T, P: FnMut(&T, &T) -> bool] ChunkBy<'a, T, P> => &'a [T], |it| {
        it.0.first()?;
        let (chunk, len) = (it.0, 1 + it.0.windows(2).take_while(|pair| it.1(&pair[0], &pair[1])).count());
        it.0 = &chunk[len..];
        Some(&chunk[..len])
    };
}

pub trait Join<Separator> {
    type Output;

    fn join(parts: &Self, separator: Separator) -> Self::Output;
}

macro_rules! joins {
    ($([$($generics:tt)*] $View:ty, $Separator:ty => $Output:ty, |$all:ident, $separator:ident| $between:expr, $append:ident;)+) => {
        $(impl<V: std::borrow::Borrow<$View>, $($generics)*> Join<$Separator> for [V] {
            type Output = $Output;

            fn join(parts: &[V], $separator: $Separator) -> $Output {
                let mut $all = <$Output>::new();
                for (index, part) in parts.iter().enumerate() {
                    if index > 0 {
                        $between;
                    }
                    $all.$append(part.borrow());
                }
                $all
            }
        })+
    };
}

joins! {
    [] str, &str => String, |all, separator| all.push_str(separator), push_str;
    [T: Clone] [T], &T => Vec<T>, |all, separator| all.push(separator.clone()), extend_from_slice;
    [T: Clone] [T], &[T] => Vec<T>, |all, separator| all.extend_from_slice(separator), extend_from_slice;
}

pub trait Concat<Item: ?Sized> {
    type Output;

    fn concat(parts: &Self) -> Self::Output;
}

impl<V: std::borrow::Borrow<str>> Concat<str> for [V] {
    type Output = String;

    fn concat(parts: &[V]) -> String {
        Join::join(parts, "")
    }
}

impl<V: std::borrow::Borrow<[T]>, T: Clone> Concat<T> for [V] {
    type Output = Vec<T>;

    fn concat(parts: &[V]) -> Vec<T> {
        <[V] as Join<&[T]>>::join(parts, &[])
    }
}
