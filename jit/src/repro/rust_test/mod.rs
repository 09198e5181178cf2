//! Writing a program as a Rust test against Cranelift's API.
//!
//! This is for what a file test cannot ask for: the inliner, chaos mode, data objects, unwinding, traps,
//! stack maps and calls to native code. The test has the CLIF as lowered, and those parts of a small runtime that it
//! calls. The parts are in `parts.rs.txt`, each below a line with its name.

mod natives;

use std::fmt::Write;

use cranelift_codegen::Context;
use mirdiff_mir::{Ending, Image, Program, ScalarTy, Settings};

use super::file_test::{Test, listing};
use super::{CRANELIFT_VERSION, Expectation, Stage, flags};
use crate::lower::Lowered;
use crate::settings::choices::{AvoidInlinedSymbol, Chaos, Inlining};
use crate::symbol::{Helper, Import, Symbol};
use crate::trace::{self, Event};
use crate::{CompileError, codegen, compat, inline, panics};

const UNWINDERS: [Helper; 2] = [Helper::Unwind, Helper::ReturnToHandler];

/// Without a run, the test only compiles and links the program.
pub fn rust_test(
    program: &Program,
    image: &Image,
    settings: &Settings,
    run: Option<&Expectation>,
) -> Result<String, CompileError> {
    let program = &super::file_test::without_message_arguments(program);
    let test = Test::new(program, image, settings, Stage::Lowered)?;
    let (lowered, symbols) = (&test.lowered, test.all_symbols());
    let imports: Vec<Import> = symbols
        .iter()
        .filter_map(|symbol| if let Symbol::Import(symbol) = symbol { Some(*symbol) } else { None })
        .collect();
    let traps = run.is_some_and(|run| run.trace.ending.is_trap());
    let mut text = introduction(lowered, traps);
    let _ = writeln!(
        text,
        "const CLIF: &str = r#\"{}\"#;\n",
        test.listing(&symbols).replace("\"#", "\" #")
    );
    text += &constants(lowered, &symbols, run);
    text += &test_function(lowered, &imports, run.is_some(), traps);
    text += &runtime(lowered, &imports, traps);
    Ok(text)
}

fn introduction(lowered: &Lowered, traps: bool) -> String {
    let libc = if traps { "libc, " } else { "" };
    let chaos = match lowered.choices.is(Chaos::Off) {
        true => "",
        false => ",\n//! arbitrary, and cranelift-control with its feature `chaos`",
    };
    format!(
        "//! Written by mirdiff {} for Cranelift {CRANELIFT_VERSION}. It fails while the bug is there.\n\
         //!\n\
         //! Run it on {}, as an integration test of a package that depends on\n\
         //! {libc}cranelift-codegen, cranelift-jit, cranelift-module and cranelift-reader{chaos}.\n\
         #![allow(dead_code, improper_ctypes_definitions)]\n\n",
        env!("CARGO_PKG_VERSION"),
        lowered.isa.triple(),
    )
}

fn name(lowered: &Lowered, symbol: Symbol) -> String {
    format!("{:?}", listing::name(lowered, symbol))
}

