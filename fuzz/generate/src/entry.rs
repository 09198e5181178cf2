//! The entry function and its sets of arguments.

use mirdiff_interp::{Machine, Options};
use mirdiff_mir::{
    Abi, Case, Function, Header, Local, Program, Scalar, ScalarTy, Target, TerminatorKind, Ty,
};

use crate::builder::{Generator, open_body};
use crate::dice::Dice;
use crate::literals;
use crate::scope::{Catalog, Scope};
use crate::swarm::Swarm;

/// How a further set of arguments is drawn.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// Keeps some of the first arguments, so that operands aimed with them still hit.
    Near,
    Extremes,
    Edges,
    /// Makes arguments equal or neighbours.
    Alike,
}

/// Compiling costs far more than running, so each program runs several times.
const STYLES: [Style; 5] =
    [Style::Near, Style::Extremes, Style::Extremes, Style::Edges, Style::Alike];

struct Parameter {
    first: Scalar,
    steady: bool,
}

pub(crate) fn program(mut dice: Dice, target: Target) -> Case {
    let swarm = Swarm::draw(&mut dice);
    let parameters: Vec<Parameter> = (0..dice.between(5, 12))
        .map(|_| {
            let ty = swarm.scalar_ty(&mut dice);
            Parameter { first: literals::input(&mut dice, ty), steady: dice.chance(12) }
        })
        .collect();
    let mut args = vec![parameters.iter().map(|it| it.first).collect::<Vec<_>>()];
    args.extend(STYLES.map(|style| other_arguments(&mut dice, &parameters, style)));

    let mut program = Program::empty(target);
    let types: Vec<Ty> = args[0].iter().map(|arg| Ty::scalar(arg.ty)).collect();
    let mut body = open_body(Ty::scalar(swarm.scalar_ty(&mut dice)), &types);
    let unit = body.locals.push(Ty::UNIT);
    let entry = program.functions.push(Function { name: "main".into(), abi: Abi::Rust, body });
    let machine = Machine::new(&program, entry, &args[0], &Options::default())
        .expect("a program without statements or statics can start");

    let scope = Scope::new(entry, machine.depth(), unit, false);
    let (fuel, catalog) = (swarm.size, Catalog::default());
    let mut g = Generator { dice, swarm, program, machine, scope, catalog, fuel, nesting: 0 };
    for (index, parameter) in parameters.iter().enumerate() {
        let value = g.value_of(Local::new(index + 1), parameter.first.ty, parameter.steady);
        g.scope.values.extend(value);
    }
    g.start_checksum();
    g.fill(fuel);
    finish(&mut g);
    Case { header: Header { args, ..Header::default() }, program: g.program }
}

fn finish(g: &mut Generator) {
    if g.dice.chance(12) && g.attempt(Generator::grand_exit).is_some() {
        return;
    }
    if g.attempt(Generator::leave).is_none() {
        // A destructor or a release went wrong. Leaking is always defined.
        g.scope.duties.clear();
        let ty = g.program.types.as_scalar(g.body().return_ty()).unwrap_or(ScalarTy::Bool);
        g.observe_everything();
        g.assign(Local::RETURN, mirdiff_mir::Rvalue::Use(Scalar::new(ty, 0).into()));
        g.terminate(TerminatorKind::Return);
    }
}

fn other_arguments(dice: &mut Dice, parameters: &[Parameter], style: Style) -> Vec<Scalar> {
    let mut args: Vec<Scalar> = Vec::new();
    for &Parameter { first, steady } in parameters {
        let is_int = |arg: &Scalar| matches!(arg.ty, ScalarTy::Int(_));
        let peers = args.iter().filter(|arg| arg.ty == first.ty || is_int(arg) && is_int(&first));
        let peer = dice.among(peers).filter(|_| style == Style::Alike && dice.chance(65));
        args.push(match (style, peer) {
            _ if steady => first,
            (_, Some(peer)) => {
                let step = if is_int(peer) { dice.of(&[0, 0, 1, u128::MAX]) } else { 0 };
                Scalar::new(first.ty, peer.bits.wrapping_add(step))
            }
            (Style::Near, _) if dice.flip() => first,
            (Style::Extremes, _) => literals::extreme(dice, first.ty),
            (Style::Edges, _) => literals::edge(dice, first.ty),
            _ => literals::input(dice, first.ty),
        });
    }
    args
}
