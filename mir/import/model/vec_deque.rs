use std::cmp::Ordering;
use std::iter::Chain;
use std::ops::{Index, IndexMut, RangeBounds};
use std::ptr::slice_from_raw_parts_mut;

use crate::intrinsics;
use crate::like::{collection, conversions, iterable, iterators, methods};

/// The elements lie in the spare capacity of a vector that stays empty, and wrap around its end.
pub struct VecDeque<T> {
    ring: Vec<T>,
    head: usize,
    len: usize,
}

impl<T> VecDeque<T> {
    methods! {
        fn new() -> Self = VecDeque { ring: Vec::new(), head: 0, len: 0 };
        fn with_capacity(capacity: usize) -> Self = VecDeque { ring: Vec::with_capacity(capacity), head: 0, len: 0 };
        fn len(&self) -> usize = self.len;
        fn is_empty(&self) -> bool = self.len == 0;
        fn capacity(&self) -> usize = self.ring.capacity();
        fn get(&self, index: usize) -> Option<&T> = if index < self.len { Some(unsafe { &*self.at(index) }) } else { None };
        fn get_mut(&mut self, index: usize) -> Option<&mut T> = if index < self.len { Some(unsafe { &mut *self.at(index) }) } else { None };
        fn front(&self) -> Option<&T> = self.get(0);
        fn front_mut(&mut self) -> Option<&mut T> = self.get_mut(0);
        fn back(&self) -> Option<&T> = self.get(self.len.wrapping_sub(1));
        fn back_mut(&mut self) -> Option<&mut T> = self.get_mut(self.len.wrapping_sub(1));
        fn as_slices(&self) -> (&[T], &[T]) = { let (a, b) = self.halves(); unsafe { (&*a, &*b) } };
        fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) = { let (a, b) = self.halves(); unsafe { (&mut *a, &mut *b) } };
        fn iter(&self) -> Iter<'_, T> = { let (a, b) = self.as_slices(); Iter(a.iter().chain(b)) };
        fn iter_mut(&mut self) -> IterMut<'_, T> = { let (a, b) = self.as_mut_slices(); IterMut(a.iter_mut().chain(b)) };
        fn swap(&mut self, a: usize, b: usize) = crate::ptr::swap(&raw mut self[a], &raw mut self[b]);
        fn clear(&mut self) = self.truncate(0);
        fn truncate(&mut self, len: usize) = self.as_vec(|all| all.truncate(len));
        fn shrink_to_fit(&mut self) = self.as_vec(Vec::shrink_to_fit);
        fn remove(&mut self, index: usize) -> Option<T> = self.as_vec(|all| (index < all.len()).then(|| all.remove(index)));
        fn insert(&mut self, index: usize, value: T) =
            { assert!(index <= self.len, "index out of bounds"); self.as_vec(|all| all.insert(index, value)) };
        fn retain[F: FnMut(&T) -> bool](&mut self, keep: F) = self.as_vec(|all| all.retain(keep));
        fn retain_mut[F: FnMut(&mut T) -> bool](&mut self, keep: F) = self.as_vec(|all| all.retain_mut(keep));
        fn split_off(&mut self, at: usize) -> Self = VecDeque::of(self.as_vec(|all| all.split_off(at)));
        fn append(&mut self, other: &mut Self) = self.extend(other.drain(..));
        fn drain[R: RangeBounds<usize>](&mut self, range: R) -> Drain<T> =
            Drain(self.as_vec(|all| all.drain(range).collect::<Vec<T>>()).into_iter());
        fn binary_search_by[F: FnMut(&T) -> Ordering](&self, order: F) -> Result<usize, usize> = {
            let (front, back) = self.as_slices();
            let mut order = order;
            match back.first().map(&mut order) {
                Some(Ordering::Equal) => Ok(front.len()),
                Some(Ordering::Less) => back.binary_search_by(order).map(|at| at + front.len()).map_err(|at| at + front.len()),
                _ => front.binary_search_by(order),
            }
        };
        fn partition_point[F: FnMut(&T) -> bool](&self, is_before: F) -> usize = {
            let mut is_before = is_before;
            self.binary_search_by(|it| if is_before(it) { Ordering::Less } else { Ordering::Greater }).unwrap_or_else(|at| at)
        };
        fn binary_search_by_key[B: Ord, F: FnMut(&T) -> B](&self, wanted: &B, key: F) -> Result<usize, usize> =
            { let mut key = key; self.binary_search_by(|it| key(it).cmp(wanted)) };
        fn swap_remove_back(&mut self, index: usize) -> Option<T> = { self.get(index)?; self.swap(index, self.len - 1); self.pop_back() };
        fn swap_remove_front(&mut self, index: usize) -> Option<T> = { self.get(index)?; self.swap(index, 0); self.pop_front() };
        fn pop_back_if[F: FnOnce(&mut T) -> bool](&mut self, is_taken: F) -> Option<T> = if is_taken(self.back_mut()?) { self.pop_back() } else { None };
        fn pop_front_if[F: FnOnce(&mut T) -> bool](&mut self, is_taken: F) -> Option<T> = if is_taken(self.front_mut()?) { self.pop_front() } else { None };
        fn resize_with[F: FnMut() -> T](&mut self, len: usize, make: F) = self.as_vec(|all| all.resize_with(len, make));
        fn rotate_left(&mut self, count: usize) = self.make_contiguous().rotate_left(count);
        fn rotate_right(&mut self, count: usize) = self.make_contiguous().rotate_right(count);
        fn make_contiguous(&mut self) -> &mut [T] = { self.as_vec(|_| ()); self.as_mut_slices().0 };
    }

    fn of(mut ring: Vec<T>) -> Self {
        let len = ring.len();
        unsafe { ring.set_len(0) };
        VecDeque { ring, head: 0, len }
    }

    fn wrapped(&self, index: usize) -> usize {
        let before_end = self.capacity() - self.head;
        if index < before_end {
            self.head + index
        } else {
            index - before_end
        }
    }

    fn at(&self, index: usize) -> *mut T {
        intrinsics::Offset(self.ring.as_ptr() as *mut T, self.wrapped(index))
    }

    fn halves(&self) -> (*mut [T], *mut [T]) {
        let first = self.len.min(self.capacity() - self.head);
        (
            slice_from_raw_parts_mut(self.at(0), first),
            slice_from_raw_parts_mut(self.ring.as_ptr() as *mut T, self.len - first),
        )
    }

    /// Moves the elements to the start of the ring, and lends that out as a vector of them.
    fn as_vec<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> R {
        struct Lent<'a, T>(&'a mut VecDeque<T>);

        impl<T> Drop for Lent<'_, T> {
            fn drop(&mut self) {
                self.0.len = self.0.ring.len();
                unsafe { self.0.ring.set_len(0) }
            }
        }

        if self.head != 0 {
            let (mut straight, (a, b)) = (Vec::<T>::with_capacity(self.capacity()), self.halves());
            intrinsics::copy(a as *const T, straight.as_mut_ptr(), a.len());
            intrinsics::copy(
                b as *const T,
                intrinsics::Offset(straight.as_mut_ptr(), a.len()),
                b.len(),
            );
            (self.ring, self.head) = (straight, 0);
        }
        unsafe { self.ring.set_len(self.len) };
        change(&mut Lent(self).0.ring)
    }

    pub fn reserve(&mut self, more: usize) {
        if more > self.capacity() - self.len {
            self.as_vec(|all| all.reserve(more));
        }
    }

    pub fn push_back(&mut self, value: T) {
        self.reserve(1);
        intrinsics::write_via_move(self.at(self.len), value);
        self.len += 1;
    }

    pub fn push_front(&mut self, value: T) {
        self.reserve(1);
        (self.head, self.len) = (self.wrapped(self.capacity() - 1), self.len + 1);
        intrinsics::write_via_move(self.at(0), value);
    }

    pub fn pop_back(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        Some(intrinsics::read_via_copy(self.at(self.len)))
    }

    pub fn pop_front(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let first = self.at(0);
        self.head = self.wrapped(1);
        Some(intrinsics::read_via_copy(first))
    }

    pub fn contains(&self, wanted: &T) -> bool
    where
        T: PartialEq,
    {
        self.iter().any(move |it| it == wanted)
    }

    pub fn binary_search(&self, wanted: &T) -> Result<usize, usize>
    where
        T: Ord,
    {
        self.binary_search_by(|it| it.cmp(wanted))
    }

    pub fn resize(&mut self, len: usize, value: T)
    where
        T: Clone,
    {
        self.as_vec(|all| all.resize(len, value))
    }
}

