//! What compiled code can refer to, and how CLIF names it.

use cranelift_codegen::ir::UserExternalName;
use mirdiff_mir::{FloatTy, IntTy, Native, NativeKind, ScalarTy};
use strum::{Display, VariantArray};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    /// An index into [`Lowered::functions`](crate::lower::Lowered::functions).
    Function(u32),
    /// An index into [`Lowered::data`](crate::lower::Lowered::data).
    Data(u32),
    Import(Import),
}

/// A function of the C runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Import {
    /// Takes one value of this type.
    Observe(ScalarTy),
    Helper(Helper),
    Native(Native),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Helper {
    /// Records an [`Event`](crate::trace::Event) and its value.
    Record,
    /// Does the same, then ends the run.
    Finish,
    /// Observes values that lie end to end, given their [types](crate::trace::pack_types) and count.
    ObserveStored,
    /// Unwinds from a frame pointer to the nearest handler, and gives that a payload.
    Unwind,
    HeapAlloc,
    HeapAllocZeroed,
    HeapRealloc,
    HeapFree,
    BlackBox,
    Memcpy,
    Memmove,
    Memset,
    Fmodf,
    Fmod,
    SignedDiv,
    UnsignedDiv,
    SignedRem,
    UnsignedRem,
    SignedMulOverflows,
    UnsignedMulOverflows,
    SignedToFloat,
    UnsignedToFloat,
    SignedToDouble,
    UnsignedToDouble,
    DoubleToSigned,
    DoubleToUnsigned,
    /// Given a frame pointer and its return address, makes that frame return to its call's handler.
    ReturnToHandler,
    /// Given the stack pointer, inverts each value in the stack map of its own call.
    InvertMapped,
}

impl Helper {
    /// The parameters and the result. The arithmetic helpers are for 128-bit integers.
    pub(crate) fn signature(self) -> (&'static [ScalarTy], Option<ScalarTy>) {
        const INT: ScalarTy = ScalarTy::Int(IntTy::I32);
        const WORD: ScalarTy = ScalarTy::Int(IntTy::U64);
        const WIDE: ScalarTy = ScalarTy::Int(IntTy::U128);
        const FLOAT: ScalarTy = ScalarTy::Float(FloatTy::F32);
        const DOUBLE: ScalarTy = ScalarTy::Float(FloatTy::F64);
        use Helper::*;
        match self {
            Record | Finish | Unwind | ReturnToHandler => (&[WORD, WORD], None),
            HeapAlloc | HeapAllocZeroed => (&[WORD, WORD], Some(WORD)),
            HeapRealloc => (&[WORD, WORD, WORD, WORD], Some(WORD)),
            HeapFree | BlackBox | InvertMapped => (&[WORD], None),
            ObserveStored | Memcpy | Memmove => (&[WORD, WORD, WORD], None),
            Memset => (&[WORD, INT, WORD], None),
            Fmodf => (&[FLOAT, FLOAT], Some(FLOAT)),
            Fmod => (&[DOUBLE, DOUBLE], Some(DOUBLE)),
            SignedDiv | UnsignedDiv | SignedRem | UnsignedRem => (&[WIDE, WIDE], Some(WIDE)),
            SignedMulOverflows | UnsignedMulOverflows => (&[WIDE, WIDE], Some(ScalarTy::Bool)),
            SignedToFloat | UnsignedToFloat => (&[WIDE], Some(FLOAT)),
            SignedToDouble | UnsignedToDouble => (&[WIDE], Some(DOUBLE)),
            DoubleToSigned | DoubleToUnsigned => (&[DOUBLE], Some(WIDE)),
        }
    }
}

impl Import {
    /// As in the runtime's table of symbols.
    pub(crate) fn name(self) -> String {
        match self {
            Import::Observe(ty) => format!("observe_{ty}"),
            Import::Helper(helper) => helper.to_string(),
            Import::Native(native) => native.to_string(),
        }
    }
}

impl Symbol {
    pub(crate) fn external_name(self) -> UserExternalName {
        let (namespace, index) = match self {
            Symbol::Function(index) => (0, index),
            Symbol::Data(index) => (1, index),
            Symbol::Import(Import::Observe(ty)) => (2, ty.index() as u32),
            Symbol::Import(Import::Helper(helper)) => (3, helper as u32),
            Symbol::Import(Import::Native(Native { kind, shape })) => match kind {
                NativeKind::Echo => (4, shape.into()),
                NativeKind::Relay => (5, shape.into()),
            },
        };
        UserExternalName { namespace, index }
    }

    /// # Panics
    /// If [`Symbol::external_name`] did not make the name.
    pub(crate) fn of(name: &UserExternalName) -> Symbol {
        let index = name.index;
        let native = |kind| Import::Native(Native { kind, shape: index as u8 });
        Symbol::Import(match name.namespace {
            0 => return Symbol::Function(index),
            1 => return Symbol::Data(index),
            2 => Import::Observe(ScalarTy::all().nth(index as usize).expect("a scalar type")),
            3 => Import::Helper(Helper::VARIANTS[index as usize]),
            4 => native(NativeKind::Echo),
            _ => native(NativeKind::Relay),
        })
    }
}
