//! Random numbers and hashes: `Wrapping`, 128-bit products and bit tricks.

use std::num::{NonZero, Wrapping};
use std::ops::{BitOr, Not, Shl};

struct Pcg(Wrapping<u64>);

impl Pcg {
    fn next(&mut self) -> u32 {
        let old = self.0;
        self.0 *= Wrapping(6364136223846793005);
        self.0 += 1442695040888963407;
        ((((old >> 18) ^ old) >> 27).0 as u32).rotate_right((old.0 >> 59) as u32)
    }

    fn below(&mut self, bound: NonZero<u32>) -> u32 {
        ((u64::from(self.next()) * u64::from(bound.get())) >> 32) as u32
    }
}

fn power_mod(base: u64, exponent: u64, modulus: u64) -> u64 {
    let times = |a: u64, b: u64| (a as u128 * b as u128 % modulus as u128) as u64;
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
        times(times(power, power), if exponent >> bit & 1 == 1 { base } else { 1 })
    })
}

fn mask<T>(bits: &[u8]) -> T
where
    T: From<bool> + BitOr<Output = T> + Not<Output = T> + for<'a> Shl<&'a u8, Output = T>,
{
    !bits.iter().fold(T::from(false), |mask, bit| mask | T::from(true) << bit)
}

pub fn case() -> ([u8; 8], u64, (u8, i64)) {
    let mut random = Pcg(Wrapping(42));
    let mut deck: [u8; 8] = std::array::from_fn(|i| i as u8);
    for i in (1..deck.len()).rev() {
        deck.swap(i, random.below(NonZero::new(i as u32 + 1).unwrap()) as usize);
    }
    (deck, power_mod(3, u64::MAX - 59, u64::MAX - 60), (mask(&[0, 7]), mask(&deck[..3])))
}
