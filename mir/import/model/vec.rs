use std::borrow::{BorrowMut, Cow};
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ops::{Deref, DerefMut, Index, IndexMut, RangeBounds};
use std::ptr::{self, NonNull};
use std::slice::SliceIndex;

use crate::intrinsics::{self, Offset};
use crate::like::{conversions, iterable, like, methods};

/// Memory for `capacity` elements, which frees but never drops them.
struct Buffer<T> {
    start: NonNull<T>,
    capacity: usize,
}

impl<T> Buffer<T> {
    fn at(&self, index: usize) -> *mut T {
        Offset(intrinsics::transmute(self.start), index)
    }

    fn resize(&mut self, capacity: usize) {
        let (size, align) = (size_of::<T>(), align_of::<T>());
        let (bytes, overflowed) = intrinsics::MulWithOverflow(capacity, size);
        assert!(!overflowed && bytes <= isize::MAX as usize - (align - 1), "capacity overflow");
        let (old, old_bytes) = (self.at(0) as *mut u8, self.capacity * size);
        let start = match (old_bytes, bytes) {
            (0, 0) => old,
            (0, _) => intrinsics::alloc(bytes, align),
            (_, 0) => {
                intrinsics::dealloc(old, old_bytes, align);
                intrinsics::transmute(align)
            }
            _ => intrinsics::realloc(old, old_bytes, align, bytes),
        };
        (self.start, self.capacity) = (intrinsics::transmute(start), capacity);
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        let bytes = self.capacity * size_of::<T>();
        if bytes != 0 {
            intrinsics::dealloc(self.at(0) as *mut u8, bytes, align_of::<T>());
        }
    }
}

pub struct Vec<T> {
    buffer: Buffer<T>,
    len: usize,
}

pub fn from_elem<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut all = Vec::with_capacity(len);
    if intrinsics::is_scalar::<T>() && len > 0 {
        all.push(value);
        while all.len < len {
            let count = all.len.min(len - all.len);
            intrinsics::copy_nonoverlapping(all.as_ptr(), all.buffer.at(all.len), count);
            all.len += count;
        }
    } else {
        all.resize(len, value);
    }
    all
}

