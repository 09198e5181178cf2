//! Dropping a place, and the function that drops each type.
//!
//! When one step of a drop panics, the remaining steps run as cleanup, where a second panic aborts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use mirdiff_mir::{AdtKind, AdtRole, Ty, TyKind};

use super::abi::FnAbi;
use super::emit::{Address, Argument, CallTarget, Emitter, OnUnwind, PlaceRef, Val};
use super::items::{Item, VTABLE_DROP};
use super::shape::POINTER;
use crate::symbol::Symbol;
use crate::trace::Abort;

const IN_CLEANUP: OnUnwind = OnUnwind::Abort(Abort::InCleanup);

/// For a type that needs it.
pub(super) fn drop_in_place(emitter: &mut Emitter, place: PlaceRef, on_unwind: OnUnwind) {
    let pointer = emitter.pointer_to(place.address());
    let mut args: Vec<Argument> = vec![Val::new(Ty::BYTE_PTR, &[pointer]).into()];
    if let (TyKind::Dyn(_), Some(vtable)) = (emitter.cx.types.kind(place.ty), place.metadata) {
        let glue = vtable_word(emitter, vtable, VTABLE_DROP);
        let (dropping, done) = (emitter.new_block(), emitter.new_block());
        emitter.branch(glue, dropping, done);
        emitter.enter(dropping);
        emitter.call(
            CallTarget::Pointer(glue),
            &FnAbi::of_drop_glue(emitter.cx, false),
            &args,
            None,
            on_unwind,
        );
        emitter.jump(done);
        return emitter.enter(done);
    }
    args.extend(place.metadata.map(|len| Val::new(Ty::USIZE, &[len]).into()));
    let item = Item::DropGlue(place.ty);
    let glue = CallTarget::Symbol(emitter.items.function(item));
    emitter.call(glue, &item.abi(emitter.cx), &args, None, on_unwind);
}

pub(super) fn vtable_word(emitter: &mut Emitter, vtable: Value, index: u32) -> Value {
    emitter.load(POINTER, Address::new(vtable, 8).constant().plus(8 * u64::from(index)))
}

pub(super) fn lower(emitter: &mut Emitter, ty: Ty) {
    let cx = emitter.cx;
    let args = emitter.receive().args;
    let metadata = args.get(1).map(Val::scalar);
    let place = PlaceRef { metadata, ..PlaceRef::in_memory(ty, Address::new(args[0].scalar(), 1)) };
    match cx.types.kind(ty) {
        TyKind::Array(element, len) => {
            let len = emitter.word(*len);
            drop_elements(emitter, *element, place.address(), len);
        }
        TyKind::Slice(element) => {
            drop_elements(emitter, *element, place.address(), args[1].scalar())
        }
        TyKind::Adt(id) if let Some(destructor) = cx.program.destructors.get(id) => {
            let cleanup = cleanup_block(emitter);
            let target = CallTarget::Symbol(Symbol::Function(destructor.raw()));
            let abi = FnAbi::of_function(cx, *destructor);
            let receiver =
                emitter.reference(cx.program.functions[*destructor].body.params()[0], place);
            emitter.call(target, &abi, &[receiver.into()], None, unwind_to(cleanup));
            drop_fields(emitter, place, false);
            if let Some(cleanup) = cleanup {
                emitter.enter(cleanup);
                drop_fields(emitter, place, true);
            }
        }
        _ => drop_fields(emitter, place, false),
    }
}

/// `None` if nothing that drop glue calls can panic.
fn cleanup_block(emitter: &mut Emitter) -> Option<Block> {
    emitter.abi.unwinds.then(|| emitter.unwinding_block())
}

fn unwind_to(cleanup: Option<Block>) -> OnUnwind {
    cleanup.map_or(OnUnwind::Unreachable, OnUnwind::Jump)
}

