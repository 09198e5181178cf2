//! Following a call into a function that is written as it runs, and back out.

use mirdiff_mir::{
    Abi, BlockId, Callee, FnId, Function, Local, Operand, TerminateReason, TerminatorKind, Ty,
    Unwind,
};

use crate::builder::{Generator, open_body};
use crate::scope::Scope;

impl Generator<'_> {
    pub(crate) fn declare(&mut self, params: &[Ty], ret: Ty, abi: Abi) -> FnId {
        let name = format!("f{}", self.program.functions.len());
        let mut body = open_body(ret, params);
        body.locals.push(Ty::UNIT);
        self.program.functions.push(Function { name, abi, body })
    }

    pub(crate) fn declare_for(&mut self, args: &[Operand], ret: Ty, abi: Abi) -> FnId {
        let params: Vec<Ty> = args.iter().map(|arg| self.operand_ty(arg)).collect();
        self.declare(&params, ret, abi)
    }

    /// Lets the machine arrive in the empty function `id`, whose whole body `write` then writes.
    pub(crate) fn enter(
        &mut self,
        id: FnId,
        write: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        self.run_until(|machine| machine.location().function == id)?;
        let function = &self.program.functions[id];
        let (abi, params) = (function.abi, function.body.arg_count);
        let is_caught = self.scope.is_caught && abi == Abi::Rust;
        let callee = Scope::new(id, self.machine.depth(), Local::new(params + 1), is_caught);
        let caller = std::mem::replace(&mut self.scope, callee);
        if abi == Abi::C {
            self.scope.unwind = Unwind::Terminate(TerminateReason::Abi);
        }
        for param in (1..=params).map(Local::new) {
            self.adopt(param);
            // An argument that arrives wrong must show, even if the body has no use for it.
            if self.dice.chance(if params > 5 { 70 } else { 25 }) {
                self.scope.backlog.push(param.into());
            }
        }
        self.start_checksum();
        let written = write(self);
        self.scope = caller;
        written
    }

    /// Returns the call's destination and the block after it.
    pub(crate) fn start_call(
        &mut self,
        callee: Callee,
        args: Vec<Operand>,
        ret: Ty,
    ) -> Option<(Local, BlockId)> {
        let (result, next) = (self.result_local(ret), self.new_block());
        let unwind = match callee {
            Callee::Intrinsic(_) | Callee::Native(_) => Unwind::Unreachable,
            Callee::Direct(_) | Callee::Indirect(_) | Callee::Virtual(_) => self.scope.unwind,
        };
        let (destination, target) = (result.into(), Some(next));
        self.terminate(TerminatorKind::Call { callee, args, destination, target, unwind })?;
        Some((result, next))
    }

    /// A call that leads to the empty function `id`.
    pub(crate) fn call_new(
        &mut self,
        id: FnId,
        callee: Callee,
        args: Vec<Operand>,
        write: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<Local> {
        let ret = self.program.functions[id].body.return_ty();
        let (result, next) = self.start_call(callee, args, ret)?;
        self.enter(id, write)?;
        self.run_to(next)?;
        Some(result)
    }

    /// A call of code that is already written.
    pub(crate) fn call_old(&mut self, callee: Callee, args: Vec<Operand>, ret: Ty) -> Option<()> {
        self.may_rerun().then_some(())?;
        let (result, next) = self.start_call(callee, args, ret)?;
        self.run_to(next)?;
        self.keep_local(result)
    }

    /// The usual body: some work, then a return.
    pub(crate) fn ordinary_body(&mut self) -> Option<()> {
        self.fill_some();
        self.leave()
    }
}
