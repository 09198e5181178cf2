//! The `extern "C"` functions that another compiler built, to test Cranelift's ABI against.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{AdtKind, FloatTy, IntTy, Repr, ScalarTy, Ty, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Native {
    pub kind: NativeKind,
    /// An index into [`NATIVE_SHAPES`].
    pub shape: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum NativeKind {
    /// `(params…) -> R`: observes every scalar of its arguments in order, and returns the
    /// argument that the shape names.
    Echo,
    /// `(f: extern "C" fn(params…) -> R, params…) -> R`: returns `f(params…)`.
    Relay,
}

pub struct NativeShape {
    pub params: &'static [CType],
    /// The parameter whose type is `R`.
    pub returned: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CType {
    Scalar(ScalarTy),
    /// Any plain `repr(C)` struct with these fields.
    Struct(&'static [ScalarTy]),
}

const I8: ScalarTy = ScalarTy::Int(IntTy::I8);
const U8: ScalarTy = ScalarTy::Int(IntTy::U8);
const I16: ScalarTy = ScalarTy::Int(IntTy::I16);
const U16: ScalarTy = ScalarTy::Int(IntTy::U16);
const I32: ScalarTy = ScalarTy::Int(IntTy::I32);
const U32: ScalarTy = ScalarTy::Int(IntTy::U32);
const I64: ScalarTy = ScalarTy::Int(IntTy::I64);
const U64: ScalarTy = ScalarTy::Int(IntTy::U64);
const I128: ScalarTy = ScalarTy::Int(IntTy::I128);
const U128: ScalarTy = ScalarTy::Int(IntTy::U128);
const F32: ScalarTy = ScalarTy::Float(FloatTy::F32);
const F64: ScalarTy = ScalarTy::Float(FloatTy::F64);
const BOOL: ScalarTy = ScalarTy::Bool;

macro_rules! c_type {
    ({ $($field:ident),+ }) => { CType::Struct(&[$($field),+]) };
    ($scalar:ident) => { CType::Scalar($scalar) };
}

macro_rules! shapes {
    ($(($($param:tt),+) -> $returned:literal;)+) => {
        &[$(NativeShape { params: &[$(c_type!($param)),+], returned: $returned }),+]
    };
}

/// Stored programs name shapes by index, so this list only ever grows at its end.
pub const NATIVE_SHAPES: &[NativeShape] = shapes! {
    (I8, U8, I16, U16, BOOL) -> 0;
    (U16, I32, U32, F32) -> 0;
    (I64, I32, U8, I16, U64, U32, I8, U16, I32, BOOL, I64, I8) -> 8;
    (F32, F64, F32, F64, F64, F32, F64, F32, F32, F64, F32) -> 10;
    (I8, F64, U16, F32, I32, F64, U64, F32, I16, F64, U32, I64, U8, F32) -> 9;
    (I128, U128) -> 1;
    (U8, I128, I32, U128, I64, I128) -> 5;
    (I64, I64, I64, I64, I64, U128, U8, I64, I128, U16) -> 5;
    (U64, U64, U64, U64, U64, U64, U64, I128, U32, U128) -> 8;
    ({ U8, I16, U32 }, I8) -> 0;
    ({ I64, U64 }, { U8 }, { I32, I32, I32 }) -> 2;
    ({ F32, F32 }, { F64, F64 }, { F32 }, F64) -> 1;
    ({ F32, I32 }, { I64, F64 }, { F64, U8 }) -> 2;
    ({ F32, F32, F32 }, { F64, F64, F64, F64 }, F32) -> 0;
    (I32, { U64, U64, U64 }, F64, { U8, U128 }) -> 1;
    (I64, I64, I64, I64, I64, { I64, I64 }, U32, { U16, F32 }, { U64, U8 }, I16) -> 5;
    (F64, F64, F64, F64, F64, F64, F64, { F64, F64 }, F32, { F32, I8 }) -> 7;
};

impl Native {
    /// Every native function. Its `Display` is its name.
    pub fn all() -> impl Iterator<Item = Native> {
        let shapes = 0..NATIVE_SHAPES.len() as u8;
        shapes.flat_map(|shape| {
            [NativeKind::Echo, NativeKind::Relay].map(|kind| Native { kind, shape })
        })
    }

    pub fn shape(self) -> &'static NativeShape {
        &NATIVE_SHAPES[usize::from(self.shape)]
    }
}

impl fmt::Display for Native {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            NativeKind::Echo => write!(f, "native_echo_{}", self.shape),
            NativeKind::Relay => write!(f, "native_relay_{}", self.shape),
        }
    }
}

impl CType {
    pub fn matches(self, types: &Types, ty: Ty) -> bool {
        match self {
            CType::Scalar(scalar) => ty == Ty::scalar(scalar),
            CType::Struct(fields) => types.as_adt(ty).is_some_and(|adt| {
                adt.kind == AdtKind::Struct
                    && adt.repr == Repr { c: true, ..Repr::default() }
                    && types.fields(ty, 0).eq(fields.iter().copied().map(Ty::scalar))
            }),
        }
    }
}