fn constants(lowered: &Lowered, symbols: &[Symbol], run: Option<&Expectation>) -> String {
    let pairs = |flags: Vec<String>| {
        let pairs: Vec<_> = flags.iter().filter_map(|flag| flag.split_once('=')).collect();
        format!("&[(&str, &str)] = &{pairs:?}")
    };
    let isa = &*lowered.isa;
    let mut text = format!(
        "const TRIPLE: &str = \"{}\";\nconst FLAGS: {};\nconst ISA_FLAGS: {};\nconst DATA: &[Data] = &[\n",
        isa.triple(),
        pairs(flags::shared(isa)),
        pairs(flags::of_target(isa)),
    );
    for &symbol in symbols {
        let Symbol::Data(index) = symbol else { continue };
        let data = &lowered.data[index as usize];
        let address = |&(offset, target, addend): &_| {
            format!("({offset}, {}, {addend})", name(lowered, target))
        };
        let addresses: Vec<String> = data.relocations.iter().map(address).collect();
        let (name, bytes) = (name(lowered, symbol), data.bytes.escape_ascii());
        let _ = writeln!(
            text,
            "    ({name}, {}, {}, b\"{bytes}\", &[{}]),",
            data.writable,
            data.align,
            addresses.join(", ")
        );
    }
    let arguments: Vec<u64> = run.iter().flat_map(|run| trace::argument_words(&run.args)).collect();
    let _ = writeln!(
        text,
        "];\n/// Two words for each argument of the entry, the low one first.\nconst ARGUMENTS: &[u64] = &{arguments:?};"
    );
    if let Some(Expectation { trace, .. }) = run {
        let (results, ending): (&[_], _) = match &trace.ending {
            Ending::Returned(results) => (results, None),
            Ending::Exited(code) => (&[], Some(format!("(\"exit\", {})", *code as u32))),
            Ending::Panicked(trap) if trace.ending.is_trap() => {
                (&[], Some(format!("({trap:?}, 0)")))
            }
            Ending::Panicked(_) => (&[], Some("(\"panic\", 0)".into())),
        };
        let values = trace
            .observed
            .iter()
            .chain(results)
            .map(|value| format!("(\"{}\", {:#x})", value.ty, value.bits));
        let values = values.chain(ending).collect::<Vec<_>>().join(", ");
        let _ = writeln!(
            text,
            "/// The types and bits of what the program observes and returns.\nconst EXPECTED: &[(&str, u128)] = &[{values}];"
        );
    }
    text
}

fn test_function(lowered: &Lowered, imports: &[Import], runs: bool, traps: bool) -> String {
    let unwinds = UNWINDERS.iter().any(|helper| imports.contains(&Import::Helper(*helper)));
    let maps = imports.contains(&Import::Helper(Helper::InvertMapped));
    let tables = [traps.then_some("note_traps"), maps.then_some("note_stack_maps")];
    let mut lines = vec![
        "let mut module = module();".to_owned(),
        "let functions = declare(&mut module);".into(),
    ];
    lines.extend(unwinds.then(|| "let mut handlers = Vec::new();".into()));
    lines.extend((traps || maps).then(|| "let mut compiled = Vec::new();".into()));
    lines.push("for (name, function) in &functions {".into());
    lines.push("    let (id, mut context) = (function_id(&module, name), Context::for_function(function.clone()));".into());
    if !lowered.choices.is(Inlining::Off) {
        lines.push("    let callees: &[&str] = match name.as_str() {".into());
        lines.extend((0..lowered.functions.len()).filter_map(|index| inlining_arm(lowered, index)));
        lines.extend(
            [
                "        _ => &[],",
                "    };",
                "    context.inline(Policy(&functions, callees)).unwrap();",
            ]
            .map(String::from),
        );
    }
    if renames_symbols(lowered) {
        lines.push("    rename_symbols(&mut context.func, function.global_values.len(), &functions, callees);".into());
    }
    lines.push(match codegen::chaos_bytes(lowered) {
        None => "    module.define_function(id, &mut context).unwrap();".into(),
        Some(bytes) => format!(
            "    let mut chaos = arbitrary::Unstructured::new(b\"{}\").arbitrary().unwrap();\n        \
             module.define_function_with_control_plane(id, &mut context, &mut chaos).unwrap();",
            bytes.escape_ascii()
        ),
    });
    if unwinds {
        let (handler, offset) = compat::HANDLER_SPELLING;
        lines.push(format!(
            "    for site in context.compiled_code().unwrap().buffer.call_sites() {{
            use cranelift_codegen::{handler} as Handler;
            let landing = site.exception_handlers.iter().find_map(|handler| match *handler {{
                Handler::Tag(tag, landing) => (tag.as_u32() == {}).then_some(landing{offset}),
                Handler::Default(landing) => Some(landing{offset}),
                Handler::Context(_) => None,
            }});
            handlers.extend(landing.zip(site.frame_offset).map(|(landing, size)| (id, site.ret_addr, landing, size)));
        }}",
            crate::lower::PANIC_TAG
        ));
    }
    lines.extend(
        (traps || maps)
            .then(|| "    compiled.push((id, context.compiled_code().unwrap().clone()));".into()),
    );
    lines.extend(
        ["}", "define_data(&mut module);", "module.finalize_definitions().unwrap();"]
            .map(String::from),
    );
    if unwinds {
        lines.push("for (id, site, landing, size) in handlers {".into());
        lines.push("    let at = |offset: u32| module.get_finalized_function(id) as usize + offset as usize;".into());
        lines.push(
            "    HANDLERS.lock().unwrap().push((at(site), at(landing), size as usize));\n    }"
                .into(),
        );
    }
    lines.extend(tables.into_iter().flatten().map(|note| {
        format!("compiled.iter().for_each(|(id, code)| {note}(module.get_finalized_function(*id) as usize, code));")
    }));
    if runs {
        let start = name(lowered, Symbol::Function(lowered.start as u32));
        lines.push(format!("assert_eq!(run(module.get_finalized_function(function_id(&module, {start}))), EXPECTED);"));
    }
    format!("\n#[test]\nfn the_program_does_what_it_says() {{\n    {}\n}}\n", lines.join("\n    "))
}

