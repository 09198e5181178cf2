//! `asm!` with operands in registers.

use super::Parser;
use crate::ast::{Asm, AsmOperand, Place};
use crate::error::Result;

/// What may follow the template, whose own quotes and line ends rustc does not escape.
const AFTER_TEMPLATE: [&str; 9] =
    ["in(", "out(", "lateout(", "inout(", "inlateout(", "const ", "sym_", "label ", "options("];

impl<'s> Parser<'s> {
    /// From after the word `asm`.
    pub(super) fn asm(&mut self) -> Result<Asm<'s>> {
        let Some(rest) = self.rest().strip_prefix("!(\"") else { return self.expected("`!(\"`") };
        let is_end = |end: &usize| AFTER_TEMPLATE.iter().any(|it| rest[end + 3..].starts_with(it));
        let Some(end) = rest.match_indices("\", ").map(|(end, _)| end).find(is_end) else {
            return self.expected("a template");
        };
        self.seek(self.source().len() - rest.len() + end + 3);
        let mut operands = Vec::new();
        while !self.eat("options") {
            operands.push(self.asm_operand()?);
            self.expect(",")?;
        }
        self.skip_past("))");
        Ok(Asm { template: &rest[..end], operands, edges: self.edges()? })
    }

    fn asm_operand(&mut self) -> Result<AsmOperand<'s>> {
        let direction = self.text;
        if !matches!(self.bump(), "in" | "out" | "lateout" | "inout" | "inlateout") {
            return self.expected("an operand in a register");
        }
        let class = self.parenthesized(|parser| Ok(parser.bump()))?;
        let input = direction.starts_with("in").then(|| self.operand()).transpose()?;
        let output = if input.is_none() || self.eat("=>") { self.asm_output()? } else { None };
        Ok(AsmOperand { class, input, output })
    }

    fn asm_output(&mut self) -> Result<Option<Place<'s>>> {
        if self.eat("_") { Ok(None) } else { self.place().map(Some) }
    }
}
