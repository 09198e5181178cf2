//! Short cuts for steps on vectors of up to 128 bits, which need no allocation while nothing looks
//! inside them. As in `registers`, each says whether it applied.

use mirdiff_mir::{
    CastKind, Constant, Endian, Intrinsic, Local, Operand, Place, Rvalue, ScalarTy, SimdOp, Ty,
    VectorTy,
};

use super::Eval;
use super::call::ARGUMENT_WORK;
use super::frame::Slot;
use super::simd::{Lanes, Operands};
use crate::Result;
use crate::mark::Packed;
use crate::word::{Word, low_bits};

/// A vector in which each lane is plain or a computed NaN.
#[derive(Clone, Copy, Debug)]
pub(super) struct ShortVector {
    /// The first lane is in the lowest bits.
    bits: u128,
    /// A bit for each lane that is a NaN.
    nans: u16,
}

impl ShortVector {
    fn pack(lanes: impl Iterator<Item = Word>, ty: VectorTy) -> Option<ShortVector> {
        let mut packed = ShortVector { bits: 0, nans: 0 };
        for (index, word) in lanes.enumerate() {
            (word.is_plain() || word.mark == Packed::NAN).then_some(())?;
            packed.bits |= word.bits << (index as u32 * lane_bits(ty));
            packed.nans |= u16::from(!word.is_plain()) << index;
        }
        Some(packed)
    }

    pub(super) fn lanes(self, ty: VectorTy) -> impl DoubleEndedIterator<Item = Word> {
        (0..ty.lanes as u32).map(move |index| Word {
            bits: self.bits >> (index * lane_bits(ty)) & low_bits(lane_bits(ty)),
            mark: if self.nans >> index & 1 == 1 { Packed::NAN } else { Packed::PLAIN },
        })
    }
}

fn lane_bits(ty: VectorTy) -> u32 {
    8 * ty.lane.size() as u32
}

impl Eval<'_> {
    /// A copy of a vector, or a transmute between plain numbers and vectors.
    pub(super) fn assign_in_vector_registers(
        &mut self,
        destination: &Place,
        rvalue: &Rvalue,
    ) -> bool {
        let (Rvalue::Use(operand) | Rvalue::Cast(CastKind::Transmute, operand)) = rvalue else {
            return false;
        };
        // Only a scalar may be assigned to itself.
        let is_apart = |_: &Local| operand.place() != Some(destination);
        let Some(local) = self.register(destination).filter(is_apart) else { return false };
        let slot = match rvalue {
            Rvalue::Use(_) => self.vector_slot(operand),
            _ => self.transmuted(operand, self.body.locals[local]),
        };
        slot.map(|slot| self.set_slot(local, slot)).is_some()
    }

    pub(super) fn call_in_vector_registers(
        &mut self,
        intrinsic: Intrinsic,
        operands: &[Operand],
        destination: Local,
    ) -> Result<bool> {
        // A moved argument would be lent.
        let is_copied = |operand: &Operand| match operand {
            Operand::Copy(place) => place.as_local().is_some_and(|local| {
                matches!(self.slot(local), Slot::Word(_) | Slot::Vector(_) | Slot::Memory(_))
            }),
            Operand::Const(constant) => matches!(constant, Constant::Scalar(_)),
            Operand::Move(_) => false,
        };
        if !operands.iter().all(is_copied) {
            return Ok(false);
        }
        match (intrinsic, operands) {
            (Intrinsic::Simd(op), _) => self.simd_in_registers(op, operands, destination)?,
            (Intrinsic::BlackBox, [operand]) if let Some(slot) = self.vector_slot(operand) => {
                self.set_slot(destination, slot)
            }
            _ => return Ok(false),
        }
        self.state.memory.work += ARGUMENT_WORK * operands.len() as u64;
        Ok(true)
    }

    fn simd_in_registers(
        &mut self,
        op: SimdOp,
        operands: &[Operand],
        destination: Local,
    ) -> Result {
        let mut given = Operands::default();
        for operand in operands {
            let ty = self.program.operand_ty(self.body, operand);
            match (self.vector_slot(operand), self.types.as_vector(ty)) {
                (Some(Slot::Vector(vector)), Some(ty)) => given.push(vector.lanes(ty)),
                _ => {
                    let value = self.operand(operand)?.0;
                    self.add_operand(&mut given, &value, ty)?
                }
            }
        }
        let (first_ty, result_ty) =
            (self.program.operand_ty(self.body, &operands[0]), self.body.locals[destination]);
        let mut lanes = Lanes::new();
        self.simd_on_lanes(op, &given, first_ty, result_ty, &mut lanes)?;
        let short = self.short_vector(result_ty);
        match short.and_then(|ty| ShortVector::pack(lanes.iter().copied(), ty)) {
            Some(vector) => {
                self.set_slot(destination, Slot::Vector(vector));
                Ok(())
            }
            None => {
                let place = self.local(destination)?;
                self.store(&place, &self.join_lanes(&lanes, result_ty))
            }
        }
    }

    fn short_vector(&self, ty: Ty) -> Option<VectorTy> {
        self.types.as_vector(ty).filter(|vector| vector.size() <= size_of::<u128>() as u64)
    }

    fn vector_slot(&self, operand: &Operand) -> Option<Slot> {
        Some(*self.slot(operand.place()?.as_local()?))
            .filter(|slot| matches!(slot, Slot::Vector(_)))
    }

    fn transmuted(&self, operand: &Operand, to: Ty) -> Option<Slot> {
        let from = self.program.operand_ty(self.body, operand);
        let slot = match operand {
            Operand::Const(Constant::Scalar(scalar)) => Slot::Word(Word::plain(scalar.bits)),
            _ => *self.slot(operand.place()?.as_local()?),
        };
        let whole = match slot {
            Slot::Word(word) if word.is_plain() && self.types.as_scalar(from).is_some() => {
                word.bits
            }
            Slot::Vector(ShortVector { bits, nans: 0 }) => self.in_memory_order(bits, from)?,
            _ => return None,
        };
        match self.types.as_scalar(to) {
            Some(ScalarTy::Int(_) | ScalarTy::Float(_)) => Some(Slot::Word(Word::plain(whole))),
            _ => {
                Some(Slot::Vector(ShortVector { bits: self.in_memory_order(whole, to)?, nans: 0 }))
            }
        }
    }

    /// Between a vector's lanes and the integer that has its bytes, in either direction.
    fn in_memory_order(&self, bits: u128, vector: Ty) -> Option<u128> {
        let ty = self.short_vector(vector)?;
        match self.endian() {
            Endian::Little => Some(bits),
            Endian::Big => {
                Some(ShortVector::pack(ShortVector { bits, nans: 0 }.lanes(ty).rev(), ty)?.bits)
            }
        }
    }
}
