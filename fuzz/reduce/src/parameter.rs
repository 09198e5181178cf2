//! Adding and removing a parameter, together with what every caller passes.

use index_vec::{IndexVec, index_vec};
use mirdiff_mir::{
    Callee, Case, Constant, FnId, Local, Operand, Program, Scalar, TerminatorKind, Ty,
};

use crate::rewrite;

/// For each function, whether only plain calls by name depend on its signature.
pub(crate) fn changeable(program: &Program) -> IndexVec<FnId, bool> {
    let mut changeable = index_vec![true; program.functions.len()];
    let methods = program.impls.iter().flat_map(|implementation| &implementation.methods);
    methods.chain(program.destructors.values()).for_each(|id| changeable[*id] = false);
    for (index, body) in program.bodies().enumerate() {
        rewrite::operands(body, |operand| {
            if let Operand::Const(Constant::Function { id, .. }) = operand {
                changeable[*id] = false;
            }
        });
        for block in &body.blocks {
            if let TerminatorKind::TailCall { callee, .. } = &block.terminator.kind {
                changeable[index] = false;
                if let Callee::Direct(id) = callee {
                    changeable[*id] = false;
                }
            }
        }
    }
    changeable
}

/// A new last parameter that always holds `value`, which the compiler cannot see. The locals after
/// it move up by one.
pub(crate) fn add(case: &mut Case, function: FnId, value: Scalar) -> Local {
    let body = &mut case.program.functions[function].body;
    body.arg_count += 1;
    let new = Local::new(body.arg_count);
    rewrite::locals_mut(body, |local| *local += usize::from(*local >= new));
    body.locals.insert(new, Ty::scalar(value.ty));
    visit_calls(&mut case.program, function, |args| args.push(value.into()));
    if function == case.program.entry {
        case.header.args = case.runs().to_vec();
        case.header.args.iter_mut().for_each(|args| args.push(value));
    }
    new
}

/// The parameter becomes an ordinary local. Those before it keep their numbers.
pub(crate) fn remove(case: &mut Case, function: FnId, parameter: Local) {
    let body = &mut case.program.functions[function].body;
    let others = body.locals.indices().filter(|local| *local != parameter);
    rewrite::reorder_locals(body, &others.chain([parameter]).collect::<Vec<_>>());
    body.arg_count -= 1;
    let position = parameter.index() - 1;
    visit_calls(&mut case.program, function, |args| {
        if position < args.len() {
            args.remove(position);
        }
    });
    if function == case.program.entry {
        for args in &mut case.header.args {
            args.remove(position);
        }
        case.header.args.retain(|args| !args.is_empty());
    }
}

fn visit_calls(program: &mut Program, function: FnId, mut visit: impl FnMut(&mut Vec<Operand>)) {
    for block in program.bodies_mut().flat_map(|body| &mut body.blocks) {
        if let TerminatorKind::Call { callee, args, .. } = &mut block.terminator.kind
            && *callee == Callee::Direct(function)
        {
            visit(args);
        }
    }
}
