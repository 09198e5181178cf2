//! Blocks, statements and control flow.

use rustc_hash::FxHashSet;

use super::{Check, Invalid, at, ensure, literal, show};
use crate::{
    Abi, AdtKind, BlockId, Body, Local, Message, Mutability, Operand, Program, Scalar, ScalarTy,
    StatementKind, TerminateReason, TerminatorKind, Ty, TyKind, Unwind,
};

/// One body of a program whose types and signatures are known to be well-formed.
pub(super) struct Checker<'a> {
    pub program: &'a Program,
    pub body: &'a Body,
    /// `None` in an initializer.
    pub abi: Option<Abi>,
}

pub(super) fn check(program: &Program, body: &Body, abi: Option<Abi>) -> Result<(), Invalid> {
    let checker = Checker { program, body, abi };
    if body.blocks.first().is_none_or(|start| start.is_cleanup) {
        return Err(at(body.span)("a body starts with `bb0`, which is not a cleanup block".into()));
    }
    for block in &body.blocks {
        for statement in &block.statements {
            checker.statement(&statement.kind).map_err(at(statement.span))?;
        }
        let terminator = &block.terminator;
        checker.terminator(&terminator.kind).map_err(at(terminator.span))?;
        checker.edges(&terminator.kind, block.is_cleanup).map_err(at(terminator.span))?;
    }
    Ok(())
}

