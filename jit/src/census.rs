//! Which opcodes and types the lowering has given to Cranelift.

use std::cell::RefCell;

use cranelift_codegen::ir::types::{F16, F32, F64, F128, I8, I16, I32, I64, I128};
use cranelift_codegen::ir::{Function, Opcode, Type};
use rustc_hash::FxHashSet;

/// No back end has a wider or a narrower register for vectors.
const VECTOR_BITS: [u32; 2] = [64, 128];

#[derive(Default)]
struct Census {
    is_on: bool,
    /// Opcodes and types that have been met, as their numbers.
    met: FxHashSet<(u16, Type)>,
    untold: Vec<String>,
}

thread_local! {
    static CENSUS: RefCell<Census> = RefCell::default();
}

/// The name of every opcode and type, from Cranelift's own tables.
pub fn vocabulary() -> Vec<String> {
    let scalars = [I8, I16, I32, I64, I128, F16, F32, F64, F128];
    let vectors = VECTOR_BITS.into_iter().flat_map(|bits| {
        scalars
            .into_iter()
            .filter(move |lane| lane.bits() < bits)
            .filter_map(move |lane| lane.by(bits / lane.bits()))
    });
    let types = scalars.into_iter().chain(vectors).map(|ty| ty.to_string());
    Opcode::all().iter().map(Opcode::to_string).chain(types).collect()
}

/// Adds the names that `work` emits, but for those that an earlier call on this thread gave.
pub fn take_during<T>(work: impl FnOnce() -> T) -> (T, Vec<String>) {
    CENSUS.with_borrow_mut(|census| census.is_on = true);
    let result = work();
    CENSUS.with_borrow_mut(|census| {
        census.is_on = false;
        (result, std::mem::take(&mut census.untold))
    })
}

pub(crate) fn add(function: &Function) {
    CENSUS.with_borrow_mut(|census| {
        if !census.is_on {
            return;
        }
        for inst in crate::repro::references::instructions(function) {
            let opcode = function.dfg.insts[inst].opcode();
            let ty = function
                .dfg
                .inst_results(inst)
                .first()
                .map_or(I8, |result| function.dfg.value_type(*result));
            if census.met.insert((opcode as u16, ty)) {
                census.untold.extend([opcode.to_string(), ty.to_string()]);
            }
        }
    });
}
