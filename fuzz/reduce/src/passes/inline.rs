//! Putting a function's body in place of a call to it.

use mirdiff_mir::{Body, Callee, Local, Operand, Rvalue, StatementKind, TerminatorKind, Unwind};

use super::{Edit, Subject, edit};
use crate::rewrite;
use crate::site::{self, Site};

pub(super) fn call<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let edits = site::terminators(subject.program).filter_map(|(site, terminator)| {
        let TerminatorKind::Call { callee: Callee::Direct(id), .. } = terminator else {
            return None;
        };
        let callee = &subject.program.functions[*id].body;
        Some(edit(move |case| inline(site.body_mut(&mut case.program), site, callee.clone())))
    });
    edits.collect()
}

fn inline(caller: &mut Body, site: Site, mut callee: Body) {
    let (first_local, first_block) = (caller.locals.next_idx(), caller.blocks.next_idx());
    let block = &mut caller.blocks[site.block];
    let call = std::mem::replace(&mut block.terminator.kind, TerminatorKind::Goto(first_block));
    let TerminatorKind::Call { args, destination, target, unwind, .. } = call else { return };
    let passing = args.into_iter().zip(1..).map(|(arg, position): (_, usize)| {
        StatementKind::Assign((first_local + position).into(), Rvalue::Use(arg)).into()
    });
    block.statements.extend(passing);
    let in_cleanup = block.is_cleanup;

    rewrite::locals_mut(&mut callee, |local: &mut Local| *local += first_local.index());
    for block in &mut callee.blocks {
        block.is_cleanup |= in_cleanup;
        let terminator = &mut block.terminator.kind;
        terminator.visit_successors_mut(|target| *target += first_block.index());
        if let Some(own) = rewrite::unwind_mut(terminator)
            && (*own == Unwind::Continue || in_cleanup)
        {
            *own = unwind;
        }
        match (&terminator, unwind) {
            (TerminatorKind::Return, _) => {
                let result = Rvalue::Use(Operand::Copy(first_local.into()));
                block.statements.push(StatementKind::Assign(destination.clone(), result).into());
                *terminator = target.map_or(TerminatorKind::Unreachable, TerminatorKind::Goto);
            }
            (TerminatorKind::Resume, Unwind::Cleanup(next)) => {
                *terminator = TerminatorKind::Goto(next);
            }
            _ => {}
        }
    }
    caller.locals.append(&mut callee.locals);
    caller.blocks.append(&mut callee.blocks);
}
