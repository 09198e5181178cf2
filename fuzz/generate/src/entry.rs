//! The entry function.

use mirdiff_interp::{Machine, Options};
use mirdiff_mir::{
    Abi, Case, Function, Header, Local, Program, Scalar, ScalarTy, Target, TerminatorKind, Ty,
};

use crate::arguments;
use crate::builder::{Action, Generator, open_body};
use crate::dice::Dice;
use crate::scope::{Catalog, Scope};
use crate::swarm::Swarm;
use crate::terms::Term;

pub(crate) fn program(
    mut dice: Dice,
    swarm: Swarm,
    actions: Vec<(u32, Action)>,
    target: Target,
    terms: &[Term],
) -> Case {
    let parameters = arguments::parameters(&mut dice, &swarm);
    let args = arguments::sets(&mut dice, &parameters);

    let mut program = Program::empty(target);
    let types: Vec<Ty> = args[0].iter().map(|arg| Ty::scalar(arg.ty)).collect();
    let mut body = open_body(Ty::scalar(swarm.scalar_ty(&mut dice)), &types);
    let unit = body.locals.push(Ty::UNIT);
    let entry = program.functions.push(Function { name: "main".into(), abi: Abi::Rust, body });
    let machine = Machine::new(&program, entry, &args[0], &Options::default())
        .expect("a program without statements or statics can start");

    let scope = Scope::new(entry, machine.depth(), unit, false);
    let (fuel, catalog) = (swarm.size, Catalog::default());
    let mut g =
        Generator { dice, swarm, actions, program, machine, scope, catalog, fuel, nesting: 0 };
    for (index, parameter) in parameters.iter().enumerate() {
        let value = g.value_of(Local::new(index + 1), parameter.first.ty, parameter.is_invariant);
        g.scope.values.extend(value);
    }
    g.start_checksum();
    g.fill(fuel);
    for term in terms {
        g.write_term(term);
        g.work_off_backlog();
    }
    finish(&mut g);
    Case { header: Header { args, ..Header::default() }, program: g.program }
}

fn finish(g: &mut Generator) {
    if g.dice.chance(12) && g.attempt(Generator::grand_exit).is_some() {
        return;
    }
    if g.attempt(Generator::leave).is_none() {
        // A destructor or a release went wrong. Leaking is always defined.
        g.scope.exit_actions.clear();
        let ty = g.program.types.as_scalar(g.body().return_ty()).unwrap_or(ScalarTy::Bool);
        g.observe_everything();
        g.assign(Local::RETURN, mirdiff_mir::Rvalue::Use(Scalar::new(ty, 0).into()));
        g.terminate(TerminatorKind::Return);
    }
}