/// Ends the function.
fn drop_fields<'a>(emitter: &mut Emitter<'a>, place: PlaceRef<'a>, in_cleanup: bool) {
    let cx = emitter.cx;
    let keeps_fields = cx
        .types
        .as_adt(place.ty)
        .is_some_and(|adt| adt.kind == AdtKind::Union || adt.role == AdtRole::ManuallyDrop);
    emitter.for_variant(place, |emitter, variant| {
        let fields = (0..).zip(cx.types.fields(place.ty, variant));
        let fields = fields.filter(|(_, ty)| !keeps_fields && cx.program.needs_drop(*ty));
        let fields: Vec<PlaceRef> =
            fields.map(|(index, _)| aligned_field(emitter, place, variant, index)).collect();
        if in_cleanup {
            fields.iter().for_each(|field| drop_in_place(emitter, *field, IN_CLEANUP));
            emitter.raise(OnUnwind::Continue);
        } else {
            drop_in_order(emitter, &fields);
        }
    });
}

/// A destructor takes a reference, so a field of a packed struct is moved out first.
fn aligned_field<'a>(
    emitter: &mut Emitter<'a>,
    place: PlaceRef<'a>,
    variant: u32,
    index: u32,
) -> PlaceRef<'a> {
    let (types, field) = (emitter.cx.types, emitter.field(place, variant, index));
    let (layout, packing) =
        (types.layout(field.ty), types.as_adt(place.ty).and_then(|adt| adt.repr.packed));
    if packing.is_none_or(|it| it >= layout.align) || field.metadata.is_some() {
        return field;
    }
    let copy = emitter.slot(layout.size, layout.align);
    emitter.copy(copy, field.address(), layout.size);
    PlaceRef::in_memory(field.ty, copy)
}

fn drop_in_order(emitter: &mut Emitter, fields: &[PlaceRef]) {
    // Rung `i` of the ladder drops field `i + 1` and falls through to the next.
    let ladder: Vec<Block> = fields.iter().filter_map(|_| cleanup_block(emitter)).collect();
    for (index, field) in fields.iter().enumerate() {
        drop_in_place(emitter, *field, unwind_to(ladder.get(index).copied()));
    }
    emitter.return_unit();
    for (index, rung) in ladder.iter().enumerate() {
        emitter.enter(*rung);
        if let Some(field) = fields.get(index + 1) {
            drop_in_place(emitter, *field, IN_CLEANUP);
        }
        emitter
            .raise(ladder.get(index + 1).map_or(OnUnwind::Continue, |next| OnUnwind::Jump(*next)));
    }
}

/// Two loops that share their index, so that the second goes on where the first panicked.
fn drop_elements(emitter: &mut Emitter, element: Ty, first: Address, len: Value) {
    let stride = emitter.cx.types.layout(element).size;
    let (next, zero) = (emitter.builder.declare_var(POINTER), emitter.word(0));
    emitter.builder.def_var(next, zero);
    let drop_the_rest = |emitter: &mut Emitter, head: Block, on_unwind: OnUnwind| {
        let (inside, done) = (emitter.new_block(), emitter.new_block());
        emitter.builder.switch_to_block(head);
        let index = emitter.builder.use_var(next);
        let goes_on = emitter.compare(IntCC::NotEqual, index, len);
        emitter.branch(goes_on, inside, done);
        emitter.enter(inside);
        let following = emitter.ins().iadd_imm_u(index, 1);
        emitter.builder.def_var(next, following);
        let address = emitter.element(first, index, stride);
        drop_in_place(emitter, PlaceRef::in_memory(element, address), on_unwind);
        emitter.jump(head);
        emitter.enter(done);
    };
    let (head, cleanup) = (emitter.new_block(), cleanup_block(emitter));
    emitter.jump(head);
    drop_the_rest(emitter, head, unwind_to(cleanup));
    emitter.return_unit();
    if let Some(cleanup) = cleanup {
        drop_the_rest(emitter, cleanup, IN_CLEANUP);
        emitter.raise(OnUnwind::Continue);
    }
}
