//! New functions, repeated calls, recursion and tail calls.

use mirdiff_mir::{
    Abi, BinOp, Callee, FloatTy, IntTy, Local, Operand, Rvalue, ScalarTy, StatementKind,
    TerminatorKind, Ty, TyKind,
};

use crate::builder::{Generator, copy};
use crate::flow::two_way;
use crate::scope::{Callable, Contents};
use crate::spot::Spot;
use crate::values::literal;

/// Of the new functions, those whose parameters use up one class of registers.
const CROWDED_PERCENT: u32 = 10;

pub(crate) fn new_function(g: &mut Generator) -> Option<()> {
    g.attempt(|g| {
        let args = if g.dice.chance(CROWDED_PERCENT) {
            let params = g.more_than_fit_in_registers();
            g.arguments(&params)?
        } else {
            let count = g.dice.between(0, g.swarm.max_params);
            (0..count).map(|_| g.argument()).collect::<Option<Vec<_>>>()?
        };
        let ret = g.draw_result_type();
        let abi = if g.dice.chance(10) { Abi::C } else { Abi::Rust };
        let id = g.declare_for(&args, ret, abi);
        let callee = g.callee(id)?;
        let result = g.call_new(id, callee, args, |g| {
            let size = g.dice.of(&[4, 12, 25, 60]);
            g.fill(size);
            if abi == Abi::Rust && g.dice.chance(15) && g.attempt(tail_call).is_some() {
                return Some(());
            }
            g.leave()
        })?;
        g.catalog.functions.push(Callable { id, may_panic: g.scope.is_caught, counts_down: false });
        g.keep_local(result)
    })
}

fn tail_call(g: &mut Generator) -> Option<()> {
    let (params, ret) = (g.body().params().to_vec(), g.body().return_ty());
    let args = g.arguments_outliving_frame(&params)?;
    g.observe_everything();
    g.run_exit_actions(0)?;
    let id = g.declare(&params, ret, Abi::Rust);
    let callee = g.callee(id)?;
    g.terminate(TerminatorKind::TailCall { callee, args })?;
    g.enter(id, Generator::ordinary_body)
}

pub(crate) fn again(g: &mut Generator) -> Option<()> {
    let callable = *g.dice.recent(&g.catalog.functions)?;
    (g.scope.is_caught || !callable.may_panic).then_some(())?;
    g.attempt(|g| call(g, callable))
}

fn call(g: &mut Generator, callable: Callable) -> Option<()> {
    let signature = g.program.functions[callable.id].signature();
    let mut args = g.arguments(&signature.params[usize::from(callable.counts_down)..])?;
    if callable.counts_down {
        let depth = if g.dice.flip() { g.bounded(IntTy::U8, 4)? } else { literal(IntTy::U8, 2u8) };
        args.insert(0, depth.into());
    }
    let callee = g.callee(callable.id)?;
    g.call_old(callee, args, signature.ret)
}

/// Written while its first argument is zero and it does not call itself, then called again.
pub(crate) fn recursion(g: &mut Generator) -> Option<()> {
    g.attempt(|g| {
        let mut args = vec![literal(IntTy::U8, 0u8).into()];
        for _ in 0..g.dice.between(1, g.swarm.max_params) {
            args.push(g.argument()?);
        }
        let ret = g.draw_type(0, Contents::Plain);
        let id = g.declare_for(&args, ret, Abi::Rust);
        g.call_new(id, Callee::Direct(id), args, recursive_body)?;
        let callable = Callable { id, may_panic: g.scope.is_caught, counts_down: true };
        g.catalog.functions.push(callable);
        call(g, callable)
    })
}

fn recursive_body(g: &mut Generator) -> Option<()> {
    let (params, ret) = (g.body().params().to_vec(), g.body().return_ty());
    // Out of scope, so that nothing assigns to it.
    let depth = g.scope.values.remove(0);
    g.fill_some();
    let is_tail = g.dice.chance(40);
    let mut args = g.arguments_outliving_frame(&params[1..])?;
    let result = g.local(ret);
    g.initialize(result.into(), ret)?;
    if is_tail {
        g.observe_everything();
        g.run_exit_actions(0)?;
    }

    let (less, after) = (g.local(Ty::U8), g.new_block());
    args.insert(0, copy(less));
    let callee = Callee::Direct(g.scope.function);
    let call = match is_tail {
        true => TerminatorKind::TailCall { callee, args },
        false => {
            let (destination, unwind) = (result.into(), g.scope.unwind);
            TerminatorKind::Call { callee, args, destination, target: Some(after), unwind }
        }
    };
    let one_less = Rvalue::BinaryOp(BinOp::Sub, depth.into(), literal(IntTy::U8, 1u8).into());
    let deeper = g.unchecked_block([StatementKind::Assign(less.into(), one_less)], call);
    g.terminate(two_way(depth, after, deeper))?;
    g.scope.block = after;
    g.adopt(result);
    g.scope.backlog.push(result.into());
    if is_tail { g.leave() } else { g.ordinary_body() }
}

