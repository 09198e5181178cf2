use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Debug, Hash, PartialEq, Eq, PartialOrd, Ord, Clone)]
enum Key { Number(u16), Name(String) }

pub fn case() -> u64 {
    let mut counts: HashMap<String, u32> = HashMap::new();
    for word in ["a", "b", "a", "c", "b", "a"] {
        *counts.entry(word.to_string()).or_default() += 1;
    }
    if let Entry::Occupied(entry) = counts.entry("b".into()) {
        entry.remove();
    }
    println!("{} {:?} {:?}", counts["a"], counts.get("b"), counts.clone().into_iter().collect::<BTreeMap<_, _>>());
    let mut squares: HashSet<u16> = (0..12).map(|n| n * n).collect();
    squares.retain(|n| n % 3 != 0);
    println!("{:?}", (squares.remove(&4), squares.contains(&121), squares.iter().sum::<u16>(), &squares & &HashSet::from([1, 2])));

    let mut map = BTreeMap::from([(Key::Name("n".into()), 1), (Key::Number(7), 2), (Key::Number(3), 3)]);
    map.entry(Key::Number(7)).and_modify(|it| *it *= 10).or_insert(0);
    println!("{:?} {:?} {:?}", map.range(Key::Number(4)..).next(), map.values(), map.clone().pop_last());
    let (odd, low) = (BTreeSet::from([5, 1, 3]), BTreeSet::from_iter(0..3));
    println!("{:?} {:?} {:?}", odd.union(&low).collect::<Vec<_>>(), &odd - &low, odd.range(..=3).next_back());

    let mut queue = VecDeque::with_capacity(4);
    queue.extend([1, 2]);
    queue.push_front(0);
    println!("{:?}", queue.as_slices());
    queue.extend(3..6);
    queue.rotate_left(2);
    println!("{:?} {:?} {:?} {queue:?}", queue.pop_front(), queue.pop_back(), queue.remove(1));
    let mut heap = BinaryHeap::from([3, 9, 1, 7, 7, 4].map(Reverse));
    heap.push(Reverse(2));
    println!("{:?} {heap:?} {:?}", heap.pop(), heap.clone().into_sorted_vec());
    let mut list = LinkedList::from([1, 2]);
    list.push_front(0);
    println!("{list:?}");

    let mut hasher = DefaultHasher::new();
    (map, [1_u8, 2], 'c', Some(true)).hash(&mut hasher);
    hasher.finish()
}
