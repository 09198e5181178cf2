//! Type states, constructors as functions, C functions and impls that a macro writes.

use std::marker::PhantomData;

struct Open;
struct Closed;

struct Door<State> {
    uses: u32,
    state: PhantomData<State>,
}

impl Door<Closed> {
    fn toggle(self) -> Door<Open> {
        Door { uses: self.uses + 1, state: PhantomData }
    }
}

impl Door<Open> {
    fn toggle(self) -> Door<Closed> {
        Door { uses: self.uses * 10, state: PhantomData }
    }
}

struct Step(fn(u32) -> (u32, Option<Step>));

fn even(n: u32) -> (u32, Option<Step>) {
    (n / 2, Some(Step(dispatch)))
}

fn dispatch(n: u32) -> (u32, Option<Step>) {
    match n {
        1 => (1, None),
        _ if n % 2 == 0 => (n, Some(Step(even))),
        _ => (3 * n + 1, Some(Step(even))),
    }
}

trait Unit {
    fn in_millimetres(&self) -> u32;
}

macro_rules! units {
    ($($name:ident = $factor:expr),+) => {
        $(struct $name(u32);

        impl Unit for $name {
            fn in_millimetres(&self) -> u32 {
                let scale = |n| n * $factor;
                scale(self.0) + *&0
            }
        })+
    };
}
units!(Centimetres = 10, Metres = 1000, Inches = 25);

extern "C" fn average(a: f32, b: u8) -> f32 {
    (a + b as f32) / 2.0
}

unsafe fn read(pointer: *const u32) -> u32 {
    unsafe { *pointer }
}

pub fn case() -> (u32, u32, u32, f32, u32) {
    let door = Door::<Closed> { uses: 0, state: PhantomData }.toggle().toggle().toggle();
    let (mut n, mut next, mut steps) = (27, Some(Step(dispatch)), 0);
    while let Some(Step(step)) = next {
        (n, next) = step(n);
        steps += 1;
    }
    let make: fn(u32) -> Metres = Metres;
    let lengths: [&dyn Unit; 3] = [&Centimetres(3), &make(2), &Some(4).map(Inches).unwrap()];
    let foreign: extern "C" fn(f32, u8) -> f32 = average;
    let reader: unsafe fn(*const u32) -> u32 = read;
    (
        door.uses,
        steps,
        lengths.into_iter().map(Unit::in_millimetres).sum(),
        foreign(1.5, 3),
        unsafe { reader(&n) },
    )
}
