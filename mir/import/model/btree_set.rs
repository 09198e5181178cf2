use std::borrow::Borrow;
use std::ops::RangeBounds;

use crate::btree_map::{self as map, BTreeMap};
use crate::like::{collection, conversions, iterable, iterators, methods};

#[derive(Clone)]
pub struct BTreeSet<T>(BTreeMap<T, ()>);

impl<T> BTreeSet<T> {
    methods! {
        fn new() -> Self = BTreeSet(BTreeMap::new());
        fn first(&self) -> Option<&T> = self.iter().next();
        fn last(&self) -> Option<&T> = self.iter().next_back();
        fn pop_first(&mut self) -> Option<T> = Some(self.0.pop_first()?.0);
        fn pop_last(&mut self) -> Option<T> = Some(self.0.pop_last()?.0);
    }
}

impl<T: Ord> BTreeSet<T> {
    pub fn range<Q: Ord, R: RangeBounds<Q>>(&self, range: R) -> Range<'_, T>
    where
        T: Borrow<Q>,
    {
        use std::ops::Bound::{Excluded, Included};
        if let (Included(a) | Excluded(a), Included(b) | Excluded(b)) =
            (range.start_bound(), range.end_bound())
        {
            assert!(self.is_empty() || a <= b, "range start is greater than range end in BTreeSet");
        }
        Range(self.0.range(range))
    }

    pub fn split_off<Q: Ord>(&mut self, item: &Q) -> Self
    where
        T: Borrow<Q>,
    {
        BTreeSet(self.0.split_off(item))
    }

    pub fn append(&mut self, other: &mut Self) {
        self.0.append(&mut other.0)
    }
}

iterators!(Range ['a, T] map::Range<'a, T, ()> => &'a T, |(item, _)| item;);

crate::maps::set!(BTreeSet<T> [Ord] [] <[&T]>::sort);
crate::vec_deque::sequence!(BTreeSet<T> debug_set);
