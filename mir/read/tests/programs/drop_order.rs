//! When destructors run: scopes, moves, fields, assignments, boxes and what is forgotten.

use std::cell::Cell;
use std::mem::{self, ManuallyDrop};

struct Noisy<'a>(&'a Cell<u128>, u8);

impl Drop for Noisy<'_> {
    fn drop(&mut self) {
        self.0.set(self.0.get() * 100 + self.1 as u128);
    }
}

struct Pair<T>(T, T);

enum Either<A, B> {
    Left(A),
    Right { value: B },
}

trait Anything {}
impl<T> Anything for T {}

fn maybe_consume<T>(value: T, consume: bool) -> Option<T> {
    if consume { None } else { Some(value) }
}

pub fn case() -> (u128, bool, bool) {
    let log = Cell::new(0);
    let noisy = |id| Noisy(&log, id);
    {
        let pair = Pair(noisy(1), noisy(2));
        let _second = pair.1;
        let mut slot = noisy(3);
        slot = noisy(4);
        let _ = noisy(5);
        mem::forget(noisy(90));
        let mut manual = ManuallyDrop::new(noisy(6));
        let _never = ManuallyDrop::new(noisy(91));
        let boxed = Box::new((noisy(7), noisy(8)));
        drop(boxed.1);
        let _kept = maybe_consume(noisy(9), false);
        maybe_consume(noisy(10), true);
        let _array: Box<[Noisy]> = Box::new([noisy(11), noisy(12)]);
        let _object: Box<dyn Anything + '_> = Box::new(noisy(13));
        let _sides = [Either::Left(noisy(14)), Either::Right { value: Box::new(noisy(15)) }];
        let mut rest = [noisy(16), noisy(17), noisy(18)].into_iter();
        rest.next_back();
        unsafe { ManuallyDrop::drop(&mut manual) };
        mem::swap(&mut slot, &mut noisy(19));
    }
    (log.get(), mem::needs_drop::<Pair<Noisy>>(), mem::needs_drop::<ManuallyDrop<Noisy>>())
}
