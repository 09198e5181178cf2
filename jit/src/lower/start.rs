//! The function that the runtime calls: it unpacks the arguments, and records how the entry ended.

use cranelift_codegen::ir::{InstBuilder, types};
use mirdiff_mir::{AdtKind, Ty, TyKind};

use super::abi::FnAbi;
use super::emit::{Address, Argument, CallTarget, Emitter, OnUnwind, PlaceRef, Val};
use crate::symbol::Symbol;
use crate::trace::Event;

pub(super) fn lower(emitter: &mut Emitter) {
    let (cx, entry) = (emitter.cx, emitter.cx.program.entry);
    let words = Address::new(emitter.receive().args[0].scalar(), 8);
    let params = (0..).zip(cx.program.entry_body().params());
    let args: Vec<Argument> =
        params.map(|(index, ty)| argument(emitter, *ty, words.plus(16 * index)).into()).collect();

    let abi = FnAbi::of_function(cx, entry);
    let uncaught = abi.unwinds.then(|| emitter.unwinding_block());
    let target = CallTarget::Symbol(Symbol::Function(entry.raw()));
    let result = emitter.call(
        target,
        &abi,
        &args,
        None,
        uncaught.map_or(OnUnwind::Unreachable, OnUnwind::Jump),
    );
    emitter.record(Event::Returned, 0);
    if cx.types.as_scalar(result.ty).is_some() {
        emitter.observe(&result);
    } else {
        let slot = emitter.spill(&result, 0);
        observe_all(emitter, PlaceRef::in_memory(result.ty, slot));
    }
    emitter.return_unit();

    if let Some(uncaught) = uncaught {
        emitter.enter(uncaught);
        let nothing = emitter.word(0);
        emitter.end_run(Event::Uncaught, nothing);
        emitter.unreachable();
    }
}

/// From two words, the low one first. A narrow argument is passed with whatever bits lie above it.
fn argument(emitter: &mut Emitter, ty: Ty, words: Address) -> Val {
    let clif = emitter.scalar_type(ty);
    let low = emitter.load(types::I64, words);
    let bits = if clif.as_int() == types::I128 {
        let high = emitter.load(types::I64, words.plus(8));
        emitter.ins().iconcat(low, high)
    } else {
        emitter.resize(low, clif.as_int(), false)
    };
    Val::new(ty, &[emitter.bitcast(clif, bits)])
}

/// In the order of [`Ending::Returned`](mirdiff_mir::Ending::Returned).
fn observe_all<'a>(emitter: &mut Emitter<'a>, place: PlaceRef<'a>) {
    let types = emitter.cx.types;
    match types.kind(place.ty) {
        TyKind::Scalar(_) => {
            let value = emitter.read(place);
            emitter.observe(&value);
        }
        TyKind::Array(element, len) => {
            let count = emitter.word(*len);
            emitter.for_each(count, |emitter, index| {
                let address = emitter.element(place.address(), index, types.layout(*element).size);
                observe_all(emitter, PlaceRef::in_memory(*element, address));
            });
        }
        TyKind::Adt(id) if types.adts()[*id].kind == AdtKind::Enum => {
            let done = emitter.new_block();
            emitter.for_variant(place, |emitter, variant| {
                let index = emitter.constant(types::I32, variant.into());
                emitter.observe(&Val::new(Ty::U32, &[index]));
                observe_fields(emitter, place, variant);
                emitter.jump(done);
            });
            emitter.enter(done);
        }
        _ => observe_fields(emitter, place, 0),
    }
}

fn observe_fields<'a>(emitter: &mut Emitter<'a>, place: PlaceRef<'a>, variant: u32) {
    for field in 0..emitter.cx.types.fields(place.ty, variant).count() as u32 {
        let field = emitter.field(place, variant, field);
        observe_all(emitter, field);
    }
}
