//! `str` and `char`.

fn fnv(text: &str) -> u32 {
    text.bytes().fold(0x811c9dc5, |hash, byte| (hash ^ byte as u32).wrapping_mul(0x01000193))
}

fn keyword(word: &str) -> u8 {
    match word {
        "fn" => 1,
        "größe" => 2,
        _ if word.starts_with('_') => 3,
        _ => 0,
    }
}

fn rot13(c: char) -> char {
    match c {
        'a'..='m' | 'A'..='M' => (c as u8 + 13).into(),
        _ if c.is_ascii_alphabetic() => char::from(c as u8 - 13),
        _ => c,
    }
}

pub fn case() -> (u32, [u8; 4], [Option<char>; 5], [Option<usize>; 3], (usize, usize), bool) {
    const LINE: &str = "  größe: 3€ 🦀\t";
    let line = LINE.trim();
    let (name, rest) = line.split_at(line.find(':').unwrap());
    (
        fnv(rest),
        ["fn", name, "_x", ""].map(keyword),
        [
            line.chars().next_back(),
            line.chars().map(rot13).nth(1),
            char::from_u32(0xd800),
            char::from_digit(11, 16).map(|c| c.to_ascii_uppercase()),
            char::try_from(0x20acu32).ok(),
        ],
        [
            line.find("3€"),
            line.char_indices().find(|(_, c)| c.len_utf8() == 4).map(|it| it.0),
            line.get(3..).map(str::len),
        ],
        (line.len(), line.chars().count()),
        name < "h" && line.ends_with("🦀") && !line.contains(|c: char| c.is_ascii_uppercase()),
    )
}
