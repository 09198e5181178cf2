//! The reasons for which a run gives no verdict.

use strum::VariantArray;
use thiserror::Error;

/// Its `Display` is the closing line of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Error)]
pub enum Stop {
    #[error("undefined behaviour: {0}")]
    Undefined(#[from] Ub),
    #[error("non-deterministic: {0}")]
    NonDeterministic(#[from] Why),
    #[error("limit exceeded: {0}")]
    Limit(#[from] Which),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Error, VariantArray)]
#[non_exhaustive]
pub enum Ub {
    #[error("use of a null pointer")]
    NullPointer,
    #[error("use of a pointer without provenance")]
    NoProvenance,
    #[error("use of an address that was never exposed")]
    UnexposedAddress,
    #[error("use after free")]
    UseAfterFree,
    #[error("out-of-bounds access")]
    OutOfBoundsAccess,
    #[error("out-of-bounds pointer offset")]
    OutOfBoundsOffset,
    #[error("out-of-bounds index")]
    OutOfBoundsIndex,
    #[error("offset_from across allocations")]
    UnrelatedPointers,
    #[error("misaligned access")]
    Misaligned,
    #[error("use of uninitialized memory")]
    Uninitialized,
    #[error("invalid bool")]
    InvalidBool,
    #[error("invalid char")]
    InvalidChar,
    #[error("invalid enum tag")]
    InvalidTag,
    #[error("zero in a non-zero type")]
    InvalidNonZero,
    #[error("invalid reference")]
    InvalidReference,
    #[error("dangling reference")]
    DanglingReference,
    #[error("invalid function pointer")]
    InvalidFunctionPointer,
    #[error("invalid vtable")]
    InvalidVtable,
    #[error("value of an uninhabited type")]
    Uninhabited,
    #[error("write to immutable memory")]
    WriteToImmutable,
    #[error("double free")]
    DoubleFree,
    #[error("free with the wrong layout")]
    FreeWrongLayout,
    #[error("free of what is not a heap block")]
    FreeNonHeap,
    #[error("allocation with an invalid layout")]
    InvalidLayout,
    #[error("use of a dead local")]
    DeadLocal,
    #[error("overlapping copy_nonoverlapping")]
    OverlappingCopy,
    #[error("overlapping assignment")]
    OverlappingAssignment,
    #[error("division by zero")]
    DivisionByZero,
    #[error("overflow in a division")]
    DivisionOverflow,
    #[error("overflow in an unchecked operation")]
    UncheckedOverflow,
    #[error("exact division with a remainder")]
    InexactDivision,
    #[error("zero passed to a nonzero bit count")]
    CountOfZero,
    #[error("false assumption")]
    FalseAssumption,
    #[error("unreachable code reached")]
    Unreachable,
    #[error("call with the wrong signature")]
    WrongSignature,
    #[error("return from a diverging call")]
    ReturnFromDiverging,
    #[error("unwinding where none is allowed")]
    ForbiddenUnwind,
    #[error("aliasing violation")]
    Aliasing,
    #[error("aliasing violation of a protected reference")]
    ProtectedAliasing,
    #[error("use of a moved argument or return place during the call")]
    LentToCallee,
    #[error("initializer that cannot run at compile time")]
    InvalidInitializer,
    #[error("a lane of a mask that is neither all ones nor all zeros")]
    InvalidMask,
    #[error("a float that does not fit the integer it is cast to")]
    UncheckedCast,
}

/// What the result of a run depends on, though Rust leaves it open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Error, VariantArray)]
#[non_exhaustive]
pub enum Why {
    #[error("the address of an allocation")]
    Address,
    #[error("a comparison of pointers into different allocations")]
    PointerComparison,
    #[error("the identity of a function, vtable or constant")]
    Identity,
    #[error("the sign or payload of a computed NaN")]
    NanBits,
    #[error("min or max of zeros of unlike sign")]
    ZeroSign,
    #[error("min or max of a signalling NaN")]
    SignallingNan,
    #[error("the answer of is_val_statically_known")]
    StaticallyKnown,
    #[error("which exposed borrow each cast from an integer stands for")]
    ExposedBorrow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Error)]
#[non_exhaustive]
pub enum Which {
    #[error("steps")]
    Steps,
    #[error("call depth")]
    Depth,
    #[error("memory")]
    Memory,
    /// The frames might not fit the stack that compiled code runs on.
    #[error("stack size")]
    Stack,
}
