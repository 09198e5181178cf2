//! Operations that are called like functions. Their type arguments follow from their operands.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use strum::{Display, EnumIter};

use crate::{SimdOp, Ty};

/// What `trap_if` may take. The lowering keeps the first code for undefined behaviour.
pub const TRAP_CODES: RangeInclusive<u128> = 2..=127;

/// Below, `I` is any integer, `F` any float, `T` any sized type and `*T` any thin raw pointer
/// (`*mut T` where it is written through). Only `catch_unwind` runs other code; only the two
/// `assert_` intrinsics panic, and they terminate the program with their message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, EnumIter, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
pub enum Intrinsic {
    /// `(scalar)`: appends the value to the trace.
    Observe,
    /// `(T) -> T`
    BlackBox,
    /// `(i32) -> !`
    Exit,

    /// `(I) -> u32`, as are the next four.
    Ctpop,
    Ctlz,
    CtlzNonzero,
    Cttz,
    CttzNonzero,
    /// `(I) -> I`, as is the next.
    Bswap,
    Bitreverse,
    /// `(I, u32) -> I`, as is the next.
    RotateLeft,
    RotateRight,
    /// `(I, I) -> I`, as are the next two.
    SaturatingAdd,
    SaturatingSub,
    ExactDiv,
    /// `(bool, T, T) -> T`; the value not chosen is forgotten.
    SelectUnpredictable,

    /// `(F) -> F`, as are the next five.
    Fabs,
    Floor,
    Ceil,
    Trunc,
    RoundTiesEven,
    Sqrt,
    /// `(F, F) -> F`, as are the next two.
    Copysign,
    /// `f64::min`: a NaN operand is ignored.
    Minnum,
    Maxnum,
    /// `(F, F, F) -> F`
    Fma,

    /// `(src: *T, dst: *mut T, count: usize)`, as is the next.
    Copy,
    CopyNonoverlapping,
    /// `(*mut T, u8, count: usize)`
    WriteBytes,
    /// `(*T) -> T`, as is the next.
    VolatileLoad,
    ReadUnaligned,
    /// `(*mut T, T)`, as is the next.
    VolatileStore,
    WriteUnaligned,
    /// `(*T, isize) -> *T`: the wrapping offset.
    ArithOffset,
    /// `(*T, origin: *T) -> isize`, for a `T` that is not zero-sized.
    PtrOffsetFrom,
    /// `::<T>() -> usize`, as is the next.
    SizeOf(TypeArg),
    AlignOf(TypeArg),
    /// `(reference or raw pointer) -> usize`, as is the next.
    SizeOfVal,
    AlignOfVal,

    /// `(*I) -> I`. Every atomic is sequentially consistent, on an `I` of 8 to 64 bits.
    AtomicLoad,
    /// `(*mut I, I)`
    AtomicStore,
    /// `(*mut I, I) -> I`, the old value.
    #[strum(to_string = "atomic_{0}")]
    AtomicRmw(AtomicOp),
    /// `(*mut I, expected: I, new: I) -> (I, bool)`
    AtomicCxchg,
    /// `()`
    AtomicFence,

    /// `(size: usize, align: usize) -> *mut u8`, as is the next. Never null; `size` is not zero.
    Alloc,
    AllocZeroed,
    /// `(*mut u8, size: usize, align: usize, new_size: usize) -> *mut u8`
    Realloc,
    /// `(*mut u8, size: usize, align: usize)`
    Dealloc,

    /// `(fn(*T), *T) -> bool`: makes the call, and says whether it panicked.
    CatchUnwind,
    /// `(bool)`
    Assume,
    /// `(scalar) -> bool`: either answer is allowed, so the result is non-deterministic.
    IsValStaticallyKnown,
    /// `::<T>()`, as is the next. They end the run with [`Intrinsic::failure_message`].
    AssertInhabited(TypeArg),
    AssertZeroValid(TypeArg),
    /// `(*T, usize) -> *T`: this provenance with that address.
    WithAddr,

