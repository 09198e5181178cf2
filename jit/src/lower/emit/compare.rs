//! Comparisons, and the conditions that branches, selects and traps take.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder, InstructionData, Opcode, TrapCode, Value, types};

use super::{Emitter, UNDEFINED};
use crate::settings::choices::{Compares, Conditions, ThreeWay, Traps, UnaryOps};

impl Emitter<'_> {
    pub(in crate::lower) fn compare(&mut self, cc: IntCC, x: Value, y: Value) -> Value {
        match self.choose(cc as u32, x) {
            Compares::Direct => self.ins().icmp(cc, x, y),
            Compares::Swapped => self.ins().icmp(cc.swap_args(), y, x),
            Compares::Negated => {
                let opposite = self.ins().icmp(cc.complement(), x, y);
                self.flip(opposite)
            }
        }
    }

    pub(in crate::lower) fn compare_floats(&mut self, cc: FloatCC, x: Value, y: Value) -> Value {
        match self.choose(cc as u32, x) {
            Compares::Swapped => self.ins().fcmp(cc.swap_args(), y, x),
            Compares::Negated if cc == FloatCC::NotEqual => {
                let differ = self.ins().fcmp(FloatCC::OrderedNotEqual, x, y);
                let unordered = self.ins().fcmp(FloatCC::Unordered, x, y);
                self.ins().bor(differ, unordered)
            }
            Compares::Negated if cc == FloatCC::Equal => {
                let alike = self.ins().fcmp(FloatCC::UnorderedOrEqual, x, y);
                let ordered = self.ins().fcmp(FloatCC::Ordered, x, y);
                self.ins().band(alike, ordered)
            }
            Compares::Negated => {
                let opposite = self.ins().fcmp(cc.complement(), x, y);
                self.flip(opposite)
            }
            Compares::Direct => self.ins().fcmp(cc, x, y),
        }
    }

    fn flip(&mut self, flag: Value) -> Value {
        match self.choose(Opcode::Icmp as u32, flag) {
            UnaryOps::Unary => self.ins().bxor_imm_u(flag, 1),
            UnaryOps::Binary => self.ins().icmp_imm_u(IntCC::Equal, flag, 0),
        }
    }

    pub(in crate::lower) fn logical_not(&mut self, flag: Value) -> Value {
        match self.definition(flag) {
            Some(InstructionData::FloatCompare { cond, args: [x, y], .. }) => {
                self.ins().fcmp(cond.complement(), x, y)
            }
            _ => self.flip(flag),
        }
    }

    /// −1, 0 or 1, as a byte.
    pub(in crate::lower) fn three_way(
        &mut self,
        less: Value,
        greater: Value,
        operand: Value,
    ) -> Value {
        match self.choose(0, operand) {
            ThreeWay::Subtract => self.ins().isub(greater, less),
            ThreeWay::Selects => {
                let [below, same, above] =
                    [u128::MAX, 0, 1].map(|bits| self.constant(types::I8, bits));
                let not_below = self.select(greater, above, same);
                self.select(less, below, not_below)
            }
        }
    }

    pub(super) fn is_comparison(&self, flag: Value) -> bool {
        matches!(
            self.definition(flag),
            Some(InstructionData::IntCompare { .. } | InstructionData::FloatCompare { .. })
        )
    }

    /// An integer to test against zero in place of `flag`, and whether the answer is the opposite.
    pub(super) fn condition(&mut self, flag: Value) -> (Value, bool) {
        let compared = match self.definition(flag) {
            Some(InstructionData::IntCompare { cond, args, .. }) => Some((cond, args)),
            _ => None,
        };
        match (self.choose(0, compared.map_or(flag, |(_, [x, _])| x)), compared) {
            (Conditions::Direct, Some((cc @ (IntCC::Equal | IntCC::NotEqual), [x, y]))) => {
                let is_zero = |value| self.known_integer(value) == Some(0);
                let other = is_zero(y).then_some(x).or(is_zero(x).then_some(y));
                other.map_or((flag, false), |other| (other, cc == IntCC::Equal))
            }
            (Conditions::Extended, _) if self.type_of(flag) == types::I8 => {
                (self.ins().uextend(types::I32, flag), false)
            }
            _ => (flag, false),
        }
    }

    /// An integer that is not zero exactly when `flag` is not.
    pub(super) fn nonzero_when(&mut self, flag: Value) -> Value {
        match self.condition(flag) {
            (value, false) => value,
            (_, true) => flag,
        }
    }

    /// A flag for `value == case`, or for the opposite if the second result says so.
    pub(in crate::lower) fn test_case(&mut self, value: Value, case: u128) -> (Value, bool) {
        if case == 0
            && (self.is_comparison(value)
                || self.choose::<Conditions>(0, value) == Conditions::Direct)
        {
            return (value, true);
        }
        let case = self.like(value, case);
        (self.compare(IntCC::Equal, value, case), false)
    }

    /// On any integer, for which zero is false.
    pub(in crate::lower) fn branch(&mut self, flag: Value, if_true: Block, if_false: Block) {
        let (value, opposite) = self.condition(flag);
        let (nonzero, zero) = if opposite { (if_false, if_true) } else { (if_true, if_false) };
        self.ins().brif(value, nonzero, &[], zero, &[]);
    }

    /// Whether a condition that would be undefined behaviour is to be checked here.
    pub(in crate::lower) fn sets_traps(&self) -> bool {
        self.cx.choices.is(Traps::On) && !self.speculating
    }

    /// Traps if the truth of the integer is `when`.
    pub(in crate::lower) fn trap_if(&mut self, flag: Value, when: bool) {
        self.trap_with(UNDEFINED, flag, when);
    }

    pub(in crate::lower) fn trap_with(&mut self, code: TrapCode, flag: Value, when: bool) {
        match self.condition(flag) {
            (value, opposite) if opposite != when => self.ins().trapnz(value, code),
            (value, _) => self.ins().trapz(value, code),
        };
    }
}
