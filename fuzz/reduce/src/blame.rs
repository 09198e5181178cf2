//! Saying which part is at fault, from the votes of everything else that can run the program.

use std::fmt;

use mirdiff_interp::Options;
use mirdiff_jit::repro::{Question, Reply, Stage};
use mirdiff_mir::{Case, Scalar, Target, Trace, print, validate};
use mirdiff_oracle::{Divergence, Engine, Kind, Oracle, RustcLevel, ToolError, Verdict};

use crate::reduce::as_printed;

/// Past this many settings the case is not reduced, and trying each would say little.
const MAX_SETTINGS_TRIED: usize = 12;
/// Of the code that calls Cranelift, in the repository and as published.
const OWN_FOLDERS: [&str; 4] = ["jit/", "mir/", "mirdiff-jit/", "mirdiff-mir/"];
const LINKERS: [&str; 3] = ["cranelift-jit", "cranelift-module", "cranelift-object"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Culprit {
    Interpreter,
    Lowering,
    LoweringOrInterpreter,
    Mirdiff,
    Inliner,
    MidEnd,
    BackEnd,
    BackEndOrEmulator,
    Rustc,
    RustcOrExport,
    Undetermined,
}

impl fmt::Display for Culprit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Culprit::Interpreter => "mirdiff's interpreter",
            Culprit::Lowering => "mirdiff's lowering, or cranelift-frontend within it",
            Culprit::LoweringOrInterpreter => "mirdiff's lowering or interpreter",
            Culprit::Mirdiff => "mirdiff",
            Culprit::Inliner => "Cranelift's inliner",
            Culprit::MidEnd => "Cranelift's mid-end",
            Culprit::BackEnd => "Cranelift's back end",
            Culprit::BackEndOrEmulator => "Cranelift's back end or the emulator",
            Culprit::Rustc => "rustc",
            Culprit::RustcOrExport => "rustc or mirdiff's export",
            Culprit::Undetermined => "undetermined",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Blame {
    pub culprit: Culprit,
    /// What was tried and what came of it, a line each.
    pub evidence: Vec<String>,
}

/// What another engine, or another stage of the same one, makes of the failing run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Vote {
    Expected,
    /// It fails just as the engine under test does.
    Actual,
    Neither,
    Abstains,
}

/// Line numbers in the evidence are those of the printed case.
pub fn blame(
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
) -> Result<Blame, ToolError> {
    let mut case = as_printed(case);
    // Spans stay, so line numbers are still those of the whole case.
    if let Some(args) = divergence.run.and_then(|run| case.header.args.get(run)) {
        case.header.args = vec![args.clone()];
    }
    let mut inquiry = Inquiry { case, divergence, oracle, evidence: Vec::new() };
    let culprit = inquiry.culprit()?;
    Ok(Blame { culprit, evidence: inquiry.evidence })
}

struct Inquiry<'a> {
    /// With only the run that fails.
    case: Case,
    divergence: &'a Divergence,
    oracle: &'a mut Oracle,
    evidence: Vec<String>,
}

