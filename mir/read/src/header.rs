//! The `//@` lines.

use mirdiff_mir::{FORMAT_VERSION, Header, Scalar, ScalarTy, Target};
use strum::VariantArray;

use crate::ast::Path;
use crate::error::{Extent, Result, fail};
use crate::parser::Parser;

const KEYS: &str =
    "format, entry, args, target, set, engine, aliasing, expect, known-issue, cause and match";

#[derive(Default)]
pub(crate) struct Directives<'s> {
    /// Without its arguments, which can only be read once the entry's parameters are known.
    pub header: Header,
    pub entry: Option<Path<'s>>,
    args: Vec<Extent>,
}

/// One `//@ key: value`.
struct Line<'s> {
    key: &'s str,
    value: Option<Extent>,
    at: Extent,
}

impl<'s> Directives<'s> {
    pub(crate) fn read(text: &'s str) -> Result<Directives<'s>> {
        let mut directives = Directives::default();
        // A newer format may have keys of its own, so it is refused before they are.
        let is_format = |line: &Line| line.key == "format";
        let format_first =
            lines(text).filter(is_format).chain(lines(text).filter(|l| !is_format(l)));
        for line in format_first {
            let Some(value) = line.value else { fail!(line.at, "expected `//@ KEY: VALUE`") };
            directives.apply(text, line.key, value).map_err(|problem| problem.or_at(line.at))?;
        }
        Ok(directives)
    }

    fn apply(&mut self, text: &'s str, key: &str, extent: Extent) -> Result<()> {
        let (header, value) = (&mut self.header, extent.of(text).trim());
        match (key, value) {
            ("format", _) => check_format(value)?,
            ("entry", _) => {
                let path = Parser::within(text, extent).whole(Parser::path)?;
                set_once(key, &mut self.entry, path)?
            }
            ("args", _) => self.args.push(extent),
            ("target", _) => set_once(key, &mut header.target, target(value)?)?,
            ("set", _) => {
                let Some((name, setting)) = value.split_once('=') else {
                    fail!("expected `//@ set: NAME=VALUE`")
                };
                let (name, setting) = (name.trim(), setting.trim());
                if name.chars().chain(setting.chars()).any(char::is_control) {
                    fail!("a setting cannot hold a control character");
                }
                if header.settings.insert(name.into(), setting.into()).is_some() {
                    fail!("`{name}` is set twice");
                }
            }
            ("engine", "rustc") => header.needs_rustc = true,
            ("engine", _) => fail!("the only engine that a file can ask for is `rustc`"),
            ("aliasing", "on" | "off") => header.ignore_aliasing = value == "off",
            ("aliasing", _) => fail!("`aliasing` is `on` or `off`"),
            // A panic's message may end in a space.
            ("expect", _) if value.starts_with("panicked:") => {
                header.expect.push(extent.of(text).trim_start().into())
            }
            ("expect", _) => header.expect.push(value.into()),
            ("known-issue", _) => set_once(key, &mut header.known_issue, value.into())?,
            ("cause", _) => header.cause.push(value.into()),
            ("match", _) => header.matches.push(value.into()),
            _ => fail!("unknown header line `{key}`; the known ones are {KEYS}"),
        }
        Ok(())
    }

    /// The whole header, for an entry with these parameters.
    pub(crate) fn finish(self, text: &str, params: &[ScalarTy]) -> Result<Header> {
        let args = self.args.iter().map(|extent| arguments(text, *extent, params));
        Ok(Header { args: args.collect::<Result<_>>()?, ..self.header })
    }
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let extent = |part: &str| {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        Extent::from(start..start + part.len())
    };
    text.lines().filter_map(move |line| {
        let directive = line.trim_start().strip_prefix("//@")?;
        let (key, value) = directive.split_once(':').unzip();
        let key = key.unwrap_or(directive).trim();
        Some(Line { key, value: value.map(extent), at: extent(directive.trim()) })
    })
}

fn check_format(value: &str) -> Result<()> {
    match value.parse::<u64>() {
        Ok(0) | Err(_) => fail!("`{value}` is not a format version"),
        Ok(version) if version > FORMAT_VERSION.into() => fail!(
            "this file has format {version}, which is newer than format {FORMAT_VERSION}, the \
             newest that this release of mirdiff reads"
        ),
        Ok(_) => Ok(()),
    }
}

fn target(name: &str) -> Result<Target> {
    let Ok(target) = name.parse() else {
        fail!(
            "unknown target `{name}`; the targets are {}",
            crate::ast::join(Target::VARIANTS, ", ")
        )
    };
    Ok(target)
}

fn set_once<T>(key: &str, slot: &mut Option<T>, value: T) -> Result<()> {
    match slot.replace(value) {
        Some(_) => fail!("`{key}` is given twice"),
        None => Ok(()),
    }
}

fn arguments(text: &str, extent: Extent, params: &[ScalarTy]) -> Result<Vec<Scalar>> {
    let mut expected = params.iter().copied();
    let args = Parser::within(text, extent).list("", |parser| match expected.next() {
        Some(ty) => parser.scalar(Some(ty)),
        None => fail!(extent, "too many arguments: the entry takes {}", params.len()),
    })?;
    if args.len() < params.len() {
        fail!(extent, "too few arguments: the entry takes {}", params.len());
    }
    Ok(args)
}
