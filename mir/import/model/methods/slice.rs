use std::cmp::Ordering;
use std::marker::PhantomData;
use std::ops::{Range, RangeBounds};

use super::int::methods;
use crate::intrinsics;
use crate::slice::*;

methods! { Sized:
    fn len(slice: &[T]) -> usize = intrinsics::PtrMetadata(slice);
    fn is_empty(slice: &[T]) -> bool = len(slice) == 0;
    fn as_ptr(slice: &[T]) -> *const T = slice as *const [T] as *const T;
    fn as_mut_ptr(slice: &mut [T]) -> *mut T = slice as *mut [T] as *mut T;
    fn as_ptr_range(slice: &[T]) -> Range<*const T> =
        as_ptr(slice)..intrinsics::Offset(as_ptr(slice), len(slice));
    fn first(slice: &[T]) -> Option<&T> = if let [it, ..] = slice { Some(it) } else { None };
    fn first_mut(slice: &mut [T]) -> Option<&mut T> =
        if let [it, ..] = slice { Some(it) } else { None };
    fn last(slice: &[T]) -> Option<&T> = if let [.., it] = slice { Some(it) } else { None };
    fn last_mut(slice: &mut [T]) -> Option<&mut T> =
        if let [.., it] = slice { Some(it) } else { None };
    fn split_first(slice: &[T]) -> Option<(&T, &[T])> =
        if let [it, rest @ ..] = slice { Some((it, rest)) } else { None };
    fn split_first_mut(slice: &mut [T]) -> Option<(&mut T, &mut [T])> =
        if let [it, rest @ ..] = slice { Some((it, rest)) } else { None };
    fn split_last(slice: &[T]) -> Option<(&T, &[T])> =
        if let [rest @ .., it] = slice { Some((it, rest)) } else { None };
    fn split_last_mut(slice: &mut [T]) -> Option<(&mut T, &mut [T])> =
        if let [rest @ .., it] = slice { Some((it, rest)) } else { None };
    fn split_at(slice: &[T], mid: usize) -> (&[T], &[T]) =
        crate::panicking::or_panic(split_at_checked(slice, mid), "mid > len");
    fn split_at_checked(slice: &[T], mid: usize) -> Option<(&[T], &[T])> =
        Some((slice.get(..mid)?, &slice[mid..]));
    fn iter(slice: &[T]) -> Iter<'_, T> = Iter(Rest::of(slice), PhantomData);
    fn iter_mut(slice: &mut [T]) -> IterMut<'_, T> =
        IterMut(Rest::of(slice as *mut [T]), PhantomData);
    fn swap(slice: &mut [T], a: usize, b: usize) -> () =
        crate::ptr::swap(&raw mut slice[a], &raw mut slice[b]);
}

methods! { PartialEq:
    fn contains(slice: &[T], wanted: &T) -> bool = slice.iter().any(move |it| *it == *wanted);
    fn starts_with(slice: &[T], prefix: &[T]) -> bool = slice.get(..prefix.len()) == Some(prefix);
    fn ends_with(slice: &[T], suffix: &[T]) -> bool =
        slice.len() >= suffix.len() && slice[slice.len() - suffix.len()..] == *suffix;
}

methods! { Ord:
    fn sort(slice: &mut [T]) -> () = stable_sort(slice, T::lt);
    fn sort_unstable(slice: &mut [T]) -> () = sort(slice);
    fn is_sorted(slice: &[T]) -> bool = slice.windows(2).all(|pair| pair[0] <= pair[1]);
    fn binary_search(slice: &[T], wanted: &T) -> Result<usize, usize> =
        binary_search_by(slice, move |it| it.cmp(wanted));
}

pub fn get<T, I: SliceIndex<[T]>>(slice: &[T], index: I) -> Option<&I::Output> {
    if index.is_within(slice) {
        Some(get_unchecked(slice, index))
    } else {
        None
    }
}

pub fn get_mut<T, I: SliceIndex<[T]>>(slice: &mut [T], index: I) -> Option<&mut I::Output> {
    if index.is_within(slice) {
        Some(get_unchecked_mut(slice, index))
    } else {
        None
    }
}

pub fn get_unchecked<T, I: SliceIndex<[T]>>(slice: &[T], index: I) -> &I::Output {
    unsafe { &*index.locate(slice as *const [T] as *mut [T]) }
}

