//! What the code being written may use: only what every path to it has set up.

use mirdiff_mir::{BlockId, FnId, GlobalId, Local, Place, Ty, Unwind};

use crate::spot::Spot;
use crate::values::Value;

/// How many places are used again and again.
const HOT_SPOTS: usize = 4;

#[derive(Clone)]
pub(crate) struct Scope {
    pub(crate) function: FnId,
    /// The machine's depth while it is in this function.
    pub(crate) depth: usize,
    pub(crate) block: BlockId,
    /// The destination of every call that returns nothing.
    pub(crate) unit: Local,
    /// Scalars whose address is never taken.
    pub(crate) values: Vec<Value>,
    /// Aggregates, pointers, and scalars that live in memory.
    pub(crate) objects: Vec<Local>,
    pub(crate) buffers: Vec<Buffer>,
    pub(crate) hot: Vec<Spot>,
    /// Results that nothing has observed yet.
    pub(crate) backlog: Vec<Place>,
    pub(crate) checksum: Option<Local>,
    /// Those of the vector that was last made up, for the next to be like it.
    pub(crate) last_lanes: Option<u128>,
    pub(crate) exit_actions: Vec<ExitAction>,
    pub(crate) unwind: Unwind,
    /// Whether a caller catches panics, so that one does not cut the whole run short.
    pub(crate) is_caught: bool,
}

/// What must happen when the region that set it up ends.
#[derive(Clone, Copy)]
pub(crate) enum ExitAction {
    StorageDead(Local),
    Free(Buffer),
    Drop { guard: Local, outer: Unwind },
}

/// Initialized bytes with no padding and no invalid values.
#[derive(Clone, Copy)]
pub(crate) struct Buffer {
    /// A `*mut u8` that every view derives from, so that none invalidates another.
    pub(crate) base: Local,
    pub(crate) size: u64,
    pub(crate) align: u64,
    pub(crate) writable: bool,
    /// Where the views crowd.
    pub(crate) focus: u64,
}

/// What a drawn type may be made of. Each allows more than the one before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Contents {
    /// Numbers in a layout that Rust guarantees, so its bytes may be read as another type.
    Fixed,
    /// No pointers, so a value may outlive the function that made it.
    Plain,
    Any,
}

/// What earlier code left for the whole program to use.
#[derive(Clone, Default)]
pub(crate) struct Catalog {
    pub(crate) functions: Vec<Callable>,
    pub(crate) types: Vec<(Contents, Ty)>,
    pub(crate) guards: Vec<Ty>,
    /// Static memory, as it is reached from any function.
    pub(crate) static_buffers: Vec<GlobalId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Callable {
    pub(crate) id: FnId,
    pub(crate) may_panic: bool,
    /// Its first parameter is how many times it calls itself.
    pub(crate) counts_down: bool,
}

impl Callable {
    /// Whether any code may call it with any arguments.
    pub(crate) fn is_harmless(self) -> bool {
        !self.may_panic && !self.counts_down
    }
}

impl Scope {
    pub(crate) fn new(function: FnId, depth: usize, unit: Local, is_caught: bool) -> Scope {
        Scope {
            function,
            depth,
            block: BlockId::START,
            unit,
            values: Vec::new(),
            objects: Vec::new(),
            buffers: Vec::new(),
            hot: Vec::new(),
            backlog: Vec::new(),
            checksum: None,
            last_lanes: None,
            exit_actions: Vec::new(),
            unwind: Unwind::Continue,
            is_caught,
        }
    }

    pub(crate) fn heat(&mut self, spot: Spot) {
        if !self.hot.iter().any(|hot| hot.place == spot.place) {
            if self.hot.len() == HOT_SPOTS {
                self.hot.remove(0);
            }
            self.hot.push(spot);
        }
    }
}
