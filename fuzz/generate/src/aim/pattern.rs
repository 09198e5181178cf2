//! What a rule asks of a program, and drawing terms that give it that.

use std::ops::{Index, IndexMut};

use mirdiff_mir::Target;

use super::names::{Arithmetic, Range};
use crate::clif_types::{TYPES, Type, TypeSet};
use crate::dice::Dice;
use crate::literals::mask;
use crate::terms::opcodes::{FLOAT_CONDITIONS, INT_CONDITIONS, Opcode, Slot};
use crate::terms::{
    Drawing, Instruction, Kind, Node, Term, constant_for, immediate_for, mirrored, repeated,
};

/// Draws of the constants, until the guards hold.
const ATTEMPTS: usize = 16;
/// Unification may have tied a knot, and no rule looks deeper than this.
const DEEPEST: u32 = 12;
/// How often a constant just misses what the rule asks, to see that the rule then stays away.
const NEAR_MISS_PERCENT: u32 = 12;
/// Of the terms for a rule that names one value twice, those in which the two differ.
const BROKEN_REPEAT_PERCENT: u32 = 45;
/// How often an operand that the rule leaves open is more than a variable.
const COMPOUND_OPERAND_PERCENT: u32 = 15;
/// How often it is a load, if the back end merges those into other instructions.
const LOADED_OPERAND_PERCENT: u32 = 15;

pub(super) type Id = usize;

/// A value, a type, a number or anything else that ISLE passes around.
#[derive(Clone)]
pub(super) struct Unknown {
    /// Itself, or one that it has been unified with and that stands for both.
    parent: Id,
    /// If it is a type, what that may be.
    pub(super) types: TypeSet,
    /// If it is a value, its type.
    pub(super) ty: Option<Id>,
    /// If it is a number, where that may lie.
    pub(super) range: Range,
    pub(super) form: Form,
}

#[derive(Clone)]
pub(super) enum Form {
    Open,
    /// Its slots, and then its other type.
    Instruction(Opcode, Vec<Id>),
    /// A value that is this number.
    Constant(Id),
    Variant(String, Vec<Id>),
    Literal(u128),
    Arithmetic(Arithmetic, [Id; 2]),
    Measure(fn(Type) -> u128, Id),
    /// Two numbers of this many bits, the high one first.
    Pair(u32, [Id; 2]),
    /// The mask of a shuffle, by its elements.
    Indices(Vec<Id>),
    /// The mask of a shuffle, with its first index in the highest byte.
    FromTheTop(Id),
    /// The result of the solver's call of this index, which nothing has looked at.
    Call(usize),
}

/// Between types.
#[derive(Clone, Copy)]
pub(super) enum Relation {
    Typing {
        opcode: Opcode,
        own: Id,
        other: Id,
    },
    Lane {
        lane: Id,
        vector: Id,
    },
    /// With two numbers.
    Lanes {
        bits: Id,
        lanes: Id,
        vector: Id,
    },
}

pub(super) struct Pattern {
    target: Target,
    unknowns: Vec<Unknown>,
    pub(super) relations: Vec<Relation>,
    /// Numbers that have to be equal.
    pub(super) equations: Vec<[Id; 2]>,
}

impl Index<Id> for Pattern {
    type Output = Unknown;

    fn index(&self, id: Id) -> &Unknown {
        &self.unknowns[self.find(id)]
    }
}

impl IndexMut<Id> for Pattern {
    fn index_mut(&mut self, id: Id) -> &mut Unknown {
        let id = self.find(id);
        &mut self.unknowns[id]
    }
}

impl Pattern {
    /// The instruction that Cranelift gives to its rules.
    pub(super) const ROOT: Id = 0;

    pub(super) fn new(target: Target) -> Pattern {
        let mut pattern =
            Pattern { target, unknowns: Vec::new(), relations: Vec::new(), equations: Vec::new() };
        pattern.fresh();
        pattern
    }

    fn find(&self, mut id: Id) -> Id {
        while self.unknowns[id].parent != id {
            id = self.unknowns[id].parent;
        }
        id
    }

    pub(super) fn fresh(&mut self) -> Id {
        self.with_form(Form::Open)
    }

