//! The title of a report, which says what is wrong, with which instructions and types, and where.

use mirdiff_mir::Case;
use mirdiff_oracle::{Divergence, Engine, Kind};

use crate::suspects::SUSPECT;
use crate::{Blame, Culprit};

/// A test with more kinds of instruction than this is not about any one of them.
const MOST_OPCODES: usize = 5;
const GLUE: [&str; 9] = [
    "iconst",
    "f32const",
    "f64const",
    "vconst",
    "return",
    "jump",
    "trap",
    "stack_addr",
    "func_addr",
];
const TYPES: [&str; 7] = ["i8", "i16", "i32", "i64", "i128", "f32", "f64"];

/// `clif` is the reduced file test, if there is one that fails. The result has nothing of the user's
/// text: opcodes, types and settings are all Cranelift's words.
pub(crate) fn title(
    case: &Case,
    divergence: &Divergence,
    blame: Option<&Blame>,
    clif: Option<&str>,
) -> String {
    let symptom = match divergence.kind() {
        Kind::WrongValue | Kind::WrongEnding => "wrong result",
        Kind::Crash => "compiled code crashes",
        Kind::Hang => "compiled code hangs",
        Kind::CompilerPanic => "panic",
        Kind::CompilerCrash => "compiler crash",
        Kind::CompilerHang => "compiler hang",
        Kind::VerifierError => "verifier error",
        Kind::CheckerError => "regalloc checker error",
        Kind::CompileError => "failure to compile",
        Kind::OwnBug => return "mirdiff: a bug of its own".into(),
    };
    if let Engine::Rustc(_) = divergence.engine {
        let evidence = blame.iter().flat_map(|blame| &blame.evidence);
        let pass =
            { evidence }.find_map(|line| Some(line.strip_prefix(SUSPECT)?.split_once(": ")?.0));
        let pass = pass.map_or(String::new(), |pass| format!(" with the {pass}"));
        return format!("{}: {symptom}{pass}", divergence.engine);
    }
    let subject = match blame.map(|blame| blame.culprit) {
        Some(Culprit::Inliner) => " after inlining".into(),
        _ => clif.and_then(instructions).unwrap_or_default(),
    };
    let level = match clif {
        Some(clif) => clif.lines().find_map(|line| line.strip_prefix("set opt_level=")),
        None => case.header.settings.get("opt_level").map(String::as_str),
    };
    let (target, level) = (divergence.engine.target(), level.unwrap_or("none"));
    format!("Cranelift: {symptom}{subject} ({target}, opt_level={level})")
}

fn instructions(clif: &str) -> Option<String> {
    let code = clif
        .lines()
        .skip_while(|line| !line.starts_with("block"))
        .filter(|line| !line.trim_start().starts_with(';'));
    let mut opcodes = Vec::new();
    for line in code.clone().filter(|line| line.starts_with(' ')) {
        let instruction =
            line.split_once(" = ").map_or(line.trim_start(), |(_, instruction)| instruction);
        let opcode = instruction.split(['.', ' ']).next().unwrap_or_default();
        if !GLUE.contains(&opcode) && !opcodes.contains(&opcode) {
            opcodes.push(opcode);
        }
    }
    let words = || code.clone().flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric()));
    let types: Vec<_> = TYPES.into_iter().filter(|ty| words().any(|word| word == *ty)).collect();
    let types = if types.is_empty() { String::new() } else { format!(" on {}", types.join(", ")) };
    (1..=MOST_OPCODES)
        .contains(&opcodes.len())
        .then(|| format!(" with `{}`{types}", opcodes.join("`, `")))
}
