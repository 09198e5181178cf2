use std::cmp::Ordering;

use self::adapters::*;
use crate::num::Number;
use crate::ops::{ControlFlow, FromResidual, Try};

pub fn exactly(len: usize) -> (usize, Option<usize>) {
    (len, Some(len))
}

/// Methods that only wrap the iterator in an adapter. Their type parameters are as in `std`.
macro_rules! adapt {
    ($(fn $method:ident <$($param:ident),*> ($($arg:ident: $ty:ty),*) -> $Adapter:ident<$($of:ty),*> $([$($state:expr),+])?;)+) => {
        $(fn $method<$($param),*>(self, $($arg: $ty),*) -> $Adapter<Self, $($of),*> {
            $Adapter(self, $($arg,)* $($($state),+)?)
        })+
    };
}

macro_rules! orders {
    ($($method:ident $test:ident)+) => {
        $(fn $method<I: IntoIterator>(self, other: I) -> bool where Self::Item: PartialOrd<I::Item> {
            self.partial_cmp(other).is_some_and(Ordering::$test)
        })+
    };
}

fn compare<A: Iterator, B: Iterator>(
    mut left: A,
    mut right: B,
    order: impl Fn(A::Item, B::Item) -> Option<Ordering>,
) -> Option<Ordering> {
    loop {
        match (left.next(), right.next()) {
            (Some(a), Some(b)) => match order(a, b) {
                Some(Ordering::Equal) => {}
                unequal => return unequal,
            },
            (a, b) => return Some(a.is_some().cmp(&b.is_some())),
        }
    }
}

pub trait Iterator: Sized {
    type Item;

