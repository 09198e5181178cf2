//! Switches whose arms are alike enough to be merged, threaded or turned into arithmetic.

use mirdiff_interp::Peek;
use mirdiff_mir::{
    AggregateKind, BlockId, IntTy, Operand, Projection, Rvalue, Scalar, ScalarTy, StatementKind,
    TerminatorKind, Ty,
};

use crate::builder::{Generator, copy};
use crate::scope::Contents;
use crate::spot::Spot;
use crate::values::literal;

const MOST_ARMS: usize = 4;

/// A switch on a scalar or on an enum's tag, still without targets.
struct Switch {
    tested: Operand,
    ty: ScalarTy,
    /// Each value, with its variant if it is a tag.
    cases: Vec<(u128, Option<u32>)>,
    /// Whether no other value is possible.
    is_exhaustive: bool,
}

pub(crate) fn match_to_values(g: &mut Generator) -> Option<()> {
    let part = g.part(|g, part| g.is_leaf(part.ty))?;
    g.attempt(|g| g.switch_to_values(&part, false))
}

/// Each arm reads its variant's fields and builds that variant again.
pub(crate) fn match_and_rebuild(g: &mut Generator) -> Option<()> {
    let whole = g.part(|g, part| g.is_enum(part.ty))?;
    g.attempt(|g| {
        let [reader, writer] = g.routes(&whole)?;
        let destination = if writer.writable && g.dice.chance(20) {
            writer.clone()
        } else {
            g.destination(whole.ty)
        };
        let replacement = g.local(whole.ty);
        g.initialize(replacement.into(), whole.ty)?;
        let clobber = StatementKind::Assign(writer.place.clone(), Rvalue::Use(copy(replacement)));
        let clobber = (writer.writable && g.dice.chance(40)).then_some(clobber);
        let switch = g.switch_on(&reader, false)?;
        g.write_arms(switch, |g, case| {
            let Some((_, Some(variant))) = case else {
                return Some(vec![StatementKind::Assign(
                    destination.place.clone(),
                    Rvalue::Use(copy(replacement)),
                )]);
            };
            let (mut statements, mut pieces) = (Vec::new(), Vec::new());
            for field in g.fields_of(&reader, variant) {
                let piece = g.local(field.ty);
                statements
                    .push(StatementKind::Assign(piece.into(), Rvalue::Use(copy(field.place))));
                pieces.push(Operand::Move(piece.into()));
            }
            statements.extend(clobber.clone());
            let rebuilt = Rvalue::Aggregate(AggregateKind::Adt { variant }, pieces);
            statements.push(StatementKind::Assign(destination.place.clone(), rebuilt));
            Some(statements)
        })?;
        g.hold_destination(&destination);
        g.show_sometimes(&whole);
        Some(())
    })
}

/// `match (a, b)` with an arm for each pair of equal cases, and one for all the rest.
pub(crate) fn match_pair(g: &mut Generator) -> Option<()> {
    let first = g.part(|g, part| g.is_leaf(part.ty))?;
    g.attempt(|g| {
        let second = match g.find_part(|_, part| part.ty == first.ty).filter(|_| g.dice.flip()) {
            Some(part) => part,
            None => g.new_object(first.ty).map(|object| g.spot(object))?,
        };
        let switch = g.switch_on(&first, false)?;
        let (result, join) = (g.local(Ty::U8), g.new_block());
        let giving = |g: &mut Generator, number: u8| {
            let set = StatementKind::Assign(
                result.into(),
                Rvalue::Use(literal(IntTy::U8, number).into()),
            );
            g.unchecked_block([set], TerminatorKind::Goto(join))
        };
        let otherwise = giving(g, 0);
        let mut cases = Vec::new();
        for (number, &(bits, variant)) in (1..).zip(&switch.cases) {
            let tag = variant.map(|_| g.local(Ty::scalar(switch.ty)));
            let read = tag.map(|tag| {
                StatementKind::Assign(tag.into(), Rvalue::Discriminant(second.place.clone()))
            });
            let discr = tag.map_or(copy(second.place.clone()), |tag| Operand::Move(tag.into()));
            // Now and then the pair is not equal, and the switches only look as if they could be merged.
            let inner = if g.dice.chance(10) { g.dice.of(&switch.cases).0 } else { bits };
            let inner = TerminatorKind::SwitchInt {
                discr,
                cases: vec![(inner, giving(g, number))],
                otherwise,
            };
            cases.push((bits, g.unchecked_block(read, inner)));
        }
        let otherwise =
            if switch.is_exhaustive && g.dice.flip() { g.new_block() } else { otherwise };
        g.terminate(TerminatorKind::SwitchInt { discr: switch.tested, cases, otherwise })?;
        g.run_to(join)?;
        g.hold_destination(&g.spot(result));
        Some(())
    })
}

