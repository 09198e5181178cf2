//! The message of a range that is out of bounds.

pub fn case() -> usize {
    let values = [1, 2, 3];
    values[1..=values[2]].len()
}
