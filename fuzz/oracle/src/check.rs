//! Replaying stored cases: expectations, every optimization level, and known issues.

use mirdiff_jit::SettingsError;
use mirdiff_mir::{Case, Target, validate};
use serde::Serialize;

use crate::{
    Divergence, Engine, KnownIssue, KnownIssues, Oracle, Reference, RustcLevel, ToolError, Verdict,
    checked_builds,
};

const OPT_LEVEL: &str = "opt_level";
const OPT_LEVELS: [&str; 3] = ["none", "speed", "speed_and_size"];

/// The case at each optimization level, or only at the one that it pins.
pub(crate) fn at_each_level(case: &Case) -> impl Iterator<Item = Case> {
    let pinned = case.header.settings.get(OPT_LEVEL);
    let levels = OPT_LEVELS.into_iter().filter(move |level| pinned.is_none_or(|it| it == level));
    levels.map(|level| {
        let mut case = case.clone();
        case.header.settings.insert(OPT_LEVEL.into(), level.into());
        case
    })
}

/// Which engines to check with, beside those that a case's header asks for.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// If empty: the case's own target, or else the host.
    pub targets: Vec<Target>,
    pub compile_only: bool,
    pub rustc: bool,
}

impl Plan {
    /// Those that a case is checked on. There are none if it is for a target that is not asked for.
    pub fn targets_of(&self, case: &Case) -> Vec<Target> {
        match case.header.target {
            Some(own) if self.targets.is_empty() || self.targets.contains(&own) => vec![own],
            Some(_) => Vec::new(),
            None if self.targets.is_empty() => vec![Target::HOST],
            None => self.targets.clone(),
        }
    }
}

/// From best to worst. A case has the worst that any engine gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// It is for another target or CPU.
    #[default]
    Skipped,
    Passed,
    Known,
    NoVerdict,
    Failed,
    /// It could not be checked.
    Error,
}

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub status: Status,
    /// All that there is to say about the case, for a person to read.
    pub details: Vec<String>,
    /// Those that are no known issue.
    pub divergences: Vec<Divergence>,
}

impl Report {
    pub fn error(error: impl ToString) -> Report {
        let mut report = Report::default();
        report.add(Status::Error, error);
        report
    }

    pub(crate) fn add(&mut self, status: Status, detail: impl ToString) {
        self.status = self.status.max(status);
        let detail = detail.to_string();
        if !self.details.contains(&detail) {
            self.details.push(detail);
        }
    }
}

impl Oracle {
    /// A report for each case. rustc gets them as one batch; see [`Engine::batch_size`].
    pub fn check(&mut self, cases: &[Case], plan: &Plan, known: &KnownIssues) -> Vec<Report> {
        let mut checks: Vec<Check> = cases.iter().map(|case| Check::new(case, known)).collect();
        let mut for_rustc = Vec::new();
        for check in &mut checks {
            for target in check.targets(plan) {
                if let Err(error) = check.on_target(self, target, plan) {
                    check.report.add(Status::Error, error);
                }
            }
            if check.wants_rustc(plan)
                && let Some((case, reference)) = check.interpret(self, Target::HOST)
            {
                for_rustc.push((check, case, reference));
            }
        }
        if !for_rustc.is_empty()
            && let Err(error) = with_rustc(self, &mut for_rustc)
        {
            for_rustc.iter_mut().for_each(|(check, ..)| check.report.add(Status::Error, &error));
        }
        checks.into_iter().map(Check::finish).collect()
    }
}

fn with_rustc(
    oracle: &mut Oracle,
    all: &mut [(&mut Check, Case, Reference)],
) -> Result<(), ToolError> {
    for engine in Engine::RUSTC {
        let mut builds = Vec::new();
        for (index, (_, case, _)) in all.iter().enumerate() {
            let count = if engine == Engine::Rustc(RustcLevel::Optimized) { usize::MAX } else { 1 };
            for settings in checked_builds(&case.header.settings).into_iter().take(count) {
                let mut case = case.clone();
                case.header.settings = settings;
                builds.push((index, case));
            }
        }
        let batch: Vec<_> = builds.iter().map(|(index, case)| (case, &all[*index].2)).collect();
        let verdicts = oracle.compare(&batch, engine)?;
        for ((index, case), verdict) in builds.iter().zip(verdicts) {
            all[*index].0.record(oracle, case, engine, verdict)?;
        }
    }
    Ok(())
}

