//! What a small program asks of Cranelift, without the types and literals.

use std::collections::BTreeSet;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{ArgumentPurpose, Function, Inst, Opcode, types};
use mirdiff_mir::{Image, Program, Settings};

use super::flags;
use super::references::{callee, instructions, named};
use crate::CompileError;
use crate::lower::{Annotate, lower};
use crate::settings::choices::{Chaos, Inlining};
use crate::symbol::{Helper, Import, Symbol};

/// The kinds of instruction in the program's own functions, and the settings of Cranelift that are
/// not at their default. This runs none of Cranelift's passes.
pub fn shape(
    program: &Program,
    image: &Image,
    settings: &Settings,
) -> Result<BTreeSet<String>, CompileError> {
    let lowered = lower(program, image, settings, Annotate::No)?;
    let plain = lower(program, image, &Settings::new(), Annotate::No)?;
    let usual = flags::shared(&*plain.isa);
    let mut shape: BTreeSet<String> = flags::shared(&*lowered.isa).into_iter().collect();
    shape.retain(|setting| !usual.contains(setting));
    shape.extend(flags::of_target(&*lowered.isa));
    shape.extend((!lowered.choices.is(Inlining::Off)).then(|| "inline".into()));
    shape.extend((!lowered.choices.is(Chaos::Off)).then(|| "chaos".into()));
    for function in &lowered.functions[..program.functions.len()] {
        let mut purposes = function.clif.signature.params.iter().map(|param| param.purpose);
        let has_sarg = purposes.any(|it| matches!(it, ArgumentPurpose::StructArgument(_)));
        shape.extend(has_sarg.then(|| "sarg".into()));
        for inst in instructions(&function.clif) {
            shape.extend(kind(&function.clif, inst));
            let is_native =
                matches!(named(&function.clif, inst), Some(Symbol::Import(Import::Native(_))));
            shape.extend(is_native.then(|| "native".into()));
            shape.extend(traits(&function.clif, inst).map(String::from));
        }
    }
    Ok(shape)
}

/// The reducer tries every plainer type, so an unusual one that is left is part of the bug.
fn traits(function: &Function, inst: Inst) -> impl Iterator<Item = &'static str> {
    use Opcode::*;
    let (opcode, ty) = (function.dfg.insts[inst].opcode(), function.dfg.ctrl_typevar(inst));
    let is_atomic = matches!(opcode, AtomicRmw | AtomicCas | AtomicLoad | AtomicStore);
    // These have narrow types on account of a `bool` or of a conversion.
    let is_glue = matches!(opcode, Iconst | Brif | Uextend | Sextend | Ireduce | Load | Store);
    let is_narrow = !is_glue && [types::I8, types::I16].contains(&ty);
    let traits = [
        ("atomic", is_atomic),
        ("narrow", is_narrow),
        ("i128", ty == types::I128),
        ("vector", ty.is_vector()),
    ];
    traits.into_iter().filter_map(|(name, holds)| holds.then_some(name))
}

/// `None` for what nearly every function has.
fn kind(function: &Function, inst: Inst) -> Option<String> {
    use Opcode::*;
    let data = &function.dfg.insts[inst];
    Some(match data.opcode() {
        Iconst | F16const | F32const | F64const | F128const | Vconst | Iconcat | Isplit | Jump
        | Return | Trap | Nop | StackAddr | FuncAddr => return None,
        SymbolValue => "symbol".into(),
        Icmp => match data.cond_code()? {
            IntCC::Equal | IntCC::NotEqual => "icmp-eq".into(),
            code if code == code.unsigned() => "icmp-unsigned".into(),
            _ => "icmp-signed".into(),
        },
        Load | Uload8 | Sload8 | Uload16 | Sload16 | Uload32 | Sload32 | Store | Istore8
        | Istore16 | Istore32 => "memory".into(),
        Call | CallIndirect => match callee(function, inst) {
            // These only show or hide a value.
            Some(Symbol::Import(
                Import::Observe(_)
                | Import::Helper(
                    Helper::ObserveStored | Helper::BlackBox | Helper::Record | Helper::Finish,
                ),
            )) => return None,
            Some(Symbol::Import(Import::Helper(
                Helper::Memcpy
                | Helper::Memmove
                | Helper::Memset
                | Helper::HeapAlloc
                | Helper::HeapAllocZeroed,
            ))) => "memory".into(),
            _ => "call".into(),
        },
        other => other.to_string(),
    })
}
