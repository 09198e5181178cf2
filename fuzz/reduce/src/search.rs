//! The search for a smaller program that fails in the same way.
//!
//! Passes propose edits and know nothing of judging. An edit is applied to a copy of the program,
//! which is swept and then judged if it is smaller, valid and new. The first that still fails
//! becomes the program, and the pass is asked again, from the same position in its list. A pass whose
//! edits combine has them tried in large groups first, as in delta debugging.
//!
//! Some steps, such as inlining, make a program larger and yet lead to a smaller one. When nothing
//! else helps, each such detour is taken, followed by a whole search, and kept if that ends lower.
//!
//! A bug that depends on register allocation comes and goes with any edit, so the search can stick
//! at a large program. It then starts over with the passes in another order, if the engine is quick.

use std::hash::{DefaultHasher, Hash, Hasher};

use mirdiff_mir::{Case, validate};
use mirdiff_oracle::{Divergence, ToolError};
use rustc_hash::FxHashSet;

use crate::judge::Judge;
use crate::pace;
use crate::passes::{self, Edit, Pass, Subject};
use crate::size::Size;
use crate::sweep::Sweep;

/// How many edits are tried together, in turn. Each size that applies splits a large program into a
/// few groups only, since judging one group takes time in proportion to the whole.
const GROUP_SIZES: [usize; 9] = [usize::MAX, 32_768, 8192, 2048, 512, 128, 32, 8, 3];
/// Groups up to this size are tried on any program, which may have more edits than statements.
const USUAL_GROUP: usize = 128;
/// How many edits one detour may make, and how many statements it may add.
const DETOUR_EDITS: usize = 16;
const DETOUR_STATEMENTS: usize = 600;
/// How often the search may start over, for as long as its best has more statements than this.
const ROUTES: usize = 4;
pub(crate) const SMALL_ENOUGH: usize = 16;

pub(crate) enum Halt {
    Stopped,
    Tool(ToolError),
}

impl From<ToolError> for Halt {
    fn from(error: ToolError) -> Halt {
        Halt::Tool(error)
    }
}

/// A pass, with the size of the groups in which its edits are tried.
pub(crate) type Stage = (Pass, usize);

/// A position in a list of stages: which stage, and how many of its groups are done.
type Cursor = (usize, usize);

#[derive(Clone)]
pub(crate) struct Failing {
    pub case: Case,
    pub divergence: Divergence,
    size: Size,
    /// How many steps a candidate that is made from it may take.
    steps: u64,
}

impl Failing {
    pub(crate) fn new(case: Case, divergence: Divergence) -> Failing {
        let steps = pace::allowance(&case, divergence.run);
        Failing { size: Size::of(&case), steps, case, divergence }
    }
}

pub(crate) struct Search<'a> {
    judge: &'a mut dyn Judge,
    should_stop: &'a dyn Fn() -> bool,
    pub sweep: Sweep,
    /// Differs from `best` during a detour, and after starting over.
    current: Failing,
    pub best: Failing,
    /// Hashes of the candidates that did not fail.
    rejected: FxHashSet<u64>,
}

