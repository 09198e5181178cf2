//! Literals and whatever else follows `const`.

use mirdiff_mir::{Mutability, Scalar, ScalarTy};

use super::Parser;
use crate::ast::{Constant, Operand, Pointer, Rvalue};
use crate::error::{Problem, Result, fail};
use crate::lexer::{Apostrophe, Token};
use crate::literal;

impl<'s> Parser<'s> {
    /// A number needs a suffix unless a type is expected.
    pub fn scalar(&mut self, expected: Option<ScalarTy>) -> Result<Scalar> {
        let start = self.start;
        let scalar = match (self.token, self.text) {
            (_, "true" | "false") => Scalar::from(self.bump() == "true"),
            (Token::Apostrophe(Apostrophe::Char), _) => self.value(|token| {
                let c = literal::unescape(token)?.parse::<char>();
                c.map(Scalar::from).map_err(|_| "expected one character in the quotes".into())
            })?,
            _ => self.number(expected).map_err(|problem| problem.or_at(self.since(start)))?,
        };
        match expected {
            Some(ty) if ty != scalar.ty => {
                fail!(self.since(start), "expected `{ty}`, found `{}`", scalar.ty)
            }
            _ => Ok(scalar),
        }
    }

    fn number(&mut self, expected: Option<ScalarTy>) -> Result<Scalar> {
        let negative = !self.eat("+") && self.eat("-");
        if (self.at("NaN") || self.at("bits")) && self.ahead().at("(") && !negative {
            return self.float_by_bits(expected);
        }
        if self.token != Token::Number && !is_float_word(self.text) {
            return self.expected("a literal");
        }
        let text = self.bump();
        let (digits, suffix) = literal::split_suffix(text);
        let Some(ty) = suffix.or(expected) else {
            fail!("this number needs a type suffix, as in `1_u32` or `1.0_f64`")
        };
        literal::number(negative, digits, ty).map_err(Problem::from)
    }

    /// `NaN(0xffc00001)_f32` or `bits(0x3c00)_f16`
    fn float_by_bits(&mut self, expected: Option<ScalarTy>) -> Result<Scalar> {
        let is_nan = self.bump() == "NaN";
        let bits = self.parenthesized(Self::integer)?;
        let suffix = self.text.strip_prefix('_').and_then(literal::scalar_ty);
        if suffix.is_some() {
            self.bump();
        }
        match suffix.or(expected).map(|ty| Scalar::new(ty, bits)) {
            Some(nan) if nan.is_nan() && nan.bits == bits => Ok(nan),
            Some(float @ Scalar { ty: ScalarTy::Float(_), .. })
                if !is_nan && float.bits == bits =>
            {
                Ok(float)
            }
            _ if !is_nan => {
                fail!("expected the bits of a float and its type, as in `bits(0x3c00)_f16`")
            }
            _ => fail!("expected the bits of a NaN and its type, as in `NaN(0xffc00001)_f32`"),
        }
    }

