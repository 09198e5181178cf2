//! The `//@` lines.

mod lines;

use mirdiff_mir::{FORMAT_VERSION, Header, Program, Scalar, ScalarTy, Target};
use mirdiff_parse::ast::Path;
use mirdiff_parse::error::{Extent, Problem, Result, fail};
use mirdiff_parse::parser::Parser;
use strum::VariantArray;

pub(crate) use lines::Language;
use lines::Line;

const KEYS: [&str; 11] = [
    "format",
    "entry",
    "args",
    "target",
    "set",
    "engine",
    "aliasing",
    "expect",
    "known-issue",
    "cause",
    "match",
];
/// How many letters may be wrong, missing or extra in a key that is still recognised as meant.
const MAX_TYPOS: usize = 2;

#[derive(Default)]
pub(crate) struct Directives<'s> {
    /// Without its arguments, which can only be read once the entry's parameters are known.
    pub header: Header,
    pub entry: Option<Path<'s>>,
    /// Of a `.rs` file.
    pub edition: Option<&'s str>,
    /// Each with whether a mistake in it is an error.
    args: Vec<(Extent, bool)>,
    /// Comments that look like header lines, but cannot be followed.
    ignored: Vec<Problem>,
}

impl<'s> Directives<'s> {
    /// A mistake in a regular line is an error. Any other line may be prose, or meant for another
    /// tool, so there it is only a warning.
    pub(crate) fn read(text: &'s str, language: Language) -> Result<Directives<'s>> {
        let mut directives = Directives::default();
        let mut lines = lines::find(text, language);
        // A newer format may have keys of its own, so it is refused before they are.
        lines.sort_by_key(|line| line.key != "format");
        let is_single = |line: &Line| matches!(line.key, "format" | "entry" | "target" | "set");
        // Where two lines contradict each other, the irregular one is at fault.
        lines.sort_by_key(|line| is_single(line) && !line.is_regular);
        for line in lines.iter().filter(|line| line.is_marked || resembles_key(line)) {
            let is_own = language == Language::Mir || resembles_key(line);
            let is_strict = line.is_regular && is_own;
            match directives
                .follow(text, line, language, is_strict)
                .map_err(|error| error.or_at(line.at))
            {
                Err(problem) if is_strict => return Err(problem),
                Err(problem) => directives.ignored.push(problem),
                Ok(()) => {}
            }
        }
        Ok(directives)
    }

    fn follow(
        &mut self,
        text: &'s str,
        line: &Line,
        language: Language,
        is_strict: bool,
    ) -> Result<()> {
        let Some(value) = line.value else { fail!("expected `//@ KEY: VALUE`") };
        match line.key.to_lowercase().as_str() {
            "args" => self.args.push((value, is_strict)),
            "edition" if language == Language::Rust => {
                set_once("edition", &mut self.edition, value.of(text).trim())?
            }
            key => self.apply(text, key, value)?,
        }
        Ok(())
    }

    fn apply(&mut self, text: &'s str, key: &str, extent: Extent) -> Result<()> {
        let (header, value) = (&mut self.header, extent.of(text).trim());
        match (key, value) {
            ("format", _) => check_format(value)?,
            ("entry", _) => {
                let path = Parser::within(text, extent).whole(Parser::path)?;
                set_once(key, &mut self.entry, path)?
            }
            ("target", _) => set_once(key, &mut header.target, target(value)?)?,
            ("set", _) => {
                let Some((name, setting)) = value.split_once('=') else {
                    fail!("expected `//@ set: NAME=VALUE`")
                };
                let (name, setting) = (name.trim(), setting.trim());
                if name.chars().chain(setting.chars()).any(char::is_control) {
                    fail!("a setting cannot hold a control character");
                }
                if header.settings.contains_key(name) {
                    fail!("`{name}` is set twice");
                }
                header.settings.insert(name.into(), setting.into());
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
            _ => fail!("unknown header line `{key}`; the known ones are {}", KEYS.join(", ")),
        }
        Ok(())
    }

    /// The whole header for this program, and a warning for each line that is not part of it.
    pub(crate) fn finish(
        mut self,
        text: &str,
        program: &Program,
    ) -> Result<(Header, Vec<Problem>)> {
        let params = program.entry_body().params().iter();
        let params: Vec<ScalarTy> = params.filter_map(|ty| program.types.as_scalar(*ty)).collect();
        for (extent, is_strict) in self.args {
            match arguments(text, extent, &params) {
                Ok(args) => self.header.args.push(args),
                Err(problem) if is_strict => return Err(problem),
                Err(problem) => self.ignored.push(problem),
            }
        }
        Ok((self.header, self.ignored))
    }
}

/// Whether the line starts with a key, or has nearly one before its colon.
fn resembles_key(line: &Line) -> bool {
    let key = line.key.to_lowercase();
    let word = key.split([' ', '=']).next().unwrap_or("");
    let typos = |known: &str| MAX_TYPOS.min(known.len() / 3);
    KEYS.iter().any(|known| match line.value {
        Some(_) => word == *known || strsim::damerau_levenshtein(&key, known) <= typos(known),
        None => word == *known,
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
            mirdiff_parse::ast::join(Target::VARIANTS, ", ")
        )
    };
    Ok(target)
}

fn set_once<T>(key: &str, slot: &mut Option<T>, value: T) -> Result<()> {
    if slot.is_some() {
        fail!("`{key}` is given twice");
    }
    *slot = Some(value);
    Ok(())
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
