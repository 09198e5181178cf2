//! Dropping the functions, globals, traits and types that the entry does not lead to.

use index_vec::{Idx, IndexVec};
use mirdiff_mir::{
    AdtId, Body, Callee, Constant, FnId, GlobalId, Impl, Operand, Program, TerminatorKind, TraitId,
    Ty, TyKind, Types,
};
use rustc_hash::FxHashSet;

use crate::{retype, rewrite};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Function(FnId),
    Global(GlobalId),
    Trait(TraitId),
    Type(Ty),
    /// Stands for any `drop` terminator. Without one no destructor runs.
    Dropping,
}

pub(super) fn remove_unused(program: &mut Program) {
    let used = used(program);
    program.impls.retain(|implementation| is_needed(implementation, &used));
    program.destructors.retain(|adt, _| may_be_dropped(&program.types, *adt, &used));
    let functions = compact(&mut program.functions, |id| used.contains(&Item::Function(id)));
    let globals = compact(&mut program.globals, |id| used.contains(&Item::Global(id)));
    let traits = compact(&mut program.traits, |id| used.contains(&Item::Trait(id)));
    for body in program.bodies_mut() {
        visit_functions(body, |id| *id = functions[*id]);
        visit_globals(body, |id| *id = globals[*id]);
    }
    program
        .impls
        .iter_mut()
        .for_each(|implementation| implementation.trait_id = traits[implementation.trait_id]);
    let methods = program.impls.iter_mut().flat_map(|implementation| &mut implementation.methods);
    let named = methods.chain(program.destructors.values_mut()).chain([&mut program.entry]);
    named.for_each(|id| *id = functions[*id]);
    retype::rebuild(program, None, &traits);
}

fn is_needed(it: &Impl, used: &FxHashSet<Item>) -> bool {
    used.contains(&Item::Trait(it.trait_id)) && used.contains(&Item::Type(it.self_ty))
}

fn may_be_dropped(types: &Types, adt: AdtId, used: &FxHashSet<Item>) -> bool {
    let ty = types.lookup(&TyKind::Adt(adt));
    used.contains(&Item::Dropping) && ty.is_some_and(|ty| used.contains(&Item::Type(ty)))
}

fn used(program: &mut Program) -> FxHashSet<Item> {
    let mut used = FxHashSet::default();
    let mut pending = vec![Item::Function(program.entry)];
    while !pending.is_empty() {
        while let Some(item) = pending.pop() {
            if used.insert(item) {
                add_named(program, item, &mut pending);
            }
        }
        let impls = program.impls.iter().filter(|implementation| is_needed(implementation, &used));
        let destructors = program
            .destructors
            .iter()
            .filter(|(adt, _)| may_be_dropped(&program.types, **adt, &used));
        let implied = impls.flat_map(|it| &it.methods).chain(destructors.map(|(_, id)| id));
        pending.extend(implied.map(|id| Item::Function(*id)).filter(|it| !used.contains(it)));
    }
    used
}

fn add_named(program: &mut Program, item: Item, named: &mut Vec<Item>) {
    match item {
        Item::Function(id) => add_named_in_body(&mut program.functions[id].body, named),
        Item::Global(id) => add_named_in_body(&mut program.globals[id].initializer, named),
        Item::Trait(id) => {
            let methods = program.traits[id].methods.iter();
            let tys = methods.flat_map(|method| method.params.iter().chain([&method.ret]));
            named.extend(tys.copied().map(Item::Type));
        }
        Item::Type(ty) => match program.types.kind(ty) {
            TyKind::Dyn(id) => named.push(Item::Trait(*id)),
            TyKind::Adt(id) => {
                let fields =
                    program.types.adts()[*id].variants.iter().flat_map(|variant| &variant.fields);
                named.extend(fields.map(|field| Item::Type(field.ty)));
            }
            kind => named.extend(retype::components(kind).into_iter().map(Item::Type)),
        },
        Item::Dropping => {}
    }
}

fn add_named_in_body(body: &mut Body, named: &mut Vec<Item>) {
    retype::visit_types(body, |ty| named.push(Item::Type(*ty)));
    visit_functions(body, |id| named.push(Item::Function(*id)));
    visit_globals(body, |id| named.push(Item::Global(*id)));
    if body.blocks.iter().any(|block| matches!(block.terminator.kind, TerminatorKind::Drop { .. }))
    {
        named.push(Item::Dropping);
    }
}

fn visit_functions(body: &mut Body, mut visit: impl FnMut(&mut FnId)) {
    rewrite::operands_mut(body, |operand| {
        if let Operand::Const(Constant::Function { id, .. }) = operand {
            visit(id);
        }
    });
    for block in &mut body.blocks {
        if let TerminatorKind::Call { callee: Callee::Direct(id), .. }
        | TerminatorKind::TailCall { callee: Callee::Direct(id), .. } =
            &mut block.terminator.kind
        {
            visit(id);
        }
    }
}

fn visit_globals(body: &mut Body, mut visit: impl FnMut(&mut GlobalId)) {
    rewrite::operands_mut(body, |operand| {
        if let Operand::Const(Constant::Static { id, .. } | Constant::Item(id)) = operand {
            visit(id);
        }
    });
}

/// Keeps some items, and gives the new index of each of those.
fn compact<I: Idx, T>(items: &mut IndexVec<I, T>, keep: impl Fn(I) -> bool) -> IndexVec<I, I> {
    let old = std::mem::take(items).into_iter_enumerated();
    old.map(|(id, item)| if keep(id) { items.push(item) } else { id }).collect()
}
