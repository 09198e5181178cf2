//! An intrinsic on vectors as vector instructions.
//!
//! Each function gives `None` if the back end lacks what it would take.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::{Endianness, InstBuilder, InstructionData, Opcode, Type, Value, types};
use mirdiff_mir::SimdOp::*;
use mirdiff_mir::Target;

use super::Call;
use crate::lower::emit::{Emitter, Leaves};
use crate::lower::shape::{clif_type, is_signed};
use crate::settings::choices::{AvoidQemuVectorTrunc, Compares, Idioms, ShiftAmounts, UnaryOps};

pub(super) fn lower(emit: &mut Emitter, call: &Call) -> Option<Value> {
    let to = match emit.cx.types.as_vector(call.result) {
        Some(_) => emit.register_type(call.result)?,
        None => clif_type(call.to.lane),
    };
    let leaf = |arg| {
        emit.register_of(arg).or_else(|| emit.cx.types.as_scalar(arg.ty).map(|_| arg.scalar()))
    };
    let operands: Leaves = call.args.iter().map(leaf).collect::<Option<_>>()?;
    let (x, y) = (operands[0], operands[operands.len().min(2) - 1]);
    let (ty, cx) = (emit.type_of(x), emit.cx);
    if let Some(conditions) = call.condition() {
        return (to == ty.as_int()).then(|| compare(emit, conditions, x, y));
    }
    let Some(opcode) = call.opcode() else {
        return match call.op {
            Splat => Some(emit.ins().splat(to, x)),
            Extract => Some(emit.ins().extractlane(x, call.indices[0] as u8)),
            Insert => Some(insert(emit, x, y, call.indices[0] as u8)),
            Shuffle => {
                let indices: Vec<u8> = call.indices.iter().map(|index| *index as u8).collect();
                (ty == to && ty.bits() == 128).then(|| emit.shuffle(x, y, &indices))
            }
            Bitmask => bitmask(emit, x, to),
            Narrow => narrow(emit, call, x, y),
            _ => convert(emit, call, x, to),
        };
    };
    if !cx.supports(opcode, ty) || is_beyond_emulator(emit, opcode) {
        return None;
    }
    let is_other = emit.varies(opcode, ty);
    Some(match call.op {
        Select | Bitselect => return select(emit, call.op == Select, [x, y, operands[2]]),
        Shl | Shr => {
            let amount = emit.operand_of(Opcode::Splat, y)?;
            shift(emit, opcode, x, amount)
        }
        RotateLeft | RotateRight if cx.target == Target::Riscv64 => emit.plain(opcode, x, y),
        RotateLeft | RotateRight => shift(emit, opcode, x, y),
        Xor if let Some(inverted) = complemented(emit, x, y) => not(emit, inverted),
        And | Or | Xor => emit.bitwise(opcode, x, y),
        Fma => emit.ins().fma(x, y, operands[2]),
        Fmin | Fmax if !cx.supports(Opcode::Bitselect, ty) => return None,
        Fmin | Fmax => number_extreme(emit, opcode, x, y),
        ReduceAll | ReduceAny => reduce_mask(emit, call.op == ReduceAll, x),
        ReduceAddOrdered | ReduceMulOrdered if call.is_float() => return None,
        ReduceAddOrdered | ReduceMulOrdered => {
            let folded = reduce(emit, opcode, x)?;
            emit.binary(opcode, y, folded)
        }
        ReduceAnd | ReduceOr | ReduceXor | ReduceMin | ReduceMax => reduce(emit, opcode, x)?,
        WidenHigh if call.is_float() => {
            let upper = emit.shuffle(x, x, &[2, 3, 2, 3]);
            emit.ins().fvpromote_low(upper)
        }
        WidenLow if is_other && ty == types::I8X16 && cx.has_feature("has_ssse3") => {
            widen_by_multiplying(emit, x, call.is_signed())
        }
        Swizzle if is_other && cx.has_feature("has_ssse3") => {
            // That instruction gives zero only for an index with its top bit set.
            let excess = emit.splat_constant(ty, 0x70);
            let indices = emit.ins().uadd_sat(y, excess);
            emit.ins().x86_pshufb(x, indices)
        }
        RoundingMul if is_other && cx.has_feature("has_ssse3") => {
            // That instruction wraps the one product that is too large.
            let (product, least) =
                (emit.ins().x86_pmulhrsw(x, y), emit.splat_constant(ty, 1 << 15));
            let has_wrapped = emit.ins().icmp(IntCC::Equal, product, least);
            emit.ins().bxor(product, has_wrapped)
        }
        _ if operands.len() == 1 => emit.plain_unary(opcode, x),
        _ => emit.plain(opcode, x, y),
    })
}

