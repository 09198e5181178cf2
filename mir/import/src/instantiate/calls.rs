//! Calls, including those to things that have no body in either dump.

use mirdiff_mir::{
    Abi, AggregateKind, BorrowKind, Callee, CastKind, Constant, FnId, Function, Local, Mutability,
    Operand, Place, Projection, Rvalue, Span, TerminatorKind, Ty, TyKind, print,
};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::lower::{Builder, Call};

use super::Importer;
use crate::source::Namespace;
use crate::types::{Callable, Head, Instance, Type};

impl Importer<'_> {
    pub(super) fn call(
        &mut self,
        builder: &mut Builder,
        callable: &Callable,
        mut call: Call,
    ) -> Result<TerminatorKind> {
        match callable {
            Callable::Body(instance) => {
                Ok(call.to(Callee::Direct(self.function(instance.clone())?)))
            }
            Callable::Constructor(_, variant) => {
                let rvalue =
                    Rvalue::Aggregate(AggregateKind::Adt { variant: *variant }, call.args.clone());
                Ok(call.evaluate(builder, rvalue))
            }
            Callable::Intrinsic(name, args) => self.intrinsic(builder, name, args, call),
            Callable::Virtual(of, name) => self.virtual_call(builder, of, name, call),
            Callable::Invoke { callee, borrow } => self.invoke(builder, callee, *borrow, call),
            Callable::BareClosure(closure) => {
                let Head::Closure(instance) = closure.head() else {
                    fail!("only a closure can be made bare")
                };
                let ty = self.lower_ty(closure)?;
                let value = builder.store(ty, Rvalue::Use(Operand::Const(Constant::ZeroSized(ty))));
                self.call_closure(builder, instance, value, call)
            }
            Callable::Reboxing(method, boxed) => {
                let rebox = Rvalue::Cast(CastKind::Transmute, call.args[0].clone());
                call.args[0] = builder.value(self.lower_ty(boxed)?, rebox);
                self.call(builder, method, call)
            }
        }
    }

    /// A function with this signature that makes the call.
    pub(super) fn reify(&mut self, callable: &Callable, params: &[Ty], ret: Ty) -> Result<FnId> {
        if let Callable::Body(instance) = callable {
            return self.function(instance.clone());
        }
        if let Some(id) = self.functions.get(callable) {
            return Ok(*id);
        }
        let mut builder = Builder::new(params, ret, Span::default());
        let call = builder
            .last_call((1..=params.len()).map(|i| Operand::Move(Local::new(i).into())).collect());
        let terminator = self.call(&mut builder, callable, call)?;
        builder.end(terminator);
        let name = self.unique_name(Namespace::Values, &self.show_callable(callable));
        let id = self.program.functions.push(Function { name, abi: Abi::Rust, body: builder.body });
        self.functions.insert(callable.clone(), id);
        Ok(id)
    }

    /// A method of the `Fn` traits, which takes the callee and a tuple of arguments.
    fn invoke(
        &mut self,
        builder: &mut Builder,
        callee: &Type,
        borrow: Option<Mutability>,
        mut call: Call,
    ) -> Result<TerminatorKind> {
        let [receiver, tuple] = &call.args[..] else {
            fail!("a call through `Fn` takes two arguments")
        };
        if let (Head::Closure(instance), None) = (callee.head(), borrow)
            && self.receiver_of(instance)?.1.is_some()
        {
            // The closure only borrows itself, so something has to drop it afterwards.
            let args = vec![callee.clone(), self.raise_operand(builder, tuple)?];
            let helper =
                self.free_item(self.model_item(Namespace::Values, "ops", "call_and_drop")?, args)?;
            return self.call(builder, &helper, call);
        }
        let (mut value, tuple) = (self.in_place(builder, receiver), self.in_place(builder, tuple));
        value.projection.extend(borrow.map(|_| Projection::Deref));
        let count = self.program.types.fields(builder.place_ty(&self.program, &tuple), 0).count();
        call.args =
            (0..count as u32).map(|i| Operand::Move(tuple.project(Projection::Field(i)))).collect();
        match callee.head() {
            Head::Closure(instance) => self.call_closure(builder, instance, value, call),
            Head::FnItem(callable) => self.call(builder, callable, call),
            _ => Ok(call.to(Callee::Indirect(Operand::Copy(value)))),
        }
    }

    /// The type of the closure's first parameter, and how that borrows the closure.
    fn receiver_of(&mut self, closure: &Instance) -> Result<(Ty, Option<BorrowKind>)> {
        let id = self.function(closure.clone())?;
        let Some(&ty) = self.program.functions[id].body.params().first() else {
            fail!("`{}` is not a closure", closure.name)
        };
        Ok(match self.program.types.kind(ty) {
            TyKind::Ref(Mutability::Not, _) => (ty, Some(BorrowKind::Shared)),
            TyKind::Ref(Mutability::Mut, _) => (ty, Some(BorrowKind::Mut)),
            _ => (ty, None),
        })
    }

    fn call_closure(
        &mut self,
        builder: &mut Builder,
        closure: &Instance,
        value: Place,
        mut call: Call,
    ) -> Result<TerminatorKind> {
        let receiver = match self.receiver_of(closure)? {
            (ty, Some(kind)) => builder.value(ty, Rvalue::Ref(kind, value)),
            (_, None) => Operand::Move(value),
        };
        call.args.insert(0, receiver);
        Ok(call.to(Callee::Direct(self.function(closure.clone())?)))
    }

    /// The operand's value in a local that nothing else uses.
    pub(super) fn in_place(&self, builder: &mut Builder, operand: &Operand) -> Place {
        match operand {
            Operand::Move(place) if place.projection.is_empty() => place.clone(),
            _ => builder
                .store(builder.operand_ty(&self.program, operand), Rvalue::Use(operand.clone())),
        }
    }

    pub(super) fn raise_operand(&self, builder: &Builder, operand: &Operand) -> Result<Type> {
        self.raise(builder.operand_ty(&self.program, operand))
    }

    /// The Rust type that was lowered to `ty`.
    pub(super) fn raise(&self, ty: Ty) -> Result<Type> {
        match self.raised.get(&ty) {
            Some(raised) => Ok(raised.clone()),
            None if ty == Ty::UNIT => Ok(Type::leaf(Head::Tuple)),
            None => fail!("`{}` is not supported here", print::ty(&self.program, ty)),
        }
    }
}
