//! Interpret, execute, compare.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::mem;
use std::time::Duration;

use mirdiff_child::protocol::{Exercised, Task};
use mirdiff_interp::Limits;
use mirdiff_jit::repro::{Expectation, Question, Reply};
use mirdiff_mir::{Case, Census, Trace};

use crate::cranelift::Cranelift;
use crate::engine::{Executor, Job, Outcome};
use crate::preflight::Ability;
use crate::rustc::Rustc;
use crate::{
    CraneliftInfo, Divergence, Engine, Failure, Isolation, Kind, Reference, RustcOptions,
    ToolError, Verdict,
};

/// What budgets are multiplied by. They are short so that a hang can be reduced, and so a hang
/// counts only once it has outlasted a long one as well.
pub(crate) const USUAL_PATIENCE: u32 = 1;
pub(crate) const CONFIRMING_PATIENCE: u32 = 10;

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub isolation: Isolation,
    pub limits: Limits,
    pub rustc: RustcOptions,
}

/// The work of [`Oracle::judge`] and its like. See also [`cpu_time`](crate::cpu_time).
#[derive(Default)]
pub struct Statistics {
    pub clif_instructions: u64,
    pub cranelift_time: Duration,
    /// Argument sets that the interpreter accepted.
    pub accepted_runs: u64,
    pub rejected_runs: u64,
    /// What the accepted runs executed, while [`Oracle::count_executed`] is on.
    pub executed: Census,
}

/// Owns the processes of the engines that it has used, and ends them when dropped.
pub struct Oracle {
    config: Config,
    executors: BTreeMap<Engine, Box<dyn Executor>>,
    statistics: Statistics,
    counts_executed: bool,
    cranelift: Option<CraneliftInfo>,
    baseline: Option<Box<Oracle>>,
    /// What the probes have shown so far.
    pub(crate) abilities: BTreeMap<(Engine, Ability), bool>,
}

impl Oracle {
    /// Starts nothing yet.
    pub fn new(config: Config) -> Oracle {
        Oracle {
            config,
            executors: BTreeMap::new(),
            statistics: Statistics::default(),
            counts_executed: false,
            cranelift: None,
            baseline: None,
            abilities: BTreeMap::new(),
        }
    }

    /// Gives it a second Cranelift, whose bugs are not the user's doing.
    pub fn with_baseline(mut self, baseline: Option<Isolation>) -> Oracle {
        let oracle = |isolation| Box::new(Oracle::new(Config { isolation, ..self.config.clone() }));
        self.baseline = baseline.map(oracle);
        self
    }

    pub fn baseline(&mut self) -> Option<&mut Oracle> {
        self.baseline.as_deref_mut()
    }

    /// Which Cranelift it tests.
    pub fn cranelift(&mut self) -> Result<&CraneliftInfo, ToolError> {
        Ok(match &mut self.cranelift {
            Some(info) => info,
            unknown => unknown.insert(CraneliftInfo::of(&self.config.isolation)?),
        })
    }

    pub(crate) fn config(&self) -> &Config {
        &self.config
    }

    /// The version of the emulator or of rustc. Fails if a tool that the engine needs is missing.
    pub fn tool_version(&mut self, engine: Engine) -> Result<Option<String>, ToolError> {
        Ok(self.executor(engine)?.tool_version())
    }

    pub fn count_executed(&mut self, on: bool) {
        self.counts_executed = on;
    }

    /// Everything since the last call.
    pub fn take_statistics(&mut self) -> Statistics {
        mem::take(&mut self.statistics)
    }

    /// The case must be valid, with its types laid out for the engine's target. Runs that the
    /// interpreter rejects are left out.
    pub fn judge(&mut self, case: &Case, engine: Engine) -> Result<Verdict, ToolError> {
        self.judge_with(case, engine, USUAL_PATIENCE)
    }

