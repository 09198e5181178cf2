//! Panics on their way down the stack.

use mirdiff_mir::{BlockId, Ending, TerminateReason, TerminatorKind, Unwind};

use super::frame::Returns;
use super::value::Value;
use super::{Eval, Flow, Frame};
use crate::word::Word;
use crate::{Result, Ub};

/// What stops a panic, and how many frames are left then.
enum Landing {
    Cleanup(usize, BlockId),
    /// Drop glue, which drops the rest of its value and then resumes.
    Glue(usize),
    /// The count includes the frame that `catch_unwind` called.
    Caught(usize),
    Terminate(TerminateReason),
    Uncaught,
}

impl Eval<'_> {
    pub(super) fn resume(&mut self) -> Flow {
        let message = self.state.top().panic.clone().ok_or(Ub::Unreachable)?;
        self.unwind(message, Unwind::Continue)
    }

    /// `action` is what the top frame does about the panic.
    pub(super) fn unwind(&mut self, message: String, action: Unwind) -> Flow {
        match self.find_landing(action)? {
            Landing::Terminate(reason) => {
                return Ok(Some(Ending::Panicked(reason.message().into())));
            }
            Landing::Uncaught => return Ok(Some(Ending::Panicked(message))),
            Landing::Cleanup(depth, block) => {
                self.discard_frames(depth);
                self.state.top_mut().jump(block);
                self.state.top_mut().panic = Some(message);
            }
            Landing::Glue(depth) => {
                self.discard_frames(depth);
                self.state.top_mut().panic = Some(message);
            }
            Landing::Caught(depth) => {
                self.discard_frames(depth);
                self.with_popped_frame(|eval, frame| {
                    let Returns::Catch(destination) = &frame.returns else {
                        unreachable!("the panic was caught here")
                    };
                    eval.vacate(frame);
                    eval.finish_call(destination, &frame.loans, Value::Word(Word::plain(true)))
                })?;
            }
        }
        Ok(None)
    }

    /// Searches without changing anything, so that a step that fails has no frames to restore.
    fn find_landing(&self, mut action: Unwind) -> Result<Landing> {
        let mut frames = self.state.frames.as_slice();
        loop {
            match action {
                Unwind::Cleanup(block) => return Ok(Landing::Cleanup(frames.len(), block)),
                Unwind::Terminate(reason) => return Ok(Landing::Terminate(reason)),
                Unwind::Unreachable => return Err(Ub::ForbiddenUnwind.into()),
                Unwind::Continue => {}
            }
            let [below @ .., left] = frames else { return Ok(Landing::Uncaught) };
            if self.cannot_unwind(left) {
                return Ok(Landing::Terminate(TerminateReason::Abi));
            }
            let caller = match (&left.returns, below.last()) {
                (Returns::Initializer(_), _) => return Err(Ub::InvalidInitializer.into()),
                (Returns::Entry, _) | (_, None) => return Ok(Landing::Uncaught),
                (Returns::Catch(_), Some(caller)) => {
                    return self.return_target(caller).map(|_| Landing::Caught(frames.len()));
                }
                (Returns::Call(_) | Returns::Drop, Some(caller)) => caller,
            };
            frames = below;
            action = match (&caller.glue, &caller.panic) {
                (Some(_), None) => return Ok(Landing::Glue(frames.len())),
                (Some(_), Some(_)) => Unwind::Terminate(TerminateReason::InCleanup),
                (None, _) => self.unwind_action(caller),
            };
        }
    }

    fn unwind_action(&self, frame: &Frame) -> Unwind {
        match frame.code.body(self.program).blocks[frame.block].terminator.kind {
            TerminatorKind::Call { unwind, .. } | TerminatorKind::Drop { unwind, .. } => unwind,
            _ => Unwind::Unreachable,
        }
    }

    fn discard_frames(&mut self, depth: usize) {
        for frame in self.state.frames.split_off(depth).iter().rev() {
            self.vacate(frame);
            self.end_loans(&frame.loans);
        }
    }
}
