//! Running a finished program from start to end.

use mirdiff_mir::{BlockId, Ending, FnId, Image, Program, Scalar};

use crate::eval::{Code, Flow, State};
use crate::memory::Guesses;
use crate::{Location, Options, Result, Stop, Ub, Why};

const TYPICAL_OBSERVATIONS: usize = 64;
/// What further runs may cost in search of guesses that make a program defined.
const STEPS_FOR_GUESSING: u64 = 200_000;
const STEPS_PER_START: u64 = 1_000;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    pub observed: Vec<Scalar>,
    /// The call that made each observation.
    pub observed_at: Vec<Location>,
    pub result: Result<Ending, Stop>,
    /// Statements and terminators executed, those of initializers aside.
    pub steps: u64,
    /// Each block that was entered, once, in the order of the program.
    pub blocks: Vec<(FnId, BlockId)>,
    /// Whether the trace may differ where types are laid out otherwise, as they are by rustc.
    pub depends_on_layout: bool,
}

/// The statics and constants of one program, evaluated once for any number of runs.
#[derive(Clone, Debug)]
pub struct Globals(State);

/// Runs the initializers, then the entry function.
pub fn run(program: &Program, args: &[Scalar], options: &Options) -> Run {
    run_guessing(|| State::new(program, options), program, args).0
}

/// The memory that the program starts with.
pub fn image(program: &Program, options: &Options) -> Result<Image, Stop> {
    Ok(Globals::new(program, options)?.0.image())
}

impl Globals {
    pub fn new(program: &Program, options: &Options) -> Result<Globals, Stop> {
        let mut state = State::new(program, options);
        state.evaluate_globals(program)?;
        state.study_bodies(program);
        Ok(Globals(state))
    }

    /// As [`image`], for the program that these globals belong to.
    pub fn image(&self) -> Image {
        self.0.image()
    }

    /// As [`run`], for the program that these globals belong to.
    pub fn run(&self, program: &Program, args: &[Scalar]) -> Run {
        run_guessing(|| self.0.clone(), program, args).0
    }
}

/// The run that counts, and the guesses that repeat it.
pub(crate) fn run_guessing(
    start: impl Fn() -> State,
    program: &Program,
    args: &[Scalar],
) -> (Run, Guesses) {
    let attempt = |guesses: &Guesses| {
        let mut state = start();
        state.memory.guesses = guesses.clone();
        let run = run_with(&mut state, program, args, State::step);
        (run, state.memory.guesses, state.memory.touched.map(|(base, _)| base.serial))
    };
    let (mut first, made, target) = attempt(&Guesses::default());
    let is_violation =
        matches!(first.result, Err(Stop::Undefined(Ub::Aliasing | Ub::ProtectedAliasing)));
    let Some(target) = target.filter(|_| is_violation) else { return (first, Guesses::default()) };
    let (mut next, mut steps) = (made.revised(target), 0);
    while let Some(guesses) = next {
        if steps > STEPS_FOR_GUESSING {
            first.result = Err(Why::ExposedBorrow.into());
            break;
        }
        let (run, made, other) = attempt(&guesses);
        if !matches!(run.result, Err(Stop::Undefined(_))) {
            return (run, guesses);
        }
        steps += run.steps + STEPS_PER_START;
        next = made.revised(other.unwrap_or(target)).or_else(|| made.revised(target));
    }
    (first, Guesses::default())
}

/// Leaves the state as it was when the run ended.
pub(crate) fn run_with(
    state: &mut State,
    program: &Program,
    args: &[Scalar],
    mut step: impl FnMut(&mut State, &Program) -> Flow,
) -> Run {
    let mut entered = vec![Vec::new(); program.functions.len()];
    state.observed.reserve(TYPICAL_OBSERVATIONS);
    let mut finish = || {
        state.evaluate_globals(program)?;
        state.start(program, program.entry, args)?;
        loop {
            let frame = state.top();
            if let (0, Code::Function(id)) = (frame.statement, frame.code) {
                let entered = &mut entered[id.index()];
                if entered.is_empty() {
                    entered.resize(program.functions[id].body.blocks.len(), false);
                }
                entered[frame.block.index()] = true;
            }
            if let Some(ending) = step(state, program)? {
                return Ok(ending);
            }
        }
    };
    let result = finish();
    let mut blocks = Vec::with_capacity(entered.iter().map(Vec::len).sum());
    for (function, entered) in program.functions.indices().zip(&entered) {
        let indices = (0..entered.len()).filter(|block| entered[*block]);
        blocks.extend(indices.map(|block| (function, BlockId::new(block))));
    }
    let (observed, observed_at) = std::mem::take(&mut state.observed).into_iter().unzip();
    let (steps, depends_on_layout) = (state.steps, state.layout.depends);
    Run { observed, observed_at, result, steps, blocks, depends_on_layout }
}
