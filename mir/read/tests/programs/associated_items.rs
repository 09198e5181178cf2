//! Associated types and constants, generic traits and blanket impls.

trait Monoid: Sized {
    const EMPTY: Self;
    const WEIGHT: u32 = 1;

    fn join(self, other: Self) -> Self;

    fn join_all<I>(items: I) -> Self
    where
        I: IntoIterator,
        I::Item: Into<Self>,
    {
        items.into_iter().map(Into::into).fold(Self::EMPTY, Self::join)
    }
}

impl Monoid for u32 {
    const EMPTY: u32 = 0;

    fn join(self, other: u32) -> u32 {
        self + other
    }
}

impl<A: Monoid, B: Monoid> Monoid for (A, B) {
    const EMPTY: Self = (A::EMPTY, B::EMPTY);
    const WEIGHT: u32 = A::WEIGHT + B::WEIGHT;

    fn join(self, other: Self) -> Self {
        (self.0.join(other.0), self.1.join(other.1))
    }
}

trait Widen {
    type Wide: Monoid + Copy;
    type Pair<T>;

    fn widen(self) -> Self::Wide;
    fn beside<T>(self, other: T) -> Self::Pair<T>;
}

impl Widen for u8 {
    type Wide = u32;
    type Pair<T> = (T, Self::Wide);

    fn widen(self) -> u32 {
        self.into()
    }

    fn beside<T>(self, other: T) -> (T, u32) {
        (other, self.widen())
    }
}

struct Total<T: Widen> {
    sum: T::Wide,
    last: Option<<T as Widen>::Pair<bool>>,
}

impl<T: Widen + Copy> Total<T> {
    fn add(&mut self, value: T) {
        self.sum = self.sum.join(value.widen());
        self.last = Some(value.beside(true));
    }
}

trait Convert<T> {
    fn convert(&self) -> T;
}

impl Convert<i8> for u32 {
    fn convert(&self) -> i8 {
        *self as i8
    }
}

impl Convert<bool> for u32 {
    fn convert(&self) -> bool {
        *self > 9
    }
}

struct Zero;
struct Next<N>(N);

trait Count {
    const VALUE: u8;
}

impl Count for Zero {
    const VALUE: u8 = 0;
}

impl<N: Count> Count for Next<N> {
    const VALUE: u8 = N::VALUE + 1;
}

fn flag<const ON: bool, const MARK: char, const STEP: i8>() -> i32 {
    if ON { MARK as i32 + STEP as i32 } else { 0 }
}

pub fn case() -> (u32, (u32, u32), u32, Option<(bool, u32)>, (i8, bool), u8, i32) {
    let mut total = Total::<u8> { sum: Monoid::EMPTY, last: None };
    [200, 100].into_iter().for_each(|n| total.add(n));
    (
        u32::join_all([1u8, 2, 250]),
        Monoid::join_all([(1, 2), (3, 4)]),
        <(u32, (u32, u32))>::WEIGHT,
        total.last,
        (total.sum.convert(), (&total.sum as &dyn Convert<bool>).convert()),
        Next::<Next<Next<Zero>>>::VALUE,
        flag::<true, 'a', -3>() + flag::<true, 'b', { i8::MIN }>(),
    )
}