impl Checker<'_> {
    pub(super) fn show(&self, ty: Ty) -> String {
        show(self.program, ty)
    }

    pub(super) fn kind(&self, ty: Ty) -> &TyKind {
        self.program.types.kind(ty)
    }

    pub(super) fn expect(&self, what: &str, expected: Ty, found: Ty) -> Check {
        ensure!(
            expected == found,
            "mismatched types: {what} should be {}, but is {}",
            self.show(expected),
            self.show(found)
        );
        Ok(())
    }

    fn statement(&self, statement: &StatementKind) -> Check {
        match statement {
            StatementKind::Assign(place, rvalue) => self.rvalue(rvalue, self.sized_place(place)?),
            StatementKind::SetDiscriminant(place, variant) => {
                self.enum_variant(self.place(place)?, *variant)
            }
            StatementKind::StorageLive(local) | StatementKind::StorageDead(local) => {
                self.storage(*local)
            }
            StatementKind::PlaceMention(place) => self.place(place).map(drop),
        }
    }

    pub(super) fn enum_variant(&self, ty: Ty, variant: u32) -> Check {
        let Some(adt) = self.program.types.as_adt(ty).filter(|adt| adt.kind == AdtKind::Enum)
        else {
            return Err(format!("{} is not an enum, so it has no variants", self.show(ty)));
        };
        ensure!((variant as usize) < adt.variants.len(), "`{}` has no variant {variant}", adt.name);
        Ok(())
    }

    fn storage(&self, local: Local) -> Check {
        self.local(local)?;
        ensure!(
            local.index() > self.body.arg_count,
            "`{local}` is an argument or the return place, so no storage statement may name it"
        );
        Ok(())
    }

    fn terminator(&self, terminator: &TerminatorKind) -> Check {
        match terminator {
            TerminatorKind::SwitchInt { discr, cases, .. } => self.switch(discr, cases),
            TerminatorKind::Assert { cond, message, .. } => {
                self.expect("the condition", Ty::BOOL, self.operand(cond)?)?;
                self.message(message)
            }
            TerminatorKind::Panic { message, .. } => self.message(message),
            TerminatorKind::Call { callee, args, destination, .. } => {
                self.call(callee, args, destination)
            }
            TerminatorKind::TailCall { callee, args } => self.tail_call(callee, args),
            TerminatorKind::Drop { place, .. } => self.aligned_place(place, "dropped").map(drop),
            TerminatorKind::Goto(_)
            | TerminatorKind::Return
            | TerminatorKind::Unreachable
            | TerminatorKind::Resume
            | TerminatorKind::Terminate(_) => Ok(()),
        }
    }

    fn switch(&self, discr: &Operand, cases: &[(u128, BlockId)]) -> Check {
        let found = self.operand(discr)?;
        let Some(ty) = self.program.types.as_scalar(found).filter(|ty| !is_float(*ty)) else {
            let found = self.show(found);
            return Err(format!("`switchInt` takes an integer, `bool` or `char`, not {found}"));
        };
        let mut seen = FxHashSet::default();
        for &(bits, _) in cases {
            literal(Scalar { ty, bits }).map_err(|cause| format!("in a switch case: {cause}"))?;
            ensure!(seen.insert(bits), "the switch has two cases for {bits}");
        }
        Ok(())
    }

    fn message(&self, message: &Message) -> Check {
        for arg in &message.args {
            let ty = self.operand(arg)?;
            let is_text = *self.kind(ty) == TyKind::Ref(Mutability::Not, Ty::STR);
            ensure!(
                self.program.types.as_scalar(ty).is_some() || is_text && message.template == "{}",
                "a panic message can only show scalars, or be one `&str`, not {}",
                self.show(ty)
            );
        }
        Ok(())
    }

    fn edges(&self, terminator: &TerminatorKind, in_cleanup: bool) -> Check {
        let edge = |target: &BlockId| self.edge(*target, in_cleanup);
        match terminator {
            TerminatorKind::Goto(target) => edge(target),
            TerminatorKind::SwitchInt { cases, otherwise, .. } => {
                cases.iter().map(|(_, target)| target).chain([otherwise]).try_for_each(edge)
            }
            TerminatorKind::Assert { target, unwind, .. }
            | TerminatorKind::Drop { target, unwind, .. }
            | TerminatorKind::Call { target: Some(target), unwind, .. } => {
                edge(target).and_then(|()| self.unwind(*unwind, in_cleanup))
            }
            TerminatorKind::Call { target: None, unwind, .. }
            | TerminatorKind::Panic { unwind, .. } => self.unwind(*unwind, in_cleanup),
            TerminatorKind::TailCall { .. } | TerminatorKind::Return => {
                ensure!(!in_cleanup, "a cleanup block cannot return or make a tail call");
                Ok(())
            }
            TerminatorKind::Resume | TerminatorKind::Terminate(_) => {
                ensure!(in_cleanup, "only a cleanup block can end in `resume` or `terminate`");
                Ok(())
            }
            TerminatorKind::Unreachable => Ok(()),
        }
    }

    fn edge(&self, target: BlockId, to_cleanup: bool) -> Check {
        let block = self.body.blocks.get(target);
        let block = block.ok_or_else(|| format!("there is no block `{target}`"))?;
        ensure!(target != BlockId::START, "nothing may jump to `bb0`");
        match (to_cleanup, block.is_cleanup) {
            (true, false) => {
                Err(format!("`{target}` is reached while unwinding, so it must be a cleanup block"))
            }
            (false, true) => {
                Err(format!("`{target}` is a cleanup block, so only unwinding may reach it"))
            }
            (true, true) | (false, false) => Ok(()),
        }
    }

    fn unwind(&self, unwind: Unwind, in_cleanup: bool) -> Check {
        match unwind {
            Unwind::Continue | Unwind::Cleanup(_) if in_cleanup => {
                Err("a cleanup block cannot unwind again: use `unwind terminate(cleanup)` or \
                 `unwind unreachable`"
                    .into())
            }
            Unwind::Terminate(TerminateReason::InCleanup) if !in_cleanup => {
                Err("`unwind terminate(cleanup)` is only for cleanup blocks".into())
            }
            Unwind::Cleanup(target) => self.edge(target, true),
            Unwind::Continue | Unwind::Unreachable | Unwind::Terminate(_) => Ok(()),
        }
    }
}

fn is_float(ty: ScalarTy) -> bool {
    matches!(ty, ScalarTy::Float(_))
}
