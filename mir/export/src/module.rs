//! One program as a list of Rust items.

use index_vec::IndexVec;
use mirdiff_mir::{Callee, FnId, Native, Program, TerminatorKind, Ty};

use crate::globals::Globals;
use crate::names::Scope;
use crate::runtime::{Output, Runtime};
use crate::types::{RustTypes, qualifier};
use crate::{body, declarations, indent, list, result};

pub(crate) struct Module {
    pub(crate) text: String,
    /// The function that takes the entry's arguments, runs the program and reports its result.
    pub(crate) start: String,
}

/// What every part of one program's export looks up.
pub(crate) struct Context<'a> {
    pub(crate) program: &'a Program,
    pub(crate) types: RustTypes<'a>,
    pub(crate) functions: IndexVec<FnId, String>,
    pub(crate) globals: Globals,
    /// The name of each native function that is called, by the types of its arguments.
    pub(crate) natives: Vec<(Native, Vec<Ty>, String)>,
}

impl Module {
    pub(crate) fn write(program: &Program, runtime: &mut Runtime) -> Module {
        let mut scope = Scope::of_items();
        let context = Context::new(program, &mut scope);
        let mut items = vec!["use std::intrinsics::{self, mir::*};\n".to_owned()];
        items.extend(declarations::all(&context, runtime));
        items.extend(context.globals.items(&context, runtime));
        for (id, function) in program.functions.iter_enumerated() {
            let body = &function.body;
            let head = format!(
                "{}fn {}({}){}",
                qualifier(function.abi),
                context.functions[id],
                list(context.types.params(body.params())),
                context.types.arrow(body.return_ty())
            );
            items.push(body::function(&context, runtime, &head, function));
        }
        let start = scope.claim("start");
        let (report, printers) = result::report(&context, runtime, &mut scope);
        items.push(start_function(&context, runtime.output, &start, &report));
        items.extend(printers);
        Module { text: items.join("\n"), start }
    }
}

fn start_function(context: &Context, output: Output, name: &str, report: &str) -> String {
    let entry = context.program.entry_body();
    let args = list((1..=entry.arg_count).map(|i| format!("_{i}")));
    let statements = format!(
        "{}let _result = {}({args});\n{report}std::mem::forget(_result);",
        context.globals.initialization(),
        context.functions[context.program.entry]
    );
    let visibility = match output {
        Output::Text => "",
        Output::Wire => "#[inline(never)]\npub ",
    };
    let params = list(context.types.params(entry.params()));
    format!("{visibility}fn {name}({params}) {{\n{}}}\n", indent(&statements))
}

impl<'a> Context<'a> {
    fn new(program: &'a Program, scope: &mut Scope) -> Context<'a> {
        let types = RustTypes::new(program, scope);
        let functions = program.functions.iter().map(|it| scope.claim(&it.name)).collect();
        let globals = Globals::new(program, scope);
        let mut context = Context { program, types, functions, globals, natives: Vec::new() };
        for body in program.bodies() {
            for block in &body.blocks {
                if let TerminatorKind::Call { callee: Callee::Native(native), args, .. } =
                    &block.terminator.kind
                {
                    let given: Vec<Ty> =
                        args.iter().map(|it| program.operand_ty(body, it)).collect();
                    if context.native(*native, &given).is_none() {
                        context.natives.push((*native, given, scope.claim(&native.to_string())));
                    }
                }
            }
        }
        context
    }

    pub(crate) fn native(&self, native: Native, given: &[Ty]) -> Option<&str> {
        let found = self.natives.iter().find(|it| it.0 == native && it.1 == given);
        found.map(|(_, _, name)| name.as_str())
    }
}