impl<T> Vec<T> {
    methods! {
        fn new() -> Self = Vec::from_raw_parts(ptr::dangling_mut(), 0, 0);
        fn len(&self) -> usize = self.len;
        fn is_empty(&self) -> bool = self.len == 0;
        fn capacity(&self) -> usize = if size_of::<T>() == 0 { usize::MAX } else { self.buffer.capacity };
        fn as_ptr(&self) -> *const T = self.buffer.at(0);
        fn as_mut_ptr(&mut self) -> *mut T = self.buffer.at(0);
        fn as_slice(&self) -> &[T] = unsafe { &*self.part(0, self.len) };
        fn as_mut_slice(&mut self) -> &mut [T] = unsafe { &mut *self.part(0, self.len) };
        fn set_len(&mut self, len: usize) = self.len = len;
        fn clear(&mut self) = self.truncate(0);
        fn push_mut(&mut self, value: T) -> &mut T = { let at = self.len; self.insert_mut(at, value) };
        fn insert_mut(&mut self, at: usize, value: T) -> &mut T = { self.insert(at, value); &mut self[at] };
        fn shrink_to_fit(&mut self) = self.shrink_to(0);
        fn leak['a](self) -> &'a mut [T] = unsafe { &mut *ManuallyDrop::new(self).as_mut_slice_pointer() };
        fn spare_capacity_mut(&mut self) -> &mut [MaybeUninit<T>] =
            unsafe { &mut *(self.part(self.len, self.capacity()) as *mut [MaybeUninit<T>]) };
        fn retain[F: FnMut(&T) -> bool](&mut self, mut keep: F) = self.retain_mut(move |it| keep(it));
        fn dedup_by_key[F: FnMut(&mut T) -> K, K: PartialEq](&mut self, mut key: F) =
            self.dedup_by(move |a, b| key(a) == key(b));
        fn pop_if[F: FnOnce(&mut T) -> bool](&mut self, wanted: F) -> Option<T> =
            if wanted(self.last_mut()?) { self.pop() } else { None };
    }

    fn part(&self, start: usize, end: usize) -> *mut [T] {
        intrinsics::aggregate_raw_ptr(self.buffer.at(start), end - start)
    }

    fn as_mut_slice_pointer(&self) -> *mut [T] {
        self.part(0, self.len)
    }

    pub fn from_raw_parts(start: *mut T, len: usize, capacity: usize) -> Self {
        Vec { buffer: Buffer { start: intrinsics::transmute(start), capacity }, len }
    }

    pub fn into_raw_parts(self) -> (*mut T, usize, usize) {
        let mut this = ManuallyDrop::new(self);
        (this.as_mut_ptr(), this.len, this.capacity())
    }

    pub fn with_capacity(capacity: usize) -> Self {
        let mut all = Vec::new();
        all.buffer.resize(capacity);
        all
    }

    pub fn reserve(&mut self, more: usize) {
        if more > self.capacity() - self.len {
            let least = match size_of::<T>() {
                1 => 8,
                ..=1024 => 4,
                _ => 1,
            };
            self.reserve_exact(
                more.max((2 * self.buffer.capacity).max(least).saturating_sub(self.len)),
            );
        }
    }

    pub fn reserve_exact(&mut self, more: usize) {
        if more > self.capacity() - self.len {
            assert!(more <= usize::MAX - self.len, "capacity overflow");
            self.buffer.resize(self.len + more);
        }
    }

    pub fn shrink_to(&mut self, least: usize) {
        if self.len.max(least) < self.buffer.capacity {
            self.buffer.resize(self.len.max(least));
        }
    }

    pub fn into_boxed_slice(mut self) -> Box<[T]> {
        self.shrink_to_fit();
        unsafe { Box::from_raw(ManuallyDrop::new(self).as_mut_slice_pointer()) }
    }

    pub fn push(&mut self, value: T) {
        if self.len == self.buffer.capacity {
            self.reserve(1);
        }
        intrinsics::write_via_move(self.buffer.at(self.len), value);
        self.len += 1;
    }

    pub fn pop(&mut self) -> Option<T> {
        if self.len == 0 {
            return None;
        }
        self.len -= 1;
        Some(intrinsics::read_via_copy(self.buffer.at(self.len)))
    }

    pub fn insert(&mut self, index: usize, value: T) {
        let len = self.len;
        assert!(index <= len, "insertion index (is {index}) should be <= len (is {len})");
        self.reserve(1);
        intrinsics::copy(self.buffer.at(index), self.buffer.at(index + 1), len - index);
        intrinsics::write_via_move(self.buffer.at(index), value);
        self.len += 1;
    }

    pub fn remove(&mut self, index: usize) -> T {
        let len = self.len;
        assert!(index < len, "removal index (is {index}) should be < len (is {len})");
        let value = intrinsics::read_via_copy(self.buffer.at(index));
        intrinsics::copy(self.buffer.at(index + 1), self.buffer.at(index), len - index - 1);
        self.len -= 1;
        value
    }

    pub fn swap_remove(&mut self, index: usize) -> T {
        let len = self.len;
        assert!(index < len, "swap_remove index (is {index}) should be < len (is {len})");
        let value = intrinsics::read_via_copy(self.buffer.at(index));
        intrinsics::copy(self.buffer.at(len - 1), self.buffer.at(index), 1);
        self.len -= 1;
        value
    }

    pub fn truncate(&mut self, len: usize) {
        if len < self.len {
            let rest = self.part(len, self.len);
            self.len = len;
            intrinsics::drop_in_place(rest);
        }
    }

    /// The caller gives up the elements.
    pub fn append_raw(&mut self, start: *const T, count: usize) {
        self.reserve(count);
        intrinsics::copy_nonoverlapping(start, self.buffer.at(self.len), count);
        self.len += count;
    }

    pub fn append(&mut self, other: &mut Self) {
        self.append_raw(other.as_ptr(), other.len);
        other.len = 0;
    }

    pub fn split_off(&mut self, at: usize) -> Self {
        let len = self.len;
        assert!(at <= len, "`at` split index (is {at}) should be <= len (is {len})");
        let mut rest = Vec::with_capacity(len - at);
        rest.append_raw(self.buffer.at(at), len - at);
        self.len = at;
        rest
    }

    pub fn resize_with<F: FnMut() -> T>(&mut self, len: usize, mut make: F) {
        self.truncate(len);
        self.reserve(len - self.len);
        while self.len < len {
            self.push(make());
        }
    }

    pub fn retain_mut<F: FnMut(&mut T) -> bool>(&mut self, mut keep: F) {
        self.extract_if(.., move |it| !keep(it)).for_each(drop);
    }

    pub fn dedup_by<F: FnMut(&mut T, &mut T) -> bool>(&mut self, mut is_same: F) {
        let mut gap = Gap::new(self, 0);
        while gap.end < gap.len {
            let (next, kept) = (gap.all.buffer.at(gap.end), gap.all.len);
            let is_repeat =
                kept > 0 && unsafe { is_same(&mut *next, &mut *gap.all.buffer.at(kept - 1)) };
            gap.pass(is_repeat);
        }
    }

    pub fn drain<R: RangeBounds<usize>>(&mut self, range: R) -> Drain<'_, T> {
        let (start, end) = crate::slice::checked_limits(range, self.len);
        let rest = Owned { next: self.buffer.at(start), len: end - start };
        let mut gap = Gap::new(self, start);
        gap.end = end;
        Drain { rest, gap }
    }

