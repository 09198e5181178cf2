//! Names are written bare when they read back as the same path, and otherwise in backticks.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};

use rustc_hash::FxHashSet;

use crate::{AdtKind, Intrinsic, Program, ScalarTy};

/// Words that mean something of their own where a name could stand.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "ContractChecks", "Drop", "NaN", "Ordering", "OverflowChecks", "UbChecks",
    "ZeroSized", "_", "as", "const", "copy", "deref_copy",
    "discriminant", "dyn", "extern", "f128", "f16", "false", "fn", "for", "impl", "move", "mut",
    "no_retag", "panic", "promoted", "pub", "raw", "true", "unsafe",
];

/// Deeper generic arguments are quoted, which keeps them within the reader's limit on nesting.
const MAX_BARE_DEPTH: usize = 4;

/// The name of a global or trait.
pub(super) fn item(name: &str) -> impl Display {
    quoted_unless(is_path(name), name)
}

pub(super) fn function(name: &str) -> impl Display {
    let stem = name.split("::").next().unwrap_or(name);
    let is_built_in =
        stem.starts_with("native_") || Intrinsic::all().any(|it| it.to_string() == stem);
    quoted_unless(is_path(name) && !is_built_in, name)
}

pub(super) fn adt(name: &str) -> impl Display {
    let is_built_in = name == "str"
        || name.starts_with(['i', 'u', 'f', 'b', 'c'])
            && ScalarTy::all().any(|it| it.to_string() == name);
    quoted_unless(is_path(name) && !is_built_in, name)
}

/// The name of a field, variant or method.
pub(super) fn member(name: &str) -> impl Display {
    quoted_unless(skip_word(name) == Some(""), name)
}

fn quoted_unless(bare: bool, name: &str) -> impl Display {
    fmt::from_fn(move |f| {
        if bare {
            return f.write_str(name);
        }
        f.write_char('`')?;
        for c in name.chars() {
            match c {
                '`' => f.write_str("\\x60")?,
                '\'' | '"' => f.write_char(c)?,
                _ => write!(f, "{}", c.escape_debug())?,
            }
        }
        f.write_char('`')
    })
}

fn is_path(name: &str) -> bool {
    skip_path(name, 0) == Some("")
}

/// Each `skip_` function returns what follows the construct, if the text starts with one.
fn skip_path(text: &str, depth: usize) -> Option<&str> {
    let mut rest = skip_word(text)?;
    loop {
        if let Some(arguments) = rest.strip_prefix("::<").or(rest.strip_prefix('<')) {
            rest = skip_arguments(arguments, depth + 1)?;
        }
        let Some(segment) = rest.strip_prefix("::") else { return Some(rest) };
        rest = skip_numbered(segment, "promoted[", ']')
            .or_else(|| skip_numbered(segment, "{closure#", '}'))
            .or_else(|| skip_numbered(segment, "{constant#", '}'))
            .or_else(|| skip_word(segment))?;
    }
}

fn skip_arguments(text: &str, depth: usize) -> Option<&str> {
    let mut rest = (depth <= MAX_BARE_DEPTH).then_some(text)?;
    loop {
        rest = skip_path(rest, depth)?;
        match rest.strip_prefix(", ") {
            Some(next) => rest = next,
            None => return rest.strip_prefix('>'),
        }
    }
}

fn skip_numbered<'a>(text: &'a str, open: &str, close: char) -> Option<&'a str> {
    let digits = text.strip_prefix(open)?;
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    rest.strip_prefix(close).filter(|_| rest.len() < digits.len())
}

fn skip_word(text: &str) -> Option<&str> {
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    let word = &text[..text.len() - rest.len()];
    let is_numbered = |prefix| {
        word.strip_prefix(prefix).is_some_and(|n: &str| n.starts_with(|c: char| c.is_ascii_digit()))
    };
    let is_word = word.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && !RESERVED.contains(&word)
        && !["_", "alloc"].into_iter().any(is_numbered)
        && !["inf_f", "NaN_f"].iter().any(|float| word.starts_with(float));
    is_word.then_some(rest)
}

/// The program, with a suffix on each name that an earlier one in its namespace already has.
pub(super) fn make_unique(original: &Program) -> Cow<'_, Program> {
    let mut program = Cow::Borrowed(original);
    for (i, name) in renames(original.functions.iter().map(|function| &function.name)) {
        program.to_mut().functions[i].name = name;
    }
    for (i, name) in renames(original.globals.iter().map(|global| &global.name)) {
        program.to_mut().globals[i].name = name;
    }
    for (i, name) in renames(original.traits.iter().map(|declared| &declared.name)) {
        program.to_mut().traits[i].name = name;
    }
    for (id, declared) in original.traits.iter_enumerated() {
        for (i, name) in renames(declared.methods.iter().map(|method| &method.name)) {
            program.to_mut().traits[id].methods[i].name = name;
        }
    }
    // The first is the built-in `Ordering`, which a declared type of that name does not clash with.
    for (i, name) in renames(original.types.adts().iter().skip(1).map(|adt| &adt.name)) {
        program.to_mut().types.adt_mut((i + 1).into()).name = name;
    }
    for (id, adt) in original.types.adts().iter_enumerated() {
        if adt.kind == AdtKind::Enum {
            for (i, name) in renames(adt.variants.iter().map(|variant| &variant.name)) {
                program.to_mut().types.adt_mut(id).variants[i].name = name;
            }
        }
        for (v, variant) in adt.variants.iter().enumerate() {
            let named = || variant.fields.iter().enumerate().filter(|(_, it)| it.name.is_some());
            for (i, name) in renames(named().filter_map(|(_, it)| it.name.as_ref())) {
                let field = named().nth(i).map_or(i, |(field, _)| field);
                program.to_mut().types.adt_mut(id).variants[v].fields[field].name = Some(name);
            }
        }
    }
    program
}

/// The positions of repeated names, each with a name that is free.
fn renames<'a>(names: impl Iterator<Item = &'a String>) -> Vec<(usize, String)> {
    // `f<T>` and `f::<T>` are one path to the reader.
    let key = |name: &str| name.replace("::<", "<");
    let mut taken = FxHashSet::default();
    let repeated: Vec<_> = names.enumerate().filter(|(_, name)| !taken.insert(key(name))).collect();
    let rename = |(i, name): (usize, &String)| {
        let mut fresh = format!("{name}_{i}");
        while !taken.insert(key(&fresh)) {
            fresh.push('_');
        }
        (i, fresh)
    };
    repeated.into_iter().map(rename).collect()
}
