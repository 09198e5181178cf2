//! Clearing away what an edit leaves behind, so that passes need not.
//!
//! Sweeping keeps the meaning of a program, but a compiler bug may depend on dead code all the
//! same. So there are degrees, and the search uses the most thorough that the failure survives.

mod dead;
mod items;
mod renumber;

use mirdiff_mir::Case;

pub(crate) use renumber::{merge_successor, predecessor_counts};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sweep {
    Nothing,
    /// Blocks, locals, functions, globals and types that nothing names. The rest are renumbered.
    Unused,
    /// Also statements whose result nothing reads.
    Dead,
    /// Also parameters that nothing reads, and jumps that lead straight on.
    Everything,
}

impl Sweep {
    pub(crate) fn apply(self, case: &mut Case) {
        if self == Sweep::Nothing {
            return;
        }
        loop {
            case.program.bodies_mut().for_each(renumber::blocks);
            if self >= Sweep::Dead {
                case.program.bodies_mut().for_each(dead::statements);
            }
            if self < Sweep::Everything || !dead::parameters(case) {
                break;
            }
        }
        if self == Sweep::Everything {
            case.program.bodies_mut().for_each(renumber::straighten);
        }
        case.program.bodies_mut().for_each(renumber::locals);
        items::remove_unused(&mut case.program);
    }
}
