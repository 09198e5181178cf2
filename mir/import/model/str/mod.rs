use crate::intrinsics;
use crate::iter::{self, DoubleEndedIterator, Iterator};

/// Between two boundaries of characters, which are not checked.
pub fn part(text: &str, start: usize, end: usize) -> &str {
    unsafe {
        &*intrinsics::aggregate_raw_ptr::<_, *const str>(
            intrinsics::Offset(text as *const str as *const u8, start),
            end - start,
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Utf8Error {
    valid_up_to: usize,
    error_len: Option<u8>,
}

impl Utf8Error {
    crate::like::methods! {
        fn valid_up_to(&self) -> usize = self.valid_up_to;
        fn error_len(&self) -> Option<usize> = self.error_len.map(usize::from);
    }
}

crate::error::described!(Utf8Error, |error| &match error.error_len {
    Some(len) => format!("invalid utf-8 sequence of {len} bytes from index {}", error.valid_up_to),
    None => format!("incomplete utf-8 byte sequence from index {}", error.valid_up_to),
};);

pub fn from_utf8(bytes: &[u8]) -> Result<&str, Utf8Error> {
    let mut at = 0;
    while at < bytes.len() {
        // The length of the sequence, and the range of its second byte.
        let (len, mut least, mut most) = match bytes[at] {
            0..0x80 => (1, 0, 0),
            0xc2..0xe0 => (2, 0x80, 0xbf),
            0xe0 => (3, 0xa0, 0xbf),
            0xed => (3, 0x80, 0x9f),
            0xe1..0xf0 => (3, 0x80, 0xbf),
            0xf0 => (4, 0x90, 0xbf),
            0xf1..0xf4 => (4, 0x80, 0xbf),
            0xf4 => (4, 0x80, 0x8f),
            _ => return Err(Utf8Error { valid_up_to: at, error_len: Some(1) }),
        };
        for seen in 1..len {
            if at + seen == bytes.len() || bytes[at + seen] < least || bytes[at + seen] > most {
                return Err(Utf8Error {
                    valid_up_to: at,
                    error_len: (at + seen < bytes.len()).then_some(seen as u8),
                });
            }
            (least, most) = (0x80, 0xbf);
        }
        at += len;
    }
    Ok(from_utf8_unchecked(bytes))
}

pub fn from_utf8_unchecked_mut(bytes: &mut [u8]) -> &mut str {
    intrinsics::transmute(bytes)
}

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
        let &[first, ref rest @ ..] = self.0 else { return None };
        if first < 0x80 {
            self.0 = rest;
            return Some(first as char);
        }
        let ones = first.leading_ones();
        let (encoded, rest) = self.0.split_at(ones as usize);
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

impl DoubleEndedIterator for CharIndices<'_> {
    fn next_back(&mut self) -> Option<(usize, char)> {
        let c = self.1.next_back()?;
        Some((self.0 + self.1 .0.len(), c))
    }
}

impl std::fmt::Debug for Chars<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Chars(")?;
        f.debug_list().entries(self.as_str().chars()).finish()?;
        f.write_str(")")
    }
}

/// How much of a string a panic quotes.
const LONGEST_QUOTE: usize = 256;

pub fn fail_slicing(text: &str, start: usize, end: usize) -> ! {
    let floor = |at| text.floor_char_boundary(at);
    // Indexing the string itself would come back here.
    let part = |from, to| from_utf8_unchecked(&text.as_bytes()[from..to]);
    let shown = floor(LONGEST_QUOTE);
    let quote = format!("`{}`{}", part(0, shown), if shown < text.len() { "[...]" } else { "" });
    for (side, at) in [("start", start), ("end", end)] {
        assert!(at <= text.len(), "{side} byte index {at} is out of bounds of {quote}");
    }
    assert!(start <= end, "begin > end ({start} > {end}) when slicing {quote}");
    let (side, at) = if text.is_char_boundary(start) { ("end", end) } else { ("start", start) };
    let (first, inside) = (floor(at), part(floor(at), text.len()).chars().next().unwrap_or('\0'));
    let bytes = first..first + inside.len_utf8();
    panic!("{side} byte index {at} is not a char boundary; it is inside {inside:?} (bytes {bytes:?}) of {quote}")
}
