//! Turning other ways of running a function into plain calls by name.

use mirdiff_mir::{
    BorrowKind, Callee, CastKind, FnId, Local, Mutability, NativeKind, Operand, Place, Program,
    Projection, Rvalue, StatementKind, TerminatorKind, Ty, TyKind, Unwind,
};

use super::{Edit, Subject, edit};
use crate::rewrite;
use crate::site::{self, Site};

pub(super) fn call_directly<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let edits = site::terminators(subject.program).filter_map(|(site, terminator)| {
        let skipped = match terminator {
            TerminatorKind::Call { callee: Callee::Indirect(_), .. } => 0,
            TerminatorKind::Call { callee: Callee::Native(it), .. }
                if it.kind == NativeKind::Relay =>
            {
                1
            }
            _ => return None,
        };
        let function = subject.profile().at(site)?.callee?;
        Some(edit(move |case| {
            if let TerminatorKind::Call { callee, args, .. } = site.ending_mut(&mut case.program) {
                *callee = Callee::Direct(function);
                args.drain(..skipped);
            }
        }))
    });
    edits.collect()
}

/// Tail calls, virtual calls and drops, which take more statements as plain calls.
pub(super) fn spell_out<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let program = subject.program;
    let edits = site::terminators(program).filter_map(|(site, terminator)| match terminator {
        TerminatorKind::TailCall { callee, args } => Some(edit(move |case| {
            let end = rewrite::push_block(site.body_mut(&mut case.program), TerminatorKind::Return);
            *site.ending_mut(&mut case.program) = TerminatorKind::Call {
                callee: callee.clone(),
                args: args.clone(),
                destination: Local::RETURN.into(),
                target: Some(end),
                unwind: Unwind::Continue,
            };
        })),
        TerminatorKind::Call { callee: Callee::Virtual(_), args, .. } => {
            let (method, receiver) = (subject.profile().at(site)?.callee?, args[0].place()?);
            Some(edit(move |case| call_method(&mut case.program, site, method, receiver)))
        }
        TerminatorKind::Drop { place, target, unwind } => {
            let TyKind::Adt(adt) = program.types.kind(program.place_ty(site.body(program), place))
            else {
                return None;
            };
            let destructor = *program.destructors.get(adt)?;
            Some(edit(move |case| {
                let program = &mut case.program;
                let ty = program.functions[destructor].body.params()[0];
                let receiver =
                    compute(program, site, ty, Rvalue::Ref(BorrowKind::Mut, place.clone()));
                *site.ending_mut(program) = TerminatorKind::Call {
                    callee: Callee::Direct(destructor),
                    args: vec![Operand::Copy(receiver)],
                    destination: site.body_mut(program).locals.push(Ty::UNIT).into(),
                    target: Some(*target),
                    unwind: *unwind,
                };
            }))
        }
        _ => None,
    });
    edits.collect()
}

fn call_method(program: &mut Program, site: Site, method: FnId, receiver: &Place) {
    let Some(&wanted) = program.functions[method].body.params().first() else { return };
    let TyKind::Ref(mutability, self_ty) = *program.types.kind(wanted) else { return };
    let object = receiver.project(Projection::Deref);
    let wide = program
        .types
        .intern(TyKind::RawPtr(mutability, program.place_ty(site.body(program), &object)));
    let thin = program.types.intern(TyKind::RawPtr(mutability, self_ty));
    let wide = compute(program, site, wide, Rvalue::RawPtr(mutability, object));
    let thin = compute(program, site, thin, Rvalue::Cast(CastKind::PtrToPtr, Operand::Copy(wide)));
    let kind = if mutability == Mutability::Mut { BorrowKind::Mut } else { BorrowKind::Shared };
    let reference =
        compute(program, site, wanted, Rvalue::Ref(kind, thin.project(Projection::Deref)));
    if let TerminatorKind::Call { callee, args, .. } = site.ending_mut(program) {
        (*callee, args[0]) = (Callee::Direct(method), Operand::Copy(reference));
    }
}

/// Into a new local, just before the terminator.
fn compute(program: &mut Program, site: Site, ty: Ty, rvalue: Rvalue) -> Place {
    let local: Place = site.body_mut(program).locals.push(ty).into();
    site.block_mut(program).statements.push(StatementKind::Assign(local.clone(), rvalue).into());
    local
}