/// One case on its way through the engines.
struct Check<'a> {
    case: &'a Case,
    known: &'a KnownIssues,
    /// The known issue that the case is itself the reproducer of.
    own: Option<KnownIssue>,
    own_was_tried: bool,
    own_was_seen: bool,
    /// Known issues are written for the built-in Cranelift. In another they may be fixed.
    is_built_in: bool,
    report: Report,
}

impl<'a> Check<'a> {
    fn new(case: &'a Case, known: &'a KnownIssues) -> Check<'a> {
        let (own, report) = match case.header.known_issue.as_ref().map(|_| KnownIssue::new(case)) {
            None => (None, Report::default()),
            Some(Ok(issue)) => (Some(issue), Report::default()),
            Some(Err(error)) => {
                (None, Report::error(format!("not usable as a known issue: {error}")))
            }
        };
        Check {
            case,
            known,
            own,
            own_was_tried: false,
            own_was_seen: false,
            is_built_in: true,
            report,
        }
    }

    fn targets(&mut self, plan: &Plan) -> Vec<Target> {
        let targets = plan.targets_of(self.case);
        if let Some(own) = self.case.header.target.filter(|_| targets.is_empty()) {
            self.report.add(Status::Skipped, format!("it is for {own}"));
        }
        targets
    }

    fn wants_rustc(&mut self, plan: &Plan) -> bool {
        let is_asked = plan.rustc || self.case.header.needs_rustc;
        let elsewhere =
            self.case.header.target.filter(|target| is_asked && *target != Target::HOST);
        if let Some(target) = elsewhere {
            self.report
                .add(Status::Skipped, format!("not compared with rustc: it is for {target}"));
        }
        is_asked && elsewhere.is_none()
    }

    /// Lays the case out for the target, interprets it and holds that against its expectation.
    fn interpret(&mut self, oracle: &mut Oracle, target: Target) -> Option<(Case, Reference)> {
        let mut case = self.case.clone();
        let on = if target == Target::HOST { String::new() } else { format!("on {target}, ") };
        if case.program.types.target() != target {
            case.program.types.set_target(target);
            if let Err(invalid) = validate::case(&case) {
                self.report
                    .add(Status::Error, format!("{on}it is ill-formed: {}", invalid.message));
                return None;
            }
        }
        let reference = oracle.interpret(&case);
        if case.header.expect.is_empty() {
            let status =
                if reference.accepted_runs() == 0 { Status::NoVerdict } else { Status::Skipped };
            for (run, stop) in reference.rejections() {
                self.report.add(status, format!("{on}run {} is not compared: {stop}", run + 1));
            }
        } else if let Some(unmet) = unmet(&case.header.expect, &reference.lines(&case)) {
            self.report.add(Status::Failed, format!("{on}{unmet}"));
        } else if reference.accepted_runs() == 0 {
            self.report.status = self.report.status.max(Status::Passed);
        }
        Some((case, reference))
    }

    fn on_target(
        &mut self,
        oracle: &mut Oracle,
        target: Target,
        plan: &Plan,
    ) -> Result<(), ToolError> {
        if plan.compile_only {
            return self.with_cranelift(oracle, Engine::CompileOnly(target));
        }
        match self.with_cranelift(oracle, Engine::Cranelift(target)) {
            // A failure to compile reproduces without the tools.
            Err(missing @ ToolError::Missing { .. }) => {
                self.with_cranelift(oracle, Engine::CompileOnly(target))?;
                if self.report.status > Status::Passed { Ok(()) } else { Err(missing) }
            }
            result => result,
        }
    }

    fn with_cranelift(&mut self, oracle: &mut Oracle, engine: Engine) -> Result<(), ToolError> {
        if let Err(error) = mirdiff_jit::check_settings(&self.case.header.settings, engine.target())
        {
            let for_another_cpu = matches!(error, SettingsError::MissingFeature(_));
            self.report.add(if for_another_cpu { Status::Skipped } else { Status::Error }, error);
            return Ok(());
        }
        let Some((mut case, reference)) = self.interpret(oracle, engine.target()) else {
            return Ok(());
        };
        let cranelift = oracle.cranelift()?;
        self.is_built_in = cranelift.source.is_none();
        for setting in cranelift.remove_missing(&mut case.header.settings) {
            self.report.add(Status::Skipped, format!("this Cranelift has no `{setting}`"));
        }
        self.own.take_if(|own| !own.can_be_in(cranelift));
        for case in at_each_level(&case) {
            let verdict = oracle.compare(&[(&case, &reference)], engine)?.remove(0);
            self.record(oracle, &case, engine, verdict)?;
        }
        Ok(())
    }

    fn record(
        &mut self,
        oracle: &mut Oracle,
        case: &Case,
        engine: Engine,
        verdict: Verdict,
    ) -> Result<(), ToolError> {
        self.own_was_tried |= self.own.as_ref().is_some_and(|issue| issue.can_show_on(engine));
        let divergence = match (verdict, engine) {
            (Verdict::NoVerdict(_), _) => return Ok(()),
            (Verdict::Unsupported(reason), Engine::Rustc(_)) => {
                self.report.add(Status::Skipped, format!("not compared with rustc: {reason}"));
                return Ok(());
            }
            (Verdict::Unsupported(reason), Engine::Cranelift(_) | Engine::CompileOnly(_)) => {
                self.report.add(Status::NoVerdict, format!("not compared with {engine}: {reason}"));
                return Ok(());
            }
            (Verdict::Agree, _) => None,
            (Verdict::Diverge(divergence), _) => oracle.confirm(case, &divergence)?,
        };
        self.report.status = self.report.status.max(Status::Passed);
        divergence.map_or(Ok(()), |divergence| self.classify(oracle, case, divergence))
    }

    fn classify(
        &mut self,
        oracle: &mut Oracle,
        case: &Case,
        divergence: Divergence,
    ) -> Result<(), ToolError> {
        if let Some(own) = self.own.as_mut().filter(|_| !self.is_built_in) {
            own.follow_moved_line(case, &divergence, oracle)?;
        }
        let in_baseline = oracle.is_in_baseline(case, &divergence)?;
        let issue = match &self.own {
            // If the baseline has the fix, this is a regression.
            Some(own)
                if in_baseline != Some(false) && own.describes(case, &divergence, oracle)? =>
            {
                self.own_was_seen = true;
                Some(own)
            }
            _ => self.known.matching_reduced(case, &divergence, oracle)?,
        };
        match issue {
            Some(issue) => self.report.add(Status::Known, format!("known issue {issue}")),
            None if in_baseline == Some(true) => {
                let description = describe(case, &divergence);
                self.report.add(Status::Known, format!("already in the baseline: {description}"));
            }
            None => {
                self.report.add(Status::Failed, describe(case, &divergence));
                if let Some(issue) = self.known.probable(case, &divergence, oracle)? {
                    self.report.add(Status::Failed, format!("probably known, as {}", issue.name()));
                }
                self.report.divergences.push(divergence);
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Report {
        if let Some(own) = self.own.filter(|_| self.own_was_tried && !self.own_was_seen) {
            let (status, remark) = match (self.is_built_in, self.report.divergences.is_empty()) {
                (false, _) if self.report.status > Status::Passed => return self.report,
                (false, _) => (Status::Passed, "is fixed in this Cranelift"),
                (true, true) => (
                    Status::Failed,
                    "no longer fails; if it is fixed, delete its `known-issue` and `match` lines",
                ),
                (true, false) => {
                    (Status::Failed, "fails in a way that its `match` lines do not describe")
                }
            };
            self.report.add(status, format!("known issue {} {remark}", own.name()));
        }
        self.report
    }
}

fn describe(case: &Case, divergence: &Divergence) -> String {
    let is_varied = |name: &str| match divergence.engine {
        Engine::Cranelift(_) | Engine::CompileOnly(_) => name == OPT_LEVEL,
        Engine::Rustc(_) => name.starts_with("rustc_"),
    };
    let varied = case.header.settings.iter().filter(|(name, _)| is_varied(name));
    let varied: Vec<_> = varied.map(|(name, value)| format!("{name}={value}")).collect();
    let level = (!varied.is_empty()).then(|| varied.join(" ") + ": ");
    let run =
        divergence.run.filter(|_| case.runs().len() > 1).map(|run| format!("run {}: ", run + 1));
    format!("{}{}{divergence}", level.unwrap_or_default(), run.unwrap_or_default())
}

fn unmet(expected: &[String], actual: &[String]) -> Option<String> {
    // A header line cannot end in white space, but a panic's message can.
    let index =
        expected.iter().zip(actual).take_while(|(a, b)| a.trim_end() == b.trim_end()).count();
    let quote =
        |lines: &[String]| lines.get(index).map_or("no more lines".into(), |it| format!("`{it}`"));
    (index < expected.len().max(actual.len())).then(|| {
        let (expected, actual) = (quote(expected), quote(actual));
        format!(
            "expectation {} is unmet: expected {expected}, the interpreter gave {actual}",
            index + 1
        )
    })
}
