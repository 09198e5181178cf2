//! Terminators, and the branches among them.

use mirdiff_mir::{
    BlockId, Callee, Ending, Message, Operand, TerminatorKind, Ty, Unwind, fill_message,
};

use super::{Eval, Flow};
use crate::word::Word;
use crate::{Result, Ub};

impl Eval<'_> {
    pub(super) fn terminator(&mut self, terminator: &TerminatorKind) -> Flow {
        match terminator {
            TerminatorKind::Goto(target) => self.go_to(*target),
            TerminatorKind::SwitchInt { discr, cases, otherwise } => {
                let target = self.switch(discr, cases)?;
                self.go_to(target.unwrap_or(*otherwise))
            }
            TerminatorKind::Assert { cond, expected, message, target, unwind } => {
                if self.word_operand(cond)?.0.certain()? == u128::from(*expected) {
                    self.go_to(*target)
                } else {
                    self.panic(message, *unwind)
                }
            }
            TerminatorKind::Panic { message, unwind } => self.panic(message, *unwind),
            TerminatorKind::Call { callee, args, destination, target, .. } => {
                if let (Callee::Intrinsic(intrinsic), Some(target)) = (callee, target)
                    && self.call_in_registers(*intrinsic, args, destination)?
                {
                    return self.go_to(*target);
                }
                self.call(callee, args, destination)
            }
            TerminatorKind::TailCall { callee, args } => {
                self.tail_call(callee, args).map(|()| None)
            }
            TerminatorKind::Drop { place, target, .. } => self.start_drop(place, *target),
            TerminatorKind::Return => self.return_from_call(),
            TerminatorKind::Unreachable => Err(Ub::Unreachable.into()),
            TerminatorKind::Resume => self.resume(),
            TerminatorKind::Terminate(reason) => {
                Ok(Some(Ending::Panicked(reason.message().into())))
            }
        }
    }

    #[inline]
    pub(super) fn go_to(&mut self, target: BlockId) -> Flow {
        self.state.top_mut().jump(target);
        Ok(None)
    }

    #[inline]
    fn switch(&mut self, discr: &Operand, cases: &[(u128, BlockId)]) -> Result<Option<BlockId>> {
        let (word, ty) = match self.switched_measure(discr, cases) {
            Some(word) => (word, Ty::USIZE),
            None => self.word_operand(discr)?,
        };
        self.state.memory.work += cases.len() as u64 / 4;
        if word.is_plain() {
            return Ok(cases.iter().find(|case| case.0 == word.bits).map(|case| case.1));
        }
        for &(bits, target) in cases {
            if self.relate(self.int_ty(ty), word, Word::plain(bits), true).is_equal()? {
                return Ok(Some(target));
            }
        }
        Ok(None)
    }

    fn text(&mut self, operand: &Operand) -> Result<String> {
        let (start, len) = self.operand(operand)?.0.pointer_parts();
        let bytes = self.state.memory.read(start, len.certain()? as u64)?;
        let byte = |at| Ok(bytes.word(at, 1, self.endian())?.certain()? as u8);
        Ok(String::from_utf8_lossy(&(0..bytes.len()).map(byte).collect::<Result<Vec<_>>>()?).into())
    }

    fn panic(&mut self, message: &Message, unwind: Unwind) -> Flow {
        if let [text] = &message.args[..]
            && self.types.is_wide_pointer(self.program.operand_ty(self.body, text))
        {
            let text = self.text(text)?;
            return self.unwind(text, unwind);
        }
        let mut values = Vec::new();
        for operand in &message.args {
            let (word, ty) = self.word_operand(operand)?;
            values.push(self.observable(word, ty)?);
        }
        self.state.memory.work += message.template.len() as u64;
        self.unwind(fill_message(&message.template, &values), unwind)
    }
}
