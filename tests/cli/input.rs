//! Files that are malformed, or saved in an unusual way.

use crate::support::{Sandbox, WIDEN_AND_MULTIPLY};

const READERS: [&str; 4] = ["run a.mir", "check a.mir", "emit mir a.mir", "reduce a.mir"];

#[test]
fn a_mistake_gets_file_line_column_and_excerpt() {
    let mistakes = [
        ("const 5_i64", "const 5_u8", "a.mir:11:"),
        ("Mul(", "Pow(", "a.mir:11:"),
        ("return: bb1", "return: bb9", "a.mir:8:"),
        ("(IntToInt)", "(FloatToInt)", "a.mir:7:"),
        ("let _2: i64;", "let _2: i65;", "a.mir:4:"),
    ];
    for (right, wrong, place) in mistakes {
        let sandbox = Sandbox::with(&[], &WIDEN_AND_MULTIPLY.replace(right, wrong));
        for words in READERS {
            sandbox.expect(2, words).complains(place).complains(wrong);
        }
    }
}

#[test]
fn junk_is_refused_without_a_panic() {
    let nested = format!("fn main() -> {}", "(".repeat(100_000));
    let junk: [&[u8]; 4] = [b"", b"\x7fELF\x02\x01\0\0\xff\xfe", b"\xff\xfe\0", nested.as_bytes()];
    let sandbox = Sandbox::new();
    for bytes in junk {
        sandbox.write("a.mir", bytes);
        for words in READERS {
            sandbox.expect(2, words).complains("a.mir");
        }
    }
}

#[test]
fn a_newer_format_is_refused_by_its_number() {
    Sandbox::with(&["format: 9999"], WIDEN_AND_MULTIPLY).expect(2, "run a.mir").complains("9999");
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let text = format!("// größer ✓\n{WIDEN_AND_MULTIPLY}");
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 5] = [
        text.trim_end().into(),
        text.replace("    ", "\t").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ];
    let sandbox = Sandbox::new();
    for bytes in variants {
        sandbox.write("größe.mir", bytes);
        assert_eq!(sandbox.expect(0, "run größe.mir").stdout, "-3_i64\nreturned -15_i64\n");
    }
}

#[test]
fn a_header_counts_wherever_it_stands_and_however_it_is_marked() {
    let program = "fn main() -> u8 { bb0: { _0 = const 9_u8; return; } }";
    for form in [
        "PROGRAM //@ LINE",
        "PROGRAM\n\n//@ LINE",
        "// @ LINE\nPROGRAM",
        "// @LINE\nPROGRAM",
        "///@ LINE\nPROGRAM",
        "/* @ LINE */ PROGRAM",
        "/*\n * @LINE\n */\nPROGRAM",
    ] {
        for (code, line) in [(0, "expect: returned 9_u8"), (1, "Expect: returned 8_u8")] {
            let text = form.replace("PROGRAM", program).replace("LINE", line);
            Sandbox::with(&[], &text).expect(code, "check a.mir");
        }
    }
}

#[test]
fn a_header_that_cannot_be_followed_is_named_and_prose_is_left_alone() {
    for line in ["// @ expcet: returned 8_u8", "// @expect returned 8_u8", "// @ args: none"] {
        let sandbox = Sandbox::with(&[], &format!("{line}\n{WIDEN_AND_MULTIPLY}"));
        sandbox.expect(0, "check a.mir").complains("a.mir:1: this header line is ignored");
    }
    let prose = "// @alice: have a look\n// @ 3 GHz\n// mail me @ expect: nothing
        fn main() { let _1: &str; bb0: { _1 = const \"//@ expect: no\"; return; } }";
    assert_eq!(Sandbox::with(&[], prose).expect(0, "check a.mir").stderr, "");
}

#[test]
fn an_entry_that_takes_or_returns_pointers_asks_for_a_wrapper() {
    for (function, instruction) in [
        ("fn first(_1: &[u8; 2]) -> u8 { bb0: { _0 = copy (*_1)[0 of 2]; return; } }", "load.i8"),
        (
            "fn first(_1: usize) -> *const u8 { bb0: { _0 = copy _1 as *const u8 (Transmute); return; } }",
            "first",
        ),
    ] {
        let sandbox = Sandbox::with(&[], function);
        sandbox.expect(2, "run a.mir").complains("add a wrapper function");
        let loaded = mirdiff_read::load_to_print(sandbox.path("a.mir"), &Default::default());
        sandbox.write("b.mir", mirdiff_mir::print::case(&loaded.unwrap().case));
        sandbox.expect(0, "emit clif b.mir").says(instruction);
        sandbox.expect(0, "run b.mir").says("panicked: write a wrapper function");
    }
}
