use crate::intrinsics::transmute;
use crate::like::methods;
use crate::slice::SliceIndex;
use crate::str::owned::{EncodeUtf16, EscapeDebug, EscapeDefault};
use crate::str::parse::FromStr;
use crate::str::pattern::*;
use crate::str::{part, Bytes, CharIndices, Chars};

pub fn as_bytes(text: &str) -> &[u8] {
    crate::intrinsics::transmute(text)
}

pub fn len(text: &str) -> usize {
    crate::intrinsics::PtrMetadata(text)
}

pub fn is_empty(text: &str) -> bool {
    len(text) == 0
}

pub fn as_ptr(text: &str) -> *const u8 {
    text as *const str as *const u8
}

pub fn bytes(text: &str) -> Bytes<'_> {
    Bytes(super::slice::iter(as_bytes(text)))
}

pub fn chars(text: &str) -> Chars<'_> {
    Chars(as_bytes(text))
}

pub fn char_indices(text: &str) -> CharIndices<'_> {
    CharIndices(0, chars(text))
}

pub fn is_ascii(text: &str) -> bool {
    text.bytes().all(|byte| byte < 0x80)
}

pub fn is_char_boundary(text: &str, index: usize) -> bool {
    if index < len(text) {
        as_bytes(text)[index] & 0xc0 != 0x80
    } else {
        index == len(text)
    }
}

pub fn get<I: SliceIndex<str>>(text: &str, index: I) -> Option<&I::Output> {
    if index.is_within(text) {
        Some(crate::ops::Index::index(text, index))
    } else {
        None
    }
}

pub fn split_at(text: &str, mid: usize) -> (&str, &str) {
    (&text[..mid], &text[mid..])
}

methods! {
    fn as_bytes_mut(text: &mut str) -> &mut [u8] = transmute(text);
    fn as_mut_ptr(text: &mut str) -> *mut u8 = text as *mut str as *mut u8;
    fn from_utf8(bytes: &[u8]) -> Result<&str, std::str::Utf8Error> = std::str::from_utf8(bytes);
    fn get_unchecked[I: SliceIndex<str>](text: &str, index: I) -> &I::Output = unsafe { &*index.locate(text as *const str as *mut str) };
    fn split_at_checked(text: &str, mid: usize) -> Option<(&str, &str)> = Some((text.get(..mid)?, &text[mid..]));
    fn floor_char_boundary(text: &str, at: usize) -> usize = (0..=at.min(text.len())).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0);
    fn ceil_char_boundary(text: &str, at: usize) -> usize = (at..text.len()).find(|at| text.is_char_boundary(*at)).unwrap_or(text.len());
    fn get_mut[I: SliceIndex<str>](text: &mut str, index: I) -> Option<&mut I::Output> =
        if index.is_within(text) { Some(unsafe { &mut *index.locate(text) }) } else { None };
    fn trim_ascii_start(text: &str) -> &str = text.trim_start_matches(|c: char| c.is_ascii_whitespace());
    fn trim_ascii_end(text: &str) -> &str = text.trim_end_matches(|c: char| c.is_ascii_whitespace());
    fn parse[F: FromStr](text: &str) -> Result<F, F::Err> = F::from_str(text);

    fn starts_with[P: Pattern](text: &str, mut pattern: P) -> bool = pattern.match_length(text).is_some();
    fn ends_with[P: Pattern](text: &str, pattern: P) -> bool = strip_suffix(text, pattern).is_some();
    fn strip_prefix[P: Pattern](text: &str, mut pattern: P) -> Option<&str> = Some(part(text, pattern.match_length(text)?, len(text)));
    fn strip_suffix[P: Pattern](text: &str, mut pattern: P) -> Option<&str> = before_suffix(text, &mut pattern);
    fn contains[P: Pattern](text: &str, pattern: P) -> bool = find(text, pattern).is_some();
    fn find[P: Pattern](text: &str, pattern: P) -> Option<usize> = Some(Searcher::new(text, pattern).next()?.0);
    fn rfind[P: Pattern](text: &str, pattern: P) -> Option<usize> = Some(Searcher::new(text, pattern).next_back()?.0);
    fn matches[P: Pattern](text: &str, pattern: P) -> Matches<'_, P> = Matches(Searcher::new(text, pattern));
    fn match_indices[P: Pattern](text: &str, pattern: P) -> MatchIndices<'_, P> = MatchIndices(Searcher::new(text, pattern));

    fn split[P: Pattern](text: &str, pattern: P) -> Split<'_, P> = Split::new(text, pattern, false);
    fn rsplit[P: Pattern](text: &str, pattern: P) -> RSplit<'_, P> = RSplit(split(text, pattern));
    fn splitn[P: Pattern](text: &str, count: usize, pattern: P) -> SplitN<'_, P> = SplitN(split(text, pattern), count);
    fn rsplitn[P: Pattern](text: &str, count: usize, pattern: P) -> RSplitN<'_, P> = RSplitN(split(text, pattern), count);
    fn split_terminator[P: Pattern](text: &str, pattern: P) -> SplitTerminator<'_, P> = SplitTerminator(Split::new(text, pattern, true));
    fn split_inclusive[P: Pattern](text: &str, pattern: P) -> SplitInclusive<'_, P> =
        SplitInclusive(Split { is_inclusive: true, ..Split::new(text, pattern, true) });
    fn split_once[P: Pattern](text: &str, pattern: P) -> Option<(&str, &str)> = Some(around(text, Searcher::new(text, pattern).next()?));
    fn rsplit_once[P: Pattern](text: &str, pattern: P) -> Option<(&str, &str)> = Some(around(text, Searcher::new(text, pattern).next_back()?));
    fn split_whitespace(text: &str) -> SplitWhitespace<'_> = SplitWhitespace(words(text, char::is_whitespace));
    fn split_ascii_whitespace(text: &str) -> SplitAsciiWhitespace<'_> = SplitAsciiWhitespace(words(text, |c| c.is_ascii_whitespace()));
    fn lines(text: &str) -> Lines<'_> = Lines(split_inclusive(text, '\n').collect::<Vec<_>>().into_iter());

    fn trim(text: &str) -> &str = trim_end(trim_start(text));
    fn trim_start(text: &str) -> &str = trim_start_matches(text, char::is_whitespace);
    fn trim_end(text: &str) -> &str = trim_end_matches(text, char::is_whitespace);
    fn trim_ascii(text: &str) -> &str = trim_matches(text, |c: char| c.is_ascii_whitespace());
    fn trim_start_matches[P: Pattern](text: &str, mut pattern: P) -> &str = without_leading(text, &mut pattern);
    fn trim_end_matches[P: Pattern](text: &str, mut pattern: P) -> &str = without_trailing(text, &mut pattern);
    fn trim_matches[P: Pattern](text: &str, mut pattern: P) -> &str = without_trailing(without_leading(text, &mut pattern), &mut pattern);

    fn into_string(text: Box<str>) -> String = unsafe { String::from_utf8_unchecked(into_boxed_bytes(text).into_vec()) };
    fn into_boxed_bytes(text: Box<str>) -> Box<[u8]> = transmute(text);
    fn repeat(text: &str, count: usize) -> String = unsafe { String::from_utf8_unchecked(as_bytes(text).repeat(count)) };
    fn replace[P: Pattern](text: &str, pattern: P, new: &str) -> String = replacen(text, pattern, new, usize::MAX);
    fn to_uppercase(text: &str) -> String = text.chars().map(crate::unicode::to_uppercase).collect();
    fn to_ascii_uppercase(text: &str) -> String = text.chars().map(|c| c.to_ascii_uppercase()).collect();
    fn to_ascii_lowercase(text: &str) -> String = text.chars().map(|c| c.to_ascii_lowercase()).collect();
    fn make_ascii_uppercase(text: &mut str) = as_bytes_mut(text).make_ascii_uppercase();
    fn make_ascii_lowercase(text: &mut str) = as_bytes_mut(text).make_ascii_lowercase();
    fn eq_ignore_ascii_case(a: &str, b: &str) -> bool = as_bytes(a).eq_ignore_ascii_case(as_bytes(b));
    fn escape_debug(text: &str) -> EscapeDebug = EscapeDebug(text.chars().flat_map(char::escape_debug).collect());
    fn escape_default(text: &str) -> EscapeDefault = EscapeDefault(text.chars().flat_map(char::escape_default).collect());
}

