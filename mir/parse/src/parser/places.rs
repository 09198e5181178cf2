//! Places. They are parsed without recursion, so a chain of projections may have any length.

use super::Parser;
use crate::ast::{Place, Projection};
use crate::error::Result;
use crate::lexer::Token;

impl<'s> Parser<'s> {
    pub(super) fn place(&mut self) -> Result<Place<'s>> {
        let start = self.start;
        let mut prefixes = Vec::new();
        while self.at("(") || self.at("*") {
            prefixes.push(self.bump());
        }
        let mut open = prefixes.iter().filter(|prefix| **prefix == "(").count();
        let local = self.local()?;
        let mut projection = Vec::new();
        loop {
            if self.eat(".") {
                let field = self.integer()?;
                let ty = if open > 0 && self.eat(":") { Some(self.ty()?) } else { None };
                projection.push(Projection::Field(field, ty));
            } else if self.eat("[") {
                projection.push(self.index()?);
                self.expect("]")?;
            } else if prefixes.pop_if(|prefix| *prefix == "*").is_some() {
                projection.push(Projection::Deref);
            } else if prefixes.pop().is_some() {
                if self.eat("as") {
                    projection.extend(self.downcast()?);
                }
                self.expect(")")?;
                open -= 1;
            } else {
                return Ok(Place { local, projection, at: self.since(start) });
            }
        }
    }

    /// `None` for `as subtype T`, which changes only lifetimes.
    fn downcast(&mut self) -> Result<Option<Projection<'s>>> {
        if self.at("subtype") && !self.ahead().at(")") {
            self.bump();
            return self.ty().map(|_| None);
        }
        let name = self.name()?;
        if name == "variant" && self.eat("#") {
            return Ok(Some(Projection::DowncastIndex(self.integer()?)));
        }
        Ok(Some(Projection::Downcast(name)))
    }

    /// `_1`, `2 of 4`, `-1 of 4`, `1..3`, `1:`, `:-1` or `1:-1`.
    fn index(&mut self) -> Result<Projection<'s>> {
        if self.token == Token::Word {
            return self.local().map(Projection::Index);
        }
        let from_end = self.eat("-");
        let first = if self.at(":") { 0 } else { self.integer()? };
        if !from_end && self.eat("..") {
            return Ok(Projection::Subslice { from: first, to: self.integer()?, from_end: false });
        }
        if !from_end && self.eat(":") {
            let to = if self.eat("-") { self.integer()? } else { 0 };
            return Ok(Projection::Subslice { from: first, to, from_end: true });
        }
        self.expect("of")?;
        Ok(Projection::ConstantIndex { offset: first, min_length: self.integer()?, from_end })
    }
}