/// Candidates that wait to be judged together.
#[derive(Default)]
struct Batch {
    cases: Vec<Case>,
    notes: Vec<(Cursor, u64)>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        start: Failing,
        judge: &'a mut dyn Judge,
        should_stop: &'a dyn Fn() -> bool,
    ) -> Search<'a> {
        let (current, best, rejected) = (start.clone(), start, FxHashSet::default());
        Search { judge, should_stop, sweep: Sweep::Nothing, current, best, rejected }
    }

    pub(crate) fn run(&mut self) -> Result<(), Halt> {
        let start = self.current.clone();
        for route in 0..ROUTES {
            self.current = start.clone();
            self.descend(route)?;
            if self.best.size.statements <= SMALL_ENOUGH || self.judge.batch_size() > 1 {
                break;
            }
        }
        Ok(())
    }

    /// Ends when no pass and no detour gains anything.
    fn descend(&mut self, route: usize) -> Result<(), Halt> {
        self.shrink(route)?;
        let mut in_vain = 0;
        for detour in passes::DETOURS.iter().cycle() {
            let before = self.current.clone();
            if self.wander(*detour)? {
                self.shrink(route)?;
            }
            if self.current.size < before.size {
                in_vain = 0;
            } else {
                (self.current, in_vain) = (before, in_vain + 1);
            }
            if in_vain == passes::DETOURS.len() {
                break;
            }
        }
        Ok(())
    }

    fn shrink(&mut self, route: usize) -> Result<(), Halt> {
        let stages =
            |passes: &[Pass], size| passes.iter().map(|pass| (*pass, size)).collect::<Vec<_>>();
        let mut grouped = passes::IN_GROUPS.to_vec();
        grouped.rotate_left(route);
        let statements = self.current.size.statements;
        let sizes = GROUP_SIZES
            .into_iter()
            .filter(|size| *size == usize::MAX || *size <= statements.max(USUAL_GROUP));
        let sizes = sizes.map(|size| size.saturating_add(route));
        let mut coarse: Vec<Stage> = sizes.flat_map(|size| stages(&grouped, size)).collect();
        // Every other route leaps last, and so keeps its settings and its callers for longer.
        let leaps = if route.is_multiple_of(2) { 0 } else { coarse.len() };
        coarse.splice(leaps..leaps, stages(passes::LEAPS, 1));
        coarse.insert(0, (passes::FIRST, 1));
        let singly = [stages(&grouped, 1), stages(passes::STRUCTURE, 1)].concat();
        let polish = stages(passes::POLISH, 1);
        loop {
            self.choose_sweep()?;
            if self.improve(&coarse)? | self.improve(&singly)? || self.improve(&polish)? {
                continue;
            }
            // An edit may have failed only for what was swept away with it.
            self.sweep = self.sweep.min(Sweep::Unused);
            if !self.improve(&singly)? {
                return Ok(());
            }
        }
    }

    /// Settles on the most thorough sweep that the failure survives, and applies it.
    fn choose_sweep(&mut self) -> Result<(), Halt> {
        for sweep in [Sweep::Everything, Sweep::Dead, Sweep::Unused, Sweep::Nothing] {
            self.sweep = sweep;
            let mut swept = self.current.case.clone();
            sweep.apply(&mut swept);
            if swept == self.current.case {
                break;
            }
            let mut batch = Batch::default();
            self.offer(&mut batch, swept, (0, 0));
            if let Some((failing, _)) = self.settle(&mut batch)? {
                self.take(failing);
                break;
            }
        }
        Ok(())
    }

    /// Goes through the stages once, and says whether that gained anything.
    pub(crate) fn improve(&mut self, stages: &[Stage]) -> Result<bool, Halt> {
        let (before, mut cursor) = (self.current.size, (0, 0));
        loop {
            let size = self.current.size;
            let Some((failing, at)) = self.next(stages, cursor, &|it| it < size)? else {
                return Ok(self.current.size < before);
            };
            self.take(failing);
            cursor = at;
        }
    }

    /// Makes the edits of a pass that keep the failure, larger or not. Says whether there were any.
    pub(crate) fn wander(&mut self, pass: Pass) -> Result<bool, Halt> {
        self.choose_sweep()?;
        let limit = self.current.size.statements + DETOUR_STATEMENTS;
        let mut cursor = (0, 0);
        for edits in 0..DETOUR_EDITS {
            let Some((failing, at)) =
                self.next(&[(pass, 1)], cursor, &|it| it.statements <= limit)?
            else {
                return Ok(edits > 0);
            };
            self.take(failing);
            cursor = at;
        }
        Ok(true)
    }

    fn take(&mut self, mut failing: Failing) {
        // A smaller constant can make a loop longer, and step by step it would grow without bound.
        failing.steps = failing.steps.min(self.current.steps);
        if failing.size <= self.best.size {
            self.best = failing.clone();
        }
        self.current = failing;
    }

    /// The first candidate from the cursor on that fails, and where it was found.
    fn next(
        &mut self,
        stages: &[Stage],
        (first_stage, mut done): Cursor,
        is_wanted: &dyn Fn(Size) -> bool,
    ) -> Result<Option<(Failing, Cursor)>, Halt> {
        let current = self.current.clone();
        let subject = Subject::new(&current.case, &current.divergence);
        let mut batch = Batch::default();
        for (stage, (pass, size)) in stages.iter().enumerate().skip(first_stage) {
            let edits = pass(&subject);
            for (index, group) in edits.chunks(*size).enumerate().skip(std::mem::take(&mut done)) {
                if (self.should_stop)() {
                    return Err(Halt::Stopped);
                }
                // A smaller group would be the whole list again, or is tried singly.
                if *size > 1 && (group.len() == 1 || (*size != usize::MAX && edits.len() <= *size))
                {
                    continue;
                }
                let candidate = self.apply(group);
                if is_wanted(Size::of(&candidate)) && candidate != current.case {
                    self.offer(&mut batch, candidate, (stage, index));
                }
                if batch.cases.len() >= self.judge.batch_size()
                    && let Some(found) = self.settle(&mut batch)?
                {
                    return Ok(Some(found));
                }
            }
        }
        self.settle(&mut batch)
    }

    fn apply(&self, edits: &[Edit]) -> Case {
        let mut candidate = self.current.case.clone();
        edits.iter().for_each(|edit| edit(&mut candidate));
        self.sweep.apply(&mut candidate);
        candidate
    }

    fn offer(&self, batch: &mut Batch, candidate: Case, cursor: Cursor) {
        let hash = hash(&candidate);
        let is_new =
            !self.rejected.contains(&hash) && batch.notes.iter().all(|note| note.1 != hash);
        if is_new
            && validate::case(&candidate).is_ok()
            && pace::ends_within(&candidate, self.current.steps)
        {
            batch.cases.push(candidate);
            batch.notes.push((cursor, hash));
        }
    }

    /// Empties the batch. Gives its smallest failing case, with the cursor of its first.
    fn settle(&mut self, batch: &mut Batch) -> Result<Option<(Failing, Cursor)>, Halt> {
        let Batch { cases, notes } = std::mem::take(batch);
        if cases.is_empty() {
            return Ok(None);
        }
        let (verdicts, mut found) = (self.judge.judge(&cases)?, Vec::new());
        for ((case, verdict), (cursor, hash)) in cases.into_iter().zip(verdicts).zip(notes) {
            match verdict {
                Some(divergence) => found.push((Failing::new(case, divergence), cursor, hash)),
                None => drop(self.rejected.insert(hash)),
            }
        }
        let Some(&(_, first, _)) = found.first() else { return Ok(None) };
        found.sort_by_key(|(failing, ..)| failing.size);
        for (failing, _, hash) in found {
            if self.judge.accept(&failing.case, &failing.divergence)? {
                return Ok(Some((failing, first)));
            }
            self.rejected.insert(hash);
        }
        Ok(None)
    }
}

fn hash(case: &Case) -> u64 {
    let mut hasher = DefaultHasher::new();
    postcard::to_stdvec(case).expect("a case has a known length").hash(&mut hasher);
    hasher.finish()
}
