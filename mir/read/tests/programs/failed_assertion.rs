//! The message of `assert_eq!`.

pub fn case() -> u8 {
    let (items, unit) = ([3u8, 4], "kg");
    assert_eq!(items.iter().sum::<u8>(), 8, "{{weight}} of {} items in {unit}, {:?}", items.len(), 'x');
    0
}
