//! Each element is in a box of its own, so that it stays where it is.

use crate::like::{collection, conversions, iterable, iterators, methods};
use crate::vec_deque::{self, VecDeque};

#[derive(Clone)]
pub struct LinkedList<T>(VecDeque<Box<T>>);

impl<T> LinkedList<T> {
    methods! {
        fn new() -> Self = LinkedList(VecDeque::new());
        fn len(&self) -> usize = self.0.len();
        fn is_empty(&self) -> bool = self.0.is_empty();
        fn clear(&mut self) = self.0.clear();
        fn front(&self) -> Option<&T> = self.iter().next();
        fn back(&self) -> Option<&T> = self.iter().next_back();
        fn front_mut(&mut self) -> Option<&mut T> = self.iter_mut().next();
        fn back_mut(&mut self) -> Option<&mut T> = self.iter_mut().next_back();
        fn push_front(&mut self, value: T) = self.0.push_front(Box::new(value));
        fn push_back(&mut self, value: T) = self.0.push_back(Box::new(value));
        fn pop_front(&mut self) -> Option<T> = Some(*self.0.pop_front()?);
        fn pop_back(&mut self) -> Option<T> = Some(*self.0.pop_back()?);
        fn append(&mut self, other: &mut Self) = self.0.append(&mut other.0);
        fn split_off(&mut self, at: usize) -> Self = LinkedList(self.0.split_off(at));
        fn iter(&self) -> Iter<'_, T> = Iter(self.0.iter());
        fn iter_mut(&mut self) -> IterMut<'_, T> = IterMut(self.0.iter_mut());
    }

    pub fn contains(&self, wanted: &T) -> bool
    where
        T: PartialEq,
    {
        self.iter().any(move |it| it == wanted)
    }
}

iterators! {
    Iter ['a, T] vec_deque::Iter<'a, Box<T>> => &'a T, |boxed| &**boxed;
    IterMut ['a, T] vec_deque::IterMut<'a, Box<T>> => &'a mut T, |boxed| &mut **boxed;
    IntoIter [T] vec_deque::IntoIter<Box<T>> => T, |boxed| *boxed;
}

iterable! {
    [T] LinkedList<T> => IntoIter<T>, T, |all| IntoIter(all.0.into_iter());
    ['a, T] &'a LinkedList<T> => Iter<'a, T>, &'a T, |all| all.iter();
    ['a, T] &'a mut LinkedList<T> => IterMut<'a, T>, &'a mut T, |all| all.iter_mut();
}

collection!([T] LinkedList<T>, T, |all, value| all.push_back(value));
conversions!([T, const N: usize] [T; N] => LinkedList<T>, |all| all.into_iter().collect(););
vec_deque::sequence!(LinkedList<T> debug_list);
