//! Terms at random, and small changes to a term.

use mirdiff_mir::{Rvalue, SimdOp, Target};
use strum::VariantArray;

use super::opcodes::{FLOAT_CONDITIONS, INT_CONDITIONS, Opcode, Slot};
use super::{Instruction, Kind, Term, constant_for, shuffles};
use crate::builder::Generator;
use crate::clif_types::{TYPES, Type, TypeSet, int};
use crate::dice::Dice;
use crate::literals::mask;

/// Tries at an instruction that fits a type.
const ATTEMPTS: usize = 40;
/// How often an operand is a node that the term already has.
const SHARING_PERCENT: u32 = 25;
/// Of the changes to a narrow constant, those that keep its value.
const TRUNCATED_PERCENT: u32 = 30;

/// A few instructions over the program's vector types.
pub(crate) fn vector(g: &mut Generator) -> Option<()> {
    let ty = g.vector_type();
    random_term(g, ty)
}

/// The same for `f16` or `f128`.
pub(crate) fn rare_float(g: &mut Generator) -> Option<()> {
    let ty = TypeSet::of(Type::is_rare_float).draw(&mut g.dice)?;
    random_term(g, ty)
}

fn random_term(g: &mut Generator, ty: Type) -> Option<()> {
    let mut drawing = Drawing::new(&mut g.dice, g.program.types.target());
    let depth = drawing.dice.of(&[1, 1, 2, 2, 3]);
    match drawing.dice.chance(25) {
        true => drawing.user_of(ty, depth),
        false => drawing.instruction(ty, depth),
    }?;
    let term = drawing.term;
    g.write_term(&term)
}

/// Gives a vector a new value, which makes block parameters of it in branches and loops.
pub(crate) fn reassign(g: &mut Generator) -> Option<()> {
    let ty = g.vector_type();
    let (old, other) = (g.variable_of(ty)?, g.variable_of(ty)?);
    let op = g.dice.of(&[SimdOp::Add, SimdOp::Sub, SimdOp::Mul]);
    let (place, new) =
        (old.operand.place()?.clone(), g.lane_wise(op, &[old.clone(), other], None)?);
    g.assign(place.clone(), Rvalue::Use(new.operand))?;
    g.scope.backlog.push(place);
    Some(())
}

/// An intrinsic for which CLIF has no one instruction.
pub(crate) fn reduce(g: &mut Generator) -> Option<()> {
    let ty = g.vector_type();
    let result = g.compound_intrinsic(ty)?;
    g.keep_written(result)
}

pub(crate) fn immediate_for(
    dice: &mut Dice,
    opcode: Opcode,
    own: Type,
    other: Type,
    target: Target,
) -> u128 {
    match opcode {
        Opcode::Icmp => dice.below(INT_CONDITIONS.len()) as u128,
        Opcode::Fcmp => dice.below(FLOAT_CONDITIONS.len()) as u128,
        Opcode::Insertlane | Opcode::Extractlane => {
            let last = own.lanes.max(other.lanes) - 1;
            let any = dice.between(0, last);
            dice.of(&[0, last, any, any]).into()
        }
        Opcode::Shuffle => shuffles::draw(dice, own.lane_bits / 8),
        _ => dice.chance(if target == Target::S390x { 30 } else { 4 }).into(),
    }
}

pub(crate) struct Drawing<'d, 'a> {
    pub(crate) dice: &'d mut Dice<'a>,
    pub(crate) target: Target,
    pub(crate) term: Term,
}

impl<'d, 'a> Drawing<'d, 'a> {
    pub(crate) fn new(dice: &'d mut Dice<'a>, target: Target) -> Drawing<'d, 'a> {
        Drawing { dice, target, term: Term::default() }
    }

    pub(crate) fn last_constant(&self) -> Option<u128> {
        self.term.nodes.iter().rev().find_map(|node| match node.kind {
            Kind::Constant(bits) => Some(bits),
            Kind::Variable | Kind::Instruction(_) => None,
        })
    }

    pub(crate) fn constant(&mut self, ty: Type, user: Option<(Opcode, u32)>) -> usize {
        let (earlier, is_splat) = (self.last_constant(), ty.is_vector() && self.dice.chance(40));
        let own = if is_splat { ty.lane() } else { ty };
        let constant =
            self.term.push(own, Kind::Constant(constant_for(self.dice, own, user, earlier)));
        if is_splat { self.splat(ty, constant) } else { constant }
    }

    pub(crate) fn splat(&mut self, ty: Type, lane: usize) -> usize {
        let operands = [Some(lane), None, None];
        self.term.push(
            ty,
            Kind::Instruction(Instruction {
                opcode: Opcode::Splat,
                operands,
                immediate: 0,
                other: ty.lane(),
            }),
        )
    }

