//! Choosing one of two values, and the instructions that certain choices spell.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Type, Value, types};
use mirdiff_mir::Target;

use super::{Emitter, mask};
use crate::lower::shape::int_of_size;
use crate::settings::choices::{AvoidWideMinMax, Idioms, Selects};

impl Emitter<'_> {
    /// On any integer, for which zero is false.
    pub(in crate::lower) fn select(
        &mut self,
        flag: Value,
        if_true: Value,
        if_false: Value,
    ) -> Value {
        let ty = self.type_of(if_true);
        if ty.is_int()
            && self.cx.choices.at::<Idioms>(Opcode::Select as u32, ty) == Idioms::On
            && let Some(result) = self.idiom(flag, if_true, if_false)
        {
            return result;
        }
        let hides = !self.has_min_max(ty)
            && self.cx.choices.is(AvoidWideMinMax::On)
            && self.compares(flag, [if_true, if_false]);
        let flag = if hides { self.opaque(flag, flag) } else { flag };
        let (value, opposite) = self.condition(flag);
        let (x, y) = if opposite { (if_false, if_true) } else { (if_true, if_false) };
        match self.cx.choices.at(0, ty) {
            Selects::SpectreGuard if ty.is_int() || self.cx.target != Target::Riscv64 => {
                self.ins().select_spectre_guard(value, x, y)
            }
            Selects::Bitselect if ty.is_vector() && self.cx.supports(Opcode::Bitselect, ty) => {
                let lane = self.ins().bmask(ty.lane_type().as_int(), value);
                let mask = self.ins().splat(ty.as_int(), lane);
                let mask = self.bitcast(ty, mask);
                self.ins().bitselect(mask, x, y)
            }
            Selects::Bitselect if self.has_bitselect(ty) => {
                let mask = self.ins().bmask(ty.as_int(), value);
                let mask = self.bitcast(ty, mask);
                self.ins().bitselect(mask, x, y)
            }
            Selects::Branch => {
                let join = self.new_block();
                let result = self.builder.append_block_param(join, ty);
                self.ins().brif(value, join, &[x.into()], join, &[y.into()]);
                self.enter(join);
                result
            }
            Selects::Select | Selects::SpectreGuard | Selects::Bitselect => {
                self.ins().select(value, x, y)
            }
        }
    }

    /// The same value, behind a guard that the mid-end cannot see through unless `witness` is a
    /// constant. The witness must not be zero unless the value is.
    pub(in crate::lower) fn opaque(&mut self, value: Value, witness: Value) -> Value {
        let ty = self.type_of(value);
        let bits = self.bitcast(int_of_size(ty.bytes().into()), value);
        let zero = self.like(bits, 0);
        let hidden = self.ins().select_spectre_guard(witness, bits, zero);
        self.bitcast(ty, hidden)
    }

    /// The same narrow integer, in a register whose other bits are zero.
    pub(in crate::lower) fn with_clean_register(&mut self, value: Value) -> Value {
        let ty = self.type_of(value);
        let extended = self.ins().uextend(types::I64, value);
        let extended = self.opaque(extended, extended);
        self.ins().ireduce(ty, extended)
    }

    /// A true flag that the mid-end cannot fold.
    pub(in crate::lower) fn opaque_true(&mut self) -> Value {
        let data = self.items.literal(vec![1], 1);
        let address = self.constant_data(data);
        self.load(types::I8, address)
    }

    pub(in crate::lower) fn has_min_max(&self, ty: Type) -> bool {
        ty != types::I128 || matches!(self.cx.target, Target::Riscv64 | Target::S390x)
    }

    pub(in crate::lower) fn has_bitselect(&self, ty: Type) -> bool {
        match self.cx.target {
            Target::X86_64 => ty != types::F16 && ty != types::F128,
            Target::S390x => ty.is_int(),
            Target::Aarch64 | Target::Riscv64 => ty.is_int() && ty != types::I128,
        }
    }

    fn idiom(&mut self, flag: Value, if_true: Value, if_false: Value) -> Option<Value> {
        let ty = self.type_of(if_true);
        if (self.known_integer(if_true), self.known_integer(if_false)) == (Some(mask(ty)), Some(0))
        {
            let value = self.nonzero_when(flag);
            return Some(self.ins().bmask(ty, value));
        }
        let InstructionData::IntCompare { cond, args: [x, y], .. } = self.definition(flag)? else {
            return None;
        };
        let spellings = [(cond, x, y), (cond.swap_args(), y, x)];
        spellings.into_iter().find_map(|(cc, x, y)| {
            let kept = self.extreme(cc, [x, y], [if_true, if_false]);
            kept.or_else(|| self.magnitude(cc, [x, y], [if_true, if_false]))
                .or_else(|| self.magnitude(cc.complement(), [x, y], [if_false, if_true]))
        })
    }

    fn is_same(&self, x: Value, y: Value) -> bool {
        let dfg = &self.builder.func.dfg;
        let same_constant = self.known_integer(x).is_some_and(|x| Some(x) == self.known_integer(y));
        dfg.resolve_aliases(x) == dfg.resolve_aliases(y)
            || same_constant && self.type_of(x) == self.type_of(y)
    }

    /// Whether the flag is, or negates, a comparison of these two.
    fn compares(&self, flag: Value, [a, b]: [Value; 2]) -> bool {
        match self.definition(flag) {
            Some(InstructionData::IntCompare { args: [x, y], .. })
                if self.type_of(x) == self.type_of(a) =>
            {
                self.is_same(x, a) && self.is_same(y, b) || self.is_same(x, b) && self.is_same(y, a)
            }
            Some(
                InstructionData::IntCompare { args, .. }
                | InstructionData::Binary { opcode: Opcode::Bxor, args },
            ) => self.known_integer(args[1]).is_some() && self.compares(args[0], [a, b]),
            _ => false,
        }
    }

    /// `if x < y { x } else { y }` and its kin.
    fn extreme(&mut self, cc: IntCC, [x, y]: [Value; 2], arms: [Value; 2]) -> Option<Value> {
        let opcode = match cc {
            IntCC::SignedLessThan | IntCC::SignedLessThanOrEqual => Opcode::Smin,
            IntCC::SignedGreaterThan | IntCC::SignedGreaterThanOrEqual => Opcode::Smax,
            IntCC::UnsignedLessThan | IntCC::UnsignedLessThanOrEqual => Opcode::Umin,
            IntCC::UnsignedGreaterThan | IntCC::UnsignedGreaterThanOrEqual => Opcode::Umax,
            IntCC::Equal | IntCC::NotEqual => return None,
        };
        (self.has_min_max(self.type_of(x)) && self.is_same(x, arms[0]) && self.is_same(y, arms[1]))
            .then(|| self.maybe_in_lanes(opcode, [x, y], |this, [x, y]| this.plain(opcode, x, y)))
    }

    /// `if x < 0 { -x } else { x }`
    fn magnitude(&mut self, cc: IntCC, [x, y]: [Value; 2], arms: [Value; 2]) -> Option<Value> {
        let negated = match self.definition(arms[0])? {
            InstructionData::Unary { opcode: Opcode::Ineg, arg } => arg,
            InstructionData::Binary { opcode: Opcode::Isub, args }
                if self.known_integer(args[0]) == Some(0) =>
            {
                args[1]
            }
            _ => return None,
        };
        let tests_sign = matches!(cc, IntCC::SignedLessThan | IntCC::SignedLessThanOrEqual)
            && self.known_integer(y) == Some(0);
        let is_supported = (self.cx.target, self.type_of(x)) != (Target::Riscv64, types::I128);
        (tests_sign && is_supported && self.is_same(negated, x) && self.is_same(arms[1], x))
            .then(|| self.maybe_in_lanes(Opcode::Iabs, [x], |this, [x]| this.ins().iabs(x)))
    }
}