fn is_beyond_emulator(emit: &Emitter, opcode: Opcode) -> bool {
    emit.cx.target == Target::Riscv64
        && matches!(opcode, Opcode::Trunc | Opcode::FcvtToSintSat | Opcode::FcvtToUintSat)
        && emit.cx.choices.is(AvoidQemuVectorTrunc::On)
}

fn compare(emit: &mut Emitter, (int, float): (IntCC, FloatCC), x: Value, y: Value) -> Value {
    let (is_float, form) = (emit.type_of(x).lane_type().is_float(), emit.choose(int as u32, x));
    let (int, float, x, y) = match form {
        Compares::Swapped => (int.swap_args(), float.swap_args(), y, x),
        Compares::Negated => (int.complement(), float.complement(), x, y),
        Compares::Direct => (int, float, x, y),
    };
    let result =
        if is_float { float_compare(emit, float, x, y) } else { emit.ins().icmp(int, x, y) };
    if form == Compares::Negated { emit.ins().bnot(result) } else { result }
}

fn float_compare(emit: &mut Emitter, cc: FloatCC, x: Value, y: Value) -> Value {
    use FloatCC::*;
    let is_basic = matches!(
        cc,
        Equal | NotEqual | LessThan | LessThanOrEqual | GreaterThan | GreaterThanOrEqual
    );
    if emit.cx.target == Target::Aarch64 && !is_basic {
        let opposite = emit.ins().fcmp(cc.complement(), x, y);
        return emit.ins().bnot(opposite);
    }
    let has_every_code = matches!(emit.cx.target, Target::Riscv64 | Target::S390x);
    match cc {
        Equal if has_every_code && emit.varies(Opcode::Fcmp, emit.type_of(x)) => {
            let parts = [UnorderedOrEqual, Ordered].map(|cc| emit.ins().fcmp(cc, x, y));
            emit.ins().band(parts[0], parts[1])
        }
        NotEqual if has_every_code && emit.varies(Opcode::Fcmp, emit.type_of(x)) => {
            let parts = [OrderedNotEqual, Unordered].map(|cc| emit.ins().fcmp(cc, x, y));
            emit.ins().bor(parts[0], parts[1])
        }
        _ => emit.ins().fcmp(cc, x, y),
    }
}

fn select(emit: &mut Emitter, is_by_lane: bool, [mask, x, y]: [Value; 3]) -> Option<Value> {
    let ty = emit.type_of(x);
    (emit.type_of(mask).bits() == ty.bits()).then_some(())?;
    if let Some((x, y)) = emit.as_floats(x).zip(emit.as_floats(y))
        && emit.cx.supports(Opcode::Bitselect, emit.type_of(x))
    {
        let mask = emit.relabelled(emit.type_of(x), mask);
        let chosen = emit.ins().bitselect(mask, x, y);
        return Some(emit.bitcast(ty, chosen));
    }
    let can_blend = emit.cx.has_feature("has_sse41") || emit.cx.has_feature("has_vxrs_ext3");
    if is_by_lane && can_blend && emit.varies(Opcode::Bitselect, ty) {
        let lanes = if ty.lane_bits() == 16 { types::I8X16 } else { ty.as_int() };
        let [mask, x, y] = [mask, x, y].map(|value| emit.bitcast(lanes, value));
        let blended = emit.ins().blendv(mask, x, y);
        return Some(emit.bitcast(ty, blended));
    }
    let mask = emit.bitcast(ty, mask);
    Some(emit.ins().bitselect(mask, x, y))
}

