#[derive(Clone, PartialEq)]
pub struct CharTryFromError(pub ());

#[derive(Clone, PartialEq)]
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
