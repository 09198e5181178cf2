//! A vector of pairs with an index of chained buckets. It iterates in the order of insertion, but
//! for the last pair taking the place of one that is removed.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash};

use crate::like::{collection, conversions, iterable, iterators, methods};

pub type RandomState = std::hash::RandomState;
pub type DefaultHasher = std::hash::DefaultHasher;

/// Ends a chain.
const NONE: usize = usize::MAX;
const FEWEST_BUCKETS: usize = 8;

#[derive(Clone)]
pub struct HashMap<K, V, S = RandomState> {
    table: Table<K, V>,
    hasher: S,
}

#[derive(Clone)]
pub struct Table<K, V> {
    pairs: Vec<(K, V)>,
    /// For each pair, its hash and the next in its bucket.
    links: Vec<(usize, usize)>,
    /// The first pair of each. Their number is a power of two.
    buckets: Vec<usize>,
}

impl<K, V> Table<K, V> {
    fn new() -> Self {
        Table { pairs: Vec::new(), links: Vec::new(), buckets: Vec::new() }
    }

    fn link(&mut self, at: usize) {
        let bucket = self.links[at].0 & (self.buckets.len() - 1);
        self.links[at].1 = std::mem::replace(&mut self.buckets[bucket], at);
    }

    fn unlink(&mut self, at: usize) {
        let ((hash, next), mask) = (self.links[at], self.buckets.len() - 1);
        let mut pointer = &mut self.buckets[hash & mask];
        while *pointer != at {
            let following = *pointer;
            pointer = &mut self.links[following].1;
        }
        *pointer = next;
    }

    fn insert(&mut self, hash: usize, key: K, value: V) -> usize {
        let at = self.pairs.len();
        if at == self.buckets.len() {
            self.buckets = vec![NONE; FEWEST_BUCKETS.max(2 * at)];
            (0..at).for_each(|earlier| self.link(earlier));
        }
        self.pairs.push((key, value));
        self.links.push((hash, NONE));
        self.link(at);
        at
    }

    fn remove(&mut self, at: usize) -> (K, V) {
        let last = self.pairs.len() - 1;
        self.unlink(at);
        if at < last {
            self.unlink(last);
            self.links[at] = self.links[last];
            self.link(at);
        }
        self.links.pop();
        self.pairs.swap_remove(at)
    }
}

pub enum Entry<'a, K, V> {
    Occupied(OccupiedEntry<'a, K, V>),
    Vacant(VacantEntry<'a, K, V>),
}

impl<K, V> HashMap<K, V> {
    methods! {
        fn new() -> Self = HashMap::with_hasher(RandomState::new());
        fn with_capacity(capacity: usize) -> Self = HashMap::with_capacity_and_hasher(capacity, RandomState::new());
    }
}

impl<K, V, S> HashMap<K, V, S> {
    methods! {
        fn with_hasher(hasher: S) -> Self = HashMap { table: Table::new(), hasher };
        fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self =
            HashMap { table: Table { pairs: Vec::with_capacity(capacity), ..Table::new() }, hasher };
        fn hasher(&self) -> &S = &self.hasher;
        fn capacity(&self) -> usize = self.table.pairs.capacity();
        fn reserve(&mut self, more: usize) = self.table.pairs.reserve(more);
        fn shrink_to_fit(&mut self) = self.table.pairs.shrink_to_fit();
        fn drain(&mut self) -> Drain<K, V> = Drain(std::mem::replace(&mut self.table, Table::new()).pairs.into_iter());
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> HashMap<K, V, S> {
    fn search<Q: Hash + Eq>(&self, key: &Q) -> Result<usize, usize>
    where
        K: Borrow<Q>,
    {
        let (hash, Table { pairs, links, buckets }) =
            (self.hasher.hash_one(key) as usize, &self.table);
        let mut at = if buckets.is_empty() { NONE } else { buckets[hash & (buckets.len() - 1)] };
        while at != NONE {
            let (own, next) = links[at];
            if own == hash && *key == *pairs[at].0.borrow() {
                return Ok(at);
            }
            at = next;
        }
        Err(hash)
    }
}

impl<K, V, S: Default> Default for HashMap<K, V, S> {
    fn default() -> Self {
        HashMap::with_hasher(S::default())
    }
}

impl<K: Hash + Eq, V: PartialEq, S: BuildHasher> PartialEq for HashMap<K, V, S> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl<K: fmt::Debug, V: fmt::Debug, S> fmt::Debug for HashMap<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

iterators!(Drain [K, V] std::vec::IntoIter<(K, V)> => (K, V), |pair| pair;);

crate::maps::map!(HashMap<K, V, S> [Hash + Eq] [S: BuildHasher]);
