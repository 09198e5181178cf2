//! An intrinsic on vectors as scalar instructions, which every target has.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Endianness, InstBuilder, Opcode, Type, Value, types};
use mirdiff_mir::SimdOp::*;

use super::Call;
use crate::lower::emit::{Checked, Emitter, Leaves, Val, bounds};
use crate::lower::shape::{clif_type, is_signed};

pub(super) fn lower(emit: &mut Emitter, call: &Call) -> Val {
    let operands: Vec<Leaves> = call.args.iter().map(|arg| emit.split_lanes(arg)).collect();
    let (first, all) = (&operands[0], operands.iter().flatten().copied().collect::<Vec<_>>());
    let (to, count) = (clif_type(call.to.lane), call.to.lanes as usize);
    let lanes: Vec<Value> = match call.op {
        Splat => vec![first[0]; count],
        Extract | Shuffle => call.indices.iter().map(|index| all[*index as usize]).collect(),
        Insert => {
            let mut lanes = first.to_vec();
            lanes[call.indices[0] as usize] = operands[1][0];
            lanes
        }
        Cast | As | WidenLow => first[..count].iter().map(|x| convert(emit, call, *x)).collect(),
        WidenHigh => first[count..].iter().map(|x| convert(emit, call, *x)).collect(),
        Narrow => all.iter().map(|x| narrow(emit, call, *x)).collect(),
        AddPairs => all.chunks(2).map(|pair| emit.binary(Opcode::Iadd, pair[0], pair[1])).collect(),
        Swizzle => operands[1].iter().map(|index| look_up(emit, first, *index)).collect(),
        Bitmask => vec![bitmask(emit, first, to)],
        ReduceAddOrdered | ReduceMulOrdered => {
            vec![first.iter().fold(operands[1][0], |so_far, x| lane(emit, call, &[so_far, *x]))]
        }
        ReduceAnd | ReduceOr | ReduceXor | ReduceMin | ReduceMax | ReduceAll | ReduceAny => {
            let folded =
                first[1..].iter().fold(first[0], |so_far, x| lane(emit, call, &[so_far, *x]));
            let is_flag = matches!(call.op, ReduceAll | ReduceAny);
            vec![if is_flag { emit.ins().icmp_imm_u(IntCC::NotEqual, folded, 0) } else { folded }]
        }
        _ => {
            let at = |index: usize| {
                operands.iter().map(|operand| operand[index % operand.len()]).collect::<Leaves>()
            };
            (0..count).map(|index| lane(emit, call, &at(index))).collect()
        }
    };
    emit.join_lanes(call.result, &lanes)
}

fn lane(emit: &mut Emitter, call: &Call, operands: &[Value]) -> Value {
    let (x, y, signed) = (operands[0], operands[operands.len().min(2) - 1], call.is_signed());
    let (ty, to) = (emit.type_of(x), clif_type(call.to.lane));
    if let Some((int, float)) = call.condition() {
        let holds = if call.is_float() {
            emit.compare_floats(float, x, y)
        } else {
            emit.compare(int, x, y)
        };
        let one = emit.resize(holds, to, false);
        return emit.negate(one);
    }
    let opcode = call.opcode().expect("the others move lanes");
    match call.op {
        Rem if call.is_float() => emit.float_remainder(x, y),
        Div | Rem if !call.is_float() => emit.divide(signed, call.op == Rem, x, y),
        Neg | Fabs | Fsqrt | Floor | Ceil | Trunc | RoundTiesEven if call.is_float() => {
            emit.float_unary(opcode, x)
        }
        Neg => emit.negate(x),
        Shl | Shr => emit.shift(opcode, x, y),
        RotateLeft | RotateRight => emit.rotate(opcode, x, y),
        SaturatingAdd => emit.saturating(Checked::Add, signed, x, y),
        SaturatingSub => emit.saturating(Checked::Sub, signed, x, y),
        Ctpop | Ctlz | Cttz => {
            let count = emit.count(opcode, x);
            emit.resize(count, ty, false)
        }
        Bswap => emit.swap_bytes(x),
        Bitreverse | Abs => emit.plain_unary(opcode, x),
        Fma => emit.fma([x, y, operands[2]]),
        Fmin | Fmax => emit.number_extreme(opcode, x, y),
        Copysign => emit.copysign(x, y),
        Select => emit.select(x, y, operands[2]),
        Bitselect if emit.has_bitselect(ty) => emit.ins().bitselect(x, y, operands[2]),
        Bitselect => {
            let parts = [emit.ins().band(y, x), emit.ins().band_not(operands[2], x)];
            emit.ins().bor(parts[0], parts[1])
        }
        Min | Max | ReduceMin | ReduceMax if !emit.has_min_max(ty) => {
            let cc = if matches!(call.op, Min | ReduceMin) {
                IntCC::SignedLessThan
            } else {
                IntCC::SignedGreaterThan
            };
            let keeps_first = emit.compare(if signed { cc } else { cc.unsigned() }, x, y);
            emit.select(keeps_first, x, y)
        }
        RoundingAverage => {
            let (either, differing) = (emit.ins().bor(x, y), emit.ins().bxor(x, y));
            let half = emit.ins().ushr_imm_u(differing, 1);
            emit.ins().isub(either, half)
        }
        RoundingMul => rounding_product(emit, x, y),
        _ => emit.plain(opcode, x, y),
    }
}

