//! The syntax of a file, before any name or type is known.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::rc::Rc;

use mirdiff_mir::{
    Abi, AdtKind, AdtRole, BlockId, CastKind, GlobalKind, Local, Mutability, Repr, Scalar,
    TerminateReason, Unwind,
};
use rustc_hash::FxHashMap;

use crate::error::Extent;

#[derive(Default)]
pub struct File<'s> {
    /// Whether rustc wrote the bodies, which are then parsed only when they are needed.
    pub is_dump: bool,
    pub adts: Vec<Adt<'s>>,
    pub traits: Vec<Trait<'s>>,
    pub impls: Vec<Impl<'s>>,
    pub items: Vec<Item<'s>>,
    pub allocations: FxHashMap<&'s str, Allocation<'s>>,
}

/// What a dump says of `allocN` after a body.
pub enum Allocation<'s> {
    Static(Path<'s>),
    /// Plain bytes, with `None` where they are uninitialized.
    Bytes(Vec<Option<u8>>),
}

pub struct Adt<'s> {
    pub name: Path<'s>,
    pub kind: AdtKind,
    pub repr: Repr,
    pub role: AdtRole,
    pub variants: Vec<Variant<'s>>,
}

pub struct Variant<'s> {
    pub name: Cow<'s, str>,
    pub discriminant: i128,
    pub fields: Vec<(Option<Cow<'s, str>>, Ty<'s>)>,
}

pub struct Trait<'s> {
    pub name: Path<'s>,
    pub methods: Vec<Method<'s>>,
}

pub struct Method<'s> {
    pub name: Cow<'s, str>,
    pub receiver: Mutability,
    pub params: Vec<Ty<'s>>,
    pub ret: Ty<'s>,
}

pub struct Impl<'s> {
    pub of: Path<'s>,
    pub self_ty: Ty<'s>,
    pub methods: Vec<(Cow<'s, str>, Path<'s>)>,
}

/// A function, static or constant.
pub struct Item<'s> {
    pub kind: ItemKind,
    pub name: Path<'s>,
    /// `None` in a dump, where it follows the name.
    pub body: Option<Rc<Body<'s>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ItemKind {
    Function(Abi),
    Global(GlobalKind),
}

pub struct Body<'s> {
    pub params: Vec<Ty<'s>>,
    pub ret: Ty<'s>,
    pub locals: Vec<(Local, Ty<'s>)>,
    /// The places that `debug` lines name.
    pub debug: Vec<Place<'s>>,
    pub blocks: Vec<Block<'s>>,
    pub at: Extent,
}

pub struct Block<'s> {
    pub id: BlockId,
    pub is_cleanup: bool,
    pub statements: Vec<(Statement<'s>, Extent)>,
    pub terminator: (Terminator<'s>, Extent),
    pub at: Extent,
}

pub enum Statement<'s> {
    Assign(Place<'s>, Rvalue<'s>),
    SetDiscriminant(Place<'s>, u32),
    StorageLive(Local),
    StorageDead(Local),
    PlaceMention(Place<'s>),
    Assume(Operand<'s>),
    /// Source, destination and count.
    CopyNonOverlapping(Vec<Operand<'s>>),
}

pub enum Terminator<'s> {
    Goto(BlockId),
    /// A case is its sign and its magnitude.
    SwitchInt {
        discr: Operand<'s>,
        cases: Vec<(bool, u128, BlockId)>,
        otherwise: BlockId,
    },
    Assert {
        cond: Operand<'s>,
        expected: bool,
        message: Message<'s>,
        edges: Edges,
    },
    Panic {
        message: Message<'s>,
        edges: Edges,
    },
    Call {
        callee: Operand<'s>,
        args: Vec<Operand<'s>>,
        destination: Place<'s>,
        edges: Edges,
    },
    TailCall {
        callee: Operand<'s>,
        args: Vec<Operand<'s>>,
    },
    Drop {
        place: Place<'s>,
        edges: Edges,
    },
    Asm(Asm<'s>),
    Return,
    Unreachable,
    Resume,
    Terminate(TerminateReason),
}

pub struct Asm<'s> {
    pub template: &'s str,
    pub operands: Vec<AsmOperand<'s>>,
    pub edges: Edges,
}

pub struct AsmOperand<'s> {
    /// Such as `reg`, or one register in quotes.
    pub class: &'s str,
    pub input: Option<Operand<'s>>,
    pub output: Option<Place<'s>>,
}

#[derive(Clone, Copy)]
pub struct Edges {
    pub target: Option<BlockId>,
    /// `None` if the text does not say.
    pub unwind: Option<Unwind>,
}

pub struct Message<'s> {
    pub template: String,
    pub args: Vec<Operand<'s>>,
}

pub struct Place<'s> {
    pub local: Local,
    pub projection: Vec<Projection<'s>>,
    pub at: Extent,
}

