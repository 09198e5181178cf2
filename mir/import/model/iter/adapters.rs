//! Each holds the inner iterator first, then the arguments of its method, then any state.

use super::{DoubleEndedIterator, IntoIterator, Iterator};

type SizeHint = (usize, Option<usize>);

macro_rules! adapters {
    ($($Adapter:ident<$($param:ident),+>($($field:ty),+);)+) => {
        $(#[derive(Clone)]
        pub struct $Adapter<$($param),+>($(pub $field),+);)+
    };
}

adapters! {
    Map<I, F>(I, F);
    Filter<I, P>(I, P);
    FilterMap<I, F>(I, F);
    MapWhile<I, F>(I, F);
    TakeWhile<I, P>(I, P, bool);
    SkipWhile<I, P>(I, P, bool);
    Scan<I, St, F>(I, St, F);
    Inspect<I, F>(I, F);
    Take<I>(I, usize);
    Skip<I>(I, usize);
    StepBy<I>(I, usize, bool);
    Enumerate<I>(I, usize);
    Rev<I>(I);
    Copied<I>(I);
    Cloned<I>(I);
    Fuse<I>(I, bool);
    Cycle<I>(I, I);
    Zip<A, B>(A, B);
    Chain<A, B>(Fuse<A>, Fuse<B>);
}

pub struct Peekable<I: Iterator>(pub I, pub Option<Option<I::Item>>);

impl<I: Iterator<Item = T> + Clone, T: Clone> Clone for Peekable<I> {
    fn clone(&self) -> Self {
        Peekable(self.0.clone(), self.1.clone())
    }
}

type Inner<I> = <<I as Iterator>::Item as IntoIterator>::IntoIter;

/// With what has been begun at the front and at the back.
pub struct Flatten<I: Iterator>(Fuse<I>, Option<Inner<I>>, Option<Inner<I>>)
where
    I::Item: IntoIterator;

impl<I: Iterator<Item = U>, U: IntoIterator> Flatten<I> {
    pub fn new(outer: I) -> Self {
        Flatten(Fuse(outer, false), None, None)
    }
}

impl<I: Iterator<Item = U> + Clone, U: IntoIterator> Clone for Flatten<I>
where
    U::IntoIter: Clone,
{
    fn clone(&self) -> Self {
        Flatten(self.0.clone(), self.1.clone(), self.2.clone())
    }
}

pub struct FlatMap<I: Iterator, U: IntoIterator, F: FnMut(I::Item) -> U>(pub Flatten<Map<I, F>>);

impl<I: Iterator + Clone, U: IntoIterator, F: FnMut(I::Item) -> U + Clone> Clone
    for FlatMap<I, U, F>
where
    U::IntoIter: Clone,
{
    fn clone(&self) -> Self {
        FlatMap(self.0.clone())
    }
}

/// An iterator from the body of `next`, and perhaps that of `size_hint`.
macro_rules! forward {
    ($([$($generics:tt)*] $Adapter:ty => $Item:ty, |$it:ident| $next:expr $(, $size:expr)?;)+) => {
        $(impl<$($generics)*> crate::iter::Iterator for $Adapter {
            type Item = $Item;

            fn next(&mut self) -> Option<$Item> {
                let $it = self;
                $next
            }

            $(fn size_hint(&self) -> (usize, Option<usize>) {
                let $it = self;
                $size
            })?
        })+
    };
}
pub(crate) use forward;

macro_rules! backward {
    ($([$($generics:tt)+] $Adapter:ty, |$it:ident| $next_back:expr;)+) => {
        $(impl<$($generics)+> DoubleEndedIterator for $Adapter {
            fn next_back(&mut self) -> Option<Self::Item> {
                let $it = self;
                $next_back
            }
        })+
    };
}
pub(crate) use backward;

fn at_most((_, upper): SizeHint) -> SizeHint {
    (0, upper)
}

fn adjust((lower, upper): SizeHint, f: impl Fn(usize) -> usize) -> SizeHint {
    (f(lower), upper.map(f))
}

fn shorter(a: SizeHint, b: SizeHint) -> SizeHint {
    let upper = if let (Some(a), Some(b)) = (a.1, b.1) { Some(a.min(b)) } else { a.1.or(b.1) };
    (a.0.min(b.0), upper)
}

fn joined(a: SizeHint, b: SizeHint) -> SizeHint {
    let upper = if let (Some(a), Some(b)) = (a.1, b.1) { a.checked_add(b) } else { None };
    (a.0.saturating_add(b.0), upper)
}

