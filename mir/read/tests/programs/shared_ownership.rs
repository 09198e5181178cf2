use std::any::Any;
use std::cell::{Cell, OnceCell, Ref, RefCell};
use std::fmt::Debug;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::sync::{Arc, LazyLock, Mutex};

#[derive(Debug)]
struct Node { name: &'static str, parent: Weak<Node>, children: RefCell<Vec<Rc<Node>>> }

impl Drop for Node {
    fn drop(&mut self) {
        println!("dropping {}", self.name);
    }
}

trait Counter {
    fn add(&mut self) -> u128;
    fn shared(self: Rc<Self>) -> usize;
    fn pinned(self: Pin<&Self>) -> u128;
}

impl Counter for u128 {
    fn add(&mut self) -> u128 { *self += 1; *self }

    fn shared(self: Rc<Self>) -> usize { Rc::strong_count(&self) }

    fn pinned(self: Pin<&Self>) -> u128 { *self }
}

struct Tailed<T: ?Sized> { flag: bool, count: Cell<u16>, tail: T }

static TABLE: LazyLock<Mutex<Vec<u8>>> = LazyLock::new(|| Mutex::new(vec![1]));

pub fn case() -> usize {
    let root = Rc::new_cyclic(|root| {
        let leaf = Node { name: "leaf", parent: root.clone(), children: RefCell::default() };
        Node { name: "root", parent: Weak::new(), children: RefCell::new(vec![leaf.into()]) }
    });
    let leaf = Ref::map(root.children.borrow(), |all| &all[0]).clone();
    println!("{root:?} {} {:?}", Rc::weak_count(&root), leaf.parent.upgrade().map(|it| it.name));
    drop(root);
    println!("{:?}", leaf.parent.upgrade().is_some());

    let cell: Rc<RefCell<dyn Counter>> = Rc::new(RefCell::new(7_u128));
    let counter: Rc<dyn Counter> = Rc::from(Box::new(cell.borrow_mut().add()) as Box<dyn Counter>);
    let counter = unsafe { Rc::from_raw(Rc::into_raw(counter)) };
    println!("{} {}", counter.clone().shared(), unsafe { Pin::new_unchecked(&*counter) }.pinned());
    let (text, mut list): (Arc<str>, Rc<Vec<u8>>) = ("kept".into(), Rc::new(vec![1]));
    let before = list.clone();
    Rc::make_mut(&mut list).push(2);
    println!("{text} {list:?} {:?} {:?}", Rc::try_unwrap(before), Rc::<[String]>::from(vec!["a".into()]));

    let object: Box<Tailed<dyn Debug>> = Box::new(Tailed { flag: true, count: Cell::new(3), tail: (text, 1_u128) });
    let slice: &Tailed<[u8]> = &Tailed { flag: false, count: Cell::new(4), tail: [1, 2, 3] };
    object.count.set(slice.count.get());
    println!("{} {:?} {:?} {} {}", object.flag, object.count, &object.tail, size_of_val(&*object), size_of_val(slice));
    let any: Box<dyn Any> = Box::new(slice.tail[2]);
    println!("{:?} {:?} {}", any.is::<i8>(), any.downcast::<u8>().ok(), OnceCell::new().get_or_init(|| 5));
    let greet = { let name = String::from("x"); move || name.len() };
    TABLE.lock().unwrap().push(greet.clone()() as u8);
    TABLE.lock().unwrap().len()
}
