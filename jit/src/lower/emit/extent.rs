//! Sizes and alignments that only a pointer's metadata tells.

use cranelift_codegen::ir::{InstBuilder, Value};
use mirdiff_mir::{Ty, TyKind};

use super::{Emitter, PlaceRef};
use crate::lower::drop_glue::vtable_word;
use crate::lower::items::{VTABLE_ALIGN, VTABLE_SIZE};

impl<'a> Emitter<'a> {
    pub(in crate::lower) fn size_of_val(&mut self, ty: Ty, metadata: Option<Value>) -> Value {
        let types = self.cx.types;
        let Some(metadata) = metadata else { return self.word(types.layout(ty).size) };
        match types.kind(ty) {
            TyKind::Dyn(_) => vtable_word(self, metadata, VTABLE_SIZE),
            TyKind::Adt(_) => {
                let (offset, tail) = self.tail_offset(ty, metadata);
                let size = self.size_of_val(tail, Some(metadata));
                let (end, align) =
                    (self.ins().iadd(offset, size), self.align_of_val(ty, Some(metadata)));
                self.round_up(end, align)
            }
            _ => self.scale(metadata, types.layout(types.element(ty).unwrap_or(Ty::U8)).size),
        }
    }

    pub(in crate::lower) fn align_of_val(&mut self, ty: Ty, metadata: Option<Value>) -> Value {
        let types = self.cx.types;
        match (types.kind(ty), metadata) {
            (TyKind::Dyn(_), Some(vtable)) => vtable_word(self, vtable, VTABLE_ALIGN),
            (TyKind::Adt(_), Some(metadata)) => {
                let (head, tail) =
                    (self.word(types.layout(ty).align), self.tail_align(ty, metadata));
                self.ins().umax(head, tail)
            }
            _ => self.word(types.layout(ty).align),
        }
    }

    /// The last field of a struct without a size.
    pub(super) fn tail(&mut self, place: PlaceRef<'a>, metadata: Value) -> PlaceRef<'a> {
        let (offset, ty) = self.tail_offset(place.ty, metadata);
        let address = self.element(place.address(), offset, 1);
        PlaceRef { metadata: Some(metadata), ..PlaceRef::in_memory(ty, address) }
    }

    fn tail_offset(&mut self, ty: Ty, metadata: Value) -> (Value, Ty) {
        let (least, tail) = self.last_field(ty);
        let (least, align) = (self.word(least), self.tail_align(ty, metadata));
        (self.round_up(least, align), tail)
    }

    fn tail_align(&mut self, ty: Ty, metadata: Value) -> Value {
        let align = self.align_of_val(self.last_field(ty).1, Some(metadata));
        let Some(packing) = self.cx.types.as_adt(ty).and_then(|adt| adt.repr.packed) else {
            return align;
        };
        let packing = self.word(packing);
        self.ins().umin(align, packing)
    }

    fn last_field(&self, ty: Ty) -> (u64, Ty) {
        let offsets = self.cx.types.layout(ty).variants[0].offsets.iter().copied();
        offsets.zip(self.cx.types.fields(ty, 0)).last().expect("a field without a size")
    }

    /// `align` is a power of two.
    fn round_up(&mut self, bytes: Value, align: Value) -> Value {
        let (beyond, mask) = (self.ins().iadd(bytes, align), self.ins().ineg(align));
        let last = self.ins().iadd_imm_s(beyond, -1);
        self.ins().band(last, mask)
    }
}
