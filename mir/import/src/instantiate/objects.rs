//! `dyn` types. A vtable gets a method when that is first called, and a type when it is first cast.

use std::rc::Rc;

use mirdiff_mir::{
    Callee, CastKind, FnId, Impl, Method, Mutability, Rvalue, Span, TerminatorKind, Trait, TraitId,
    Ty, TyKind,
};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::lower::{Builder, Call};
use rustc_hash::FxHashMap;

use super::Importer;
use crate::source::Namespace;
use crate::types::{Callable, TraitRef, Type};

#[derive(Default)]
pub(super) struct Objects {
    /// Like the methods of each trait in the program.
    slots: FxHashMap<TraitId, Vec<Slot>>,
    /// Like the program's impls: where each cast is.
    origins: Vec<Span>,
}

#[derive(Clone)]
struct Slot {
    of: TraitRef,
    name: String,
    /// The receiver as the method declares it, with the `dyn` type for `Self`.
    receiver: Type,
}

impl Importer<'_> {
    pub(super) fn declare_object(&mut self, ty: &Type) -> TraitId {
        let shown = self.show(ty);
        let name = self.unique_name(Namespace::Types, shown.trim_start_matches("dyn "));
        self.program.traits.push(Trait { name, methods: Vec::new() })
    }

    pub(super) fn virtual_call(
        &mut self,
        builder: &mut Builder,
        of: &TraitRef,
        name: &str,
        mut call: Call,
    ) -> Result<TerminatorKind> {
        let Some(first) = call.args.first().cloned() else { fail!("`{name}` has no receiver") };
        let (receiver, object) =
            (self.raise_operand(builder, &first)?, self.lower_ty(of.self_ty())?);
        let mutability = match *self.program.types.kind(builder.operand_ty(&self.program, &first)) {
            TyKind::Ref(mutability, _) | TyKind::RawPtr(mutability, _) => mutability,
            _ => {
                let raw = self.program.types.intern(TyKind::RawPtr(Mutability::Mut, object));
                call.args[0] = builder.value(raw, Rvalue::Cast(CastKind::Transmute, first));
                Mutability::Mut
            }
        };
        let params =
            call.args[1..].iter().map(|it| builder.operand_ty(&self.program, it)).collect();
        let ret = builder.place_ty(&self.program, &call.destination);
        let method = Method { name: name.into(), receiver: mutability, params, ret };
        let index =
            self.slot(object, Slot { of: of.clone(), name: name.into(), receiver }, method)?;
        Ok(call.to(Callee::Virtual(index)))
    }

    fn slot(&mut self, object: Ty, slot: Slot, mut method: Method) -> Result<u32> {
        let TyKind::Dyn(id) = *self.program.types.kind(object) else {
            fail!("this is not a `dyn` type")
        };
        let slots = self.objects.slots.entry(id).or_default();
        if let Some(index) = slots.iter().position(|it| it.of == slot.of && it.name == slot.name) {
            return Ok(index as u32);
        }
        let methods = &mut self.program.traits[id].methods;
        while methods.iter().any(|it| it.name == method.name) {
            method.name.push('_');
        }
        methods.push(method);
        slots.push(slot);
        Ok(slots.len() as u32 - 1)
    }

    /// Makes sure that the type has a vtable for the trait.
    pub(super) fn declare_vtable(&mut self, trait_id: TraitId, self_ty: Ty) {
        if self.program.find_impl(trait_id, self_ty).is_none() {
            self.program.impls.push(Impl { trait_id, self_ty, methods: Vec::new() });
            self.objects.origins.push(self.origin);
        }
    }

    /// Gives each impl the methods that it still lacks, and says whether there were any.
    pub(super) fn fill_vtables(&mut self) -> Result<bool> {
        let mut filled = false;
        for index in 0..self.program.impls.len() {
            let Impl { trait_id, self_ty, ref methods } = self.program.impls[index];
            let slots = self.objects.slots.get(&trait_id).map_or(&[][..], Vec::as_slice);
            let lacking =
                slots.iter().zip(&self.program.traits[trait_id].methods).skip(methods.len());
            let lacking: Vec<_> =
                lacking.map(|(slot, method)| (slot.clone(), method.clone())).collect();
            for (slot, method) in lacking {
                self.origin = self.objects.origins[index];
                let function = self.implement(&slot, &method, self_ty)?;
                self.program.impls[index].methods.push(function);
                filled = true;
            }
        }
        Ok(filled)
    }

    fn implement(&mut self, slot: &Slot, method: &Method, self_ty: Ty) -> Result<FnId> {
        let concrete = self.raise(self_ty)?;
        let mut callable =
            self.trait_member(&slot.of.with_self(concrete.clone()), &slot.name, Vec::new())?;
        let declared = slot.receiver.replace(slot.of.self_ty(), &concrete);
        let mut receiver = self.lower_ty(&declared)?;
        if self.program.types.pointee(receiver).is_none() {
            receiver = self.program.types.intern(TyKind::RawPtr(Mutability::Mut, self_ty));
            callable = Callable::Reboxing(Rc::new(callable), declared);
        }
        self.reify(&callable, &[&[receiver], &method.params[..]].concat(), method.ret)
    }
}