pub fn get_unchecked_mut<T, I: SliceIndex<[T]>>(slice: &mut [T], index: I) -> &mut I::Output {
    unsafe { &mut *index.locate(slice) }
}

pub fn split_at_mut<T>(slice: &mut [T], mid: usize) -> (&mut [T], &mut [T]) {
    let (len, start) = (slice.len(), slice.as_mut_ptr());
    assert!(mid <= len, "mid > len");
    unsafe { (from_raw_parts_mut(start, mid), from_raw_parts_mut(start.add(mid), len - mid)) }
}

macro_rules! chunking {
    ($($method:ident $Chunks:ident $is_exact:literal $split:ident $Raw:ty $(, $mut:tt)?;)+) => {
        $(pub fn $method<T>(slice: &$($mut)? [T], size: usize) -> $Chunks<'_, T> {
            assert!(size != 0, "chunk size must be non-zero");
            let end = slice.len() - if $is_exact { slice.len() % size } else { 0 };
            let (chunked, remainder) = $split(slice, end);
            $Chunks { rest: Rest::of(chunked as $Raw), size, remainder }
        })+
    };
}

chunking! {
    chunks Chunks false split_at *const [T];
    chunks_exact ChunksExact true split_at *const [T];
    chunks_mut ChunksMut false split_at_mut *mut [T], mut;
    chunks_exact_mut ChunksExactMut true split_at_mut *mut [T], mut;
}

pub fn windows<T>(slice: &[T], size: usize) -> Windows<'_, T> {
    if size == 0 {
        crate::panicking::panic_str("window size must be non-zero")
    }
    Windows { rest: slice, size }
}

pub fn reverse<T>(slice: &mut [T]) {
    for i in 0..slice.len() / 2 {
        swap(slice, i, slice.len() - 1 - i);
    }
}

pub fn rotate_left<T>(slice: &mut [T], mid: usize) {
    assert!(mid <= slice.len(), "assertion failed: mid <= self.len()");
    reverse(&mut slice[..mid]);
    reverse(&mut slice[mid..]);
    reverse(slice);
}

pub fn rotate_right<T>(slice: &mut [T], count: usize) {
    assert!(count <= slice.len(), "assertion failed: k <= self.len()");
    rotate_left(slice, slice.len() - count);
}

pub fn fill<T: Clone>(slice: &mut [T], value: T) {
    if let [rest @ .., last] = slice {
        rest.iter_mut().for_each(|it| it.clone_from(&value));
        *last = value;
    }
}

pub fn fill_with<T, F: FnMut() -> T>(slice: &mut [T], mut f: F) {
    slice.iter_mut().for_each(move |it| *it = f());
}

pub fn copy_from_slice<T>(slice: &mut [T], source: &[T]) {
    let (to, from) = (slice.len(), source.len());
    assert!(
        to == from,
        "copy_from_slice: source slice length ({from}) does not match destination slice length ({to})"
    );
    intrinsics::copy_nonoverlapping(source.as_ptr(), slice.as_mut_ptr(), to);
}

pub fn clone_from_slice<T: Clone>(slice: &mut [T], source: &[T]) {
    assert!(slice.len() == source.len(), "destination and source slices have different lengths");
    for i in 0..slice.len() {
        slice[i].clone_from(&source[i]);
    }
}

pub fn swap_with_slice<T>(slice: &mut [T], other: &mut [T]) {
    assert!(slice.len() == other.len(), "destination and source slices have different lengths");
    for i in 0..slice.len() {
        std::mem::swap(&mut slice[i], &mut other[i]);
    }
}

pub fn copy_within<T, R: RangeBounds<usize>>(slice: &mut [T], source: R, to: usize) {
    let (from, end) = limits(&source, slice.len());
    let count = slice[from..end].len();
    assert!(to <= slice.len() - count, "dest is out of bounds");
    let start = slice.as_mut_ptr();
    unsafe { intrinsics::copy(start.add(from), start.add(to), count) }
}

/// Up to this length, sorting by insertion takes the fewest steps.
const SHORT: usize = 20;

/// The unstable sorts are allowed to be stable. No element moves before a longer slice's order is
/// known, so a comparison that panics loses none.
fn stable_sort<T>(slice: &mut [T], mut is_less: impl FnMut(&T, &T) -> bool) {
    if slice.len() > SHORT {
        let order = merged_order(slice.len(), &mut |a, b| is_less(&slice[a], &slice[b]));
        return permute(slice, &order);
    }
    for mut i in 1..slice.len() {
        while i > 0 && is_less(&slice[i], &slice[i - 1]) {
            swap(slice, i, i - 1);
            i -= 1;
        }
    }
}