forward! {
    [I: Iterator, F: FnMut(I::Item) -> B, B] Map<I, F> => B,
        |it| Some(it.1(it.0.next()?)), it.0.size_hint();
    [I: Iterator, P: FnMut(&I::Item) -> bool] Filter<I, P> => I::Item,
        |it| it.0.find(&mut it.1), at_most(it.0.size_hint());
    [I: Iterator, F: FnMut(I::Item) -> Option<B>, B] FilterMap<I, F> => B,
        |it| it.0.find_map(&mut it.1), at_most(it.0.size_hint());
    [I: Iterator, F: FnMut(I::Item) -> Option<B>, B] MapWhile<I, F> => B,
        |it| it.1(it.0.next()?), at_most(it.0.size_hint());
    [I: Iterator, St, F: FnMut(&mut St, I::Item) -> Option<B>, B] Scan<I, St, F> => B,
        |it| it.2(&mut it.1, it.0.next()?), at_most(it.0.size_hint());
    [I: Iterator, F: FnMut(&I::Item)] Inspect<I, F> => I::Item,
        |it| it.0.next().inspect(&mut it.1), it.0.size_hint();
    [I: DoubleEndedIterator] Rev<I> => I::Item, |it| it.0.next_back(), it.0.size_hint();
    ['a, I: Iterator<Item = &'a T>, T: Copy + 'a] Copied<I> => T,
        |it| it.0.next().copied(), it.0.size_hint();
    ['a, I: Iterator<Item = &'a T>, T: Clone + 'a] Cloned<I> => T,
        |it| it.0.next().cloned(), it.0.size_hint();
    [A: Iterator, B: Iterator] Zip<A, B> => (A::Item, B::Item),
        |it| Some((it.0.next()?, it.1.next()?)), shorter(it.0.size_hint(), it.1.size_hint());
    [A: Iterator, B: Iterator<Item = A::Item>] Chain<A, B> => A::Item,
        |it| if let Some(item) = it.0.next() { Some(item) } else { it.1.next() },
        joined(it.0.size_hint(), it.1.size_hint());
    [I: Iterator] Skip<I> => I::Item,
        |it| it.0.nth(std::mem::take(&mut it.1)),
        { let skipped = it.1; adjust(it.0.size_hint(), move |len| len.saturating_sub(skipped)) };

    [I: Iterator, P: FnMut(&I::Item) -> bool] TakeWhile<I, P> => I::Item, |it| {
        let item = if it.2 { None } else { it.0.next() }?;
        it.2 = !it.1(&item);
        (!it.2).then_some(item)
    };
    [I: Iterator, P: FnMut(&I::Item) -> bool] SkipWhile<I, P> => I::Item, |it| loop {
        let item = it.0.next()?;
        if it.2 || !it.1(&item) {
            it.2 = true;
            return Some(item);
        }
    };
    [I: Iterator] Take<I> => I::Item, |it| {
        it.1 = it.1.checked_sub(1)?;
        it.0.next()
    }, shorter(it.0.size_hint(), super::exactly(it.1));
    [I: Iterator] StepBy<I> => I::Item, |it| {
        let is_first = std::mem::take(&mut it.2);
        it.0.nth(if is_first { 0 } else { it.1 - 1 })
    }, {
        let (step, is_first) = (it.1, it.2);
        adjust(it.0.size_hint(), move |len| if is_first { len.div_ceil(step) } else { len / step })
    };
    [I: Iterator] Enumerate<I> => (usize, I::Item), |it| {
        let item = it.0.next()?;
        it.1 += 1;
        Some((it.1 - 1, item))
    }, it.0.size_hint();
    [I: Iterator] Fuse<I> => I::Item, |it| {
        let item = if it.1 { None } else { it.0.next() };
        it.1 = item.is_none();
        item
    }, if it.1 { super::exactly(0) } else { it.0.size_hint() };
    [I: Iterator + Clone] Cycle<I> => I::Item, |it| {
        if let Some(item) = it.1.next() {
            return Some(item);
        }
        it.1 = it.0.clone();
        it.1.next()
    }, if it.0.size_hint().0 > 0 { (usize::MAX, None) } else { (0, None) };
    [I: Iterator] Peekable<I> => I::Item,
        |it| if let Some(peeked) = it.1.take() { peeked } else { it.0.next() },
        joined(it.0.size_hint(), super::exactly(matches!(it.1, Some(Some(_))) as usize));
    [I: Iterator<Item = U>, U: IntoIterator] Flatten<I> => U::Item, |it| loop {
        if let Some(item) = it.1.as_mut().and_then(Iterator::next) {
            return Some(item);
        }
        it.1 = None;
        let Some(inner) = it.0.next() else { return it.2.as_mut()?.next() };
        it.1 = Some(inner.into_iter());
    };
    [I: Iterator, U: IntoIterator, F: FnMut(I::Item) -> U] FlatMap<I, U, F> => U::Item, |it| it.0.next();
}

backward! {
    [I: DoubleEndedIterator, F: FnMut(I::Item) -> B, B] Map<I, F>,
        |it| Some(it.1(it.0.next_back()?));
    [I: DoubleEndedIterator, P: FnMut(&I::Item) -> bool] Filter<I, P>, |it| it.0.rfind(&mut it.1);
    [I: DoubleEndedIterator, F: FnMut(I::Item) -> Option<B>, B] FilterMap<I, F>,
        |it| Rev(&mut it.0).find_map(&mut it.1);
    [I: DoubleEndedIterator] Rev<I>, |it| it.0.next();
    ['a, I: DoubleEndedIterator<Item = &'a T>, T: Copy + 'a] Copied<I>,
        |it| it.0.next_back().copied();
    ['a, I: DoubleEndedIterator<Item = &'a T>, T: Clone + 'a] Cloned<I>,
        |it| it.0.next_back().cloned();
    [I: DoubleEndedIterator] Fuse<I>, |it| if it.1 { None } else { it.0.next_back() };
    [I: DoubleEndedIterator] Skip<I>, |it| if it.size_hint().0 > 0 { it.0.next_back() } else { None };
    [A: DoubleEndedIterator, B: DoubleEndedIterator<Item = A::Item>] Chain<A, B>,
        |it| if let Some(item) = it.1.next_back() { Some(item) } else { it.0.next_back() };

    [I: DoubleEndedIterator, F: FnMut(&I::Item)] Inspect<I, F>, |it| it.0.next_back().inspect(&mut it.1);
    [I: DoubleEndedIterator, U: IntoIterator<IntoIter = J>, J: DoubleEndedIterator<Item = U::Item>, F: FnMut(I::Item) -> U] FlatMap<I, U, F>,
        |it| it.0.next_back();

    [I: DoubleEndedIterator<Item = U>, U: IntoIterator<IntoIter = J>, J: DoubleEndedIterator<Item = U::Item>] Flatten<I>, |it| loop {
        if let Some(item) = it.2.as_mut().and_then(J::next_back) {
            return Some(item);
        }
        it.2 = None;
        let Some(inner) = it.0.next_back() else { return it.1.as_mut()?.next_back() };
        it.2 = Some(inner.into_iter());
    };
    [I: DoubleEndedIterator] Peekable<I>, |it| match it.1 {
        Some(None) => None,
        _ => it.0.next_back().or_else(|| it.1.take()?),
    };
    [I: DoubleEndedIterator] Enumerate<I>, |it| {
        let item = it.0.next_back()?;
        Some((it.1 + it.0.size_hint().0, item))
    };
    [I: DoubleEndedIterator] Take<I>, |it| {
        let beyond = it.0.size_hint().0.saturating_sub(it.1);
        it.1 = it.1.checked_sub(1)?;
        it.0.nth_back(beyond)
    };
    [I: DoubleEndedIterator] StepBy<I>, |it| {
        let first = if it.2 { 0 } else { it.1 - 1 };
        let after_first = it.0.size_hint().0.checked_sub(first)?.checked_sub(1)?;
        it.0.nth_back(after_first % it.1)
    };
    [A: DoubleEndedIterator, B: DoubleEndedIterator] Zip<A, B>, |it| {
        let (a, b) = (it.0.size_hint().0, it.1.size_hint().0);
        Some((it.0.nth_back(a.saturating_sub(b))?, it.1.nth_back(b.saturating_sub(a))?))
    };
}

impl<I: Iterator> Peekable<I> {
    pub fn peek(&mut self) -> Option<&I::Item> {
        self.peek_mut().map(|item| &*item)
    }

    pub fn peek_mut(&mut self) -> Option<&mut I::Item> {
        if self.1.is_none() {
            self.1 = Some(self.0.next());
        }
        self.1.as_mut()?.as_mut()
    }

    pub fn next_if<F: FnOnce(&I::Item) -> bool>(&mut self, wanted: F) -> Option<I::Item> {
        if wanted(self.peek()?) {
            self.next()
        } else {
            None
        }
    }

    pub fn next_if_eq<T>(&mut self, expected: &T) -> Option<I::Item>
    where
        I::Item: PartialEq<T>,
    {
        if *self.peek()? == *expected {
            self.next()
        } else {
            None
        }
    }
}
