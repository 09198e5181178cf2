//! Finds the comments that are header lines, or that are meant to be.

use mirdiff_parse::error::Extent;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Mir,
    Rust,
}

/// One `//@ key: value`.
pub(super) struct Line<'s> {
    pub key: &'s str,
    /// `None` without a colon.
    pub value: Option<Extent>,
    pub at: Extent,
    /// Whether its comment starts with exactly `//@`.
    pub is_marked: bool,
    /// Whether it is marked, and alone on its line.
    pub is_regular: bool,
}

/// Every line of a comment that starts with `@`, in order.
pub(super) fn find(text: &str, language: Language) -> Vec<Line<'_>> {
    let offset = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
    let extent = |part: &str| Extent::from(offset(part)..offset(part) + part.len());
    let lines = comments(text, language).into_iter().flat_map(str::lines).filter_map(|line| {
        let is_decoration = |c: char| c.is_whitespace() || matches!(c, '/' | '*' | '!');
        let directive = line.trim_start_matches(is_decoration).strip_prefix('@')?;
        let (key, value) = directive.split_once(':').unzip();
        let is_marked = line.trim_start().starts_with("//@");
        let before =
            text[..offset(line)].trim_end_matches(|c: char| c != '\n' && c.is_whitespace());
        Some(Line {
            key: key.unwrap_or(directive).trim(),
            value: value.map(extent),
            at: extent(directive.trim()),
            is_marked,
            is_regular: is_marked && (before.is_empty() || before.ends_with('\n')),
        })
    });
    lines.collect()
}

/// Each from its opening on, without the `*/` of a block.
fn comments(text: &str, language: Language) -> Vec<&str> {
    let (mut found, mut rest) = (Vec::new(), text);
    // A dump shows the bytes of an allocation as text after a bar.
    while let Some(start) = rest.find(['/', '"', '\'', '`', '│']) {
        let before = &text[..text.len() - rest.len() + start];
        rest = &rest[start..];
        let line_length = || rest.find('\n').unwrap_or(rest.len());
        let length = if rest.starts_with("//") {
            found.push(&rest[..line_length()]);
            line_length()
        } else if rest.starts_with("/*") {
            let length = block_length(rest, language);
            found.push(rest[..length].trim_end_matches("*/"));
            length
        } else if rest.starts_with('│') {
            line_length()
        } else {
            literal_length(before, rest, language).unwrap_or(1)
        };
        rest = &rest[length..];
    }
    found
}

fn block_length(text: &str, language: Language) -> usize {
    let (mut depth, mut end) = (1, 2);
    while depth > 0 && end < text.len() {
        let (change, length) = match &text.as_bytes()[end..] {
            [b'*', b'/', ..] => (-1, 2),
            [b'/', b'*', ..] if language == Language::Rust => (1, 2),
            _ => (0, 1),
        };
        (depth, end) = (depth + change, end + length);
    }
    end
}

/// `None` if `text` starts with no string, character or quoted name.
fn literal_length(before: &str, text: &str, language: Language) -> Option<usize> {
    let mut chars = text.char_indices();
    let quote = chars.next().map(|it| it.1).filter(|it| *it != '/')?;
    let prefix = before.trim_end_matches('#');
    if language == Language::Rust && quote == '"' && prefix.ends_with('r') {
        let close = format!("\"{}", &before[prefix.len()..]);
        return Some(1 + text[1..].find(&close)? + close.len());
    }
    let is_lifetime = !text[1..].starts_with('\\') && text.chars().nth(2) != Some('\'');
    if quote == '\'' && is_lifetime {
        return None;
    }
    while let Some((offset, c)) = chars.next() {
        match c {
            '\n' if language == Language::Mir => return Some(offset),
            '\\' if !text[offset + 1..].starts_with('\n') => drop(chars.next()),
            _ if c == quote => return Some(offset + 1),
            _ => {}
        }
    }
    Some(text.len())
}
