//! Printing a function under names that a file test can link, with the MIR that it came from.

use std::fmt::{self, Write};

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{
    Block, ExternalName, Function, GlobalValueData, Inst, UserFuncName, Value,
};
use cranelift_codegen::write::{FuncWriter, PlainWriter, decorate_function};
use mirdiff_mir::print;

use super::Test;
use crate::lower::Lowered;
use crate::repro::references::{instructions, references, symbol};
use crate::symbol::Symbol;

/// A function's number keeps its name apart from every other, whatever the program calls it.
pub(in crate::repro) fn name(lowered: &Lowered, symbol: Symbol) -> String {
    match symbol {
        Symbol::Function(index) => {
            let name = &lowered.functions[index as usize].name;
            let words =
                name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
            format!("fn{index}_{}", words.collect::<Vec<_>>().join("_"))
        }
        Symbol::Data(index) => format!("data{index}"),
        Symbol::Import(import) => import.name(),
    }
}

pub(super) fn function(test: &Test, index: usize) -> String {
    let original = &test.functions[index];
    let mut function = original.clone();
    let name = |symbol| name(&test.lowered, symbol);
    function.name = UserFuncName::testcase(name(Symbol::Function(index as u32)));
    let used = references(original);
    for callee in function.dfg.ext_funcs.values_mut() {
        match symbol(original, &callee.name) {
            Some(symbol) if used.contains(&symbol) => {
                callee.name = ExternalName::testcase(name(symbol))
            }
            // The runner wants even an unused declaration to name a function of the file.
            _ => callee.name = ExternalName::testcase(name(Symbol::Function(index as u32))),
        }
    }
    for value in function.global_values.values_mut() {
        if let GlobalValueData::Symbol { name: old, .. } = value {
            let symbol = symbol(original, old).filter(|symbol| used.contains(symbol));
            *old = ExternalName::testcase(name(symbol.unwrap_or(Symbol::Function(index as u32))));
        }
    }
    function.srclocs.clear();
    let mut text = String::from("\n");
    let _ = decorate_function(&mut Annotator(comments(test, index)), &mut text, &function);
    text
}

/// The MIR that starts at each instruction.
fn comments(test: &Test, index: usize) -> SecondaryMap<Inst, Option<String>> {
    let (function, lowered) = (&test.functions[index], &test.lowered.functions[index]);
    let mut comments = SecondaryMap::new();
    // Inlined code brings the positions of another function.
    let is_intact = function.dfg.num_blocks() == lowered.clif.dfg.num_blocks();
    let Some(origin) = lowered.origin.filter(|_| is_intact) else { return comments };
    let (program, body) = (test.program, &test.program.functions[origin].body);
    let mut last = None;
    for inst in instructions(function) {
        let position = lowered.positions.get(function.srcloc(inst).bits() as usize);
        if let Some(&(block, statement)) = position.filter(|_| position != last) {
            let block = &body.blocks[block];
            comments[inst] = Some(match block.statements.get(statement) {
                Some(statement) => print::statement(program, body, &statement.kind).to_string(),
                None => print::terminator(program, body, &block.terminator.kind).to_string(),
            });
            last = position;
        }
    }
    comments
}

struct Annotator(SecondaryMap<Inst, Option<String>>);

impl FuncWriter for Annotator {
    fn write_block_header(
        &mut self,
        w: &mut dyn Write,
        function: &Function,
        block: Block,
        indent: usize,
    ) -> fmt::Result {
        PlainWriter.write_block_header(w, function, block, indent)
    }

    fn write_instruction(
        &mut self,
        w: &mut dyn Write,
        function: &Function,
        aliases: &SecondaryMap<Value, Vec<Value>>,
        inst: Inst,
        indent: usize,
    ) -> fmt::Result {
        if let Some(comment) = &self.0[inst] {
            // With a second semicolon, no text of the program is taken for a directive.
            writeln!(w, "{:indent$};; mir| {}", "", comment.replace(char::is_control, " "))?;
        }
        PlainWriter.write_instruction(w, function, aliases, inst, indent)
    }
}
