//! Frames and their locals.

use mirdiff_mir::{BlockId, Body, FnId, GlobalId, Local, Place, Program, Scalar, Ty};

use super::Eval;
use super::drop::Glue;
use super::measure::Measure;
use super::place::Located;
use super::simd::Lanes;
use super::value::Value;
use super::vector_registers::ShortVector;
use crate::mark::Base;
use crate::memory::{Kind, Loan, Protector};
use crate::word::Word;
use crate::{Location, Result, Ub, Which};

/// Compiled code gets a stack of 256 MB, which leaves room for an estimate that falls short.
const STACK_LIMIT: u64 = 96 << 20;
const GLUE_STACK_BYTES: u64 = 128;

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub(crate) code: Code,
    pub(crate) block: BlockId,
    pub(crate) statement: usize,
    pub(super) slots: Vec<Slot>,
    pub(super) returns: Returns,
    pub(super) protectors: Vec<Protector>,
    /// What the caller lent to this call.
    pub(super) loans: Vec<Loan>,
    /// The message of the panic that this frame cleans up after.
    pub(super) panic: Option<String>,
    /// A frame of drop glue has no locals, and stands at the `Drop` that it carries out.
    pub(super) glue: Option<Box<Glue>>,
    /// The stack that compiled code might need for this frame and all below.
    stack_bytes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    Function(FnId),
    Initializer(GlobalId),
}

/// A local gets an allocation only once it needs one.
#[derive(Clone, Copy, Debug)]
pub(super) enum Slot {
    Dead,
    Uninit,
    Word(Word),
    Vector(ShortVector),
    Measure(Measure),
    Memory(Base),
}

/// Who waits for a frame to end.
#[derive(Clone, Debug)]
pub(super) enum Returns {
    Entry,
    Initializer(GlobalId),
    Call(Located),
    /// `catch_unwind`, with the place for its own result.
    Catch(Located),
    /// A `Drop`, or drop glue.
    Drop,
}

impl Code {
    pub(crate) fn name(self, program: &Program) -> &str {
        match self {
            Code::Function(id) => &program.functions[id].name,
            Code::Initializer(id) => &program.globals[id].name,
        }
    }

    #[inline]
    pub(crate) fn body(self, program: &Program) -> &Body {
        match self {
            Code::Function(id) => &program.functions[id].body,
            Code::Initializer(id) => &program.globals[id].initializer,
        }
    }
}

impl Frame {
    /// `None` in an initializer.
    #[inline]
    pub(crate) fn location(&self) -> Option<Location> {
        let Code::Function(function) = self.code else { return None };
        Some(Location { function, block: self.block, statement: self.statement })
    }

    /// The type that this frame drops, if it is one of drop glue.
    #[inline]
    pub(crate) fn dropped_ty(&self) -> Option<Ty> {
        self.glue.as_ref().map(|glue| glue.place.ty)
    }

    #[inline]
    pub(crate) fn jump(&mut self, block: BlockId) {
        (self.block, self.statement) = (block, 0);
    }

    /// An item for each place in the frame that might hold a pointer.
    pub(super) fn words(&self) -> impl Iterator<Item = Option<Word>> {
        let destination = match &self.returns {
            Returns::Call(Located::Memory(place)) | Returns::Catch(Located::Memory(place)) => {
                Some(place.pointer)
            }
            _ => None,
        };
        let word = |slot: &Slot| if let Slot::Word(word) = slot { Some(*word) } else { None };
        let dropped = self.glue.as_ref().map(|glue| glue.place.pointer);
        self.slots.iter().map(word).chain([destination, dropped])
    }
}

