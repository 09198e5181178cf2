//! Types and paths.

use mirdiff_mir::{Abi, Mutability};

use super::Parser;
use crate::ast::{Path, Pointer, Segment, Ty, TyKind};
use crate::error::{Result, fail};
use crate::lexer::{Apostrophe, Token};

const LIFETIME: Token = Token::Apostrophe(Apostrophe::Lifetime);

impl<'s> Parser<'s> {
    pub fn ty(&mut self) -> Result<Ty<'s>> {
        let start = self.start;
        let kind = Box::new(self.nested(Self::ty_kind)?);
        Ok(Ty { kind, at: self.since(start) })
    }

    /// `-> T`, or else `()`.
    pub(super) fn return_ty(&mut self) -> Result<Ty<'s>> {
        if self.eat("->") {
            return self.ty();
        }
        Ok(Ty { kind: Box::new(TyKind::Tuple(Vec::new())), at: self.here() })
    }

    fn ty_kind(&mut self) -> Result<TyKind<'s>> {
        self.skip_binder();
        match (self.token, self.text) {
            (_, "!") => self.value(|_| Ok(TyKind::Never)),
            (_, "(") => self.tuple_ty(),
            (_, "[") => self.array_ty(),
            (_, "&" | "*") => self.pointer_ty(),
            (_, "unsafe" | "extern" | "fn") => self.fn_ty(),
            (_, "dyn") => self.dyn_ty(),
            (_, "impl") => self.impl_ty(),
            (_, "{") if self.at_anonymous_ty() => self.closure_ty(),
            (_, "{") => {
                let start = self.start;
                self.bump();
                self.skip_to_semicolon();
                self.expect("}")?;
                Ok(TyKind::Expression(self.since(start).of(self.source())))
            }
            (Token::Number | Token::Apostrophe(Apostrophe::Char), _)
            | (_, "-" | "true" | "false") => self.const_argument(),
            (Token::Word | Token::Quoted, _) | (_, "<" | "::") => self.path().map(TyKind::Path),
            _ => self.expected("a type"),
        }
    }

    fn skip_binder(&mut self) {
        if self.at("for") && self.ahead().at("<") {
            self.skip_past(">");
        }
    }

    fn tuple_ty(&mut self) -> Result<TyKind<'s>> {
        self.bump();
        let mut has_comma = false;
        let mut fields = self.list(")", |parser| {
            let field = parser.ty()?;
            has_comma |= parser.at(",");
            Ok(field)
        })?;
        match fields.pop_if(|_| !has_comma) {
            Some(only) => Ok(*only.kind),
            None => Ok(TyKind::Tuple(fields)),
        }
    }

    fn array_ty(&mut self) -> Result<TyKind<'s>> {
        self.bump();
        let element = self.ty()?;
        let kind = if self.eat(";") {
            TyKind::Array(element, self.length())
        } else {
            TyKind::Slice(element)
        };
        self.expect("]")?;
        Ok(kind)
    }

    fn length(&mut self) -> Ty<'s> {
        let (start, before) = (self.start, self.clone());
        if let Ok(length) = self.ty()
            && self.at("]")
        {
            return length;
        }
        *self = before;
        self.skip_to_semicolon();
        let at = self.since(start);
        Ty { kind: Box::new(TyKind::Expression(at.of(self.source()))), at }
    }

    fn at_anonymous_ty(&self) -> bool {
        matches!(self.ahead().text, "closure" | "async" | "coroutine" | "gen" | "static")
    }

    fn pointer_ty(&mut self) -> Result<TyKind<'s>> {
        let is_raw = self.bump() == "*";
        if self.token == LIFETIME {
            self.bump();
        }
        Ok(TyKind::Pointer(self.pointer(is_raw)?, self.ty()?))
    }

    /// The `const` or `mut` of a raw pointer, or the optional `mut` of a reference.
    pub(super) fn pointer(&mut self, is_raw: bool) -> Result<Pointer> {
        let mutability = if self.eat("mut") { Mutability::Mut } else { Mutability::Not };
        if is_raw && mutability == Mutability::Not && !self.eat("const") {
            return self.expected("`const` or `mut`");
        }
        Ok(Pointer { is_raw, mutability })
    }

    /// With its name.
    pub(super) fn abi(&mut self) -> Result<(Abi, &'s str)> {
        if !self.eat("extern") {
            return Ok((Abi::Rust, "Rust"));
        }
        if self.token != Token::Str {
            return Ok((Abi::C, "C"));
        }
        self.value(|quoted| {
            let name = quoted.trim_matches('"');
            Ok((crate::literal::abi(name)?, name))
        })
    }

    fn fn_ty(&mut self) -> Result<TyKind<'s>> {
        let is_unsafe = self.eat("unsafe");
        let (abi, convention) = self.abi()?;
        self.expect_all(&["fn", "("])?;
        let (params, ret) = (self.list(")", Self::ty)?, self.return_ty()?);
        // The brace of a function's body is followed by a space or a declaration.
        let inside = self.ahead();
        let starts_body = inside.at("let") || inside.at("}") || inside.at_numbered("bb");
        let mut item = None;
        if self.at("{") && inside.is_joined() && !starts_body {
            self.bump();
            item = Some(self.path()?);
            self.expect("}")?;
        }
        Ok(TyKind::Fn { params, ret, abi, convention, is_unsafe, item })
    }

    fn dyn_ty(&mut self) -> Result<TyKind<'s>> {
        self.bump();
        let mut bounds = Vec::new();
        loop {
            self.skip_binder();
            match self.token {
                LIFETIME if !bounds.is_empty() => drop(self.bump()),
                _ => bounds.push(self.path()?),
            }
            if !self.eat("+") {
                return Ok(TyKind::Dyn(bounds));
            }
        }
    }

    fn impl_ty(&mut self) -> Result<TyKind<'s>> {
        let start = self.start;
        self.bump();
        let mut subject = None;
        loop {
            self.eat("?");
            self.eat("async");
            match self.token {
                LIFETIME => drop(self.bump()),
                _ => subject = subject.or(Some(self.ty()?)),
            }
            if !self.eat("+") {
                break;
            }
        }
        let Some(subject) = subject else { return self.expected("a trait") };
        let target = if self.eat("for") { Some(self.ty()?) } else { None };
        Ok(TyKind::Impl { text: self.since(start).of(self.source()), subject, target })
    }

    fn closure_ty(&mut self) -> Result<TyKind<'s>> {
        let at = self.here();
        self.bump();
        if matches!(self.text, "async" | "coroutine" | "gen" | "static") {
            fail!(at, "coroutines and `async` are not supported");
        }
        self.expect_all(&["closure", "@"])?;
        match self.path() {
            Ok(path) if self.eat("}") => Ok(TyKind::Closure(path)),
            _ => fail!(at, "a dump does not say enough of a closure; give mirdiff the `.rs` file"),
        }
    }

    fn const_argument(&mut self) -> Result<TyKind<'s>> {
        let negative = self.eat("-");
        let value: u128 = match self.token {
            Token::Number => self.integer()?,
            _ => self.scalar(None)?.bits,
        };
        Ok(TyKind::Const(if negative { value.wrapping_neg() } else { value }))
    }

    pub fn path(&mut self) -> Result<Path<'s>> {
        let start = self.start;
        self.eat("::");
        let mut qualifier = None;
        if self.at("<") && !self.at_impl_segment() {
            self.bump();
            let ty = self.ty()?;
            let of = if self.eat("as") { Some(self.nested(Self::path)?) } else { None };
            self.expect_all(&[">", "::"])?;
            qualifier = Some(Box::new((ty, of)));
        }
        let mut segments = vec![self.segment()?];
        while self.eat("::") {
            segments.push(self.segment()?);
        }
        Ok(Path { qualifier, segments, at: self.since(start) })
    }

    fn at_impl_segment(&self) -> bool {
        self.rest().starts_with("<impl at ")
    }

    fn segment(&mut self) -> Result<Segment<'s>> {
        let is_quoted = self.token == Token::Quoted;
        let name = match self.generated_name()? {
            Some(name) => name.into(),
            None if self.token == Token::Number && self.is_joined() => self.bump().into(),
            None => self.name()?,
        };
        let mut segment = Segment { name, is_quoted, args: Vec::new(), bindings: Vec::new() };
        // Twice for `Type::<'_>::<impl …>`.
        while self.at("<")
            || self.at("::") && self.ahead().at("<") && !self.ahead().at_impl_segment()
        {
            self.eat("::");
            self.bump();
            self.list(">", |parser| parser.generic_argument(&mut segment))?;
        }
        let is_fn_trait = matches!(&*segment.name, "Fn" | "FnMut" | "FnOnce") && !is_quoted;
        if is_fn_trait && self.at("(") && self.is_joined() && self.depth > 0 {
            let start = self.start;
            self.bump();
            let kind = Box::new(TyKind::Tuple(self.list(")", Self::ty)?));
            segment.args.push(Ty { kind, at: self.since(start) });
            segment.bindings.push(("Output", self.return_ty()?));
        }
        Ok(segment)
    }

    /// `<impl at a.rs:1:1: 1:9>`, `{closure#0}` or `promoted[0]`.
    fn generated_name(&mut self) -> Result<Option<&'s str>> {
        let start = self.start;
        if self.at_impl_segment() {
            let line = self.rest().lines().next().unwrap_or("");
            let is_end =
                |end: &usize| line[..*end].ends_with(|c: char| c.is_ascii_digit() || c == ')');
            let Some(end) = line.match_indices('>').map(|(end, _)| end).find(is_end) else {
                fail!(self.here(), "this `<impl at …>` is never closed")
            };
            self.seek(start + end + 1);
        } else if self.eat("{") {
            self.name()?;
            self.expect("#")?;
            self.digits()?;
            self.expect("}")?;
        } else if self.at("promoted") && self.ahead().at("[") {
            self.expect_all(&["promoted", "["])?;
            self.digits()?;
            self.expect("]")?;
        } else {
            return Ok(None);
        }
        Ok(Some(self.since(start).of(self.source())))
    }

    fn generic_argument(&mut self, segment: &mut Segment<'s>) -> Result<()> {
        if self.token == LIFETIME {
            self.bump();
        } else if self.token == Token::Word && self.ahead().at("=") {
            let name = self.bump();
            self.bump();
            segment.bindings.push((name, self.ty()?));
        } else if self.token == Token::Word && self.ahead().at(":") {
            // `Iterator<Item: Copy>` constrains, and says nothing of which type is meant.
            self.bump();
            self.dyn_ty()?;
        } else {
            segment.args.push(self.ty()?);
        }
        Ok(())
    }

    fn digits(&mut self) -> Result<&'s str> {
        if self.token == Token::Number { Ok(self.bump()) } else { self.expected("a number") }
    }
}
