//! Small expression trees over a few reused operands and related constants.
//!
//! Rewrite and lowering rules match shapes two to four deep in which operands repeat. So a tree is
//! first drawn as a DAG over numbered variables and constants, with signedness a property of each
//! operator, as it is in CLIF. Its leaves are bound as it is written, when the values around them
//! are known.

pub(crate) mod constants;
mod dag;
mod leaves;
mod operators;

use mirdiff_mir::{BinOp, Rvalue, ScalarTy};

pub(crate) use self::dag::Class;
use self::dag::Dag;
use self::leaves::{Bindings, Inputs, Site};
use crate::builder::Generator;
use crate::values::Value;

/// How many operators a tree has.
const SIZES: &[(u32, u32)] = &[(14, 1), (34, 2), (34, 3), (10, 4), (6, 5), (2, 7)];

pub(crate) fn compute(g: &mut Generator) -> Option<()> {
    let size = g.dice.weighted(SIZES);
    root(g, Inputs::Any, size)
}

/// A tree of literals alone, for the compiler to fold.
pub(crate) fn fold(g: &mut Generator) -> Option<()> {
    let size = g.dice.of(&[1, 1, 1, 2, 3]);
    root(g, Inputs::Literal, size)
}

fn root(g: &mut Generator, inputs: Inputs, size: u32) -> Option<()> {
    let ty = if g.dice.chance(22) { ScalarTy::Bool } else { g.swarm.number_ty(&mut g.dice) };
    let value = g.tree(ty, size, inputs, None)?;
    g.keep(value);
    Some(())
}

/// Many trees over the same few values. A tree then costs one operator, and one more to observe.
pub(crate) fn compute_many(g: &mut Generator) -> Option<()> {
    let ty = g.swarm.number_ty(&mut g.dice);
    let (dag, roots) = Dag::shared(&mut g.dice, &g.swarm, Class::of(ty)?);
    let mut bindings = Bindings::new(&dag, Inputs::Any, None);
    let (mut sum, branches) = (None::<Value>, g.dice.chance(8));
    for root in roots {
        let Some(value) = g.write_node(&dag, &mut bindings, root, Site::ROOT) else { continue };
        match (sum, value.ty) {
            (_, ScalarTy::Int(_) | ScalarTy::Bool) if branches => g.observe_by_branch(value)?,
            (Some(so_far), ScalarTy::Int(_) | ScalarTy::Bool)
                if value.width() <= so_far.width() =>
            {
                let term = g.convert(value, so_far.ty)?;
                let op = g.dice.of(&[BinOp::Add, BinOp::Sub, BinOp::BitXor]);
                sum = Some(g.binary(op, so_far, term)?);
            }
            (None, ScalarTy::Int(_)) => sum = Some(value),
            _ => g.keep(value),
        }
    }
    g.keep(sum?);
    Some(())
}

/// Gives a variable a new value, which makes block parameters of it in branches and loops.
pub(crate) fn reassign(g: &mut Generator) -> Option<()> {
    let variable = g.find_value(|value| !value.is_invariant && value.ty != ScalarTy::Char)?;
    let value = g.derived(variable)?;
    g.assign(variable.local()?, Rvalue::Use(value.into()))?;
    g.scope.backlog.push(variable.local()?.into());
    Some(())
}

impl Generator<'_> {
    /// The result has `ty`'s width, but maybe not its sign.
    fn tree(&mut self, ty: ScalarTy, size: u32, inputs: Inputs, x: Option<Value>) -> Option<Value> {
        let (dag, root) = Dag::tree(&mut self.dice, &self.swarm, Class::of(ty)?, size);
        let mut bindings = Bindings::new(&dag, inputs, x);
        self.write_node(&dag, &mut bindings, root, Site::ROOT)
    }

    pub(crate) fn expression(&mut self, ty: ScalarTy, size: u32) -> Option<Value> {
        let value = self.tree(ty, size, Inputs::Any, None)?;
        self.convert(value, ty)
    }

    /// An expression that comes out the same with every set of arguments.
    pub(crate) fn invariant_expression(&mut self, ty: ScalarTy, size: u32) -> Option<Value> {
        self.tree(ty, size, Inputs::Invariant, None)
    }

    pub(crate) fn literal_expression(&mut self, ty: ScalarTy, size: u32) -> Option<Value> {
        let value = self.tree(ty, size, Inputs::Literal, None)?;
        self.convert(value, ty)
    }

    /// A value of the same type that most likely depends on `value`.
    pub(crate) fn derived(&mut self, value: Value) -> Option<Value> {
        let size = self.dice.of(&[1, 1, 1, 2]);
        let derived = self.tree(value.ty, size, Inputs::Any, Some(value))?;
        self.convert(derived, value.ty)
    }
}
