//! Operands and rvalues.

use std::borrow::Cow;

use mirdiff_mir::{CastKind, Mutability};

use super::Parser;
use crate::ast::{Constant, Operand, Pointer, Rvalue};
use crate::error::{Result, fail};
use crate::lexer::Token;

/// What follows the `=` of an assignment. Only its end tells a call from a tuple struct.
pub(super) enum Right<'s> {
    Rvalue(Rvalue<'s>),
    Call(Operand<'s>, Vec<Operand<'s>>),
}

impl<'s> Parser<'s> {
    pub(super) fn operand(&mut self) -> Result<Operand<'s>> {
        self.eat("no_retag");
        match (self.token, self.text) {
            (_, "copy" | "deref_copy" | "move") if self.at_operand_keyword() => match self.bump() {
                "move" => self.place().map(Operand::Move),
                _ => self.place().map(Operand::Copy),
            },
            (_, "const") => {
                self.bump();
                self.constant()
            }
            _ if self.at_numbered("_") || self.at("(") => self.place().map(Operand::Copy),
            _ if self.at_runtime_check() => Ok(self.runtime_check()),
            (Token::Word | Token::Quoted, _) | (_, "<") => self.path().map(Operand::Function),
            _ => self.expected("`copy`, `move` or `const`"),
        }
    }

    /// `copy (*_1)` is an operand, but `copy(move _1, …)` calls the intrinsic.
    fn at_operand_keyword(&self) -> bool {
        let next = self.ahead();
        match self.text {
            "copy" if next.at("(") => !matches!(next.ahead().text, "copy" | "move" | "const"),
            "copy" => !next.at("::"),
            "move" | "const" | "deref_copy" | "no_retag" => true,
            _ => self.at_numbered("_"),
        }
    }

    fn at_runtime_check(&self) -> bool {
        matches!(self.text, "UbChecks" | "ContractChecks" | "OverflowChecks")
            && !matches!(self.ahead().text, "::" | "<" | "{" | "as")
    }

    /// The standard library's optional checks are off: the interpreter makes its own.
    fn runtime_check(&mut self) -> Operand<'s> {
        let at = self.here();
        self.bump();
        if self.at("(") && self.ahead().at(")") {
            self.skip_past(")");
        }
        Operand::Const(Constant::Scalar(false.into()), at)
    }

    pub fn operands(&mut self) -> Result<Vec<Operand<'s>>> {
        self.expect("(")?;
        self.list(")", Self::operand)
    }

    /// A function, or an operand that points to one.
    pub(super) fn callee(&mut self) -> Result<Operand<'s>> {
        if self.at("(") { self.parenthesized(Self::operand) } else { self.operand() }
    }

    pub(super) fn right_side(&mut self) -> Result<Right<'s>> {
        let rvalue = match self.text {
            "&" => self.address()?,
            "[" => self.array()?,
            "(" => {
                let mut operands = self.operands()?;
                match operands.pop_if(|_| self.at("(")) {
                    Some(callee) if operands.is_empty() => {
                        return Ok(Right::Call(callee, self.operands()?));
                    }
                    Some(_) => return self.expected("`;`"),
                    None => Rvalue::Tuple(operands),
                }
            }
            "*" => {
                let ty = self.ty()?;
                self.expect("from")?;
                Rvalue::RawPtr(ty, self.operands()?)
            }
            "{" => {
                let ty = self.ty()?;
                let captures =
                    if self.at("(") { self.operands()? } else { self.labelled_operands()?.1 };
                Rvalue::Closure(ty, captures)
            }
            "discriminant" if self.ahead().at("(") => {
                self.bump();
                Rvalue::Discriminant(self.parenthesized(Self::place)?)
            }
            _ => return self.after_operand(),
        };
        Ok(Right::Rvalue(rvalue))
    }

    fn after_operand(&mut self) -> Result<Right<'s>> {
        let operand = self.operand()?;
        if self.eat("as") {
            let ty = self.ty()?;
            let kind = self.parenthesized(Self::cast_kind)?;
            return Ok(Right::Rvalue(Rvalue::Cast(kind, operand, ty)));
        }
        let args = if self.at("(") { Some(self.operands()?) } else { None };
        Ok(Right::Rvalue(match (operand, args) {
            (Operand::Function(path), Some(operands)) if !self.at("->") => {
                Rvalue::Apply { path, labels: Vec::new(), operands }
            }
            (callee, Some(args)) => return Ok(Right::Call(callee, args)),
            (Operand::Function(path), None) => {
                let (labels, operands) = self.labelled_operands()?;
                Rvalue::Apply { path, labels, operands }
            }
            (operand, None) => Rvalue::Use(operand),
        }))
    }

    /// `{ a: move _1 }`, if it is there.
    fn labelled_operands(&mut self) -> Result<(Vec<Cow<'s, str>>, Vec<Operand<'s>>)> {
        if !self.eat("{") {
            return Ok(Default::default());
        }
        let fields = self.list("}", |parser| Ok((parser.label()?, parser.operand()?)))?;
        Ok(fields.into_iter().unzip())
    }

    fn address(&mut self) -> Result<Rvalue<'s>> {
        self.bump();
        if self.rest().starts_with("raw const (fake)") {
            self.skip_past("(fake)");
            let pointer = Pointer { is_raw: true, mutability: Mutability::Not };
            return Ok(Rvalue::Address(pointer, self.place()?));
        }
        if self.source()[self.previous_end..self.start].contains("/*tls*/") {
            fail!(self.here(), "threads and thread-locals are not supported");
        }
        if self.eat("fake") {
            self.eat("shallow");
        }
        let is_raw = self.eat("raw");
        Ok(Rvalue::Address(self.pointer(is_raw)?, self.place()?))
    }

    fn array(&mut self) -> Result<Rvalue<'s>> {
        self.bump();
        if self.eat("]") {
            return Ok(Rvalue::Array(Vec::new()));
        }
        let first = self.operand()?;
        if self.eat(";") {
            let len = self.ty()?;
            self.expect("]")?;
            return Ok(Rvalue::Repeat(first, len));
        }
        if !self.at("]") && !self.eat(",") {
            return self.expected("`,`, `;` or `]`");
        }
        let rest = self.list("]", Self::operand)?;
        Ok(Rvalue::Array([first].into_iter().chain(rest).collect()))
    }

    /// `IntToInt`, or `PointerCoercion(ReifyFnPointer(Safe), Implicit)`.
    fn cast_kind(&mut self) -> Result<Option<CastKind>> {
        let is_coercion = self.eat("PointerCoercion");
        if is_coercion {
            self.expect("(")?;
        }
        let kind = match self.text.parse() {
            Ok(kind) => Some(kind),
            Err(_) if self.at("Subtype") => None,
            Err(_) => return self.expected("a kind of cast such as `IntToInt`"),
        };
        self.bump();
        if self.at("(") {
            self.parenthesized(Self::name)?;
        }
        if is_coercion {
            if self.eat(",") {
                self.name()?;
            }
            self.expect(")")?;
        }
        Ok(kind)
    }
}
