//! Cutting a computation out, and putting in its place the value that the interpreter saw.

use mirdiff_mir::{Access, Body, Constant, Local, Operand, Rvalue};

use super::{Edit, Subject, edit};
use crate::{parameter, rewrite, site};

/// Each new one renumbers the whole body, so thousands in one group would take quadratic time.
const MOST_PARAMETERS: usize = 160;

pub(super) fn to_literal<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let program = subject.program;
    let edits = site::all(program).filter_map(|site| {
        let value = subject.profile().result(site)?;
        let is_literal =
            matches!(site.rvalue(program), Some(Rvalue::Use(Operand::Const(Constant::Scalar(_)))));
        (!is_literal)
            .then(|| edit(move |case| site.assign(&mut case.program, Rvalue::Use(value.into()))))
    });
    edits.collect()
}

/// Unlike a literal, a parameter gives the compiler nothing to fold.
pub(super) fn to_parameter<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let program = subject.program;
    let changeable = parameter::changeable(program);
    let edits = site::all(program).filter_map(|site| {
        let function = site.function(program).filter(|id| changeable[*id])?;
        let value = subject.profile().result(site)?;
        let is_cut = matches!(site.rvalue(program), Some(Rvalue::Use(operand))
        if operand.place().is_none_or(|place| {
            place.as_local().is_some_and(|it| it.index() <= site.body(program).arg_count)
        }));
        (!is_cut).then(|| {
            edit(move |case| {
                if site.body(&case.program).arg_count >= MOST_PARAMETERS {
                    return;
                }
                let parameter = parameter::add(case, function, value).into();
                let program = &mut case.program;
                let local = site.destination(program).and_then(|place| place.as_local());
                match local.filter(|local| is_set_once(site.body(program), *local)) {
                    Some(local) => {
                        site.replace(program, None);
                        rewrite::substitute(site.body_mut(program), &local.into(), &parameter);
                    }
                    None => site.assign(program, Rvalue::Use(Operand::Copy(parameter))),
                }
            })
        })
    });
    edits.collect()
}

fn is_set_once(body: &Body, local: Local) -> bool {
    let mut writes = 0;
    rewrite::places(body, |place, access| {
        writes += usize::from(place.local == local && access == Access::Write);
    });
    writes == 1 && local.index() > body.arg_count
}
