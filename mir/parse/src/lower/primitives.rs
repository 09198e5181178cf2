//! Functions without a body: mirdiff's intrinsics, and those of rustc that MIR can express.

use std::sync::LazyLock;

use mirdiff_mir::{
    AggregateKind, BinOp, Callee, CastKind, Intrinsic, Native, Rvalue, Scalar, TerminatorKind, Ty,
    UnOp,
};
use rustc_hash::FxHashMap;

use super::{Builder, Call};
use crate::error::{Result, fail};
use crate::{ast, literal};

#[derive(Clone, Copy)]
pub enum Primitive {
    Intrinsic(Intrinsic),
    Native(Native),
    Binary(BinOp),
    Unary(UnOp),
    Transmute,
    Nothing,
    Unreachable,
}

/// The names that rustc and the standard library have for what is built in.
const ALIASES: &[(&str, Primitive)] = {
    use Primitive::{Binary, Nothing, Transmute, Unary, Unreachable};
    const fn intrinsic(intrinsic: Intrinsic) -> Primitive {
        Primitive::Intrinsic(intrinsic)
    }
    &[
        ("wrapping_add", Binary(BinOp::Add)),
        ("wrapping_sub", Binary(BinOp::Sub)),
        ("wrapping_mul", Binary(BinOp::Mul)),
        ("wrapping_shl", Binary(BinOp::Shl)),
        ("wrapping_shr", Binary(BinOp::Shr)),
        ("overflowing_add", Binary(BinOp::AddWithOverflow)),
        ("overflowing_sub", Binary(BinOp::SubWithOverflow)),
        ("overflowing_mul", Binary(BinOp::MulWithOverflow)),
        ("unchecked_add", Binary(BinOp::AddUnchecked)),
        ("unchecked_sub", Binary(BinOp::SubUnchecked)),
        ("unchecked_mul", Binary(BinOp::MulUnchecked)),
        ("unchecked_div", Binary(BinOp::Div)),
        ("unchecked_rem", Binary(BinOp::Rem)),
        ("unchecked_shl", Binary(BinOp::ShlUnchecked)),
        ("unchecked_shr", Binary(BinOp::ShrUnchecked)),
        ("three_way_compare", Binary(BinOp::Cmp)),
        ("offset", Binary(BinOp::Offset)),
        ("ptr_metadata", Unary(UnOp::PtrMetadata)),
        ("count_ones", intrinsic(Intrinsic::Ctpop)),
        ("leading_zeros", intrinsic(Intrinsic::Ctlz)),
        ("trailing_zeros", intrinsic(Intrinsic::Cttz)),
        ("swap_bytes", intrinsic(Intrinsic::Bswap)),
        ("reverse_bits", intrinsic(Intrinsic::Bitreverse)),
        ("mul_add", intrinsic(Intrinsic::Fma)),
        ("assert_unchecked", intrinsic(Intrinsic::Assume)),
        ("read_volatile", intrinsic(Intrinsic::VolatileLoad)),
        ("write_volatile", intrinsic(Intrinsic::VolatileStore)),
        ("transmute", Transmute),
        ("transmute_unchecked", Transmute),
        ("to_bits", Transmute),
        ("from_bits", Transmute),
        ("cold_path", Nothing),
        ("forget", Nothing),
        ("unreachable_unchecked", Unreachable),
    ]
};

static BY_NAME: LazyLock<FxHashMap<String, Primitive>> = LazyLock::new(|| {
    let intrinsics = Intrinsic::all().map(|it| (it.to_string(), Primitive::Intrinsic(it)));
    let natives = Native::all().map(|it| (it.to_string(), Primitive::Native(it)));
    let aliases = ALIASES.iter().map(|(name, primitive)| (name.to_string(), *primitive));
    intrinsics.chain(natives).chain(aliases).collect()
});

/// rustc's float intrinsics end in their type: `sqrtf64`, `round_ties_even_f32`.
pub fn named(name: &str) -> Option<Primitive> {
    let stem = ["f16", "f32", "f64", "f128"].iter().find_map(|ty| name.strip_suffix(ty));
    BY_NAME.get(stem.map_or(name, |stem| stem.trim_end_matches('_'))).copied()
}

impl Primitive {
    pub fn call(
        self,
        builder: &mut Builder,
        type_arg: Option<Ty>,
        call: Call,
    ) -> Result<TerminatorKind> {
        let rvalue = match (self, &call.args[..]) {
            (Primitive::Intrinsic(mut intrinsic), _) => {
                match (intrinsic.type_arg_mut(), type_arg) {
                    (Some(slot), Some(ty)) => *slot = ty,
                    (Some(_), None) => fail!("this needs a type, as in `{intrinsic}::<u8>()`"),
                    (None, _) => {}
                }
                return Ok(call.to(Callee::Intrinsic(intrinsic)));
            }
            (Primitive::Native(native), _) => return Ok(call.to(Callee::Native(native))),
            (Primitive::Unreachable, _) => return Ok(TerminatorKind::Unreachable),
            (Primitive::Binary(op), [left, right]) => {
                Rvalue::BinaryOp(op, left.clone(), right.clone())
            }
            (Primitive::Unary(op), [operand]) => Rvalue::UnaryOp(op, operand.clone()),
            (Primitive::Transmute, [operand]) => Rvalue::Cast(CastKind::Transmute, operand.clone()),
            (Primitive::Nothing, _) => Rvalue::Aggregate(AggregateKind::Tuple, Vec::new()),
            (Primitive::Binary(_), _) => fail!("this takes two arguments"),
            (Primitive::Unary(_) | Primitive::Transmute, _) => fail!("this takes one argument"),
        };
        Ok(call.evaluate(builder, rvalue))
    }
}

/// Refuses what the language leaves out on purpose, given the segments of a path.
pub fn check_supported<'a>(segments: impl IntoIterator<Item = &'a str>) -> Result<()> {
    for segment in segments {
        match segment {
            "f16" | "f128" => fail!("`{segment}` is not supported in Rust source"),
            "thread" | "LocalKey" => fail!("threads and thread-locals are not supported"),
            "future" | "Coroutine" => fail!("coroutines and `async` are not supported"),
            _ if ["simd", "Simd", "__m", "_mm"].iter().any(|it| segment.starts_with(it)) => {
                fail!("SIMD is not supported, but for the `simd_` intrinsics in `.mir` files")
            }
            _ => {}
        }
    }
    Ok(())
}

/// The `u32` of `u32::MAX` or `core::num::<impl u32>::MAX`.
pub fn scalar_owner<'a>(path: &'a ast::Path) -> Option<&'a str> {
    let [.., owner, _] = &path.segments[..] else { return None };
    let name = match owner.args.last().map(|arg| &*arg.kind) {
        Some(ast::TyKind::Impl { text, .. }) => text.strip_prefix("impl ")?,
        _ => &owner.name,
    };
    literal::scalar_ty(name).map(|_| name)
}

pub fn scalar_constant(path: &ast::Path) -> Option<Scalar> {
    literal::associated_constant(literal::scalar_ty(scalar_owner(path)?)?, &path.last().name)
}
