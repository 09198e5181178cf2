//! What items show of themselves: signatures, traits, impls, destructors and the entry.

use rustc_hash::FxHashSet;

use super::types::{self, Parts};
use super::{
    Check, Invalid, MAX_FRAME_SIZE, MAX_LOCALS, MAX_PARTS, at, distinct, ensure, show, show_all,
};
use crate::{
    Abi, AdtId, AdtKind, Body, FnId, Function, Impl, Method, Mutability, Program, Span, Trait, Ty,
    TyKind,
};

pub(super) fn check(program: &Program) -> Result<(), Invalid> {
    for Function { name, body, .. } in &program.functions {
        frame(program, body).map_err(|cause| at(body.span)(cause).within(name))?;
    }
    for global in &program.globals {
        let body = &global.initializer;
        initializer(program, body).map_err(|cause| at(body.span)(cause).within(&global.name))?;
    }
    declarations(program).map_err(at(Span::default()))?;
    let entry = function(program, program.entry).map_err(at(Span::default()))?;
    entry_signature(program, entry).map_err(at(entry.body.span))
}

pub(super) fn function(program: &Program, id: FnId) -> Check<&Function> {
    program.functions.get(id).ok_or_else(|| format!("there is no function number {}", id.index()))
}

fn initializer(program: &Program, body: &Body) -> Check {
    ensure!(body.arg_count == 0, "an initializer takes no arguments");
    frame(program, body)
}

fn frame(program: &Program, body: &Body) -> Check {
    let count = body.locals.len();
    ensure!(count > body.arg_count, "the return place or an argument has no local");
    ensure!(count <= MAX_LOCALS, "{count} locals are more than the limit of {MAX_LOCALS}");
    let mut size = 0;
    for (local, ty) in body.locals.iter_enumerated() {
        types::sized(program, *ty).map_err(|cause| format!("in the local `{local}`: {cause}"))?;
        let layout = program.types.layout(*ty);
        size += layout.size + layout.align - 1;
    }
    ensure!(
        size <= MAX_FRAME_SIZE,
        "the locals take {size} bytes, more than the limit of {MAX_FRAME_SIZE}"
    );
    types::signature(program, body.params(), body.return_ty())
}

fn declarations(program: &Program) -> Check {
    for it in &program.traits {
        methods(program, it).map_err(|cause| format!("in the trait `{}`: {cause}", it.name))?;
    }
    let mut seen = FxHashSet::default();
    for it in &program.impls {
        types::sized(program, it.self_ty)?;
        let declared = program.traits.get(it.trait_id).ok_or("an impl has no trait")?;
        let name = || format!("the impl of `{}` for {}", declared.name, show(program, it.self_ty));
        ensure!(seen.insert((it.trait_id, it.self_ty)), "{} is declared twice", name());
        implementation(program, declared, it).map_err(|cause| format!("in {}: {cause}", name()))?;
    }
    program.destructors.iter().try_for_each(|(adt, id)| destructor(program, *adt, *id))
}

fn methods(program: &Program, declared: &Trait) -> Check {
    distinct("method", declared.methods.iter().map(|method| &method.name))?;
    declared
        .methods
        .iter()
        .try_for_each(|method| types::signature(program, &method.params, method.ret))
}

fn implementation(program: &Program, declared: &Trait, it: &Impl) -> Check {
    ensure!(
        it.methods.len() == declared.methods.len(),
        "the trait has {} methods, but the impl has {}",
        declared.methods.len(),
        it.methods.len()
    );
    for (method, id) in declared.methods.iter().zip(&it.methods) {
        let function = function(program, *id)?;
        ensure!(
            implements(program, function, method, it.self_ty),
            "`{}` does not have the signature of `{}`, a Rust function that takes `{}` and then {} \
             and returns {}",
            function.name,
            method.name,
            if method.receiver == Mutability::Mut { "&mut self" } else { "&self" },
            show_all(program, &method.params),
            show(program, method.ret)
        );
    }
    Ok(())
}

fn implements(program: &Program, function: &Function, method: &Method, self_ty: Ty) -> bool {
    let Some((receiver, params)) = function.body.params().split_first() else { return false };
    let takes_self = match *program.types.kind(*receiver) {
        TyKind::Ref(mutability, pointee) | TyKind::RawPtr(mutability, pointee) => {
            (mutability, pointee) == (method.receiver, self_ty)
        }
        _ => false,
    };
    takes_self
        && function.abi == Abi::Rust
        && params == method.params
        && function.body.return_ty() == method.ret
}

fn destructor(program: &Program, adt: AdtId, id: FnId) -> Check {
    let ty = program.types.lookup(&TyKind::Adt(adt)).ok_or("a destructor has no type")?;
    ensure!(adt != AdtId::ORDERING, "`Ordering` cannot have a destructor");
    let Function { name, abi, body } = function(program, id)?;
    let receiver = program.types.lookup(&TyKind::Ref(Mutability::Mut, ty));
    ensure!(
        *abi == Abi::Rust
            && receiver.is_some_and(|receiver| body.params() == [receiver])
            && body.return_ty() == Ty::UNIT,
        "the destructor `{name}` must be a Rust function from `&mut {}` to `()`",
        program.types.adts()[adt].name
    );
    Ok(())
}

fn entry_signature(program: &Program, Function { name, body, .. }: &Function) -> Check {
    let types = &program.types;
    if let Some(param) = body.params().iter().find(|ty| types.as_scalar(**ty).is_none()) {
        return Err(format!(
            "the entry `{name}` takes {}, but can only take integers, floats, `bool` and `char`; \
             to run it, add a wrapper function that makes its arguments and calls it, and start \
             there with `--entry`",
            show(program, *param)
        ));
    }
    let (mut pending, mut seen) = (vec![body.return_ty()], FxHashSet::default());
    while let Some(ty) = pending.pop() {
        let is_printable = match types.kind(ty) {
            TyKind::Scalar(_) | TyKind::Never | TyKind::Tuple(_) | TyKind::Array(..) => true,
            TyKind::Adt(id) => {
                types.adts()[*id].kind != AdtKind::Union && types.as_vector(ty).is_none()
            }
            TyKind::Ref(..) | TyKind::RawPtr(..) | TyKind::FnPtr(_) => false,
            TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_) => false,
        };
        ensure!(
            is_printable,
            "the entry `{name}` returns {}, but can only return scalars, and tuples, arrays, \
             structs and enums of them; to run it, add a wrapper function that calls it and returns \
             such a value, and start there with `--entry`",
            show(program, ty)
        );
        pending.extend(types::contents(types, ty).filter(|part| seen.insert(*part)));
    }
    ensure!(
        Parts::new(types, |_| true).count(body.return_ty()) <= MAX_PARTS,
        "the result of the entry `{name}` has more parts than the limit of {MAX_PARTS}"
    );
    Ok(())
}
