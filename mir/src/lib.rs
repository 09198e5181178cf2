//! Monomorphic MIR under rustc's names: syntax, types, layout, validator and printer.
//!
//! Nothing here computes a program's values. The engines each do that on their own, so that a
//! mistake in one shows as a difference from the other.

mod allocation;
mod construct;
mod header;
mod intrinsic;
mod layout;
mod native;
pub mod print;
mod program;
mod scalar;
mod simd;
mod syntax;
mod target;
mod trace;
mod ty;
mod typing;
pub mod validate;
mod visit;

pub use allocation::{AllocId, Allocation, Image, Relocation, RelocationTarget};
pub use construct::{Census, Construct, Form};
pub use header::{Case, FORMAT_VERSION, Header, Settings};
pub use intrinsic::{AtomicOp, Effect, Intrinsic, TRAP_CODES, TypeArg};
pub use layout::{Layout, LayoutError, MAX_TYPE_DEPTH, Niche, Tag, TagEncoding, VariantLayout};
pub use native::{CType, NATIVE_SHAPES, Native, NativeKind, NativeShape};
pub use program::{
    Body, FnId, Function, Global, GlobalId, GlobalKind, Impl, Method, Program, Trait, TraitId,
};
pub use scalar::{FloatTy, IntTy, Scalar, ScalarTy};
pub use simd::{SimdOp, VectorTy};
pub use syntax::*;
pub use target::{Endian, Target};
pub use trace::{Ending, Trace, fill_message};
pub use ty::{
    Abi, Adt, AdtId, AdtKind, AdtRole, Field, Mutability, Repr, Signature, Ty, TyKind, Types,
    Variant,
};
pub use typing::PlaceTy;
pub use visit::Access;
