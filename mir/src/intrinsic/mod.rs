//! Operations that are called like functions. Their type arguments follow from their operands.

pub(crate) mod signature;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use strum::{Display, EnumIter};

use self::signature::{Bound, Pattern};
use crate::{ScalarTy, SimdOp, Ty};

/// What `trap_if` may take. The lowering keeps the first code for undefined behaviour.
pub const TRAP_CODES: RangeInclusive<u128> = 2..=127;

/// Declares [`Intrinsic`] from rows of `Name(parameters) -> result where Bound;`. Parameters and
/// results are [`Pattern`]s over one type `T`, and the [`Bound`] says what `T` may be.
macro_rules! intrinsics {
    ($(
        $(#[$attribute:meta])*
        $name:ident $(<$argument:ty>)? ($($param:ident),*) -> $result:ident where $bound:ident;
    )*) => {
        /// Only `catch_unwind` runs other code. Only the two `assert_` intrinsics panic, and they
        /// terminate the program with their message.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, EnumIter, Serialize, Deserialize)]
        #[strum(serialize_all = "snake_case")]
        pub enum Intrinsic {
            $($(#[$attribute])* $name $(($argument))?,)*
            #[strum(to_string = "simd_{0}")]
            Simd(SimdOp),
        }

        impl Intrinsic {
            fn row(self) -> Option<(&'static [Pattern], Pattern, Bound)> {
                use signature::patterns::*;
                match self {
                    $(Intrinsic::$name { .. } => Some((&[$($param),*], $result, Bound::$bound)),)*
                    Intrinsic::Simd(_) => None,
                }
            }
        }
    };
}

intrinsics! {
    /// Appends the value to the trace.
    Observe(T) -> UNIT where Scalar;
    BlackBox(T) -> T where Sized;
    Exit(I32) -> NEVER where Any;

    Ctpop(T) -> U32 where Int;
    Ctlz(T) -> U32 where Int;
    CtlzNonzero(T) -> U32 where Int;
    Cttz(T) -> U32 where Int;
    CttzNonzero(T) -> U32 where Int;
    Bswap(T) -> T where Int;
    Bitreverse(T) -> T where Int;
    RotateLeft(T, U32) -> T where Int;
    RotateRight(T, U32) -> T where Int;
    SaturatingAdd(T, T) -> T where Int;
    SaturatingSub(T, T) -> T where Int;
    ExactDiv(T, T) -> T where Int;
    /// The value not chosen is forgotten.
    SelectUnpredictable(BOOL, T, T) -> T where Sized;

    Fabs(T) -> T where Float;
    Floor(T) -> T where Float;
    Ceil(T) -> T where Float;
    Trunc(T) -> T where Float;
    RoundTiesEven(T) -> T where Float;
    Sqrt(T) -> T where Float;
    Copysign(T, T) -> T where Float;
    /// `f64::min`: a NaN operand is ignored, as in the next.
    Minnum(T, T) -> T where Float;
    Maxnum(T, T) -> T where Float;
    Fma(T, T, T) -> T where Float;

    /// The source, the destination and a count of elements, as for the next.
    Copy(CONST, MUT, USIZE) -> UNIT where Sized;
    CopyNonoverlapping(CONST, MUT, USIZE) -> UNIT where Sized;
    WriteBytes(MUT, U8, USIZE) -> UNIT where Sized;
    VolatileLoad(CONST) -> T where Sized;
    ReadUnaligned(CONST) -> T where Sized;
    VolatileStore(MUT, T) -> UNIT where Sized;
    WriteUnaligned(MUT, T) -> UNIT where Sized;
    /// The wrapping offset.
    ArithOffset(CONST, ISIZE) -> First where Sized;
    /// The second pointer is the origin.
    PtrOffsetFrom(CONST, CONST) -> ISIZE where NotZeroSized;
    SizeOf<TypeArg>() -> USIZE where Any;
    AlignOf<TypeArg>() -> USIZE where Any;
    SizeOfVal(Pointer) -> USIZE where Any;
    AlignOfVal(Pointer) -> USIZE where Any;

    /// Every atomic is sequentially consistent.
    AtomicLoad(CONST) -> T where UpTo64;
    AtomicStore(MUT, T) -> UNIT where UpTo64;
    /// Gives the old value.
    #[strum(to_string = "atomic_{0}")]
    AtomicRmw<AtomicOp>(MUT, T) -> T where UpTo64;
    /// The expected value comes before the new one.
    AtomicCxchg(MUT, T, T) -> Flagged where UpTo64;
    AtomicFence() -> UNIT where Any;

    /// A size that is not zero and an alignment, as for the next three. The result is never null.
    Alloc(USIZE, USIZE) -> BYTES where Any;
    AllocZeroed(USIZE, USIZE) -> BYTES where Any;
    /// The new size comes last.
    Realloc(BYTES, USIZE, USIZE, USIZE) -> BYTES where Any;
    Dealloc(BYTES, USIZE, USIZE) -> UNIT where Any;

    /// Makes the call, and says whether it panicked.
    CatchUnwind(Callback, CONST) -> BOOL where Sized;
    Assume(BOOL) -> UNIT where Any;
    /// Either answer is allowed, so the result is non-deterministic.
    IsValStaticallyKnown(T) -> BOOL where Scalar;
    /// This and the next end the run with [`Intrinsic::failure_message`].
    AssertInhabited<TypeArg>() -> UNIT where Any;
    AssertZeroValid<TypeArg>() -> UNIT where Any;
    /// This provenance with that address.
    WithAddr(CONST, USIZE) -> First where Sized;

    /// A NaN operand gives a NaN, and −0 is less than 0, as in the next.
    Minimum(T, T) -> T where Float;
    Maximum(T, T) -> T where Float;
    /// At any alignment and with the bytes of each lane reversed, as is the next.
    ReadSwapped(CONST) -> T where Lanes;
    WriteSwapped(MUT, T) -> UNIT where Lanes;

    /// Takes a code. A trap ends the run at once, as a panic whose message is `trap: ` and
    /// Cranelift's name for the code.
    TrapIf(BOOL, U8) -> UNIT where Any;
    /// Traps where `Div` would be undefined.
    TrappingDiv(T, T) -> T where UpTo64;
    /// Traps on a zero divisor. The remainder of `MIN / -1` is zero.
    TrappingRem(T, T) -> T where UpTo64;
    /// Traps on overflow.
    TrappingAdd(T, T) -> T where UnsignedWord;
    /// Traps where `as` would saturate, and on a NaN.
    TrappingCast(Float) -> T where Word;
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

    /// `None` for those on vectors, which have a table of their own.
    pub(crate) fn signature(self) -> Option<(&'static [Pattern], Pattern, Bound)> {
        let (params, result, bound) = self.row()?;
        let bound = match self {
            Intrinsic::AtomicRmw(AtomicOp::Max | AtomicOp::Min) => Bound::SignedUpTo64,
            Intrinsic::AtomicRmw(AtomicOp::Umax | AtomicOp::Umin) => Bound::UnsignedUpTo64,
            _ => bound,
        };
        Some((params, result, bound))
    }

    /// Whether it takes only integers or only floats, and this type is one of them.
    #[doc(hidden)]
    pub fn computes_on(self, ty: ScalarTy) -> bool {
        self.signature().is_some_and(|(.., bound)| bound.admits_number(ty))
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