    pub fn extract_if<F: FnMut(&mut T) -> bool, R: RangeBounds<usize>>(
        &mut self,
        range: R,
        wanted: F,
    ) -> ExtractIf<'_, T, F> {
        let (start, end) = crate::slice::checked_limits(range, self.len);
        ExtractIf { gap: Gap::new(self, start), end, wanted }
    }

    pub fn splice<R: RangeBounds<usize>, I: IntoIterator<Item = T>>(
        &mut self,
        range: R,
        items: I,
    ) -> Splice<'_, I::IntoIter> {
        Splice(self.drain(range), items.into_iter())
    }
}

impl<T: Clone> Vec<T> {
    pub fn resize(&mut self, len: usize, value: T) {
        self.truncate(len);
        if len > self.len {
            self.reserve(len - self.len);
            self.resize_with(len - 1, || value.clone());
            self.push(value);
        }
    }

    pub fn extend_from_slice(&mut self, values: &[T]) {
        if intrinsics::is_scalar::<T>() {
            return self.append_raw(values.as_ptr(), values.len());
        }
        self.reserve(values.len());
        for value in values {
            self.push(value.clone());
        }
    }

    pub fn extend_from_within<R: RangeBounds<usize>>(&mut self, range: R) {
        let (start, end) = crate::slice::checked_limits(range, self.len);
        self.reserve(end - start);
        self.extend_from_slice(unsafe { &*self.part(start, end) });
    }
}

impl<T: PartialEq> Vec<T> {
    pub fn dedup(&mut self) {
        self.dedup_by(|a, b| a == b)
    }
}

impl<T> Drop for Vec<T> {
    fn drop(&mut self) {
        intrinsics::drop_in_place(self.part(0, self.len))
    }
}

/// A vector that ends, for now, before a gap. What lay from `end` to `len` closes it at last.
struct Gap<'a, T> {
    all: &'a mut Vec<T>,
    end: usize,
    len: usize,
}

impl<'a, T> Gap<'a, T> {
    fn new(all: &'a mut Vec<T>, at: usize) -> Self {
        Gap { len: mem::replace(&mut all.len, at), all, end: at }
    }

    /// Takes out the element after the gap, or else moves it before the gap.
    fn pass(&mut self, is_taken: bool) -> Option<T> {
        let next = self.all.buffer.at(self.end);
        self.end += 1;
        if is_taken {
            return Some(intrinsics::read_via_copy(next));
        }
        intrinsics::copy(next, self.all.buffer.at(self.all.len), 1);
        self.all.len += 1;
        None
    }

