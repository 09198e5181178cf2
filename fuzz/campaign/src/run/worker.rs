//! Generating, judging and booking programs.

use std::mem;
use std::ops::Range;
use std::time::{Duration, Instant};

use mirdiff_mir::{Case, Census, Settings, Target, print, validate};
use mirdiff_oracle::{
    Divergence, Engine, Failure, Kind, Oracle, Reference, Verdict, catch_own_bug,
};
use mirdiff_reduce::Remedy;
use mirdiff_rules::RuleId;

use super::counting::Tally;
use super::example::{self, Printed, own_bug};
use super::shared::Shared;
use crate::draw::{aimed_case, case_for_rustc, drop_undefined_runs, rustc_build};
use crate::error::{Error, Result};
use crate::finding::{self, BYTES, Files, Finding, ORIGINAL, PROGRAM, Stage, WRONG_CODE};
use crate::rules::{Aim, Guide};
use crate::stream::mix;
use crate::totals::{Constructs, Counts, Totals, count};
use crate::triage::{Features, Suspicion};

/// Constructs are counted in one program of this many, and in as many at the start.
const CENSUS_INTERVAL: u64 = 16;
/// The counts of constructs and rules are too many to add to the books after every program.
const CENSUS_DELAY: Duration = Duration::from_millis(500);

/// Makes the case of a seed. Tests pass one that fails.
type Draw = fn(u64, Target, &Settings) -> Case;

pub(super) fn work(shared: &Shared, draw: Draw) -> Result<()> {
    let mut worker = Worker {
        shared,
        draw,
        engines: shared.options.engines(),
        oracle: shared.subject.oracle(),
        constructs: Constructs::default(),
        tally: Tally::default(),
        suspicion: Suspicion::default(),
    };
    let mut census_booked = Instant::now();
    while let Some(claim) = shared.claim() {
        worker.work_through(claim)?;
        if census_booked.elapsed() >= CENSUS_DELAY {
            worker.book_census();
            census_booked = Instant::now();
        }
    }
    worker.book_census();
    Ok(())
}

struct Worker<'a> {
    shared: &'a Shared<'a>,
    draw: Draw,
    engines: Vec<Engine>,
    oracle: Oracle,
    constructs: Constructs,
    tally: Tally,
    suspicion: Suspicion,
}

/// One program on one engine.
struct Trial {
    position: u64,
    seed: u64,
    engine: Engine,
    aim: Option<Aim>,
    fired: Vec<RuleId>,
    /// Absent if the generator panicked.
    case: Option<Case>,
    /// Present if the case is well-formed.
    reference: Option<Reference>,
    /// An error is a bug of ours that leaves nothing to confirm or reduce.
    result: std::result::Result<Verdict, Failure>,
}

impl Trial {
    /// rustc's program has the seed of one of Cranelift's, and they count once.
    fn is_counted(&self) -> bool {
        !matches!(self.engine, Engine::Rustc(_))
    }

    fn ran_in_both(&self) -> bool {
        let was_compared = match &self.result {
            Ok(Verdict::Diverge(divergence)) => divergence.kind().is_wrong_code(),
            result => matches!(result, Ok(Verdict::Agree)),
        };
        was_compared && matches!(self.engine, Engine::Cranelift(_))
    }

    fn is_sampled(&self) -> bool {
        self.is_counted()
            && (self.position < CENSUS_INTERVAL || self.seed.is_multiple_of(CENSUS_INTERVAL))
    }
}

impl<'a> Worker<'a> {
    fn guide(&self) -> Option<&'a Guide<'a>> {
        self.shared.counting.as_ref()?.guide.as_ref()
    }

    /// What is not booked here stays unfinished in the cursor, and the next run takes it up.
    fn work_through(&mut self, claim: Range<u64>) -> Result<()> {
        let (mut trials, mut totals) = (Vec::new(), Totals::default());
        for engine in self.engines.clone() {
            let positions = claim.clone().filter(|&it| self.shared.options.sends(it, engine));
            let mut batch: Vec<_> = positions.map(|it| self.generate(it, engine)).collect();
            self.judge(&mut batch, engine, &mut totals)?;
            if self.shared.stop.is_requested() {
                return Ok(());
            }
            trials.extend(batch);
        }
        trials.sort_by_key(|trial| trial.position);
        let mut done = claim.clone();
        for program in trials.chunk_by(|a, b| a.position == b.position) {
            if !self.account(program, &mut totals)? {
                done.end = program[0].position;
                break;
            }
        }
        if !done.is_empty() {
            let mut books = self.shared.books();
            books.cursor.finish(&done);
            books.ledger.totals.add(&totals);
        }
        Ok(())
    }

