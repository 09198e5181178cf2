//! Places, operands and constants.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use mirdiff_mir::{Constant, Operand, Place, Projection, Scalar, Ty, TyKind};

use super::Lowering;
use crate::lower::abi::FnAbi;
use crate::lower::emit::{Location, PlaceRef, Val};
use crate::lower::items::in_target_order;
use crate::lower::shape::clif_type;
use crate::settings::choices::Literals;
use crate::symbol::Symbol;

impl<'a> Lowering<'a, '_> {
    pub(super) fn place(&mut self, place: &Place) -> PlaceRef<'a> {
        let (mut current, mut variant) = (self.locals[place.local], 0);
        let last_deref = place.projection.iter().rposition(|it| *it == Projection::Deref);
        for (position, projection) in place.projection.iter().enumerate() {
            current = match *projection {
                Projection::Deref => {
                    let pointer = self.emit.read(current);
                    let mut target = self.emit.deref(&pointer);
                    // An access on the way to a later dereference is in this class too.
                    if let Location::Memory(address) = &mut target.location {
                        address.provenance = match last_deref == Some(position) {
                            true => self.pointers.provenance(place),
                            false => self.pointers.provenance(&prefix(place, position)),
                        };
                    }
                    target
                }
                Projection::Downcast(index) => {
                    variant = index;
                    continue;
                }
                Projection::Field(field) => self.emit.field(current, variant, field),
                Projection::Index(local) => {
                    let index = self.emit.read(self.locals[local]).scalar();
                    if self.emit.sets_traps() {
                        let len = self.len(current);
                        let is_inside = self.emit.compare(IntCC::UnsignedLessThan, index, len);
                        self.emit.trap_if(is_inside, false);
                    }
                    self.element(current, index)
                }
                Projection::ConstantIndex { offset, from_end, .. } => {
                    self.constant_index(current, offset, from_end)
                }
                Projection::Subslice { from, to, ty } => self.subslice(current, from, to, ty),
            };
            variant = 0;
        }
        current
    }

    fn len(&mut self, sequence: PlaceRef) -> Value {
        match self.emit.cx.types.kind(sequence.ty) {
            TyKind::Array(_, len) => self.emit.word(*len),
            _ => sequence.metadata.expect("a slice has a length"),
        }
    }

    fn element_and_stride(&self, sequence: PlaceRef) -> (Ty, u64) {
        let types = self.emit.cx.types;
        let element = types.element(sequence.ty).expect("an array or a slice");
        (element, types.layout(element).size)
    }

    fn element(&mut self, sequence: PlaceRef, index: Value) -> PlaceRef<'a> {
        let (element, stride) = self.element_and_stride(sequence);
        PlaceRef::in_memory(element, self.emit.element(sequence.address(), index, stride))
    }

    fn constant_index(
        &mut self,
        sequence: PlaceRef<'a>,
        offset: u64,
        from_end: bool,
    ) -> PlaceRef<'a> {
        let (element, stride) = self.element_and_stride(sequence);
        let (start, index) = match (from_end, self.emit.cx.types.kind(sequence.ty)) {
            (false, _) => (sequence, offset),
            (true, TyKind::Array(_, len)) => (sequence, len - offset),
            (true, _) => {
                let len = self.len(sequence);
                (self.element(sequence, len), offset.wrapping_neg())
            }
        };
        start.part(element, index.wrapping_mul(stride))
    }

    fn subslice(&mut self, sequence: PlaceRef<'a>, from: u64, to: u64, ty: Ty) -> PlaceRef<'a> {
        let (_, stride) = self.element_and_stride(sequence);
        let dropped = from.wrapping_add(to).wrapping_neg() as i64;
        let metadata = sequence.metadata.map(|len| self.emit.ins().iadd_imm_s(len, dropped));
        PlaceRef { metadata, ..sequence.part(ty, from.wrapping_mul(stride)) }
    }

    pub(super) fn operand(&mut self, operand: &Operand) -> Val {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => {
                let place = self.place(place);
                self.emit.read(place)
            }
            Operand::Const(constant) => self.constant(constant),
        }
    }

    fn constant(&mut self, constant: &Constant) -> Val {
        let cx = self.emit.cx;
        let ty = cx.program.constant_ty(constant);
        match constant {
            Constant::Scalar(scalar) => Val::new(ty, &[self.literal(*scalar)]),
            Constant::ZeroSized(_) => Val::new(ty, &[]),
            Constant::Str { text, .. } => {
                let data = self.emit.items.literal(text.as_bytes().to_vec(), 1);
                Val::new(ty, &[self.emit.data_address(data), self.emit.word(text.len() as u64)])
            }
            Constant::Function { id, .. } => {
                let abi = FnAbi::of_function(cx, *id);
                Val::new(ty, &[self.emit.function_address(Symbol::Function(id.raw()), &abi)])
            }
            Constant::Static { id, .. } => Val::new(ty, &[self.emit.data_address(id.raw())]),
            Constant::Item(id) => {
                let address = self.emit.constant_data(id.raw());
                self.emit.read(PlaceRef::in_memory(ty, address))
            }
        }
    }

    fn literal(&mut self, Scalar { ty, bits }: Scalar) -> Value {
        let (cx, clif) = (self.emit.cx, clif_type(ty));
        match cx.choices.at(bits.count_ones(), clif) {
            Literals::Immediate => self.emit.constant(clif, bits),
            Literals::Pooled => self.emit.pooled_constant(clif, bits),
            Literals::Loaded => {
                let data = self
                    .emit
                    .items
                    .literal(in_target_order(cx, bits, ty.size() as usize), ty.size());
                let address = self.emit.constant_data(data);
                self.emit.load(clif, address)
            }
        }
    }
}

/// The place up to and including the projection at `position`.
fn prefix(place: &Place, position: usize) -> Place {
    Place { local: place.local, projection: place.projection[..=position].to_vec() }
}
