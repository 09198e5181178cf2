//! The state of a run, and one step of it.
//!
//! The state holds no reference to the program, so the generator can extend the program between two
//! steps, and clone the state to try a branch. A step joins the two in an `Eval`.
//!
//! A step either happens whole or stops the run. If the caller wants to go on after a stop, as the
//! generator does, the step keeps a journal of what it overwrote and is taken back.
//!
//! Limits are counted in steps and not in time, so that a verdict is the same on every machine.
//! Whatever costs more with more data is booked as work, and turned into further steps.

mod assign;
mod call;
mod cast;
mod compare;
mod drop;
mod facts;
mod frame;
mod globals;
mod image;
mod intrinsic;
mod measure;
mod open_layout;
mod open_variants;
mod place;
mod raw_memory;
mod reference;
mod registers;
mod rvalue;
mod simd;
mod terminator;
mod trap;
mod unwind;
mod validity;
mod value;
mod variant;
mod vector_registers;

use mirdiff_mir::{
    Body, Ending, FnId, Local, Place, Program, Scalar, StatementKind, Ty, TyKind, Types,
};
use rustc_hash::FxHashMap;

use facts::Facts;
pub(crate) use frame::{Code, Frame};
use frame::{Returns, Slot};
use open_layout::LayoutWatch;
use place::Usage;
use value::Value;

use crate::mark::Base;
use crate::memory::Memory;
use crate::word::Word;
use crate::{Limits, Location, Options, Peek, Result, Which};

/// This many units of [`Memory::work`] count as one more step.
const WORK_PER_STEP: u64 = 32;

/// `Some` if the step ended the run.
pub(crate) type Flow = Result<Option<Ending>>;

#[derive(Clone, Debug)]
pub(crate) struct State {
    limits: Limits,
    pub(crate) memory: Memory,
    pub(crate) frames: Vec<Frame>,
    /// The allocation of each global.
    globals: Vec<Base>,
    strings: FxHashMap<Box<str>, Base>,
    facts: Facts,
    pub(crate) layout: LayoutWatch,
    pub(crate) observed: Vec<(Scalar, Location)>,
    pub(crate) steps: u64,
    /// What the current step overwrote, by frame, while memory keeps a journal.
    overwritten: Vec<(usize, Local, Slot)>,
}

/// A state joined with its program for the length of one step.
struct Eval<'a> {
    program: &'a Program,
    types: &'a Types,
    /// What the top frame ran when the step began.
    body: &'a Body,
    state: &'a mut State,
}

impl State {
    pub(crate) fn new(program: &Program, options: &Options) -> State {
        State {
            limits: options.limits,
            memory: Memory::new(program.types.target().endian(), options),
            frames: Vec::new(),
            globals: Vec::new(),
            strings: FxHashMap::default(),
            facts: Facts::default(),
            layout: LayoutWatch::default(),
            observed: Vec::new(),
            steps: 0,
            overwritten: Vec::new(),
        }
    }

    pub(crate) fn start(&mut self, program: &Program, function: FnId, args: &[Scalar]) -> Result {
        let body = &program.functions[function].body;
        if !args.iter().map(|arg| Ty::scalar(arg.ty)).eq(body.params().iter().copied()) {
            return Err(crate::Ub::WrongSignature.into());
        }
        let mut eval = Eval { program, types: &program.types, body, state: self };
        let words =
            args.iter().map(|arg| eval.check_word(Word::plain(arg.bits), Ty::scalar(arg.ty)));
        let mut values = words.map(|word| word.map(Value::Word)).collect::<Result<Vec<_>>>()?;
        eval.push_frame(Code::Function(function), &mut values, Returns::Entry, Vec::new())
    }

    #[inline(always)]
    pub(crate) fn top(&self) -> &Frame {
        self.frames.last().expect("a run keeps its entry frame to the end")
    }

