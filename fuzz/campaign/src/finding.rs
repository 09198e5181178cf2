//! The contents of `finding.json`, and the names of the files beside it.

use std::fmt;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use mirdiff_oracle::{CraneliftInfo, Divergence, Engine};
use mirdiff_reduce::Remedy;
use serde::{Deserialize, Serialize};

use crate::totals::{self, Counts};
use crate::triage::Features;

pub(crate) const RECORD: &str = "finding.json";
pub(crate) const PROGRAM: &str = "program.mir";
/// Not `*.mir`, so that `mirdiff check` on the folder sees each finding once.
pub(crate) const ORIGINAL: &str = "original.mir.txt";
/// For a panic in the generator, which leaves no program.
pub(crate) const BYTES: &str = "input.bin";

/// Ends the class of a divergence that is not new, so that no flood of those keeps a new one waiting.
const IN_BASELINE: &str = ", as in the baseline";

/// Starts the signature of a known issue that is not hidden.
const NAMED_CAUSE: &str = "known issue ";

/// Starts the class of a miscompilation, which shows now as a wrong value, now as a crash or a hang.
pub(crate) const WRONG_CODE: &str = "wrong-code";

/// Files of one finding, by name.
pub(crate) type Files = Vec<(String, Vec<u8>)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    /// The name of its folder.
    #[serde(skip_deserializing)]
    pub id: String,
    pub stage: Stage,
    /// Why it needs no attention. Its files stay all the same.
    pub closed: Option<Closed>,
    /// Whether the baseline shows it too, if there is one.
    pub in_baseline: Option<bool>,
    pub count: u64,
    /// `count` by the ledger that it is booked under.
    pub counts: Counts,
    /// What is known of the cause without reducing.
    pub class: String,
    /// Equal for findings with one cause. A wrong result has none until it is reduced.
    pub signature: Option<String>,
    /// How unlike the others of its class it was when found, which orders the queue.
    pub novelty: u64,
    /// Those of its program, if this run has met it.
    #[serde(skip)]
    pub features: Features,
    /// In seconds since 1970.
    pub found_at: u64,
    /// In seconds of running time.
    pub found_after: u64,
    #[serde(flatten)]
    pub example: Example,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Stage {
    Reduced,
    /// Confirmed in a fresh process, and waiting for reduction.
    Unreduced,
    /// Did not repeat in a fresh process.
    Flaky,
    /// A bug of our own stands in the way.
    Irreducible,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "as", rename_all = "lowercase")]
pub(crate) enum Closed {
    Known {
        issue: String,
    },
    /// The other finding has taken over its count.
    Duplicate {
        of: String,
    },
    Fixed {
        compiler: String,
    },
}

impl fmt::Display for Closed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Closed::Known { issue } => write!(f, "the known issue {issue}"),
            Closed::Duplicate { of } => write!(f, "a duplicate of {of}"),
            Closed::Fixed { compiler } => write!(f, "fixed in {compiler}"),
        }
    }
}

/// What `program.mir` does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Example {
    pub kind: String,
    pub engine: Engine,
    /// The divergence in one line.
    pub summary: String,
    /// The first lines of the two traces that differ, if both engines gave one.
    pub expected: Option<String>,
    pub actual: Option<String>,
    pub blame: Option<String>,
    pub evidence: Vec<String>,
    /// ISLE rules as `FILE:LINE`, or passes of rustc; the likeliest first.
    #[serde(default)]
    pub suspects: Vec<String>,
    /// The suspects with which programs mostly fail. None if the bug seems to lie outside the rules.
    #[serde(default)]
    pub implicated: Vec<String>,
    /// The mechanisms without which it agrees. Absent if they have not been tried.
    pub remedies: Option<Vec<Remedy>>,
    /// A known issue that describes it, without showing that it is the cause.
    pub probably_known: Option<String>,
    /// Statements and terminators; zero if the generator failed.
    pub statements: u64,
    /// What `mirdiff check` needs beside the file.
    pub arguments: Vec<String>,
    /// The command that generates the original, with this `version` only.
    pub origin: String,
    pub version: String,
    /// The one that shows it. Absent for rustc, and in a finding of mirdiff 0.1.
    pub cranelift: Option<CraneliftInfo>,
}

