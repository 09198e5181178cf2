//! Matching on an enum, which is the only way that its fields are reached.

use mirdiff_mir::{AdtKind, Intrinsic, Projection, Rvalue, ScalarTy, TerminatorKind};

use crate::builder::{Generator, copy};
use crate::spot::Spot;

/// Variants beyond this many get no arm of their own.
const MAX_ARMS: usize = 5;

impl Generator<'_> {
    pub(crate) fn match_enum(&mut self, spot: Spot) -> Option<()> {
        let adt = self.program.types.as_adt(spot.ty).filter(|adt| adt.kind == AdtKind::Enum)?;
        let int = adt.discriminant_ty();
        let tags = adt.variants.iter().map(|variant| variant.discriminant as u128 & int.mask());
        let tags: Vec<u128> = tags.take(MAX_ARMS + 1).collect();
        let has_fields = adt.variants.iter().any(|variant| !variant.fields.is_empty());

        let tag =
            self.compute(ScalarTy::Int(int), Rvalue::Discriminant(spot.place.clone()), false)?;
        if !has_fields || self.dice.flip() {
            self.effect(Intrinsic::Observe, vec![tag.into()])?;
        }
        has_fields.then_some(())?;
        self.attempt(|g| {
            let join = g.new_block();
            let (mut cases, mut taken) = (Vec::new(), None);
            for (variant, &bits) in (0..).zip(&tags).take(MAX_ARMS) {
                let fields =
                    spot.clone().project(&g.program.types, Projection::Downcast(variant))?;
                let arm = if bits == tag.bits {
                    taken.insert((g.new_block(), fields)).0
                } else if let Some(field) = g.first_scalar(fields) {
                    g.unchecked_block([], g.observation(copy(field.place), join))
                } else {
                    join
                };
                cases.push((bits, arm));
            }
            let otherwise = if tags.len() > MAX_ARMS { join } else { g.new_block() };
            g.terminate(TerminatorKind::SwitchInt { discr: tag.into(), cases, otherwise })?;
            if let Some((arm, variant)) = taken {
                g.scope.block = arm;
                g.region(|g| g.use_fields(&variant))?;
                g.terminate(TerminatorKind::Goto(join))?;
            }
            g.scope.block = join;
            Some(())
        })
    }

    fn first_scalar(&self, variant: Spot) -> Option<Spot> {
        let field = variant.project(&self.program.types, Projection::Field(0))?;
        self.program.types.as_scalar(field.ty).map(|_| field)
    }

    fn use_fields(&mut self, variant: &Spot) -> Option<()> {
        let field = |index| variant.clone().project(&self.program.types, Projection::Field(index));
        for field in (0..).map_while(field).collect::<Vec<_>>() {
            if field.writable && self.dice.chance(20) {
                self.store_to(&field);
            }
            self.observe(field.place);
        }
        Some(())
    }
}
