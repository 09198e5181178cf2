//! Bugs that are already known, and how to tell that a divergence is one of them.
//!
//! A match that is too wide hides new bugs, so a divergence is known only if the conditions show its
//! cause: for a failure to compile, its message; for wrong code, that taking away one known bug cures
//! it, or that the reduced program has nothing but what the issue names. Where they hold and show less
//! than that, the divergence is only probably known, and stays a finding.

mod condition;
mod cure;
mod location;
mod shape;
mod witness;

use std::fmt;
use std::sync::Arc;

use mirdiff_mir::{Case, Settings, Target};

use self::condition::{Condition, Holds, LARGEST_SHAPE};
pub(crate) use self::location::crate_file;
use self::witness::Standing;
use crate::{CraneliftInfo, Divergence, Engine, Kind, Oracle, ToolError};

#[derive(Debug, thiserror::Error)]
pub enum KnownIssueError {
    #[error("it has no `//@ known-issue: NAME` line")]
    Unnamed,
    #[error("in `//@ match: {line}`: {problem}")]
    Condition { line: String, problem: String },
    #[error("its `//@ match:` lines would hide other bugs: {0}")]
    TooWide(&'static str),
}

#[derive(Clone, Debug)]
pub struct KnownIssue {
    name: String,
    cause: String,
    about_rustc: bool,
    /// Cheapest first.
    conditions: Vec<Condition>,
    /// The case that it was read from, which shows the bug.
    witness: Arc<Case>,
    standing: Standing,
}

impl KnownIssue {
    /// From the `known-issue`, `cause` and `match` lines of a case.
    pub fn new(case: &Case) -> Result<KnownIssue, KnownIssueError> {
        let header = &case.header;
        let name = header.known_issue.clone().ok_or(KnownIssueError::Unnamed)?;
        let target = case.program.types.target();
        let parse = |line: &String| {
            Condition::parse(line, target)
                .map_err(|problem| KnownIssueError::Condition { line: line.clone(), problem })
        };
        let mut conditions = header.matches.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
        check_narrow(&conditions).map_err(KnownIssueError::TooWide)?;
        if !conditions.iter().any(|condition| matches!(condition, Condition::Target(_))) {
            conditions.push(Condition::Target(vec![target]));
        }
        conditions.sort_by_key(Condition::cost);
        let cause = header.cause.join(" ");
        Ok(KnownIssue {
            name,
            cause,
            about_rustc: header.needs_rustc,
            conditions,
            witness: Arc::new(case.clone()),
            standing: Standing::Unexamined,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    pub(crate) fn matches(
        &self,
        case: &Case,
        divergence: &Divergence,
        others: &[KnownIssue],
        oracle: &mut Oracle,
    ) -> Result<bool, ToolError> {
        let shows_cause = self.names_cause(divergence.kind()) || self.is_all_of(case);
        Ok(shows_cause && self.holds(case, divergence, others, oracle)? == Holds::Yes)
    }

    /// Whether its conditions hold, be they enough to show the cause or not.
    pub(crate) fn describes(
        &self,
        case: &Case,
        divergence: &Divergence,
        oracle: &mut Oracle,
    ) -> Result<bool, ToolError> {
        Ok(self.holds(case, divergence, &[], oracle)? == Holds::Yes)
    }

    /// Whether its conditions tell its cause from any other, whatever else a program has.
    fn names_cause(&self, kind: Kind) -> bool {
        let has_message = matches!(
            kind,
            Kind::CompilerPanic | Kind::VerifierError | Kind::CheckerError | Kind::CompileError
        );
        has_message
            || self.conditions.iter().any(|condition| {
                condition.is_specific_cure() || matches!(condition, Condition::Difference(..))
            })
    }

    /// Whether the program has nothing that could be another cause than what the issue names.
    fn is_all_of(&self, case: &Case) -> bool {
        case.program.statement_count() <= LARGEST_SHAPE
            && self.conditions.iter().any(|condition| match condition {
                Condition::Construct(names) => shape::has_only_constructs(case, names),
                Condition::Clif(words) => shape::has_only_opcodes(case, words),
                _ => false,
            })
    }

    /// Whether it describes wrong code, or a crash or hang of the compiler, by its looks alone.
    pub fn is_wide(&self) -> bool {
        self.conditions.iter().any(|condition| {
            matches!(condition, Condition::Kind(kinds) if kinds.iter().any(|kind| !self.names_cause(*kind)))
        })
    }

    fn holds(
        &self,
        case: &Case,
        divergence: &Divergence,
        others: &[KnownIssue],
        oracle: &mut Oracle,
    ) -> Result<Holds, ToolError> {
        if divergence.flaky
            || self.standing == Standing::Fixed
            || self.about_rustc != matches!(divergence.engine, Engine::Rustc(_))
        {
            return Ok(Holds::No);
        }
        let mut all = Holds::Yes;
        for condition in &self.conditions {
            all = all.min(oracle.uncounted(|it| condition.holds(case, divergence, others, it))?);
            if all == Holds::No {
                break;
            }
        }
        Ok(all)
    }

    /// Whether the issue's own case is expected to fail on this engine.
    pub(crate) fn can_show_on(&self, engine: Engine) -> bool {
        // That leaves out the JIT's linker, which has failures of its own.
        engine != Engine::CompileOnly(Target::HOST) && self.covers(engine)
    }

    /// False if the bug needs assertions that this Cranelift lacks, or a later version.
    pub(crate) fn can_be_in(&self, cranelift: &CraneliftInfo) -> bool {
        self.conditions.iter().all(|condition| condition.admits(cranelift))
    }

    /// Whether it can match a divergence of this engine.
    fn covers(&self, engine: Engine) -> bool {
        let only_compiles = matches!(engine, Engine::CompileOnly(_));
        self.about_rustc == matches!(engine, Engine::Rustc(_))
            && self.conditions.iter().all(|condition| match condition {
                Condition::Target(targets) => targets.contains(&engine.target()),
                Condition::Kind(kinds) if only_compiles => {
                    !kinds.iter().any(|kind| kind.is_wrong_code())
                }
                _ => true,
            })
    }

    fn is_cured_by(&self, settings: &Settings) -> bool {
        self.conditions
            .iter()
            .any(|condition| matches!(condition, Condition::CuredBy(cure) if cure == settings))
    }

    fn needs_reduction(&self) -> bool {
        self.conditions.iter().any(|condition| matches!(condition, Condition::MaxStatements(_)))
    }
}

/// The name, and the cause if there is one.
impl fmt::Display for KnownIssue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause() {
            "" => f.write_str(&self.name),
            cause => write!(f, "{}: {cause}", self.name),
        }
    }
}

fn check_narrow(conditions: &[Condition]) -> Result<(), &'static str> {
    let has = |wanted: fn(&Condition) -> bool| conditions.iter().any(wanted);
    let kinds = conditions.iter().find_map(|condition| match condition {
        Condition::Kind(kinds) => Some(kinds),
        _ => None,
    });
    let has_message = has(|it| matches!(it, Condition::Message(_)));
    let has_shape = has(|it| matches!(it, Condition::Clif(_) | Condition::Construct(_)))
        && has(|it| matches!(it, Condition::MaxStatements(_) | Condition::CuredBy(_)));
    let has_cause = has_shape || has(Condition::is_specific_cure);
    kinds.ok_or("add a `kind`")?.iter().try_for_each(|kind| match kind {
        Kind::OwnBug => Err("a bug in mirdiff cannot be a known issue"),
        Kind::CompilerPanic if has_message && has(|it| matches!(it, Condition::Location(_))) => {
            Ok(())
        }
        Kind::CompilerPanic => Err("a panic needs a `message` and a `location`"),
        Kind::VerifierError | Kind::CheckerError | Kind::CompileError => {
            has_message.then_some(()).ok_or("an error needs a `message`")
        }
        Kind::WrongValue
        | Kind::WrongEnding
        | Kind::Crash
        | Kind::Hang
        | Kind::CompilerCrash
        | Kind::CompilerHang => has_cause.then_some(()).ok_or(
            "add `cured-by` with a workaround, or `clif` or `construct` together with \
 `max-statements` or another `cured-by`",
        ),
    })
}

#[derive(Clone, Debug, Default)]
pub struct KnownIssues {
    issues: Vec<KnownIssue>,
}

impl FromIterator<KnownIssue> for KnownIssues {
    fn from_iter<I: IntoIterator<Item = KnownIssue>>(issues: I) -> KnownIssues {
        KnownIssues { issues: issues.into_iter().collect() }
    }
}

impl KnownIssues {
    pub fn iter(&self) -> impl Iterator<Item = &KnownIssue> {
        self.issues.iter()
    }

