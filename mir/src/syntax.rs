//! The inside of a function body.

use index_vec::define_index_type;
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

use crate::{FnId, GlobalId, Intrinsic, Mutability, Native, Scalar, Ty};

define_index_type! {
    pub struct Local = u32;
    DISPLAY_FORMAT = "_{}";
}
define_index_type! {
    pub struct BlockId = u32;
    DISPLAY_FORMAT = "bb{}";
}

impl Local {
    pub const RETURN: Local = Local::from_raw_unchecked(0);
}

impl BlockId {
    pub const START: BlockId = BlockId::from_raw_unchecked(0);
}

/// A place in the source text, counted from one. The default stands for "not from text".
///
/// All spans are equal, so that programs compare by meaning.
#[derive(Clone, Copy, Debug, Default, Eq, Serialize, Deserialize)]
pub struct Span {
    pub line: u32,
    pub column: u32,
}

impl PartialEq for Span {
    fn eq(&self, _: &Span) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BasicBlock {
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
    /// Runs only while a panic unwinds.
    pub is_cleanup: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum StatementKind {
    Assign(Place, Rvalue),
    SetDiscriminant(Place, u32),
    /// A local that no storage statement names is live for the whole call.
    StorageLive(Local),
    StorageDead(Local),
    /// Evaluates the place without accessing it.
    PlaceMention(Place),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terminator {
    pub kind: TerminatorKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TerminatorKind {
    Goto(BlockId),
    /// On an integer, bool or char. Cases are bit patterns, as in [`Scalar::bits`].
    SwitchInt {
        discr: Operand,
        cases: Vec<(u128, BlockId)>,
        otherwise: BlockId,
    },
    /// Panics unless `cond == expected`.
    Assert {
        cond: Operand,
        expected: bool,
        message: Message,
        target: BlockId,
        unwind: Unwind,
    },
    Panic {
        message: Message,
        unwind: Unwind,
    },
    /// Returning from a call that has no `target` is undefined.
    Call {
        callee: Callee,
        args: Vec<Operand>,
        destination: Place,
        target: Option<BlockId>,
        unwind: Unwind,
    },
    /// To a direct or indirect callee with the caller's own signature, and the Rust ABI.
    TailCall {
        callee: Callee,
        args: Vec<Operand>,
    },
    /// Runs the destructor, then drops the fields or elements in order. If one of them panics the
    /// rest are still dropped, and a second panic terminates. A union's fields are not dropped.
    Drop {
        place: Place,
        target: BlockId,
        unwind: Unwind,
    },
    Return,
    Unreachable,
    /// Ends a cleanup path by unwinding into the caller.
    Resume,
    Terminate(TerminateReason),
}

/// What happens when a panic unwinds out of a terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unwind {
    Continue,
    Unreachable,
    Terminate(TerminateReason),
    Cleanup(BlockId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TerminateReason {
    Abi,
    InCleanup,
}

impl TerminateReason {
    /// The run ends as a panic with this message, which is Rust's own.
    pub fn message(self) -> &'static str {
        match self {
            TerminateReason::Abi => "panic in a function that cannot unwind",
            TerminateReason::InCleanup => "panic in a destructor during cleanup",
        }
    }
}

/// A panic's text, completed by [`fill_message`](crate::fill_message) with scalar operands that
/// are evaluated only if the panic happens. The template `{}` may instead take one `&str`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Message {
    pub template: String,
    pub args: Vec<Operand>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Callee {
    Direct(FnId),
    Indirect(Operand),
    /// The method of this index. The first argument is a reference or raw pointer to the `dyn`
    /// type, and the implementation receives the same kind of pointer to its own type.
    Virtual(u32),
    Intrinsic(Intrinsic),
    Native(Native),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    pub local: Local,
    /// A `Deref` may stand anywhere, not only first.
    pub projection: Vec<Projection>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Projection {
    Deref,
    Field(u32),
    /// By a `usize` local. Out of bounds is undefined: the check is a separate `Assert`.
    Index(Local),
    /// Element `offset`, or `len - offset` if `from_end`.
    ConstantIndex {
        offset: u64,
        min_length: u64,
        from_end: bool,
    },
    /// `from..to` of an array, or `from..len - to` of a slice; `ty` is the resulting type.
    Subslice {
        from: u64,
        to: u64,
        ty: Ty,
    },
    Downcast(u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Operand {
    Copy(Place),
    Move(Place),
    Const(Constant),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Constant {
    Scalar(Scalar),
    /// The one value of a zero-sized type.
    ZeroSized(Ty),
    /// `ty` is `&str`.
    Str {
        text: String,
        ty: Ty,
    },
    /// `ty` is the function's own pointer type. Only the operand of a cast that reifies it.
    Function {
        id: FnId,
        ty: Ty,
    },
    /// The address of a static; `ty` is a reference or raw pointer to the static's type.
    Static {
        id: GlobalId,
        ty: Ty,
    },
    /// The value of a constant item or promoted constant.
    Item(GlobalId),
}

/// An rvalue has the type of the place it is assigned to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Rvalue {
    Use(Operand),
    Repeat(Operand),
    Ref(BorrowKind, Place),
    RawPtr(Mutability, Place),
    Cast(CastKind, Operand),
    BinaryOp(BinOp, Operand, Operand),
    UnaryOp(UnOp, Operand),
    Discriminant(Place),
    Aggregate(AggregateKind, Vec<Operand>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BorrowKind {
    Shared,
    Mut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AggregateKind {
    Array,
    Tuple,
    /// A struct (variant zero) or an enum.
    Adt {
        variant: u32,
    },
    Union {
        field: u32,
    },
    /// From a thin pointer and metadata: a `usize` length, or `()`.
    RawPtr,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    Display,
    EnumString,
    VariantArray,
    Serialize,
    Deserialize,
)]
pub enum BinOp {
    Add,
    AddUnchecked,
    AddWithOverflow,
    Sub,
    SubUnchecked,
    SubWithOverflow,
    Mul,
    MulUnchecked,
    MulWithOverflow,
    Div,
    Rem,
    BitXor,
    BitAnd,
    BitOr,
    Shl,
    ShlUnchecked,
    Shr,
    ShrUnchecked,
    Eq,
    Lt,
    Le,
    Ne,
    Ge,
    Gt,
    Cmp,
    Offset,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    Display,
    EnumString,
    VariantArray,
    Serialize,
    Deserialize,
)]
pub enum UnOp {
    Not,
    Neg,
    /// The length in a pointer to a slice or `str`, or `()` for a thin pointer.
    PtrMetadata,
}

/// The last six are rustc's `PointerCoercion(..)`.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    Display,
    EnumString,
    VariantArray,
    Serialize,
    Deserialize,
)]
pub enum CastKind {
    PointerExposeProvenance,
    PointerWithExposedProvenance,
    IntToInt,
    FloatToInt,
    FloatToFloat,
    IntToFloat,
    PtrToPtr,
    FnPtrToPtr,
    Transmute,
    /// A pointer to an array becomes one to a slice, or one to a sized type one to a `dyn`.
    Unsize,
    /// Of a [`Constant::Function`].
    ReifyFnPointer,
    /// Of a [`Constant::Function`] that is the body of a closure without captures.
    ClosureFnPointer,
    UnsafeFnPointer,
    MutToConstPointer,
    ArrayToPointer,
}

impl Place {
    pub fn project(&self, projection: Projection) -> Place {
        let projection = self.projection.iter().copied().chain([projection]).collect();
        Place { local: self.local, projection }
    }

    #[inline]
    pub fn as_local(&self) -> Option<Local> {
        self.projection.is_empty().then_some(self.local)
    }

    /// Whether the place lies behind a pointer, and so not in its local.
    pub fn is_indirect(&self) -> bool {
        self.projection.contains(&Projection::Deref)
    }
}

impl Operand {
    pub fn as_scalar(&self) -> Option<Scalar> {
        match self {
            Operand::Const(Constant::Scalar(scalar)) => Some(*scalar),
            _ => None,
        }
    }

    pub fn place(&self) -> Option<&Place> {
        match self {
            Operand::Copy(place) | Operand::Move(place) => Some(place),
            Operand::Const(_) => None,
        }
    }
}

impl From<Local> for Place {
    fn from(local: Local) -> Place {
        Place { local, projection: Vec::new() }
    }
}

impl From<Scalar> for Operand {
    fn from(scalar: Scalar) -> Operand {
        Operand::Const(Constant::Scalar(scalar))
    }
}

impl From<StatementKind> for Statement {
    fn from(kind: StatementKind) -> Statement {
        Statement { kind, span: Span::default() }
    }
}

impl From<TerminatorKind> for Terminator {
    fn from(kind: TerminatorKind) -> Terminator {
        Terminator { kind, span: Span::default() }
    }
}
