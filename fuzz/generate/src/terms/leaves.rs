//! The leaves of terms, and vectors as values that any code may ask for or observe.

use mirdiff_mir::{
    AggregateKind, Endian, IntTy, Intrinsic, Operand, Place, Rvalue, Scalar, ScalarTy, SimdOp, Ty,
    TyKind, VectorTy,
};

use super::constants::edge_lanes;
use super::writing::Written;
use crate::builder::{Generator, copy};
use crate::clif_types::{Type, TypeSet, int};
use crate::literals::{self, mask};
use crate::values::literal;

impl Generator<'_> {
    /// Mostly one of the program's favourites. A few lack a register, and are lowered lane by lane.
    pub(crate) fn vector_type(&mut self) -> Type {
        let (target, favourites) = (self.program.types.target(), self.swarm.vector_types);
        let usable = TypeSet::of(|ty| ty.is_vector() && ty.has_register(target));
        let drawn =
            if self.dice.chance(70) { usable.and(favourites).draw(&mut self.dice) } else { None };
        drawn.or_else(|| usable.draw(&mut self.dice)).unwrap_or(int(32, 4))
    }

    /// A vector type, or now and then `f16` or `f128`.
    pub(crate) fn draw_term_type(&mut self) -> Ty {
        let rare = TypeSet::of(|ty| ty.is_rare_float() || ty.is_vector() && ty.bits() < 128);
        let ty = rare
            .draw(&mut self.dice)
            .filter(|_| self.dice.chance(20))
            .unwrap_or_else(|| self.vector_type());
        let lane = ty.lane_ty(self.dice.flip());
        self.mir_type(VectorTy { lane, lanes: ty.lanes.into() })
    }

    /// Whether only terms compute with this type, and trees do not.
    pub(crate) fn is_term_type(&self, ty: Ty) -> bool {
        self.program
            .types
            .lanes(ty)
            .map(Type::of)
            .is_some_and(|ty| ty.is_vector() || ty.is_rare_float())
    }

    /// A value of such a type.
    pub(crate) fn term_operand(&mut self, ty: Ty) -> Option<Operand> {
        let wanted = self.program.types.lanes(ty)?;
        let value = self.variable_of(Type::of(wanted))?;
        Some(
            self.signed_as(&value, matches!(wanted.lane, ScalarTy::Int(int) if int.is_signed()))?
                .operand,
        )
    }

    pub(super) fn variable_of(&mut self, ty: Type) -> Option<Written> {
        self.variable_beside(ty, &[])
    }

    /// Not one of the `taken`, which would fire the rules for equal operands instead.
    pub(super) fn variable_beside(
        &mut self,
        ty: Type,
        taken: &[Option<Written>],
    ) -> Option<Written> {
        let is_free =
            |operand: &Operand| taken.iter().flatten().all(|other| other.operand != *operand);
        if ty.is_vector() || ty.is_rare_float() {
            let (types, locals) =
                (&self.program.types, &self.program.functions[self.scope.function].body.locals);
            let fitting = self.scope.objects.iter().filter(|object| {
                types.lanes(locals[**object]).map(Type::of) == Some(ty) && is_free(&copy(**object))
            });
            return match self.dice.among(fitting).copied().filter(|_| self.dice.chance(75)) {
                Some(local) => self.written(local),
                None => self.fresh_variable(ty),
            };
        }
        let scalar = ty.lane_ty(false);
        for _ in 0..2 {
            let found = self.input_like(scalar)?;
            if is_free(&found.into()) && self.dice.chance(85) {
                return Some(found.into());
            }
        }
        // Beside a constant of the term, where a comparison with it turns.
        let near = taken
            .iter()
            .flatten()
            .filter_map(|it| it.operand.as_scalar())
            .next_back()
            .filter(|_| !ty.is_float && self.dice.flip());
        let wanted = match near {
            Some(near) => {
                Scalar::new(scalar, near.bits.wrapping_add(self.dice.of(&[0, 0, 1, u128::MAX])))
            }
            None => literals::input(&mut self.dice, scalar),
        };
        self.aim(wanted, false).map(Written::from)
    }

    fn fresh_variable(&mut self, ty: Type) -> Option<Written> {
        let bits = edge_lanes(&mut self.dice, ty, self.scope.last_lanes);
        self.scope.last_lanes = Some(bits);
        let mut value = match ty.is_vector() && ty.lanes <= 4 && self.dice.chance(15) {
            true => self.built_from_inputs(ty)?,
            false => {
                let constant = self.constant_of(ty, bits)?;
                self.call_on(Intrinsic::BlackBox, vec![constant.operand], constant.ty)?
            }
        };
        if ty.is_vector() && self.dice.flip() {
            // So that the other sets of arguments count too.
            let (lane, input) = (self.dice.between(0, ty.lanes - 1), self.input(value.ty.lane)?);
            let args = vec![value.operand, literal(IntTy::U32, lane).into(), input.into()];
            value = self.call_on(Intrinsic::Simd(SimdOp::Insert), args, value.ty)?;
        }
        self.scope.objects.extend(value.operand.place()?.as_local());
        Some(value)
    }

    fn built_from_inputs(&mut self, ty: Type) -> Option<Written> {
        let vector = VectorTy { lane: ty.lane_ty(self.dice.flip()), lanes: ty.lanes.into() };
        let lanes = (0..ty.lanes)
            .map(|_| self.input(vector.lane).map(Operand::from))
            .collect::<Option<_>>()?;
        let (array, vector) = (
            self.intern(TyKind::Array(Ty::scalar(vector.lane), vector.lanes)),
            self.mir_type(vector),
        );
        let array = self.temp(array, Rvalue::Aggregate(AggregateKind::Array, lanes))?;
        let local = self.temp(
            vector,
            Rvalue::Aggregate(AggregateKind::Adt { variant: 0 }, vec![copy(array)]),
        )?;
        self.written(local)
    }

    /// A vector is the transmute of an integer literal, which is lowered to a `vconst`.
    pub(super) fn constant_of(&mut self, ty: Type, bits: u128) -> Option<Written> {
        let literal = |ty: Type, bits| {
            Written::from(crate::values::Value::from(Scalar::new(ty.lane_ty(false), bits)))
        };
        if !ty.is_vector() {
            return Some(literal(ty, bits));
        }
        let lanes = (0..ty.lanes).map(|lane| bits >> (lane * ty.lane_bits) & mask(ty.lane_bits));
        let in_memory = match self.program.types.target().endian() {
            Endian::Little => bits,
            Endian::Big => lanes.clone().fold(0, |whole, lane| whole << ty.lane_bits | lane),
        };
        let is_mask = !ty.is_float && { lanes }.all(|lane| lane == 0 || lane == mask(ty.lane_bits));
        Some(Written { is_mask, ..self.transmuted(&literal(int(ty.bits(), 1), in_memory), ty)? })
    }

    /// Every lane counts. Floats go one by one, since the bits of a NaN must not.
    pub(crate) fn observe_vector(&mut self, place: Place, vector: VectorTy) -> Option<()> {
        let (value, ty) =
            (Written { operand: copy(place), ty: vector, is_mask: false }, Type::of(vector));
        if !ty.is_float && (ty.lanes > 4 || self.dice.chance(70)) {
            let bits = self.transmuted(&value, int(ty.bits(), 1))?;
            self.observe(bits.operand.place()?.clone());
            return Some(());
        }
        for lane in 0..ty.lanes {
            let args = vec![value.operand.clone(), literal(IntTy::U32, lane).into()];
            let lane =
                self.intrinsic(Intrinsic::Simd(SimdOp::Extract), args, Ty::scalar(vector.lane))?;
            self.observe(lane.into());
        }
        Some(())
    }
}
