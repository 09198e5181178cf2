//! The few templates of inline assembly that portable code uses, as plain operations.
//!
//! An empty template hands each input to its output. A `test` of a register with itself, followed
//! by conditional moves on the zero flag, is a select. No other result is guessed.

use mirdiff_mir::{
    BinOp, Callee, CastKind, IntTy, Intrinsic, Operand, Place, Rvalue, Scalar, TerminatorKind, Ty,
};

use super::Lowering;
use crate::ast;
use crate::error::{Result, fail};

/// `{1}` or `{1:e}`: the low bytes of an operand's register.
#[derive(Clone, Copy, PartialEq)]
struct Register {
    operand: usize,
    size: u64,
}

impl Lowering<'_> {
    pub(super) fn asm(&mut self, asm: &ast::Asm) -> Result<TerminatorKind> {
        // `None` where the register holds nothing that is known.
        let mut registers = Vec::new();
        for operand in &asm.operands {
            let input = operand.input.as_ref().map(|it| self.operand(it, None)).transpose()?;
            registers.push(input.map(|value| {
                let ty = self.operand_ty(&value);
                self.builder.store(ty, Rvalue::Use(value))
            }));
        }
        let mut is_zero = None;
        for instruction in instructions(asm.template) {
            if self.instruction(asm, &instruction, &mut registers, &mut is_zero).is_none() {
                fail!(
                    "the inline assembly `{instruction}` is not supported; only an empty template \
                     is, and `test` with `cmovz` or `cmovnz` on registers that fit their operands"
                );
            }
        }
        for (index, (operand, register)) in asm.operands.iter().zip(registers).enumerate() {
            let Some(output) = &operand.output else { continue };
            let (output, ty) = self.place(output)?;
            match register.map(Operand::Move).filter(|value| self.operand_ty(value) == ty) {
                Some(value) => self.builder.assign(output, Rvalue::Use(value)),
                None => fail!(
                    "this inline assembly is not supported: its output {index} has no input of the \
                     same type"
                ),
            }
        }
        match asm.edges.target {
            Some(target) => Ok(TerminatorKind::Goto(self.target(target)?)),
            None => fail!("inline assembly that does not return is not supported"),
        }
    }

    /// `is_zero` is the zero flag, once it is known.
    fn instruction(
        &mut self,
        asm: &ast::Asm,
        text: &str,
        registers: &mut [Option<Place>],
        is_zero: &mut Option<Place>,
    ) -> Option<()> {
        let (mnemonic, operands) = text.split_once(' ')?;
        let (first, second) = operands.split_once(',')?;
        let (first, second) = (register(asm, first)?, register(asm, second)?);
        let value = |it: Register| registers[it.operand].clone().map(Operand::Copy);
        let (left, right) = (value(first)?, value(second)?);
        let (ty, right_ty) = (self.operand_ty(&left), self.operand_ty(&right));
        let size = self.scope.program().types.try_layout(ty).ok()?.size;
        let types = &self.scope.program().types;
        let ints = types.as_int(ty).zip(types.as_int(right_ty));
        let (right, right_ty) =
            match ints.filter(|(to, from)| to != from && to.size() <= from.size()) {
                Some(_) => (self.builder.value(ty, Rvalue::Cast(CastKind::IntToInt, right)), ty),
                None => (right, right_ty),
            };
        let (if_zero, if_not) = match mnemonic.to_ascii_lowercase().as_str() {
            // Above a narrow operand, a register holds anything.
            "test" if first == second && first.size <= size => {
                *is_zero = Some(self.test_zero(left, first.size)?);
                return Some(());
            }
            "cmovz" | "cmove" => (right, left),
            "cmovnz" | "cmovne" => (left, right),
            _ => return None,
        };
        // Changing a register that is only an input is undefined.
        let is_output = asm.operands[first.operand].output.is_some();
        (is_output && ty == right_ty && first.size == second.size && first.size >= size)
            .then_some(())?;
        let args = vec![Operand::Copy(is_zero.clone()?), if_zero, if_not];
        let (call, next) = self.builder.next_call(args, ty);
        registers[first.operand] = Some(call.destination.clone());
        self.builder.end(call.to(Callee::Intrinsic(Intrinsic::SelectUnpredictable)));
        self.builder.current = next;
        Some(())
    }

    fn test_zero(&mut self, value: Operand, size: u64) -> Option<Place> {
        let ty = self.operand_ty(&value);
        self.scope.program().types.as_int(ty)?;
        let unsigned = [IntTy::U8, IntTy::U16, IntTy::U32, IntTy::U64];
        let int = unsigned.into_iter().find(|it| it.size() == size)?;
        let low = self.builder.value(Ty::int(int), Rvalue::Cast(CastKind::IntToInt, value));
        let test = Rvalue::BinaryOp(BinOp::Eq, low, Scalar::int(int, 0).into());
        Some(self.builder.store(Ty::BOOL, test))
    }
}

/// Without comments, and with single spaces.
fn instructions(template: &str) -> Vec<String> {
    let (mut code, mut rest) = (String::new(), template);
    while let Some(c) = rest.chars().next() {
        let skipped = if let Some(end) = rest.strip_prefix("/*").and_then(|it| it.find("*/")) {
            code.push(' ');
            end + "/**/".len()
        } else if rest.starts_with("//") || c == '#' {
            rest.find('\n').unwrap_or(rest.len())
        } else {
            code.push(c);
            c.len_utf8()
        };
        rest = &rest[skipped..];
    }
    let tidy = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    code.split(['\n', ';']).map(tidy).filter(|line| !line.is_empty()).collect()
}

fn register(asm: &ast::Asm, text: &str) -> Option<Register> {
    let inside = text.trim().strip_prefix('{')?.strip_suffix('}')?;
    let (index, modifier) = inside.split_once(':').unwrap_or((inside, ""));
    let operand: usize = index.parse().ok()?;
    let size = match (asm.operands.get(operand)?.class, modifier) {
        ("reg_byte", "") | ("reg" | "reg_abcd", "l") => 1,
        ("reg" | "reg_abcd", "x") => 2,
        ("reg" | "reg_abcd", "e") => 4,
        ("reg" | "reg_abcd", "" | "r") => 8,
        _ => return None,
    };
    Some(Register { operand, size })
}
