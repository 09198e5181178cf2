//! What a comparison concludes.

use std::fmt;

use mirdiff_interp::Stop;
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

use crate::Engine;

#[derive(Clone, Debug)]
pub enum Verdict {
    Agree,
    Diverge(Box<Divergence>),
    /// The interpreter accepted no run; this is why it stopped the first.
    NoVerdict(Stop),
    /// The engine has no way to express the program, for the reason given.
    Unsupported(String),
}

impl Verdict {
    pub fn divergence(self) -> Option<Divergence> {
        match self {
            Verdict::Diverge(divergence) => Some(*divergence),
            Verdict::Agree | Verdict::NoVerdict(_) | Verdict::Unsupported(_) => None,
        }
    }
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Display,
    EnumString,
    VariantArray,
    Serialize,
    Deserialize,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    /// An observed or returned value differs.
    WrongValue,
    /// The run ended in another way, or earlier or later.
    WrongEnding,
    /// A signal killed the compiled code.
    Crash,
    Hang,
    CompilerPanic,
    /// A signal killed the compiler.
    CompilerCrash,
    CompilerHang,
    VerifierError,
    /// The register allocator's checker rejected an allocation.
    CheckerError,
    /// The compiler refused a valid program.
    CompileError,
    /// mirdiff's own interpreter or lowering failed.
    OwnBug,
}

impl Kind {
    /// Whether the program compiled, and then misbehaved.
    pub fn is_wrong_code(self) -> bool {
        matches!(self, Kind::WrongValue | Kind::WrongEnding | Kind::Crash | Kind::Hang)
    }
}

/// How an engine failed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    pub kind: Kind,
    /// The compiler's message or the signal's name; empty where the kind says it all.
    pub message: String,
    /// Of a panic: `cranelift-codegen/src/inline.rs:120`, with no trace of the building machine.
    pub location: Option<String>,
}

impl Failure {
    pub(crate) fn new(kind: Kind, message: impl Into<String>) -> Failure {
        Failure { kind, message: message.into(), location: None }
    }

    /// The file of the location, as `cranelift-jit/src/lib.rs` in any version or checkout.
    pub fn file(&self) -> Option<String> {
        self.location.as_deref().map(crate::known::crate_file)
    }

    /// The message's first line with `N` for each number that varies from program to program
    /// (`v12`, `block3`, `0x40`), so that two hits of one bug compare equal. Types such as `i128`
    /// stay.
    pub fn normalized_message(&self) -> String {
        normalize(self.message.lines().next().unwrap_or_default())
    }
}

/// The message's first line, and the location.
impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.message.lines().next() {
            Some(line) => f.write_str(line)?,
            None => write!(f, "{}", self.kind)?,
        }
        self.location.iter().try_for_each(|location| write!(f, " ({location})"))
    }
}

pub(crate) fn normalize(line: &str) -> String {
    let mut normal = String::new();
    for piece in line.trim().split_inclusive(|c: char| !c.is_ascii_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
        match word.find(|c: char| c.is_ascii_digit()) {
            Some(digits) if !names_a_type(word) => {
                normal.extend([&word[..digits], "N", &piece[word.len()..]]);
            }
            _ => normal.push_str(piece),
        }
    }
    normal.replace("-N", "N")
}

fn names_a_type(word: &str) -> bool {
    word.strip_prefix(['i', 'u', 'f', 'I', 'F'])
        .is_some_and(|bits| ["8", "16", "32", "64", "128"].contains(&bits))
}

/// The first line at which two traces differ, as `mirdiff run` prints them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Difference {
    /// How many observations agree before it.
    pub observation: usize,
    pub expected: String,
    pub actual: String,
    /// The source line of the expected observation, if the program came from text.
    pub line: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Divergence {
    pub engine: Engine,
    pub failure: Failure,
    /// An index into [`Case::runs`](mirdiff_mir::Case::runs), if the program got as far as running.
    pub run: Option<usize>,
    /// For a wrong value or ending.
    pub difference: Option<Difference>,
    /// Set by [`Oracle::confirm`](crate::Oracle::confirm) if it did not happen again.
    pub flaky: bool,
}

impl Divergence {
    pub fn kind(&self) -> Kind {
        self.failure.kind
    }

    /// Whether both are wrong code, which shows in many ways, or the same failure to compile.
    pub(crate) fn is_like(&self, other: &Divergence) -> bool {
        let (ours, theirs) = (&self.failure, &other.failure);
        ours.kind.is_wrong_code() && theirs.kind.is_wrong_code()
            || (ours.kind, &ours.location) == (theirs.kind, &theirs.location)
    }
}

/// One line.
impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            Kind::OwnBug => f.write_str("a bug in mirdiff itself")?,
            kind => write!(f, "{} on {}", kind.to_string().replace('-', " "), self.engine)?,
        }
        if let Some(Difference { expected, actual, line, .. }) = &self.difference {
            write!(f, ": expected `{expected}`, got `{actual}`")?;
            if let Some(line) = line {
                write!(f, " at line {line}")?;
            }
        }
        if !self.failure.message.is_empty() {
            write!(f, ": {}", self.failure)?;
        }
        f.write_str(if self.flaky { " (flaky)" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::normalize;

    #[test]
    fn normalizing_drops_numbering_and_keeps_types() {
        assert_eq!(
            normalize("inst12: v7 = iadd.i128 v3, -40 ; block0 at 0xbeef"),
            "instN: vN = iadd.i128 vN, N ; blockN at N"
        );
        assert_ne!(normalize("no rule for i8"), normalize("no rule for i16"));
    }
}
