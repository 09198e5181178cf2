//! Scalars that take a detour through one lane of a vector.

use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Type, Value, types};
use mirdiff_mir::Target;

use super::Emitter;
use crate::settings::choices::{AvoidQemuVectorTrunc, Lanes};

impl Emitter<'_> {
    /// Runs `operation` on the scalars, or on vectors that have them in one lane.
    pub(super) fn maybe_in_lanes<const N: usize>(
        &mut self,
        opcode: Opcode,
        operands: [Value; N],
        operation: impl FnOnce(&mut Self, [Value; N]) -> Value,
    ) -> Value {
        let ty = self.type_of(operands[0]);
        let lanes: Lanes = self.cx.choices.at(opcode as u32, ty);
        if lanes == Lanes::Scalar || !self.works_in_lanes(opcode, ty) {
            return operation(self, operands);
        }
        let count = 128 / ty.bits();
        let vector = ty.by(count).expect("a 128-bit vector");
        let lane = (self.cx.choices.seed % u64::from(count)) as u8;
        let operands = operands.map(|operand| {
            if let Some(source) = self.source_vector(operand, lane) {
                return source;
            }
            if lanes == Lanes::Splat {
                return self.ins().splat(vector, operand);
            }
            // x86-64 has no `scalar_to_vector` of bytes.
            let others = match ty {
                types::I8 => self.ins().splat(vector, operands[0]),
                _ => self.ins().scalar_to_vector(vector, operands[0]),
            };
            self.ins().insertlane(others, operand, lane)
        });
        let result = operation(self, operands);
        self.ins().extractlane(result, lane)
    }

    fn works_in_lanes(&self, opcode: Opcode, ty: Type) -> bool {
        let is_ruled_out = match (self.cx.target, opcode) {
            (Target::X86_64, Opcode::Imul) => ty == types::I8,
            (Target::Riscv64, Opcode::Trunc) => self.cx.choices.is(AvoidQemuVectorTrunc::On),
            _ => false,
        };
        self.has_vector_of(ty) && !is_ruled_out
    }

    fn has_vector_of(&self, lane: Type) -> bool {
        self.cx.has_vectors && lane.bits() < 128 && lane != types::F16
    }

    /// The vector that the value was taken from, so that a chain of operations stays in vectors.
    fn source_vector(&self, value: Value, lane: u8) -> Option<Value> {
        match self.definition(value)? {
            InstructionData::BinaryImm8 { opcode: Opcode::Extractlane, arg, imm } => {
                (imm == lane && self.type_of(arg).bits() == 128).then_some(arg)
            }
            _ => None,
        }
    }

    /// The last lane of a vector in the function's constant pool, whose other lanes differ.
    pub(in crate::lower) fn pooled_constant(&mut self, ty: Type, bits: u128) -> Value {
        if !self.has_vector_of(ty) {
            return self.constant(ty, bits);
        }
        let count = 128 / ty.bits();
        let lanes = (1..=count).map(|lane| if lane == count { bits } else { !bits });
        let bytes = lanes.flat_map(|it| it.to_le_bytes().into_iter().take(ty.bytes() as usize));
        let pooled = self.builder.func.dfg.constants.insert(bytes.collect());
        let vector = self.ins().vconst(ty.by(count).expect("a 128-bit vector"), pooled);
        self.ins().extractlane(vector, count as u8 - 1)
    }
}
