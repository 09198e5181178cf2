//! Stepping through a program while it is being written.

use std::cell::RefCell;

use mirdiff_mir::{BlockId, Ending, FnId, Place, Program, Scalar};

use crate::eval::State;
use crate::{Location, Options, Result, Stop};

/// A run that borrows nothing, so that the program may grow between its steps.
///
/// Anything may be appended to the program, and a terminator may be replaced until it has been
/// executed. Appended locals and globals must be announced by [`Machine::sync`].
#[derive(Clone, Debug)]
pub struct Machine {
    /// A peek is a read that is taken back, so it needs the state mutably for a moment.
    state: RefCell<State>,
}

/// What copying a place would give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peek {
    /// The same in every execution, which a computed NaN is not.
    Scalar(Scalar),
    /// Any other valid value: a pointer, an aggregate, an address.
    Opaque,
    /// The copy would stop the run.
    Unreadable,
}

impl Machine {
    /// Runs the initializers, and stops before the first statement of `function`.
    pub fn new(
        program: &Program,
        function: FnId,
        args: &[Scalar],
        options: &Options,
    ) -> Result<Machine, Stop> {
        let mut state = State::new(program, options);
        state.evaluate_globals(program)?;
        state.start(program, function, args)?;
        Ok(Machine { state: RefCell::new(state) })
    }

    /// Executes one statement or terminator, or starts one destructor or part in drop glue. A step
    /// that fails changes nothing, and one that ends the run does not advance.
    pub fn step(&mut self, program: &Program) -> Result<Option<Ending>, Stop> {
        self.state.get_mut().step_atomically(program)
    }

    /// Takes in the globals that were appended, and the locals that were appended to running
    /// bodies, which are live and uninitialized. If an initializer fails, nothing changes.
    pub fn sync(&mut self, program: &Program) -> Result<(), Stop> {
        let state = self.state.get_mut();
        if state.lacks_globals(program) {
            let mut grown = state.clone();
            grown.evaluate_globals(program)?;
            *state = grown;
        }
        state.sync_locals(program);
        Ok(())
    }

    /// What is executed next. In drop glue, the `Drop` that it carries out.
    pub fn location(&self) -> Location {
        self.state.borrow().top().location().expect("initializers end within one call")
    }

    /// The number of frames, those of drop glue included.
    pub fn depth(&self) -> usize {
        self.state.borrow().frames.len()
    }

    pub fn steps(&self) -> u64 {
        self.state.borrow().steps
    }

    /// Continues at the start of a block of the running function.
    pub fn jump(&mut self, block: BlockId) {
        self.state.get_mut().top_mut().jump(block);
    }

    /// Reads a place of the running function with no effect at all, not even on borrows.
    pub fn peek(&self, program: &Program, place: &Place) -> Peek {
        self.state.borrow_mut().peek(program, place)
    }
}
