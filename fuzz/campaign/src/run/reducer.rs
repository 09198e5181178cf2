//! Reducing findings beside the workers, within a share of their time.

use std::time::{Duration, Instant};
use std::{fs, thread};

use mirdiff_mir::Case;
use mirdiff_oracle::{Divergence, Failure, Oracle, ToolError, catch_own_bug};
use mirdiff_reduce::{Blame, Suspect};

use super::example::Printed;
use super::shared::{POLL, Shared};
use crate::error::{Error, Result};
use crate::finding::{Files, Finding, ORIGINAL, PROGRAM, Stage};
use crate::triage::{Assignment, Features, Resolution};

/// The time for divergences that are probably nothing new, as a share of the workers' time.
const SHARE: f64 = 0.1;
/// After this, the best so far counts as reduced.
const LONGEST_REDUCTION: Duration = Duration::from_secs(180);
/// How long findings may still be reduced once a limit has ended the fuzzing.
const OVERTIME: Duration = Duration::from_secs(60);

pub(super) const OUT_OF_TIME: &str =
    "the run ended first; `mirdiff fuzz --programs 0` goes on with it";

/// The body of one of `reducers` threads.
pub(super) fn reduce_all(shared: &Shared, reducers: usize) -> Result<()> {
    let share = SHARE * shared.options.jobs.get() as f64 / reducers as f64;
    let mut spent = Duration::ZERO;
    while !must_leave(shared) {
        let is_ending = shared.ended.get().is_some();
        let time_to_spare = spent < shared.started.elapsed().mul_f64(share);
        let next = shared.books().triage.next(time_to_spare, is_ending);
        let Some(Assignment { finding, area, is_optional }) = next else {
            if is_ending {
                break;
            }
            thread::sleep(POLL);
            continue;
        };
        let started = Instant::now();
        let folder = shared.folder.path(area, &finding.id);
        let path = folder.join(PROGRAM);
        let mut resolution = match fs::read_to_string(&path) {
            Ok(text) => Reduction::new(shared, &finding, is_optional).run(text)?,
            Err(error) => Resolution::Postponed(Error::io("read", &path)(error).to_string()),
        };
        // If this becomes the example of an earlier finding, its original goes with it.
        if let Resolution::Changed(_, files) = &mut resolution {
            files.extend(fs::read(folder.join(ORIGINAL)).map(|text| (ORIGINAL.into(), text)));
        }
        spent += started.elapsed();
        let books = &mut *shared.books();
        books.triage.resolve(&finding.id, resolution, &mut books.ledger.totals)?;
    }
    Ok(())
}

fn must_leave(shared: &Shared) -> bool {
    shared.stop.is_requested() || shared.ended.get().is_some_and(|it| it.elapsed() > OVERTIME)
}

struct Reduction<'a> {
    shared: &'a Shared<'a>,
    finding: &'a Finding,
    is_optional: bool,
    oracle: Oracle,
}

