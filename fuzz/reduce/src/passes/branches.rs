//! Making branches go one way.

use mirdiff_mir::{BlockId, TerminatorKind, Unwind};

use super::{Edit, Subject, edit};
use crate::rewrite;
use crate::site::{self, Site};

/// A switch with more targets first loses its cases.
const MAX_REDIRECTIONS: usize = 4;

pub(super) fn fold_to_path_taken<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let edits = site::terminators(subject.program).filter_map(|(site, terminator)| {
        match (terminator, &subject.profile().at(site)?.successors[..]) {
            (TerminatorKind::SwitchInt { .. }, [taken]) => Some(jump(site, *taken)),
            (TerminatorKind::Assert { target, .. }, [taken]) if taken == target => {
                Some(jump(site, *taken))
            }
            _ => None,
        }
    });
    edits.collect()
}

/// To each target of a switch, and from a jump straight to where the next switch leads, which
/// leaves a loop after one round.
pub(super) fn redirect<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (site, terminator) in site::terminators(subject.program) {
        let branch = match terminator {
            TerminatorKind::Goto(next) => &site.body(subject.program).blocks[*next].terminator.kind,
            _ => terminator,
        };
        if let TerminatorKind::SwitchInt { cases, .. } = branch {
            let targets = rewrite::successors(branch).into_iter().rev().take(MAX_REDIRECTIONS);
            edits.extend(targets.map(|target| jump(site, target)));
            if branch == terminator && cases.len() > 1 {
                edits.push(edit(move |case| {
                    make_last_case_default(site.ending_mut(&mut case.program))
                }));
            }
        }
    }
    edits
}

fn make_last_case_default(terminator: &mut TerminatorKind) {
    if let TerminatorKind::SwitchInt { cases, otherwise, .. } = terminator
        && let Some((_, target)) = cases.pop()
    {
        *otherwise = target;
    }
}

pub(super) fn remove_cases<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (site, terminator) in site::terminators(subject.program) {
        let TerminatorKind::SwitchInt { cases, .. } = terminator else { continue };
        edits.extend((0..cases.len()).rev().map(|position| {
            edit(move |case| {
                if let TerminatorKind::SwitchInt { cases, .. } = site.ending_mut(&mut case.program)
                {
                    cases.remove(position);
                }
            })
        }));
    }
    edits
}

pub(super) fn remove_cleanup<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let edits = site::terminators(subject.program).filter_map(|(site, terminator)| {
        let unwind = *rewrite::unwind_mut(&mut terminator.clone())?;
        let is_cleanup = site.block(subject.program).is_cleanup;
        let plain = if is_cleanup { Unwind::Unreachable } else { Unwind::Continue };
        matches!(unwind, Unwind::Cleanup(_) | Unwind::Terminate(_)).then(|| {
            edit(move |case| {
                if let Some(unwind) = rewrite::unwind_mut(site.ending_mut(&mut case.program)) {
                    *unwind = plain;
                }
            })
        })
    });
    edits.collect()
}

fn jump<'a>(site: Site, target: BlockId) -> Edit<'a> {
    edit(move |case| *site.ending_mut(&mut case.program) = TerminatorKind::Goto(target))
}
