//! Recursive descent over the dialect of `rustc --emit=mir`, with declarations added.

mod asm;
mod constants;
mod items;
mod places;
mod rvalues;
mod statements;
mod types;

use std::borrow::Cow;

use logos::{Lexer, Logos};
use mirdiff_mir::{BlockId, Local};

use crate::error::{Extent, Problem, Result, fail};
use crate::lexer::Token;
use crate::limits::{MAX_BLOCKS, MAX_LOCALS, MAX_NESTING};
use crate::literal;

pub use items::{CTFE_NOTICE, body_of, file};

/// A position in the text. A clone looks ahead.
#[derive(Clone)]
pub struct Parser<'s> {
    lexer: Lexer<'s, Token>,
    token: Token,
    text: &'s str,
    start: usize,
    previous_end: usize,
    depth: u32,
}

impl<'s> Parser<'s> {
    pub fn new(source: &'s str) -> Parser<'s> {
        Parser::within(source, (0..source.len()).into())
    }

    pub fn within(source: &'s str, extent: Extent) -> Parser<'s> {
        let lexer = Token::lexer(&source[..extent.end as usize]);
        let mut parser =
            Parser { lexer, token: Token::End, text: "", start: 0, previous_end: 0, depth: 0 };
        parser.seek(extent.start as usize);
        parser
    }

    /// Parses something that nothing may follow.
    pub fn whole<T>(mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let parsed = parse(&mut self)?;
        if self.token == Token::End { Ok(parsed) } else { self.expected("nothing more") }
    }

    fn source(&self) -> &'s str {
        self.lexer.source()
    }

    /// The text from the current token on.
    fn rest(&self) -> &'s str {
        &self.source()[self.start..]
    }

    fn seek(&mut self, offset: usize) {
        self.lexer = Token::lexer(self.source());
        self.lexer.bump(offset);
        (self.start, self.text) = (offset, "");
        self.bump();
    }

    /// Moves past the next `end`, or to the end of the text.
    fn skip_past(&mut self, end: &str) {
        let rest = self.rest();
        self.seek(self.start + rest.find(end).map_or(rest.len(), |offset| offset + end.len()));
    }

    /// Returns the text of the token that it moves past.
    fn bump(&mut self) -> &'s str {
        let passed = self.text;
        self.previous_end = self.start + passed.len();
        self.token = self.lexer.next().map_or(Token::End, |it| it.unwrap_or(Token::Invalid));
        let source = self.source();
        let span = self.lexer.span();
        self.start = source.floor_char_boundary(span.start);
        self.text = &source[self.start..source.ceil_char_boundary(span.end)];
        if self.token == Token::End {
            (self.start, self.text) = (source.len(), "");
        }
        passed
    }

    /// The parser one token on.
    fn ahead(&self) -> Parser<'s> {
        let mut ahead = self.clone();
        ahead.bump();
        ahead
    }

    fn at(&self, text: &str) -> bool {
        self.text == text
    }

    /// Whether no space precedes the current token.
    fn is_joined(&self) -> bool {
        self.start == self.previous_end
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.bump();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    fn expect_all(&mut self, texts: &[&str]) -> Result<()> {
        texts.iter().try_for_each(|text| self.expect(text))
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        let found = match (self.token, self.text) {
            (Token::End, _) => "the end of the text".into(),
            (Token::Invalid, "\"" | "b\"" | "'" | "`") => "a quote that is never closed".into(),
            (Token::Invalid, "/*") => "a comment that is never closed".into(),
            (Token::Invalid, text) => format!("`{}`", text.escape_debug()),
            (_, text) => format!("`{}`", &text[..text.floor_char_boundary(40)]),
        };
        fail!(self.here(), "expected {what}, found {found}")
    }

    fn here(&self) -> Extent {
        (self.start..self.start + self.text.len()).into()
    }

    /// From `start` to the last token that was passed.
    fn since(&self, start: usize) -> Extent {
        (start..self.previous_end.max(start)).into()
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            fail!(self.here(), "this is nested deeper than the limit of {MAX_NESTING} levels");
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Elements with commas between them, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut element: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut elements = Vec::new();
        while !self.eat(close) {
            elements.push(element(self)?);
            if !self.at(close) && !self.eat(",") {
                let close = if close.is_empty() { "nothing".into() } else { format!("`{close}`") };
                return self.expected(&format!("`,` or {close}"));
            }
        }
        Ok(elements)
    }

    fn parenthesized<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect("(")?;
        let parsed = parse(self)?;
        self.expect(")")?;
        Ok(parsed)
    }

    /// Takes the current token if `read` can make a value of its text.
    fn value<T>(&mut self, read: impl FnOnce(&'s str) -> Result<T, String>) -> Result<T> {
        let value = read(self.text).map_err(|message| Problem::new(self.here(), message))?;
        self.bump();
        Ok(value)
    }

    /// A word, or a name in backticks.
    fn name(&mut self) -> Result<Cow<'s, str>> {
        match self.token {
            Token::Word => Ok(self.bump().trim_start_matches("r#").into()),
            Token::Quoted => self.value(literal::unescape).map(Cow::Owned),
            _ => self.expected("a name"),
        }
    }

    /// The name or position of a field, and its colon.
    fn label(&mut self) -> Result<Cow<'s, str>> {
        let label = if self.token == Token::Number { self.bump().into() } else { self.name()? };
        self.expect(":")?;
        Ok(label)
    }

    fn string(&mut self) -> Result<String> {
        if self.token == Token::Str {
            self.value(literal::unescape)
        } else {
            self.expected("a string")
        }
    }

    fn integer<T: TryFrom<u128>>(&mut self) -> Result<T> {
        if self.token != Token::Number {
            return self.expected("an integer");
        }
        self.value(|text| {
            let value = literal::magnitude(literal::split_suffix(text).0)?;
            T::try_from(value).map_err(|_| format!("{value} is too large here"))
        })
    }

    /// Whether the current token is `prefix` and then digits.
    fn at_numbered(&self, prefix: &str) -> bool {
        let digits = self.text.strip_prefix(prefix).unwrap_or("");
        !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit())
    }

    fn numbered(&mut self, prefix: &str, what: &str, limit: u32) -> Result<u32> {
        if !self.at_numbered(prefix) {
            return self.expected(&format!("a {what} such as `{prefix}1`"));
        }
        self.value(|text| {
            let number = text[prefix.len()..].parse().ok().filter(|number| *number < limit);
            number.ok_or_else(|| format!("this is past the limit of {limit} {what}s in a body"))
        })
    }

    fn local(&mut self) -> Result<Local> {
        self.numbered("_", "local", MAX_LOCALS).map(Local::from_raw)
    }

    fn block_id(&mut self) -> Result<BlockId> {
        self.numbered("bb", "block", MAX_BLOCKS).map(BlockId::from_raw)
    }
}