    /// Whether there is an issue of this name that has not been found fixed.
    pub fn is_open(&self, name: &str) -> bool {
        self.iter().any(|issue| issue.name == name && issue.standing != Standing::Fixed)
    }

    /// Among the issues that can be told in a program of any size. This is the question to ask
    /// before and during reduction. It needs no confirmed divergence, and costs string comparisons
    /// plus one judgement for each `cured-by` whose other conditions hold.
    pub fn matching(
        &self,
        case: &Case,
        divergence: &Divergence,
        oracle: &mut Oracle,
    ) -> Result<Option<&KnownIssue>, ToolError> {
        first_match(
            self.iter().filter(|it| !it.needs_reduction()),
            &self.issues,
            case,
            divergence,
            oracle,
        )
    }

    /// An issue that would be [`matching`](Self::matching), except that one of its cures could not
    /// be tried on this program. A smaller one may settle it.
    pub fn suspected(
        &self,
        case: &Case,
        divergence: &Divergence,
        oracle: &mut Oracle,
    ) -> Result<Option<&KnownIssue>, ToolError> {
        for issue in self.iter().filter(|it| !it.needs_reduction()) {
            if issue.holds(case, divergence, &self.issues, oracle)? == Holds::Untested {
                return Ok(Some(issue));
            }
        }
        Ok(None)
    }

    /// An issue whose conditions hold without showing that it is the cause.
    pub fn probable(
        &self,
        case: &Case,
        divergence: &Divergence,
        oracle: &mut Oracle,
    ) -> Result<Option<&KnownIssue>, ToolError> {
        for issue in self.iter().filter(|issue| issue.is_wide()) {
            if issue.describes(case, divergence, oracle)? {
                return Ok(Some(issue));
            }
        }
        Ok(None)
    }

    /// Among all issues, also those that show only in the shape of a small program.
    pub fn matching_reduced(
        &self,
        case: &Case,
        divergence: &Divergence,
        oracle: &mut Oracle,
    ) -> Result<Option<&KnownIssue>, ToolError> {
        first_match(self.iter(), &self.issues, case, divergence, oracle)
    }
}

fn first_match<'a>(
    issues: impl Iterator<Item = &'a KnownIssue>,
    others: &[KnownIssue],
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
) -> Result<Option<&'a KnownIssue>, ToolError> {
    for issue in issues {
        if issue.matches(case, divergence, others, oracle)? {
            return Ok(Some(issue));
        }
    }
    Ok(None)
}