fn rounding_product(emit: &mut Emitter, x: Value, y: Value) -> Value {
    let ty = emit.type_of(x);
    let wide = ty.double_width().expect("a lane of up to 64 bits");
    let (x, y) = (emit.resize(x, wide, true), emit.resize(y, wide, true));
    let (product, half) = (emit.ins().imul(x, y), emit.constant(wide, 1 << (ty.bits() - 2)));
    let rounded = emit.ins().iadd(product, half);
    let scaled = emit.ins().sshr_imm_u(rounded, i64::from(ty.bits() - 1));
    let (max, result) = (emit.constant(wide, bounds(ty, true).1), emit.resize(scaled, ty, true));
    // Only the square of the least value is too large, and by one.
    let overflows = emit.compare(IntCC::SignedGreaterThan, scaled, max);
    let excess = emit.resize(overflows, ty, false);
    emit.ins().isub(result, excess)
}

fn convert(emit: &mut Emitter, call: &Call, x: Value) -> Value {
    let to = clif_type(call.to.lane);
    match (call.is_float(), to.is_float()) {
        (false, false) => emit.resize(x, to, call.is_signed()),
        (false, true) => emit.int_to_float(x, call.is_signed(), to),
        (true, false) => emit.float_to_int(x, to, is_signed(call.to.lane)),
        (true, true) => emit.float_to_float(x, to),
    }
}

fn narrow(emit: &mut Emitter, call: &Call, x: Value) -> Value {
    if call.is_float() {
        return convert(emit, call, x);
    }
    let to = clif_type(call.to.lane);
    let (min, max) = bounds(to, is_signed(call.to.lane));
    let (min, max) = (emit.like(x, min), emit.like(x, max));
    let clamped = if call.is_signed() {
        let below = emit.ins().smin(x, max);
        emit.ins().smax(below, min)
    } else {
        emit.ins().umin(x, max)
    };
    emit.resize(clamped, to, false)
}

fn look_up(emit: &mut Emitter, table: &[Value], index: Value) -> Value {
    let zero = emit.like(index, 0);
    (0..=u8::MAX).zip(table).fold(zero, |otherwise, (position, entry)| {
        let is_it = emit.ins().icmp_imm_u(IntCC::Equal, index, i64::from(position));
        emit.ins().select(is_it, *entry, otherwise)
    })
}

fn bitmask(emit: &mut Emitter, lanes: &[Value], ty: Type) -> Value {
    let is_big = emit.cx.isa.endianness() == Endianness::Big;
    let none = emit.constant(ty, 0);
    lanes.iter().enumerate().fold(none, |bits, (index, lane)| {
        let position = if is_big { lanes.len() - 1 - index } else { index };
        let narrow = emit.resize(*lane, types::I8, true);
        let (ones, bit) = (emit.resize(narrow, ty, true), emit.constant(ty, 1 << position));
        let bit = emit.ins().band(ones, bit);
        emit.ins().bor(bits, bit)
    })
}
