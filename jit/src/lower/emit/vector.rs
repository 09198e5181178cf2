//! Vectors as values: taking them apart, putting them together and moving their lanes.
//!
//! A vector for which the target has a register is one leaf. Any other is laid out as its array.

use cranelift_codegen::ir::{
    Endianness, InstBuilder, InstructionData, MemFlagsData, Opcode, Type, Value, types,
};
use mirdiff_mir::{Target, Ty};

use super::{Emitter, Leaves, PlaceRef, Repr, Val, mask};
use crate::lower::shape::clif_type;
use crate::settings::choices::{ByteOrder, VectorForms};

impl Emitter<'_> {
    /// The one leaf of a vector that is in a register.
    pub(in crate::lower) fn register_of(&self, value: &Val) -> Option<Value> {
        match &value.repr {
            Repr::Leaves(leaves) => {
                leaves.first().copied().filter(|leaf| self.type_of(*leaf).is_vector())
            }
            Repr::Memory(_) => None,
        }
    }

    pub(in crate::lower) fn register_type(&self, ty: Ty) -> Option<Type> {
        self.cx.shapes.leaves(ty)?.first().map(|leaf| leaf.ty).filter(|ty| ty.is_vector())
    }

    /// Whether to spell this the less obvious way.
    pub(in crate::lower) fn varies(&self, opcode: Opcode, ty: Type) -> bool {
        self.cx.choices.at::<VectorForms>(opcode as u32, ty) == VectorForms::Other
    }

    /// Of a vector, or a scalar as its only lane.
    pub(in crate::lower) fn split_lanes(&mut self, value: &Val) -> Leaves {
        let vector = self.cx.types.lanes(value.ty).expect("a vector or a scalar");
        let lanes = 0..vector.lanes;
        match (self.register_of(value), &value.repr) {
            (Some(whole), _) => {
                lanes.map(|lane| self.ins().extractlane(whole, lane as u8)).collect()
            }
            (None, Repr::Leaves(leaves)) => leaves.clone(),
            (None, Repr::Memory(start)) => lanes
                .map(|lane| {
                    self.load(clif_type(vector.lane), start.plus(lane * vector.lane.size()))
                })
                .collect(),
        }
    }

    pub(in crate::lower) fn join_lanes(&mut self, ty: Ty, lanes: &[Value]) -> Val {
        if let Some(register) = self.register_type(ty) {
            let first = match self.varies(Opcode::Splat, register)
                && self.cx.supports(Opcode::ScalarToVector, register)
            {
                true => self.ins().scalar_to_vector(register, lanes[0]),
                false => self.ins().splat(register, lanes[0]),
            };
            let insert =
                |whole, (lane, value): (u8, &Value)| self.ins().insertlane(whole, *value, lane);
            return Val::new(ty, &[(1..).zip(&lanes[1..]).fold(first, insert)]);
        }
        if self.cx.shapes.leaves(ty).is_some() {
            return Val::new(ty, lanes);
        }
        let slot = self.slot_for(ty);
        for (index, lane) in (0..).zip(lanes) {
            self.store(*lane, slot.plus(index * u64::from(self.type_of(*lane).bytes())));
        }
        self.read(PlaceRef::in_memory(ty, slot))
    }

    /// The first lane is in the lowest bits, whatever the target.
    pub(super) fn vector_constant(&mut self, ty: Type, bits: u128) -> Value {
        let bytes = &bits.to_le_bytes()[..ty.bytes() as usize];
        let pooled = self.builder.func.dfg.constants.insert(bytes.into());
        self.ins().vconst(ty, pooled)
    }

    /// The vector that memory would give if it held this integer.
    pub(super) fn vector_of_bits(&mut self, ty: Type, bits: u128) -> Value {
        let (width, lanes) = (ty.lane_bits(), 0..ty.lane_count());
        let lane = |index| bits >> (index * width) & mask(ty.lane_type());
        let in_lane_order = match self.cx.isa.endianness() {
            Endianness::Little => bits,
            Endianness::Big => lanes.fold(0, |reversed, index| reversed << width | lane(index)),
        };
        self.vector_constant(ty, in_lane_order)
    }

    /// A bitcast to lanes of the same width, which leaves a constant a constant.
    pub(in crate::lower) fn relabelled(&mut self, ty: Type, vector: Value) -> Value {
        match self.definition(vector) {
            Some(InstructionData::UnaryConst { constant_handle, .. })
                if self.type_of(vector).lane_bits() == ty.lane_bits() =>
            {
                self.ins().vconst(ty, constant_handle)
            }
            _ => self.bitcast(ty, vector),
        }
    }

    pub(in crate::lower) fn is_zero_vector(&self, value: Value) -> bool {
        match self.definition(value) {
            Some(InstructionData::UnaryConst { constant_handle, .. }) => {
                self.builder.func.dfg.constants.get(constant_handle).iter().all(|byte| *byte == 0)
            }
            _ => false,
        }
    }

    /// Each index picks a lane of `x`, or beyond those of `y`. Both have 128 bits.
    pub(in crate::lower) fn shuffle(&mut self, x: Value, y: Value, indices: &[u8]) -> Value {
        let ty = self.type_of(x);
        let width = ty.lane_type().bytes() as u8;
        // Whole lanes move, so the order of their bytes only has to be the same there and back.
        let order = match self.cx.choices.at(Opcode::Shuffle as u32, ty) {
            ByteOrder::Swapped if self.cx.target == Target::S390x => Endianness::Little,
            _ => self.cx.isa.endianness(),
        };
        let cast = |this: &mut Self, to, value| match this.type_of(value) == to {
            true => value,
            false => this.ins().bitcast(to, MemFlagsData::new().with_endianness(order), value),
        };
        let bytes = indices.iter().flat_map(|lane| lane * width..(lane + 1) * width);
        let picks = self.builder.func.dfg.immediates.push(bytes.collect());
        let (x, y) = (cast(self, types::I8X16, x), cast(self, types::I8X16, y));
        let shuffled = self.ins().shuffle(x, y, picks);
        cast(self, ty, shuffled)
    }
}
