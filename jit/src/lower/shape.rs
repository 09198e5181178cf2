//! Which types are split into SSA values, and into which.
//!
//! A type's leaves are its scalars and vector registers, by ascending offset. Enums and unions have leaves too, if the
//! scalars of their variants either coincide or do not touch. Every part of a type that has leaves
//! has leaves as well, so a projection only selects some of them.

use std::cell::OnceCell;

use cranelift_codegen::ir::{Type, types};
use index_vec::IndexVec;
use mirdiff_mir::{AdtKind, FloatTy, ScalarTy, Ty, TyKind, Types};

use super::support::VectorRegisters;
use crate::settings::choices::Aggregates;

pub(super) const POINTER: Type = types::I64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Leaf {
    pub(super) offset: u64,
    pub(super) ty: Type,
    /// Only decides how a narrow argument is extended.
    pub(super) signed: bool,
}

impl Leaf {
    fn scalar(offset: u64, ty: ScalarTy) -> Leaf {
        Leaf { offset, ty: clif_type(ty), signed: is_signed(ty) }
    }

    fn word(offset: u64) -> Leaf {
        Leaf { offset, ty: POINTER, signed: false }
    }

    fn end(self) -> u64 {
        self.offset + u64::from(self.ty.bytes())
    }
}

pub(crate) fn clif_type(ty: ScalarTy) -> Type {
    match ty {
        ScalarTy::Float(FloatTy::F32) => types::F32,
        ScalarTy::Float(FloatTy::F64) => types::F64,
        ScalarTy::Float(FloatTy::F16) => types::F16,
        ScalarTy::Float(FloatTy::F128) => types::F128,
        ScalarTy::Int(_) | ScalarTy::Bool | ScalarTy::Char => int_of_size(ty.size()),
    }
}

pub(super) fn int_of_size(bytes: u64) -> Type {
    Type::int_with_byte_size(bytes as u16).expect("a power of two up to sixteen")
}

pub(super) fn is_signed(ty: ScalarTy) -> bool {
    matches!(ty, ScalarTy::Int(int) if int.is_signed())
}

pub(super) struct Shapes<'a> {
    types: &'a Types,
    vectors: VectorRegisters,
    max_leaves: usize,
    known: IndexVec<Ty, OnceCell<Option<Vec<Leaf>>>>,
}

impl<'a> Shapes<'a> {
    pub(super) fn new(
        types: &'a Types,
        aggregates: Aggregates,
        vectors: VectorRegisters,
    ) -> Shapes<'a> {
        let max_leaves = match aggregates {
            Aggregates::Slots => 1,
            Aggregates::Pairs => 2,
            Aggregates::Split => 6,
            Aggregates::Large => 20,
        };
        Shapes {
            types,
            vectors,
            max_leaves,
            known: types.kinds().iter().map(|_| OnceCell::new()).collect(),
        }
    }

    /// `None` for a type that lives in memory.
    pub(super) fn leaves(&self, ty: Ty) -> Option<&[Leaf]> {
        self.known[ty].get_or_init(|| self.compute(ty)).as_deref()
    }

    fn register(&self, ty: Ty) -> Option<Type> {
        self.vectors.holding(self.types.as_vector(ty)?)
    }

    fn compute(&self, ty: Ty) -> Option<Vec<Leaf>> {
        let layout = self.types.layout(ty);
        let mut leaves = Vec::new();
        match self.types.kind(ty) {
            TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_) => return None,
            _ if layout.size == 0 => return Some(leaves),
            _ if let Some(ty) = self.register(ty) => {
                leaves.push(Leaf { offset: 0, ty, signed: false })
            }
            TyKind::Never => {}
            TyKind::Scalar(scalar) => leaves.push(Leaf::scalar(0, *scalar)),
            TyKind::Ref(..) | TyKind::RawPtr(..) | TyKind::FnPtr(_) => {
                return Some((0..layout.size).step_by(8).map(Leaf::word).collect());
            }
            TyKind::Array(element, len) => {
                let stride = self.types.layout(*element).size;
                (0..*len)
                    .try_for_each(|index| self.add_part(&mut leaves, *element, index * stride))?;
            }
            TyKind::Tuple(_) | TyKind::Adt(_) => {
                if let Some(tag) = layout.tag {
                    leaves.push(Leaf::scalar(tag.offset, ScalarTy::Int(tag.ty)));
                }
                for (index, variant) in (0..).zip(&layout.variants) {
                    let mut fields = self.types.fields(ty, index).zip(&variant.offsets);
                    fields.try_for_each(|(field, offset)| {
                        self.add_part(&mut leaves, field, *offset)
                    })?;
                }
            }
        }
        // A copy of a union keeps every byte.
        let is_union = self.types.as_adt(ty).is_some_and(|adt| adt.kind == AdtKind::Union);
        let covered: u64 = leaves.iter().map(|leaf| u64::from(leaf.ty.bytes())).sum();
        (!is_union || covered == layout.size).then_some(leaves)
    }

    /// `None` if the part's leaves clash with those that are there, or there are too many.
    fn add_part(&self, leaves: &mut Vec<Leaf>, part: Ty, offset: u64) -> Option<()> {
        for leaf in self.leaves(part)? {
            let new = Leaf { offset: leaf.offset + offset, ..*leaf };
            let index = leaves.partition_point(|old| old.end() <= new.offset);
            match leaves.get_mut(index).filter(|old| old.offset < new.end()) {
                None => leaves.insert(index, new),
                Some(old) if (old.offset, old.end()) != (new.offset, new.end()) => return None,
                Some(old) if old.ty != new.ty => old.ty = old.ty.as_int(),
                Some(_) => {}
            }
        }
        (leaves.len() <= self.max_leaves).then_some(())
    }
}
