//! Builds the program, starting at the entry and adding each instance when it is first named.
//!
//! This is monomorphization. An instance is an item with its type arguments. Naming one declares
//! its signature at once and queues its body, so recursion needs no special case. Lowering a body
//! substitutes the arguments into each type that it mentions, and names further instances. A call
//! of a trait's method is resolved to an impl by `selection`, for which `bounds` decides the where-
//! clauses.
//!
//! The work is driven by the entry, so a file may hold anything that it does not reach.

mod adts;
mod body;
mod bounds;
mod calls;
mod const_eval;
mod dump_paths;
mod dump_types;
mod intrinsics;
mod layouts;
mod members;
mod names;
mod objects;
mod payloads;
mod selection;
mod source_types;
mod unsize;

use std::collections::VecDeque;

use mirdiff_mir::{
    Body, FnId, Function, Global, GlobalId, Program, Span, Target, TerminatorKind, Ty, Types,
};
use mirdiff_parse::ast::ItemKind;
use mirdiff_parse::error::{Problem, Result, fail};
use mirdiff_parse::lower;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dump::{Bodies, Crate};
use super::source::{DefId, DefKind, IMPL_SEGMENT, ImplId, Items, Namespace, parameter_names};
use super::types::{Callable, Head, Instance, TraitRef, Type};
use body::BodyScope;
use payloads::Payloads;

/// Of functions, constants and statics. Only generic recursion without end comes near it.
const MAX_INSTANCES: usize = 50_000;
/// Of the type arguments of one instance or type, counting each mention of a type.
const MAX_TYPE_PARTS: usize = 2_000;
/// Of types, bounds and constants that depend on one another.
const MAX_DEPTH: u32 = 256;

struct Importer<'a> {
    items: &'a Items<'a>,
    bodies: &'a Bodies<'a>,
    program: Program,
    /// `None` holds the inherent impls.
    impls: FxHashMap<Option<DefId>, Vec<ImplId>>,
    /// What each impl's header gives as `Self` and the trait's arguments, if the model has those.
    headers: FxHashMap<ImplId, Option<Vec<Type>>>,
    selections: FxHashMap<TraitRef, Option<selection::Selection>>,
    /// How sure it is that an impl applies, for those that were asked about as bounds.
    implemented: FxHashMap<TraitRef, bounds::Certainty>,
    /// The result types of function items, from wherever their types were printed.
    item_results: FxHashMap<Callable, Type>,
    lowered: FxHashMap<Type, Ty>,
    raised: FxHashMap<Ty, Type>,
    functions: FxHashMap<Callable, FnId>,
    globals: FxHashMap<Instance, GlobalId>,
    objects: objects::Objects,
    names: FxHashSet<(Namespace, String)>,
    pending: VecDeque<Pending>,
    payloads: Payloads,
    /// The position of a type is its `TypeId`.
    identified: Vec<Type>,
    /// The types whose size or alignment the user's code asks for, and where.
    measured: Vec<(Type, Span)>,
    /// The last place in the user's file that was lowered, or that led to the present library body.
    origin: Span,
    depth: u32,
}

/// A body whose signature is in the program already.
struct Pending {
    instance: Instance,
    owner: Owner,
    origin: Span,
}

#[derive(Clone, Copy)]
enum Owner {
    Function(FnId),
    Global(GlobalId),
}

/// An error is a message and a place in the user's file.
pub(crate) fn program<'a>(
    items: &'a Items<'a>,
    bodies: &'a Bodies<'a>,
    layouts: &[String],
    entry: &str,
    target: Target,
) -> Result<Program, (String, Span)> {
    let import = |payloads| {
        let mut importer = Importer::new(items, bodies, target, payloads);
        match importer.run(entry, layouts) {
            Ok(()) => Ok(importer),
            Err(problem) => Err((problem.message, importer.origin)),
        }
    };
    let first = import(Payloads::Unneeded)?;
    Ok(if first.payloads == Payloads::Needed { import(Payloads::Kept)? } else { first }.program)
}

