//! Statics and constants.
//!
//! An initializer cannot itself be custom MIR, so each becomes a function. If all of a program's
//! are plain, rustc evaluates them as `const fn`s. Otherwise, as its evaluator refuses much that
//! the language allows, every global is a `static mut` that is filled before the entry runs.

use std::collections::{BTreeSet, HashSet};

use index_vec::IndexVec;
use mirdiff_mir::{
    Access, Body, Callee, CastKind, Constant, FnId, GlobalId, GlobalKind, Local, Mutability,
    Operand, Place, Program, Projection, Rvalue, StatementKind, TerminatorKind, Ty, TyKind,
};

use crate::body;
use crate::module::Context;
use crate::names::Scope;
use crate::runtime::{Helper, Runtime};
use crate::types::{closure, parts};

pub(crate) struct Globals {
    pub(crate) names: IndexVec<GlobalId, String>,
    initializers: IndexVec<GlobalId, String>,
    /// The order in which to initialize at run time; `None` if rustc does it.
    order: Option<Vec<GlobalId>>,
}

impl Globals {
    pub(crate) fn new(program: &Program, scope: &mut Scope) -> Globals {
        let names: IndexVec<_, _> =
            program.globals.iter().map(|global| scope.claim(&global.name)).collect();
        let initializers = names.iter().map(|name| scope.claim(&format!("init_{name}"))).collect();
        let order = (!rustc_can_evaluate(program)).then(|| initialization_order(program));
        Globals { names, initializers, order }
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.order.is_none()
    }

    /// The statements to run before the entry.
    pub(crate) fn initialization(&self) -> String {
        self.order.iter().flatten().map(|id| format!("{}();\n", self.initializers[*id])).collect()
    }

    pub(crate) fn items(&self, context: &Context, runtime: &mut Runtime) -> Vec<String> {
        let mut items = Vec::new();
        for (id, global) in context.program.globals.iter_enumerated() {
            let (name, init) = (&self.names[id], &self.initializers[id]);
            let ty = context.types.spell(global.ty());
            items.push(match global.kind {
                _ if !self.is_constant() => format!(
                    "static mut {name}: std::mem::MaybeUninit<{ty}> = std::mem::MaybeUninit::uninit();\n"
                ),
                GlobalKind::Const => format!("const {name}: {ty} = {init}();\n"),
                GlobalKind::Static(Mutability::Mut) => format!("static mut {name}: {ty} = {init}();\n"),
                GlobalKind::Static(Mutability::Not) if context.types.is_sync(global.ty()) => {
                    format!("static {name}: {ty} = {init}();\n")
                }
                GlobalKind::Static(Mutability::Not) => {
                    let shared = runtime.path(Helper::Shared);
                    format!("static {name}: {shared}<{ty}> = {shared}({init}());\n")
                }
            });
            let head = match self.is_constant() {
                true => format!("const fn {init}() -> {ty}"),
                false => format!("fn {init}()"),
            };
            items.push(body::initializer(context, runtime, &head, id));
        }
        items
    }
}

/// The locals whose address the body takes, and which an initializer therefore leaves behind.
pub(crate) fn borrowed_locals(body: &Body) -> BTreeSet<Local> {
    let mut borrowed = BTreeSet::new();
    visit_places(body, |place, access| {
        borrowed.extend((access == Access::Borrow && !place.is_indirect()).then_some(place.local));
    });
    borrowed
}

