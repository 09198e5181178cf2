//! MIR to CLIF.
//!
//! The aim is to show Cranelift as much of CLIF as is correct, and not to be careful: values stay
//! in SSA form and at their own width, and wherever there are several correct spellings a choice
//! picks one. `emit` has the operations on values and places; `body` walks MIR with them, and
//! `drop_glue` and `start` write the functions that have no MIR.

mod abi;
mod analysis;
mod body;
mod c_abi;
mod drop_glue;
mod emit;
mod forwarder;
mod items;
mod shape;
mod start;
mod support;
mod zeroed;

use cranelift_codegen::ir;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_frontend::FunctionBuilderContext;
use mirdiff_mir::{BlockId, FnId, Image, Program, Settings, Target, Types};

use crate::settings::choices::{Forwarders, Inlining, Unwinding};
use crate::settings::{Choices, build_isa};
use crate::symbol::{Helper, Symbol};
use crate::{CompileError, panics};
use analysis::calls::CallGraph;
use emit::Emitter;
use emit::UNDEFINED;
use items::{Item, Items};
use shape::Shapes;
pub(crate) use shape::clif_type;

/// The exception tag of a panic, where handlers have tags.
pub(crate) const PANIC_TAG: u32 = 0;
/// A callee with a larger frame is not inlined, lest a recursive caller exhaust the stack.
const MAX_INLINED_FRAME: u32 = 4000;

/// A whole program in CLIF, which belongs to no module yet.
pub(crate) struct Lowered {
    pub(crate) isa: OwnedTargetIsa,
    pub(crate) choices: Choices,
    /// The program's own functions under their own indices, then those that the lowering adds.
    pub(crate) functions: Vec<LoweredFunction>,
    /// The image's allocations under their own indices, then strings, vtables and literals.
    pub(crate) data: Vec<DataObject>,
    /// The function that takes two words for each argument, calls the entry and records its result.
    pub(crate) start: usize,
    /// Whether `sabotage=panic` is to fire.
    pub(crate) sabotaged: bool,
    /// Whether a trap can be the outcome of the program, and not only a crash.
    pub(crate) traps: bool,
}

/// Whether a trap with this code can end a program that [traps](Lowered::traps). Any other is a crash.
pub(crate) fn is_outcome(code: ir::TrapCode) -> bool {
    ![UNDEFINED, ir::TrapCode::HEAP_OUT_OF_BOUNDS, ir::TrapCode::STACK_OVERFLOW].contains(&code)
}

pub(crate) struct LoweredFunction {
    pub(crate) name: String,
    pub(crate) clif: ir::Function,
    pub(crate) origin: Option<FnId>,
    /// With [`Annotate::Yes`], what each source location stands for: a block, and the index of a
    /// statement or, after those, of the terminator.
    pub(crate) positions: Vec<(BlockId, usize)>,
    pub(crate) can_inline: bool,
}

pub(crate) struct DataObject {
    pub(crate) bytes: Vec<u8>,
    pub(crate) align: u64,
    pub(crate) writable: bool,
    /// An offset, whose address goes there, and an addend.
    pub(crate) relocations: Vec<(u32, Symbol, i64)>,
}