pub enum Projection<'s> {
    Deref,
    Field(u32, Option<Ty<'s>>),
    Index(Local),
    ConstantIndex { offset: u64, min_length: u64, from_end: bool },
    Subslice { from: u64, to: u64, from_end: bool },
    Downcast(Cow<'s, str>),
    DowncastIndex(u32),
}

pub enum Operand<'s> {
    Copy(Place<'s>),
    Move(Place<'s>),
    Const(Constant<'s>, Extent),
    /// A function item, which stands without `const`.
    Function(Path<'s>),
}

pub enum Constant<'s> {
    Scalar(Scalar),
    Str(String),
    /// `b"…"`, a reference to an array.
    Bytes(Vec<u8>),
    /// `*b"…"`, an array.
    ByteArray(Vec<u8>),
    ZeroSized(Ty<'s>),
    Named(Path<'s>),
    /// `&X`, `&raw mut X`
    Address(Pointer, Path<'s>),
    /// `{alloc1: &T}`
    Allocation(&'s str, Ty<'s>),
    /// `Indirect { alloc_id: alloc1, offset: Size(0 bytes) }: T`
    Stored {
        allocation: &'s str,
        offset: u64,
        ty: Ty<'s>,
    },
    /// `Slice { alloc_id: alloc1, meta: 3 }: &CStr`
    Slice {
        allocation: &'s str,
        ty: Ty<'s>,
    },
    /// `{0x8 as *const T}`, `{transmute(0x08): T}`
    Bits(u128, Ty<'s>),
    Aggregate(Box<Rvalue<'s>>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pointer {
    pub is_raw: bool,
    pub mutability: Mutability,
}

pub enum Rvalue<'s> {
    Use(Operand<'s>),
    Repeat(Operand<'s>, Ty<'s>),
    Address(Pointer, Place<'s>),
    /// No kind stands for `Subtype`, which changes only lifetimes.
    Cast(Option<CastKind>, Operand<'s>, Ty<'s>),
    Discriminant(Place<'s>),
    Array(Vec<Operand<'s>>),
    Tuple(Vec<Operand<'s>>),
    RawPtr(Ty<'s>, Vec<Operand<'s>>),
    Closure(Ty<'s>, Vec<Operand<'s>>),
    /// An operator, or a struct, union or variant. Braces give each operand a label.
    Apply {
        path: Path<'s>,
        labels: Vec<Cow<'s, str>>,
        operands: Vec<Operand<'s>>,
    },
}

pub struct Ty<'s> {
    pub kind: Box<TyKind<'s>>,
    pub at: Extent,
}

pub enum TyKind<'s> {
    Path(Path<'s>),
    Never,
    Tuple(Vec<Ty<'s>>),
    Array(Ty<'s>, Ty<'s>),
    Slice(Ty<'s>),
    Pointer(Pointer, Ty<'s>),
    /// A function pointer, or with `item` the type of that function.
    Fn {
        params: Vec<Ty<'s>>,
        ret: Ty<'s>,
        abi: Abi,
        /// The ABI as it is written, since several are passed alike.
        convention: &'s str,
        is_unsafe: bool,
        item: Option<Path<'s>>,
    },
    Dyn(Vec<Path<'s>>),
    /// Either the anonymous type parameter `impl Bound`, or the path segment `<impl Type>` or
    /// `<impl Trait for Type>`. Only a scope can tell which.
    Impl {
        text: &'s str,
        subject: Ty<'s>,
        target: Option<Ty<'s>>,
    },
    Closure(Path<'s>),
    /// A constant argument or length, in two's complement.
    Const(u128),
    /// A constant in the header of an impl, which rustc prints as the source has it.
    Expression(&'s str),
}

pub struct Path<'s> {
    /// The `<T as Trait>` before the segments.
    pub qualifier: Option<Box<(Ty<'s>, Option<Path<'s>>)>>,
    /// Never empty.
    pub segments: Vec<Segment<'s>>,
    pub at: Extent,
}

pub struct Segment<'s> {
    /// Also `{closure#0}`, `promoted[0]` and `<impl at …>`.
    pub name: Cow<'s, str>,
    pub is_quoted: bool,
    /// Without lifetimes.
    pub args: Vec<Ty<'s>>,
    pub bindings: Vec<(&'s str, Ty<'s>)>,
}

impl<'s> Path<'s> {
    pub fn last(&self) -> &Segment<'s> {
        &self.segments[self.segments.len() - 1]
    }

    /// The name of a path that is one bare word.
    pub fn as_word(&self) -> Option<&str> {
        match &self.segments[..] {
            [only] if self.qualifier.is_none() && !only.is_quoted && only.args.is_empty() => {
                Some(&only.name)
            }
            _ => None,
        }
    }

    pub fn is_in_std(&self) -> bool {
        self.qualifier.is_none()
            && self.segments.len() > 1
            && matches!(&*self.segments[0].name, "std" | "core" | "alloc")
    }
}

impl<'s> Segment<'s> {
    pub fn arguments(&self) -> impl Iterator<Item = &Ty<'s>> {
        self.args.iter().chain(self.bindings.iter().map(|(_, ty)| ty))
    }

    /// A closure, promoted or inline constant, which belongs to the item before it.
    pub fn is_anonymous(&self) -> bool {
        !self.is_quoted && !self.is_impl() && self.name.ends_with(['}', ']'])
    }

    pub fn is_impl(&self) -> bool {
        !self.is_quoted && (self.name.starts_with('<') || self.name.starts_with("{impl#"))
    }
}

impl Pointer {
    pub fn to(self, pointee: mirdiff_mir::Ty) -> mirdiff_mir::TyKind {
        match self.is_raw {
            true => mirdiff_mir::TyKind::RawPtr(self.mutability, pointee),
            false => mirdiff_mir::TyKind::Ref(self.mutability, pointee),
        }
    }
}

pub fn join<T: Display>(items: &[T], separator: &str) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(separator)
}

/// One spelling for each path, whatever its spaces and turbofishes.
impl Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.qualifier.as_deref() {
            Some((ty, Some(of))) => write!(f, "<{ty} as {of}>::")?,
            Some((ty, None)) => write!(f, "<{ty}>::")?,
            None => {}
        }
        f.write_str(&join(&self.segments, "::"))
    }
}

impl Display for Segment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quote = if self.is_quoted { "`" } else { "" };
        write!(f, "{quote}{}{quote}", self.name)?;
        let bindings = self.bindings.iter().map(|(name, ty)| format!("{name} = {ty}"));
        let args: Vec<String> = self.args.iter().map(Ty::to_string).chain(bindings).collect();
        if args.is_empty() { Ok(()) } else { write!(f, "<{}>", args.join(", ")) }
    }
}

impl Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.is_raw, self.mutability) {
            (false, Mutability::Not) => "&",
            (false, Mutability::Mut) => "&mut ",
            (true, Mutability::Not) => "*const ",
            (true, Mutability::Mut) => "*mut ",
        })
    }
}

impl Display for Ty<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.kind {
            TyKind::Path(path) => path.fmt(f),
            TyKind::Never => f.write_str("!"),
            TyKind::Tuple(fields) if fields.len() == 1 => write!(f, "({},)", fields[0]),
            TyKind::Tuple(fields) => write!(f, "({})", join(fields, ", ")),
            TyKind::Array(element, len) => write!(f, "[{element}; {len}]"),
            TyKind::Slice(element) => write!(f, "[{element}]"),
            TyKind::Pointer(pointer, pointee) => write!(f, "{pointer}{pointee}"),
            TyKind::Fn { params, ret, abi, is_unsafe, item, .. } => {
                let safety = if *is_unsafe { "unsafe " } else { "" };
                let abi = if *abi == Abi::C { "extern \"C\" " } else { "" };
                write!(f, "{safety}{abi}fn({}) -> {ret}", join(params, ", "))?;
                item.iter().try_for_each(|item| write!(f, " {{{item}}}"))
            }
            TyKind::Dyn(bounds) => write!(f, "dyn {}", join(bounds, " + ")),
            TyKind::Impl { text, .. } | TyKind::Expression(text) => f.write_str(text),
            TyKind::Closure(path) => write!(f, "{{closure@{path}}}"),
            TyKind::Const(value) => value.fmt(f),
        }
    }
}