impl Inquiry<'_> {
    fn culprit(&mut self) -> Result<Culprit, ToolError> {
        let (kind, engine) = (self.divergence.kind(), self.divergence.engine);
        let file = self.divergence.failure.file().unwrap_or_default();
        if kind == Kind::OwnBug || OWN_FOLDERS.iter().any(|folder| file.starts_with(folder)) {
            self.evidence.push(self.divergence.to_string());
            return Ok(Culprit::Mirdiff);
        }
        self.describe_failure();
        if self.divergence.flaky {
            self.evidence.push("it did not happen again in a fresh process".into());
            return Ok(Culprit::Undetermined);
        }
        if let Engine::Rustc(level) = engine {
            return Ok(self.in_rustc(level));
        }
        self.try_settings()?;
        if kind.is_wrong_code() { self.in_compiled_code() } else { self.in_compiling() }
    }

    fn args(&self) -> &[Scalar] {
        &self.case.runs()[0]
    }

    fn interpret(&self, case: &Case) -> mirdiff_interp::Run {
        let options = Options { aliasing: false, ..Options::default() };
        mirdiff_interp::run(&case.program, self.args(), &options)
    }

    fn describe_failure(&mut self) {
        let Some(difference) = &self.divergence.difference else {
            return self.evidence.push(self.divergence.to_string());
        };
        let values = format!("expected `{}`, got `{}`", difference.expected, difference.actual);
        let location = self.interpret(&self.case).observed_at.get(difference.observation).copied();
        self.evidence.push(match location {
            Some(at) => {
                let program = &self.case.program;
                let body = &program.functions[at.function].body;
                let call = &body.blocks[at.block].terminator;
                let text = print::terminator(program, body, &call.kind);
                let (number, line) = (difference.observation + 1, call.span.line);
                format!("observation {number} is the first to differ: {values}, at line {line}: `{text}`")
            }
            None => format!("the first difference is in how the run ends: {values}"),
        });
    }

    fn try_settings(&mut self) -> Result<(), ToolError> {
        let settings = &self.case.header.settings;
        if settings.len() > MAX_SETTINGS_TRIED {
            self.evidence.push("reduce it to learn which settings matter".into());
            return Ok(());
        }
        let mut needed = Vec::new();
        for (name, value) in settings {
            let mut without = self.case.clone();
            without.header.settings.remove(name);
            if matches!(self.oracle.judge(&without, self.divergence.engine)?, Verdict::Agree) {
                needed.push(format!("`{name}={value}`"));
            }
        }
        self.evidence.push(match (&needed[..], settings.is_empty()) {
            (_, true) => "it fails with every setting at its default".into(),
            ([], false) => "no single setting makes it go away".into(),
            _ => format!("settings that matter: {}", needed.join(", ")),
        });
        Ok(())
    }

    /// The stages that come before the back end, with the part that produces each.
    fn stages(&self) -> Vec<(Stage, Culprit)> {
        let inlines =
            mirdiff_jit::setting_value(&self.case.header.settings, "inline") != Some("off");
        let inlined = inlines.then_some((Stage::Inlined, Culprit::Inliner));
        inlined.into_iter().chain([(Stage::Optimized, Culprit::MidEnd)]).collect()
    }

    fn in_compiling(&mut self) -> Result<Culprit, ToolError> {
        for (stage, culprit) in
            [(Stage::Lowered, Culprit::Lowering)].into_iter().chain(self.stages())
        {
            let (result, culprit) =
                match self.oracle.ask(&self.case, &Question::Verification(stage))? {
                    Ok(Reply::Unable(reason)) => (reason, Some(Culprit::Undetermined)),
                    Ok(_) => ("it passes the verifier".into(), None),
                    Err(failure) => (
                        format!("{}: {}", failure.kind, first_line(&failure.message)),
                        Some(culprit),
                    ),
                };
            self.evidence.push(format!("the CLIF {stage}: {result}"));
            if let Some(culprit) = culprit {
                return Ok(culprit);
            }
        }
        if self.divergence.failure.message.starts_with(mirdiff_jit::LOST_ATOMIC) {
            return Ok(Culprit::MidEnd);
        }
        let file = self.divergence.failure.file().unwrap_or_default();
        if LINKERS.iter().any(|linker| file.starts_with(linker)) {
            self.evidence.push("it fails in linking, on what any stage may have produced".into());
            return Ok(Culprit::Undetermined);
        }
        Ok(Culprit::BackEnd)
    }

    fn in_compiled_code(&mut self) -> Result<Culprit, ToolError> {
        let rustc = self.ask_engine(Engine::Rustc(RustcLevel::Unoptimized));
        if rustc == Vote::Actual {
            return Ok(Culprit::Interpreter);
        }
        match self.ask_stage(Stage::Lowered)? {
            Vote::Expected => {}
            Vote::Actual if rustc == Vote::Expected => return Ok(Culprit::Lowering),
            Vote::Actual => return Ok(Culprit::LoweringOrInterpreter),
            Vote::Neither | Vote::Abstains => return Ok(Culprit::Undetermined),
        }
        for (stage, culprit) in self.stages() {
            match self.ask_stage(stage)? {
                Vote::Expected => {}
                // Wrong CLIF may read memory that nothing wrote, and so give any value.
                Vote::Actual | Vote::Neither => return Ok(culprit),
                Vote::Abstains => return Ok(Culprit::Undetermined),
            }
        }
        if !self.divergence.engine.is_emulated() {
            return Ok(Culprit::BackEnd);
        }
        let emulator = self.oracle.tool_version(self.divergence.engine)?.unwrap_or_default();
        self.evidence.push(format!("the code ran under {emulator}, and not on real hardware"));
        Ok(Culprit::BackEndOrEmulator)
    }

    fn in_rustc(&mut self, level: RustcLevel) -> Culprit {
        let other = match level {
            RustcLevel::Unoptimized => RustcLevel::Optimized,
            RustcLevel::Optimized => RustcLevel::Unoptimized,
        };
        let votes = (self.ask_engine(Engine::HOST), self.ask_engine(Engine::Rustc(other)));
        match (self.divergence.kind(), votes) {
            (Kind::CompilerPanic | Kind::CompilerCrash, (_, Vote::Expected)) => Culprit::Rustc,
            (kind, (Vote::Actual, _)) if kind.is_wrong_code() => Culprit::Interpreter,
            (_, (Vote::Expected, Vote::Expected)) => Culprit::Rustc,
            (_, (Vote::Expected, _)) => Culprit::RustcOrExport,
            _ => Culprit::Undetermined,
        }
    }

    fn ask_engine(&mut self, engine: Engine) -> Vote {
        let (vote, words) = match self.on_host().map(|case| self.oracle.judge(&case, engine)) {
            None => (Vote::Abstains, "was not asked: the run depends on the target".into()),
            Some(Ok(Verdict::Agree)) => (Vote::Expected, "agrees with the interpreter".into()),
            Some(Ok(Verdict::Diverge(other))) if self.is_repeated_by(&other) => {
                (Vote::Actual, format!("fails as {} does", self.divergence.engine))
            }
            Some(Ok(Verdict::Diverge(other))) => {
                (Vote::Neither, format!("fails otherwise: {other}"))
            }
            Some(Ok(Verdict::NoVerdict(stop))) => {
                (Vote::Abstains, format!("was not asked: {stop}"))
            }
            Some(Ok(Verdict::Unsupported(why))) => {
                (Vote::Abstains, format!("was not asked: {why}"))
            }
            Some(Err(error)) => (Vote::Abstains, format!("was not asked: {error}")),
        };
        self.evidence.push(format!("{engine} {}", first_line(&words)));
        vote
    }

    /// The case laid out for the host, if it does the same there.
    fn on_host(&self) -> Option<Case> {
        let mut case = self.case.clone();
        case.program.types.set_target(Target::HOST);
        case.header.target = None;
        validate::case(&case).ok()?;
        let (there, here) = (self.interpret(&self.case), self.interpret(&case));
        (there.observed == here.observed && there.result == here.result).then_some(case)
    }

    fn is_repeated_by(&self, other: &Divergence) -> bool {
        let actual =
            |it: &Divergence| it.difference.as_ref().map(|it| (it.observation, it.actual.clone()));
        other.kind() == self.divergence.kind() && actual(other) == actual(self.divergence)
    }

    fn ask_stage(&mut self, stage: Stage) -> Result<Vote, ToolError> {
        let question = Question::Interpretation(stage, self.args().to_vec());
        let kind = self.divergence.kind();
        let like = |it| if kind == it { Vote::Actual } else { Vote::Neither };
        let (vote, words) = match self.oracle.ask(&self.case, &question)? {
            Ok(Reply::Trace(trace)) => self.weigh(&trace),
            Ok(Reply::Trap(trap)) => (like(Kind::Crash), format!("it traps: {trap}")),
            Ok(Reply::Endless) if kind == Kind::Hang => (Vote::Actual, "it does not end".into()),
            Ok(Reply::Endless) => (Vote::Abstains, "it did not end in time".into()),
            Ok(Reply::BrokenPromise(promise)) => (Vote::Actual, promise),
            Ok(Reply::Unable(why) | Reply::Text(why)) => {
                (Vote::Abstains, format!("cannot run it: {why}"))
            }
            Err(failure) => {
                (Vote::Abstains, format!("cannot run it: {} {}", failure.kind, failure.message))
            }
        };
        self.evidence
            .push(format!("cranelift-interpreter on the CLIF {stage}: {}", first_line(&words)));
        Ok(vote)
    }

    fn weigh(&self, trace: &Trace) -> (Vote, String) {
        let expected = self.interpret(&self.case);
        let pairs = expected.observed.iter().zip(&trace.observed);
        let index = pairs.take_while(|(a, b)| a == b).count();
        if expected.observed == trace.observed && expected.result.as_ref() == Ok(&trace.ending) {
            return (Vote::Expected, "as expected".into());
        }
        let ending = || trace.ending.describe(&self.case.program);
        let line = trace.observed.get(index).map_or_else(ending, Scalar::to_string);
        match &self.divergence.difference {
            Some(it) if (it.observation, &it.actual) == (index, &line) => {
                (Vote::Actual, format!("`{line}`, as in the machine code"))
            }
            _ => (
                Vote::Neither,
                format!("`{line}`, which is neither expected nor what the machine code gave"),
            ),
        }
    }
}

fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or_default()
}
