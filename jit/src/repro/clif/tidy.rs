//! Printing a function with only the declarations that it uses, and everything numbered from zero.
//!
//! Cranelift's entities cannot be removed or renumbered in a `Function`, so this works on its text.

use cranelift_codegen::ir::Function;
use rustc_hash::FxHashMap;

const ENTITIES: [&str; 8] = ["v", "block", "ss", "gv", "sig", "fn", "const", "region"];

pub(super) fn function(function: &Function) -> String {
    let text = function.to_string();
    let mut lines: Vec<&str> =
        text.lines().map(|line| line.split(" ;").next().unwrap_or(line).trim_end()).collect();
    // Backwards, since a declaration is used only by later lines.
    let preamble = lines.iter().position(|line| line.starts_with("block")).unwrap_or(0);
    for index in (1..preamble).rev() {
        let Some((name, _)) = lines[index].trim_start().split_once(" = ") else { continue };
        let is_used = lines[index + 1..].iter().any(|line| words(line).any(|word| word == name));
        if kind(name).is_some() && !is_used {
            lines.remove(index);
        }
    }
    if lines.get(1) == Some(&"") {
        lines.remove(1);
    }
    renumber(&(lines.join("\n") + "\n"))
}

fn is_separator(c: char) -> bool {
    !(c.is_ascii_alphanumeric() || c == '_' || c == '%')
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_separator)
}

/// Of a word such as `block3`.
fn kind(word: &str) -> Option<&str> {
    let kind = word.trim_end_matches(|c: char| c.is_ascii_digit());
    (kind != word && ENTITIES.contains(&kind)).then_some(kind)
}

fn renumber(text: &str) -> String {
    let mut numbers: FxHashMap<&str, FxHashMap<&str, usize>> = FxHashMap::default();
    // Blocks go by where they stand, and not by the first branch to them.
    let headers =
        text.lines().filter(|line| line.starts_with("block")).flat_map(|line| words(line).next());
    for word in headers.chain(words(text)) {
        if let Some(of_kind) = kind(word).map(|kind| numbers.entry(kind).or_default()) {
            let next = of_kind.len();
            of_kind.entry(word).or_insert(next);
        }
    }
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        match kind(word) {
            Some(kind) => format!("{kind}{}{}", numbers[kind][word], &piece[word.len()..]),
            None => piece.to_owned(),
        }
    };
    text.split_inclusive(is_separator).map(rename).collect()
}
