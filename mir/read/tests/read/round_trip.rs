//! What the printer writes, the reader reads back.

use mirdiff_mir::{AdtId, Case, Constant, Operand, Rvalue, StatementKind, TerminatorKind, print};

use crate::{EVERY_CONSTRUCT, parse};

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "a", "B", "é", "日", "_", "1", "::", "<", ">", "::<u8>", "<T, U>", "{closure#0}",
    "promoted[0]", "`", "\"", "'", "\\", " ", "\n", "\r", "\0", "//", "/*", "//@ x", "{}", "(",
    "r#", "b", "\u{301}", "copy", "move", "const", "fn", "impl", "at", "dyn", "bb", "alloc",
    "u8", "str", "Add", "Not", "Fn", "Ordering", "Option", "Drop", "Arguments", "new", "panic",
    "exit", "observe", "size_of", "std", "transmute", "inf", "NaN", "_f32", "true", "Indirect",
    "variant", "subtype", "fake", "main",
];

fn odd_text(random: &mut fastrand::Rng) -> String {
    (0..random.usize(0..4)).map(|_| PIECES[random.usize(..PIECES.len())]).collect()
}

fn rename_everything(case: &mut Case, mut name: impl FnMut() -> String) {
    let program = &mut case.program;
    program.functions.iter_mut().for_each(|function| function.name = name());
    program.globals.iter_mut().for_each(|global| global.name = name());
    for declared in &mut program.traits {
        declared.name = name();
        declared.methods.iter_mut().for_each(|method| method.name = name());
    }
    for id in 1..program.types.adts().len() {
        let adt = program.types.adt_mut(AdtId::new(id));
        adt.name = name();
        for variant in &mut adt.variants {
            variant.name = name();
            variant.fields.iter_mut().flat_map(|field| &mut field.name).for_each(|it| *it = name());
        }
    }
    for block in program.bodies_mut().flat_map(|body| &mut body.blocks) {
        if let TerminatorKind::Panic { message, .. } = &mut block.terminator.kind {
            message.template = name();
        }
        for statement in &mut block.statements {
            if let StatementKind::Assign(
                _,
                Rvalue::Use(Operand::Const(Constant::Str { text, .. })),
            ) = &mut statement.kind
            {
                *text = name();
            }
        }
    }
    (case.header.cause, case.header.expect) = (vec![name()], vec![name()]);
    case.header.known_issue = Some(name());
}

#[test]
fn every_construct_prints_as_it_was_written() {
    assert_eq!(print::case(&parse(EVERY_CONSTRUCT).unwrap()), EVERY_CONSTRUCT);
}

#[test]
fn any_name_and_any_text_survives() {
    let (original, mut random) = (parse(EVERY_CONSTRUCT).unwrap(), fastrand::Rng::with_seed(1));
    for _ in 0..200 {
        let mut case = original.clone();
        rename_everything(&mut case, || odd_text(&mut random));
        let text = print::case(&case);
        let read = parse(&text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(print::case(&read), text);
        assert!(read.program.bodies().eq(case.program.bodies()), "{text}");
    }
}

#[test]
fn damaged_text_is_refused_or_read_but_never_panics() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..600 {
        let mut text = EVERY_CONSTRUCT.to_owned();
        let start = text.floor_char_boundary(random.usize(..text.len()));
        let end = text.floor_char_boundary(start + random.usize(..6));
        text.replace_range(start..end, &odd_text(&mut random));
        match parse(&text) {
            Ok(case) => {
                let printed = print::case(&case);
                assert_eq!(print::case(&parse(&printed).unwrap()), printed);
            }
            Err(error) => refused += usize::from(error.to_string().contains("test.mir")),
        }
    }
    assert!(refused > 400, "only {refused} were refused with the file's name");
}