fn merged_order(len: usize, is_less: &mut dyn FnMut(usize, usize) -> bool) -> Vec<usize> {
    let (mut order, mut spare, mut run) = ((0..len).collect::<Vec<_>>(), vec![0; len], 1);
    while run < len {
        let (from, to, mut at) = (&order[..], &mut spare[..], 0);
        while at < len {
            let (mid, end) = (len.min(at + run), len.min(at + 2 * run));
            let (mut left, mut right) = (at, mid);
            while at < end {
                if left == mid || right < end && is_less(from[right], from[left]) {
                    (to[at], right) = (from[right], right + 1);
                } else {
                    (to[at], left) = (from[left], left + 1);
                }
                at += 1;
            }
        }
        (order, spare, run) = (spare, order, 2 * run);
    }
    order
}

fn permute<T>(slice: &mut [T], order: &[usize]) {
    let (start, mut sorted) = (as_mut_ptr(slice), Vec::<T>::with_capacity(order.len()));
    for (to, from) in order.iter().enumerate() {
        intrinsics::copy(
            intrinsics::Offset(start, *from),
            intrinsics::Offset(sorted.as_mut_ptr(), to),
            1,
        );
    }
    intrinsics::copy(sorted.as_ptr(), start, order.len());
}

pub fn sort_by_cached_key<T, K: Ord, F: FnMut(&T) -> K>(slice: &mut [T], key: F) {
    let keys: Vec<K> = slice.iter().map(key).collect();
    permute(slice, &merged_order(keys.len(), &mut |a, b| keys[a] < keys[b]));
}

pub fn sort_by<T, F: FnMut(&T, &T) -> Ordering>(slice: &mut [T], mut order: F) {
    stable_sort(slice, move |a, b| order(a, b).is_lt());
}

pub fn sort_by_key<T, K: Ord, F: FnMut(&T) -> K>(slice: &mut [T], mut key: F) {
    stable_sort(slice, move |a, b| key(a) < key(b));
}

pub fn sort_unstable_by<T, F: FnMut(&T, &T) -> Ordering>(slice: &mut [T], order: F) {
    sort_by(slice, order);
}

pub fn sort_unstable_by_key<T, K: Ord, F: FnMut(&T) -> K>(slice: &mut [T], key: F) {
    sort_by_key(slice, key);
}

pub fn partition_point<T, P: FnMut(&T) -> bool>(slice: &[T], mut is_before: P) -> usize {
    let (mut low, mut high) = (0, slice.len());
    while low < high {
        let mid = low + (high - low) / 2;
        if is_before(&slice[mid]) {
            low = mid + 1
        } else {
            high = mid
        }
    }
    low
}

/// Of equal elements this finds the last.
pub fn binary_search_by<T, F: FnMut(&T) -> Ordering>(
    slice: &[T],
    mut order: F,
) -> Result<usize, usize> {
    let after = partition_point(slice, |it| order(it).is_le());
    if after > 0 && order(&slice[after - 1]).is_eq() {
        Ok(after - 1)
    } else {
        Err(after)
    }
}

pub fn binary_search_by_key<T, B: Ord, F: FnMut(&T) -> B>(
    slice: &[T],
    wanted: &B,
    mut key: F,
) -> Result<usize, usize> {
    binary_search_by(slice, move |it| key(it).cmp(wanted))
}

