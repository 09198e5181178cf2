//! What a program is made of, in the words of the conditions `construct` and `clif`.

use std::collections::BTreeSet;

use mirdiff_mir::{Case, Census, Form};

/// What nearly every program has, and so says nothing about a cause.
const GLUE_FORMS: [Form; 6] =
    [Form::Use, Form::Goto, Form::Return, Form::Unreachable, Form::Move, Form::Field];
const GLUE_OPCODES: [&str; 8] =
    ["iconst", "f32const", "f64const", "iconcat", "jump", "return", "trap", "stack_addr"];

pub(super) fn constructs(case: &Case) -> BTreeSet<String> {
    let mut census = Census::default();
    census.add_program(&case.program);
    let present = census.by_name().into_iter().filter(|(_, types)| !types.is_empty());
    present.map(|(name, _)| name).collect()
}

pub(super) fn has_only_constructs(case: &Case, named: &BTreeSet<String>) -> bool {
    let is_glue = |name: &String| {
        name == "observe" || GLUE_FORMS.iter().any(|form| form.to_string() == *name)
    };
    constructs(case).difference(named).all(is_glue)
}

/// Empty if it cannot be lowered.
fn clif(case: &Case) -> String {
    let options = mirdiff_interp::Options { aliasing: false, ..Default::default() };
    let image = mirdiff_interp::image(&case.program, &options).ok();
    let text = image.and_then(|image| {
        mirdiff_jit::clif_text(&case.program, &image, &case.header.settings).ok()
    });
    text.unwrap_or_default()
}

fn code(clif: &str) -> impl Iterator<Item = &str> {
    clif.lines().map(|line| line.split_once(';').map_or(line, |(code, _)| code))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// Opcodes and types among them.
pub(super) fn clif_words(case: &Case) -> BTreeSet<String> {
    let clif = clif(case);
    code(&clif).flat_map(words).collect::<BTreeSet<_>>().into_iter().map(str::to_owned).collect()
}

/// Of the program's own functions, which come first.
pub(super) fn has_only_opcodes(case: &Case, named: &BTreeSet<String>) -> bool {
    let clif = clif(case);
    let functions = clif.split_inclusive("\n}\n").take(case.program.functions.len());
    let bodies = functions.flat_map(|it| code(it).skip_while(|line| !line.starts_with("block")));
    let instructions = bodies.filter(|line| line.starts_with(' ') && !line.contains(" -> "));
    let mut opcodes = instructions
        .filter_map(|line| words(line.split_once(" = ").map_or(line, |it| it.1)).next());
    opcodes.all(|opcode| named.contains(opcode) || GLUE_OPCODES.contains(&opcode))
}