/// Like `fmin` or `fmax`, but a NaN operand is ignored where those return it.
fn number_extreme(emit: &mut Emitter, opcode: Opcode, x: Value, y: Value) -> Value {
    let ty = emit.type_of(x);
    let mut unless_nan = |operand, value, otherwise| {
        let is_number = match emit.varies(opcode, ty) && emit.cx.target != Target::Aarch64 {
            true => emit.ins().fcmp(FloatCC::Ordered, operand, operand),
            false => emit.ins().fcmp(FloatCC::Equal, operand, operand),
        };
        let is_number = emit.bitcast(ty, is_number);
        emit.ins().bitselect(is_number, value, otherwise)
    };
    let (left, right) = (unless_nan(x, x, y), unless_nan(y, y, x));
    emit.plain(opcode, left, right)
}

/// The operand that is xored with all ones, if one is and that is to be a `bnot`.
fn complemented(emit: &Emitter, x: Value, y: Value) -> Option<Value> {
    let ones = emit.known_integer(emit.operand_of(Opcode::Splat, y)?)?;
    let is_unary = emit.choose::<UnaryOps>(Opcode::Bnot as u32, x) == UnaryOps::Unary;
    (is_unary && ones.count_ones() == emit.type_of(x).lane_bits()).then_some(x)
}

fn not(emit: &mut Emitter, x: Value) -> Value {
    match emit.definition(x) {
        Some(InstructionData::FloatCompare { cond, args: [x, y], .. }) => {
            float_compare(emit, cond.complement(), x, y)
        }
        _ => emit.ins().bnot(x),
    }
}

/// CLIF takes the amount modulo the width and at any type, so a mask and a cast on it can go.
fn shift(emit: &mut Emitter, opcode: Opcode, x: Value, mut amount: Value) -> Value {
    if emit.choose::<ShiftAmounts>(opcode as u32, x) == ShiftAmounts::Unchanged {
        let kept = u128::from(emit.type_of(x).lane_bits() - 1);
        if let Some(InstructionData::Binary { opcode: Opcode::Band, args }) =
            emit.definition(amount)
            && emit.known_integer(args[1]) == Some(kept)
        {
            amount = args[0];
        }
        let casts = [Opcode::Ireduce, Opcode::Uextend, Opcode::Sextend];
        amount = casts.into_iter().find_map(|cast| emit.operand_of(cast, amount)).unwrap_or(amount);
    }
    emit.plain(opcode, x, amount)
}

fn insert(emit: &mut Emitter, x: Value, value: Value, lane: u8) -> Value {
    let ty = emit.type_of(x);
    let is_idiom = emit.cx.choices.at::<Idioms>(Opcode::ScalarToVector as u32, ty) == Idioms::On;
    if is_idiom
        && lane == 0
        && emit.is_zero_vector(x)
        && emit.cx.supports(Opcode::ScalarToVector, ty)
    {
        return emit.ins().scalar_to_vector(ty, value);
    }
    emit.ins().insertlane(x, value, lane)
}

/// The vector whose top bits a mask spreads, or else the mask itself.
fn signs(emit: &Emitter, mask: Value) -> Value {
    match emit.definition(mask) {
        Some(InstructionData::IntCompare { cond: IntCC::SignedLessThan, args, .. })
            if emit.is_zero_vector(args[1]) =>
        {
            args[0]
        }
        _ => mask,
    }
}

fn bitmask(emit: &mut Emitter, mask: Value, to: Type) -> Option<Value> {
    let (ty, signs) = (emit.type_of(mask), signs(emit, mask));
    emit.cx.supports(Opcode::VhighBits, ty).then_some(())?;
    let through = if emit.varies(Opcode::VhighBits, ty) { types::I32 } else { to };
    let bits = emit.ins().vhigh_bits(through, signs);
    let bits = emit.resize(bits, to, false);
    if emit.cx.isa.endianness() == Endianness::Little {
        return Some(bits);
    }
    let reversed = emit.ins().bitrev(bits);
    Some(emit.ins().ushr_imm_u(reversed, i64::from(to.bits() - ty.lane_count())))
}

