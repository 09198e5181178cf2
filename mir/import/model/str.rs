use crate::iter::{self, DoubleEndedIterator, Iterator};

pub fn from_utf8_unchecked(bytes: &[u8]) -> &str {
    crate::intrinsics::transmute(bytes)
}

#[derive(Clone)]
pub struct Bytes<'a>(pub crate::slice::Iter<'a, u8>);

impl Iterator for Bytes<'_> {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        self.0.next().copied()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl DoubleEndedIterator for Bytes<'_> {
    fn next_back(&mut self) -> Option<u8> {
        self.0.next_back().copied()
    }
}

#[derive(Clone)]
pub struct Chars<'a>(pub &'a [u8]);

impl<'a> Chars<'a> {
    pub fn as_str(&self) -> &'a str {
        from_utf8_unchecked(self.0)
    }
}

impl Iterator for Chars<'_> {
    type Item = char;

    fn next(&mut self) -> Option<char> {
        let first = *self.0.first()?;
        let ones = first.leading_ones();
        let (encoded, rest) = self.0.split_at(ones.max(1) as usize);
        let mut code = u32::from(first) & (0x7f >> ones);
        for byte in &encoded[1..] {
            code = code << 6 | u32::from(byte & 0x3f);
        }
        self.0 = rest;
        Some(crate::intrinsics::transmute(code))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len().div_ceil(4), Some(self.0.len()))
    }
}

impl DoubleEndedIterator for Chars<'_> {
    fn next_back(&mut self) -> Option<char> {
        let mut start = self.0.len().checked_sub(1)?;
        while !self.as_str().is_char_boundary(start) {
            start -= 1;
        }
        let (rest, last) = self.0.split_at(start);
        self.0 = rest;
        Chars(last).next()
    }
}

#[derive(Clone)]
pub struct CharIndices<'a>(pub usize, pub Chars<'a>);

impl iter::Iterator for CharIndices<'_> {
    type Item = (usize, char);

    fn next(&mut self) -> Option<(usize, char)> {
        let (offset, c) = (self.0, self.1.next()?);
        self.0 += c.len_utf8();
        Some((offset, c))
    }
}

pub trait Pattern {
    /// The length of the match at the start of `text`.
    fn match_length(&mut self, text: &str) -> Option<usize>;
}

impl Pattern for &str {
    fn match_length(&mut self, text: &str) -> Option<usize> {
        text.as_bytes().starts_with(self.as_bytes()).then_some(self.len())
    }
}

impl Pattern for char {
    fn match_length(&mut self, text: &str) -> Option<usize> {
        (Chars(text.as_bytes()).next()? == *self).then_some(self.len_utf8())
    }
}

impl<F: FnMut(char) -> bool> Pattern for F {
    fn match_length(&mut self, text: &str) -> Option<usize> {
        let c = Chars(text.as_bytes()).next()?;
        self(c).then_some(c.len_utf8())
    }
}
