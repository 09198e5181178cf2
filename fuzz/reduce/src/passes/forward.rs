//! Taking a value straight from where it was computed, however it travelled through memory.

use mirdiff_mir::{Operand, Rvalue, Ty};

use super::{Edit, Subject, edit};
use crate::site::Site;

/// Of the earlier sites that saw the same value, how many are tried, counted from the first.
const MAX_SOURCES: usize = 3;

pub(super) fn stored_values<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let (program, profile, mut edits) = (subject.program, subject.profile(), Vec::new());
    for (time, &site) in profile.order.iter().enumerate().rev() {
        let values = profile.at(site).into_iter().flat_map(|seen| &seen.operands);
        for (position, (operand, value)) in site.operands(program).iter().zip(values).enumerate() {
            let (Some(place), Some(value)) = (operand.place(), *value) else { continue };
            let earlier = profile.order[..time].iter().filter(|it| it.body == site.body);
            let sources = earlier.filter(|it| profile.result(**it) == Some(value));
            for &source in sources.take(MAX_SOURCES) {
                if !place.projection.is_empty() || source.destination(program) != Some(place) {
                    edits.push(connect(source, site, position, Ty::scalar(value.ty)));
                }
            }
        }
    }
    edits
}

fn connect<'a>(source: Site, user: Site, position: usize, ty: Ty) -> Edit<'a> {
    edit(move |case| {
        let program = &mut case.program;
        let value = match (source.rvalue(program), source.destination(program)) {
            (Some(Rvalue::Use(Operand::Const(literal))), _) => Operand::Const(literal.clone()),
            (_, Some(local)) if local.projection.is_empty() => Operand::Copy(local.clone()),
            _ => {
                let local = source.body_mut(program).locals.push(ty);
                source.set_destination(program, local.into());
                Operand::Copy(local.into())
            }
        };
        user.set_operand(program, position, value);
    })
}