    /// `(F, F) -> F`, as is the next. A NaN operand gives a NaN, and −0 is less than 0.
    Minimum,
    Maximum,
    /// `(*N) -> N`, for a number or vector at any alignment, with the bytes of each lane reversed.
    ReadSwapped,
    /// `(*mut N, N)`, likewise.
    WriteSwapped,

    /// `(bool, code: u8)`. A trap ends the run at once, as a panic whose message is `trap: ` and
    /// Cranelift's name for the code.
    TrapIf,
    /// `(I, I) -> I` of up to 64 bits, as is the next. They trap where `Div` would be undefined,
    /// but the remainder of `MIN / -1` is zero.
    TrappingDiv,
    TrappingRem,
    /// `(I, I) -> I`, for an unsigned `I` of 32 or 64 bits. It traps on overflow.
    TrappingAdd,
    /// `(F) -> I` of 32 or 64 bits. It traps where `as` would saturate, and on a NaN.
    TrappingCast,

    #[strum(to_string = "simd_{0}")]
    Simd(SimdOp),
}

/// The most that a call can do beside giving its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    None,
    Writes,
    /// It may end the run, or run other code.
    Diverts,
}

/// The explicit type argument of an intrinsic that has no operand to take it from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TypeArg(pub Ty);

impl Default for TypeArg {
    fn default() -> TypeArg {
        TypeArg(Ty::UNIT)
    }
}

/// `Max` and `Min` take signed operands, `Umax` and `Umin` unsigned ones.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, EnumIter, Serialize, Deserialize,
)]
#[strum(serialize_all = "snake_case")]
pub enum AtomicOp {
    #[default]
    Xchg,
    Xadd,
    Xsub,
    And,
    Nand,
    Or,
    Xor,
    Max,
    Min,
    Umax,
    Umin,
}

impl Intrinsic {
    /// Every intrinsic once, with `()` for a type argument. Its `Display` is its name.
    pub fn all() -> impl Iterator<Item = Intrinsic> {
        use strum::IntoEnumIterator;
        let plain = Intrinsic::iter()
            .filter(|it| !matches!(it, Intrinsic::AtomicRmw(_) | Intrinsic::Simd(_)));
        let atomic = AtomicOp::iter().map(Intrinsic::AtomicRmw);
        plain.chain(atomic).chain(SimdOp::iter().map(Intrinsic::Simd))
    }

    pub fn effect(self) -> Effect {
        use Intrinsic::*;
        match self {
            Exit | CatchUnwind | AssertInhabited(_) | AssertZeroValid(_) => Effect::Diverts,
            _ if self.can_trap() => Effect::Diverts,
            Observe | Copy | CopyNonoverlapping | WriteBytes | VolatileStore | WriteUnaligned
            | WriteSwapped | AtomicStore | AtomicRmw(_) | AtomicCxchg | AtomicFence | Realloc
            | Dealloc => Effect::Writes,
            _ => Effect::None,
        }
    }

    pub fn can_trap(self) -> bool {
        use Intrinsic::*;
        matches!(self, TrapIf | TrappingDiv | TrappingRem | TrappingAdd | TrappingCast)
    }

    pub fn type_arg(mut self) -> Option<Ty> {
        self.type_arg_mut().copied()
    }

    pub fn type_arg_mut(&mut self) -> Option<&mut Ty> {
        match self {
            Intrinsic::SizeOf(arg)
            | Intrinsic::AlignOf(arg)
            | Intrinsic::AssertInhabited(arg)
            | Intrinsic::AssertZeroValid(arg) => Some(&mut arg.0),
            _ => None,
        }
    }

    /// The panic message of a failed type assertion. Unlike Rust's, it does not name the type.
    pub fn failure_message(self) -> Option<&'static str> {
        match self {
            Intrinsic::AssertInhabited(_) => Some("attempted to instantiate an uninhabited type"),
            Intrinsic::AssertZeroValid(_) => Some("attempted to zero-initialize an invalid type"),
            _ => None,
        }
    }
}
