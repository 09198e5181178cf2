//! Sorting, searching, splitting and copying.

use std::cmp::Reverse;

fn quicksort<T: PartialOrd>(values: &mut [T]) {
    let Some((pivot, rest)) = values.split_last_mut() else { return };
    let mut smaller = 0;
    for i in 0..rest.len() {
        if rest[i] < *pivot {
            rest.swap(i, smaller);
            smaller += 1;
        }
    }
    values.swap(smaller, values.len() - 1);
    let (left, right) = values.split_at_mut(smaller);
    quicksort(left);
    quicksort(&mut right[1..]);
}

fn total(values: impl AsRef<[u8]>) -> u8 {
    values.as_ref().iter().fold(0, |sum, value| sum ^ value)
}

pub fn case() -> ([u8; 8], [(u8, char); 4], [Result<usize, usize>; 2], [bool; 6], [u8; 6], u32) {
    let mut bytes = *b"mirdiffs";
    quicksort(&mut bytes);
    let searches = [bytes.binary_search(&b'm'), bytes.binary_search(&b'e')];
    let facts = [
        bytes.is_sorted(),
        bytes.starts_with(b"df") && bytes.ends_with(b"rs"),
        bytes.contains(&b'z'),
        bytes.get(9..).is_none() && bytes.get(..=7).is_some(),
        bytes[..2] < bytes[1..3],
        total("ab") == total([b'a', b'b']),
    ];
    bytes.rotate_left(3);
    bytes.copy_within(..2, 5);
    for pair in bytes.chunks_exact_mut(3) {
        pair[0] = pair[0].to_ascii_uppercase();
    }
    let mut pairs = [(2, 'a'), (7, 'b'), (2, 'c'), (7, 'd')];
    pairs.sort_by_key(|pair| Reverse(pair.0));
    let mut buffer = [0; 6];
    buffer[..2].fill(9);
    buffer[3..].copy_from_slice(&bytes[2..5]);
    if let Some(last) = buffer.last_mut() {
        *last += unsafe { *bytes.get_unchecked(0) };
    }
    (bytes, pairs, searches, facts, buffer, u32::from_le_bytes(bytes[4..].try_into().unwrap()))
}