impl<'a> Reduction<'a> {
    fn new(shared: &'a Shared, finding: &'a Finding, is_optional: bool) -> Reduction<'a> {
        Reduction { shared, finding, is_optional, oracle: shared.subject.oracle() }
    }

    fn run(mut self, text: String) -> Result<Resolution> {
        let reduced = catch_own_bug(|| match Printed::parse(text) {
            Ok(stored) => self.reduce(&stored),
            Err(failure) => Ok(self.irreducible(&failure)),
        });
        match reduced {
            Ok(Ok(resolution)) => Ok(resolution),
            // A merged folder may hold findings whose tools are not on this machine.
            Ok(Err(missing @ ToolError::Missing { .. })) => {
                Ok(Resolution::Postponed(missing.to_string()))
            }
            Ok(Err(error)) => Err(Error::other(error)),
            Err(panic) => Ok(self.irreducible(&panic)),
        }
    }

    fn reduce(&mut self, stored: &Printed) -> std::result::Result<Resolution, ToolError> {
        let (shared, example) = (self.shared, &self.finding.example);
        if !shared.subject.has_compiler_of(example) {
            let why =
                "it was found with another --toolchain or --rustc-flag, which its command shows";
            return Ok(Resolution::Postponed(why.into()));
        }
        let Some(divergence) = self.oracle.judge(&stored.case, example.engine)?.divergence() else {
            return Ok(
                self.unchanged(Stage::Flaky, "It did not happen again when reduction began.")
            );
        };
        let (started, is_optional) = (Instant::now(), self.is_optional);
        let is_called_off = || must_leave(shared) || (is_optional && shared.ended.get().is_some());
        let should_stop = || is_called_off() || started.elapsed() > LONGEST_REDUCTION;
        let known = &shared.subject.causes;
        let reduced = mirdiff_reduce::reduce(
            &stored.case,
            &divergence,
            &mut self.oracle,
            known,
            &should_stop,
        )?;
        if let Some(name) =
            reduced.known_issue.clone().filter(|it| shared.options.known.is_open(it))
        {
            return Ok(Resolution::Known(name));
        }
        let printed = match Printed::new(&reduced.case, example.engine) {
            Ok(printed) => printed,
            Err(failure) => return Ok(self.irreducible(&failure)),
        };
        let confirmed = self.oracle.confirm(&printed.case, &reduced.divergence)?;
        match confirmed.filter(|divergence| !divergence.flaky) {
            Some(it) => self.replace_example(
                &printed,
                &it,
                reduced.known_issue,
                reduced.finished || !is_called_off(),
            ),
            None => Ok(self.unchanged(Stage::Flaky, "Its reduced form did not happen again.")),
        }
    }

    fn replace_example(
        &mut self,
        printed: &Printed,
        divergence: &Divergence,
        cause: Option<String>,
        is_reduced: bool,
    ) -> std::result::Result<Resolution, ToolError> {
        let mut finding = self.finding.clone();
        let statements = printed.case.program.statement_count();
        finding.example =
            self.shared.subject.example(divergence, statements, finding.example.origin);
        let mut blame = None;
        if is_reduced {
            finding.stage = Stage::Reduced;
            cause.iter().for_each(|issue| finding.name_cause(issue));
            let probable =
                self.shared.options.known.probable(&printed.case, divergence, &mut self.oracle)?;
            finding.example.probably_known = probable.map(|issue| issue.name().to_owned());
            let signature = || mirdiff_reduce::signature(&printed.case, divergence);
            finding.signature.get_or_insert_with(signature);
            // Blame is wasted on a repeat, unless it takes blame to know one.
            if finding.is_told_by_blame() || !self.is_repeat(&finding) {
                blame = Some(self.blame(&printed.case, divergence, &mut finding)?);
            }
            finding.features =
                Features::of_reduced(&printed.case, divergence.kind(), &finding.example);
            if blame.is_none() || self.is_repeat(&finding) {
                let program = (PROGRAM.into(), printed.text.clone().into_bytes());
                return Ok(Resolution::Changed(Box::new(finding), vec![program]));
            }
        }
        let files = printed.files(&finding.example, divergence, blame.as_ref(), &mut self.oracle);
        Ok(Resolution::Changed(Box::new(finding), files))
    }

    fn is_repeat(&self, finding: &Finding) -> bool {
        self.shared.books().triage.has_better_example(finding)
    }

    /// Also enters the result in the finding.
    fn blame(
        &mut self,
        case: &Case,
        divergence: &Divergence,
        finding: &mut Finding,
    ) -> std::result::Result<Blame, ToolError> {
        let mut blame = mirdiff_reduce::blame(case, divergence, &mut self.oracle)?;
        let remedies = mirdiff_reduce::remedies(case, divergence, blame.culprit, &mut self.oracle)?;
        let suspects =
            mirdiff_reduce::suspects(case, divergence, blame.culprit, &remedies, &mut self.oracle)?;
        blame.evidence.extend(remedies.iter().map(ToString::to_string));
        blame.evidence.extend(suspects.iter().map(ToString::to_string));
        let (example, location) =
            (&mut finding.example, |suspect: &Suspect| suspect.location.clone());
        example.suspects = suspects.iter().map(location).collect();
        example.implicated =
            suspects.iter().filter(|suspect| suspect.is_implicated).map(location).collect();
        example.blame = Some(blame.culprit.to_string());
        example.evidence.clone_from(&blame.evidence);
        example.remedies = Some(remedies);
        Ok(blame)
    }

    fn irreducible(&self, failure: &Failure) -> Resolution {
        let location = failure.location.as_ref().map_or(String::new(), |at| format!(" at {at}"));
        self.unchanged(
            Stage::Irreducible,
            &format!("Reduction failed{location}: {}", failure.message),
        )
    }

    fn unchanged(&self, stage: Stage, why: &str) -> Resolution {
        // The signal that stops us may have killed the child too.
        if self.shared.stop.is_requested() {
            return Resolution::Postponed(OUT_OF_TIME.into());
        }
        let mut finding = Finding { stage, ..self.finding.clone() };
        finding.example.evidence.push(why.to_owned());
        Resolution::Changed(Box::new(finding), Files::new())
    }
}
