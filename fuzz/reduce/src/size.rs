//! The order in which one program is simpler than another.
//!
//! The search ends because every step goes down in this order. The weights also choose between
//! programs of equal length, so that two hits of one bug tend to end at the same operators and types.

use mirdiff_mir::{
    Abi, Adt, BinOp, Body, Callee, Case, CastKind, Constant, FloatTy, IntTy, Intrinsic, Operand,
    Place, Program, Projection, Repr, Rvalue, Scalar, ScalarTy, StatementKind, TerminatorKind, Ty,
    TyKind, Unwind,
};

use crate::{retype, rewrite};

/// Simplest first.
pub(crate) const OPERATORS: &[BinOp] = {
    use BinOp::*;
    &[Add, Sub, BitXor, BitAnd, BitOr, Mul, Eq, Ne, Lt, Le, Gt, Ge, Shl, Shr, Div, Rem]
};

/// Simplest first. A type that is late here stays only if the failure needs it.
pub(crate) const INTEGERS: &[IntTy] = {
    use IntTy::*;
    &[U32, I32, U64, I64, Usize, Isize, U8, I8, U16, I16, U128, I128]
};

/// The weight of a field, projection, item or the like. It is more than that of any scalar local,
/// so that trading one for a parameter is a gain.
const PART: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Size {
    pub statements: usize,
    weight: u64,
    literals: u64,
}

impl Size {
    pub(crate) fn of(case: &Case) -> Size {
        let Case { header, program } = case;
        let mut literals: u64 = header.args.iter().flatten().map(|it| literal(*it)).sum();
        for (name, value) in &header.settings {
            literals += rank(&mirdiff_jit::setting_values(name), &value.as_str());
        }
        for body in program.bodies() {
            rewrite::operands(body, |operand| match operand {
                Operand::Const(Constant::Scalar(scalar)) => literals += literal(*scalar),
                Operand::Const(Constant::Str { text, .. }) => literals += text.len() as u64,
                _ => {}
            });
        }
        for kind in program.types.kinds() {
            literals += if let TyKind::Array(_, len) = kind { *len } else { 0 };
        }
        let lines = case.runs().len() + header.settings.len();
        let weight = PART * lines as u64 + items(program);
        Size { statements: program.statement_count(), weight, literals }
    }
}

/// How far a literal is from zero, in digits and in set bits.
pub(crate) fn literal(scalar: Scalar) -> u64 {
    let digits = |bits: u128| u64::from(128 - bits.leading_zeros() + bits.count_ones());
    match scalar.ty {
        ScalarTy::Int(int) if scalar.bits >> (int.bits() - 1) == 1 => {
            1 + digits(scalar.bits.wrapping_neg() & int.mask())
        }
        ScalarTy::Int(_) | ScalarTy::Bool | ScalarTy::Char => digits(scalar.bits),
        ScalarTy::Float(_) => 64 * scalar.to_string().len() as u64 + digits(scalar.bits).min(63),
    }
}

fn items(program: &Program) -> u64 {
    let methods: usize = program.traits.iter().map(|declared| 1 + declared.methods.len()).sum();
    let foreign = program.functions.iter().filter(|function| function.abi != Abi::Rust).count();
    let count = methods + foreign + program.impls.len() + program.destructors.len();
    PART * count as u64
        + program.types.adts().iter().map(|adt| declaration(program, adt)).sum::<u64>()
        + program.bodies().map(|it| body(program, it)).sum::<u64>()
}

fn declaration(program: &Program, adt: &Adt) -> u64 {
    let fields = adt.variants.iter().flat_map(|variant| &variant.fields);
    let parts = 1 + adt.variants.len() as u64 + u64::from(adt.repr != Repr::default());
    PART * parts + fields.map(|field| PART + ty(program, field.ty)).sum::<u64>()
}

fn ty(program: &Program, of: Ty) -> u64 {
    match program.types.kind(of) {
        TyKind::Scalar(ScalarTy::Int(int)) => 1 + rank(INTEGERS, int),
        TyKind::Scalar(ScalarTy::Bool) => 1,
        TyKind::Scalar(ScalarTy::Float(FloatTy::F64)) => 13,
        TyKind::Scalar(ScalarTy::Float(FloatTy::F32) | ScalarTy::Char) => 14,
        TyKind::Scalar(ScalarTy::Float(_)) => 15,
        TyKind::Adt(_) | TyKind::Dyn(_) | TyKind::Str => PART,
        kind => retype::components(kind)
            .into_iter()
            .map(|component| PART + ty(program, component))
            .sum(),
    }
}