fn around(text: &str, (start, end): (usize, usize)) -> (&str, &str) {
    (part(text, 0, start), part(text, end, len(text)))
}

fn before_suffix<'a>(text: &'a str, pattern: &mut impl Pattern) -> Option<&'a str> {
    let starts = (0..len(text) + 1).rev().filter(|start| is_char_boundary(text, *start));
    for start in starts.take(pattern.most_characters() + 1) {
        if pattern.match_length(part(text, start, len(text))) == Some(len(text) - start) {
            return Some(part(text, 0, start));
        }
    }
    None
}

fn without_leading<'a>(mut text: &'a str, pattern: &mut impl Pattern) -> &'a str {
    while let Some(start @ 1..) = pattern.match_length(text) {
        text = part(text, start, len(text));
    }
    text
}

fn without_trailing<'a>(mut text: &'a str, pattern: &mut impl Pattern) -> &'a str {
    while let Some(rest) = before_suffix(text, pattern).filter(|rest| len(rest) < len(text)) {
        text = rest;
    }
    text
}

pub fn replacen<P: Pattern>(text: &str, pattern: P, new: &str, count: usize) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for (start, end) in Searcher::new(text, pattern).take(count) {
        result.push_str(part(text, done, start));
        result.push_str(new);
        done = end;
    }
    result + part(text, done, len(text))
}

/// A sigma that ends a word has a form of its own.
pub fn to_lowercase(text: &str) -> String {
    let has_case = |c: Option<char>| c.is_some_and(|c| c.is_lowercase() || c.is_uppercase());
    let ends_word = |at: usize| {
        has_case(text[..at].chars().next_back()) && !has_case(text[at..].chars().nth(1))
    };
    let lower = |(at, c)| {
        if c == 'Σ' && ends_word(at) {
            'ς'.into()
        } else {
            crate::unicode::to_lowercase(c)
        }
    };
    text.char_indices().map(lower).collect()
}

pub fn encode_utf16(text: &str) -> EncodeUtf16 {
    let mut units = Vec::new();
    for c in text.chars() {
        match (c as u32).checked_sub(0x10000) {
            Some(high) => {
                units.extend([0xd800 | (high >> 10) as u16, 0xdc00 | high as u16 & 0x3ff])
            }
            None => units.push(c as u16),
        }
    }
    EncodeUtf16(units.into_iter())
}