fn visit_places(body: &Body, mut visit: impl FnMut(&Place, Access)) {
    for block in &body.blocks {
        block.statements.iter().for_each(|statement| statement.kind.visit_places(&mut visit));
        block.terminator.kind.visit_places(&mut visit);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Global(GlobalId),
    Function(FnId),
}

fn mentions(program: &Program, item: Item) -> Vec<Item> {
    let body = match item {
        Item::Global(id) => &program.globals[id].initializer,
        Item::Function(id) => &program.functions[id].body,
    };
    let mut items = Vec::new();
    for block in &body.blocks {
        let mut note = |operand: &Operand| match *operand {
            Operand::Const(Constant::Static { id, .. } | Constant::Item(id)) => {
                items.push(Item::Global(id))
            }
            Operand::Const(Constant::Function { id, .. }) => items.push(Item::Function(id)),
            _ => {}
        };
        block.statements.iter().for_each(|statement| statement.kind.visit_operands(&mut note));
        block.terminator.kind.visit_operands(&mut note);
        if let TerminatorKind::Call { callee: Callee::Direct(id), .. }
        | TerminatorKind::TailCall { callee: Callee::Direct(id), .. } = block.terminator.kind
        {
            items.push(Item::Function(id));
        }
    }
    items
}

fn mentioned_globals(program: &Program, id: GlobalId) -> impl Iterator<Item = GlobalId> {
    mentions(program, Item::Global(id)).into_iter().filter_map(|item| match item {
        Item::Global(id) => Some(id),
        Item::Function(_) => None,
    })
}

/// Whether the body may read or write what a pointer points to, itself or in a callee.
fn follows_pointers(body: &Body) -> bool {
    let mut follows = body.blocks.iter().any(|block| {
        use TerminatorKind::{Call, Drop, TailCall};
        matches!(block.terminator.kind, Call { .. } | Drop { .. } | TailCall { .. })
    });
    visit_places(body, |place, access| {
        let derefs = place.projection.iter().filter(|it| **it == Projection::Deref);
        follows |= derefs.count() > usize::from(access == Access::Borrow);
    });
    follows
}

fn rustc_can_evaluate(program: &Program) -> bool {
    // rustc checks a constant through the statics that it points to, which must not need it.
    let is_in_cycle = |id| {
        let next = |id| mentioned_globals(program, id);
        closure(next(id).collect(), next).contains(&id)
    };
    program.globals.iter_enumerated().all(|(id, global)| {
        let suits_its_kind = match global.kind {
            GlobalKind::Const => !is_in_cycle(id),
            // rustc 1.95 panics if a `static mut` points to memory from `const_make_global`.
            GlobalKind::Static(Mutability::Mut) => borrowed_locals(&global.initializer).is_empty(),
            GlobalKind::Static(Mutability::Not) => true,
        };
        suits_its_kind && is_plain(program, &global.initializer)
    })
}

/// Whether an initializer only builds a value, from nothing whose address or mutability matters.
fn is_plain(program: &Program, body: &Body) -> bool {
    let types = &program.types;
    let holds = |ty: Ty, test: fn(&TyKind) -> bool| {
        closure(vec![ty], |ty| parts(program, ty)).into_iter().any(|ty| test(types.kind(ty)))
    };
    let is_pointer =
        |kind: &TyKind| matches!(kind, TyKind::Ref(..) | TyKind::RawPtr(..) | TyKind::FnPtr(_));
    let has_pointer = |operand| holds(program.operand_ty(body, operand), is_pointer);
    let mut statements = body.blocks.iter().flat_map(|block| &block.statements);
    let mut uses_addresses = statements.any(|statement| match &statement.kind {
        StatementKind::Assign(place, Rvalue::Cast(kind, operand)) => match kind {
            CastKind::PointerExposeProvenance | CastKind::PointerWithExposedProvenance => true,
            CastKind::Transmute => {
                has_pointer(operand) || holds(program.place_ty(body, place), is_pointer)
            }
            _ => false,
        },
        StatementKind::Assign(_, Rvalue::BinaryOp(_, left, _)) => has_pointer(left),
        _ => false,
    });
    // A subslice is written with `Offset`.
    visit_places(body, |place, _| {
        uses_addresses |=
            place.projection.iter().any(|it| matches!(it, Projection::Subslice { .. }));
    });
    let is_unique = |kind: &TyKind| matches!(kind, TyKind::Ref(Mutability::Mut, _));
    let borrowed = borrowed_locals(body);
    !uses_addresses
        && !follows_pointers(body)
        && !body.locals.iter().any(|ty| holds(*ty, is_unique))
        && !borrowed.contains(&Local::RETURN)
        && !borrowed.iter().any(|local| types.layout(body.locals[*local]).has_cell)
}

/// Each global after those whose value it may need.
fn initialization_order(program: &Program) -> Vec<GlobalId> {
    let needs = |id: GlobalId| -> BTreeSet<GlobalId> {
        if follows_pointers(&program.globals[id].initializer) {
            let reached = closure(vec![Item::Global(id)], |item| mentions(program, item));
            program.globals.indices().filter(|id| reached.contains(&Item::Global(*id))).collect()
        } else {
            let is_const = |id: &GlobalId| program.globals[*id].kind == GlobalKind::Const;
            mentioned_globals(program, id).filter(is_const).collect()
        }
    };
    let (mut order, mut seen) = (Vec::new(), HashSet::new());
    let mut pending: Vec<_> = program.globals.indices().rev().map(|id| (id, false)).collect();
    while let Some((id, is_ready)) = pending.pop() {
        if is_ready {
            order.push(id);
        } else if seen.insert(id) {
            pending.push((id, true));
            pending.extend(needs(id).into_iter().rev().map(|id| (id, false)));
        }
    }
    order
}