    /// Also interprets the program, while it is in the processor's caches.
    fn generate(&mut self, position: u64, engine: Engine) -> Trial {
        let seed = self.shared.stream.program_seed(position);
        let mut trial = Trial {
            position,
            seed,
            engine,
            aim: None,
            fired: Vec::new(),
            case: None,
            reference: None,
            result: Ok(Verdict::Agree),
        };
        self.oracle.count_executed(trial.is_sampled());
        let interpreted = catch_own_bug(|| {
            let (number, pinned) =
                (self.shared.stream.program_number(position), &self.shared.options.pinned);
            let guide = self.guide().filter(|_| trial.is_counted());
            trial.aim = guide.and_then(|guide| guide.aim(number, seed, engine.target()));
            let drawn = match &trial.aim {
                Some(aim) => aimed_case(aim, seed, engine, pinned),
                None if !trial.is_counted() => {
                    let first = position - position % engine.batch_size() as u64;
                    case_for_rustc(
                        seed,
                        &rustc_build(mix(self.shared.stream.program_seed(first)), pinned),
                    )
                }
                None => (self.draw)(seed, engine.target(), pinned),
            };
            let case = trial.case.insert(drawn);
            self.shared.subject.adapt(case);
            validate::case(case).map_err(|invalid| {
                own_bug(format!("an ill-formed program: {}", invalid.message))
            })?;
            Ok(self.oracle.interpret(case))
        });
        self.oracle.count_executed(false);
        match interpreted.flatten() {
            Ok(reference) => trial.reference = Some(reference),
            Err(failure) => trial.result = Err(failure),
        }
        trial
    }

    /// Gives each well-formed trial its verdict.
    fn judge(&mut self, batch: &mut [Trial], engine: Engine, totals: &mut Totals) -> Result<()> {
        match (catch_own_bug(|| self.compare(batch, engine, totals)), batch) {
            (Ok(result), _) => result,
            (Err(panic), batch) => {
                self.oracle = self.shared.subject.oracle();
                if let [culprit] = batch {
                    culprit.result = Err(panic);
                    return Ok(());
                }
                batch.chunks_mut(1).try_for_each(|single| self.judge(single, engine, totals))
            }
        }
    }

    fn compare(&mut self, batch: &mut [Trial], engine: Engine, totals: &mut Totals) -> Result<()> {
        let (mut generated, mut sampled) = (Census::default(), 0);
        let mut pairs = Vec::new();
        for trial in batch.iter().filter(|trial| trial.result.is_ok()) {
            let pair = trial.case.as_ref().zip(trial.reference.as_ref());
            let (case, reference) = pair.expect("it was interpreted");
            if trial.is_sampled() {
                generated.add_program(&case.program);
                sampled += 1;
            }
            pairs.push((case, reference));
        }
        if pairs.is_empty() {
            return Ok(());
        }
        let verdicts = self.oracle.compare_counting(&pairs, engine).map_err(Error::other)?;
        for (trial, (verdict, exercised)) in
            batch.iter_mut().filter(|it| it.result.is_ok()).zip(verdicts)
        {
            trial.result = Ok(verdict);
            if let Some(counting) = &self.shared.counting {
                trial.fired = counting.rules.fired(&exercised).collect();
                if matches!(trial.result, Ok(Verdict::Agree)) {
                    self.suspicion.add_agreeing(&trial.fired);
                }
                self.tally.emitted.extend(exercised.emitted);
                self.guide().inspect(|guide| guide.learn(trial.aim.as_ref(), &trial.fired));
            }
        }
        let statistics = self.oracle.take_statistics();
        totals.clif_instructions += statistics.clif_instructions;
        totals.compile_cpu_seconds += statistics.cranelift_time.as_secs_f64();
        if sampled > 0 {
            let (generated, executed) = (generated.by_name(), statistics.executed.by_name());
            self.constructs.add(&Constructs { programs: sampled, generated, executed });
        }
        Ok(())
    }

    fn book_census(&mut self) {
        let ledger = &mut self.shared.books().ledger;
        ledger.totals.constructs.add(&mem::take(&mut self.constructs));
        if let Some(counting) = &self.shared.counting {
            counting.book(mem::take(&mut self.tally), &mut ledger.rules);
        }
    }