    #[inline(always)]
    pub(crate) fn top_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a run keeps its entry frame to the end")
    }

    #[inline]
    fn eval<'a>(&'a mut self, program: &'a Program) -> Eval<'a> {
        Eval { program, types: &program.types, body: self.top().code.body(program), state: self }
    }

    #[inline(always)]
    fn check_budget(&self) -> Result {
        if self.steps + self.memory.work / WORK_PER_STEP >= self.limits.steps {
            return Err(Which::Steps.into());
        }
        self.memory.afford(0)
    }

    /// After a failure the state is good only for explaining it.
    #[inline(always)]
    pub(crate) fn step(&mut self, program: &Program) -> Flow {
        self.check_budget()?;
        if self.memory.has_garbage() {
            self.memory.collect_garbage(self.frames.iter().flat_map(Frame::words));
        }
        let mut eval = self.eval(program);
        let frame = eval.state.top();
        let block = &eval.body.blocks[frame.block];
        let ending = match block.statements.get(frame.statement) {
            Some(statement) => {
                eval.statement(&statement.kind)?;
                self.top_mut().statement += 1;
                None
            }
            None if frame.glue.is_some() => eval.continue_drop()?,
            None => eval.terminator(&block.terminator.kind)?,
        };
        self.steps += 1;
        Ok(ending)
    }

    /// A step that leaves no trace if it fails, and trusts nothing it knew of the program's code.
    pub(crate) fn step_atomically(&mut self, program: &Program) -> Flow {
        if self.check_budget().is_ok() && self.eval(program).step_in_registers() {
            return Ok(None);
        }
        self.attempt(|state| state.step(program), Result::is_ok)
    }

    pub(crate) fn peek(&mut self, program: &Program, place: &Place) -> Peek {
        let read = |state: &mut State| {
            let mut eval = state.eval(program);
            let place = eval.place(place, Usage::Read)?;
            let mut value = eval.load(&place)?;
            eval.retag(&mut value, place.ty(), None)?;
            Ok(match (value, program.types.kind(place.ty())) {
                (Value::Word(word), &TyKind::Scalar(ty)) if word.is_plain() => {
                    Peek::Scalar(Scalar { ty, bits: word.bits })
                }
                _ => Peek::Opaque,
            })
        };
        let is_in_glue = self.top().glue.is_some();
        let is_sized =
            program.types.is_sized(program.place_ty(self.top().code.body(program), place));
        if is_in_glue || !is_sized {
            return Peek::Unreadable;
        }
        if let Some(scalar) = self.eval(program).plain_scalar(place) {
            return Peek::Scalar(scalar);
        }
        self.attempt::<Result<Peek>>(read, |_| false).unwrap_or(Peek::Unreadable)
    }

    /// Undoes `action` unless its result is to be kept. It may change frames only as its last act.
    fn attempt<T>(&mut self, action: impl FnOnce(&mut State) -> T, keep: fn(&T) -> bool) -> T {
        let memory = self.memory.open_journal();
        let layout = (self.layout.depends, self.layout.writes.clone());
        let (observed, facts) = (self.observed.len(), self.facts.len());
        let result = action(self);
        if keep(&result) {
            self.memory.commit();
            self.overwritten.clear();
        } else {
            self.memory.roll_back(memory);
            (self.layout.depends, self.layout.writes) = layout;
            self.observed.truncate(observed);
            self.facts.truncate(facts);
            while let Some((frame, local, slot)) = self.overwritten.pop() {
                self.frames[frame].slots[local.index()] = slot;
            }
        }
        result
    }

    /// The global or local that an allocation is, in words.
    pub(crate) fn owner(&self, program: &Program, base: Base) -> Option<String> {
        if let Some(global) = self.globals.iter().position(|global| global.index == base.index) {
            return Some(program.globals.raw[global].name.clone());
        }
        self.frames.iter().find_map(|frame| {
            let local = frame
                .slots
                .iter()
                .position(|slot| matches!(slot, Slot::Memory(slot) if *slot == base))?;
            Some(format!("_{local} of {}", frame.code.name(program)))
        })
    }

    /// Takes in the locals that were appended to running bodies.
    pub(crate) fn sync_locals(&mut self, program: &Program) {
        for frame in self.frames.iter_mut().filter(|frame| frame.glue.is_none()) {
            frame.slots.resize(frame.code.body(program).locals.len(), Slot::Uninit);
        }
    }
}

impl Eval<'_> {
    #[inline(always)]
    fn statement(&mut self, statement: &StatementKind) -> Result {
        match statement {
            StatementKind::Assign(destination, rvalue) => self.assign(destination, rvalue),
            StatementKind::SetDiscriminant(place, variant) => {
                let place = self.memory_place(place, Usage::WriteTag)?;
                self.set_variant(&place, *variant).map(|()| self.record_members())
            }
            StatementKind::StorageLive(local) => {
                self.reset_slot(*local, Slot::Uninit);
                Ok(())
            }
            StatementKind::StorageDead(local) => {
                self.reset_slot(*local, Slot::Dead);
                Ok(())
            }
            StatementKind::PlaceMention(place) => self.place(place, Usage::Mention).map(|_| ()),
        }
    }

    /// Accounts for one node of a walk over a type, which may have very many.
    #[inline]
    fn visit_node(&mut self) -> Result {
        self.state.memory.work += 4;
        self.state.check_budget()
    }
}
