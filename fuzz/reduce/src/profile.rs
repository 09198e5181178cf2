//! What the interpreter sees at each statement of the failing run.

use mirdiff_interp::{Location, Machine, Options, Peek};
use mirdiff_mir::{BlockId, Case, FnId, Local, Operand, Place, Program, Scalar, TerminatorKind};
use mirdiff_oracle::catch_own_bug;
use rustc_hash::FxHashMap;

use crate::rewrite;
use crate::site::Site;

/// Blocks past this many are not recorded one by one.
const MAX_PATH: usize = 1 << 14;

#[derive(Default)]
pub(crate) struct Profile {
    seen: FxHashMap<Site, Seen>,
    /// The sites that ran, by their first time.
    pub order: Vec<Site>,
    pub path: Vec<Visit>,
}

/// Values are those of the first time that the site ran, and `None` unless they are scalars.
#[derive(Default)]
pub(crate) struct Seen {
    pub operands: Vec<Option<Scalar>>,
    pub indices: Vec<(Local, Scalar)>,
    pub result: Option<Scalar>,
    pub callee: Option<FnId>,
    /// Every block that a terminator went on to.
    pub successors: Vec<BlockId>,
}

/// One pass through a block.
#[derive(Clone, Copy)]
pub(crate) struct Visit {
    pub function: FnId,
    pub block: BlockId,
    pub depth: usize,
    /// How many steps came before it.
    pub step: u64,
}

impl Profile {
    pub(crate) fn new(case: &Case, run: usize) -> Profile {
        let mut profile = Profile::default();
        // The finding may be a panic of the interpreter. What it saw until then still serves.
        let _ = catch_own_bug(|| profile.record(case, run));
        profile
    }

    /// `None` if the site never ran.
    pub(crate) fn at(&self, site: Site) -> Option<&Seen> {
        self.seen.get(&site)
    }

    pub(crate) fn result(&self, site: Site) -> Option<Scalar> {
        self.at(site)?.result
    }

    fn record(&mut self, case: &Case, run: usize) -> Option<()> {
        let (program, mut machine) = (&case.program, start(case, run)?);
        // Sites whose frames are yet to go on, with their depth and whether it is their first time.
        let mut unfinished: Vec<(Site, usize, bool)> = Vec::new();
        loop {
            let Location { function, block, statement } = machine.location();
            let (site, depth) =
                (Site { body: function.index(), block, index: statement }, machine.depth());
            while let Some(&(earlier, its_depth, is_first)) = unfinished.last() {
                if its_depth < depth {
                    self.seen.get_mut(&earlier)?.callee.get_or_insert(function);
                    break;
                }
                if its_depth == depth && earlier.body == site.body {
                    self.finish(program, &machine, earlier, site, is_first)?;
                }
                unfinished.pop();
            }
            if statement == 0 && self.path.len() < MAX_PATH {
                self.path.push(Visit { function, block, depth, step: machine.steps() });
            }
            let is_first = !self.seen.contains_key(&site);
            if is_first {
                self.begin(program, &machine, site);
            }
            unfinished.push((site, depth, is_first));
            if machine.step(program).ok()?.is_some() {
                return Some(());
            }
        }
    }

    fn begin(&mut self, program: &Program, machine: &Machine, site: Site) {
        let value = |operand: &Operand| match operand {
            Operand::Const(mirdiff_mir::Constant::Scalar(scalar)) => Some(*scalar),
            _ => peek(machine, program, operand.place()?),
        };
        let operands = site.operands(program).iter().map(value).collect();
        let places = site.places(program);
        let indices = places.iter().flat_map(rewrite::indices);
        let indices = indices.filter_map(|it| Some((it, peek(machine, program, &it.into())?)));
        self.seen.insert(site, Seen { operands, indices: indices.collect(), ..Seen::default() });
        self.order.push(site);
    }

    fn finish(
        &mut self,
        program: &Program,
        machine: &Machine,
        site: Site,
        next: Site,
        is_first: bool,
    ) -> Option<()> {
        let seen = self.seen.get_mut(&site)?;
        if let Some(terminator) = site.terminator(program)
            && !seen.successors.contains(&next.block)
            && rewrite::successors(terminator).contains(&next.block)
        {
            seen.successors.push(next.block);
        }
        let has_unwound = matches!(site.terminator(program),
            Some(TerminatorKind::Call { target, .. }) if *target != Some(next.block));
        if is_first && !has_unwound {
            seen.result = site.destination(program).and_then(|it| peek(machine, program, it));
        }
        Some(())
    }
}

/// Without the aliasing model, which only costs time on a run that is known to be defined.
pub(crate) fn start(case: &Case, run: usize) -> Option<Machine> {
    let options = Options { aliasing: false, ..Options::default() };
    Machine::new(&case.program, case.program.entry, case.runs().get(run)?, &options).ok()
}

pub(crate) fn peek(machine: &Machine, program: &Program, place: &Place) -> Option<Scalar> {
    match machine.peek(program, place) {
        Peek::Scalar(scalar) => Some(scalar),
        Peek::Opaque | Peek::Unreadable => None,
    }
}
