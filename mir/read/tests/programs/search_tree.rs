//! A recursive enum, `Ordering` and derived orders.

use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
enum Suit {
    Clubs,
    Hearts,
    Spades,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
struct Card {
    suit: Suit,
    rank: u8,
}

#[derive(Clone, Default)]
enum Tree<K> {
    #[default]
    Leaf,
    Branch(Box<Self>, K, Box<Self>),
}

impl<K: Ord> Tree<K> {
    fn insert(&mut self, key: K) -> bool {
        match self {
            Tree::Leaf => {
                *self = Tree::Branch(Box::new(Tree::Leaf), key, Box::new(Tree::Leaf));
                true
            }
            Tree::Branch(left, here, right) => match key.cmp(here) {
                Ordering::Less => left.insert(key),
                Ordering::Equal => false,
                Ordering::Greater => right.insert(key),
            },
        }
    }

    fn walk(&self, visit: &mut dyn FnMut(&K)) {
        if let Tree::Branch(left, key, right) = self {
            left.walk(visit);
            visit(key);
            right.walk(visit);
        }
    }

    fn height(&self) -> u32 {
        let Tree::Branch(left, _, right) = self else { return 0 };
        1 + left.height().max(right.height())
    }
}

pub fn case() -> (u64, u32, usize, Ordering) {
    use Suit::*;
    let hand = [(Hearts, 7), (Clubs, 9), (Spades, 2), (Hearts, 7), (Hearts, 3), (Clubs, 1)];
    let mut tree = Tree::Leaf;
    let fresh = hand.into_iter().filter(|&(suit, rank)| tree.insert(Card { suit, rank })).count();
    let mut digits = 0;
    tree.clone()
        .walk(&mut |card| digits = digits * 100 + card.suit as u64 * 10 + u64::from(card.rank));
    (digits, tree.height(), fresh, Clubs.cmp(&Clubs).then(3.cmp(&2)).reverse())
}
