//! Searching in text, and the iterators that split it.

use super::part;
use crate::like::iterators;

pub trait Pattern {
    /// The length of the match at the start of `text`.
    fn match_length(&mut self, text: &str) -> Option<usize>;

    /// No match is longer.
    fn most_characters(&self) -> usize {
        1
    }
}

impl Pattern for &str {
    fn most_characters(&self) -> usize {
        self.len()
    }

    fn match_length(&mut self, text: &str) -> Option<usize> {
        let (wanted, bytes, mut at) = (self.as_bytes(), text.as_bytes(), 0);
        while at < wanted.len() && at < bytes.len() && wanted[at] == bytes[at] {
            at += 1;
        }
        if at == wanted.len() {
            Some(at)
        } else {
            None
        }
    }
}

impl Pattern for &String {
    fn most_characters(&self) -> usize {
        self.len()
    }

    fn match_length(&mut self, text: &str) -> Option<usize> {
        self.as_str().match_length(text)
    }
}

impl Pattern for &&str {
    fn most_characters(&self) -> usize {
        self.len()
    }

    fn match_length(&mut self, text: &str) -> Option<usize> {
        { **self }.match_length(text)
    }
}

macro_rules! of_characters {
    ($([$($generics:tt)*] $Pattern:ty, |$it:ident, $c:ident| $matches:expr;)+) => {
        $(impl<$($generics)*> Pattern for $Pattern {
            fn match_length(&mut self, text: &str) -> Option<usize> {
                let Some($c) = text.chars().next() else { return None };
                let $it = self;
                if $matches { Some($c.len_utf8()) } else { None }
            }
        })+
    };
}

of_characters! {
    [] char, |wanted, c| *wanted == c;
    [] &[char], |wanted, c| wanted.contains(&c);
    [const N: usize] [char; N], |wanted, c| wanted.contains(&c);
    [const N: usize] &[char; N], |wanted, c| wanted.contains(&c);
    [F: FnMut(char) -> bool] F, |wanted, c| wanted(c);
}

/// Finds the matches that start from `front` on and end by `back`, without overlaps.
#[derive(Clone)]
pub struct Searcher<'a, P> {
    text: &'a str,
    pattern: P,
    front: usize,
    back: usize,
    /// An empty match is found only once.
    skips: [bool; 2],
}

impl<'a, P: Pattern> Searcher<'a, P> {
    pub fn new(text: &'a str, pattern: P) -> Self {
        Searcher { text, pattern, front: 0, back: text.len(), skips: [false; 2] }
    }

    fn at(&mut self, start: usize) -> Option<(usize, usize)> {
        if !self.text.is_char_boundary(start) {
            return None;
        }
        let len = self.pattern.match_length(part(self.text, start, self.back))?;
        let is_seen = len == 0
            && (start == self.front && self.skips[0] || start == self.back && self.skips[1]);
        if is_seen {
            None
        } else {
            Some((start, start + len))
        }
    }
}

impl<P: Pattern> Iterator for Searcher<'_, P> {
    type Item = (usize, usize);

    fn next(&mut self) -> Option<(usize, usize)> {
        let found = (self.front..self.back + 1).find_map(|start| self.at(start))?;
        (self.front, self.skips[0]) = (found.1, true);
        Some(found)
    }
}

impl<P: Pattern> DoubleEndedIterator for Searcher<'_, P> {
    fn next_back(&mut self) -> Option<(usize, usize)> {
        let found = (self.front..self.back + 1).rev().find_map(|start| self.at(start))?;
        (self.back, self.skips[1]) = (found.0, true);
        Some(found)
    }
}

#[derive(Clone)]
pub struct Split<'a, P> {
    pub searcher: Searcher<'a, P>,
    pub is_done: bool,
    /// Whether an empty piece at the end is left out.
    pub is_terminated: bool,
    /// Whether a piece ends with its separator.
    pub is_inclusive: bool,
}

impl<'a, P: Pattern> Split<'a, P> {
    pub fn new(text: &'a str, pattern: P, is_terminated: bool) -> Self {
        Split {
            searcher: Searcher::new(text, pattern),
            is_done: false,
            is_terminated,
            is_inclusive: false,
        }
    }

    fn rest(&mut self) -> Option<&'a str> {
        let rest = part(self.searcher.text, self.searcher.front, self.searcher.back);
        let is_left_out =
            std::mem::replace(&mut self.is_done, true) || self.is_terminated && rest.is_empty();
        if is_left_out {
            None
        } else {
            Some(rest)
        }
    }
}

impl<'a, P: Pattern> Iterator for Split<'a, P> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let start = self.searcher.front;
        match if self.is_done { None } else { self.searcher.next() } {
            Some((before, after)) => Some(part(
                self.searcher.text,
                start,
                if self.is_inclusive { after } else { before },
            )),
            None => self.rest(),
        }
    }
}

impl<'a, P: Pattern> DoubleEndedIterator for Split<'a, P> {
    fn next_back(&mut self) -> Option<&'a str> {
        let end = self.searcher.back;
        let Some((_, start)) = (if self.is_done { None } else { self.searcher.next_back() }) else {
            return self.rest();
        };
        match std::mem::take(&mut self.is_terminated) {
            true if start == end => self.next_back(),
            _ => Some(part(self.searcher.text, start, end)),
        }
    }
}

/// Iterators that go one way only.
macro_rules! one_way {
    ($($Name:ident($($field:ty),+) => $Item:ty, |$it:ident| $next:expr;)+) => {
        $(#[derive(Clone)]
        pub struct $Name<'a, P>($(pub $field),+);

        impl<'a, P: Pattern> Iterator for $Name<'a, P> {
            type Item = $Item;

            fn next(&mut self) -> Option<$Item> {
                let $it = self;
                $next
            }
        })+
    };
}

one_way! {
    SplitInclusive(Split<'a, P>) => &'a str, |it| it.0.next();
    SplitTerminator(Split<'a, P>) => &'a str, |it| it.0.next();
    RSplit(Split<'a, P>) => &'a str, |it| it.0.next_back();
    SplitN(Split<'a, P>, usize) => &'a str,
        |it| { it.1 = it.1.checked_sub(1)?; if it.1 == 0 { it.0.rest() } else { it.0.next() } };
    RSplitN(Split<'a, P>, usize) => &'a str,
        |it| { it.1 = it.1.checked_sub(1)?; if it.1 == 0 { it.0.rest() } else { it.0.next_back() } };
    Matches(Searcher<'a, P>) => &'a str, |it| { let (start, end) = it.0.next()?; Some(part(it.0.text, start, end)) };
    MatchIndices(Searcher<'a, P>) => (usize, &'a str),
        |it| { let (start, end) = it.0.next()?; Some((start, part(it.0.text, start, end))) };
}

type Words<'a> = std::iter::Filter<Split<'a, fn(char) -> bool>, fn(&&str) -> bool>;

pub fn words(text: &str, is_space: fn(char) -> bool) -> Words<'_> {
    Split::new(text, is_space, false).filter(|word| !word.is_empty())
}

iterators! {
    SplitWhitespace ['a] Words<'a> => &'a str, |word| word;
    SplitAsciiWhitespace ['a] Words<'a> => &'a str, |word| word;
    Lines ['a] std::vec::IntoIter<&'a str> => &'a str,
        |line| line.strip_suffix('\n').map_or(line, |it| it.strip_suffix('\r').unwrap_or(it));
}
