//! Tokens. Anything of unbounded length is scanned by a callback, which needs no stack.

use logos::{Lexer, Logos, Skip};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// A keyword or an identifier.
    #[regex(r"[\p{Alphabetic}_]", word)]
    Word,
    /// Without its sign, with its suffix.
    #[regex("[0-9]", number)]
    Number,
    #[token("\"", |lexer| quoted(lexer, '"'))]
    Str,
    #[token("b\"", |lexer| quoted(lexer, '"'))]
    Bytes,
    /// A name in backticks.
    #[token("`", |lexer| quoted(lexer, '`'))]
    Quoted,
    #[token("'", char_or_lifetime)]
    Apostrophe(Apostrophe),
    #[regex(r"[-+*&!?#@=:;,.<>(){}\[\]]")]
    #[token("::")]
    #[token("->")]
    #[token("=>")]
    #[token("..")]
    Punct,
    /// What no other token matches, such as a string that does not end.
    #[regex(r"\s", |_| Skip)]
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Apostrophe {
    Char,
    Lifetime,
}

fn word_length(text: &str) -> usize {
    // Combining accents belong to the letter before them.
    let continues = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\u{300}'..='\u{36f}');
    text.find(|c| !continues(c)).unwrap_or(text.len())
}

fn word(lexer: &mut Lexer<'_, Token>) {
    let is_raw = lexer.slice() == "r"
        && lexer.remainder().strip_prefix('#').is_some_and(|rest| word_length(rest) > 0);
    lexer.bump(usize::from(is_raw));
    lexer.bump(word_length(lexer.remainder()));
}

fn number(lexer: &mut Lexer<'_, Token>) {
    lexer.bump(word_length(lexer.remainder()));
    // `_1.0.1` is two fields.
    let is_field = lexer.source()[..lexer.span().start].ends_with('.');
    if is_field || lexer.slice().starts_with("0x") {
        return;
    }
    let mut take = |after: &[char], separators: &[char]| {
        if (after.is_empty() || lexer.slice().ends_with(after))
            && let Some(rest) = lexer.remainder().strip_prefix(separators)
            && rest.starts_with(|c: char| c.is_ascii_digit())
        {
            lexer.bump(1 + word_length(rest));
        }
    };
    take(&[], &['.']);
    take(&['e', 'E'], &['+', '-']);
}

fn quoted(lexer: &mut Lexer<'_, Token>, quote: char) -> bool {
    let mut chars = lexer.remainder().char_indices();
    while let Some((offset, c)) = chars.next() {
        match c {
            '\n' => break,
            '\\' => drop(chars.next()),
            _ if c == quote => {
                lexer.bump(offset + 1);
                return true;
            }
            _ => {}
        }
    }
    false
}

fn char_or_lifetime(lexer: &mut Lexer<'_, Token>) -> Option<Apostrophe> {
    let rest = lexer.remainder();
    let length = word_length(rest);
    if length > 0 && !rest[length..].starts_with('\'') {
        lexer.bump(length);
        return Some(Apostrophe::Lifetime);
    }
    quoted(lexer, '\'').then_some(Apostrophe::Char)
}

fn line_comment(lexer: &mut Lexer<'_, Token>) -> Skip {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
    Skip
}

fn block_comment(lexer: &mut Lexer<'_, Token>) -> logos::Filter<()> {
    match lexer.remainder().find("*/") {
        Some(end) => {
            lexer.bump(end + 2);
            logos::Filter::Skip
        }
        None => logos::Filter::Emit(()),
    }
}
