//! The parts of the objects in scope, and values made of them.

use mirdiff_interp::Peek;
use mirdiff_mir::{
    AdtKind, AdtRole, AggregateKind, Local, Operand, Projection, Rvalue, Ty, TyKind,
};

use crate::builder::{Generator, copy};
use crate::memory::element;
use crate::spot::Spot;

/// Older objects are left alone, so that the younger meet each other often.
const RECENT_OBJECTS: usize = 8;
const MOST_PARTS: usize = 48;
/// How many of an aggregate's scalars and enums are observed.
const MOST_LEAVES: usize = 6;
/// How often an operand is an existing part, if there is one of its type.
const REUSE_PERCENT: u32 = 75;
/// How often what is written is queued for observation. A read keeps the write alive, and too many
/// would leave the compiler nothing to remove.
const SHOWN_PERCENT: u32 = 45;

impl Generator<'_> {
    /// The roots and what they lead to, breadth first. An enum's fields are reached only in a match.
    fn parts_of(&self, mut parts: Vec<Spot>) -> Vec<Spot> {
        let types = &self.program.types;
        let mut next = 0;
        while let Some(whole) = parts.get(next).filter(|_| parts.len() < MOST_PARTS).cloned() {
            next += 1;
            let is_struct =
                |adt: &mirdiff_mir::Adt| adt.kind == AdtKind::Struct && adt.role == AdtRole::Plain;
            let projections = match *types.kind(whole.ty) {
                TyKind::Array(_, 0) => Vec::new(),
                TyKind::Array(_, 1) => vec![element(0)],
                TyKind::Array(_, len) => vec![element(0), element(len - 1)],
                TyKind::Tuple(_) | TyKind::Adt(_)
                    if types.as_adt(whole.ty).is_none_or(is_struct) =>
                {
                    (0..)
                        .zip(types.fields(whole.ty, 0))
                        .map(|(index, _)| Projection::Field(index))
                        .collect()
                }
                TyKind::Ref(_, pointee) | TyKind::RawPtr(_, pointee)
                    if types.is_sized(pointee) && self.peek(&whole.place) != Peek::Unreadable =>
                {
                    vec![Projection::Deref]
                }
                _ => Vec::new(),
            };
            parts.extend(
                projections.into_iter().filter_map(|step| whole.clone().project(types, step)),
            );
        }
        parts
    }

    pub(super) fn find_part(&mut self, fits: impl Fn(&Self, &Spot) -> bool) -> Option<Spot> {
        let roots = self.scope.objects.iter().rev().take(RECENT_OBJECTS);
        let mut parts = self.parts_of(roots.map(|object| self.spot(*object)).collect());
        parts.retain(|part| part.ty != Ty::UNIT && fits(self, part));
        self.dice.pick(&parts).cloned()
    }

    /// Of a new object, if none fits.
    pub(super) fn part(&mut self, fits: impl Fn(&Self, &Spot) -> bool) -> Option<Spot> {
        self.find_part(&fits).or_else(|| {
            super::object(self)?;
            self.find_part(&fits)
        })
    }

    pub(super) fn part_within(&mut self, whole: &Spot) -> Option<Spot> {
        let parts = self.parts_of(vec![whole.clone()]);
        self.dice.among(parts.into_iter().filter(|part| part.writable))
    }

    pub(super) fn is_enum(&self, ty: Ty) -> bool {
        self.program.types.as_adt(ty).is_some_and(|adt| adt.kind == AdtKind::Enum)
    }

    /// Whether a switch can depend on it.
    pub(super) fn is_leaf(&self, ty: Ty) -> bool {
        self.is_tree_type(ty) || self.is_enum(ty)
    }

    pub(super) fn show(&mut self, whole: &Spot) {
        let mut leaves = self.parts_of(vec![whole.clone()]);
        leaves.retain(|part| self.is_leaf(part.ty));
        while leaves.len() > MOST_LEAVES {
            leaves.remove(self.dice.below(leaves.len()));
        }
        for leaf in leaves {
            if !self.scope.backlog.contains(&leaf.place) {
                self.scope.backlog.push(leaf.place);
            }
        }
    }

    pub(super) fn show_sometimes(&mut self, whole: &Spot) {
        if self.dice.chance(SHOWN_PERCENT) {
            self.show(whole);
        }
    }

    /// Makes a local an object, whose address may be taken and which may be assigned again.
    pub(super) fn hold(&mut self, local: Local) -> Spot {
        self.scope.objects.push(local);
        self.spot(local)
    }

    pub(super) fn copy_of(&mut self, part: &Spot) -> Option<Local> {
        self.define(part.ty, Rvalue::Use(copy(part.place.clone())))
    }

    /// A new local, with storage statements if the program likes them.
    pub(super) fn define(&mut self, ty: Ty, rvalue: Rvalue) -> Option<Local> {
        let local = self.storage(ty)?;
        self.assign(local, rvalue).map(|()| local)
    }

    /// For one use.
    pub(super) fn read(&mut self, part: &Spot) -> Option<Operand> {
        match self.dice.chance(self.swarm.temporary_percent) {
            true => Some(Operand::Move(self.copy_of(part)?.into())),
            false => Some(copy(part.place.clone())),
        }
    }

    pub(super) fn operand_from_parts(&mut self, ty: Ty) -> Option<Operand> {
        match self.find_part(|_, part| part.ty == ty).filter(|_| self.dice.chance(REUSE_PERCENT)) {
            Some(part) => self.read(&part),
            None => self.operand(ty),
        }
    }

    /// A copy of a part, or an aggregate of parts.
    pub(super) fn rvalue_from_parts(&mut self, ty: Ty) -> Option<Rvalue> {
        let (kind, fields) = match *self.program.types.kind(ty) {
            _ if self.dice.flip() => return Some(Rvalue::Use(self.operand_from_parts(ty)?)),
            TyKind::Array(element, len @ 1..=4) => {
                (AggregateKind::Array, vec![element; len as usize])
            }
            TyKind::Tuple(_) | TyKind::Adt(_) if !self.is_term_type(ty) => self.draw_form(ty)?,
            _ => return Some(Rvalue::Use(self.operand_from_parts(ty)?)),
        };
        let operands = fields.into_iter().map(|field| self.operand_from_parts(field));
        Some(Rvalue::Aggregate(kind, operands.collect::<Option<_>>()?))
    }

    /// With a new value where the one drawn overlaps the place.
    pub(super) fn overwrite(&mut self, part: &Spot) -> Option<()> {
        let rvalue = self.rvalue_from_parts(part.ty)?;
        self.assign(part.place.clone(), rvalue)
            .or_else(|| self.initialize(part.place.clone(), part.ty))
    }

    /// Where a result of this type goes: a part that may be one of its inputs, or a new local, which
    /// the caller holds once it is written.
    pub(super) fn destination(&mut self, ty: Ty) -> Spot {
        let part = self.find_part(|_, part| part.ty == ty && part.writable && !part.packed);
        part.filter(|_| self.dice.chance(35)).unwrap_or_else(|| {
            let local = self.local(ty);
            self.spot(local)
        })
    }

    pub(super) fn hold_destination(&mut self, destination: &Spot) {
        if let Some(local) =
            destination.place.as_local().filter(|it| !self.scope.objects.contains(it))
        {
            self.hold(local);
        }
        self.show(destination);
    }
}
