/// rustc prints `std::ops::Bound` under this old path.
pub type Bound<T> = crate::ops::Bound<T>;

pub type BinaryHeap<T> = crate::binary_heap::BinaryHeap<T>;
pub type BTreeMap<K, V> = crate::btree_map::BTreeMap<K, V>;
pub type BTreeSet<T> = crate::btree_set::BTreeSet<T>;
pub type HashMap<K, V, S = std::hash::RandomState> = crate::hash_map::HashMap<K, V, S>;
pub type HashSet<T, S = std::hash::RandomState> = crate::hash_set::HashSet<T, S>;
pub type LinkedList<T> = crate::linked_list::LinkedList<T>;
pub type VecDeque<T> = crate::vec_deque::VecDeque<T>;