crate::like::methods! {
    fn to_vec[T: Clone](slice: &[T]) -> Vec<T> = intrinsics::transmute(crate::vec::Vec::copy_of(slice));
    fn into_vec[T, Allocator](slice: Box<[T]>) -> Vec<T> =
        { let len = slice.len(); unsafe { Vec::from_raw_parts(Box::into_raw(slice) as *mut T, len, len) } };
    fn as_mut_ptr_range[T](slice: &mut [T]) -> Range<*mut T> =
        { let (len, start) = (slice.len(), as_mut_ptr(slice)); start..intrinsics::Offset(start, len) };
    fn split_at_mut_checked[T](slice: &mut [T], mid: usize) -> Option<(&mut [T], &mut [T])> =
        if mid <= slice.len() { Some(split_at_mut(slice, mid)) } else { None };
    fn first_chunk[T, const N: usize](slice: &[T]) -> Option<&[T; N]> = slice.get(..N)?.try_into().ok();
    fn last_chunk[T, const N: usize](slice: &[T]) -> Option<&[T; N]> = slice[slice.len().checked_sub(N)?..].try_into().ok();
    fn split_first_chunk[T, const N: usize](slice: &[T]) -> Option<(&[T; N], &[T])> = Some((first_chunk(slice)?, &slice[N..]));
    fn first_chunk_mut[T, const N: usize](slice: &mut [T]) -> Option<&mut [T; N]> = slice.get_mut(..N)?.try_into().ok();
    fn as_chunks[T, const N: usize](slice: &[T]) -> (&[[T; N]], &[T]) = {
        assert!(N != 0, "chunk size must be non-zero");
        let (whole, rest) = slice.split_at(slice.len() / N * N);
        (unsafe { from_raw_parts(as_ptr(whole).cast(), whole.len() / N) }, rest)
    };
    fn as_chunks_mut[T, const N: usize](slice: &mut [T]) -> (&mut [[T; N]], &mut [T]) = {
        assert!(N != 0, "chunk size must be non-zero");
        let count = slice.len() / N;
        let (whole, rest) = split_at_mut(slice, count * N);
        (unsafe { std::slice::from_raw_parts_mut(as_mut_ptr(whole).cast(), count) }, rest)
    };
    fn align_to[T, U](slice: &[T]) -> (&[T], &[U], &[T]) = {
        let (start, end, count) = aligned_part::<T, U>(slice);
        let middle = if count == 0 { &[] } else { unsafe { from_raw_parts(as_ptr(slice).add(start).cast(), count) } };
        (&slice[..start], middle, &slice[end..])
    };
    fn align_to_mut[T, U](slice: &mut [T]) -> (&mut [T], &mut [U], &mut [T]) = {
        let (start, end, count) = aligned_part::<T, U>(slice);
        let (rest, after) = split_at_mut(slice, end);
        let (before, middle) = split_at_mut(rest, start);
        let middle = if count == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(as_mut_ptr(middle).cast(), count) } };
        (before, middle, after)
    };
    fn last_chunk_mut[T, const N: usize](slice: &mut [T]) -> Option<&mut [T; N]> =
        { let start = slice.len().checked_sub(N)?; first_chunk_mut(&mut slice[start..]) };
    fn split_last_chunk[T, const N: usize](slice: &[T]) -> Option<(&[T], &[T; N])> =
        Some((&slice[..slice.len().checked_sub(N)?], last_chunk(slice)?));
    fn as_array[T, const N: usize](slice: &[T]) -> Option<&[T; N]> = slice.try_into().ok();
    fn as_mut_array[T, const N: usize](slice: &mut [T]) -> Option<&mut [T; N]> = slice.try_into().ok();
    fn as_flattened_mut[T: Array](slice: &mut [T]) -> &mut [T::Element] =
        { let len = slice.len() * T::LEN; unsafe { std::slice::from_raw_parts_mut(as_mut_ptr(slice).cast(), len) } };
    fn split_at_unchecked[T](slice: &[T], mid: usize) -> (&[T], &[T]) = { intrinsics::assume(mid <= slice.len()); split_at(slice, mid) };
    fn split_at_mut_unchecked[T](slice: &mut [T], mid: usize) -> (&mut [T], &mut [T]) =
        { intrinsics::assume(mid <= slice.len()); split_at_mut(slice, mid) };
    fn array_windows[T, const N: usize](slice: &[T]) -> ArrayWindows<'_, T, N> = ArrayWindows(windows(slice, N));
    fn rsplit[T, F](slice: &[T], is_separator: F) -> RSplit<'_, T, F> = RSplit(Some(slice), is_separator);
    fn split_mut[T, F](slice: &mut [T], is_separator: F) -> SplitMut<'_, T, F> = SplitMut(Some(slice), is_separator);
    fn split_inclusive[T, F](slice: &[T], is_last: F) -> SplitInclusive<'_, T, F> = SplitInclusive(slice, is_last);
    fn as_flattened[T: Array](slice: &[T]) -> &[T::Element] = unsafe { from_raw_parts(as_ptr(slice).cast(), slice.len() * T::LEN) };
    fn rchunks[T](slice: &[T], size: usize) -> RChunks<'_, T> = { assert!(size != 0, "chunk size must be non-zero"); RChunks(slice, size) };
    fn split[T, F](slice: &[T], is_separator: F) -> Split<'_, T, F> = Split(Some(slice), is_separator);
    fn splitn[T, F](slice: &[T], count: usize, is_separator: F) -> SplitN<'_, T, F> = SplitN(split(slice, is_separator), count);
    fn chunk_by[T, F](slice: &[T], are_together: F) -> ChunkBy<'_, T, F> = ChunkBy(slice, are_together);
    fn is_sorted_by[T, F: FnMut(&T, &T) -> bool](slice: &[T], mut in_order: F) -> bool = slice.windows(2).all(|pair| in_order(&pair[0], &pair[1]));
    fn is_sorted_by_key[T, F: FnMut(&T) -> K, K: PartialOrd](slice: &[T], key: F) -> bool = slice.iter().map(key).is_sorted();

    fn is_ascii[T](bytes: &[u8]) -> bool = bytes.iter().all(u8::is_ascii);
    fn to_ascii_uppercase[T](bytes: &[u8]) -> Vec<u8> = bytes.iter().map(u8::to_ascii_uppercase).collect();
    fn to_ascii_lowercase[T](bytes: &[u8]) -> Vec<u8> = bytes.iter().map(u8::to_ascii_lowercase).collect();
    fn make_ascii_uppercase[T](bytes: &mut [u8]) = bytes.iter_mut().for_each(u8::make_ascii_uppercase);
    fn make_ascii_lowercase[T](bytes: &mut [u8]) = bytes.iter_mut().for_each(u8::make_ascii_lowercase);
    fn eq_ignore_ascii_case[T](a: &[u8], b: &[u8]) -> bool =
        a.iter().map(u8::to_ascii_lowercase).eq(b.iter().map(u8::to_ascii_lowercase));
}

