//! Removing statements, and calls, drops and assertions as if they were statements.

use mirdiff_mir::{Program, StatementKind};

use super::{Edit, Subject, edit};
use crate::site::{self, Site};

pub(super) fn remove<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    removals(subject.program, |_| true)
}

/// Observations are what keeps most of a generated program alive.
pub(super) fn remove_observations<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let differing = subject.difference().map(|(_, site)| site);
    removals(subject.program, |site| {
        site.is_observation(subject.program) && Some(site) != differing
    })
}

/// Those that give no local its value, so that removing many at once seldom leaves one unset.
pub(super) fn remove_effects<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let program = subject.program;
    removals(program, |site| match site.destination(program) {
        Some(place) => {
            let ty = program.place_ty(site.body(program), place);
            !site.is_observation(program)
                && (place.is_indirect() || program.types.layout(ty).size == 0)
        }
        None => !matches!(site.statement(program), Some(StatementKind::SetDiscriminant(..))),
    })
}

fn removals<'a>(program: &Program, is_chosen: impl Fn(Site) -> bool) -> Vec<Edit<'a>> {
    let sites = site::all(program).filter(|site| site.is_replaceable(program) && is_chosen(*site));
    sites.map(|site| edit(move |case| site.replace(&mut case.program, None))).collect()
}
