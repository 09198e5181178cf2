//! What the lowering works out about a program before it emits anything.

pub(super) mod calls;
pub(super) mod flow;
pub(super) mod lines;
pub(super) mod pointers;
