//! What the two kinds of map have in common, and the two kinds of set.

/// For a map that keeps its `pairs` in a vector within a `Table`, and has `search`. That gives the
/// position of a key's pair, or else what `Table::insert` needs to add one.
macro_rules! map {
    ($Map:ident<K, V $(, $S:ident)?> [$($Key:tt)+] [$($bounds:tt)*]) => {
        impl<K, V, $($S)?> $Map<K, V, $($S)?> {
            methods! {
                fn len(&self) -> usize = self.table.pairs.len();
                fn is_empty(&self) -> bool = self.len() == 0;
                fn clear(&mut self) = self.table = Table::new();
                fn iter(&self) -> Iter<'_, K, V> = Iter(self.table.pairs.iter());
                fn iter_mut(&mut self) -> IterMut<'_, K, V> = IterMut(self.table.pairs.iter_mut());
                fn keys(&self) -> Keys<'_, K, V> = Keys(self.iter());
                fn values(&self) -> Values<'_, K, V> = Values(self.iter());
                fn values_mut(&mut self) -> ValuesMut<'_, K, V> = ValuesMut(self.iter_mut());
                fn into_keys(self) -> IntoKeys<K, V> = IntoKeys(self.into_iter());
                fn into_values(self) -> IntoValues<K, V> = IntoValues(self.into_iter());
            }

            pub fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, mut keep: F) {
                let mut at = 0;
                while let Some((key, value)) = self.table.pairs.get_mut(at) {
                    if keep(key, value) { at += 1 } else { self.table.remove(at); }
                }
            }
        }

        impl<K: $($Key)+, V, $($bounds)*> $Map<K, V, $($S)?> {
            pub fn get_key_value<Q: $($Key)+>(&self, key: &Q) -> Option<(&K, &V)> where K: Borrow<Q> {
                let (key, value) = &self.table.pairs[self.search(key).ok()?];
                Some((key, value))
            }

            pub fn get<Q: $($Key)+>(&self, key: &Q) -> Option<&V> where K: Borrow<Q> {
                Some(self.get_key_value(key)?.1)
            }

            pub fn get_mut<Q: $($Key)+>(&mut self, key: &Q) -> Option<&mut V> where K: Borrow<Q> {
                let at = self.search(key).ok()?;
                Some(&mut self.table.pairs[at].1)
            }

            pub fn contains_key<Q: $($Key)+>(&self, key: &Q) -> bool where K: Borrow<Q> {
                self.search(key).is_ok()
            }

            pub fn remove_entry<Q: $($Key)+>(&mut self, key: &Q) -> Option<(K, V)> where K: Borrow<Q> {
                let at = self.search(key).ok()?;
                Some(self.table.remove(at))
            }

            pub fn remove<Q: $($Key)+>(&mut self, key: &Q) -> Option<V> where K: Borrow<Q> {
                Some(self.remove_entry(key)?.1)
            }

            pub fn insert(&mut self, key: K, value: V) -> Option<V> {
                match self.search(&key) {
                    Ok(at) => Some(std::mem::replace(&mut self.table.pairs[at].1, value)),
                    Err(place) => {
                        self.table.insert(place, key, value);
                        None
                    }
                }
            }

            pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
                match self.search(&key) {
                    Ok(at) => Entry::Occupied(OccupiedEntry(&mut self.table, at)),
                    Err(place) => Entry::Vacant(VacantEntry(&mut self.table, place, key)),
                }
            }
        }

        impl<K: $($Key)+ + Borrow<Q>, Q: $($Key)+, V, $($bounds)*> std::ops::Index<&Q> for $Map<K, V, $($S)?> {
            type Output = V;

            fn index(&self, key: &Q) -> &V {
                self.get(key).expect("no entry found for key")
            }
        }

        pub struct OccupiedEntry<'a, K, V>(&'a mut Table<K, V>, usize);
        pub struct VacantEntry<'a, K, V>(&'a mut Table<K, V>, usize, K);

        impl<'a, K, V> OccupiedEntry<'a, K, V> {
            methods! {
                fn key(&self) -> &K = &self.0.pairs[self.1].0;
                fn get(&self) -> &V = &self.0.pairs[self.1].1;
                fn get_mut(&mut self) -> &mut V = &mut self.0.pairs[self.1].1;
                fn into_mut(self) -> &'a mut V = &mut self.0.pairs[self.1].1;
                fn insert(&mut self, value: V) -> V = std::mem::replace(self.get_mut(), value);
                fn remove_entry(self) -> (K, V) = self.0.remove(self.1);
                fn remove(self) -> V = self.remove_entry().1;
            }
        }

        impl<'a, K, V> VacantEntry<'a, K, V> {
            methods! {
                fn key(&self) -> &K = &self.2;
                fn into_key(self) -> K = self.2;
                fn insert(self, value: V) -> &'a mut V = { let at = self.0.insert(self.1, self.2, value); &mut self.0.pairs[at].1 };
            }
        }

        impl<'a, K, V> Entry<'a, K, V> {
            methods! {
                fn key(&self) -> &K = match self { Entry::Occupied(it) => it.key(), Entry::Vacant(it) => it.key() };
                fn or_insert(self, value: V) -> &'a mut V = self.or_insert_with_key(move |_| value);
                fn or_insert_with[F: FnOnce() -> V](self, make: F) -> &'a mut V = self.or_insert_with_key(move |_| make());
                fn or_insert_with_key[F: FnOnce(&K) -> V](self, make: F) -> &'a mut V = match self {
                    Entry::Occupied(it) => it.into_mut(),
                    Entry::Vacant(it) => { let value = make(it.key()); it.insert(value) }
                };
            }

            pub fn or_default(self) -> &'a mut V where V: Default {
                self.or_insert_with(V::default)
            }

            pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self {
                if let Entry::Occupied(it) = &mut self {
                    change(it.get_mut());
                }
                self
            }
        }

        iterators! {
            Iter ['a, K, V] std::slice::Iter<'a, (K, V)> => (&'a K, &'a V), |(key, value)| (key, value);
            IterMut ['a, K, V] std::slice::IterMut<'a, (K, V)> => (&'a K, &'a mut V), |(key, value)| (&*key, value);
            IntoIter [K, V] std::vec::IntoIter<(K, V)> => (K, V), |pair| pair;
            Keys ['a, K, V] Iter<'a, K, V> => &'a K, |(key, _)| key;
            Values ['a, K, V] Iter<'a, K, V> => &'a V, |(_, value)| value;
            ValuesMut ['a, K, V] IterMut<'a, K, V> => &'a mut V, |(_, value)| value;
            IntoKeys [K, V] IntoIter<K, V> => K, |(key, _)| key;
            IntoValues [K, V] IntoIter<K, V> => V, |(_, value)| value;
        }

        crate::maps::listed!([K: std::fmt::Debug, V] Keys<'_, K, V>; [K, V: std::fmt::Debug] Values<'_, K, V>;);

        iterable! {
            [K, V, $($S)?] $Map<K, V, $($S)?> => IntoIter<K, V>, (K, V), |map| IntoIter(map.table.pairs.into_iter());
            ['a, K, V, $($S)?] &'a $Map<K, V, $($S)?> => Iter<'a, K, V>, (&'a K, &'a V), |map| map.iter();
            ['a, K, V, $($S)?] &'a mut $Map<K, V, $($S)?> => IterMut<'a, K, V>, (&'a K, &'a mut V), |map| map.iter_mut();
        }

        collection!([K: $($Key)+, V, $($bounds)*] $Map<K, V, $($S)?>, (K, V), |map, (key, value)| map.insert(key, value));
        conversions!([K: $($Key)+, V, const N: usize] [(K, V); N] => $Map<K, V>, |pairs| pairs.into_iter().collect(););
    };
}
pub(crate) use map;

/// Iterators that are shown as the list of their items.
macro_rules! listed {
    ($([$($generics:tt)*] $Iter:ty;)+) => {
        $(impl<$($generics)*> std::fmt::Debug for $Iter {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_list().entries(self.clone()).finish()
            }
        })+
    };
}
pub(crate) use listed;

/// For a set that wraps a map of the module `map`. `$arrange` puts a list of items in its order.
macro_rules! set {
    ($Set:ident<T $(, $S:ident)?> [$($Key:tt)+] [$($bounds:tt)*] $arrange:expr) => {
        impl<T, $($S)?> $Set<T, $($S)?> {
            methods! {
                fn len(&self) -> usize = self.0.len();
                fn is_empty(&self) -> bool = self.0.is_empty();
                fn clear(&mut self) = self.0.clear();
                fn iter(&self) -> Iter<'_, T> = Iter(self.0.iter());
                fn retain[F: FnMut(&T) -> bool](&mut self, mut keep: F) = self.0.retain(move |item, _| keep(item));
            }
        }

        impl<T: $($Key)+, $($bounds)*> $Set<T, $($S)?> {
            pub fn contains<Q: $($Key)+>(&self, item: &Q) -> bool where T: Borrow<Q> {
                self.0.contains_key(item)
            }

            pub fn get<Q: $($Key)+>(&self, item: &Q) -> Option<&T> where T: Borrow<Q> {
                Some(self.0.get_key_value(item)?.0)
            }

            pub fn take<Q: $($Key)+>(&mut self, item: &Q) -> Option<T> where T: Borrow<Q> {
                Some(self.0.remove_entry(item)?.0)
            }

            pub fn remove<Q: $($Key)+>(&mut self, item: &Q) -> bool where T: Borrow<Q> {
                self.take(item).is_some()
            }

            methods! {
                fn insert(&mut self, item: T) -> bool = self.0.insert(item, ()).is_none();
                fn replace(&mut self, item: T) -> Option<T> = { let old = self.take(&item); self.insert(item); old };
                fn is_subset(&self, other: &Self) -> bool = self.iter().all(|item| other.contains(item));
                fn is_superset(&self, other: &Self) -> bool = other.is_subset(self);
                fn is_disjoint(&self, other: &Self) -> bool = !self.iter().any(|item| other.contains(item));
            }

            /// Its own items that are shared with `other`, those that are not, and those only there.
            fn combine<'a>(&'a self, other: &'a Self, [shared, own, foreign]: [bool; 3]) -> std::vec::IntoIter<&'a T> {
                let mut items: Vec<&T> = self.iter().filter(|item| if other.contains(*item) { shared } else { own }).collect();
                items.extend(other.iter().filter(|item| foreign && !self.contains(*item)));
                $arrange(&mut items);
                items.into_iter()
            }
        }

        crate::maps::combinations! {
            $Set [$($S)?] [$($Key)+] [$($bounds)*]
            union Union BitOr bitor [true, true, true]
            intersection Intersection BitAnd bitand [true, false, false]
            difference Difference Sub sub [false, true, false]
            symmetric_difference SymmetricDifference BitXor bitxor [false, true, true]
        }

        iterators! {
            Iter ['a, T] map::Iter<'a, T, ()> => &'a T, |(item, _)| item;
            IntoIter [T] map::IntoIter<T, ()> => T, |(item, _)| item;
        }

        iterable! {
            [T, $($S)?] $Set<T, $($S)?> => IntoIter<T>, T, |set| IntoIter(set.0.into_iter());
            ['a, T, $($S)?] &'a $Set<T, $($S)?> => Iter<'a, T>, &'a T, |set| set.iter();
        }

        collection!([T: $($Key)+, $($bounds)*] $Set<T, $($S)?>, T, |set, item| set.insert(item));
        conversions!([T: $($Key)+, const N: usize] [T; N] => $Set<T>, |items| items.into_iter().collect(););

        impl<'a, T: $($Key)+ + Copy, $($bounds)*> Extend<&'a T> for $Set<T, $($S)?> {
            fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
                self.extend(items.into_iter().copied())
            }
        }
    };
}
pub(crate) use set;

macro_rules! combinations {
    ($Set:ident $S:tt $Key:tt $bounds:tt $($method:ident $Iter:ident $Operator:ident $operator:ident $parts:tt)+) => {
        $(crate::maps::combinations!(@one $Set $S $Key $bounds $method $Iter $Operator $operator $parts);)+
    };
    (@one $Set:ident [$($S:ident)?] [$($Key:tt)+] [$($bounds:tt)*] $method:ident $Iter:ident $Operator:ident $operator:ident $parts:tt) => {
        iterators! {
            $Iter ['a, T $(, $S)?] std::iter::Zip<std::vec::IntoIter<&'a T>, std::iter::RepeatN<std::marker::PhantomData<($($S,)?)>>> => &'a T, |(item, _)| item;
        }

        impl<T: $($Key)+, $($bounds)*> $Set<T, $($S)?> {
            pub fn $method<'a>(&'a self, other: &'a Self) -> $Iter<'a, T, $($S)?> {
                let items = self.combine(other, $parts);
                let hashers = std::iter::repeat_n(std::marker::PhantomData, items.len());
                $Iter(items.zip(hashers))
            }
        }

        impl<T: $($Key)+ + Clone, $($bounds)*> std::ops::$Operator<&$Set<T, $($S)?>> for &$Set<T, $($S)?> where $Set<T, $($S)?>: Default {
            type Output = $Set<T, $($S)?>;

            fn $operator(self, other: &$Set<T, $($S)?>) -> Self::Output {
                self.combine(other, $parts).cloned().collect()
            }
        }
    };
}
pub(crate) use combinations;
