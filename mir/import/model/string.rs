use std::borrow::Cow;
use std::fmt;
use std::ops::{Add, AddAssign, Deref, DerefMut, Index, IndexMut, RangeBounds};
use std::slice::SliceIndex;
use std::str::Utf8Error;

use crate::intrinsics;
use crate::like::{collection, conversions, iterators, like, methods};
use crate::vec::Vec;

#[derive(Clone, Default)]
pub struct String(Vec<u8>);

#[derive(Clone, Debug, PartialEq)]
pub struct FromUtf8Error {
    bytes: Vec<u8>,
    error: Utf8Error,
}

impl FromUtf8Error {
    methods! {
        fn into_bytes(self) -> Vec<u8> = self.bytes;
        fn utf8_error(&self) -> Utf8Error = self.error;
    }
}

crate::error::described!(FromUtf8Error, |it| &std::string::ToString::to_string(&it.error););

impl String {
    methods! {
        fn new() -> String = String(Vec::new());
        fn with_capacity(capacity: usize) -> String = String(Vec::with_capacity(capacity));
        fn from_utf8_unchecked(bytes: Vec<u8>) -> String = String(bytes);
        fn from_raw_parts(start: *mut u8, len: usize, capacity: usize) -> String = String(Vec::from_raw_parts(start, len, capacity));
        fn len(&self) -> usize = self.0.len();
        fn is_empty(&self) -> bool = self.0.is_empty();
        fn capacity(&self) -> usize = self.0.capacity();
        fn reserve(&mut self, more: usize) = self.0.reserve(more);
        fn reserve_exact(&mut self, more: usize) = self.0.reserve_exact(more);
        fn shrink_to(&mut self, least: usize) = self.0.shrink_to(least);
        fn shrink_to_fit(&mut self) = self.0.shrink_to_fit();
        fn clear(&mut self) = self.0.clear();
        fn as_str(&self) -> &str = self;
        fn as_mut_str(&mut self) -> &mut str = self;
        fn as_bytes(&self) -> &[u8] = &self.0;
        fn as_mut_vec(&mut self) -> &mut Vec<u8> = &mut self.0;
        fn into_bytes(self) -> Vec<u8> = self.0;
        fn into_boxed_str(self) -> Box<str> = intrinsics::transmute(self.0.into_boxed_slice());
        fn leak['a](self) -> &'a mut str = intrinsics::transmute(self.0.leak());
        fn push_str(&mut self, text: &str) = self.0.append_raw(text.as_ptr(), text.len());
        fn push(&mut self, c: char) =
            if c <= '\x7f' { self.0.push(c as u8) } else { self.push_str(c.encode_utf8(&mut [0; 4])) };
        fn insert(&mut self, at: usize, c: char) = self.insert_str(at, c.encode_utf8(&mut [0; 4]));
        fn retain[F: FnMut(char) -> bool](&mut self, mut keep: F) =
            *self = self.chars().filter(move |c| keep(*c)).collect();
    }

    pub fn from_utf8(bytes: Vec<u8>) -> Result<String, FromUtf8Error> {
        match std::str::from_utf8(&bytes) {
            Ok(_) => Ok(String(bytes)),
            Err(error) => Err(FromUtf8Error { bytes, error }),
        }
    }

    pub fn from_utf8_lossy(mut bytes: &[u8]) -> Cow<'_, str> {
        let mut text = std::string::String::new();
        while let Err(error) = std::str::from_utf8(bytes) {
            text.push_str(crate::str::from_utf8_unchecked(&bytes[..error.valid_up_to()]));
            text.push(std::char::REPLACEMENT_CHARACTER);
            bytes =
                &bytes[error.error_len().map_or(bytes.len(), |len| error.valid_up_to() + len)..];
        }
        let rest = crate::str::from_utf8_unchecked(bytes);
        if text.is_empty() {
            Cow::Borrowed(rest)
        } else {
            Cow::Owned(text + rest)
        }
    }

    pub fn pop(&mut self) -> Option<char> {
        let last = self.chars().next_back()?;
        self.0.truncate(self.len() - last.len_utf8());
        Some(last)
    }

    pub fn remove(&mut self, at: usize) -> char {
        let c = crate::panicking::or_panic(
            self[at..].chars().next(),
            "cannot remove a char from the end of a string",
        );
        self.0.drain(at..at + c.len_utf8());
        c
    }

