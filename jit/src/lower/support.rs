//! What each back end implements for vectors, `f16` and `f128`.
//!
//! Cranelift panics on an instruction that it lacks, and documents no list of them. So this is a
//! table and not a probe: a lowering rule that goes missing must show as a finding.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Opcode, Type, types};
use cranelift_codegen::isa::TargetIsa;
use mirdiff_mir::{Target, VectorTy};

use super::Cx;
use super::shape::clif_type;
use crate::repro::references::instructions;
use crate::settings::Choices;
use crate::settings::choices::AvoidNarrowVectors;

/// Which vectors have a register, under the settings of one program.
#[derive(Clone, Copy)]
pub(super) struct VectorRegisters {
    pub(super) full: bool,
    /// Of 64 bits.
    narrow: bool,
    narrow_floats: bool,
}

impl VectorRegisters {
    pub(super) fn new(
        target: Target,
        isa: &dyn TargetIsa,
        features: &[&str],
        choices: &Choices,
    ) -> Self {
        let full = target != Target::Riscv64 || features.contains(&"has_v");
        let narrow = full
            && matches!(target, Target::Aarch64 | Target::Riscv64)
            && choices.is(AvoidNarrowVectors::Off);
        VectorRegisters {
            full,
            narrow,
            narrow_floats: narrow && !isa.flags().enable_nan_canonicalization(),
        }
    }

    pub(super) fn holding(self, vector: VectorTy) -> Option<Type> {
        let lane = clif_type(vector.lane);
        let exists = match vector.size() {
            16 => self.full,
            8 if lane.is_float() => self.narrow_floats,
            8 => self.narrow,
            _ => false,
        };
        lane.by(vector.lanes as u32).filter(|_| exists && vector.lanes > 1 && lane != types::F16)
    }
}

impl Cx<'_> {
    pub(super) fn has_feature(&self, name: &str) -> bool {
        self.features.contains(&name)
    }

    /// Whether it has more than moves, constants and selects for this scalar.
    pub(super) fn computes_with(&self, ty: Type) -> bool {
        match ty {
            types::F16 => {
                self.has_feature("has_zfh") && !self.isa.flags().enable_nan_canonicalization()
            }
            types::F128 => self.target == Target::S390x,
            _ => true,
        }
    }

    /// What the function computes with and the back end does not.
    pub(super) fn lacking_arithmetic(&self, function: &Function) -> Option<&'static str> {
        use Opcode::*;
        let dfg = &function.dfg;
        let computes = |inst: &_| {
            matches!(
                dfg.insts[*inst].opcode(),
                Fadd | Fsub
                    | Fmul
                    | Fdiv
                    | Fma
                    | Sqrt
                    | Fmin
                    | Fmax
                    | Fcmp
                    | Ceil
                    | Floor
                    | Trunc
                    | Nearest
                    | Fpromote
                    | Fdemote
                    | FcvtFromSint
                    | FcvtFromUint
                    | FcvtToSint
                    | FcvtToUint
                    | FcvtToSintSat
                    | FcvtToUintSat
            )
        };
        let values = instructions(function)
            .filter(computes)
            .flat_map(|inst| [dfg.inst_args(inst), dfg.inst_results(inst)].concat());
        match values.map(|value| dfg.value_type(value)).find(|ty| !self.computes_with(*ty))? {
            types::F16 if self.target == Target::Riscv64 => {
                Some("arithmetic on `f16` without `has_zfh`, or with canonical NaNs,")
            }
            types::F16 => Some("arithmetic on `f16`"),
            _ => Some("arithmetic on `f128`"),
        }
    }

    pub(super) fn has_pinned_register(&self) -> bool {
        matches!(self.target, Target::X86_64 | Target::Aarch64)
    }

    /// For an instruction whose first vector operand has this type.
    pub(super) fn supports(&self, opcode: Opcode, ty: Type) -> bool {
        use Opcode::*;
        let (lane, is_full) = (ty.lane_bits(), ty.bits() == 128);
        let everywhere = match opcode {
            Shuffle | Swizzle => ty == types::I8X16,
            FvpromoteLow | Fvdemote => is_full,
            SqmulRoundSat => is_full && matches!(lane, 16 | 32),
            IaddPairwise | SwidenLow | SwidenHigh | UwidenLow | UwidenHigh => {
                lane < 64
                    && (is_full
                        || opcode == IaddPairwise
                        || self.target == Target::Aarch64 && ty.lane_count() > 2)
            }
            Snarrow | Unarrow | Uunarrow => is_full || self.target == Target::Aarch64,
            Sdiv | Udiv | Srem | Urem | Bswap | Bitrev | Clz | Ctz => false,
            _ => true,
        };
        everywhere
            && match (self.target, opcode) {
                (Target::X86_64, UaddSat | SaddSat | UsubSat | SsubSat | AvgRound) => lane <= 16,
                (Target::X86_64, Umulhi | Smulhi | Rotl | Rotr | Fcopysign | Uunarrow) => false,
                (Target::X86_64, Popcnt) => lane == 8,
                (Target::X86_64, Imul) => lane > 8,
                (Target::X86_64, SqmulRoundSat) => lane == 16,
                (Target::X86_64, Snarrow | Unarrow) => lane < 64,
                (Target::X86_64, FcvtToSintSat | FcvtToUintSat) => lane == 32,
                (Target::X86_64, ScalarToVector) => lane > 8,
                (Target::Aarch64, Umulhi | Smulhi | Rotl | Rotr) => false,
                (Target::Aarch64, Popcnt) => ty == types::I8X16,
                (
                    Target::Aarch64,
                    AvgRound | VhighBits | Ishl | Ushr | Sshr | Bitselect | ScalarToVector,
                ) => is_full,
                (Target::Aarch64, UaddSat | SaddSat | UsubSat | SsubSat) => is_full,
                (Target::Riscv64, Rotl | Rotr) => self.has_feature("has_zvbb"),
                (Target::S390x, SaddSat | SsubSat) => lane < 64,
                _ => true,
            }
    }
}

/// No back end rounds an `f16`, or converts between one and an integer. An `f64` does both exactly.
pub(super) fn convert_f16_through_f64(function: &mut Function) {
    use Opcode::*;
    for inst in instructions(function).collect::<Vec<_>>() {
        let opcode = function.dfg.insts[inst].opcode();
        let converts = matches!(
            opcode,
            FcvtFromSint | FcvtFromUint | FcvtToSint | FcvtToUint | FcvtToSintSat | FcvtToUintSat
        );
        if !converts && !matches!(opcode, Ceil | Floor | Trunc | Nearest) {
            continue;
        }
        let mut operand = function.dfg.inst_args(inst)[0];
        let result = function.dfg.value_type(function.dfg.first_result(inst));
        let mut cursor = FuncCursor::new(function).at_inst(inst);
        if cursor.func.dfg.value_type(operand) == types::F16 {
            operand = cursor.ins().fpromote(types::F64, operand);
            cursor.func.dfg.inst_args_mut(inst)[0] = operand;
        }
        if result == types::F16 {
            let (wide, dfg) = cursor.ins().Unary(opcode, types::F64, operand);
            let wide = dfg.first_result(wide);
            function.replace(inst).fdemote(types::F16, wide);
        }
    }
}
