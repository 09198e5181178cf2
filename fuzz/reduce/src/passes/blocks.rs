//! Emptying, ending and joining blocks.

use mirdiff_mir::TerminatorKind;

use super::{Edit, Subject, edit};
use crate::site::{self, Site};
use crate::sweep;

pub(super) fn empty_unexecuted<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let program = subject.program;
    let sites = site::terminators(program).filter(|(site, terminator)| {
        site.function(program).is_some()
            && subject.profile().at(Site { index: 0, ..*site }).is_none()
            && (site.index > 0 || **terminator != TerminatorKind::Unreachable)
    });
    let empty = |site: Site| {
        edit(move |case| {
            site.block_mut(&mut case.program).statements.clear();
            *site.ending_mut(&mut case.program) = TerminatorKind::Unreachable;
        })
    };
    sites.map(|(site, _)| empty(site)).collect()
}

/// Leaves the function from a block that went on.
pub(super) fn end_early<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let end = |site: Site| {
        edit(move |case| {
            let block = site.block_mut(&mut case.program);
            block.terminator.kind =
                if block.is_cleanup { TerminatorKind::Resume } else { TerminatorKind::Return };
        })
    };
    site::terminators(subject.program).map(|(site, _)| end(site)).collect()
}

/// One at a time, for a failure that does not survive the sweep's joining them all.
pub(super) fn merge<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let edits = site::terminators(subject.program).filter_map(|(site, terminator)| {
        let &TerminatorKind::Goto(next) = terminator else { return None };
        (next != site.block).then(|| {
            edit(move |case| {
                let body = site.body_mut(&mut case.program);
                if sweep::predecessor_counts(body)[next] == 1 {
                    sweep::merge_successor(body, site.block, next);
                } else {
                    let copy = body.blocks[next].clone();
                    body.blocks[site.block].statements.extend(copy.statements);
                    body.blocks[site.block].terminator = copy.terminator;
                }
            })
        })
    });
    edits.collect()
}