    /// Any value of the type, with at most `depth` levels of instructions.
    pub(crate) fn value(&mut self, ty: Type, depth: u32, user: Option<(Opcode, u32)>) -> usize {
        let earlier = self.term.nodes.iter().enumerate().filter(|(_, node)| node.ty == ty);
        if let Some((shared, _)) =
            self.dice.among(earlier).filter(|_| self.dice.chance(SHARING_PERCENT))
        {
            return shared;
        }
        let instruction = match self.dice.below(10) {
            0 | 1 => return self.constant(ty, user),
            2 => self.load(ty),
            3 if ty.is_vector() => self.with_opcode(Opcode::Splat, ty, TypeSet::ALL, 1),
            4..=8 if depth > 0 => self.instruction(ty, depth),
            _ => None,
        };
        instruction.unwrap_or_else(|| self.term.push(ty, Kind::Variable))
    }

    pub(crate) fn load(&mut self, ty: Type) -> Option<usize> {
        self.with_opcode(Opcode::Load, ty, TypeSet::ALL, 0)
    }

    fn instruction(&mut self, ty: Type, depth: u32) -> Option<usize> {
        (0..ATTEMPTS).find_map(|_| {
            let opcode =
                Some(self.dice.of(Opcode::VARIANTS)).filter(|opcode| opcode.has_result())?;
            self.with_opcode(opcode, ty, TypeSet::ALL, depth)
        })
    }

    /// An instruction that takes the type, and gives another or stores it.
    fn user_of(&mut self, ty: Type, depth: u32) -> Option<usize> {
        let others = TypeSet::only(ty);
        (0..ATTEMPTS).find_map(|_| {
            let opcode = self.dice.of(Opcode::VARIANTS);
            let typings = TYPES.into_iter().zip(opcode.typings(self.target));
            let fitting = typings.filter(|(own, admitted)| {
                (*own != ty || opcode == Opcode::Store) && !admitted.and(others).is_empty()
            });
            let (own, _) = self.dice.among(fitting)?;
            self.with_opcode(opcode, own, others, depth)
        })
    }

    fn with_opcode(
        &mut self,
        opcode: Opcode,
        own: Type,
        others: TypeSet,
        depth: u32,
    ) -> Option<usize> {
        let index = TypeSet::only(own).indices().next()?;
        let other = opcode.typings(self.target)[index].and(others).draw(self.dice)?;
        let (mut operands, user) = ([None; 3], Some((opcode, own.lane_bits)));
        let types = opcode.slots().iter().filter_map(|slot| match slot {
            Slot::Own => Some(own),
            Slot::Other => Some(other),
            Slot::Immediate | Slot::Flags | Slot::Free => None,
        });
        for (operand, ty) in operands.iter_mut().zip(types) {
            *operand = Some(self.value(ty, depth.saturating_sub(1), user));
        }
        if opcode.is_load() {
            operands[0] = Some(self.term.push(other, Kind::Variable));
        }
        let immediate = immediate_for(self.dice, opcode, own, other, self.target);
        Some(
            self.term
                .push(own, Kind::Instruction(Instruction { opcode, operands, immediate, other })),
        )
    }

    /// The same constant with other bits above it, which a rule that looks through `ireduce` meets.
    fn truncation_to(&mut self, ty: Type, bits: u128) -> usize {
        let (opcode, wide) = (Opcode::Ireduce, int(64, 1));
        let above =
            constant_for(self.dice, wide, Some((opcode, ty.bits())), None) & !mask(ty.bits());
        let operands = [Some(self.term.push(wide, Kind::Constant(above | bits))), None, None];
        self.term.push(
            ty,
            Kind::Instruction(Instruction { opcode, operands, immediate: 0, other: wide }),
        )
    }

    /// Adds `term`, but for one node that is a little different.
    pub(crate) fn mutant_of(&mut self, term: &Term) {
        let (changed, mut moved) = (self.dice.below(term.nodes.len()), Vec::new());
        for (index, node) in term.nodes.iter().enumerate() {
            let mut kind = node.kind;
            if let Kind::Instruction(instruction) = &mut kind {
                instruction.operands =
                    instruction.operands.map(|operand| operand.map(|old| moved[old]));
            }
            match &mut kind {
                _ if index != changed => {}
                Kind::Variable => {
                    moved.push(self.value(node.ty, 1, None));
                    continue;
                }
                Kind::Constant(bits)
                    if node.ty.is_scalar_int()
                        && node.ty.bits() < 64
                        && self.dice.chance(TRUNCATED_PERCENT) =>
                {
                    moved.push(self.truncation_to(node.ty, *bits));
                    continue;
                }
                Kind::Constant(bits) if self.dice.flip() => {
                    *bits = constant_for(self.dice, node.ty, None, Some(*bits))
                }
                Kind::Constant(bits) => *bits ^= 1 << self.dice.below(node.ty.bits() as usize),
                Kind::Instruction(it) => {
                    it.immediate =
                        immediate_for(self.dice, it.opcode, node.ty, it.other, self.target)
                }
            }
            moved.push(self.term.push(node.ty, kind));
        }
    }
}