pub trait Array {
    type Element;
    const LEN: usize;
}

impl<T, const N: usize> Array for [T; N] {
    type Element = T;
    const LEN: usize = N;
}

pub fn concat<T, Item>(parts: &[T]) -> <[T] as Concat<Item>>::Output
where
    [T]: Concat<Item>,
{
    Concat::concat(parts)
}

pub fn join<T, Separator>(parts: &[T], separator: Separator) -> <[T] as Join<Separator>>::Output
where
    [T]: Join<Separator>,
{
    Join::join(parts, separator)
}

pub fn repeat<T: Clone>(slice: &[T], count: usize) -> Vec<T> {
    let mut all = Vec::with_capacity(slice.len().checked_mul(count).expect("capacity overflow"));
    while all.len() < slice.len() * count {
        all.extend_from_slice(slice);
    }
    all
}

pub fn strip_prefix<'a, T: PartialEq, P: AsRef<[T]>>(
    slice: &'a [T],
    prefix: &P,
) -> Option<&'a [T]> {
    slice.starts_with(prefix.as_ref()).then(|| &slice[prefix.as_ref().len()..])
}

pub fn strip_suffix<'a, T: PartialEq, P: AsRef<[T]>>(
    slice: &'a [T],
    suffix: &P,
) -> Option<&'a [T]> {
    slice.ends_with(suffix.as_ref()).then(|| &slice[..slice.len() - suffix.as_ref().len()])
}

pub fn select_nth_unstable<T: Ord>(slice: &mut [T], index: usize) -> (&mut [T], &mut T, &mut [T]) {
    let len = slice.len();
    assert!(index < len, "partition_at_index index {index} greater than length of slice {len}");
    sort(slice);
    let (before, [nth, after @ ..]) = split_at_mut(slice, index) else { unreachable!() };
    (before, nth, after)
}

/// The start and end of the longest part that is a whole number of aligned `U`s, and that number.
fn aligned_part<T, U>(slice: &[T]) -> (usize, usize, usize) {
    let (from, to) = (size_of::<T>(), size_of::<U>());
    let start =
        if from == 0 || to == 0 { usize::MAX } else { as_ptr(slice).align_offset(align_of::<U>()) };
    if start > slice.len() {
        return (slice.len(), slice.len(), 0);
    }
    let mut len = slice.len() - start;
    while len * from % to != 0 {
        len -= 1;
    }
    (start, start + len, len * from / to)
}
