//! Files as people save them.

use crate::{EVERY_CONSTRUCT, assert_refused, load, parse};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_case() {
    let clean = EVERY_CONSTRUCT;
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let variants = [
        ("a mark and CRLF", windows.clone().into_bytes()),
        ("CR", clean.replace('\n', "\r").into_bytes()),
        ("UTF-16LE", utf16(&windows, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&windows, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(clean, u16::to_le_bytes)),
        ("tabs", clean.replace("    ", "\t").into_bytes()),
        ("trailing spaces", clean.replace('\n', "  \n").into_bytes()),
        ("no final newline", clean.trim_end().into()),
        ("comments", format!("// naïve 日本語\n/* 🦀 */\n{clean}").into_bytes()),
    ];
    let expected = parse(clean).unwrap();
    for (name, bytes) in variants {
        assert_eq!(load("größe.mir", bytes).unwrap(), expected, "{name}");
    }
}

#[test]
fn other_encodings_are_named() {
    assert_refused(load("a.mir", b"// one\n// gr\xf6\xdfe\n"), &["not valid UTF-8", "a.mir:2:6"]);
    assert_refused(load("a.mir", b"\xff\xfe\0\0/\0\0\0"), &["UTF-32"]);
}

#[test]
fn a_missing_file_is_named() {
    let loaded = mirdiff_read::load("no/such.mir", &Default::default());
    assert_refused(loaded.map(|it| it.case), &["cannot read no/such.mir"]);
}