    pub(super) fn constant(&mut self) -> Result<Operand<'s>> {
        let start = self.start;
        let constant = self.nested(Self::constant_kind)?;
        Ok(Operand::Const(constant, self.since(start)))
    }

    fn constant_kind(&mut self) -> Result<Constant<'s>> {
        let aggregate = |rvalue| Constant::Aggregate(Box::new(rvalue));
        Ok(match (self.token, self.text) {
            (Token::Str, _) => Constant::Str(self.string()?),
            (Token::Bytes, _) => Constant::Bytes(self.bytes()?),
            (_, "*") => {
                self.bump();
                Constant::ByteArray(self.bytes()?)
            }
            (_, "&") => {
                self.bump();
                let is_raw = self.eat("raw");
                Constant::Address(self.pointer(is_raw)?, self.path()?)
            }
            (_, "(" | "[") => match self.bump() {
                "(" => aggregate(Rvalue::Tuple(self.list(")", Self::constant)?)),
                _ => aggregate(Rvalue::Array(self.list("]", Self::constant)?)),
            },
            (_, "{") => self.braced_constant()?,
            (_, "<") if self.rest().starts_with("<static(") => self.static_bytes()?,
            (_, "ZeroSized") => {
                self.expect_all(&["ZeroSized", ":"])?;
                Constant::ZeroSized(self.ty()?)
            }
            (_, "Indirect") if self.ahead().at("{") => self.stored_constant()?,
            (_, "Slice") if self.rest().starts_with("Slice { alloc_id") => {
                self.expect_all(&["Slice", "{", "alloc_id", ":"])?;
                let allocation = self.bump();
                self.skip_past("}:");
                Constant::Slice { allocation, ty: self.ty()? }
            }
            (Token::Number | Token::Apostrophe(_), _)
            | (_, "-" | "+" | "true" | "false" | "NaN") => Constant::Scalar(self.scalar(None)?),
            (_, "bits") if self.rest().starts_with("bits(0x") => {
                Constant::Scalar(self.scalar(None)?)
            }
            (_, word) if is_float_word(word) && word.contains('_') && !word.starts_with('I') => {
                Constant::Scalar(self.scalar(None)?)
            }
            (Token::Word | Token::Quoted, _) | (_, "<") => self.named_constant()?,
            _ => return self.expected("a constant"),
        })
    }

    fn bytes(&mut self) -> Result<Vec<u8>> {
        if self.token != Token::Bytes {
            return self.expected("a byte string");
        }
        self.value(|token| {
            let bytes: Result<_, _> = literal::unescape(token)?.chars().map(u8::try_from).collect();
            bytes.ok().filter(|_| token.is_ascii()).ok_or("a byte string holds only bytes".into())
        })
    }

    /// `X`, `Some(1_u8)` or `S {{ a: 1_u8 }}`.
    fn named_constant(&mut self) -> Result<Constant<'s>> {
        let (path, mut labels) = (self.path()?, Vec::new());
        let operands = if self.eat("(") {
            self.list(")", Self::constant)?
        } else if self.eat("{") {
            self.expect("{")?;
            let operands = self.list("}", |parser| {
                labels.push(parser.label()?);
                parser.constant()
            })?;
            self.expect("}")?;
            operands
        } else {
            return Ok(Constant::Named(path));
        };
        Ok(Constant::Aggregate(Box::new(Rvalue::Apply { path, labels, operands })))
    }

    fn braced_constant(&mut self) -> Result<Constant<'s>> {
        self.bump();
        let constant = if self.at_numbered("alloc") {
            let allocation = self.bump();
            if self.eat("<") {
                self.expect_all(&["imm", ">"])?;
            }
            if self.at("+") {
                fail!(self.here(), "a constant that points into an allocation is not supported");
            }
            self.expect(":")?;
            Constant::Allocation(allocation, self.ty()?)
        } else if self.eat("transmute") {
            let bits = self.parenthesized(Self::integer)?;
            self.expect(":")?;
            Constant::Bits(bits, self.ty()?)
        } else {
            let bits = self.integer()?;
            self.expect("as")?;
            Constant::Bits(bits, self.ty()?)
        };
        self.expect("}")?;
        Ok(constant)
    }

    /// `<static(DefId(0:3 ~ name[211f]::X))>`, as rustc refers to a static array of bytes.
    fn static_bytes(&mut self) -> Result<Constant<'s>> {
        self.skip_past("]::");
        let path = self.path()?;
        self.expect_all(&[")", ")", ">"])?;
        Ok(Constant::Address(Pointer { is_raw: false, mutability: Mutability::Not }, path))
    }

    fn stored_constant(&mut self) -> Result<Constant<'s>> {
        self.expect_all(&["Indirect", "{", "alloc_id", ":"])?;
        let allocation = self.bump();
        self.expect_all(&[",", "offset", ":", "Size", "("])?;
        let offset = self.integer()?;
        self.expect_all(&["bytes", ")", "}", ":"])?;
        Ok(Constant::Stored { allocation, offset, ty: self.ty()? })
    }
}

/// `inf`, `Inf` or `NaN`, with or without a suffix.
fn is_float_word(word: &str) -> bool {
    match word.split_once('_').unwrap_or((word, "f32")) {
        ("inf" | "NaN" | "Inf", suffix) => matches!(suffix, "f16" | "f32" | "f64" | "f128"),
        _ => false,
    }
}