fn renames_symbols(lowered: &Lowered) -> bool {
    !lowered.choices.is(Inlining::Off)
        && lowered.choices.is(AvoidInlinedSymbol::On)
        && !lowered.data.is_empty()
}

/// The callees that are inlined into a function, up to the one at which the inliner fails.
fn inlining_arm(lowered: &Lowered, index: usize) -> Option<String> {
    let mut callees = Vec::new();
    let _ = panics::catch(|| {
        inline::inline_and_list(lowered, index, &mut Context::new(), &mut callees)
    });
    let callees: Vec<String> =
        callees.into_iter().map(|callee| name(lowered, Symbol::Function(callee))).collect();
    let caller = name(lowered, Symbol::Function(index as u32));
    (!callees.is_empty()).then(|| format!("        {caller} => &[{}],", callees.join(", ")))
}

fn runtime(lowered: &Lowered, imports: &[Import], traps: bool) -> String {
    let entries = imports
        .iter()
        .map(|import| format!("\n        (\"{0}\", {0} as *const u8),", import.name()));
    let mut text = format!(
        "\nfn imports() -> Vec<(&'static str, *const u8)> {{\n    vec![{}\n    ]\n}}\n",
        entries.collect::<String>()
    );
    let mut parts = vec!["link".to_owned(), "run".into()];
    if !lowered.choices.is(Inlining::Off) {
        let _ = writeln!(
            text,
            "\nconst VISIT_CALLEES: bool = {};",
            lowered.choices.is(Inlining::Nested)
        );
        parts.push("inline".into());
    }
    parts.extend(renames_symbols(lowered).then(|| "rename_symbols".into()));
    parts.extend(traps.then(|| "traps".into()));
    for import in imports {
        match *import {
            Import::Observe(ty) => text += &natives::observer(ty),
            Import::Native(native) => text += &natives::definition(native),
            Import::Helper(helper) => {
                parts.push(helper.to_string());
                match helper {
                    Helper::HeapAllocZeroed | Helper::HeapRealloc => {
                        parts.push(Helper::HeapAlloc.to_string())
                    }
                    _ if UNWINDERS.contains(&helper) => parts.push("handlers".into()),
                    Helper::Finish => {
                        text += &format!("\nconst EXIT_EVENT: u64 = {};\n", Event::Exited as u8)
                    }
                    Helper::ObserveStored => {
                        let types: Vec<_> =
                            ScalarTy::all().map(|ty| (ty.to_string(), ty.size())).collect();
                        let _ = writeln!(
                            text,
                            "\n/// Names and sizes.\nconst STORED_TYPES: &[(&str, usize)] = &{types:?};"
                        );
                    }
                    _ => {}
                }
            }
        }
    }
    let needed = all_parts().filter(|(name, _)| parts.iter().any(|part| part == name));
    text.extend(needed.map(|(_, code)| format!("\n{code}")));
    text
}

fn all_parts() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("parts.rs.txt").split("//// ").filter_map(|part| part.split_once('\n'))
}

#[test]
fn every_helper_has_its_part() {
    use strum::VariantArray;
    for helper in Helper::VARIANTS {
        assert!(all_parts().any(|(name, _)| name == helper.to_string()), "{helper}");
    }
}
