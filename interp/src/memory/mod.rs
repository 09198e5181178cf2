//! Allocations, their lifetimes and what they cost.
//!
//! A pointer names its allocation by an index into a table, and by the moment at which the
//! allocation was made. The index is used again after a free, and the moment tells the old pointer
//! that it dangles. So a long run needs memory only for what is live.
//!
//! Beside its bytes an allocation has claims: its borrows, the exposures of its address, and the
//! places in it that are lent to a callee. `access` checks those and the bounds, and `collect`
//! drops the borrows that no pointer can use any more, without which every access in a loop would
//! be slower than the one before.

mod access;
mod bytes;
mod claims;
mod collect;
mod guesses;
mod journal;

use std::ops::Range;

use mirdiff_mir::Endian;
use smallvec::SmallVec;

pub(crate) use access::Spot;
pub(crate) use bytes::{Bytes, Member};
pub(crate) use claims::{Borrow, Loan, Protector, Reborrow};
use collect::Collector;
pub(crate) use guesses::Guesses;
use journal::Undo;

use crate::borrows::{Access, Tree};
use crate::mark::{Base, BaseKind, LAST_INDEX, Tick};
use crate::{Options, Result, Ub, Which};

/// What the interpreter spends on an allocation, and on a marked word in one, beside the bytes.
const ALLOCATION_COST: u64 = 384;
pub(crate) const PIECE_COST: u64 = 64;
/// How many bytes can be copied for one unit of [`Memory::work`].
const BYTES_PER_WORK: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Memory {
    pub(crate) endian: Endian,
    aliasing: bool,
    allocations: Vec<Allocation>,
    vacant: Vec<u32>,
    /// Functions and vtables whose address was cast to an integer.
    exposed_code: Vec<(BaseKind, u32)>,
    clock: Tick,
    used: u64,
    limit: u64,
    /// The effort of everything whose cost grows with the data, in units of about a nanosecond.
    pub(crate) work: u64,
    collector: Collector,
    /// The destination of an assignment whose operands must not touch it.
    pub(crate) forbidden: Option<Spot>,
    /// Whether an initializer runs, to which every static is read-only.
    pub(crate) compile_time: bool,
    /// What was last looked up, for explaining a failure.
    pub(crate) touched: Option<(Base, Range<u64>)>,
    pub(crate) guesses: Guesses,
    /// How to take back the current step, if anyone may want to.
    journal: Option<Vec<Undo>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Allocation {
    pub(crate) kind: Kind,
    serial: Tick,
    pub(crate) align: u64,
    pub(crate) bytes: Bytes,
    claims: Claims,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Stack,
    Heap,
    Static {
        writable: bool,
    },
    Constant,
    /// A global whose initializer has not finished.
    Pending,
    Freed,
}

/// Who may touch an allocation.
#[derive(Clone, Debug, Default)]
struct Claims {
    tree: Tree,
    is_exposed: bool,
    /// Moved arguments and return places of calls that have not returned.
    loans: SmallVec<[Range<usize>; 1]>,
}

impl Allocation {
    const fn is_writable(&self) -> bool {
        matches!(self.kind, Kind::Stack | Kind::Heap | Kind::Static { writable: true })
    }

    #[inline]
    pub(crate) fn permits(&self, access: Access) -> Result<(), Ub> {
        if access == Access::Write && !self.is_writable() {
            Err(Ub::WriteToImmutable)
        } else {
            Ok(())
        }
    }

    fn cost(&self) -> u64 {
        let pieces = self.bytes.piece_count() as u64;
        ALLOCATION_COST + self.bytes.len() as u64 + self.align + pieces * PIECE_COST
    }
}

impl Memory {
    pub(crate) fn new(endian: Endian, options: &Options) -> Memory {
        Memory {
            endian,
            aliasing: options.aliasing,
            allocations: Vec::new(),
            vacant: Vec::new(),
            exposed_code: Vec::new(),
            clock: 0,
            used: 0,
            limit: options.limits.memory,
            work: 0,
            collector: Collector::default(),
            forbidden: None,
            compile_time: false,
            touched: None,
            guesses: Guesses::default(),
            journal: None,
        }
    }

    #[inline]
    pub(crate) fn tick(&mut self) -> Result<Tick> {
        self.clock = self.clock.checked_add(1).ok_or(Which::Steps)?;
        Ok(self.clock)
    }

    /// Fails unless this many more bytes are within the limit.
    #[inline]
    pub(crate) fn afford(&self, bytes: u64) -> Result {
        if (self.used + self.collector.tree_bytes).saturating_add(bytes) > self.limit {
            Err(Which::Memory.into())
        } else {
            Ok(())
        }
    }

    /// Accounts for bytes that are held until the run ends.
    pub(crate) fn charge(&mut self, bytes: u64) -> Result {
        self.afford(bytes)?;
        self.used += bytes;
        Ok(())
    }

    /// Taking back a write to part of a word leaves more pieces than were charged for.
    #[inline]
    fn refund(&mut self, bytes: u64) {
        self.used = self.used.saturating_sub(bytes);
    }

    #[inline]
    pub(crate) fn work_on(&mut self, bytes: usize) {
        self.work += (bytes / BYTES_PER_WORK) as u64;
    }

    pub(crate) fn allocate(&mut self, kind: Kind, size: u64, align: u64) -> Result<Base> {
        self.charge(size.saturating_add(align).saturating_add(ALLOCATION_COST))?;
        self.work_on(size as usize);
        let (serial, bytes) = (self.tick()?, Bytes::uninit(size as usize));
        let index = match self.vacant.pop() {
            Some(index) => {
                let vacant = &mut self.allocations[index as usize];
                (vacant.kind, vacant.serial, vacant.align, vacant.bytes) =
                    (kind, serial, align, bytes);
                index
            }
            None => {
                self.push(Allocation { kind, serial, align, bytes, claims: Claims::default() })?
            }
        };
        self.record(|_| Undo::Allocated(index));
        Ok(Base { kind: BaseKind::Unique, align_log: align.trailing_zeros() as u8, index, serial })
    }

    /// A string literal, which stays even if the step is taken back.
    pub(crate) fn allocate_literal(&mut self, data: &[u8]) -> Result<Base> {
        self.charge(data.len() as u64 + ALLOCATION_COST)?;
        let (kind, serial, bytes) = (Kind::Constant, self.tick()?, Bytes::plain(data));
        let index =
            self.push(Allocation { kind, serial, align: 1, bytes, claims: Claims::default() })?;
        Ok(Base { kind: BaseKind::Constant, align_log: 0, index, serial })
    }

    fn push(&mut self, allocation: Allocation) -> Result<u32> {
        let index = self.allocations.len() as u32;
        if index > LAST_INDEX {
            return Err(Which::Memory.into());
        }
        self.allocations.push(allocation);
        Ok(index)
    }

    /// Frees a live allocation, whoever claims it.
    pub(crate) fn free(&mut self, base: Base) {
        self.record(|it| Undo::Freed(base.index, Box::new(it.at(base.index).clone())));
        self.refund(self.at(base.index).cost());
        self.vacate(base.index);
    }

    fn vacate(&mut self, index: u32) {
        self.collector.note_use(index);
        let allocation = &mut self.allocations[index as usize];
        (allocation.kind, allocation.bytes) = (Kind::Freed, Bytes::default());
        allocation.claims.tree.clear();
        allocation.claims.loans.clear();
        allocation.claims.is_exposed = false;
        self.vacant.push(index);
    }

    /// The allocation, unless it was freed or the base is that of a function or vtable.
    #[inline(always)]
    pub(crate) fn get(&self, base: Base) -> Option<&Allocation> {
        let allocation = self.allocations.get(base.index as usize).filter(|_| base.is_data())?;
        // Each mention of a constant has a serial of its own, later than the allocation's.
        (allocation.kind != Kind::Freed && base.serial >= allocation.serial).then_some(allocation)
    }

    #[inline]
    pub(crate) fn at(&self, index: u32) -> &Allocation {
        &self.allocations[index as usize]
    }

    /// Changes bytes with no check on who may.
    #[inline]
    pub(crate) fn edit(&mut self, spot: &Spot, change: impl FnOnce(&mut Bytes)) {
        self.record(|it| Undo::Bytes(spot.clone(), it.at(spot.index).bytes.slice(spot.range())));
        let bytes = &mut self.allocations[spot.index as usize].bytes;
        let before = bytes.piece_count() as u64;
        change(bytes);
        let after = bytes.piece_count() as u64;
        if before + after != 0 {
            self.used += after * PIECE_COST;
            self.refund(before * PIECE_COST);
            self.collector.note_use(spot.index);
        }
    }

    /// Ends an allocation's time at compile time: it gets its lasting kind, and no one claims it.
    pub(crate) fn seal(&mut self, base: Base, kind: Kind, contents: Option<Bytes>) {
        self.collector.note_use(base.index);
        let allocation = &mut self.allocations[base.index as usize];
        (allocation.kind, allocation.claims) = (kind, Claims::default());
        if let Some(contents) = contents {
            allocation.bytes = contents;
        }
    }
}
