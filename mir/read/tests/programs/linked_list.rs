//! A list of boxes with borrowing and owning iterators.

struct Node<T> {
    value: T,
    next: Link<T>,
}

type Link<T> = Option<Box<Node<T>>>;

struct List<T> {
    head: Link<T>,
}

struct Iter<'a, T>(Option<&'a Node<T>>);

impl<T> List<T> {
    fn push(&mut self, value: T) {
        self.head = Some(Box::new(Node { value, next: self.head.take() }));
    }

    fn pop(&mut self) -> Option<T> {
        self.head.take().map(|node| {
            self.head = node.next;
            node.value
        })
    }

    fn reverse(&mut self) {
        let mut rest = self.head.take();
        while let Some(mut node) = rest {
            rest = std::mem::replace(&mut node.next, self.head.take());
            self.head = Some(node);
        }
    }

    fn iter(&self) -> Iter<'_, T> {
        Iter(self.head.as_deref())
    }
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = &'a T;

    fn next(&mut self) -> Option<Self::Item> {
        let node = self.0?;
        self.0 = node.next.as_deref();
        Some(&node.value)
    }
}

impl<T> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = List { head: None };
        items.into_iter().for_each(|item| list.push(item));
        list
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

pub fn case() -> (u64, Option<u64>, usize) {
    let mut list: List<u64> = (1..=6).map(|n| n * n).collect();
    list.reverse();
    let first = list.pop();
    (list.iter().fold(0, |digits, n| digits * 100 + n), first, list.iter().count())
}