    /// Deals with the trials of one program. False if the campaign ended before it could.
    fn account(&mut self, trials: &[Trial], totals: &mut Totals) -> Result<bool> {
        for trial in trials {
            let is_done = match &trial.result {
                Ok(Verdict::Diverge(divergence)) => self.examine(trial, divergence, totals)?,
                Ok(Verdict::Agree | Verdict::NoVerdict(_) | Verdict::Unsupported(_)) => true,
                Err(failure) => self.keep_own_bug(trial, failure.clone())?,
            };
            if !is_done {
                return Ok(false);
            }
        }
        for trial in trials {
            tally(trial, totals);
            self.tally.add(&trial.fired, trial.ran_in_both());
        }
        Ok(true)
    }

    /// Cheap questions come first, since a frequent bug brings us here for most programs.
    fn examine(&mut self, trial: &Trial, seen: &Divergence, totals: &mut Totals) -> Result<bool> {
        let case = trial.case.as_ref().expect("it was judged");
        let cause = self.cause(case, seen)?;
        if self.count_if_known(cause.as_deref(), trial, totals)? {
            return Ok(true);
        }
        let in_baseline = self.oracle.is_in_baseline(case, seen).map_err(Error::other)?;
        let mut finding = self.describe(trial, seen, Stage::Unreduced);
        finding.set_in_baseline(in_baseline);
        cause.iter().for_each(|issue| finding.name_cause(issue));
        if finding.signature.is_none() {
            finding.features = self.features(trial, seen, &finding.class)?;
        }
        if !self.screen(&mut finding) {
            return Ok(true);
        }
        let mut defined = case.clone();
        drop_undefined_runs(&mut defined, &mut self.oracle);
        let printed = match Printed::new(&defined, trial.engine) {
            Ok(printed) => printed,
            Err(failure) => return self.keep_own_bug(trial, failure),
        };
        let confirmed = self.oracle.confirm(&printed.case, seen).map_err(Error::other)?;
        let Some(confirmed) = confirmed else { return Ok(true) };
        let is_alike = confirmed.failure == seen.failure && !confirmed.flaky;
        let cause = if is_alike { cause } else { self.cause(&printed.case, &confirmed)? };
        if self.count_if_known(cause.as_deref(), trial, totals)? {
            return Ok(true);
        }
        let stage = if confirmed.flaky { Stage::Flaky } else { Stage::Unreduced };
        let Finding { novelty, features, .. } = finding;
        let mut finding = Finding { novelty, features, ..self.describe(trial, &confirmed, stage) };
        finding.set_in_baseline(in_baseline);
        cause.iter().for_each(|issue| finding.name_cause(issue));
        let mut files = printed.files(&finding.example, &confirmed, None, &mut self.oracle);
        files.push((ORIGINAL.into(), printed.text.into_bytes()));
        self.oracle.take_statistics();
        self.admit(finding, &files)
    }

    /// What triage needs to tell whether a divergence has a new cause, without reducing it.
    fn features(&mut self, trial: &Trial, seen: &Divergence, class: &str) -> Result<Features> {
        let case = trial.case.as_ref().expect("it was judged");
        let mut features = Features::new(case, seen.kind());
        if let (Some(counting), Engine::Cranelift(target)) = (&self.shared.counting, trial.engine) {
            let mut fired = trial.fired.clone();
            if fired.is_empty() && seen.kind().is_wrong_code() {
                // Code that crashes takes the record with it.
                let pair = (case, trial.reference.as_ref().expect("it was judged"));
                let compiled = self.oracle.compare_counting(&[pair], Engine::CompileOnly(target));
                fired.extend(counting.rules.fired(&compiled.map_err(Error::other)?[0].1));
            }
            let all = counting.rules.book.rules();
            features.rules = fired.iter().map(|rule| all[*rule].location()).collect();
            features.suspicion = self.suspicion.add_failing(&fired);
        }
        let remedies = self.shared.books().triage.remedies(class);
        if !remedies.is_empty() {
            let verdict = self.oracle.judge(&Remedy::apply(&remedies, case), trial.engine);
            features.has_remedy = match verdict.map_err(Error::other)? {
                Verdict::Agree => Some(true),
                Verdict::Diverge(divergence) if divergence.kind().is_wrong_code() => Some(false),
                _ => None,
            };
        }
        self.oracle.take_statistics();
        Ok(features)
    }

    /// The name of the known issue that it is, hidden or not.
    fn cause(&mut self, case: &Case, seen: &Divergence) -> Result<Option<String>> {
        let issue = self.shared.subject.causes.matching(case, seen, &mut self.oracle);
        Ok(issue.map_err(Error::other)?.map(|issue| issue.name().to_owned()))
    }

