//! Showing a wrong value sooner, so that all that came after it can go.

use mirdiff_mir::{
    Callee, FnId, IntTy, Intrinsic, Local, Operand, Place, Program, Rvalue, Scalar, StatementKind,
    TerminatorKind, Ty, Unwind,
};

use super::{Edit, Subject, edit};
use crate::rewrite;
use crate::site::{self, Site};

/// In distinct statements. A shorter run is cut down as fast by the other passes.
const LONG_RUN: usize = 400;

pub(super) fn end_at_difference<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let Some((_, site)) = subject.difference() else { return Vec::new() };
    let mut edits = return_operands(subject, site);
    edits.truncate(usize::from(site.is_observation(subject.program)));
    edits.push(edit(move |case| {
        if let Some((end, _)) = site.split_after(&mut case.program) {
            exit(&mut case.program, end);
        }
    }));
    edits
}

/// Ends a long run with the value that it has after half of its statements, or else after three
/// quarters, and so on. Asked again after each success, that is a binary search.
pub(super) fn halfway<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, order) = (subject.program, &subject.profile().order);
    let tails = std::iter::successors(Some(order.len() / 2), |tail| Some(tail / 2));
    let tails = tails.take_while(|tail| order.len() > LONG_RUN && *tail > 0);
    let edits = tails.filter_map(|tail| {
        let mut sites = order[order.len() - tail..].iter().copied();
        let (site, value) = sites.find_map(|site| Some((site, subject.profile().result(site)?)))?;
        let function = site.function(program)?;
        let ty = program.place_ty(site.body(program), site.destination(program)?);
        (ty == Ty::scalar(value.ty))
            .then(|| edit(move |case| return_result(&mut case.program, function, site, ty)))
    });
    edits.collect()
}

/// Ends the run with each value in turn, in the order in which they are computed.
pub(super) fn earlier<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for &site in &subject.profile().order {
        if site.terminator(program).is_some() {
            edits.extend(return_operands(subject, site));
        }
        let (Some(function), Some(place)) = (site.function(program), site.destination(program))
        else {
            continue;
        };
        let ty = program.place_ty(site.body(program), place);
        if program.types.layout(ty).size == 0 || program.types.pointee(ty).is_some() {
            continue;
        }
        edits.push(edit(move |case| return_result(&mut case.program, function, site, ty)));
        if function != program.entry && subject.profile().result(site).is_some() {
            edits.push(edit(move |case| {
                if let Some(end) = observe_result(&mut case.program, site) {
                    exit(&mut case.program, end);
                }
            }));
        }
    }
    edits
}

/// Observes every scalar that is computed. The first difference is then at the first wrong one, in
/// whichever round of a loop that is.
pub(super) fn everything<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let program = subject.program;
    let mut sites: Vec<Site> = site::all(program).collect();
    sites.retain(|site| subject.profile().result(*site).is_some());
    let is_done = site::all(program).filter(|it| it.is_observation(program)).count() >= sites.len();
    if is_done || sites.len() < 2 || !subject.divergence.kind().is_wrong_code() {
        return Vec::new();
    }
    vec![edit(move |case| {
        for site in &sites {
            observe_result(&mut case.program, *site);
        }
    })]
}

/// Returns what a terminator observes, branches on or passes.
fn return_operands<'a>(subject: &'a Subject, site: Site) -> Vec<Edit<'a>> {
    let (Some(function), Some(seen)) = (site.function(subject.program), subject.profile().at(site))
    else {
        return Vec::new();
    };
    let operands = site.operands(subject.program);
    let values = seen.operands.iter().zip(operands).enumerate();
    let edits = values.filter_map(|(position, (value, operand))| {
        let ty = Ty::scalar(operand.place().and(*value)?.ty);
        Some(edit(move |case| {
            let program = &mut case.program;
            rewrite::reset_result(site.body_mut(program), ty);
            let value = Rvalue::Use(site.operands(program).swap_remove(position));
            let block = site.block_mut(program);
            block.statements.push(StatementKind::Assign(Local::RETURN.into(), value).into());
            block.terminator.kind = TerminatorKind::Return;
            pass_result_up(program, function, ty);
        }))
    });
    edits.collect()
}

fn return_result(program: &mut Program, function: FnId, site: Site, ty: Ty) {
    rewrite::reset_result(site.body_mut(program), ty);
    site.set_destination(program, Local::RETURN.into());
    if let Some((end, _)) = site.split_after(program) {
        *end.ending_mut(program) = TerminatorKind::Return;
    }
    pass_result_up(program, function, ty);
}

/// Makes the callers of a function, and theirs, return at once what it now returns.
fn pass_result_up(program: &mut Program, function: FnId, ty: Ty) {
    let (mut changed, mut pending) = (vec![function], vec![function]);
    while let Some(function) = pending.pop() {
        let calls = site::terminators(program).filter_map(|(site, terminator)| match terminator {
            TerminatorKind::Call { callee, .. } | TerminatorKind::TailCall { callee, .. }
                if *callee == Callee::Direct(function) =>
            {
                Some((site.function(program)?, site))
            }
            _ => None,
        });
        for (caller, site) in calls.collect::<Vec<_>>() {
            if !changed.contains(&caller) {
                rewrite::reset_result(site.body_mut(program), ty);
                changed.push(caller);
                pending.push(caller);
            }
            let end = rewrite::push_block(site.body_mut(program), TerminatorKind::Return);
            if let TerminatorKind::Call { destination, target, .. } = site.ending_mut(program) {
                (*destination, *target) = (Local::RETURN.into(), Some(end));
            }
        }
    }
}

/// Gives the site of a `goto` that follows the new observation.
fn observe_result(program: &mut Program, site: Site) -> Option<Site> {
    let value: Place = site.destination(program)?.clone();
    let (after, rest) = site.split_after(program)?;
    *after.ending_mut(program) =
        rewrite::observe(site.body_mut(program), Operand::Copy(value), rest);
    Some(after.split_after(program)?.0)
}

fn exit(program: &mut Program, site: Site) {
    *site.ending_mut(program) = TerminatorKind::Call {
        callee: Callee::Intrinsic(Intrinsic::Exit),
        args: vec![Scalar::int(IntTy::I32, 0).into()],
        destination: site.body_mut(program).locals.push(Ty::NEVER).into(),
        target: None,
        unwind: Unwind::Unreachable,
    };
}