    pub fn truncate(&mut self, len: usize) {
        assert!(
            len >= self.len() || self.is_char_boundary(len),
            "assertion failed: self.is_char_boundary(new_len)"
        );
        self.0.truncate(len);
    }

    pub fn insert_str(&mut self, at: usize, text: &str) {
        assert!(self.is_char_boundary(at), "assertion failed: self.is_char_boundary(idx)");
        self.0.splice(at..at, text.bytes());
    }

    pub fn split_off(&mut self, at: usize) -> String {
        assert!(self.is_char_boundary(at), "assertion failed: self.is_char_boundary(at)");
        String(self.0.split_off(at))
    }

    pub fn replace_range<R: RangeBounds<usize>>(&mut self, range: R, text: &str) {
        let (start, end) = crate::slice::checked_limits(range, self.len());
        self.0.splice(start..start + self[start..end].len(), text.bytes());
    }

    pub fn drain<R: RangeBounds<usize>>(&mut self, range: R) -> Drain {
        let (start, end) = crate::slice::checked_limits(range, self.len());
        let taken: Vec<char> = self[start..end].chars().collect();
        self.0.drain(start..end);
        Drain(taken.into_iter())
    }
}

iterators!(Drain [] crate::vec::IntoIter<char> => char, |c| c;);

impl Deref for String {
    type Target = str;

    fn deref(&self) -> &str {
        unsafe { &*intrinsics::aggregate_raw_ptr::<_, *const str>(self.0.as_ptr(), self.0.len()) }
    }
}

impl DerefMut for String {
    fn deref_mut(&mut self) -> &mut str {
        intrinsics::transmute(self.0.as_mut_slice())
    }
}

impl<I: SliceIndex<str>> Index<I> for String {
    type Output = I::Output;

    fn index(&self, index: I) -> &I::Output {
        &self.as_str()[index]
    }
}

impl<I: SliceIndex<str>> IndexMut<I> for String {
    fn index_mut(&mut self, index: I) -> &mut I::Output {
        &mut self.as_mut_str()[index]
    }
}

like!([] String => str: PartialEq Ord Hash Debug Display AsRef);

impl AsRef<[u8]> for String {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

macro_rules! equal {
    ($($Left:ty, $Right:ty;)+) => {
        $(impl crate::cmp::PartialEq<$Right> for $Left {
            fn eq(&self, other: &$Right) -> bool {
                self.as_bytes() == other.as_bytes()
            }
        })+
    };
}

equal! {
    String, str; String, &str; String, Cow<'_, str>; str, String; &str, String;
    Cow<'_, str>, str; Cow<'_, str>, &str; Cow<'_, str>, String; str, Cow<'_, str>; &str, Cow<'_, str>;
}

impl Add<&str> for String {
    type Output = String;

    fn add(mut self, text: &str) -> String {
        self.push_str(text);
        self
    }
}

impl AddAssign<&str> for String {
    fn add_assign(&mut self, text: &str) {
        self.push_str(text)
    }
}

collection!([] String, char, |text, c| text.push(c));
collection!(['a] String, &'a char, |text, c| text.push(*c));
collection!(['a] String, &'a str, |text, part| text.push_str(part));
collection!([] String, String, |text, part| text.push_str(&part));
collection!([] String, Box<str>, |text, part| text.push_str(&part));
collection!(['a] String, Cow<'a, str>, |text, part| text.push_str(&part));

conversions! {
    [] &str => String, |text| String(Vec::copy_of(text.as_bytes()));
    [] &mut str => String, |text| String(Vec::copy_of(text.as_bytes()));
    [] &String => String, |text| text.clone();
    [] char => String, |c| String(Vec::copy_of(c.encode_utf8(&mut [0; 4]).as_bytes()));
    [] Box<str> => String, |text| intrinsics::transmute(text.into_string());
    [] Cow<'_, str> => String, |text| intrinsics::transmute(text.into_owned());
    [] String => Box<str>, |text| text.into_boxed_str();
    [] String => Vec<u8>, |text| text.0;
}

pub trait ToString {
    fn to_string(&self) -> std::string::String;
}

impl<T: fmt::Display> ToString for T {
    fn to_string(&self) -> std::string::String {
        format!("{self}")
    }
}

impl ToString for str {
    fn to_string(&self) -> std::string::String {
        self.into()
    }
}
