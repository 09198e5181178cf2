//! Iterators that have none within: ranges, and those that the functions of `std::iter` make.

use std::marker::PhantomData;

use super::adapters::{backward, forward, Chain, Zip};
use super::{exactly, DoubleEndedIterator, IntoIterator, Iterator};
use crate::intrinsics::{self, convert};
use crate::num::Int;
use crate::ops::{Range, RangeFrom, RangeInclusive};

type SizeHint = (usize, Option<usize>);

pub trait Step: Copy {
    /// Overflow is ruled out by the range's other end.
    fn after(self) -> Self;
    fn before(self) -> Self;

    fn skip(self, steps: usize) -> Self {
        Iterator::fold(Range { start: 0, end: steps }, self, |it, _| it.after())
    }

    fn steps_to(self, greater: Self) -> u128;
}

impl<T: Int> Step for T {
    fn after(self) -> T {
        intrinsics::Add(self, T::ONE)
    }

    fn before(self) -> T {
        intrinsics::Sub(self, T::ONE)
    }

    fn skip(self, steps: usize) -> T {
        intrinsics::Add(self, convert(steps))
    }

    fn steps_to(self, greater: T) -> u128 {
        intrinsics::Sub(convert(greater), convert(self))
    }
}

impl Step for char {
    fn after(self) -> char {
        char::from_u32(self as u32 + 1).unwrap_or('\u{e000}')
    }

    fn before(self) -> char {
        char::from_u32(self as u32 - 1).unwrap_or('\u{d7ff}')
    }

    fn steps_to(self, greater: char) -> u128 {
        let surrogates = if self < '\u{e000}' && greater >= '\u{e000}' { 0x800 } else { 0 };
        greater as u128 - self as u128 - surrogates
    }
}

fn counted(steps: u128) -> SizeHint {
    if steps <= usize::MAX as u128 {
        exactly(steps as usize)
    } else {
        (usize::MAX, None)
    }
}

impl<T: Step> Iterator for Range<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let start = self.start;
        if intrinsics::Ge(start, self.end) {
            return None;
        }
        self.start = start.after();
        Some(start)
    }

    fn size_hint(&self) -> SizeHint {
        counted(if intrinsics::Lt(self.start, self.end) {
            self.start.steps_to(self.end)
        } else {
            0
        })
    }

    fn nth(&mut self, n: usize) -> Option<T> {
        self.start = self.start.skip(n.min(self.size_hint().0));
        self.next()
    }
}

forward! {
    [T: Step + PartialOrd] RangeInclusive<T> => T, |range| {
        let start = range.start;
        if range.exhausted || intrinsics::Gt(start, range.end) {
            return None;
        }
        range.exhausted = intrinsics::Eq(start, range.end);
        if !range.exhausted {
            range.start = start.after();
        }
        Some(start)
    },
        counted(if range.is_empty() { 0 } else { range.start.steps_to(range.end).saturating_add(1) });

    [] RangeFrom<char> => char, |range| {
        let start = range.start;
        range.start = start.after();
        Some(start)
    }, (usize::MAX, None);

    [T: Int] RangeFrom<T> => T, |range| {
        let start = range.start;
        range.start = start + T::ONE;
        Some(start)
    }, (usize::MAX, None);
}

backward! {
    [T: Step] Range<T>, |range| {
        if intrinsics::Ge(range.start, range.end) {
            return None;
        }
        range.end = range.end.before();
        Some(range.end)
    };

    [T: Step + PartialOrd] RangeInclusive<T>, |range| {
        if range.is_empty() || range.start == range.end {
            return range.next();
        }
        let end = range.end;
        range.end = end.before();
        Some(end)
    };
}

pub struct Empty<T>(PhantomData<T>);
#[derive(Clone)]
pub struct Once<T>(Option<T>);
#[derive(Clone)]
pub struct Repeat<T>(T);
#[derive(Clone)]
pub struct RepeatWith<F>(F);
#[derive(Clone)]
pub struct FromFn<F>(F);
#[derive(Clone)]
pub struct Successors<T, F>(Option<T>, F);

forward! {
    [T] Empty<T> => T, |it| None, exactly(0);
    [T] Once<T> => T, |it| it.0.take(), exactly(it.0.is_some() as usize);
    [T: Clone] Repeat<T> => T, |it| Some(it.0.clone()), (usize::MAX, None);
    [T, F: FnMut() -> T] RepeatWith<F> => T, |it| Some(it.0()), (usize::MAX, None);
    [T, F: FnMut() -> Option<T>] FromFn<F> => T, |it| it.0();
    [T, F: FnMut(&T) -> Option<T>] Successors<T, F> => T, |it| {
        let item = it.0.take()?;
        it.0 = it.1(&item);
        Some(item)
    };
}

backward!([T] Once<T>, |it| it.0.take(););

pub struct OnceWith<F>(Option<F>);
#[derive(Clone)]
pub struct RepeatN<T>(Option<T>, usize);

forward! {
    [T, F: FnOnce() -> T] OnceWith<F> => T, |it| Some(it.0.take()?()), exactly(it.0.is_some() as usize);
    [T: Clone] RepeatN<T> => T, |it| {
        it.1 = it.1.checked_sub(1)?;
        if it.1 == 0 { it.0.take() } else { it.0.clone() }
    }, exactly(it.1);
}

backward! {
    [T] Empty<T>, |it| None;
    [T: Clone] Repeat<T>, |it| it.next();
    [T: Clone] RepeatN<T>, |it| it.next();
}

impl<T> Clone for Empty<T> {
    fn clone(&self) -> Self {
        empty()
    }
}

pub fn once_with<A, F>(f: F) -> OnceWith<F> {
    OnceWith(Some(f))
}

pub fn repeat_n<T>(item: T, count: usize) -> RepeatN<T> {
    RepeatN(Some(item).filter(|_| count > 0), count)
}

pub fn chain<A: IntoIterator, B: IntoIterator>(a: A, b: B) -> Chain<A::IntoIter, B::IntoIter> {
    a.into_iter().chain(b)
}

pub fn empty<T>() -> Empty<T> {
    Empty(PhantomData)
}

pub fn once<T>(item: T) -> Once<T> {
    Once(Some(item))
}

pub fn repeat<T>(item: T) -> Repeat<T> {
    Repeat(item)
}

pub fn repeat_with<T, F>(f: F) -> RepeatWith<F> {
    RepeatWith(f)
}

pub fn from_fn<T, F>(f: F) -> FromFn<F> {
    FromFn(f)
}

pub fn successors<T, F>(first: Option<T>, f: F) -> Successors<T, F> {
    Successors(first, f)
}

pub fn zip<A: IntoIterator, B: IntoIterator>(a: A, b: B) -> Zip<A::IntoIter, B::IntoIter> {
    a.into_iter().zip(b)
}