impl Generator<'_> {
    /// Calls a new function that reads the place, writes it, or does both.
    pub(crate) fn lend(&mut self, spot: Spot) -> Option<()> {
        self.attempt(|g| {
            let args = vec![copy(g.raw_pointer(&spot)?), g.operand(spot.ty)?];
            let id = g.declare_for(&args, Ty::UNIT, Abi::Rust);
            let callee = g.callee(id)?;
            g.call_new(id, callee, args, |g| {
                let (target, reads) = (g.target(Local::new(1))?, g.dice.flip());
                if reads {
                    g.observe(target.place.clone());
                }
                if !reads || g.dice.flip() {
                    g.store_to(&target)?;
                }
                g.leave()
            })?;
            g.catalog.functions.push(Callable { id, may_panic: false, counts_down: false });
            Some(())
        })
    }

    /// Types of one class of registers, and about as many as any convention has of those.
    fn more_than_fit_in_registers(&mut self) -> Vec<Ty> {
        let is_vector = self.swarm.vector_percent > 0;
        let is_float = self.dice.chance(35);
        let one = |g: &mut Generator| match (is_vector, is_float) {
            (true, _) => g.draw_term_type(),
            (_, true) => Ty::scalar(ScalarTy::Float(g.dice.of(&[FloatTy::F32, FloatTy::F64]))),
            _ => Ty::int(g.swarm.int_ty(&mut g.dice)),
        };
        (0..self.dice.between(8, 12)).map(|_| one(self)).collect()
    }

    pub(super) fn draw_result_type(&mut self) -> Ty {
        match self.dice.below(10) {
            _ if self.dice.chance(CROWDED_PERCENT / 3) => {
                let fields = self.more_than_fit_in_registers();
                self.intern(TyKind::Tuple(fields))
            }
            _ if self.dice.chance(self.swarm.vector_percent) => self.draw_term_type(),
            // More than there are registers to return them in.
            0 if self.dice.chance(40) => {
                let fields = (0..self.dice.between(5, 18)).map(|_| {
                    match self.dice.chance(self.swarm.vector_percent) {
                        true => self.draw_term_type(),
                        false => self.draw_type(0, Contents::Plain),
                    }
                });
                let fields = fields.collect();
                self.intern(TyKind::Tuple(fields))
            }
            0 => Ty::UNIT,
            1..=3 => self.draw_aggregate(2, Contents::Plain),
            _ => self.draw_type(0, Contents::Plain),
        }
    }

    /// An argument of any type, for a function that is yet to be declared.
    fn argument(&mut self) -> Option<Operand> {
        let lent = match self.dice.below(20) {
            0 | 1 if !self.scope.hot.is_empty() => self.hot_spot(),
            2 => self.any_spot(50),
            3 => {
                let ty = self.draw_aggregate(2, Contents::Any);
                return self.operand(ty);
            }
            4 if let Some(&object) = self.dice.recent(&self.scope.objects) => {
                return Some(copy(object));
            }
            _ => None,
        };
        if let Some(spot) = lent.filter(|spot| !spot.packed)
            && let Some(pointer) = self.pointer_to(&spot)
        {
            self.scope.backlog.push(spot.place);
            return Some(copy(pointer));
        }
        let is_vector = self.dice.chance(self.swarm.vector_percent);
        let ty = if is_vector { self.draw_term_type() } else { self.draw_type(0, Contents::Plain) };
        self.operand(ty)
    }

    pub(super) fn arguments(&mut self, params: &[Ty]) -> Option<Vec<Operand>> {
        params.iter().map(|&ty| self.operand(ty)).collect()
    }

    /// For the last of this function's own parameters: new scalars, and the rest as it came.
    fn arguments_outliving_frame(&mut self, params: &[Ty]) -> Option<Vec<Operand>> {
        let first = self.body().arg_count - params.len() + 1;
        let argument = |(index, &ty)| match self.program.types.as_scalar(ty) {
            Some(_) => self.operand(ty),
            None => Some(copy(Local::new(index))),
        };
        (first..).zip(params).map(argument).collect()
    }
}
