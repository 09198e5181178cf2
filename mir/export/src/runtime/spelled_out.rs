//! The intrinsics that rustc lacks, in ordinary Rust on arrays of lanes.

use mirdiff_mir::{Intrinsic, ScalarTy, SimdOp, Ty, VectorTy};

use crate::module::Context;
use crate::{indent, list};

/// A function from its generic parameters on. It is generic in its vectors, since each program of
/// a batch declares its own.
pub(crate) fn function(
    context: &Context,
    intrinsic: Intrinsic,
    given: &[Ty],
    result: Ty,
) -> String {
    let types = &context.program.types;
    let lanes = |ty: Ty| types.lanes(types.pointee(ty).unwrap_or(ty));
    let from = lanes(given[0]).expect("it takes numbers or vectors");
    let to = lanes(result).unwrap_or(from);
    let array = |VectorTy { lane, lanes }| format!("[{lane}; {lanes}]");
    let (generics, params, statements) = match intrinsic {
        Intrinsic::ReadSwapped => (
            "<V>",
            "a: *const V".into(),
            format!("let a = unsafe {{ a.cast::<{}>().read_unaligned() }};\n", array(from))
                + &each_lane(to, &swapped("a", from)),
        ),
        Intrinsic::WriteSwapped => (
            "<V>",
            "a: *mut V, b: V".into(),
            format!(
                "let b: {0} = unsafe {{ std::mem::transmute_copy(&b) }};\n\
                 unsafe {{ a.cast::<{0}>().write_unaligned(std::array::from_fn(|i| {1})) }}\n",
                array(from),
                swapped("b", from)
            ),
        ),
        Intrinsic::Simd(op) => {
            let (mut params, mut statements) = (Vec::new(), String::new());
            for (name, ty) in ["a", "b", "c"].into_iter().zip(given) {
                params.push(format!("{name}: {}", if *ty == Ty::U32 { "u32" } else { "V" }));
                if *ty != Ty::U32 {
                    let array = array(from);
                    statements += &format!(
                        "let {name}: {array} = unsafe {{ std::mem::transmute_copy(&{name}) }};\n"
                    );
                }
            }
            ("<V, R>", list(params), statements + &each_lane(to, &lane(op, from, to)))
        }
        _ => {
            let params = ["a", "b"].iter().zip(given);
            let params = params.map(|(name, ty)| format!("{name}: {}", context.types.spell(*ty)));
            ("", list(params), trapping(intrinsic, from.lane, to.lane))
        }
    };
    let ret = match intrinsic {
        Intrinsic::ReadSwapped => "V",
        Intrinsic::Simd(_) => "R",
        _ => context.types.spell(result),
    };
    format!("{generics}({params}) -> {ret} {{\n{}}}\n", indent(&statements))
}

fn each_lane(VectorTy { lane, lanes }: VectorTy, value: &str) -> String {
    format!(
        "let result: [{lane}; {lanes}] = std::array::from_fn(|i| {value});\n\
         unsafe {{ std::mem::transmute_copy(&result) }}\n"
    )
}

fn swapped(array: &str, of: VectorTy) -> String {
    format!("{}::from_le_bytes({array}[i].to_be_bytes())", of.lane)
}

/// Lane `i` of the result.
fn lane(op: SimdOp, from: VectorTy, to: VectorTy) -> String {
    let (lane, count, bits) = (to.lane, from.lanes, 8 * from.lane.size());
    let is_float = matches!(lane, ScalarTy::Float(_));
    let wide = if matches!(lane, ScalarTy::Int(int) if int.is_signed()) { "i128" } else { "u128" };
    let joined = |index: &str| format!("[a, b][({index}) / {count}][({index}) % {count}]");
    match op {
        SimdOp::Min | SimdOp::Max if is_float => {
            format!("std::intrinsics::{op}imum{lane}(a[i], b[i])")
        }
        SimdOp::Min | SimdOp::Max | SimdOp::Copysign => format!("a[i].{op}(b[i])"),
        SimdOp::Fmin => "a[i].min(b[i])".into(),
        SimdOp::Fmax => "a[i].max(b[i])".into(),
        SimdOp::RoundTiesEven => "a[i].round_ties_even()".into(),
        SimdOp::Abs => "a[i].wrapping_abs()".into(),
        SimdOp::RotateLeft | SimdOp::RotateRight => format!("a[i].{op}(b)"),
        SimdOp::MulHigh => format!("(a[i] as {wide} * b[i] as {wide} >> {bits}) as {lane}"),
        SimdOp::RoundingAverage => format!("((a[i] as u128 + b[i] as u128 + 1) / 2) as {lane}"),
        SimdOp::RoundingMul => format!(
            "<{lane} as std::convert::TryFrom<i128>>::try_from((a[i] as i128 * b[i] as i128 + (1 << {})) >> {}).unwrap_or({lane}::MAX)",
            bits - 2,
            bits - 1
        ),
        SimdOp::Bitselect => "c[i] ^ (a[i] & (b[i] ^ c[i]))".into(),
        SimdOp::AddPairs => format!("{}.wrapping_add({})", joined("2 * i"), joined("2 * i + 1")),
        SimdOp::WidenLow => format!("a[i] as {lane}"),
        SimdOp::WidenHigh => format!("a[i + {}] as {lane}", to.lanes),
        SimdOp::Narrow if is_float => format!("{} as {lane}", joined("i")),
        SimdOp::Narrow => {
            format!(
                "({} as i128).clamp({lane}::MIN as i128, {lane}::MAX as i128) as {lane}",
                joined("i")
            )
        }
        SimdOp::Swizzle => "*a.get(b[i] as usize).unwrap_or(&0)".into(),
        _ => unreachable!("rustc has `simd_{op}`"),
    }
}

fn trapping(intrinsic: Intrinsic, from: ScalarTy, to: ScalarTy) -> String {
    let by_zero = "if b == 0 { panicked(\"trap: int_divz\") }\n";
    let or_trap = "unwrap_or_else(|| panicked(\"trap: int_ovf\"))\n";
    match intrinsic {
        Intrinsic::TrapIf => "if a { panicked(&format!(\"trap: user{b}\")) }\n".into(),
        Intrinsic::TrappingDiv => format!("{by_zero}a.checked_div(b).{or_trap}"),
        Intrinsic::TrappingRem => format!("{by_zero}a.wrapping_rem(b)\n"),
        Intrinsic::TrappingAdd => format!("a.checked_add(b).{or_trap}"),
        _ => format!(
            "if {from}::is_nan(a) {{ panicked(\"trap: bad_toint\") }}\n\
             <{to} as std::convert::TryFrom<i128>>::try_from(a as i128).ok().{or_trap}"
        ),
    }
}
