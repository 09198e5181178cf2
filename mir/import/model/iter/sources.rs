//! Iterators that have none within: ranges, and those that the functions of `std::iter` make.

use std::marker::PhantomData;

use super::adapters::{backward, forward, Zip};
use super::{exactly, DoubleEndedIterator, IntoIterator, Iterator};
use crate::intrinsics::{self, convert};
use crate::num::Int;
use crate::ops::{Range, RangeFrom, RangeInclusive};

type SizeHint = (usize, Option<usize>);

pub trait Step: Copy {
    /// Overflow is ruled out by the range's other end.
    fn after(self) -> Self;
    fn before(self) -> Self;
    fn steps_to(self, greater: Self) -> u128;
}

impl<T: Int> Step for T {
    fn after(self) -> T {
        intrinsics::Add(self, T::ONE)
    }

    fn before(self) -> T {
        intrinsics::Sub(self, T::ONE)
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

forward! {
    [T: Step] Range<T> => T, |range| {
        let start = range.start;
        if intrinsics::Ge(start, range.end) {
            return None;
        }
        range.start = start.after();
        Some(start)
    }, counted(if intrinsics::Lt(range.start,
        range.end) { range.start.steps_to(range.end) } else { 0 });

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
