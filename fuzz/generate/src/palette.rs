//! The operators that trees are made of, and how often each is drawn.

use mirdiff_mir::{BinOp, Intrinsic};

use crate::dice::Dice;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Op {
    /// Of two operands of the result's class; shifts take any integer on the right.
    Binary(BinOp),
    Rotate(Intrinsic),
    Saturating(Intrinsic),
    Min,
    Max,
    /// The upper half of a widened product.
    MulHigh,
    /// The wrapped result or the flag of a checked operation, by the class asked for.
    Checked(BinOp),
    ThreeWay,
    ExactDiv,
    Not,
    Neg,
    Abs,
    /// Counts and permutations of bits.
    Bits(Intrinsic),
    /// A float intrinsic, with its number of operands.
    Float(Intrinsic, u8),
    Compare(BinOp),
    /// From another class, as `as` does.
    Convert,
    Transmute,
    /// All ones if the operand is true.
    Mask,
    Select,
}

/// Groups of operators that take operands of the same classes, and so can replace each other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Group {
    Arithmetic,
    Shift,
    Unary,
    Resize,
    FromBool,
    FromFloat,
    Select,
    IntCompare,
    FloatCompare,
    Overflow,
    Logic,
    FloatArithmetic,
    FloatUnary,
    FromInt,
    Fma,
    /// Two opposite shifts whose amounts are related, joined by an operator.
    ShiftPair,
    /// An operation in another type, between conversions there and back.
    Detour,
    /// An operator, and then its opposite with the same operand.
    Undo,
}

const ARITHMETIC: &[(u32, Op)] = &[
    (20, Op::Binary(BinOp::Add)),
    (20, Op::Binary(BinOp::Sub)),
    (12, Op::Binary(BinOp::Mul)),
    (20, Op::Binary(BinOp::BitAnd)),
    (18, Op::Binary(BinOp::BitOr)),
    (18, Op::Binary(BinOp::BitXor)),
    (6, Op::Binary(BinOp::Div)),
    (6, Op::Binary(BinOp::Rem)),
    (5, Op::Min),
    (5, Op::Max),
    (2, Op::MulHigh),
    (1, Op::Saturating(Intrinsic::SaturatingAdd)),
    (1, Op::Saturating(Intrinsic::SaturatingSub)),
    (1, Op::Checked(BinOp::AddWithOverflow)),
    (1, Op::Checked(BinOp::SubWithOverflow)),
    (1, Op::Checked(BinOp::MulWithOverflow)),
    (1, Op::ThreeWay),
    (1, Op::ExactDiv),
];
const SHIFT: &[(u32, Op)] = &[
    (10, Op::Binary(BinOp::Shr)),
    (7, Op::Binary(BinOp::Shl)),
    (2, Op::Rotate(Intrinsic::RotateLeft)),
    (2, Op::Rotate(Intrinsic::RotateRight)),
];
const UNARY: &[(u32, Op)] = &[
    (10, Op::Not),
    (9, Op::Neg),
    (3, Op::Abs),
    (2, Op::Bits(Intrinsic::Ctpop)),
    (3, Op::Bits(Intrinsic::Ctlz)),
    (3, Op::Bits(Intrinsic::Cttz)),
    (2, Op::Bits(Intrinsic::Bswap)),
    (1, Op::Bits(Intrinsic::Bitreverse)),
];
const COMPARE: &[(u32, Op)] = &[
    (3, Op::Compare(BinOp::Eq)),
    (3, Op::Compare(BinOp::Ne)),
    (3, Op::Compare(BinOp::Lt)),
    (3, Op::Compare(BinOp::Le)),
    (3, Op::Compare(BinOp::Gt)),
    (3, Op::Compare(BinOp::Ge)),
];
const OVERFLOW: &[(u32, Op)] = &[
    (1, Op::Checked(BinOp::AddWithOverflow)),
    (1, Op::Checked(BinOp::SubWithOverflow)),
    (1, Op::Checked(BinOp::MulWithOverflow)),
];
const LOGIC: &[(u32, Op)] = &[
    (4, Op::Binary(BinOp::BitAnd)),
    (4, Op::Binary(BinOp::BitOr)),
    (2, Op::Binary(BinOp::BitXor)),
    (3, Op::Not),
    (1, Op::Compare(BinOp::Eq)),
    (1, Op::Compare(BinOp::Ne)),
    (1, Op::Compare(BinOp::Lt)),
];
const FLOAT_ARITHMETIC: &[(u32, Op)] = &[
    (8, Op::Binary(BinOp::Add)),
    (8, Op::Binary(BinOp::Sub)),
    (8, Op::Binary(BinOp::Mul)),
    (6, Op::Binary(BinOp::Div)),
    (1, Op::Binary(BinOp::Rem)),
    (3, Op::Float(Intrinsic::Copysign, 2)),
    (2, Op::Float(Intrinsic::Minnum, 2)),
    (2, Op::Float(Intrinsic::Maxnum, 2)),
    (1, Op::Float(Intrinsic::Minimum, 2)),
    (1, Op::Float(Intrinsic::Maximum, 2)),
    (2, Op::Min),
    (2, Op::Max),
];
const FLOAT_UNARY: &[(u32, Op)] = &[
    (6, Op::Neg),
    (4, Op::Float(Intrinsic::Fabs, 1)),
    (2, Op::Float(Intrinsic::Floor, 1)),
    (2, Op::Float(Intrinsic::Ceil, 1)),
    (2, Op::Float(Intrinsic::Trunc, 1)),
    (2, Op::Float(Intrinsic::RoundTiesEven, 1)),
    (2, Op::Float(Intrinsic::Sqrt, 1)),
];