    /// A verdict for each case. See [`Engine::batch_size`].
    pub fn judge_batch<'a>(
        &mut self,
        cases: impl IntoIterator<Item = &'a Case>,
        engine: Engine,
    ) -> Result<Vec<Verdict>, ToolError> {
        let cases: Vec<_> = cases.into_iter().map(|case| (case, self.interpret(case))).collect();
        let batch: Vec<_> = cases.iter().map(|(case, reference)| (*case, reference)).collect();
        self.compare(&batch, engine)
    }

    /// The first half of judging. The result serves any settings, and any engine of the target.
    pub fn interpret(&mut self, case: &Case) -> Reference {
        let census = self.counts_executed.then_some(&mut self.statistics.executed);
        let reference = Reference::new(case, &self.config.limits, census);
        self.statistics.accepted_runs += reference.accepted_runs() as u64;
        self.statistics.rejected_runs += (case.runs().len() - reference.accepted_runs()) as u64;
        reference
    }

    /// The second half of judging.
    pub fn compare(
        &mut self,
        batch: &[(&Case, &Reference)],
        engine: Engine,
    ) -> Result<Vec<Verdict>, ToolError> {
        self.compare_with(batch, engine, USUAL_PATIENCE, None)
    }

    /// As [`Oracle::compare`], and with what each case made Cranelift do.
    #[doc(hidden)]
    pub fn compare_counting(
        &mut self,
        batch: &[(&Case, &Reference)],
        engine: Engine,
    ) -> Result<Vec<(Verdict, Exercised)>, ToolError> {
        let mut exercised = Vec::new();
        let verdicts = self.compare_with(batch, engine, USUAL_PATIENCE, Some(&mut exercised))?;
        let mut exercised = exercised.into_iter();
        let of_case = |(case, reference): &(&Case, &Reference)| {
            let was_sent = reference.foregone_verdict(case, engine).is_none();
            was_sent.then(|| exercised.next()).flatten().unwrap_or_default()
        };
        Ok(verdicts.into_iter().zip(batch.iter().map(of_case)).collect())
    }

    /// Judges the case again, alone, in a fresh child and with longer budgets. Gives what happened
    /// then; or the same divergence marked flaky, if nothing did; or `None` if it was a hang that
    /// has turned out to be only slow.
    pub fn confirm(
        &mut self,
        case: &Case,
        divergence: &Divergence,
    ) -> Result<Option<Divergence>, ToolError> {
        self.executor(divergence.engine)?.restart();
        let again =
            self.uncounted(|it| it.judge_with(case, divergence.engine, CONFIRMING_PATIENCE));
        let again = again?.divergence();
        let was_slow = matches!(divergence.kind(), Kind::Hang | Kind::CompilerHang);
        Ok(again.or_else(|| (!was_slow).then(|| Divergence { flaky: true, ..divergence.clone() })))
    }

    /// What the engine itself makes of each accepted run, and the verdict on that. There are no
    /// traces if it failed.
    pub fn traces(
        &mut self,
        case: &Case,
        engine: Engine,
    ) -> Result<(Vec<Trace>, Verdict), ToolError> {
        let reference = self.interpret(case);
        if let Some(verdict) = reference.foregone_verdict(case, engine) {
            return Ok((Vec::new(), verdict));
        }
        let job = reference.job(case, CONFIRMING_PATIENCE);
        let outcome = self.executor(engine)?.execute(job.as_slice())?.remove(0);
        let traces = match &outcome {
            Outcome::Finished(traces) => traces.clone(),
            Outcome::Failed { .. } | Outcome::Unsupported(_) => Vec::new(),
        };
        let mut verdict = reference.verdict(&case.program, engine, outcome);
        self.apply_excuse(case, &reference, &mut verdict)?;
        Ok((traces, verdict))
    }

    /// Puts a question about the case to Cranelift, which may fail at it, in a child.
    pub fn ask(
        &mut self,
        case: &Case,
        question: &Question,
    ) -> Result<Result<Reply, Failure>, ToolError> {
        self.give_task(case, &Task::Answer(question.clone()))
    }

    /// A Rust test against Cranelift's API. It compiles the case, and makes the run if there is one.
    pub fn rust_test(
        &mut self,
        case: &Case,
        run: Option<Expectation>,
    ) -> Result<Result<Reply, Failure>, ToolError> {
        self.give_task(case, &Task::WriteRustTest(run))
    }

    fn give_task(&mut self, case: &Case, task: &Task) -> Result<Result<Reply, Failure>, ToolError> {
        let reference = self.uncounted(|oracle| oracle.interpret(case));
        let Some(job) = reference.job(case, USUAL_PATIENCE) else {
            return Ok(Ok(Reply::Unable("its constants cannot be evaluated".into())));
        };
        Cranelift::new(self.config.isolation.clone(), None)?.ask(task, &job)
    }

    /// Judges without counting towards the statistics, which are about the programs asked for.
    pub(crate) fn uncounted<T>(&mut self, work: impl FnOnce(&mut Oracle) -> T) -> T {
        let saved = (self.take_statistics(), mem::take(&mut self.counts_executed));
        let result = work(self);
        (self.statistics, self.counts_executed) = saved;
        result
    }

    pub(crate) fn judge_with(
        &mut self,
        case: &Case,
        engine: Engine,
        patience: u32,
    ) -> Result<Verdict, ToolError> {
        let reference = self.interpret(case);
        Ok(self.compare_with(&[(case, &reference)], engine, patience, None)?.remove(0))
    }

    fn compare_with(
        &mut self,
        batch: &[(&Case, &Reference)],
        engine: Engine,
        patience: u32,
        exercised: Option<&mut Vec<Exercised>>,
    ) -> Result<Vec<Verdict>, ToolError> {
        for (case, _) in batch {
            assert_eq!(case.program.types.target(), engine.target(), "laid out for another target");
        }
        let open = batch.iter().filter(|(case, it)| it.foregone_verdict(case, engine).is_none());
        let jobs: Vec<Job> = open.filter_map(|(case, it)| it.job(case, patience)).collect();
        let executor = self.executor(engine)?;
        let outcomes;
        match exercised {
            Some(exercised) => (outcomes, *exercised) = executor.execute_counting(&jobs)?,
            None => outcomes = executor.execute(&jobs)?,
        }
        let mut outcomes = outcomes.into_iter();
        let verdict = |(case, reference): &(&Case, &Reference)| {
            reference.foregone_verdict(case, engine).unwrap_or_else(|| {
                reference.verdict(&case.program, engine, outcomes.next().expect("one for each job"))
            })
        };
        let mut verdicts: Vec<Verdict> = batch.iter().map(verdict).collect();
        let finished_wrongly =
            |it: &Verdict| matches!(it, Verdict::Diverge(it) if it.difference.is_some());
        let first_wrong = verdicts.iter().position(finished_wrongly);
        if first_wrong.is_some() {
            executor.distrust();
        }
        let compiled = executor.take_statistics();
        self.statistics.clif_instructions += compiled.clif_instructions;
        self.statistics.cranelift_time += compiled.cranelift_time;

        // Cranelift's programs share a process, so a later failure may be the wrong code's doing.
        let suspects = first_wrong.filter(|_| matches!(engine, Engine::Cranelift(_)));
        for (verdict, pair) in verdicts.iter_mut().zip(batch).skip(suspects.unwrap_or(batch.len()))
        {
            if matches!(verdict, Verdict::Diverge(it) if it.difference.is_none()) {
                let again = self.uncounted(|it| it.compare_with(&[*pair], engine, patience, None));
                *verdict = again?.remove(0);
            }
        }
        for (verdict, (case, reference)) in verdicts.iter_mut().zip(batch) {
            self.apply_excuse(case, reference, verdict)?;
        }
        Ok(verdicts)
    }

    fn apply_excuse(
        &mut self,
        case: &Case,
        reference: &Reference,
        verdict: &mut Verdict,
    ) -> Result<(), ToolError> {
        if let Verdict::Diverge(divergence) = verdict
            && let Some(reason) = self.excuse(case, reference, divergence)?
        {
            *verdict = Verdict::Unsupported(reason);
        }
        Ok(())
    }

    fn executor(&mut self, engine: Engine) -> Result<&mut dyn Executor, ToolError> {
        let entry = match self.executors.entry(engine) {
            Entry::Occupied(entry) => return Ok(entry.into_mut().as_mut()),
            Entry::Vacant(entry) => entry,
        };
        let isolation = self.config.isolation.clone();
        let executor: Box<dyn Executor> = match engine {
            Engine::Cranelift(target) => Box::new(Cranelift::new(isolation, Some(target))?),
            Engine::CompileOnly(_) => Box::new(Cranelift::new(isolation, None)?),
            Engine::Rustc(level) => Box::new(Rustc::new(&self.config.rustc, level)?),
        };
        Ok(entry.insert(executor).as_mut())
    }
}
