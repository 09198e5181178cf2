//! Naming directly what was reached through a pointer.

use mirdiff_mir::{Access, Place, Projection};

use super::{Edit, Subject, edit};
use crate::{rewrite, site};

/// Tries each borrowed place of the right type, and then a fresh local.
pub(super) fn see_through<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, mut edits) = (subject.program, Vec::new());
    for (index, body) in program.bodies().enumerate() {
        let borrowed = rewrite::distinct_places(body, |_, access| access == Access::Borrow);
        let mut pointees: Vec<Place> = Vec::new();
        rewrite::places(body, |place, _| {
            let last = place.projection.iter().rposition(|it| *it == Projection::Deref);
            let prefix = |last| Place { projection: place.projection[..=last].into(), ..*place };
            pointees.extend(last.map(prefix).filter(|it| !pointees.contains(it)));
        });
        for pointee in pointees {
            let ty = program.place_ty(body, &pointee);
            let fits = |place: &&Place| {
                let found = program.place_ty(body, place);
                let is_unsized_from = !program.types.is_sized(ty)
                    && program.types.element(found) == program.types.element(ty);
                **place != pointee && (found == ty || is_unsized_from)
            };
            for target in borrowed.iter().filter(fits).cloned().map(Some).chain([None]) {
                let pointee = pointee.clone();
                edits.push(edit(move |case| {
                    let body = site::body_mut(&mut case.program, index);
                    let target = target.clone().unwrap_or_else(|| body.locals.push(ty).into());
                    rewrite::substitute(body, &pointee, &target);
                }));
            }
        }
    }
    edits
}
