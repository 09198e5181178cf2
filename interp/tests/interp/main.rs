mod corpus;
mod explain;
mod image;
mod limits;
mod machine;
mod open_layout;

use std::fmt::Write;

use mirdiff_interp::{Options, Run, run};
use mirdiff_mir::{Program, Target};

/// A `main` that returns `()`, after `items`. `locals` are the types of `_1` and so on, between
/// bars. Each line of `code` is a statement, or a call if it ends in `->`.
fn source(items: &str, locals: &str, code: &str) -> String {
    let mut text = format!("{items}\nfn main() -> () {{\nlet mut _0: ();\n");
    for (index, ty) in locals.split('|').enumerate() {
        writeln!(text, "let mut _{}: {ty};", index + 1).unwrap();
    }
    text.push_str("bb0: {\n");
    let mut block = 0;
    for line in code.lines().map(str::trim).filter(|line| !line.is_empty()) {
        if line.ends_with("->") {
            block += 1;
            writeln!(text, "{line} [return: bb{block}, unwind unreachable]; }} bb{block}: {{")
                .unwrap();
        } else {
            writeln!(text, "{line};").unwrap();
        }
    }
    text + "return;\n}\n}\n"
}

fn parse(text: &str) -> Program {
    let options = mirdiff_read::Options { target: Some(Target::X86_64), ..Default::default() };
    mirdiff_read::parse("test", text, &options).unwrap_or_else(|error| panic!("{error}")).program
}

fn program(items: &str, locals: &str, code: &str) -> Program {
    parse(&source(items, locals, code))
}

fn run_main(program: &Program) -> Run {
    run(program, &[], &Options::default())
}