/// An edge to some earlier block that is never taken. It makes loops with several entries, and
/// leaves locals that are assigned once with values that do not dominate their uses.
pub(crate) fn decoy(g: &mut Generator) -> Option<()> {
    let blocks = g.body().blocks.iter_enumerated();
    let earlier: Vec<BlockId> = blocks
        .filter(|(id, block)| *id != BlockId::START && !block.is_cleanup)
        .map(|(id, _)| id)
        .collect();
    let target = *g.dice.pick(&earlier)?;
    let ty = ScalarTy::Int(g.swarm.int_ty(&mut g.dice));
    let value = g.plain_literal(ty);
    let tested = if g.dice.chance(70) {
        g.hidden(value)?
    } else {
        g.compute(ty, Rvalue::Use(value.into()), true)?
    };
    g.continue_after(|next| TerminatorKind::SwitchInt {
        discr: tested.into(),
        cases: vec![(value.bits, next)],
        otherwise: target,
    })
}

impl Generator<'_> {
    /// Every arm assigns the same places. With `is_last_use`, the part is a local that may be moved.
    pub(super) fn switch_to_values(&mut self, part: &Spot, is_last_use: bool) -> Option<()> {
        let mut results = Vec::new();
        for _ in 0..self.dice.of(&[1, 1, 2, 3]) {
            let variants = self.program.types.as_adt(part.ty).map_or(&[][..], |adt| &adt.variants);
            let payloads =
                variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty);
            let payload =
                self.dice.among(payloads.filter(|ty| !self.program.types.layout(*ty).uninhabited));
            let ty = match self.dice.below(8) {
                0 | 1 => Ty::BOOL,
                2 => self.draw_enum(1, Contents::Plain),
                3..=5 if let Some(payload) = payload => payload,
                _ => Ty::int(self.swarm.int_ty(&mut self.dice)),
            };
            // The values for the arms to pick from are read here, so that no arm needs more statements.
            let mut values = Vec::new();
            for _ in 0..self.dice.of(&[1, 2, 2, 3]) {
                values.push(
                    match self.program.types.as_scalar(ty).filter(|_| self.dice.chance(75)) {
                        Some(scalar) => Rvalue::Use(self.plain_literal(scalar).into()),
                        None => self.rvalue_from_parts(ty)?,
                    },
                );
            }
            results.push((self.destination(ty), values, self.dice.flip()));
        }
        let switch = self.switch_on(part, is_last_use)?;
        let tested_ty = switch.ty;
        self.write_arms(switch, |g, case| {
            let mut assignment =
                |(destination, values, follows_case): &(Spot, Vec<Rvalue>, bool)| {
                    let value = case
                        .filter(|_| *follows_case)
                        .and_then(|case| g.value_of_case(part, tested_ty, case, destination.ty));
                    let value = value.map(Rvalue::Use).or_else(|| g.dice.pick(values).cloned())?;
                    Some(StatementKind::Assign(destination.place.clone(), value))
                };
            results.iter().map(&mut assignment).collect()
        })?;
        // The result is known on each path into the join, so a switch on it can be threaded.
        let (first, ..) = &results[0];
        if self.is_leaf(first.ty) && self.dice.chance(40) {
            self.attempt(|g| {
                let tested = if g.dice.flip() {
                    g.fact(first).map(|fact| g.spot(fact))?
                } else {
                    first.clone()
                };
                g.switch_to_values(&tested, false)
            });
        }
        results.iter().for_each(|(destination, ..)| self.hold_destination(destination));
        Some(())
    }

    /// A field of the case's variant, or the case's own number as if it had been cast.
    fn value_of_case(
        &mut self,
        part: &Spot,
        tested: ScalarTy,
        (bits, variant): (u128, Option<u32>),
        ty: Ty,
    ) -> Option<Operand> {
        let fields = variant.map_or(Vec::new(), |variant| self.fields_of(part, variant));
        if let Some(field) = self.dice.among(fields.into_iter().filter(|field| field.ty == ty)) {
            return Some(copy(field.place));
        }
        let value = crate::values::Value::from(Scalar { ty: tested, bits });
        // Extended by the wrong sign, it is a cast only to a compiler that confuses the two.
        let bits = if self.dice.chance(85) { value.extended() } else { bits };
        Some(Scalar::int(self.program.types.as_int(ty)?, bits).into())
    }

    fn fields_of(&self, whole: &Spot, variant: u32) -> Vec<Spot> {
        let types = &self.program.types;
        let field = |index| {
            whole
                .clone()
                .project(types, Projection::Downcast(variant))?
                .project(types, Projection::Field(index))
        };
        (0..).map_while(field).collect()
    }

    fn switch_on(&mut self, part: &Spot, is_last_use: bool) -> Option<Switch> {
        let types = &self.program.types;
        if let Some(adt) = types.as_adt(part.ty).filter(|_| self.is_enum(part.ty)) {
            let (int, layout) = (adt.discriminant_ty(), types.layout(part.ty));
            let variants = (0..)
                .zip(&adt.variants)
                .filter(|(index, _)| !layout.variants[*index as usize].uninhabited);
            let mut cases: Vec<_> = variants
                .map(|(index, it)| (it.discriminant as u128 & int.mask(), Some(index)))
                .collect();
            let inhabited = cases.len();
            while cases.len() > MOST_ARMS || cases.len() > 1 && self.dice.chance(25) {
                cases.remove(self.dice.below(cases.len()));
            }
            let tag = self.define(Ty::int(int), Rvalue::Discriminant(part.place.clone()))?;
            let is_exhaustive = cases.len() == inhabited;
            return Some(Switch {
                tested: Operand::Move(tag.into()),
                ty: ScalarTy::Int(int),
                cases,
                is_exhaustive,
            });
        }
        let Peek::Scalar(now) = self.peek(&part.place) else { return None };
        let mut values = match now.ty {
            ScalarTy::Float(_) => return None,
            ScalarTy::Bool => vec![0],
            ty => (0..self.dice.between(1, 3))
                .map(|_| if self.dice.chance(40) { now.bits } else { self.plain_literal(ty).bits })
                .collect(),
        };
        values.sort_unstable();
        values.dedup();
        let tested = if is_last_use { Operand::Move(part.place.clone()) } else { self.read(part)? };
        Some(Switch {
            tested,
            ty: now.ty,
            cases: values.into_iter().map(|bits| (bits, None)).collect(),
            is_exhaustive: false,
        })
    }

    /// `arm` gives the statements for each case, and with `None` for all other values.
    fn write_arms(
        &mut self,
        switch: Switch,
        mut arm: impl FnMut(&mut Self, Option<(u128, Option<u32>)>) -> Option<Vec<StatementKind>>,
    ) -> Option<()> {
        let join = self.new_block();
        let mut block = |g: &mut Self, case| {
            arm(g, case).map(|statements| g.unchecked_block(statements, TerminatorKind::Goto(join)))
        };
        let cases = switch
            .cases
            .iter()
            .map(|case| Some((case.0, block(self, Some(*case))?)))
            .collect::<Option<_>>()?;
        let otherwise = if switch.is_exhaustive { self.new_block() } else { block(self, None)? };
        self.terminate(TerminatorKind::SwitchInt { discr: switch.tested, cases, otherwise })?;
        self.run_to(join)
    }
}
