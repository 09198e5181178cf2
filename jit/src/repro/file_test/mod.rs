//! Writing a program as a Cranelift file test.
//!
//! A file test has functions and nothing else: no data, no foreign code, and one result for each
//! call. An entry that only computes a scalar is called as it is. Any other program gets a harness
//! in CLIF, which keeps the data in a stack slot and folds all that is observed into one digest.

mod adapt;
mod code;
mod harness;
pub(super) mod listing;

use std::fmt::Write;

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::immediates::{Ieee16, Ieee32, Ieee64, Ieee128};
use cranelift_codegen::ir::{ArgumentPurpose, Function, GlobalValueData, types};
use mirdiff_mir::{Ending, Image, Program, Scalar, Settings, TerminatorKind};

use self::harness::Harness;
use super::references::{references, symbol};
use super::{CRANELIFT_VERSION, Expectation, Stage, at_stage, flags};
use crate::CompileError;
use crate::lower::{Annotate, Lowered, clif_type, lower};
use crate::settings::choices::{Chaos, Inlining};
use crate::symbol::Symbol;

pub(super) fn write(
    program: &Program,
    image: &Image,
    settings: &Settings,
    runs: &[Expectation],
) -> Result<String, CompileError> {
    let program =
        &if runs.is_empty() { program.clone() } else { without_message_arguments(program) };
    let mut test = Test::new(program, image, settings, Stage::Inlined)?;
    if !test.functions.iter().all(symbols_are_data) {
        return Err(CompileError::Verifier(
            "the inliner's output names a symbol that is no data".into(),
        ));
    }
    if !test.lowered.choices.is(Inlining::Off) {
        test.notes.push(
            "File tests do not inline, so these functions are the output of Cranelift's inliner."
                .into(),
        );
        test.notes.push("With `--set inline=off`, `mirdiff emit clif` prints its input.".into());
    }
    Ok(match runs {
        [] => test.without_running("compile"),
        _ if runs.iter().any(|run| run.trace.ending.is_trap()) => {
            test.notes.push("A file test cannot expect a trap, so this only compiles.".into());
            test.without_running("compile")
        }
        _ => test.called_directly(runs).unwrap_or_else(|| test.in_harness(runs)),
    })
}

pub(super) fn for_inliner(
    program: &Program,
    image: &Image,
    settings: &Settings,
) -> Result<String, CompileError> {
    let mut test = Test::new(program, image, settings, Stage::Lowered)?;
    test.notes.push(
        "Cranelift's inliner fails on these functions. `test inline` has a policy of its own:"
            .into(),
    );
    test.notes.push("it inlines every call to a function that stands earlier in the file.".into());
    Ok(test.without_running("inline"))
}

fn symbols_are_data(function: &Function) -> bool {
    function.global_values.values().all(|value| match value {
        GlobalValueData::Symbol { name, .. } => {
            matches!(symbol(function, name), Some(Symbol::Data(_)))
        }
        _ => true,
    })
}

/// A message's arguments travel as observations, which the harness could not tell from real ones.
pub(super) fn without_message_arguments(program: &Program) -> Program {
    let mut program = program.clone();
    for block in program.bodies_mut().flat_map(|body| &mut body.blocks) {
        if let TerminatorKind::Assert { message, .. } | TerminatorKind::Panic { message, .. } =
            &mut block.terminator.kind
        {
            message.args.clear();
        }
    }
    program
}

pub(super) struct Test<'a> {
    program: &'a Program,
    pub(super) lowered: Lowered,
    functions: Vec<Function>,
    /// For the reader, at the top.
    notes: Vec<String>,
}

impl<'a> Test<'a> {
    pub(super) fn new(
        program: &'a Program,
        image: &Image,
        settings: &Settings,
        stage: Stage,
    ) -> Result<Self, CompileError> {
        let lowered = lower(program, image, settings, Annotate::Yes)?;
        let mut notes = vec![format!(
            "Written by mirdiff {} for Cranelift {CRANELIFT_VERSION}.",
            env!("CARGO_PKG_VERSION")
        )];
        if !lowered.choices.is(Chaos::Off) {
            notes.push("It was compiled in chaos mode, which a file test cannot ask for.".into());
        }
        Ok(Test { program, functions: at_stage(&lowered, stage)?, lowered, notes })
    }