impl<'a> Importer<'a> {
    fn new(
        items: &'a Items<'a>,
        bodies: &'a Bodies<'a>,
        target: Target,
        payloads: Payloads,
    ) -> Self {
        Importer {
            items,
            bodies,
            program: Program::empty(target),
            impls: selection::impls_by_trait(items),
            headers: FxHashMap::default(),
            selections: FxHashMap::default(),
            implemented: FxHashMap::default(),
            item_results: FxHashMap::default(),
            lowered: FxHashMap::default(),
            raised: FxHashMap::default(),
            functions: FxHashMap::default(),
            globals: FxHashMap::default(),
            objects: objects::Objects::default(),
            names: FxHashSet::default(),
            pending: VecDeque::new(),
            payloads,
            identified: Vec::new(),
            measured: Vec::new(),
            origin: Span::default(),
            depth: 0,
        }
    }

    fn run(&mut self, entry: &str, layouts: &[String]) -> Result<()> {
        let entry = self.entry(entry)?;
        let start = self.reporting(entry.clone())?;
        self.program.entry = self.function(start)?;
        let keepers = self.payload_keepers()?;
        while !self.pending.is_empty() || self.fill_vtables()? {
            if self.payloads == Payloads::Needed {
                return Ok(());
            }
            if let Some(pending) = self.pending.pop_front() {
                self.lower(pending)?;
            }
        }
        keepers.iter().for_each(|keepers| keepers.insert_calls(&mut self.program));
        remove_idle_drops(&mut self.program);
        self.check_layouts(&entry, layouts)
    }

    /// A `main` whose result is an exit code, or cannot be shown as a value, ends as Rust ends it.
    fn reporting(&mut self, entry: Instance) -> Result<Instance> {
        let syntax = self.bodies.syntax(entry.body)?;
        if &*entry.name != "main" || !syntax.params.is_empty() {
            return Ok(entry);
        }
        self.origin = self.bodies.source_span(Crate::User, syntax.at).unwrap_or_default();
        let result = self.dump_ty(&entry, &syntax.ret)?;
        let name = |ty: &Type| match ty.head() {
            Head::Adt(def) => self.items.library_name(*def).map(|it| it.1),
            _ => None,
        };
        let is_reported = match (name(&result), result.args()) {
            (Some("Result"), [ok, _]) if name(ok) == Some("ExitCode") => true,
            (Some("Result"), [ok, error]) if *ok == Type::leaf(Head::Tuple) => {
                let error = self.lower_ty(error)?;
                holds_pointer(&self.program.types, error)
            }
            (name, _) => name == Some("ExitCode"),
        };
        if !is_reported {
            return Ok(entry);
        }
        let start = self.model_item(Namespace::Values, "process", "start")?;
        let main = Type::leaf(Head::FnItem(Callable::Body(entry)));
        self.instance(start, "std::rt::start".into(), Vec::new(), vec![main, result])
    }

    fn entry(&mut self, name: &str) -> Result<Instance> {
        let items = self.items;
        let is_function = |def: &DefId| matches!(items.defs[*def].kind, DefKind::Function(_));
        let found =
            items.at_path(Crate::User, Namespace::Values, name).iter().copied().find(is_function);
        let Some(def) = found.or_else(|| items.imported_value(name).filter(is_function)) else {
            let functions = items.defs.indices().filter(is_function).map(|def| &items.defs[def]);
            let free =
                functions.filter(|it| it.krate == Crate::User && !it.path.contains(IMPL_SEGMENT));
            fail!("{}", mirdiff_parse::missing_entry(name, free.map(|it| it.path.as_str())))
        };
        if items.defs[def].generics().is_some_and(|it| parameter_names(it).next().is_some()) {
            fail!("the entry `{name}` is generic; add a function that calls it");
        }
        self.instance(def, name.into(), Vec::new(), Vec::new())
    }

    fn function(&mut self, instance: Instance) -> Result<FnId> {
        let key = Callable::Body(instance.clone());
        if let Some(id) = self.functions.get(&key) {
            return Ok(*id);
        }
        let body = self.signature(&instance)?;
        // A type in the signature may have this very function as its destructor.
        if let Some(id) = self.functions.get(&key) {
            return Ok(*id);
        }
        let name = self.unique_name(Namespace::Values, &instance.name);
        let id = self.program.functions.push(Function { name, abi: instance.abi, body });
        self.functions.insert(key, id);
        self.pending.push_back(Pending {
            instance,
            owner: Owner::Function(id),
            origin: self.origin,
        });
        Ok(id)
    }