impl DataObject {
    pub(crate) fn constant(bytes: Vec<u8>, align: u64) -> DataObject {
        DataObject { bytes, align, writable: false, relocations: Vec::new() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Annotate {
    Yes,
    No,
}

/// What stays the same while a program is lowered.
struct Cx<'a> {
    program: &'a Program,
    types: &'a Types,
    image: &'a Image,
    target: Target,
    choices: &'a Choices,
    isa: &'a OwnedTargetIsa,
    shapes: Shapes<'a>,
    calls: CallGraph,
    /// Whether panics are exceptions for `try_call`, or a returned flag.
    throws: bool,
    /// Whether a function throws by returning, to the handler of its call. That restores the
    /// registers which `system_v` promises a handler.
    returns_to_handlers: bool,
    has_vectors: bool,
    /// The CPU features that are on.
    features: Vec<&'static str>,
    annotate: Annotate,
}

pub(crate) fn lower(
    program: &Program,
    image: &Image,
    settings: &Settings,
    annotate: Annotate,
) -> Result<Lowered, CompileError> {
    lower_chosen(program, image, Choices::new(settings)?, annotate)
}

pub(crate) fn lower_chosen(
    program: &Program,
    image: &Image,
    choices: Choices,
    annotate: Annotate,
) -> Result<Lowered, CompileError> {
    panics::catch(|| lower_with(program, image, choices, annotate)).map_err(|error| {
        CompileError::Lowering(format!("{} at {}", error.message, error.location))
    })?
}

fn lower_with(
    program: &Program,
    image: &Image,
    choices: Choices,
    annotate: Annotate,
) -> Result<Lowered, CompileError> {
    let target = program.types.target();
    let calls = CallGraph::new(program, image);
    let throws = calls.any_unwinds() && !choices.is(Unwinding::Flag);
    let has_tail_calls = calls.has_tail_calls || choices.is(Forwarders::On);
    let isa = build_isa(&choices, target, throws || has_tail_calls);
    let features = isa.isa_flags().into_iter().filter(|flag| flag.as_bool() == Some(true));
    let features: Vec<_> = features.map(|flag| flag.name).collect();
    let vectors = support::VectorRegisters::new(target, &*isa, &features, &choices);
    // Each of these would lose or reject a return address that has been changed.
    let owns_return_address = !calls.has_tail_calls
        && choices.is(Inlining::Off)
        && !features.contains(&"sign_return_address");
    let returns_to_handlers = throws && choices.is(Unwinding::Returning) && owns_return_address;
    let cx = Cx {
        program,
        types: &program.types,
        image,
        target,
        choices: &choices,
        isa: &isa,
        shapes: Shapes::new(&program.types, choices.get(), vectors),
        calls,
        throws,
        returns_to_handlers,
        has_vectors: vectors.full,
        features,
        annotate,
    };
    let mut items = Items::new(&cx);
    let mut scratch = FunctionBuilderContext::new();
    let mut functions = Vec::new();
    while let Some(item) = items.functions.get(functions.len()).copied() {
        functions.push(lower_item(&cx, &mut items, &mut scratch, item, functions.len() as u32));
    }
    if cx.computes_with(cranelift_codegen::ir::types::F16) {
        functions
            .iter_mut()
            .for_each(|function| support::convert_f16_through_f64(&mut function.clif));
    }
    let lacking = functions.iter().find_map(|function| cx.lacking_arithmetic(&function.clif));
    if let Some(what) = items.unsupported.or(lacking) {
        return Err(CompileError::Resources(format!("Cranelift lacks {what} on {target}")));
    }
    let Items { data, sabotaged, traps, .. } = items;
    Ok(Lowered { isa, choices, functions, data, start: program.functions.len(), sabotaged, traps })
}

fn lower_item(
    cx: &Cx,
    items: &mut Items,
    scratch: &mut FunctionBuilderContext,
    item: Item,
    index: u32,
) -> LoweredFunction {
    let abi = item.abi(cx);
    let name = ir::UserFuncName::User(Symbol::Function(index).external_name());
    let mut clif = ir::Function::with_name_signature(name, abi.signature.clone());
    let mut emitter = Emitter::new(cx, items, &mut clif, scratch, &abi);
    let (mut origin, mut positions) = (None, Vec::new());
    let name = match item {
        Item::Body(id) => {
            (origin, positions) = (Some(id), body::lower(&mut emitter, id));
            cx.program.functions[id].name.clone()
        }
        Item::Start => {
            start::lower(&mut emitter);
            "start".into()
        }
        Item::DropGlue(ty) => {
            drop_glue::lower(&mut emitter, ty);
            format!("drop_glue_{}", ty.index())
        }
        Item::Forwarder { callee, is_padded } => {
            forwarder::lower(&mut emitter, callee, is_padded);
            format!("forwarder_{index}")
        }
        Item::Throw => {
            emitter.throw_from_this_frame();
            "throw".into()
        }
        Item::Interruption => {
            let nowhere = emitter.word(0);
            emitter.call_helper(Helper::BlackBox, &[nowhere]);
            emitter.return_unit();
            "interruption".into()
        }
    };
    emitter.finish();
    let can_inline = item != Item::Throw && clif.fixed_stack_size() <= MAX_INLINED_FRAME;
    LoweredFunction { name, clif, origin, positions, can_inline }
}