    /// All that a function leads to, callees before their callers.
    fn reachable(&self, root: usize) -> Vec<Symbol> {
        let (mut order, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut pending = vec![(Symbol::Function(root as u32), false)];
        while let Some((symbol, is_done)) = pending.pop() {
            if is_done {
                order.push(symbol);
            } else if seen.insert(symbol) {
                pending.push((symbol, true));
                let named = match symbol {
                    Symbol::Function(index) => references(&self.functions[index as usize]),
                    Symbol::Data(index) => self.lowered.data[index as usize]
                        .relocations
                        .iter()
                        .map(|relocation| relocation.1)
                        .collect(),
                    Symbol::Import(_) => Vec::new(),
                };
                pending.extend(named.into_iter().map(|symbol| (symbol, false)));
            }
        }
        order
    }

    /// Every function, and all that any leads to.
    pub(super) fn all_symbols(&self) -> Vec<Symbol> {
        let mut symbols = self.reachable(self.lowered.start);
        for function in 0..self.functions.len() {
            if !symbols.contains(&Symbol::Function(function as u32)) {
                let more: Vec<_> = self
                    .reachable(function)
                    .into_iter()
                    .filter(|it| !symbols.contains(it))
                    .collect();
                symbols.extend(more);
            }
        }
        symbols
    }

    fn without_running(&self, command: &str) -> String {
        self.head(command) + &self.listing(&self.all_symbols())
    }

    fn called_directly(&self, runs: &[Expectation]) -> Option<String> {
        let entry = self.program.entry.index();
        let symbols = self.reachable(entry);
        if !symbols.iter().all(|symbol| harness::needs_no_state(*symbol))
            || self.passes_structs(&symbols)
        {
            return None;
        }
        let signature = &self.functions[entry].signature;
        let name = listing::name(&self.lowered, Symbol::Function(entry as u32));
        let mut text = self.head("run");
        text += &Harness::new(self, &symbols).imports(false);
        text += &self.listing(&symbols);
        for Expectation { args, trace } in runs {
            let (Ending::Returned(results), []) = (&trace.ending, &trace.observed[..]) else {
                return None;
            };
            let fits = |params: &[cranelift_codegen::ir::AbiParam], values: &[Scalar]| {
                let plain = params.iter().map(|param| {
                    (param.purpose == ArgumentPurpose::Normal).then_some(param.value_type)
                });
                plain.eq(values.iter().map(|value| Some(clif_type(value.ty))))
            };
            let is_scalar =
                self.program.types.as_scalar(self.program.entry_body().return_ty()).is_some();
            // A `run` line compares bits, and those of a NaN are open.
            if !is_scalar
                || results[0].is_nan()
                || !fits(&signature.params, args)
                || !fits(&signature.returns, results)
            {
                return None;
            }
            let _ = writeln!(text, "; run: %{name}({}) == {}", literals(args), literals(results));
        }
        Some(text)
    }

    fn in_harness(mut self, runs: &[Expectation]) -> String {
        let symbols = self.reachable(self.lowered.start);
        let missing: Vec<String> =
            symbols.iter().filter_map(|symbol| harness::missing(*symbol)).collect();
        if !missing.is_empty() {
            self.notes.push(format!(
                "It calls {} in mirdiff's runtime, which a file test cannot link to.",
                missing.join(", ")
            ));
            self.notes.push("So this only compiles it; `mirdiff check` runs it.".into());
            return self.without_running("compile");
        }
        if self.passes_structs(&symbols) {
            self.notes.push("A `sarg` needs `memcpy`, which the test runner does not link, so this only compiles.".into());
            return self.without_running("compile");
        }
        self.notes.push(
            "%run gives the number of values that the program observes or returns, and a digest"
                .into(),
        );
        self.notes.push("of them. The digest of one value is that value. Each last parameter points to the data.".into());
        let offsets = Harness::new(&self, &symbols).offsets;
        adapt::to_harness(
            &mut self.functions,
            &offsets,
            self.lowered.start,
            self.program.entry.index(),
        );
        let harness = Harness::new(&self, &symbols);
        let mut text =
            [self.head("run"), harness.imports(true), self.listing(&symbols), harness.driver()]
                .concat();
        for Expectation { args, trace } in runs {
            let (count, digest) = harness::digest(trace);
            let _ =
                writeln!(text, "; run: %run({}) == [{count}, {}]", literals(args), digest as i64);
        }
        text
    }

    fn passes_structs(&self, symbols: &[Symbol]) -> bool {
        let functions = (0..)
            .zip(&self.functions)
            .filter(|(index, _)| symbols.contains(&Symbol::Function(*index)));
        let mut params = functions.flat_map(|(_, function)| &function.signature.params);
        params.any(|param| matches!(param.purpose, ArgumentPurpose::StructArgument(_)))
    }

    fn head(&self, command: &str) -> String {
        let isa = &*self.lowered.isa;
        let mut settings = flags::shared(isa);
        // The runner refuses to run with it.
        settings.retain(|setting| command != "run" || !setting.starts_with("enable_pinned_reg"));
        let mut lines: Vec<String> = self.notes.iter().map(|note| format!("; {note}")).collect();
        lines.push(format!("test {command}"));
        lines.extend(settings.iter().map(|setting| format!("set {setting}")));
        let target = [format!("target {}", self.program.types.target())].into_iter();
        lines.push(
            target.chain(flags::of_target(isa)).collect::<Vec<_>>().join(" ").replace("=true", ""),
        );
        lines.join("\n") + "\n"
    }

    pub(super) fn listing(&self, symbols: &[Symbol]) -> String {
        let functions = symbols.iter().filter_map(|symbol| match *symbol {
            Symbol::Function(index) => Some(listing::function(self, index as usize)),
            Symbol::Data(_) | Symbol::Import(_) => None,
        });
        functions.collect()
    }
}

fn literals(values: &[Scalar]) -> String {
    let literal = |value: &Scalar| match clif_type(value.ty) {
        types::F32 => DataValue::F32(Ieee32::with_bits(value.bits as u32)),
        types::F64 => DataValue::F64(Ieee64::with_bits(value.bits as u64)),
        types::F16 => DataValue::F16(Ieee16::with_bits(value.bits as u16)),
        types::F128 => DataValue::F128(Ieee128::with_bits(value.bits)),
        ty => DataValue::from_integer(value.bits as i128, ty).expect("it is an integer type"),
    };
    values.iter().map(|value| literal(value).to_string()).collect::<Vec<_>>().join(", ")
}