impl Example {
    pub(crate) fn new(
        divergence: &Divergence,
        statements: usize,
        origin: String,
        arguments: Vec<String>,
    ) -> Example {
        let difference = divergence.difference.as_ref();
        Example {
            kind: divergence.kind().to_string(),
            engine: divergence.engine,
            summary: divergence.to_string(),
            expected: difference.map(|it| it.expected.clone()),
            actual: difference.map(|it| it.actual.clone()),
            blame: None,
            evidence: Vec::new(),
            suspects: Vec::new(),
            implicated: Vec::new(),
            remedies: None,
            probably_known: None,
            statements: statements as u64,
            arguments,
            origin,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            cranelift: None,
        }
    }

    /// The shell command that reproduces it, given the folder that it is in.
    pub(crate) fn command(&self, folder: &Path) -> String {
        if self.statements == 0 {
            return self.origin.clone();
        }
        let arguments: String = self.arguments.iter().map(|word| quote(word) + " ").collect();
        format!("mirdiff check {arguments}{}", quote_path(&folder.join(PROGRAM)))
    }
}

impl Finding {
    /// Whether it is one that the user has to look at.
    pub(crate) fn is_new(&self) -> bool {
        self.closed.is_none() && self.in_baseline != Some(true)
    }

    pub(crate) fn set_in_baseline(&mut self, in_baseline: Option<bool>) {
        self.in_baseline = in_baseline;
        self.class.truncate(self.class.trim_end_matches(IN_BASELINE).len());
        if in_baseline == Some(true) {
            self.class += IN_BASELINE;
        }
    }

    pub(crate) fn name_cause(&mut self, issue: &str) {
        self.signature = Some(format!("{NAMED_CAUSE}{issue}"));
    }

    pub(crate) fn named_cause(&self) -> Option<&str> {
        self.signature.as_deref()?.strip_prefix(NAMED_CAUSE)
    }

    /// Its stage, or why it is closed, and whether the baseline has it.
    pub(crate) fn standing(&self) -> String {
        let standing = match (&self.closed, self.in_baseline) {
            (Some(closed), _) => return closed.to_string(),
            (None, None) => self.stage.to_string(),
            (None, Some(false)) => format!("new, {}", self.stage),
            (None, Some(true)) => format!("already in the baseline, {}", self.stage),
        };
        match (self.named_cause(), &self.example.probably_known) {
            (Some(issue), _) => format!("{standing}, the known issue {issue}"),
            (None, Some(issue)) => format!("{standing}, probably known as {issue}"),
            (None, None) => standing,
        }
    }

    pub(crate) fn book(&mut self, ledger: &str, amount: u64) {
        totals::count(&mut self.counts, ledger, amount);
        self.count += amount;
    }

    /// Takes over the counts of a finding with the same cause.
    pub(crate) fn absorb(&mut self, other: &Finding) {
        other.counts.iter().for_each(|(ledger, &amount)| self.book(ledger, amount));
        self.found_at = self.found_at.min(other.found_at);
        self.found_after = self.found_after.min(other.found_after);
    }

    /// Takes over the example of a finding with the same cause.
    pub(crate) fn adopt(&mut self, other: &Finding) {
        self.stage = other.stage;
        self.signature.clone_from(&other.signature);
        self.example.clone_from(&other.example);
        self.features.clone_from(&other.features);
    }

    pub(crate) fn is_better_example_than(&self, other: &Finding) -> bool {
        let rank = |it: &Finding| (it.stage != Stage::Reduced, it.example.statements);
        // Causes are only compared roughly, so an example stands only for its very signature.
        rank(self) < rank(other) && (other.signature.is_none() || self.signature == other.signature)
    }
}

/// One word of a shell command, which no program takes for an option.
fn quote_path(path: &Path) -> String {
    let path = path.to_string_lossy();
    quote(&if path.starts_with('-') { format!("./{path}") } else { path.into_owned() })
}

pub(crate) fn quote(word: &str) -> String {
    let quoted = shlex::Quoter::new().allow_nul(true).quote(word);
    quoted.expect("only a NUL is refused").into_owned()
}

pub(crate) fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs())
}
