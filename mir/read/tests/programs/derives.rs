//! Derived traits on structs, tuples, arrays and enums.

use std::marker::PhantomData;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version(u8, u8);

#[derive(Clone, Debug, Default, PartialEq, PartialOrd)]
pub struct Reading {
    version: Version,
    samples: [f32; 2],
    label: (char, Option<bool>),
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
enum Event<'a, T> {
    Start,
    Data(&'a [T], Box<T>),
    Stop { code: i128, reason: &'a str },
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Id<Kind>(u32, PhantomData<Kind>);

#[derive(Default)]
struct Counted(u8);

impl Clone for Counted {
    fn clone(&self) -> Self {
        Counted(self.0 + 1)
    }
}

pub fn case() -> (Reading, [bool; 8], Option<std::cmp::Ordering>, u8) {
    let reading = Reading { samples: [1.0, f32::NAN], ..Default::default() };
    let newer =
        Reading { version: Version(0, 1).max(Version(1, 0)), samples: [0.5; 2], ..reading.clone() };
    let data = Event::Data(&[1, 2], Box::new(3));
    let stop = Event::Stop { code: -1, reason: "done" };
    let facts = [
        reading == reading,
        reading < newer,
        data == data.clone(),
        data > Event::Data(&[1], Box::new(9)),
        Event::Start < data && data <= stop,
        stop != Event::Stop { code: -1, reason: "dome" },
        Id::<()>::default() < Id(1, PhantomData),
        (1, 'b', [2, 3]) >= (1, 'b', [2, 4]),
    ];
    let cloned = ([Counted(1), Counted(5)], Some(Counted::default())).clone().clone();
    (newer, facts, reading.partial_cmp(&reading), cloned.0[1].0 * 10 + cloned.1.unwrap().0)
}
