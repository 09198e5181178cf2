//! The instructions of CLIF that a term may have, and their types.

use std::sync::LazyLock;

use mirdiff_mir::Target;
use serde::{Deserialize, Serialize};
use strum::{EnumString, VariantArray};

use crate::clif_types::{TYPES, Type, TypeSet, float, int};

/// Under Cranelift's names. Another name stands for an instruction that the lowering may pick for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantArray, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[rustfmt::skip]
pub(crate) enum Opcode {
    Iadd, Isub, Imul, Ineg, Iabs, Umulhi, Smulhi, Udiv, Sdiv, Urem, Srem, Smin, Umin, Smax, Umax,
    Band, Bor, Bxor, Bnot, Ishl, Ushr, Sshr, Rotl, Rotr, Ctz, Popcnt, Bitrev, Bswap,
    #[strum(serialize = "clz", serialize = "cls")] Clz,
    UaddOverflow, SaddOverflow, UsubOverflow, SsubOverflow, UmulOverflow, SmulOverflow, UaddOverflowTrap,
    Icmp, Fcmp, Bmask,
    #[strum(serialize = "select", serialize = "select_spectre_guard")] Select,
    #[strum(serialize = "bitselect", serialize = "blendv")] Bitselect,
    Fadd, Fsub, Fmul, Fdiv, Sqrt, Fma, Fneg, Fabs, Fcopysign, Fmin, Fmax, Ceil, Floor, Trunc, Nearest,
    Uextend, Sextend, Ireduce, Iconcat, Isplit, Bitcast, Fpromote, Fdemote,
    FcvtFromSint, FcvtFromUint, FcvtToUint, FcvtToSintSat, FcvtToUintSat,
    #[strum(serialize = "fcvt_to_sint", serialize = "x86_cvtt2dq")] FcvtToSint,
    Splat, ScalarToVector, Insertlane, Extractlane, Shuffle, VanyTrue, VallTrue, VhighBits,
    #[strum(serialize = "swizzle", serialize = "x86_pshufb")] Swizzle,
    #[strum(serialize = "sqmul_round_sat", serialize = "x86_pmulhrsw")] SqmulRoundSat,
    AvgRound, UaddSat, SaddSat, UsubSat, SsubSat, IaddPairwise, Snarrow, Unarrow, Uunarrow,
    SwidenLow, SwidenHigh, UwidenLow, UwidenHigh, Fvdemote, FvpromoteLow,
    Load, Uload8, Sload8, Uload16, Sload16, Uload32, Sload32,
    Uload8x8, Sload8x8, Uload16x4, Sload16x4, Uload32x2, Sload32x2,
    Store, Istore8, Istore16, Istore32,
    Brif, Trapz, Trapnz,
}

/// An argument of an instruction, as a rule sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slot {
    /// A value of the result's type.
    Own,
    /// A value of the instruction's other type.
    Other,
    /// A condition code, a lane or the mask of a shuffle.
    Immediate,
    Flags,
    /// An address, an offset, a block or a trap code, which the term does not choose.
    Free,
}

/// Whether an instruction can have this type for its result, and that for its other operands.
type Typing = fn(Type, Type) -> bool;

impl Opcode {
    /// An instruction without a result counts the type of its first value as its own.
    pub(crate) fn has_result(self) -> bool {
        use Opcode::*;
        !matches!(self, Store | Istore8 | Istore16 | Istore32 | Brif | Trapz | Trapnz)
    }

    /// It reads a value of its other type from memory.
    pub(crate) fn is_load(self) -> bool {
        (Opcode::Load as u8..Opcode::Store as u8).contains(&(self as u8))
    }

    pub(crate) fn accesses_memory(self) -> bool {
        (Opcode::Load as u8..=Opcode::Istore32 as u8).contains(&(self as u8))
    }