impl<T> Drop for VecDeque<T> {
    fn drop(&mut self) {
        self.clear()
    }
}

impl<T> Index<usize> for VecDeque<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        self.get(index).expect("Out of bounds access")
    }
}

impl<T> IndexMut<usize> for VecDeque<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        self.get_mut(index).expect("Out of bounds access")
    }
}

iterators! {
    Iter ['a, T] Chain<std::slice::Iter<'a, T>, std::slice::Iter<'a, T>> => &'a T, |it| it;
    IterMut ['a, T] Chain<std::slice::IterMut<'a, T>, std::slice::IterMut<'a, T>> => &'a mut T, |it| it;
    IntoIter [T] std::vec::IntoIter<T> => T, |it| it;
    Drain [T] std::vec::IntoIter<T> => T, |it| it;
}

iterable! {
    [T] VecDeque<T> => IntoIter<T>, T, |mut all| IntoIter(all.as_vec(std::mem::take).into_iter());
    ['a, T] &'a VecDeque<T> => Iter<'a, T>, &'a T, |all| all.iter();
    ['a, T] &'a mut VecDeque<T> => IterMut<'a, T>, &'a mut T, |all| all.iter_mut();
}

collection!([T] VecDeque<T>, T, |all, value| all.push_back(value));

impl<'a, T: Copy> Extend<&'a T> for VecDeque<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.extend(items.into_iter().copied())
    }
}

conversions! {
    [T] Vec<T> => VecDeque<T>, |all| VecDeque::of(all);
    [T, const N: usize] [T; N] => VecDeque<T>, |all| VecDeque::of(all.into());
    [T] VecDeque<T> => Vec<T>, |mut all| all.as_vec(std::mem::take);
}

/// The traits of a collection that is, to them, the sequence of its items.
macro_rules! sequence {
    ($Name:ident<$($T:ident),+> $debug:ident) => {
        impl<$($T),+> Default for $Name<$($T),+> {
            fn default() -> Self {
                $Name::new()
            }
        }

        impl<$($T: PartialEq),+> PartialEq for $Name<$($T),+> {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len() && self.iter().eq(other.iter())
            }
        }

        impl<$($T: Eq),+> Eq for $Name<$($T),+> {}

        impl<$($T: PartialOrd),+> PartialOrd for $Name<$($T),+> {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                self.iter().partial_cmp(other.iter())
            }
        }

        impl<$($T: Ord),+> Ord for $Name<$($T),+> {
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                self.iter().cmp(other.iter())
            }
        }

        impl<$($T: std::hash::Hash),+> std::hash::Hash for $Name<$($T),+> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_usize(self.len());
                self.iter().for_each(|item| item.hash(state));
            }
        }

        impl<$($T: std::fmt::Debug),+> std::fmt::Debug for $Name<$($T),+> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.$debug().entries(self.iter()).finish()
            }
        }
    };
}
pub(crate) use sequence;
sequence!(VecDeque<T> debug_list);

impl<T: Clone> Clone for VecDeque<T> {
    fn clone(&self) -> Self {
        self.iter().cloned().collect()
    }
}

macro_rules! equal {
    ($([$($generics:tt)*] $Right:ty;)+) => {
        $(impl<A: PartialEq<B>, B, $($generics)*> PartialEq<$Right> for VecDeque<A> {
            fn eq(&self, other: &$Right) -> bool {
                self.len == other.len() && self.iter().eq(other.iter())
            }
        })+
    };
}
equal!([] Vec<B>; [] &[B]; [const N: usize] [B; N]; [const N: usize] &[B; N];);