    fn close(&mut self) {
        let (buffer, count) = (&self.all.buffer, self.len - self.end);
        intrinsics::copy(buffer.at(self.end), buffer.at(self.all.len), count);
        (self.all.len, self.end) = (self.all.len + count, self.len);
    }
}

impl<T> Drop for Gap<'_, T> {
    fn drop(&mut self) {
        if self.end < self.len {
            self.close();
        }
    }
}

/// Elements that are owned where they lie.
struct Owned<T> {
    next: *mut T,
    len: usize,
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        intrinsics::drop_in_place(ptr::slice_from_raw_parts_mut(self.next, self.len))
    }
}

pub struct IntoIter<T> {
    rest: Owned<T>,
    buffer: Buffer<T>,
}

pub struct Drain<'a, T> {
    rest: Owned<T>,
    gap: Gap<'a, T>,
}

macro_rules! owning {
    ($($Iter:ty),+) => {
        $(impl<T> $Iter {
            pub fn as_slice(&self) -> &[T] {
                unsafe { std::slice::from_raw_parts(self.rest.next, self.rest.len) }
            }

            pub fn as_mut_slice(&mut self) -> &mut [T] {
                unsafe { std::slice::from_raw_parts_mut(self.rest.next, self.rest.len) }
            }
        }

        impl<T> Iterator for $Iter {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                if self.rest.len == 0 {
                    return None;
                }
                let first = self.rest.next;
                (self.rest.next, self.rest.len) = (Offset(first, 1_usize), self.rest.len - 1);
                Some(intrinsics::read_via_copy(first))
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                crate::iter::exactly(self.rest.len)
            }
        }

        impl<T> DoubleEndedIterator for $Iter {
            fn next_back(&mut self) -> Option<T> {
                self.rest.len = self.rest.len.checked_sub(1)?;
                Some(intrinsics::read_via_copy(Offset(self.rest.next, self.rest.len)))
            }
        })+
    };
}
owning!(IntoIter<T>, Drain<'_, T>);

impl<T: Clone> Clone for IntoIter<T> {
    fn clone(&self) -> Self {
        Vec::copy_of(self.as_slice()).into_iter()
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for IntoIter<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("IntoIter").field(&self.as_slice()).finish()
    }
}

pub struct ExtractIf<'a, T, F> {
    gap: Gap<'a, T>,
    end: usize,
    wanted: F,
}

impl<T, F: FnMut(&mut T) -> bool> Iterator for ExtractIf<'_, T, F> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        while self.gap.end < self.end {
            let is_wanted = (self.wanted)(unsafe { &mut *self.gap.all.buffer.at(self.gap.end) });
            if let taken @ Some(_) = self.gap.pass(is_wanted) {
                return taken;
            }
        }
        None
    }
}

pub struct Splice<'a, I: Iterator>(Drain<'a, I::Item>, I);

impl<I: Iterator> Iterator for Splice<'_, I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }
}

impl<I: Iterator> Drop for Splice<'_, I> {
    fn drop(&mut self) {
        self.0.by_ref().for_each(drop);
        let (at, gap) = (self.0.gap.all.len, &mut self.0.gap);
        gap.close();
        self.0.rest.next = ptr::dangling_mut();
        let mut after = gap.all.split_off(at);
        gap.all.extend(&mut self.1);
        gap.all.append(&mut after);
    }
}

iterable! {
    [T] Vec<T> => IntoIter<T>, T, |all| {
        let all = ManuallyDrop::new(all);
        IntoIter { rest: Owned { next: all.buffer.at(0), len: all.len }, buffer: intrinsics::read_via_copy(&all.buffer) }
    };
    ['a, T] &'a Vec<T> => std::slice::Iter<'a, T>, &'a T, |all| all.iter();
    ['a, T] &'a mut Vec<T> => std::slice::IterMut<'a, T>, &'a mut T, |all| all.iter_mut();
}

impl<T> Extend<T> for Vec<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        let items = items.into_iter();
        self.reserve(items.size_hint().0);
        for item in items {
            self.push(item);
        }
    }
}

impl<'a, T: Copy> Extend<&'a T> for Vec<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.extend(items.into_iter().copied())
    }
}