impl Eval<'_> {
    #[inline(always)]
    pub(super) fn slot(&self, local: Local) -> &Slot {
        &self.state.top().slots[local.index()]
    }

    #[inline(always)]
    pub(super) fn set_slot(&mut self, local: Local, slot: Slot) {
        if self.state.memory.has_journal() {
            let old = (self.state.frames.len() - 1, local, *self.slot(local));
            self.state.overwritten.push(old);
        }
        self.state.top_mut().slots[local.index()] = slot;
    }

    /// The value of a local that has no allocation and is the same in every execution.
    #[inline]
    pub(super) fn plain_scalar(&self, place: &Place) -> Option<Scalar> {
        let local = place.as_local()?;
        let ty = self.types.as_scalar(self.body.locals[local])?;
        match self.state.top().slots.get(local.index())? {
            Slot::Word(word) if word.is_plain() => Some(Scalar { ty, bits: word.bits }),
            _ => None,
        }
    }

    pub(super) fn reset_slot(&mut self, local: Local, slot: Slot) {
        if let Slot::Memory(base) = *self.slot(local) {
            self.state.memory.free(base);
        }
        self.set_slot(local, slot);
    }

    /// The local's allocation, made now if it has none.
    #[inline]
    pub(super) fn spill(&mut self, local: Local, ty: Ty) -> Result<Base> {
        let value = match *self.slot(local) {
            Slot::Memory(base) => return Ok(base),
            Slot::Dead => return Err(Ub::DeadLocal.into()),
            Slot::Uninit => None,
            Slot::Word(word) => Some(Value::Word(word)),
            Slot::Vector(vector) => {
                let shape = self.types.as_vector(ty).expect("only a vector has such a slot");
                Some(self.join_lanes(&Lanes::from_iter(vector.lanes(shape)), ty))
            }
            Slot::Measure(measure) => Some(Value::Word(self.use_measure(measure))),
        };
        let base = self.allocate_local(ty, value.as_ref())?;
        self.set_slot(local, Slot::Memory(base));
        Ok(base)
    }

    fn allocate_local(&mut self, ty: Ty, value: Option<&Value>) -> Result<Base> {
        let layout = self.types.layout(ty);
        let base = self.state.memory.allocate(Kind::Stack, layout.size, layout.align)?;
        if let Some(value) = value {
            self.write_value(base.pointer(), layout.size, value)?;
        }
        Ok(base)
    }

    /// A frame that will have `below` frames under it, with its reference arguments protected.
    pub(super) fn new_frame(
        &mut self,
        code: Code,
        args: &mut [Value],
        returns: Returns,
        below: usize,
    ) -> Result<Frame> {
        let body = code.body(self.program);
        let (mut slots, own_bytes) = self.fresh_slots(code);
        let stack_bytes = self.grow_stack(below, own_bytes)?;
        self.state.memory.work += slots.len() as u64;
        let mut protectors = Vec::new();
        for ((slot, value), &ty) in slots[1..].iter_mut().zip(args).zip(body.params()) {
            self.retag(value, ty, Some(&mut protectors))?;
            *slot = match value {
                Value::Word(word) => Slot::Word(*word),
                _ => Slot::Memory(self.allocate_local(ty, Some(value))?),
            };
        }
        let (block, statement, loans, panic, glue) = (BlockId::START, 0, Vec::new(), None, None);
        Ok(Frame {
            code,
            block,
            statement,
            slots,
            returns,
            protectors,
            loans,
            panic,
            glue,
            stack_bytes,
        })
    }

    pub(super) fn push_frame(
        &mut self,
        code: Code,
        args: &mut [Value],
        returns: Returns,
        loans: Vec<Loan>,
    ) -> Result {
        let frame = self.new_frame(code, args, returns, self.state.frames.len())?;
        self.state.frames.push(Frame { loans, ..frame });
        Ok(())
    }

    pub(super) fn push_glue(&mut self, glue: Glue, protectors: Vec<Protector>) -> Result {
        let stack_bytes = self.grow_stack(self.state.frames.len(), GLUE_STACK_BYTES)?;
        let Frame { code, block, statement, .. } = *self.state.top();
        self.state.frames.push(Frame {
            code,
            block,
            statement,
            slots: Vec::new(),
            returns: Returns::Drop,
            protectors,
            loans: Vec::new(),
            panic: None,
            glue: Some(Box::new(glue)),
            stack_bytes,
        });
        Ok(())
    }

    fn grow_stack(&self, below: usize, own_bytes: u64) -> Result<u64> {
        if below >= self.state.limits.depth {
            return Err(Which::Depth.into());
        }
        let bytes = own_bytes + self.state.frames[..below].last().map_or(0, |it| it.stack_bytes);
        if bytes > STACK_LIMIT { Err(Which::Stack.into()) } else { Ok(bytes) }
    }

    /// Ends the frame's protectors and frees its locals.
    pub(super) fn vacate(&mut self, frame: &Frame) {
        for protector in frame.protectors.iter().rev() {
            self.state.memory.unprotect(*protector);
        }
        for slot in &frame.slots {
            if let Slot::Memory(base) = slot {
                self.state.memory.free(*base);
            }
        }
    }

    pub(super) fn end_loans(&mut self, loans: &[Loan]) {
        loans.iter().for_each(|loan| self.state.memory.end_loan(loan));
    }

    /// Pops the top frame for `then`, and puts it back if that fails.
    pub(super) fn with_popped_frame(
        &mut self,
        then: impl FnOnce(&mut Self, &Frame) -> Result,
    ) -> Result {
        let frame = self.state.frames.pop().expect("a running step has a frame");
        then(self, &frame).inspect_err(|_| self.state.frames.push(frame))
    }
}
