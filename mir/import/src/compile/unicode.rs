//! The model's Unicode tables, from those of the library that mirdiff was built with.
//!
//! A table is a string of codes in ascending order, each in four digits of base 64 from `0` on.

/// Declares each as a constant.
pub(super) fn tables() -> String {
    let tables = [
        ("ALPHABETIC", changes(char::is_alphabetic)),
        ("NUMERIC", changes(char::is_numeric)),
        ("LOWERCASE", changes(char::is_lowercase)),
        ("UPPERCASE", changes(char::is_uppercase)),
        ("ESCAPED", changes(|c| c.escape_debug().len() > 2)),
        ("TO_LOWERCASE", mapping(char::to_lowercase)),
        ("TO_UPPERCASE", mapping(char::to_uppercase)),
    ];
    let declare = |(name, codes): (&str, Vec<char>)| {
        let digits =
            |c: char| [18, 12, 6, 0].map(|shift| char::from(b'0' + (c as u32 >> shift & 63) as u8));
        let text: String = codes.into_iter().flat_map(digits).collect();
        format!("pub const {name}: &str = {text:?};\n")
    };
    tables.map(declare).concat()
}

/// The characters at which the property starts or stops holding.
fn changes(property: impl Fn(char) -> bool) -> Vec<char> {
    let mut holds = false;
    ('\0'..=char::MAX).filter(|c| std::mem::replace(&mut holds, property(*c)) != holds).collect()
}

/// Each character that changes, and the three that it becomes, of which the last may be NUL.
fn mapping<I: Iterator<Item = char>>(convert: impl Fn(char) -> I) -> Vec<char> {
    let changed = ('\0'..=char::MAX).filter(|c| convert(*c).next() != Some(*c));
    changed.flat_map(|c| [c].into_iter().chain(convert(c)).chain(['\0'; 2]).take(4)).collect()
}