fn rank<T: PartialEq>(order: &[T], item: &T) -> u64 {
    order.iter().position(|it| it == item).unwrap_or(order.len()) as u64
}

fn body(program: &Program, body: &Body) -> u64 {
    let mut weight = PART + body.arg_count as u64;
    weight += body.locals.iter().map(|local| 1 + ty(program, *local)).sum::<u64>();
    rewrite::places(body, |it, _| weight += place(it));
    rewrite::operands(body, |operand| {
        weight += match operand {
            Operand::Const(Constant::Scalar(scalar)) => u64::from(scalar.ty.size() == 16) + 1,
            Operand::Copy(_) => 3,
            Operand::Move(_) => 4,
            Operand::Const(_) => PART,
        }
    });
    for block in &body.blocks {
        for statement in &block.statements {
            if let StatementKind::Assign(_, it) = &statement.kind {
                weight += rvalue(it);
            }
        }
        weight += terminator(&block.terminator.kind);
    }
    weight
}

fn place(place: &Place) -> u64 {
    let indices = place.projection.iter().filter(|it| matches!(it, Projection::Index(_)));
    PART * (place.projection.len() + indices.count()) as u64
}

fn rvalue(rvalue: &Rvalue) -> u64 {
    match rvalue {
        Rvalue::Use(_) => 0,
        Rvalue::Cast(CastKind::IntToInt, _) | Rvalue::RawPtr(..) | Rvalue::Repeat(_) => PART,
        Rvalue::Cast(..) | Rvalue::Ref(..) | Rvalue::Discriminant(_) => PART + 1,
        Rvalue::UnaryOp(..) | Rvalue::Aggregate(..) => 2 * PART,
        Rvalue::BinaryOp(op, left, _) => {
            3 * PART + 2 * rank(OPERATORS, op) + u64::from(left.place().is_none())
        }
    }
}

fn terminator(terminator: &TerminatorKind) -> u64 {
    let unwinding = |unwind: &Unwind| match unwind {
        Unwind::Continue | Unwind::Unreachable => 0,
        Unwind::Terminate(_) | Unwind::Cleanup(_) => PART,
    };
    match terminator {
        TerminatorKind::Unreachable => 0,
        TerminatorKind::Return => 1,
        TerminatorKind::Goto(_) | TerminatorKind::Resume | TerminatorKind::Terminate(_) => 2,
        TerminatorKind::SwitchInt { cases, .. } => PART * (1 + cases.len() as u64),
        TerminatorKind::Assert { message, unwind, .. }
        | TerminatorKind::Panic { message, unwind } => {
            4 * PART + message.template.len() as u64 + unwinding(unwind)
        }
        TerminatorKind::Drop { unwind, .. } => 8 * PART + unwinding(unwind),
        TerminatorKind::Call { callee: it, unwind, .. } => callee(it) + unwinding(unwind),
        TerminatorKind::TailCall { callee: it, .. } => callee(it) + PART,
    }
}

fn callee(callee: &Callee) -> u64 {
    match callee {
        Callee::Intrinsic(Intrinsic::Observe) => 5 * PART,
        Callee::Intrinsic(it) => 6 * PART + u64::from(plainer_intrinsic(*it).is_some()),
        Callee::Direct(_) => 7 * PART,
        Callee::Indirect(_) | Callee::Virtual(_) | Callee::Native(_) => 8 * PART,
    }
}

/// An intrinsic of the same signature that tends to compile to the same instructions.
pub(crate) fn plainer_intrinsic(intrinsic: Intrinsic) -> Option<Intrinsic> {
    Some(match intrinsic {
        Intrinsic::CtlzNonzero => Intrinsic::Ctlz,
        Intrinsic::CttzNonzero => Intrinsic::Cttz,
        Intrinsic::RotateRight => Intrinsic::RotateLeft,
        Intrinsic::SaturatingSub => Intrinsic::SaturatingAdd,
        Intrinsic::Maxnum => Intrinsic::Minnum,
        Intrinsic::CopyNonoverlapping => Intrinsic::Copy,
        Intrinsic::AllocZeroed => Intrinsic::Alloc,
        _ => return None,
    })
}
