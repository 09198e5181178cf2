//! What a run of interpreted CLIF has computed, and the open choices that it was made under.

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{Opcode, Value};
use rustc_hash::FxHashMap;

/// One way to settle what CLIF leaves open. A defined result is the same in all.
#[derive(Clone, Copy)]
pub(in crate::repro) struct World {
    /// What memory holds before it is written.
    pub(super) garbage: u8,
    /// The bytes that are left free before each allocation.
    pub(super) gap: u64,
    /// The bits that are flipped in a NaN that arithmetic gives: of its sign, and of its payload.
    pub(super) nan_flips: (bool, bool),
}

impl World {
    pub(super) const USUAL: World = World { garbage: 0xa5, gap: 0, nan_flips: (false, false) };
    pub(in crate::repro) const ALL: [World; 4] = [
        World::USUAL,
        World { garbage: 0x00, gap: 0x1111, nan_flips: (true, true) },
        World { garbage: 0xff, gap: 0x2a5, nan_flips: (true, false) },
        World { garbage: 0x3c, gap: 0x10f3, nan_flips: (false, true) },
    ];

    pub(super) fn settle_nan(self, opcode: Opcode, value: DataValue) -> DataValue {
        use Opcode::*;
        let is_arithmetic = matches!(
            opcode,
            Fadd | Fsub
                | Fmul
                | Fdiv
                | Fma
                | Sqrt
                | Fmin
                | Fmax
                | Ceil
                | Floor
                | Trunc
                | Nearest
                | Fpromote
                | Fdemote
        );
        let flips =
            |bits: u32| u64::from(self.nan_flips.0) << (bits - 1) | u64::from(self.nan_flips.1);
        match value {
            DataValue::F32(float) if is_arithmetic && float.is_nan() => {
                DataValue::F32(Ieee32::with_bits(float.bits() ^ flips(32) as u32))
            }
            DataValue::F64(float) if is_arithmetic && float.is_nan() => {
                DataValue::F64(Ieee64::with_bits(float.bits() ^ flips(64)))
            }
            other => other,
        }
    }
}

/// Keys are the index of a function and a value of it.
#[derive(Default)]
pub(in crate::repro) struct Record {
    /// The first that each has held.
    pub(in crate::repro) values: FxHashMap<(usize, Value), DataValue>,
    /// By when that was.
    pub(in crate::repro) order: Vec<(usize, Value)>,
}

impl Record {
    pub(super) fn note(&mut self, key: (usize, Value), value: &DataValue) {
        self.values.entry(key).or_insert_with(|| {
            self.order.push(key);
            value.clone()
        });
    }

    /// Forgets the values that were others in another world, such as addresses.
    pub(in crate::repro) fn keep_common(&mut self, other: &Record) {
        self.values.retain(|key, value| other.values.get(key) == Some(value));
        self.order.retain(|key| self.values.contains_key(key));
    }
}
