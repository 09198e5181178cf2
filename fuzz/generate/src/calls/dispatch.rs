//! Calls whose target is a run-time value: function pointers and trait objects.

use mirdiff_mir::{
    Abi, Callee, CastKind, Constant, FnId, Impl, Intrinsic, Local, Method, Mutability, Operand,
    Place, Rvalue, ScalarTy, Signature, Trait, TraitId, Ty, TyKind,
};

use crate::builder::{Generator, copy};
use crate::scope::Contents;

/// A trait with one or two implementations, and an object that may be either.
pub(crate) fn trait_object(g: &mut Generator) -> Option<()> {
    let receiver = g.dice.of(&[Mutability::Not, Mutability::Mut]);
    let methods = (0..g.dice.between(1, 2)).map(|index| {
        let params = (0..g.dice.between(0, 3)).map(|_| g.draw_type(1, Contents::Plain)).collect();
        Method { name: format!("m{index}"), receiver, params, ret: g.draw_result_type() }
    });
    let methods = methods.collect();
    let name = format!("Trait{}", g.program.traits.len());
    let trait_id = g.program.traits.push(Trait { name, methods });

    let mut object = g.attempt(|g| implement(g, trait_id, receiver))?;
    if g.dice.flip()
        && let Some(other) = g.attempt(|g| implement(g, trait_id, receiver))
    {
        let args = vec![g.expression(ScalarTy::Bool, 1)?.into(), copy(object), copy(other)];
        object = g.intrinsic(Intrinsic::SelectUnpredictable, args, g.body().locals[object])?;
    }
    g.adopt(object);
    g.call_method(object.into(), trait_id)
}

/// Returns a reference to an object of the new implementation, whose methods have each run once.
fn implement(g: &mut Generator, trait_id: TraitId, receiver: Mutability) -> Option<Local> {
    let fields = (0..g.dice.between(1, 3)).map(|_| g.draw_type(1, Contents::Plain)).collect();
    let self_ty = g.declare_struct(Default::default(), Default::default(), fields);
    let self_ref = g.intern(TyKind::Ref(receiver, self_ty));
    let methods = g.program.traits[trait_id].methods.clone();
    let ids: Vec<FnId> = methods
        .iter()
        .map(|method| g.declare(&[&[self_ref], &method.params[..]].concat(), method.ret, Abi::Rust))
        .collect();
    g.program.impls.push(Impl { trait_id, self_ty, methods: ids.clone() });

    let object = g.new_object(self_ty)?;
    let (thin, erased) = (g.reference(&g.spot(object), receiver)?, g.intern(TyKind::Dyn(trait_id)));
    let wide = g.unsize(thin, erased)?;
    for ((index, method), id) in (0..).zip(&methods).zip(ids) {
        let args = [vec![copy(wide)], g.arguments(&method.params)?].concat();
        let result = g.call_new(id, Callee::Virtual(index), args, |g| {
            g.observe(Local::new(1).into());
            g.ordinary_body()
        })?;
        g.keep_local(result)?;
    }
    Some(wide)
}

impl Generator<'_> {
    pub(crate) fn call_method(&mut self, object: Place, trait_id: TraitId) -> Option<()> {
        let methods = &self.program.traits[trait_id].methods;
        let index = self.dice.below(methods.len());
        let method = methods[index].clone();
        self.attempt(|g| {
            let args = [vec![copy(object)], g.arguments(&method.params)?].concat();
            g.call_old(Callee::Virtual(index as u32), args, method.ret)
        })
    }

    pub(crate) fn call_pointer(&mut self, pointer: Place) -> Option<()> {
        let TyKind::FnPtr(signature) =
            self.program.types.kind(self.spot(pointer.clone()).ty).clone()
        else {
            return None;
        };
        self.attempt(|g| {
            let args = g.arguments(&signature.params)?;
            g.call_old(Callee::Indirect(copy(pointer)), args, signature.ret)
        })
    }

    fn reify(&mut self, id: FnId) -> (Ty, Rvalue) {
        let signature = self.program.functions[id].signature();
        let is_closure = signature.abi == Abi::Rust && self.dice.chance(20);
        let kind = if is_closure { CastKind::ClosureFnPointer } else { CastKind::ReifyFnPointer };
        let ty = self.intern(TyKind::FnPtr(signature));
        (ty, Rvalue::Cast(kind, Operand::Const(Constant::Function { id, ty })))
    }

    pub(crate) fn function_pointer(&mut self, id: FnId) -> Option<Local> {
        let (ty, address) = self.reify(id);
        self.temp(ty, address)
    }

    /// The address of some function that anything may call.
    pub(crate) fn function_address(&mut self, signature: &Signature) -> Option<Rvalue> {
        let fitting = self.catalog.functions.iter().filter(|callable| {
            callable.is_harmless() && self.program.functions[callable.id].signature() == *signature
        });
        let id = self.dice.among(fitting)?.id;
        Some(self.reify(id).1)
    }

    /// Mostly direct; otherwise a pointer, which may have been through a cast or two.
    pub(crate) fn callee(&mut self, id: FnId) -> Option<Callee> {
        if self.dice.chance(75) {
            return Some(Callee::Direct(id));
        }
        let pointer = self.function_pointer(id)?;
        let ty = self.body().locals[pointer];
        let pointer = match self.dice.below(5) {
            0 => {
                let signature =
                    Signature { is_unsafe: true, ..self.program.functions[id].signature() };
                let ty = self.intern(TyKind::FnPtr(signature));
                self.temp(ty, Rvalue::Cast(CastKind::UnsafeFnPointer, copy(pointer)))?
            }
            1 => {
                let data =
                    self.temp(Ty::BYTE_PTR, Rvalue::Cast(CastKind::FnPtrToPtr, copy(pointer)))?;
                self.temp(ty, Rvalue::Cast(CastKind::Transmute, copy(data)))?
            }
            2 | 3 => self.launder(pointer)?,
            _ => pointer,
        };
        Some(Callee::Indirect(copy(pointer)))
    }
}
