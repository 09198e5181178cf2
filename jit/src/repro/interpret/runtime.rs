//! The C runtime's functions, for interpreted CLIF.

use cranelift_codegen::data_value::DataValue;

use super::state::{Machine, bits};
use super::{Halt, NO_STACK_MAPS, trap, unable};
use crate::symbol::{Helper, Import};
use crate::trace::unpack_types;

pub(super) fn call(
    machine: &mut Machine,
    import: Import,
    args: &[DataValue],
) -> Result<Vec<DataValue>, Halt> {
    match import {
        Import::Observe(ty) => {
            record(machine, ty.index() as u8, bits(&args[0]));
            Ok(Vec::new())
        }
        Import::Helper(helper) => Ok(run_helper(machine, helper, args)?.into_iter().collect()),
        // What such a call tests is the ABI, of which an interpreter knows nothing.
        Import::Native(native) => unable(format!("it calls `{native}`, which is native code")),
    }
}

pub(super) fn record(machine: &mut Machine, kind: u8, value: u128) {
    machine.records.push(kind);
    machine.records.extend(value.to_le_bytes());
}

fn observe_stored(machine: &mut Machine, mut at: u64, types: u64, count: u64) -> Result<(), Halt> {
    for ty in unpack_types(types, count) {
        let value = machine.read(at, ty.size())?;
        record(machine, ty.index() as u8, value);
        at += ty.size();
    }
    Ok(())
}

fn run_helper(
    machine: &mut Machine,
    helper: Helper,
    args: &[DataValue],
) -> Result<Option<DataValue>, Halt> {
    let word = |index: usize| bits(&args[index]) as u64;
    match helper {
        Helper::Record => record(machine, word(0) as u8, word(1).into()),
        Helper::Finish => {
            record(machine, word(0) as u8, word(1).into());
            return Err(Halt::Finished);
        }
        Helper::ObserveStored => observe_stored(machine, word(0), word(1), word(2))?,
        Helper::Unwind | Helper::ReturnToHandler => return unable("it unwinds through `try_call`"),
        Helper::InvertMapped => return unable(NO_STACK_MAPS),
        Helper::HeapAlloc | Helper::HeapAllocZeroed => {
            let start = machine.allocate(word(0), word(1))?;
            if helper == Helper::HeapAllocZeroed {
                machine.bytes(start, word(0))?.fill(0);
            }
            return Ok(Some(DataValue::I64(start as i64)));
        }
        Helper::HeapRealloc => {
            return machine.duplicate(&args[0], word(1).min(word(3)), word(3), word(2)).map(Some);
        }
        Helper::HeapFree | Helper::BlackBox => {}
        Helper::Memcpy | Helper::Memmove => machine.copy(word(0), word(1), word(2))?,
        Helper::Memset => machine.bytes(word(0), word(2))?.fill(word(1) as u8),
        _ => {
            return arithmetic(helper, args)
                .map_or_else(|| trap("a bad division"), |it| Ok(Some(it)));
        }
    }
    Ok(None)
}

fn arithmetic(helper: Helper, args: &[DataValue]) -> Option<DataValue> {
    let (a, b) = (bits(&args[0]), args.get(1).map_or(0, bits));
    let (signed_a, signed_b) = (a as i128, b as i128);
    let (float, double) = (|it| f32::from_bits(it as u32), |it| f64::from_bits(it as u64));
    let from_float = |it: f32| DataValue::F32(it.into());
    let from_double = |it: f64| DataValue::F64(it.into());
    Some(match helper {
        Helper::Fmodf => from_float(float(a) % float(b)),
        Helper::Fmod => from_double(double(a) % double(b)),
        Helper::SignedDiv => DataValue::I128(signed_a.checked_div(signed_b)?),
        Helper::UnsignedDiv => DataValue::I128(a.checked_div(b)? as i128),
        Helper::SignedRem => DataValue::I128(signed_a.checked_rem(signed_b)?),
        Helper::UnsignedRem => DataValue::I128(a.checked_rem(b)? as i128),
        Helper::SignedMulOverflows => {
            DataValue::I8(signed_a.checked_mul(signed_b).is_none().into())
        }
        Helper::UnsignedMulOverflows => DataValue::I8(a.checked_mul(b).is_none().into()),
        Helper::SignedToFloat => from_float(signed_a as f32),
        Helper::UnsignedToFloat => from_float(a as f32),
        Helper::SignedToDouble => from_double(signed_a as f64),
        Helper::UnsignedToDouble => from_double(a as f64),
        Helper::DoubleToSigned => DataValue::I128(double(a) as i128),
        Helper::DoubleToUnsigned => DataValue::I128(double(a) as u128 as i128),
        Helper::Record
        | Helper::Finish
        | Helper::ObserveStored
        | Helper::Unwind
        | Helper::ReturnToHandler
        | Helper::InvertMapped
        | Helper::HeapAlloc
        | Helper::HeapAllocZeroed
        | Helper::HeapRealloc
        | Helper::HeapFree
        | Helper::BlackBox
        | Helper::Memcpy
        | Helper::Memmove
        | Helper::Memset => unreachable!("`{helper}` is not arithmetic"),
    })
}
