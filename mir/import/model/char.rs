#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CharTryFromError(pub ());

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TryFromCharError(pub ());

pub fn from_u32(code: u32) -> Option<char> {
    char::from_u32(code)
}

pub unsafe fn from_u32_unchecked(code: u32) -> char {
    char::from_u32_unchecked(code)
}

pub fn from_digit(digit: u32, radix: u32) -> Option<char> {
    char::from_digit(digit, radix)
}

pub const MAX: char = char::MAX;
pub const REPLACEMENT_CHARACTER: char = '\u{fffd}';

/// As in a literal. `needs_code` says what to do where there is no short form.
pub fn escaped(c: char, needs_code: bool) -> String {
    let short = match c {
        '\0' => '0',
        '\t' => 't',
        '\n' => 'n',
        '\r' => 'r',
        '\\' | '"' | '\'' => c,
        _ => return if needs_code { coded(c) } else { c.into() },
    };
    let mut text = String::from('\\');
    text.push(short);
    text
}

pub fn coded(c: char) -> String {
    let (mut text, mut shift) = (String::from("\\u{"), (c as u32 | 1).ilog2() / 4 * 4 + 4);
    while shift > 0 {
        shift -= 4;
        text.push(b"0123456789abcdef"[(c as usize >> shift) & 15] as char);
    }
    text.push('}');
    text
}

/// Iterators over the characters of a text that is made at once.
macro_rules! spelled {
    ($($Name:ident)+) => {
        $(#[derive(Clone)]
        pub struct $Name(pub String);

        impl Iterator for $Name {
            type Item = char;

            fn next(&mut self) -> Option<char> {
                if self.0.is_empty() { None } else { Some(self.0.remove(0)) }
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                crate::iter::exactly(self.0.chars().count())
            }
        }

        impl std::fmt::Display for $Name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.0)
            }
        })+
    };
}
pub(crate) use spelled;
spelled!(ToLowercase ToUppercase EscapeDebug EscapeDefault EscapeUnicode);

pub type ParseCharError = crate::str::parse::ParseCharError;
