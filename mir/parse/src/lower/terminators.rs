//! Terminators and their edges.

use mirdiff_mir::{
    BlockId, Local, Message, Place, ScalarTy, TerminateReason, TerminatorKind, Unwind,
};

use super::{Call, Lowering};
use crate::ast;
use crate::error::{Result, fail};

impl<'a> Lowering<'a> {
    pub(super) fn terminator(&mut self, syntax: &'a ast::Terminator<'a>) -> Result<TerminatorKind> {
        Ok(match syntax {
            ast::Terminator::Goto(target) => TerminatorKind::Goto(self.target(*target)?),
            ast::Terminator::SwitchInt { discr, cases, otherwise } => {
                self.switch(discr, cases, *otherwise)?
            }
            ast::Terminator::Assert { cond, expected, message, edges } => {
                let (target, unwind) = self.returning_edges(*edges)?;
                let (cond, message) = (self.operand(cond, None)?, self.message(message)?);
                TerminatorKind::Assert { cond, expected: *expected, message, target, unwind }
            }
            ast::Terminator::Panic { message, edges } => match self.edges(*edges)? {
                (None, unwind) => TerminatorKind::Panic { message: self.message(message)?, unwind },
                (Some(_), _) => fail!("a panic never returns, so it has only an unwind action"),
            },
            ast::Terminator::Call { callee, args, destination, edges } => {
                let destination = self.place(destination)?.0;
                let (target, unwind) = self.edges(*edges)?;
                self.call(callee, args, destination, target, unwind)?
            }
            ast::Terminator::TailCall { callee, args } => {
                match self.call(callee, args, Local::RETURN.into(), None, Unwind::Continue)? {
                    TerminatorKind::Call { callee, args, .. } => {
                        TerminatorKind::TailCall { callee, args }
                    }
                    _ => fail!("a tail call goes to a function or a function pointer"),
                }
            }
            ast::Terminator::Drop { place, edges } => {
                let (target, unwind) = self.returning_edges(*edges)?;
                TerminatorKind::Drop { place: self.place(place)?.0, target, unwind }
            }
            ast::Terminator::Asm(asm) => self.asm(asm)?,
            ast::Terminator::Return => TerminatorKind::Return,
            ast::Terminator::Unreachable => TerminatorKind::Unreachable,
            ast::Terminator::Resume => TerminatorKind::Resume,
            ast::Terminator::Terminate(reason) => TerminatorKind::Terminate(*reason),
        })
    }

    fn switch(
        &mut self,
        discr: &ast::Operand,
        written: &[(bool, u128, BlockId)],
        otherwise: BlockId,
    ) -> Result<TerminatorKind> {
        let discr = self.operand(discr, None)?;
        let ty = self.operand_ty(&discr);
        let scalar = self.scope.program().types.as_scalar(ty);
        let mut cases = Vec::new();
        for &(negative, magnitude, target) in written {
            let bits = match scalar {
                _ if !negative => magnitude,
                Some(ScalarTy::Int(int)) if int.is_signed() && magnitude <= int.mask() / 2 + 1 => {
                    magnitude.wrapping_neg() & int.mask()
                }
                _ => fail!("-{magnitude} is out of range for {}", self.show(ty)),
            };
            cases.push((bits, self.target(target)?));
        }
        Ok(TerminatorKind::SwitchInt { discr, cases, otherwise: self.target(otherwise)? })
    }

    fn message(&mut self, syntax: &ast::Message) -> Result<Message> {
        Ok(Message { template: syntax.template.clone(), args: self.operands(&syntax.args)? })
    }

    fn call(
        &mut self,
        callee: &'a ast::Operand<'a>,
        args: &'a [ast::Operand<'a>],
        destination: Place,
        target: Option<BlockId>,
        unwind: Unwind,
    ) -> Result<TerminatorKind> {
        let mut call = Call { args: Vec::new(), destination, target, unwind };
        let ast::Operand::Function(path) = callee else {
            let pointer = self.operand(callee, None)?;
            call.args = self.operands(args)?;
            return self.scope.call_value(&mut self.builder, pointer, call);
        };
        if let Some(role) = super::panics::role(path).filter(|_| !self.scope.is_own(path))
            && self.is_folded(call.destination.local)
        {
            return self.panic_machinery(role, args, call);
        }
        call.args = self.operands(args)?;
        self.scope.call(&mut self.builder, path, call).map_err(|problem| problem.or_at(path.at))
    }

    pub(super) fn target(&self, block: BlockId) -> Result<BlockId> {
        if self.blocks.contains(&block) { Ok(block) } else { fail!("there is no block `{block}`") }
    }

    fn edges(&self, edges: ast::Edges) -> Result<(Option<BlockId>, Unwind)> {
        let target = edges.target.map(|target| self.target(target)).transpose()?;
        Ok(match (target, edges.unwind) {
            (_, Some(Unwind::Cleanup(cleanup))) => (target, Unwind::Cleanup(self.target(cleanup)?)),
            (_, Some(unwind)) => (target, unwind),
            (_, None) if self.builder.in_cleanup() => {
                (target, Unwind::Terminate(TerminateReason::InCleanup))
            }
            // rustc gives no label to the only successor of a call that does not return.
            (Some(only), None) if self.builder.body.blocks[only].is_cleanup => {
                (None, Unwind::Cleanup(only))
            }
            (_, None) => (target, Unwind::Continue),
        })
    }

    fn returning_edges(&self, edges: ast::Edges) -> Result<(BlockId, Unwind)> {
        match self.edges(edges)? {
            (Some(target), unwind) => Ok((target, unwind)),
            (None, _) => fail!("this needs a block to continue in"),
        }
    }
}
