//! Taking back what a step did to memory before it failed.

use super::{Allocation, Bytes, Claims, Memory, Spot};

#[derive(Clone, Debug)]
pub(super) enum Undo {
    Allocated(u32),
    Freed(u32, Box<Allocation>),
    Bytes(Spot, Bytes),
    Claims(u32, Claims),
}

/// The counters as they stood when the journal was opened.
pub(crate) struct Checkpoint {
    used: u64,
    work: u64,
    exposed_code: usize,
}

impl Memory {
    pub(crate) fn open_journal(&mut self) -> Checkpoint {
        self.journal = Some(Vec::new());
        let exposed_code = self.exposed_code.len();
        Checkpoint { used: self.used, work: self.work, exposed_code }
    }

    #[inline]
    pub(crate) fn has_journal(&self) -> bool {
        self.journal.is_some()
    }

    #[inline]
    pub(super) fn record(&mut self, undo: impl FnOnce(&Memory) -> Undo) {
        if self.has_journal() {
            let undo = undo(self);
            self.journal.get_or_insert_default().push(undo);
        }
    }

    pub(crate) fn commit(&mut self) {
        self.journal = None;
    }

    pub(crate) fn roll_back(&mut self, checkpoint: Checkpoint) {
        for undo in self.journal.take().into_iter().flatten().rev() {
            match undo {
                Undo::Allocated(index) => self.vacate(index),
                Undo::Freed(index, allocation) => {
                    self.vacant.pop();
                    self.allocations[index as usize] = *allocation;
                }
                Undo::Bytes(spot, old) => {
                    let bytes = &mut self.allocations[spot.index as usize].bytes;
                    bytes.copy_from(spot.start, &old, 0..old.len());
                }
                Undo::Claims(index, claims) => self.allocations[index as usize].claims = claims,
            }
        }
        self.exposed_code.truncate(checkpoint.exposed_code);
        (self.used, self.work) = (checkpoint.used, checkpoint.work);
        self.forbidden = None;
    }
}
