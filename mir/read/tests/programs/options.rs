//! The combinators of `Option` and `Result`, and `ControlFlow`.

use std::ops::ControlFlow;

fn half(n: u8) -> Option<u8> {
    (n % 2 == 0).then(|| n / 2)
}

fn quarter_sum(a: u8, b: u8) -> Option<u8> {
    Some(half(half(a)?)? + half(b).and_then(half)?)
}

fn first_over(limit: u8, values: &[u8]) -> ControlFlow<u8> {
    values.iter().try_for_each(|&n| {
        if n > limit { ControlFlow::Break(n) } else { ControlFlow::Continue(()) }
    })?;
    ControlFlow::Continue(())
}

pub fn case() -> ([Option<u8>; 12], [Result<u8, i8>; 6], [u8; 5]) {
    let (some, none) = (Some(6u8), None::<u8>);
    let (good, bad): (Result<u8, i8>, Result<u8, i8>) = (Ok(4), Err(-1));
    let mut slot = none;
    *slot.get_or_insert(1) += 1;
    let options = [
        quarter_sum(8, 12),
        quarter_sum(8, 6),
        some.filter(|n| *n > 6).or(Some(1)),
        some.xor(some),
        some.zip(slot).map(|(a, b)| a * b),
        slot.replace(9),
        slot.take_if(|n| *n > 3),
        Some(some).flatten().max(Some(2)),
        some.as_ref().copied().and(none).or_else(|| 5.into()),
        bad.ok(),
        Some(good).transpose().unwrap(),
        first_over(3, &[1, 5, 9]).break_value(),
    ];
    let results = [
        good.map(|n| n + 1),
        bad.map_err(|e| e * 2),
        good.and_then(|n| half(n).ok_or(0)),
        bad.or_else(|e| u8::try_from(e).map_err(|_| 99)),
        none.ok_or_else(|| 3),
        good.and(bad),
    ];
    let mut count = 0;
    for n in some.iter().chain(&none) {
        count += n;
    }
    (
        options,
        results,
        [
            none.unwrap_or_default(),
            some.map_or(0, |n| n + 1),
            bad.unwrap_or(8),
            count,
            good.is_ok_and(|n| n == 4) as u8,
        ],
    )
}
