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