/// Both instructions compare each lane with zero by themselves.
fn reduce_mask(emit: &mut Emitter, wants_all: bool, mask: Value) -> Value {
    let lanes = match emit.definition(mask) {
        Some(InstructionData::IntCompare { cond: IntCC::NotEqual, args, .. })
            if emit.is_zero_vector(args[1])
                && !emit.varies(Opcode::VallTrue, emit.type_of(mask)) =>
        {
            args[0]
        }
        _ => mask,
    };
    if wants_all { emit.ins().vall_true(lanes) } else { emit.ins().vany_true(lanes) }
}

/// Halves the number of lanes that matter until one is left.
fn reduce(emit: &mut Emitter, opcode: Opcode, mut x: Value) -> Option<Value> {
    let ty = emit.type_of(x);
    let count = ty.lane_count() as u8;
    let is_pairwise = opcode == Opcode::Iadd && emit.cx.supports(Opcode::IaddPairwise, ty);
    (is_pairwise || ty.bits() == 128).then_some(())?;
    for distance in (0..count.ilog2()).rev().map(|step| 1 << step) {
        x = if is_pairwise {
            emit.ins().iadd_pairwise(x, x)
        } else {
            let indices: Vec<u8> = (0..count).map(|lane| lane ^ distance).collect();
            let partners = emit.shuffle(x, x, &indices);
            emit.plain(opcode, x, partners)
        };
    }
    Some(emit.ins().extractlane(x, 0))
}

/// x86's instruction multiplies signed bytes by unsigned ones, and adds neighbours.
fn widen_by_multiplying(emit: &mut Emitter, x: Value, signed: bool) -> Value {
    let doubled = emit.shuffle(x, x, &[0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7]);
    let first_only = emit.constant(types::I8X16, u128::MAX / 0xffff);
    let (signed, unsigned) = if signed { (doubled, first_only) } else { (first_only, doubled) };
    emit.ins().x86_pmaddubsw(signed, unsigned)
}

fn narrow(emit: &mut Emitter, call: &Call, x: Value, y: Value) -> Option<Value> {
    let opcode = match (call.is_signed(), is_signed(call.to.lane)) {
        _ if call.is_float() => Opcode::Fvdemote,
        (true, true) => Opcode::Snarrow,
        (true, false) => Opcode::Unarrow,
        (false, false) => Opcode::Uunarrow,
        (false, true) => return None,
    };
    emit.cx.supports(opcode, emit.type_of(x)).then_some(())?;
    if !call.is_float() {
        return Some(emit.plain(opcode, x, y));
    }
    let low = emit.ins().fvdemote(x);
    if emit.is_zero_vector(y) {
        return Some(low);
    }
    let high = emit.ins().fvdemote(y);
    Some(emit.shuffle(low, high, &[0, 1, 4, 5]))
}

fn convert(emit: &mut Emitter, call: &Call, x: Value, to: Type) -> Option<Value> {
    let ty = emit.type_of(x);
    (ty.bits() == to.bits()).then_some(())?;
    let opcode = match (call.is_float(), to.lane_type().is_float()) {
        (false, true) if call.is_signed() => Opcode::FcvtFromSint,
        (false, true) => Opcode::FcvtFromUint,
        (true, false) if !is_signed(call.to.lane) => Opcode::FcvtToUintSat,
        // It gives the least value for what does not fit, which only this cast leaves open.
        (true, false)
            if call.op == Cast && emit.cx.target == Target::X86_64 && to == types::I32X4 =>
        {
            Opcode::X86Cvtt2dq
        }
        (true, false) => Opcode::FcvtToSintSat,
        _ => return Some(x),
    };
    (emit.cx.supports(opcode, ty) && !is_beyond_emulator(emit, opcode)).then_some(())?;
    let (inst, dfg) = emit.ins().Unary(opcode, to, x);
    Some(dfg.first_result(inst))
}