    fn next(&mut self) -> Option<Self::Item>;

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, None)
    }

    adapt! {
        fn map<B, F>(f: F) -> Map<F>;
        fn filter<P>(keep: P) -> Filter<P>;
        fn filter_map<B, F>(f: F) -> FilterMap<F>;
        fn map_while<B, P>(f: P) -> MapWhile<P>;
        fn take_while<P>(keep: P) -> TakeWhile<P> [false];
        fn skip_while<P>(skip: P) -> SkipWhile<P> [false];
        fn scan<St, B, F>(state: St, f: F) -> Scan<St, F>;
        fn inspect<F>(f: F) -> Inspect<F>;
        fn take<>(count: usize) -> Take<>;
        fn skip<>(count: usize) -> Skip<>;
        fn enumerate<>() -> Enumerate<> [0];
        fn rev<>() -> Rev<>;
        fn copied<T>() -> Copied<>;
        fn cloned<T>() -> Cloned<>;
        fn fuse<>() -> Fuse<> [false];
        fn peekable<>() -> Peekable<> [None];
    }

    fn step_by(self, step: usize) -> StepBy<Self> {
        assert!(step != 0);
        StepBy(self, step, true)
    }

    fn zip<U: IntoIterator>(self, other: U) -> Zip<Self, U::IntoIter> {
        Zip(self, other.into_iter())
    }

    fn chain<U: IntoIterator>(self, other: U) -> Chain<Self, U::IntoIter> {
        Chain(self.fuse(), other.into_iter().fuse())
    }

    fn flatten(self) -> Flatten<Self>
    where
        Self::Item: IntoIterator,
    {
        Flatten::new(self)
    }

    fn flat_map<U: IntoIterator, F: FnMut(Self::Item) -> U>(self, f: F) -> FlatMap<Self, U, F> {
        FlatMap(Flatten::new(Map(self, f)))
    }

    fn cycle(self) -> Cycle<Self>
    where
        Self: Clone,
    {
        Cycle(self.clone(), self)
    }

    fn by_ref(&mut self) -> &mut Self {
        self
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        for _ in 0..n {
            self.next()?;
        }
        self.next()
    }

    fn fold<B, F: FnMut(B, Self::Item) -> B>(mut self, mut total: B, mut f: F) -> B {
        while let Some(item) = self.next() {
            total = f(total, item);
        }
        total
    }

    fn try_fold<B, F, R>(&mut self, mut total: B, mut f: F) -> R
    where
        F: FnMut(B, Self::Item) -> R,
        R: Try<Output = B> + FromResidual,
    {
        while let Some(item) = self.next() {
            match f(total, item).branch() {
                ControlFlow::Continue(next) => total = next,
                ControlFlow::Break(residual) => return R::from_residual(residual),
            }
        }
        R::from_output(total)
    }

    fn try_for_each<F: FnMut(Self::Item) -> R, R: Try<Output = ()> + FromResidual>(
        &mut self,
        mut f: F,
    ) -> R {
        self.try_fold((), move |(), item| f(item))
    }

    fn for_each<F: FnMut(Self::Item)>(self, mut f: F) {
        self.fold((), move |(), item| f(item))
    }

    fn reduce<F: FnMut(Self::Item, Self::Item) -> Self::Item>(
        mut self,
        f: F,
    ) -> Option<Self::Item> {
        let first = self.next()?;
        Some(self.fold(first, f))
    }

    fn count(self) -> usize {
        self.fold(0, |count, _| count + 1)
    }

    fn last(self) -> Option<Self::Item> {
        self.fold(None, |_, item| Some(item))
    }

    fn sum<S: Sum<Self::Item>>(self) -> S {
        S::sum(self)
    }

    fn product<P: Product<Self::Item>>(self) -> P {
        P::product(self)
    }

    fn collect<B: FromIterator<Self::Item>>(self) -> B {
        B::from_iter(self)
    }

    fn find_map<B, F: FnMut(Self::Item) -> Option<B>>(&mut self, mut f: F) -> Option<B> {
        loop {
            if let found @ Some(_) = f(self.next()?) {
                return found;
            }
        }
    }

    fn find<P: FnMut(&Self::Item) -> bool>(&mut self, mut wanted: P) -> Option<Self::Item> {
        self.find_map(move |item| wanted(&item).then_some(item))
    }

    fn position<P: FnMut(Self::Item) -> bool>(&mut self, mut wanted: P) -> Option<usize> {
        let mut index = 0;
        while !wanted(self.next()?) {
            index += 1;
        }
        Some(index)
    }

    fn rposition<P: FnMut(Self::Item) -> bool>(&mut self, mut wanted: P) -> Option<usize>
    where
        Self: DoubleEndedIterator,
    {
        while !wanted(self.next_back()?) {}
        Some(self.size_hint().0)
    }

    fn any<F: FnMut(Self::Item) -> bool>(&mut self, f: F) -> bool {
        self.position(f).is_some()
    }

    fn all<F: FnMut(Self::Item) -> bool>(&mut self, mut f: F) -> bool {
        !self.any(move |item| !f(item))
    }

    fn max_by<F: FnMut(&Self::Item, &Self::Item) -> Ordering>(
        self,
        mut order: F,
    ) -> Option<Self::Item> {
        self.reduce(move |best, item| if order(&best, &item).is_gt() { best } else { item })
    }

    fn min_by<F: FnMut(&Self::Item, &Self::Item) -> Ordering>(
        self,
        mut order: F,
    ) -> Option<Self::Item> {
        self.reduce(move |best, item| if order(&best, &item).is_gt() { item } else { best })
    }

    fn max(self) -> Option<Self::Item>
    where
        Self::Item: Ord,
    {
        self.max_by(Ord::cmp)
    }

    fn min(self) -> Option<Self::Item>
    where
        Self::Item: Ord,
    {
        self.min_by(Ord::cmp)
    }

    fn max_by_key<B: Ord, F: FnMut(&Self::Item) -> B>(self, mut key: F) -> Option<Self::Item> {
        Some(Map(self, move |item| (key(&item), item)).max_by(|a, b| a.0.cmp(&b.0))?.1)
    }

    fn min_by_key<B: Ord, F: FnMut(&Self::Item) -> B>(self, mut key: F) -> Option<Self::Item> {
        Some(Map(self, move |item| (key(&item), item)).min_by(|a, b| a.0.cmp(&b.0))?.1)
    }

    fn unzip<A, B, FromA: Default + Extend<A>, FromB: Default + Extend<B>>(self) -> (FromA, FromB)
    where
        Self: Iterator<Item = (A, B)>,
    {
        self.collect()
    }

    fn partition<B: Default + Extend<Self::Item>, F: FnMut(&Self::Item) -> bool>(
        self,
        mut f: F,
    ) -> (B, B) {
        let (mut yes, mut no) = (B::default(), B::default());
        self.for_each(|item| if f(&item) { &mut yes } else { &mut no }.extend(sources::once(item)));
        (yes, no)
    }

    fn is_sorted(self) -> bool
    where
        Self::Item: PartialOrd,
    {
        self.is_sorted_by(|a, b| a <= b)
    }

    fn is_sorted_by_key<F: FnMut(Self::Item) -> K, K: PartialOrd>(self, key: F) -> bool {
        self.map::<K, F>(key).is_sorted()
    }

    fn is_sorted_by<F: FnMut(&Self::Item, &Self::Item) -> bool>(mut self, mut in_order: F) -> bool {
        let Some(first) = self.next() else { return true };
        self.try_fold(first, |last, item| in_order(&last, &item).then_some(item)).is_some()
    }

    fn cmp<I: IntoIterator<Item = Self::Item>>(self, other: I) -> Ordering
    where
        Self::Item: Ord,
    {
        compare(self, other.into_iter(), |a, b| Some(a.cmp(&b))).unwrap()
    }

    fn partial_cmp<I: IntoIterator>(self, other: I) -> Option<Ordering>
    where
        Self::Item: PartialOrd<I::Item>,
    {
        compare(self, other.into_iter(), |a, b| a.partial_cmp(&b))
    }

    orders!(lt is_lt le is_le gt is_gt ge is_ge);

    fn ne<I: IntoIterator>(self, other: I) -> bool
    where
        Self::Item: PartialEq<I::Item>,
    {
        !self.eq(other)
    }

    fn eq<I: IntoIterator>(mut self, other: I) -> bool
    where
        Self::Item: PartialEq<I::Item>,
    {
        let mut other = other.into_iter();
        loop {
            match (self.next(), other.next()) {
                (Some(a), Some(b)) if a == b => {}
                (a, b) => return a.is_none() && b.is_none(),
            }
        }
    }
}

