use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};

use crate::hash_map::{self as map, HashMap};
use crate::like::{collection, conversions, iterable, iterators, methods};

#[derive(Clone)]
pub struct HashSet<T, S = RandomState>(HashMap<T, (), S>);

impl<T> HashSet<T> {
    methods! {
        fn new() -> Self = HashSet(HashMap::new());
        fn with_capacity(capacity: usize) -> Self = HashSet(HashMap::with_capacity(capacity));
    }
}

impl<T, S> HashSet<T, S> {
    methods! {
        fn with_hasher(hasher: S) -> Self = HashSet(HashMap::with_hasher(hasher));
        fn capacity(&self) -> usize = self.0.capacity();
        fn reserve(&mut self, more: usize) = self.0.reserve(more);
        fn drain(&mut self) -> Drain<T> = Drain(self.0.drain());
    }
}

impl<T, S: Default> Default for HashSet<T, S> {
    fn default() -> Self {
        HashSet(HashMap::default())
    }
}

impl<T: Hash + Eq, S: BuildHasher> PartialEq for HashSet<T, S> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: fmt::Debug, S> fmt::Debug for HashSet<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

iterators!(Drain [T] map::Drain<T, ()> => T, |(item, _)| item;);

crate::maps::set!(HashSet<T, S> [Hash + Eq] [S: BuildHasher] std::convert::identity);