impl<T> FromIterator<T> for Vec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = items.into_iter();
        let mut all = Vec::with_capacity(items.size_hint().0);
        all.extend(items);
        all
    }
}

impl<T> Deref for Vec<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        unsafe { &*self.part(0, self.len) }
    }
}

impl<T> DerefMut for Vec<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        unsafe { &mut *self.part(0, self.len) }
    }
}

impl<T, I: SliceIndex<[T]>> Index<I> for Vec<T> {
    type Output = I::Output;

    fn index(&self, index: I) -> &I::Output {
        Index::index(unsafe { &*self.part(0, self.len) }, index)
    }
}

impl<T, I: SliceIndex<[T]>> IndexMut<I> for Vec<T> {
    fn index_mut(&mut self, index: I) -> &mut I::Output {
        IndexMut::index_mut(unsafe { &mut *self.part(0, self.len) }, index)
    }
}

impl<T> Default for Vec<T> {
    fn default() -> Self {
        Vec::new()
    }
}

impl<T: Clone> Vec<T> {
    pub fn copy_of(values: &[T]) -> Self {
        let mut all = Vec::with_capacity(values.len());
        all.extend_from_slice(values);
        all
    }
}

impl<T: Clone> Clone for Vec<T> {
    fn clone(&self) -> Self {
        Vec::copy_of(self)
    }
}

like!([T] Vec<T> => [T]: Hash Debug AsRef);

impl<T> AsMut<[T]> for Vec<T> {
    fn as_mut(&mut self) -> &mut [T] {
        self
    }
}

impl<T> BorrowMut<[T]> for Vec<T> {
    fn borrow_mut(&mut self) -> &mut [T] {
        self
    }
}

impl<T> AsRef<Vec<T>> for Vec<T> {
    fn as_ref(&self) -> &Self {
        self
    }
}

macro_rules! equal {
    ($([$($generics:tt)*] $Left:ty, $Right:ty;)+) => {
        $(impl<A: PartialEq<B>, B, $($generics)*> PartialEq<$Right> for $Left {
            fn eq(&self, other: &$Right) -> bool {
                <[A]>::eq(&self[..], &other[..])
            }
        })+
    };
}

equal! {
    [] Vec<A>, Vec<B>;
    [] Vec<A>, [B];
    [] Vec<A>, &[B];
    [] Vec<A>, &mut [B];
    [] [A], Vec<B>;
    [] &[A], Vec<B>;
    [] &mut [A], Vec<B>;
    [const N: usize] Vec<A>, [B; N];
    [const N: usize] Vec<A>, &[B; N];
}

impl<T: Eq> Eq for Vec<T> {}

impl<T: PartialOrd> PartialOrd for Vec<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        <[T]>::partial_cmp(self, other)
    }
}

impl<T: Ord> Ord for Vec<T> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        <[T] as Ord>::cmp(self, other)
    }
}

conversions! {
    [T: Clone] &[T] => Vec<T>, |values| Vec::copy_of(values);
    [T: Clone] &mut [T] => Vec<T>, |values| Vec::copy_of(values);
    [T: Clone, const N: usize] &[T; N] => Vec<T>, |values| Vec::copy_of(values);
    [T, const N: usize] [T; N] => Vec<T>, |values| intrinsics::transmute((Box::new(values) as Box<[T]>).into_vec());
    [T] Box<[T]> => Vec<T>, |values| intrinsics::transmute(values.into_vec());
    [T] Vec<T> => Box<[T]>, |all| all.into_boxed_slice();
    [T: Clone] Cow<'_, [T]> => Vec<T>, |values| intrinsics::transmute(values.into_owned());
    [] &str => Vec<u8>, |text| Vec::copy_of(text.as_bytes());
}

impl<T, const N: usize> TryFrom<Vec<T>> for [T; N] {
    type Error = Vec<T>;

    fn try_from(mut all: Vec<T>) -> Result<[T; N], Vec<T>> {
        if all.len != N {
            return Err(all);
        }
        all.len = 0;
        Ok(intrinsics::read_via_copy(all.as_ptr().cast()))
    }
}