    pub(super) fn with_form(&mut self, form: Form) -> Id {
        let parent = self.unknowns.len();
        self.unknowns.push(Unknown {
            parent,
            types: TypeSet::ALL,
            ty: None,
            range: Range::default(),
            form,
        });
        parent
    }

    /// A constant that names no type of ours stands for anything.
    pub(super) fn with_types(&mut self, types: TypeSet) -> Id {
        let id = self.fresh();
        self[id].types = if types.is_empty() { TypeSet::ALL } else { types };
        id
    }

    pub(super) fn type_of(&mut self, value: Id) -> Id {
        let ty = self[value].ty.unwrap_or_else(|| self.fresh());
        *self[value].ty.insert(ty)
    }

    /// Has `kept` stand for both, and returns what was known of the other.
    pub(super) fn merge(&mut self, kept: Id, other: Id) -> Option<Unknown> {
        let (kept, other) = (self.find(kept), self.find(other));
        self.unknowns[other].parent = kept;
        (kept != other).then(|| self.unknowns[other].clone())
    }

    /// `None` if no term can be drawn from it.
    pub(super) fn finish(mut self) -> Option<Pattern> {
        matches!(self[Pattern::ROOT].form, Form::Instruction(..) | Form::Constant(_))
            .then_some(())?;
        for relation in self.relations.clone() {
            if let Relation::Lanes { bits, lanes, vector } = relation {
                let allows = |number: Id, value: u32| !matches!(self[number].form, Form::Literal(it) if it != value.into());
                let allowed =
                    TypeSet::of(|ty| allows(bits, ty.lane_bits) && allows(lanes, ty.lanes));
                self[vector].types = self[vector].types.and(allowed);
            }
        }
        let mut types: Vec<TypeSet> = self.unknowns.iter().map(|unknown| unknown.types).collect();
        self.propagate(&mut types)?;
        self.unknowns.iter_mut().zip(types).for_each(|(unknown, types)| unknown.types = types);
        // A campaign keeps some hundred thousand patterns.
        self.unknowns.shrink_to_fit();
        self.relations.shrink_to_fit();
        Some(self)
    }

    /// Drops each type for which some relation has no partner, until none is left to drop.
    fn propagate(&self, types: &mut [TypeSet]) -> Option<()> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for relation in &self.relations {
                let (first, second) = match *relation {
                    Relation::Typing { own, other, .. } => (self.find(own), self.find(other)),
                    Relation::Lane { lane, vector } => (self.find(vector), self.find(lane)),
                    Relation::Lanes { .. } => continue,
                };
                let (mut firsts, mut seconds) = (0, 0);
                for index in types[first].indices() {
                    let partners = match relation {
                        Relation::Typing { opcode, .. } => opcode.typings(self.target)[index],
                        _ => TypeSet::only(TYPES[index].lane()),
                    };
                    let partners = partners.and(if first == second {
                        TypeSet(1 << index)
                    } else {
                        types[second]
                    });
                    firsts |= u32::from(!partners.is_empty()) << index;
                    seconds |= partners.0;
                }
                (firsts != 0).then_some(())?;
                has_changed |= [types[first], types[second]] != [firsts, seconds].map(TypeSet);
                (types[first], types[second]) = (TypeSet(firsts), TypeSet(seconds));
            }
        }
        Some(())
    }

    pub(super) fn draw(&self, dice: &mut Dice, is_lowering: bool) -> Option<Term> {
        let mut instance = Instance {
            merges_loads: is_lowering && matches!(self.target, Target::X86_64 | Target::S390x),
            pattern: self,
            types: self.unknowns.iter().map(|unknown| unknown.types).collect(),
            numbers: Vec::new(),
            nodes: Vec::new(),
            repeats: 0,
            broken_repeat: None,
            drawing: Drawing::new(dice, self.target),
        };
        instance.search()?;
        if instance.repeats > 0 && instance.drawing.dice.chance(BROKEN_REPEAT_PERCENT) {
            instance.broken_repeat = Some(1 + instance.drawing.dice.below(instance.repeats));
            instance.search()?;
        }
        Some(instance.drawing.term)
    }
}

