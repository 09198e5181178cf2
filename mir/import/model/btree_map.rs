//! A sorted vector, in which an insertion is one copy.

use std::borrow::Borrow;
use std::ops::{Bound, RangeBounds};

use crate::like::{collection, conversions, iterable, iterators, methods};

#[derive(Clone)]
pub struct BTreeMap<K, V> {
    table: Table<K, V>,
}

#[derive(Clone)]
pub struct Table<K, V> {
    pairs: Vec<(K, V)>,
}

impl<K, V> Table<K, V> {
    methods! {
        fn new() -> Self = Table { pairs: Vec::new() };
        fn insert(&mut self, at: usize, key: K, value: V) -> usize = { self.pairs.insert(at, (key, value)); at };
        fn remove(&mut self, at: usize) -> (K, V) = self.pairs.remove(at);
    }
}

pub enum Entry<'a, K, V> {
    Vacant(VacantEntry<'a, K, V>),
    Occupied(OccupiedEntry<'a, K, V>),
}

impl<K, V> BTreeMap<K, V> {
    methods! {
        fn new() -> Self = BTreeMap { table: Table::new() };
        fn first_key_value(&self) -> Option<(&K, &V)> = self.iter().next();
        fn last_key_value(&self) -> Option<(&K, &V)> = self.iter().next_back();
        fn first_entry(&mut self) -> Option<OccupiedEntry<'_, K, V>> = if self.is_empty() { None } else { Some(OccupiedEntry(&mut self.table, 0)) };
        fn last_entry(&mut self) -> Option<OccupiedEntry<'_, K, V>> = { let last = self.len().checked_sub(1)?; Some(OccupiedEntry(&mut self.table, last)) };
        fn pop_first(&mut self) -> Option<(K, V)> = Some(self.first_entry()?.remove_entry());
        fn pop_last(&mut self) -> Option<(K, V)> = self.table.pairs.pop();
    }
}

impl<K: Ord, V> BTreeMap<K, V> {
    fn search<Q: Ord>(&self, key: &Q) -> Result<usize, usize>
    where
        K: Borrow<Q>,
    {
        let (pairs, mut low, mut high) = (&self.table.pairs[..], 0, self.len());
        while low < high {
            let mid = (low + high) / 2;
            match key.cmp(pairs[mid].0.borrow()) {
                std::cmp::Ordering::Less => high = mid,
                std::cmp::Ordering::Equal => return Ok(mid),
                std::cmp::Ordering::Greater => low = mid + 1,
            }
        }
        Err(low)
    }

    fn positions<Q: Ord>(&self, range: impl RangeBounds<Q>) -> std::ops::Range<usize>
    where
        K: Borrow<Q>,
    {
        let after = |key, skipped| self.search(key).map_or_else(|at| at, |at| at + skipped);
        let (start, end) = (range.start_bound(), range.end_bound());
        if let (Bound::Included(a) | Bound::Excluded(a), Bound::Included(b) | Bound::Excluded(b)) =
            (start, end)
        {
            assert!(self.is_empty() || a <= b, "range start is greater than range end in BTreeMap");
        }
        let start = match start {
            Bound::Included(key) => after(key, 0),
            Bound::Excluded(key) => after(key, 1),
            Bound::Unbounded => 0,
        };
        start..match end {
            Bound::Included(key) => after(key, 1),
            Bound::Excluded(key) => after(key, 0),
            Bound::Unbounded => self.len(),
        }
    }

    pub fn range<Q: Ord, R: RangeBounds<Q>>(&self, range: R) -> Range<'_, K, V>
    where
        K: Borrow<Q>,
    {
        Range(Iter(self.table.pairs[self.positions(range)].iter()))
    }

    pub fn range_mut<Q: Ord, R: RangeBounds<Q>>(&mut self, range: R) -> RangeMut<'_, K, V>
    where
        K: Borrow<Q>,
    {
        let positions = self.positions(range);
        RangeMut(IterMut(self.table.pairs[positions].iter_mut()))
    }

    pub fn split_off<Q: Ord>(&mut self, key: &Q) -> Self
    where
        K: Borrow<Q>,
    {
        let at = self.search(key).unwrap_or_else(|at| at);
        BTreeMap { table: Table { pairs: self.table.pairs.split_off(at) } }
    }

    pub fn append(&mut self, other: &mut Self) {
        self.extend(std::mem::take(other))
    }
}

iterators! {
    Range ['a, K, V] Iter<'a, K, V> => (&'a K, &'a V), |pair| pair;
    RangeMut ['a, K, V] IterMut<'a, K, V> => (&'a K, &'a mut V), |pair| pair;
}

crate::maps::map!(BTreeMap<K, V> [Ord] []);
crate::vec_deque::sequence!(BTreeMap < K, V > debug_map);
