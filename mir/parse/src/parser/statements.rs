//! Blocks, statements and terminators.

use mirdiff_mir::print::run_time_message;
use mirdiff_mir::{TerminateReason, Unwind};

use super::Parser;
use super::rvalues::Right;
use crate::ast::{Block, Edges, Message, Statement, Terminator};
use crate::error::{Problem, Result, fail};
use crate::lexer::Token;

enum Line<'s> {
    Statement(Statement<'s>),
    Terminator(Terminator<'s>),
    /// Meant for the borrow checker or another pass of rustc, and without effect.
    Ignored,
}

impl<'s> Parser<'s> {
    pub(super) fn block(&mut self) -> Result<Block<'s>> {
        let at = self.here();
        let id = self.block_id()?;
        let is_cleanup = self.eat("(");
        if is_cleanup {
            self.expect_all(&["cleanup", ")"])?;
        }
        self.expect_all(&[":", "{"])?;
        let mut statements = Vec::new();
        loop {
            if self.at("}") {
                fail!(self.here(), "`{id}` ends without a terminator such as `goto` or `return`");
            }
            let start = self.start;
            let line = self.line()?;
            let extent = self.since(start);
            if !self.eat(";") {
                let problem = self.expected::<()>("`;`").unwrap_err();
                fail!((self.previous_end..self.previous_end).into(), "{}", problem.message);
            }
            match line {
                Line::Statement(statement) => statements.push((statement, extent)),
                Line::Terminator(terminator) if self.eat("}") => {
                    let terminator = (terminator, extent);
                    return Ok(Block { id, is_cleanup, statements, terminator, at });
                }
                Line::Terminator(_) => return self.expected("`}` after the block's terminator"),
                Line::Ignored => {}
            }
        }
    }

    fn line(&mut self) -> Result<Line<'s>> {
        if self.at("(") || self.at("*") || self.at_numbered("_") {
            return self.assignment();
        }
        let before = self.clone();
        let statement = match self.bump() {
            "StorageLive" => Statement::StorageLive(self.parenthesized(Self::local)?),
            "StorageDead" => Statement::StorageDead(self.parenthesized(Self::local)?),
            "PlaceMention" => Statement::PlaceMention(self.parenthesized(Self::place)?),
            "assume" => Statement::Assume(self.parenthesized(Self::operand)?),
            "copy_nonoverlapping" => self.copy_nonoverlapping()?,
            "discriminant" => {
                let place = self.parenthesized(Self::place)?;
                self.expect("=")?;
                Statement::SetDiscriminant(place, self.integer()?)
            }
            "nop" | "Nop" | "ConstEvalCounter" => return Ok(Line::Ignored),
            "FakeRead"
            | "Retag"
            | "AscribeUserType"
            | "Deinit"
            | "Coverage"
            | "BackwardIncompatibleDropHint" => {
                self.skip_to_semicolon();
                return Ok(Line::Ignored);
            }
            _ => {
                *self = before;
                return self.terminator().map(Line::Terminator);
            }
        };
        Ok(Line::Statement(statement))
    }

    /// Stops at a `;` that is not within brackets.
    pub(super) fn skip_to_semicolon(&mut self) {
        let mut depth = 0_usize;
        loop {
            match self.text {
                "" => return,
                ";" if depth == 0 => return,
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth == 0 => return,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            self.bump();
        }
    }

    fn assignment(&mut self) -> Result<Line<'s>> {
        let destination = self.place()?;
        self.expect("=")?;
        Ok(match self.right_side()? {
            Right::Rvalue(rvalue) => Line::Statement(Statement::Assign(destination, rvalue)),
            Right::Call(callee, args) => Line::Terminator(Terminator::Call {
                callee,
                args,
                destination,
                edges: self.edges()?,
            }),
        })
    }

    fn copy_nonoverlapping(&mut self) -> Result<Statement<'s>> {
        self.expect_all(&["(", "dst", "="])?;
        let destination = self.operand()?;
        self.expect_all(&[",", "src", "="])?;
        let source = self.operand()?;
        self.expect_all(&[",", "count", "="])?;
        let count = self.operand()?;
        self.expect(")")?;
        Ok(Statement::CopyNonOverlapping(vec![source, destination, count]))
    }

    fn terminator(&mut self) -> Result<Terminator<'s>> {
        let before = self.clone();
        Ok(match self.bump() {
            "goto" => {
                self.expect("->")?;
                Terminator::Goto(self.block_id()?)
            }
            "falseEdge" | "falseUnwind" => {
                self.expect_all(&["->", "[", "real", ":"])?;
                let target = self.block_id()?;
                self.skip_past("]");
                Terminator::Goto(target)
            }
            "switchInt" => self.switch()?,
            "assert" => {
                self.expect("(")?;
                let (expected, cond) = (!self.eat("!"), self.operand()?);
                self.expect(",")?;
                let message = self.message()?;
                Terminator::Assert { cond, expected, message, edges: self.edges()? }
            }
            "panic" => {
                self.expect("(")?;
                Terminator::Panic { message: self.message()?, edges: self.edges()? }
            }
            "tailcall" => Terminator::TailCall { callee: self.callee()?, args: self.operands()? },
            "drop" => {
                Terminator::Drop { place: self.parenthesized(Self::place)?, edges: self.edges()? }
            }
            "return" => Terminator::Return,
            "unreachable" => Terminator::Unreachable,
            "resume" => Terminator::Resume,
            "terminate" => Terminator::Terminate(self.terminate_reason()?),
            "asm" => Terminator::Asm(self.asm().map_err(|_| {
                Problem::new(before.here(), "this form of inline assembly is not supported")
            })?),
            "naked_asm" => fail!(before.here(), "naked functions are not supported"),
            "yield" | "coroutine_drop" => fail!(before.here(), "coroutines are not supported"),
            _ => return before.expected("a statement or a terminator"),
        })
    }

    fn switch(&mut self) -> Result<Terminator<'s>> {
        let discr = self.parenthesized(Self::operand)?;
        let mut cases = Vec::new();
        self.expect("->")?;
        if !self.eat("[") {
            return Ok(Terminator::SwitchInt { discr, cases, otherwise: self.block_id()? });
        }
        while !self.eat("otherwise") {
            let negative = self.eat("-");
            let value = match self.token {
                Token::Number => self.integer()?,
                _ => self.scalar(None).or_else(|_| self.expected("a value or `otherwise`"))?.bits,
            };
            self.expect(":")?;
            cases.push((negative, value, self.block_id()?));
            if !self.eat(",") {
                return self.expected("`,` and at last an `otherwise` target");
            }
        }
        self.expect(":")?;
        let otherwise = self.block_id()?;
        self.expect("]")?;
        Ok(Terminator::SwitchInt { discr, cases, otherwise })
    }

    /// Up to and including the closing parenthesis.
    fn message(&mut self) -> Result<Message<'s>> {
        let translated = run_time_message(self.text.trim_matches('"'));
        let template = self.string()?;
        if !self.at(")") {
            self.expect(",")?;
        }
        let args = self.list(")", Self::operand)?;
        Ok(match translated {
            Some(text) if !text.contains("{}") => {
                Message { template: text.into(), args: Vec::new() }
            }
            Some(text) => Message { template: text.into(), args },
            None => Message { template, args },
        })
    }

    /// `-> [return: bb1, unwind continue]`, `-> unwind continue` or `-> bb1`.
    pub(super) fn edges(&mut self) -> Result<Edges> {
        self.expect("->")?;
        if self.at("unwind") {
            return Ok(Edges { target: None, unwind: Some(self.unwind()?) });
        }
        if !self.eat("[") {
            return Ok(Edges { target: Some(self.block_id()?), unwind: None });
        }
        let mut edges = Edges { target: None, unwind: None };
        if self.eat("return") || self.eat("success") {
            self.expect(":")?;
            edges.target = Some(self.block_id()?);
        }
        if edges.target.is_none() || self.eat(",") {
            edges.unwind = Some(self.unwind()?);
        }
        self.expect("]")?;
        Ok(edges)
    }

    fn unwind(&mut self) -> Result<Unwind> {
        self.expect("unwind")?;
        let before = self.clone();
        Ok(match self.bump() {
            ":" => Unwind::Cleanup(self.block_id()?),
            "continue" => Unwind::Continue,
            "unreachable" => Unwind::Unreachable,
            "terminate" => Unwind::Terminate(self.terminate_reason()?),
            _ => return before.expected("`continue`, `unreachable`, `terminate` or `: bbN`"),
        })
    }

    fn terminate_reason(&mut self) -> Result<TerminateReason> {
        self.parenthesized(|parser| match parser.text {
            "abi" => parser.value(|_| Ok(TerminateReason::Abi)),
            "cleanup" => parser.value(|_| Ok(TerminateReason::InCleanup)),
            _ => parser.expected("`abi` or `cleanup`"),
        })
    }
}