/// The choices for one term, by unknown.
struct Instance<'p, 'd, 'a> {
    pattern: &'p Pattern,
    merges_loads: bool,
    types: Vec<TypeSet>,
    numbers: Vec<Option<u128>>,
    nodes: Vec<Option<usize>>,
    /// How often the pattern has named a value again, and the one time that gets another instead.
    repeats: usize,
    broken_repeat: Option<usize>,
    drawing: Drawing<'d, 'a>,
}

impl Instance<'_, '_, '_> {
    /// Draws terms until the guards may hold.
    fn search(&mut self) -> Option<()> {
        for _ in 0..ATTEMPTS {
            let unknowns = self.pattern.unknowns.len();
            (self.numbers, self.nodes, self.repeats) =
                (vec![None; unknowns], vec![None; unknowns], 0);
            self.drawing.term = Term::default();
            self.node(Pattern::ROOT, None, DEEPEST)?;
            if self.pattern.equations.iter().all(|sides| self.may_be_equal(*sides)) {
                break;
            }
        }
        Some(())
    }

    fn settle(&mut self, ty: Id) -> Option<Type> {
        let ty = self.pattern.find(ty);
        let chosen = self.types[ty].draw(self.drawing.dice)?;
        if self.types[ty].indices().nth(1).is_some() {
            self.types[ty] = TypeSet::only(chosen);
            self.pattern.propagate(&mut self.types)?;
        }
        Some(chosen)
    }

    fn node(&mut self, value: Id, user: Option<(Opcode, u32)>, depth: u32) -> Option<usize> {
        let (value, pattern) = (self.pattern.find(value), self.pattern);
        if let Some(node) = self.nodes[value] {
            self.repeats += 1;
            if self.broken_repeat == Some(self.repeats) {
                return Some(self.unlike(node, user));
            }
            return Some(node);
        }
        let (ty, depth) = (self.settle(pattern[value].ty?)?, depth.checked_sub(1)?);
        let node = match &pattern[value].form {
            Form::Constant(number) => {
                let mut bits = self.constant(*number, ty, user);
                if self.drawing.dice.chance(NEAR_MISS_PERCENT) {
                    bits = bits.wrapping_add(self.drawing.dice.of(&[1, u128::MAX]));
                }
                self.drawing.term.push(ty, Kind::Constant(bits & mask(ty.bits())))
            }
            Form::Instruction(opcode, parts) => self.instruction(*opcode, parts, ty, depth)?,
            _ if self.merges_loads && self.drawing.dice.chance(LOADED_OPERAND_PERCENT) => {
                self.drawing.load(ty)?
            }
            _ if self.drawing.dice.chance(COMPOUND_OPERAND_PERCENT) => {
                self.drawing.value(ty, 1, user)
            }
            _ => self.drawing.term.push(ty, Kind::Variable),
        };
        self.nodes[value] = Some(node);
        Some(node)
    }

    /// Another value where the rule wants the same one again.
    fn unlike(&mut self, node: usize, user: Option<(Opcode, u32)>) -> usize {
        let Node { ty, kind } = self.drawing.term.nodes[node];
        let kind = match kind {
            Kind::Constant(bits) => {
                Kind::Constant(constant_for(self.drawing.dice, ty, user, Some(bits)))
            }
            Kind::Variable | Kind::Instruction(_) => Kind::Variable,
        };
        self.drawing.term.push(ty, kind)
    }

    fn instruction(
        &mut self,
        opcode: Opcode,
        parts: &[Id],
        own: Type,
        depth: u32,
    ) -> Option<usize> {
        let other = self.settle(*parts.last()?)?;
        let (mut operands, mut immediate) = (Vec::new(), None);
        for (slot, part) in opcode.slots().iter().zip(parts) {
            match slot {
                Slot::Own | Slot::Other => {
                    operands.push(self.node(*part, Some((opcode, own.lane_bits)), depth)?)
                }
                Slot::Immediate | Slot::Flags => {
                    immediate = Some(self.immediate(opcode, *part, own, other))
                }
                Slot::Free => {}
            }
        }
        if opcode.is_load() {
            operands.push(self.drawing.term.push(other, Kind::Variable));
        }
        let operands = [0, 1, 2].map(|index| operands.get(index).copied());
        let instruction =
            Instruction { opcode, operands, immediate: immediate.unwrap_or(0), other };
        Some(self.drawing.term.push(own, Kind::Instruction(instruction)))
    }

    fn immediate(&mut self, opcode: Opcode, id: Id, own: Type, other: Type) -> u128 {
        let any = immediate_for(self.drawing.dice, opcode, own, other, self.pattern.target);
        let conditions =
            if opcode == Opcode::Icmp { &INT_CONDITIONS[..] } else { &FLOAT_CONDITIONS };
        let asked = match &self.pattern[id].form {
            Form::Variant(name, _) => conditions
                .iter()
                .position(|it| name.split('.').nth(1) == Some(it))
                .map(|it| it as u128),
            _ => self.number(id, DEEPEST),
        };
        let bound = match opcode {
            Opcode::Shuffle => u128::MAX,
            Opcode::Icmp | Opcode::Fcmp => conditions.len() as u128,
            _ => own.lanes.max(other.lanes).max(2).into(),
        };
        *self.numbers[self.pattern.find(id)]
            .insert(asked.filter(|asked| *asked < bound).unwrap_or(any))
    }

    fn constant(&mut self, number: Id, ty: Type, user: Option<(Opcode, u32)>) -> u128 {
        let earlier = self.drawing.last_constant();
        self.choose_open_numbers(number, ty, user, DEEPEST);
        let bits = self
            .number(number, DEEPEST)
            .unwrap_or_else(|| constant_for(self.drawing.dice, ty, user, earlier));
        // A rule that compares a vector with one number speaks of each lane.
        if ty.is_vector() && bits >> ty.lane_bits == 0 && self.drawing.dice.chance(10) {
            repeated(ty, bits)
        } else {
            bits
        }
    }

    fn choose_open_numbers(&mut self, id: Id, ty: Type, user: Option<(Opcode, u32)>, depth: u32) {
        let (id, earlier) = (self.pattern.find(id), self.drawing.last_constant());
        match self.pattern[id].form {
            Form::Open | Form::Call(_) if self.numbers[id].is_none() => {
                let dice = &mut *self.drawing.dice;
                let bits = self.pattern[id].range.draw(dice, ty).filter(|_| dice.chance(80));
                self.numbers[id] = Some(
                    bits.unwrap_or_else(|| constant_for(dice, ty, user, earlier)) & mask(ty.bits()),
                );
            }
            Form::Arithmetic(_, parts) | Form::Pair(_, parts) if depth > 0 => {
                parts
                    .into_iter()
                    .for_each(|part| self.choose_open_numbers(part, ty, user, depth - 1));
            }
            _ => {}
        }
    }

    /// `None` if it depends on what has not been chosen, or is computed in Rust.
    fn number(&mut self, id: Id, depth: u32) -> Option<u128> {
        let (pattern, depth) = (self.pattern, depth.checked_sub(1)?);
        if let Some(known) = self.numbers[pattern.find(id)] {
            return Some(known);
        }
        match &pattern[id].form {
            Form::Literal(bits) => Some(*bits),
            Form::Measure(measure, ty) => self.settle(*ty).map(measure),
            Form::Arithmetic(function, [a, b]) => function
                .apply(self.number(*a, depth)? as u64, self.number(*b, depth)? as u64)
                .map(u128::from),
            Form::Pair(bits, [high, low]) => {
                Some(self.number(*high, depth)? << bits | self.number(*low, depth)? & mask(*bits))
            }
            Form::FromTheTop(number) => {
                let bytes = self.number(*number, depth)?.swap_bytes();
                Some(if self.drawing.dice.chance(25) { mirrored(bytes) } else { bytes })
            }
            Form::Indices(elements) => {
                let (width, mut bytes) = (16 / elements.len() as u128, 0);
                for element in elements.iter().rev() {
                    let index = self
                        .number(*element, depth)
                        .unwrap_or_else(|| self.drawing.dice.below(2 * elements.len()) as u128);
                    bytes = (0..width)
                        .rev()
                        .fold(bytes, |bytes, byte| bytes << 8 | (index * width + byte) & 0xff);
                }
                Some(bytes)
            }
            _ => None,
        }
    }

    fn may_be_equal(&mut self, sides: [Id; 2]) -> bool {
        match sides.map(|side| self.number(side, DEEPEST)) {
            [Some(left), Some(right)] => left as u64 == right as u64,
            _ => true,
        }
    }
}
