//! Adapters, from both ends.

fn digits(items: impl IntoIterator<Item = u64>) -> u64 {
    items.into_iter().fold(0, |number, item| number.wrapping_mul(100).wrapping_add(item))
}

struct Fibonacci(u64, u64);

impl Iterator for Fibonacci {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        *self = Fibonacci(self.1, self.0 + self.1);
        Some(self.0)
    }
}

fn evens<'a>(values: &'a [u64]) -> Box<dyn Iterator<Item = u64> + 'a> {
    Box::new(values.iter().copied().filter(|n| n % 2 == 0))
}

pub fn case() -> ([u64; 16], Option<(usize, u64)>, Option<usize>, Result<u8, u8>, Option<u8>) {
    let data = [5u64, 8, 13, 2, 8, 21, 4];
    let mut shared = 1..10;
    let sequences = [
        digits((0..20u8).step_by(6).rev().map(u64::from)),
        digits((1..=5).rev().skip(1).take(3)),
        digits((1..9u8).skip(2).take(4).rev().map(u64::from)),
        digits(data.iter().zip(1..4u8).rev().map(|(a, b)| a * b as u64)),
        digits(data.iter().enumerate().rev().filter_map(|(i, n)| (*n > 6).then_some(i as u64))),
        digits(Fibonacci(0, 1).skip_while(|n| *n < 3).take_while(|n| *n < 30)),
        digits(evens(&data).chain(std::iter::once(7))),
        digits((1..4).flat_map(|n| 0..n)),
        digits(data.iter().scan(0, |sum, n| Some(std::mem::replace(sum, *sum + n)))),
        digits([1, 2, 3].into_iter().cycle().take(7)),
        digits(data.windows(2).map(|pair| pair[0].abs_diff(pair[1]))),
        digits(data.chunks(3).rev().map(|chunk| chunk.iter().product::<u64>() % 100)),
        digits(shared.by_ref().take(2)) + shared.sum::<u64>(),
        digits(('x'..='z').map(|c| c as u64 - 100)),
        digits((250..=u8::MAX).step_by(2).map(u64::from)),
        digits(data.iter().map_while(|n| n.checked_sub(3)).inspect(|n| assert!(*n < 50))),
    ];
    assert!(data.iter().any(|n| *n > 20) && data.iter().all(|n| *n > 1) && (1..3).eq([1, 2]));
    assert_eq!((data.iter().min(), data.iter().skip(2).len()), (Some(&2), 5));
    (
        sequences,
        data.into_iter().enumerate().max_by_key(|(_, n)| n % 10),
        data.iter().rposition(|n| *n == 8),
        [Ok(1), Err(7), Err(8)].into_iter().sum(),
        (1..=20u8).try_fold(0u8, |sum, n| sum.checked_add(n)),
    )
}