pub trait DoubleEndedIterator: Iterator {
    fn next_back(&mut self) -> Option<Self::Item>;

    fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
        Rev(self).nth(n)
    }

    fn rfold<B, F: FnMut(B, Self::Item) -> B>(self, total: B, f: F) -> B {
        Rev(self).fold(total, f)
    }

    fn try_rfold<B, F: FnMut(B, Self::Item) -> R, R: Try<Output = B> + FromResidual>(
        &mut self,
        total: B,
        f: F,
    ) -> R {
        Rev(self).try_fold(total, f)
    }

    fn rfind<P: FnMut(&Self::Item) -> bool>(&mut self, wanted: P) -> Option<Self::Item> {
        Rev(self).find(wanted)
    }
}

pub trait ExactSizeIterator: Iterator {
    fn len(&self) -> usize {
        self.size_hint().0
    }
}

/// rustc has checked that it is only asked of those that know their length.
impl<I: Iterator + crate::marker::Standard> ExactSizeIterator for I {}

pub trait FusedIterator {}

pub trait IntoIterator {
    type Item;
    type IntoIter: Iterator<Item = Self::Item>;

    fn into_iter(self) -> Self::IntoIter;
}

impl<I: Iterator> IntoIterator for I {
    type Item = I::Item;
    type IntoIter = I;

    fn into_iter(self) -> I {
        self
    }
}

impl<I: Iterator> Iterator for &mut I {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        I::next(self)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        I::size_hint(self)
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for &mut I {
    fn next_back(&mut self) -> Option<I::Item> {
        I::next_back(self)
    }
}

pub trait FromIterator<A> {
    fn from_iter<I: IntoIterator<Item = A>>(items: I) -> Self;
}

pub trait Extend<A> {
    fn extend<I: IntoIterator<Item = A>>(&mut self, items: I);
}

impl FromIterator<()> for () {
    fn from_iter<I: IntoIterator<Item = ()>>(items: I) {
        items.into_iter().for_each(drop)
    }
}

impl<A, B, FromA: Extend<A>, FromB: Extend<B>> Extend<(A, B)> for (FromA, FromB) {
    fn extend<I: IntoIterator<Item = (A, B)>>(&mut self, items: I) {
        items.into_iter().for_each(move |(a, b)| {
            self.0.extend(sources::once(a));
            self.1.extend(sources::once(b));
        })
    }
}

impl<A, B, FromA: Default + Extend<A>, FromB: Default + Extend<B>> FromIterator<(A, B)>
    for (FromA, FromB)
{
    fn from_iter<I: IntoIterator<Item = (A, B)>>(items: I) -> Self {
        let mut both = Self::default();
        both.extend(items);
        both
    }
}

impl<A, E, V: FromIterator<A>> FromIterator<Result<A, E>> for Result<V, E> {
    fn from_iter<I: IntoIterator<Item = Result<A, E>>>(items: I) -> Self {
        let mut failure = None;
        let all = V::from_iter(MapWhile(items.into_iter(), |item: Result<A, E>| {
            item.map_err(|error| failure = Some(error)).ok()
        }));
        failure.map_or(Ok(all), Err)
    }
}

impl<A, V: FromIterator<A>> FromIterator<Option<A>> for Option<V> {
    fn from_iter<I: IntoIterator<Item = Option<A>>>(items: I) -> Self {
        Map(items.into_iter(), |item: Option<A>| item.ok_or(())).collect::<Result<V, ()>>().ok()
    }
}

macro_rules! totals {
    ($($Trait:ident $method:ident $operator:ident $start:expr;)+) => {
        $(pub trait $Trait<A = Self> {
            fn $method<I: Iterator<Item = A>>(items: I) -> Self;
        }

        impl<T: Number + std::ops::$operator<A, Output = T>, A> $Trait<A> for T {
            fn $method<I: Iterator<Item = A>>(items: I) -> T {
                items.fold($start, totals!(@step $operator))
            }
        }

        impl<T: $Trait<A>, A> $Trait<Option<A>> for Option<T> {
            fn $method<I: Iterator<Item = Option<A>>>(items: I) -> Option<T> {
                <Result<T, ()> as $Trait<_>>::$method(Map(items,
                    |item: Option<A>| item.ok_or(()))).ok()
            }
        }

        impl<T: $Trait<A>, A, E> $Trait<Result<A, E>> for Result<T, E> {
            fn $method<I: Iterator<Item = Result<A, E>>>(items: I) -> Result<T, E> {
                let mut failure = None;
                let total = T::$method(MapWhile(items, |item: Result<A, E>| {
                    item.map_err(|error| failure = Some(error)).ok()
                }));
                failure.map_or(Ok(total), Err)
            }
        })+
    };
    (@step Add) => { <T as std::ops::Add<A>>::add };
    (@step Mul) => { <T as std::ops::Mul<A>>::mul };
}

totals! {
    // An empty sum of floats is negative zero.
    Sum sum Add crate::intrinsics::convert(-0.0);
    Product product Mul T::ONE;
}