    pub(crate) fn slots(self) -> &'static [Slot] {
        self.signature().0
    }

    fn signature(self) -> (&'static [Slot], Typing) {
        use Opcode::*;
        use Slot::{Flags, Free, Immediate, Other, Own};
        const ONE: &[Slot] = &[Own];
        const TWO: &[Slot] = &[Own, Own];
        const FROM: &[Slot] = &[Other];
        const LOAD: &[Slot] = &[Flags, Free, Free];
        const STORE: &[Slot] = &[Flags, Own, Free, Free];
        const COMPARE: &[Slot] = &[Immediate, Other, Other];
        fn is_word(ty: Type) -> bool {
            ty.is_scalar_int() && ty.bits() <= 64
        }
        fn is_long_word(ty: Type) -> bool {
            is_word(ty) && ty.bits() >= 32
        }
        fn is_int_vector(ty: Type) -> bool {
            ty.is_vector() && !ty.is_float
        }
        fn widens(wide: Type, narrow: Type) -> bool {
            is_int_vector(wide) && narrow == int(wide.lane_bits / 2, wide.lanes * 2)
        }
        fn is_truth_of(own: Type, other: Type) -> bool {
            own == if other.is_vector() { other.as_int() } else { int(8, 1) }
        }
        fn converts(int: Type, float: Type) -> bool {
            float.is_float && if float.is_vector() { int == float.as_int() } else { is_word(int) }
        }
        match self {
            Iadd | Isub | Imul | Smin | Umin | Smax | Umax => (TWO, |own, _| !own.is_float),
            Ineg | Iabs | Popcnt => (ONE, |own, _| !own.is_float),
            Umulhi | Smulhi => (TWO, |own, _| !own.is_float && own.lane_bits <= 64),
            Udiv | Sdiv | Urem | Srem | UmulOverflow | SmulOverflow => (TWO, |own, _| is_word(own)),
            UaddOverflow | SaddOverflow | UsubOverflow | SsubOverflow => {
                (TWO, |own, _| own.is_scalar_int())
            }
            UaddOverflowTrap => (&[Own, Own, Free], |own, _| is_long_word(own)),
            Band | Bor | Bxor => (TWO, |_, _| true),
            Bnot => (ONE, |_, _| true),
            Ishl | Ushr | Sshr | Rotl | Rotr => {
                (&[Own, Other], |own, by| !own.is_float && by.is_scalar_int())
            }
            Clz | Ctz | Bitrev | Bswap => (ONE, |own, _| own.is_scalar_int()),
            Icmp => (COMPARE, |own, of| !of.is_float && is_truth_of(own, of)),
            Fcmp => (COMPARE, |own, of| of.is_float && is_truth_of(own, of)),
            Bmask => (FROM, |own, of| own.is_scalar_int() && of.is_scalar_int()),
            Select => (&[Other, Own, Own], |_, condition| condition.is_scalar_int()),
            Bitselect => (&[Own, Own, Own], |_, _| true),
            Fadd | Fsub | Fmul | Fdiv | Fcopysign | Fmin | Fmax => (TWO, |own, _| own.is_float),
            Sqrt | Fneg | Fabs | Ceil | Floor | Trunc | Nearest => (ONE, |own, _| own.is_float),
            Fma => (&[Own, Own, Own], |own, _| own.is_float),
            Uextend | Sextend => (FROM, |own, of| {
                own.is_scalar_int() && of.is_scalar_int() && of.bits() < own.bits()
            }),
            Ireduce => (FROM, |own, of| {
                own.is_scalar_int() && of.is_scalar_int() && of.bits() > own.bits()
            }),
            Iconcat => (&[Other, Other], |own, of| (own, of) == (int(128, 1), int(64, 1))),
            Isplit => (FROM, |own, of| (own, of) == (int(64, 1), int(128, 1))),
            Bitcast => (&[Flags, Other], |own, of| own.bits() == of.bits() && own != of),
            Fpromote => (FROM, |own, of| {
                own.is_float && of.is_float && own.lanes * of.lanes == 1 && of.bits() < own.bits()
            }),
            Fdemote => (FROM, |own, of| {
                own.is_float && of.is_float && own.lanes * of.lanes == 1 && of.bits() > own.bits()
            }),
            FcvtFromSint | FcvtFromUint => (FROM, |own, of| converts(of, own)),
            FcvtToSintSat | FcvtToUintSat => (FROM, converts),
            FcvtToSint | FcvtToUint => (FROM, |own, of| converts(own, of) && own.lane_bits >= 32),
            Splat | ScalarToVector => (FROM, |own, of| own.is_vector() && of == own.lane()),
            Insertlane => (&[Own, Other, Immediate], |own, of| own.is_vector() && of == own.lane()),
            Extractlane => (&[Other, Immediate], |own, of| of.is_vector() && own == of.lane()),
            Shuffle => (&[Own, Own, Immediate], |own, _| own.is_vector() && own.bits() == 128),
            Swizzle => (TWO, |own, _| own == int(8, 16)),
            VanyTrue | VallTrue => (FROM, |own, of| own == int(8, 1) && is_int_vector(of)),
            VhighBits => {
                (FROM, |own, of| is_word(own) && is_int_vector(of) && of.lanes <= own.bits())
            }
            AvgRound | UaddSat | SaddSat | UsubSat | SsubSat | IaddPairwise => {
                (TWO, |own, _| is_int_vector(own))
            }
            SqmulRoundSat => (TWO, |own, _| is_int_vector(own) && matches!(own.lane_bits, 16 | 32)),
            Snarrow | Unarrow | Uunarrow => (&[Other, Other], |own, of| widens(of, own)),
            SwidenLow | SwidenHigh | UwidenLow | UwidenHigh => (FROM, widens),
            Fvdemote => (FROM, |own, of| (own, of) == (float(32, 4), float(64, 2))),
            FvpromoteLow => (FROM, |own, of| (own, of) == (float(64, 2), float(32, 4))),
            Load => (LOAD, |own, of| own == of),
            Uload8 | Sload8 => (LOAD, |own, of| is_word(own) && own.bits() > 8 && of == int(8, 1)),
            Uload16 | Sload16 => (LOAD, |own, of| is_long_word(own) && of == int(16, 1)),
            Uload32 | Sload32 => (LOAD, |own, of| (own, of) == (int(64, 1), int(32, 1))),
            Uload8x8 | Sload8x8 => (LOAD, |own, of| (own, of) == (int(16, 8), int(8, 8))),
            Uload16x4 | Sload16x4 => (LOAD, |own, of| (own, of) == (int(32, 4), int(16, 4))),
            Uload32x2 | Sload32x2 => (LOAD, |own, of| (own, of) == (int(64, 2), int(32, 2))),
            Store => (STORE, |own, to| own == to),
            Istore8 => (STORE, |own, to| is_word(own) && own.bits() > 8 && to == int(8, 1)),
            Istore16 => (STORE, |own, to| is_long_word(own) && to == int(16, 1)),
            Istore32 => (STORE, |own, to| (own, to) == (int(64, 1), int(32, 1))),
            Brif => (&[Own, Free, Free], |own, _| own.is_scalar_int()),
            Trapz | Trapnz => (&[Own, Free], |own, _| own.is_scalar_int()),
        }
    }

    fn admits(self, target: Target, own: Type, other: Type) -> bool {
        use Opcode::*;
        let (slots, typing) = self.signature();
        let is_in_memory = self.accesses_memory();
        let only_moves = matches!(
            self,
            Load | Store | Bitcast | Select | Fneg | Fabs | Fcopysign | Band | Bor | Bxor | Bnot
        );
        typing(own, other)
            && (slots.contains(&Slot::Other) || is_in_memory || own == other)
            && own.has_register(target)
            && (other.has_register(target) || is_in_memory)
            && (only_moves || own.has_arithmetic(target) && other.has_arithmetic(target))
    }

    /// For each of [`TYPES`] as its own, the other types that it can have on this target.
    pub(crate) fn typings(self, target: Target) -> &'static [TypeSet; TYPES.len()] {
        static TABLES: LazyLock<Vec<[TypeSet; TYPES.len()]>> = LazyLock::new(|| {
            let table = |target, opcode: &Opcode| {
                TYPES.map(|own| TypeSet::of(|other| opcode.admits(target, own, other)))
            };
            Target::VARIANTS
                .iter()
                .flat_map(|target| {
                    Opcode::VARIANTS.iter().map(move |opcode| table(*target, opcode))
                })
                .collect()
        });
        &TABLES[target as usize * Opcode::VARIANTS.len() + self as usize]
    }
}

/// What the immediate of an `icmp` counts through, under Cranelift's names.
pub(crate) const INT_CONDITIONS: [&str; 10] = [
    "Equal",
    "NotEqual",
    "SignedLessThan",
    "SignedLessThanOrEqual",
    "SignedGreaterThan",
    "SignedGreaterThanOrEqual",
    "UnsignedLessThan",
    "UnsignedLessThanOrEqual",
    "UnsignedGreaterThan",
    "UnsignedGreaterThanOrEqual",
];

/// Likewise for an `fcmp`. The lowering may spell the first two with the last four.
pub(crate) const FLOAT_CONDITIONS: [&str; 14] = [
    "Equal",
    "NotEqual",
    "LessThan",
    "LessThanOrEqual",
    "GreaterThan",
    "GreaterThanOrEqual",
    "UnorderedOrGreaterThanOrEqual",
    "UnorderedOrGreaterThan",
    "UnorderedOrLessThanOrEqual",
    "UnorderedOrLessThan",
    "Ordered",
    "Unordered",
    "UnorderedOrEqual",
    "OrderedNotEqual",
];
