//! Corners of the language whose MIR is printed in a form of its own.

use std::fmt::{self, Debug};

static DIGITS: [u8; 4] = *b"0123";
const ORIGIN: Point = Point(0, 0);
const NAME: &str = "origin";
const DOUBLE: fn(u8) -> u8 = |n| n * 2;
const NOTHING: [u64; 0] = [];

#[derive(Clone, Copy, PartialEq)]
struct Point(i8, i8);

impl Debug for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)
    }
}

trait Source<T> {
    type Extra;

    fn take(&mut self) -> (T, Self::Extra);

    fn twice(mut self) -> [T; 2]
    where
        Self: Sized,
    {
        let mut next = || self.take().0;
        [next(), next()]
    }
}

impl Source<u8> for Point {
    type Extra = bool;

    fn take(&mut self) -> (u8, bool) {
        static LETTERS: [u8; 3] = *b"abc";
        self.0 += 1;
        (LETTERS[self.0 as usize % 3], self.0 > 1)
    }
}

impl<T, S: Source<T> + ?Sized> Source<T> for Box<S> {
    type Extra = S::Extra;

    fn take(&mut self) -> (T, S::Extra) {
        (**self).take()
    }
}

trait Listing {
    fn items(&self) -> impl Iterator<Item = i8>;
}

impl Listing for Point {
    fn items(&self) -> impl Iterator<Item = i8> {
        [self.0, self.1].into_iter()
    }
}

fn total(listing: &impl Listing) -> i8 {
    listing.items().sum()
}

const TWO: usize = 2;

struct Tagged<T, const N: usize>(T);

impl Tagged<u8, TWO> {
    const CODE: u8 = 1;
}

impl Tagged<[u8; TWO * 2], { TWO + 1 }> {
    fn code() -> u8 {
        (|| 2)()
    }
}

fn classify(point: Point, name: &str, bytes: &[u8]) -> u8 {
    match (point, name, bytes) {
        (ORIGIN, NAME, b"xy") => 1,
        (Point(i8::MIN..0, y @ (1 | 2)), ..) => y as u8,
        _ => 9,
    }
}

fn through(outer: &mut &mut u32) -> u32 {
    let raw = &raw mut **outer;
    **outer += 1;
    unsafe { *raw += 1 };
    **outer
}

fn diverge() -> ! {
    panic!()
}

fn sum_some(items: &mut dyn Iterator<Item = u8>) -> u8 {
    items.take(2).map(DOUBLE).sum::<u8>() + items.next().unwrap_or_else(|| diverge())
}

fn longest<'a, T: Debug + 'a, const N: usize>(rows: [&'a [T]; N]) -> usize {
    let pick: &dyn for<'b> Fn(&'b [T], &'b [T]) -> &'b [T] =
        &|a, b| if a.len() < b.len() { b } else { a };
    rows.into_iter().reduce(pick).map_or(N, <[T]>::len)
}

pub fn case() -> ([u8; 2], [u8; 3], u8, i8, u32, u8, usize, bool) {
    let boxed: Box<dyn Source<u8, Extra = bool>> = Box::new(ORIGIN);
    let index = std::hint::black_box(2);
    let _ = DIGITS[index];
    let address = diverge as fn() -> ! as usize;
    (
        boxed.twice(),
        [
            classify(ORIGIN, "origin", b"xy"),
            classify(Point(-1, 2), "", &[]),
            classify(ORIGIN, NAME, b"x"),
        ],
        DIGITS[index] + Tagged::<u8, 2>::CODE + Tagged::code(),
        total(&Point(3, 4)),
        through(&mut &mut 5),
        sum_some(&mut (1..)),
        longest([&NOTHING[..], &[1, 2], &[3]]) + size_of_val("größe"),
        address != 0 && Result::<Point, Point>::Ok(ORIGIN).unwrap() == ORIGIN,
    )
}

macro_rules! takes_reference {
    ($name:ident, $pointee:ty) => {
        fn $name<'a>(_: &$pointee, _: Option<&'a mut $pointee>) {}
    };
}
takes_reference!(unbracketed, dyn Fn(u8) -> Option<u8> + Send);