    fn global(&mut self, instance: Instance) -> Result<GlobalId> {
        if let Some(id) = self.globals.get(&instance) {
            return Ok(*id);
        }
        let ItemKind::Global(kind) = self.bodies.kind(instance.body) else {
            fail!("`{}` is a function, not a constant", instance.name)
        };
        let (initializer, name) =
            (self.signature(&instance)?, self.unique_name(Namespace::Values, &instance.name));
        let id = self.program.globals.push(Global { name, kind, initializer });
        self.globals.insert(instance.clone(), id);
        self.pending.push_back(Pending { instance, owner: Owner::Global(id), origin: self.origin });
        Ok(id)
    }

    fn signature(&mut self, instance: &Instance) -> Result<Body> {
        if self.functions.len() + self.globals.len() > MAX_INSTANCES {
            fail!("the entry reaches more instances than the limit of {MAX_INSTANCES}");
        }
        let (syntax, origin) = (self.bodies.syntax(instance.body)?, self.origin);
        let builder = lower::signature(&mut BodyScope::new(self, instance), syntax);
        if origin.line != 0 {
            self.origin = origin;
        }
        // Its extent is in the callee, and would be taken for one in the caller.
        Ok(builder.map_err(|problem| Problem { at: None, ..problem })?.body)
    }

    fn lower(&mut self, Pending { instance, owner, origin }: Pending) -> Result<()> {
        let (bodies, krate) = (self.bodies, instance.body.krate);
        self.origin = origin;
        let syntax = bodies.syntax(instance.body)?;
        let body = lower::body(&mut BodyScope::new(self, &instance), bodies.file(krate), syntax);
        let body = body.map_err(|mut problem| {
            let span = problem.at.and_then(|at| bodies.source_span(krate, at));
            self.origin = span.unwrap_or(self.origin);
            if krate == Crate::Library {
                problem.message += &format!(" (needed by `{}`)", instance.name);
            }
            problem
        })?;
        match owner {
            Owner::Function(id) => self.program.functions[id].body = body,
            Owner::Global(id) => self.program.globals[id].initializer = body,
        }
        Ok(())
    }

    fn nested<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            fail!("types or bounds are nested deeper than the limit of {MAX_DEPTH} levels");
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }
}

fn holds_pointer(types: &Types, ty: Ty) -> bool {
    let variants = 0..types.as_adt(ty).map_or(1, |adt| adt.variants.len() as u32);
    let mut parts = variants.flat_map(|variant| types.fields(ty, variant)).chain(types.element(ty));
    types.pointee(ty).is_some() || parts.any(|part| holds_pointer(types, part))
}

/// Generic code drops values whose types turn out to have nothing to drop.
fn remove_idle_drops(program: &mut Program) {
    let mut idle = Vec::new();
    for body in program.bodies() {
        idle.extend(body.blocks.iter().map(|block| match &block.terminator.kind {
            TerminatorKind::Drop { place, target, .. } => {
                (!program.needs_drop(program.place_ty(body, place))).then_some(*target)
            }
            _ => None,
        }));
    }
    for (block, target) in program.bodies_mut().flat_map(|body| &mut body.blocks).zip(idle) {
        if let Some(target) = target {
            block.terminator.kind = TerminatorKind::Goto(target);
        }
    }
}

fn check_size(parts: usize, name: &str) -> Result<()> {
    if parts > MAX_TYPE_PARTS {
        fail!("the type arguments of `{name}` have more parts than the limit of {MAX_TYPE_PARTS}");
    }
    Ok(())
}

/// Refuses an item of the standard library.
fn unsupported<T>(path: impl std::fmt::Display) -> Result<T> {
    let path = path.to_string();
    let words = path.split(|c: char| !c.is_alphanumeric() && c != '_');
    match lower::primitives::check_supported(words) {
        Ok(()) => {
            fail!("`{path}` is not supported: it is not in mirdiff's model of the standard library")
        }
        Err(problem) => fail!("`{path}`: {}", problem.message),
    }
}