    fn count_if_known(
        &self,
        cause: Option<&str>,
        trial: &Trial,
        totals: &mut Totals,
    ) -> Result<bool> {
        let Some(issue) = cause.filter(|issue| self.shared.options.known.is_open(issue)) else {
            return Ok(false);
        };
        count(&mut totals.known_issues, issue, 1);
        // Holding the books keeps two workers from writing at once.
        let _books = self.shared.books();
        self.shared.folder.keep_sample(issue, || {
            Some(Printed::new(trial.case.as_ref()?, trial.engine).ok()?.text)
        })?;
        Ok(true)
    }

    fn keep_own_bug(&mut self, trial: &Trial, failure: Failure) -> Result<bool> {
        let divergence = example::divergence(trial.engine, failure);
        let mut finding = self.describe(trial, &divergence, Stage::Irreducible);
        if !self.screen(&mut finding) {
            return Ok(true);
        }
        let text = trial.case.as_ref().and_then(|case| catch_own_bug(|| print::case(case)).ok());
        let file = match text {
            Some(text) => (PROGRAM.into(), text.into_bytes()),
            None => {
                finding.example.statements = 0;
                (BYTES.into(), mirdiff_generate::seed_bytes(trial.seed))
            }
        };
        self.admit(finding, &vec![file])
    }

    fn describe(&self, trial: &Trial, divergence: &Divergence, stage: Stage) -> Finding {
        let (subject, engine) = (&self.shared.subject, trial.engine);
        let kind = divergence.kind();
        let origin = match trial.aim {
            Some(_) => format!("a program of seed {}, aimed at rules", trial.seed),
            None => subject.gen_command(trial.seed, engine, trial.case.as_ref()),
        };
        let name =
            format!("{origin} {engine}").bytes().fold(0, |hash, it| mix(hash ^ u64::from(it)));
        let statements = trial.case.as_ref().map_or(0, |case| case.program.statement_count());
        let symptom = if kind.is_wrong_code() { WRONG_CODE.into() } else { kind.to_string() };
        let flaky = if divergence.flaky { "flaky " } else { "" };
        let signature = mirdiff_reduce::early_signature(divergence).filter(|_| !divergence.flaky);
        Finding {
            id: format!("{kind}-{:010x}", name >> 24),
            stage,
            closed: None,
            in_baseline: None,
            count: 0,
            counts: Counts::new(),
            class: format!("{flaky}{symptom} on {engine}"),
            signature,
            novelty: 0,
            features: Features::default(),
            found_at: finding::now(),
            found_after: self.shared.seconds() as u64,
            example: subject.example(divergence, statements, origin),
        }
    }

    fn screen(&self, finding: &mut Finding) -> bool {
        let books = &mut *self.shared.books();
        books.triage.screen(finding, &mut books.ledger.totals)
    }

    fn admit(&self, finding: Finding, files: &Files) -> Result<bool> {
        let Some(mut books) = self.shared.books_with_room() else { return Ok(false) };
        let books = &mut *books;
        books.triage.admit(finding, files, &mut books.ledger.totals).map(|()| true)
    }
}

fn tally(trial: &Trial, totals: &mut Totals) {
    let reason = match &trial.result {
        Ok(Verdict::Agree) => None,
        Ok(Verdict::Diverge(divergence)) if divergence.kind() != Kind::OwnBug => None,
        Ok(Verdict::Diverge(_)) | Err(_) => Some("a bug in mirdiff".to_owned()),
        Ok(Verdict::NoVerdict(stop)) => Some(stop.to_string()),
        Ok(Verdict::Unsupported(reason)) => {
            let reason = own_bug(reason.clone()).normalized_message();
            Some(format!("{}: {reason}", trial.engine))
        }
    };
    totals.programs += u64::from(trial.is_counted());
    let is_unsupported = matches!(trial.result, Ok(Verdict::Unsupported(_)));
    match reason {
        Some(reason) if trial.is_counted() || is_unsupported => {
            count(&mut totals.not_compared, &reason, 1);
        }
        Some(_) => {}
        None => {
            count(&mut totals.engines, &trial.engine.to_string(), 1);
            if let Some(case) = trial.case.as_ref().filter(|_| trial.is_counted()) {
                totals.compared += 1;
                match &trial.result {
                    Ok(Verdict::Diverge(it)) if !it.kind().is_wrong_code() => {
                        totals.failed_to_compile += 1
                    }
                    _ => {
                        totals.only_compiled +=
                            u64::from(matches!(trial.engine, Engine::CompileOnly(_)))
                    }
                }
                totals.mir_statements += case.program.statement_count() as u64;
            }
        }
    }
}
