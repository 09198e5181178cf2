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
        Flatten(self, None)
    }

    fn flat_map<U: IntoIterator, F: FnMut(Self::Item) -> U>(self, f: F) -> FlatMap<Self, U, F> {
        FlatMap(self, f, None)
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
        Some(self.len())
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
impl<I: Iterator> ExactSizeIterator for I {}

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