/// Algebraic identities stay within a few operators, which a free draw seldom keeps together.
pub(crate) struct Theme {
    pub(crate) binary: &'static [Op],
    pub(crate) unary: &'static [Op],
}

const AND: Op = Op::Binary(BinOp::BitAnd);
const OR: Op = Op::Binary(BinOp::BitOr);
const XOR: Op = Op::Binary(BinOp::BitXor);
const ADD: Op = Op::Binary(BinOp::Add);
const SUB: Op = Op::Binary(BinOp::Sub);

pub(crate) const THEMES: &[(u32, &Theme)] = &[
    (5, &Theme { binary: &[AND, OR, XOR], unary: &[Op::Not] }),
    (
        3,
        &Theme {
            binary: &[ADD, SUB, ADD, SUB, Op::Binary(BinOp::Mul)],
            unary: &[Op::Neg, Op::Not],
        },
    ),
    (6, &Theme { binary: &[AND, OR, XOR, ADD, SUB], unary: &[Op::Not, Op::Neg] }),
    (1, &Theme { binary: &[Op::Min, Op::Max, Op::Min, Op::Max, ADD], unary: &[Op::Neg, Op::Abs] }),
];

const INT_GROUPS: &[(u32, Group)] = &[
    (44, Group::Arithmetic),
    (16, Group::Shift),
    (12, Group::Unary),
    (14, Group::Resize),
    (3, Group::FromBool),
    (8, Group::Select),
    (2, Group::ShiftPair),
    (4, Group::Detour),
    (3, Group::Undo),
];
const BOOL_GROUPS: &[(u32, Group)] =
    &[(14, Group::IntCompare), (3, Group::Overflow), (4, Group::Logic), (1, Group::Select)];
const FLOAT_GROUPS: &[(u32, Group)] = &[
    (16, Group::FloatArithmetic),
    (9, Group::FloatUnary),
    (6, Group::FromInt),
    (3, Group::Resize),
    (5, Group::Select),
    (2, Group::Fma),
    (3, Group::Detour),
    (2, Group::Undo),
];

/// One program's share of the tables above.
pub(crate) struct Palette {
    arithmetic: Vec<(u32, Op)>,
    shift: Vec<(u32, Op)>,
    unary: Vec<(u32, Op)>,
    pub(crate) int_groups: Vec<(u32, Group)>,
    pub(crate) bool_groups: Vec<(u32, Group)>,
    pub(crate) float_groups: Vec<(u32, Group)>,
    pub(crate) constant_percent: u32,
}

impl Palette {
    pub(crate) fn draw(dice: &mut Dice) -> Palette {
        Palette {
            arithmetic: dice.skew(ARITHMETIC, 70),
            shift: dice.skew(SHIFT, 85),
            unary: dice.skew(UNARY, 70),
            int_groups: dice.skew(INT_GROUPS, 88),
            bool_groups: dice.skew(BOOL_GROUPS, 88),
            float_groups: dice.skew(FLOAT_GROUPS, 88),
            constant_percent: dice.of(&[15, 40, 40, 70]),
        }
    }

    pub(crate) fn op(&self, dice: &mut Dice, group: Group) -> Op {
        dice.weighted(match group {
            Group::Arithmetic | Group::ShiftPair | Group::Detour | Group::Undo => &self.arithmetic,
            Group::Shift => &self.shift,
            Group::Unary => &self.unary,
            Group::Resize => &[(1, Op::Convert)],
            Group::FromBool => &[(2, Op::Convert), (1, Op::Mask)],
            Group::FromFloat | Group::FromInt => &[(5, Op::Convert), (1, Op::Transmute)],
            Group::Select => &[(1, Op::Select)],
            Group::IntCompare | Group::FloatCompare => COMPARE,
            Group::Overflow => OVERFLOW,
            Group::Logic => LOGIC,
            Group::FloatArithmetic => FLOAT_ARITHMETIC,
            Group::FloatUnary => FLOAT_UNARY,
            Group::Fma => &[(1, Op::Float(Intrinsic::Fma, 3))],
        })
    }
}
