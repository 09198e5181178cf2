//! One program as a list of Rust items.

use index_vec::IndexVec;
use mirdiff_mir::{Abi, Body, Callee, FnId, Native, Program, Settings, TerminatorKind, Ty};

use crate::globals::Globals;
use crate::names::Scope;
use crate::runtime::{Output, Runtime};
use crate::types::{RustTypes, qualifier};
use crate::{attributes, body, declarations, indent, list, result};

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
    pub(crate) fn write(program: &Program, settings: &Settings, runtime: &mut Runtime) -> Module {
        let mut scope = Scope::of_items();
        let context = Context::new(program, &mut scope);
        let mut items = vec![format!("use {}::{{self, mir::*}};\n", runtime.intrinsics())];
        items.extend(declarations::all(&context, runtime));
        items.extend(context.globals.items(&context, runtime));
        let has_cleanup = has_cleanup(program);
        // A closure between two tail calls would make the stack grow.
        let has_tail_calls =
            has_terminator(program, |it| matches!(it, TerminatorKind::TailCall { .. }));
        for (id, function) in program.functions.iter_enumerated() {
            let (mut name, mut abi) = (context.functions[id].clone(), function.abi);
            let mut attribute = attributes::inline(settings, &function.name);
            if abi == Abi::C && has_cleanup {
                let inner = scope.claim(&format!("{name}_body"));
                items.push(boundary(&context, &function.body, &name, &inner));
                (name, abi, attribute) = (inner, Abi::Rust, "#[inline(never)]\n");
            } else if abi == Abi::Rust
                && attributes::is_closure(settings, &function.name)
                && !has_tail_calls
            {
                let inner = scope.claim(&format!("{name}_body"));
                items.push(through_closure(&context, &function.body, [&name, &inner], attribute));
                // Inlined, the body would write to a copy of the closure's parameter and not to that.
                name = inner;
            }
            let head = format!("{attribute}{}", head(&context, &function.body, &name, abi));
            items.push(body::function(&context, runtime, &head, &function.body, abi));
        }
        let start = scope.claim("start");
        let (report, printers) = result::report(&context, runtime, &mut scope);
        items.push(start_function(&context, runtime.output, &start, &report));
        items.extend(printers);
        let text = items.join("\n");
        if text.contains("f16") || text.contains("f128") {
            runtime.enable_rare_floats();
        }
        Module { text, start }
    }
}

fn head(context: &Context, body: &Body, name: &str, abi: Abi) -> String {
    let params = list(context.types.params(body.params()));
    format!("{}fn {name}({params}){}", qualifier(abi), context.types.arrow(body.return_ty()))
}

fn forwarded_arguments(body: &Body) -> String {
    list((1..=body.arg_count).map(|i| format!("_{i}")))
}

pub(crate) fn has_terminator(
    program: &Program,
    is_wanted: impl Fn(&TerminatorKind) -> bool,
) -> bool {
    program.bodies().flat_map(|body| &body.blocks).any(|block| is_wanted(&block.terminator.kind))
}

fn has_cleanup(program: &Program) -> bool {
    let mut blocks = program.bodies().flat_map(|body| &body.blocks);
    !program.destructors.is_empty() || blocks.any(|block| block.is_cleanup)
}

/// An `extern "C"` function that only calls `inner`.
///
/// Rust leaves open whether a panic that will reach such a function runs any cleanup, and at
/// `-Copt-level=3` it may abort at once. A frame with no cleanup of its own stops the unwinder's
/// search, so that all of it runs.
fn boundary(context: &Context, body: &Body, name: &str, inner: &str) -> String {
    let head = head(context, body, name, Abi::C);
    format!("{head} {{\n    {inner}({})\n}}\n", forwarded_arguments(body))
}

/// A function that calls `inner` from a closure with this attribute. The call is generic, as rustc
/// passes the arguments as one tuple only through the traits of closures.
fn through_closure(
    context: &Context,
    body: &Body,
    [name, inner]: [&str; 2],
    attribute: &str,
) -> String {
    let (params, args) = (context.types.params(body.params()), forwarded_arguments(body));
    let types = list(body.params().iter().map(|ty| context.types.spell(*ty).to_owned()));
    let arrow = context.types.arrow(body.return_ty());
    let closure = format!("closure: impl FnOnce({types}){arrow}");
    let statements = format!(
        "#[inline(always)]\nfn call({}){arrow} {{ closure({args}) }}\ncall({}|{}| {inner}({args}), {args})",
        list([closure].into_iter().chain(params.iter().cloned())),
        attribute.replace('\n', " "),
        list(params),
    );
    format!(
        "#[inline(always)]\n{} {{\n{}}}\n",
        head(context, body, name, Abi::Rust),
        indent(&statements)
    )
}

fn start_function(context: &Context, output: Output, name: &str, report: &str) -> String {
    let entry = context.program.entry_body();
    let args = forwarded_arguments(entry);
    let statements = format!(
        "{}let _result = {}({args});\n{report}std::mem::forget(_result);",
        context.globals.initialization(),
        context.functions[context.program.entry]
    );
    let visibility = match output {
        Output::Text | Output::Printed => "",
        Output::Wire => "#[inline(never)]\npub ",
    };
    let params = list(context.types.params(entry.params()));
    format!("{visibility}fn {name}({params}) {{\n{}}}\n", indent(&statements))
}

impl<'a> Context<'a> {
    fn new(program: &'a Program, scope: &mut Scope) -> Context<'a> {
        let types = RustTypes::new(program, scope);
        let functions =
            program.functions.iter().map(|function| scope.claim(&function.name)).collect();
        let globals = Globals::new(program, scope);
        let mut context = Context { program, types, functions, globals, natives: Vec::new() };
        for body in program.bodies() {
            for block in &body.blocks {
                if let TerminatorKind::Call { callee: Callee::Native(native), args, .. } =
                    &block.terminator.kind
                {
                    let given: Vec<Ty> =
                        args.iter().map(|arg| program.operand_ty(body, arg)).collect();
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
