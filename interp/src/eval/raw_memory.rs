//! Operations on raw pointers: arithmetic, untyped copies and atomics.

use mirdiff_mir::{AtomicOp, IntTy, Ty};

use super::Eval;
use super::place::{Located, MemoryPlace};
use super::value::Value;
use crate::borrows::Access;
use crate::mark::{Mark, Provenance, ROOT, Within};
use crate::memory::{Bytes, PIECE_COST};
use crate::ops::int::{self, Operator};
use crate::ops::marked;
use crate::word::Word;
use crate::{Result, Ub, Why};

impl Eval<'_> {
    pub(super) fn pointee(&self, pointer_ty: Ty) -> Ty {
        self.types.pointee(pointer_ty).expect("the operand is a pointer")
    }

    pub(super) fn offset(&mut self, (pointer, ty): (Word, Ty), count: (Word, Ty)) -> Result<Word> {
        let (element, int) = (self.pointee(ty), self.int_ty(count.1));
        if self.size(element) == 0 {
            return Ok(pointer);
        }
        let bytes = int::extend(int, count.0.certain()?) as i128 * self.size(element) as i128;
        let bytes = i64::try_from(bytes).map_err(|_| Ub::OutOfBoundsOffset)?;
        let moved = self.state.memory.offset(pointer, bytes)?;
        self.watch_offset(pointer, moved, element);
        Ok(moved)
    }

    pub(super) fn wrapping_offset(&mut self, pointer: Word, ty: Ty, count: Word) -> Result<Word> {
        let element = self.pointee(ty);
        let size = self.size(element) as u64;
        let bytes = match size {
            1 => count,
            _ => marked::apply(Operator::Mul, IntTy::Usize, count, Word::plain(size))?.0,
        };
        if bytes.is_plain() {
            let moved = pointer.moved(bytes.bits as u64);
            self.watch_offset(pointer, moved, element);
            return Ok(moved);
        }
        // The sum is an address only if the pointer was a bare number, with no provenance.
        let sum = self.int_arithmetic(Operator::Add, IntTy::Usize, pointer, bytes)?.0;
        Ok(if sum.address().is_some() { sum } else { sum.with_provenance(Provenance::Tag(ROOT)) })
    }

    pub(super) fn with_addr(&mut self, pointer: Word, address: Word) -> Result<Word> {
        self.state.layout.note_address_arithmetic(pointer, address);
        let provenance = match (pointer.mark.get(), address.address()) {
            (Mark::Plain, _) => return Ok(address),
            (Mark::Address(own), Some(new)) if own.base == new.base => own.provenance,
            (Mark::Address(own), _) if own.provenance == Provenance::None => return Ok(address),
            // A bare number cannot carry provenance, so it would be lost without a word.
            _ if address.is_plain() => return Ok(Word::open(Why::Address, Within::Pointer)),
            _ => Provenance::Foreign,
        };
        Ok(address.with_provenance(provenance))
    }

    pub(super) fn offset_from(&mut self, pointer: Word, origin: Word, ty: Ty) -> Result<Word> {
        let bases = [pointer, origin].map(|word| word.address().map(|address| address.base));
        match bases {
            [Some(a), Some(b)] if a == b => {}
            [Some(a), Some(b)]
                if (a.kind, a.index) == (b.kind, b.index) && a.why() == Why::Identity =>
            {
                return Err(Why::Identity.into());
            }
            [None, None] if pointer.certain()? == origin.certain()? => {}
            [None, _] if !pointer.is_plain() => return Err(Why::Address.into()),
            [_, None] if !origin.is_plain() => return Err(Why::Address.into()),
            _ => return Err(Ub::UnrelatedPointers.into()),
        }
        let (element, bytes) = (self.pointee(ty), pointer.bits.wrapping_sub(origin.bits) as i64);
        self.state.memory.offset(origin, bytes)?;
        self.state.memory.offset(pointer, bytes.wrapping_neg())?;
        self.state.layout.note_comparison(pointer, origin, false);
        self.watch_offset(origin, pointer, element);
        if bytes.checked_rem(self.size(element) as i64) != Some(0) {
            return Err(Ub::InexactDivision.into());
        }
        Ok(Word::plain((bytes / self.size(element) as i64) as u64))
    }

    /// The place of `count` elements behind a raw pointer, and their size.
    fn elements(
        &mut self,
        pointer: Word,
        ty: Ty,
        count: Word,
        align: u64,
    ) -> Result<(MemoryPlace, u64)> {
        let mut place = MemoryPlace::new(pointer, self.pointee(ty));
        let size = i64::try_from(count.certain()? * self.size(place.ty) as u128);
        let size = size.map_err(|_| Ub::OutOfBoundsAccess)? as u64;
        place.require_alignment(align, size);
        place.aligned()?;
        self.watch_elements(pointer, place.ty, size, align);
        Ok((place, size))
    }

    fn pointee_align(&self, ty: Ty) -> u64 {
        self.types.layout(self.pointee(ty)).align
    }

    fn single(&mut self, pointer: Word, ty: Ty, align: u64) -> Result<Located> {
        Ok(Located::Memory(self.elements(pointer, ty, Word::plain(1u8), align)?.0))
    }

    pub(super) fn copy(
        &mut self,
        from: Word,
        to: Word,
        ty: Ty,
        count: Word,
        may_overlap: bool,
    ) -> Result {
        let (_, size) = self.elements(from, ty, count, self.pointee_align(ty))?;
        self.elements(to, ty, count, self.pointee_align(ty))?;
        let memory = &mut self.state.memory;
        if !may_overlap
            && size != 0
            && memory.locate(from, size)?.overlaps(&memory.locate(to, size)?)
        {
            return Err(Ub::OverlappingCopy.into());
        }
        let bytes = memory.read(from, size)?;
        self.state.layout.note_read(from, size);
        self.write_value(to, size, &Value::Bytes(bytes))
    }

    pub(super) fn write_bytes(&mut self, to: Word, ty: Ty, byte: Word, count: Word) -> Result {
        let (place, size) = self.elements(to, ty, count, self.pointee_align(ty))?;
        if size == 0 {
            return Ok(());
        }
        self.watch_fill(place.ty);
        self.state.memory.locate(to, size)?;
        let mut one = Bytes::uninit(1);
        one.set_word(0, 1, byte, self.endian());
        self.state.memory.afford(size * one.piece_count() as u64 * PIECE_COST)?;
        self.write_value(to, size, &Value::Bytes(one.repeat(size as usize)))
    }

    pub(super) fn load_through(
        &mut self,
        pointer: Word,
        ty: Ty,
        is_aligned: bool,
    ) -> Result<Value> {
        let place =
            self.single(pointer, ty, if is_aligned { self.pointee_align(ty) } else { 1 })?;
        self.load(&place)
    }

    pub(super) fn store_through(
        &mut self,
        pointer: Word,
        ty: Ty,
        value: &Value,
        is_aligned: bool,
    ) -> Result {
        let place =
            self.single(pointer, ty, if is_aligned { self.pointee_align(ty) } else { 1 })?;
        self.store(&place, value)
    }

    /// An atomic is aligned to its size.
    fn atomic_place(&mut self, pointer: Word, ty: Ty) -> Result<Located> {
        self.single(pointer, ty, self.size(self.pointee(ty)) as u64)
    }

    /// Rust allows only relaxed loads from read-only memory, as a target may write to load.
    pub(super) fn atomic_load(&mut self, pointer: Word, ty: Ty) -> Result<Word> {
        let place = self.atomic_place(pointer, ty)?;
        let word = self.load_word(&place)?;
        let spot = self.state.memory.locate(pointer, 1)?;
        self.state.memory.at(spot.index).permits(Access::Write)?;
        Ok(word)
    }

    pub(super) fn atomic_store(&mut self, pointer: Word, ty: Ty, new: Word) -> Result {
        let place = self.atomic_place(pointer, ty)?;
        self.store(&place, &Value::Word(new))
    }

    pub(super) fn atomic_update(
        &mut self,
        op: AtomicOp,
        pointer: Word,
        ty: Ty,
        operand: Word,
    ) -> Result<Word> {
        let (old, int) = (self.atomic_load(pointer, ty)?, self.int_ty(self.pointee(ty)));
        let mut apply = |operator, a, b| self.int_arithmetic(operator, int, a, b).map(|it| it.0);
        let order = int::compare(int, old.bits, operand.bits);
        let pick =
            |keeps_old| marked::opaque(&[old, operand], if keeps_old { old } else { operand }.bits);
        let new = match op {
            AtomicOp::Xchg => operand,
            AtomicOp::Xadd => apply(Operator::Add, old, operand)?,
            AtomicOp::Xsub => apply(Operator::Sub, old, operand)?,
            AtomicOp::And => apply(Operator::And, old, operand)?,
            AtomicOp::Nand => {
                let both = apply(Operator::And, old, operand)?;
                apply(Operator::Xor, both, Word::plain(int.mask()))?
            }
            AtomicOp::Or => apply(Operator::Or, old, operand)?,
            AtomicOp::Xor => apply(Operator::Xor, old, operand)?,
            AtomicOp::Max | AtomicOp::Umax => pick(order.is_ge()),
            AtomicOp::Min | AtomicOp::Umin => pick(order.is_le()),
        };
        self.atomic_store(pointer, ty, new).map(|()| old)
    }

    /// A target may write the old value back when the exchange fails, so that counts as a write.
    pub(super) fn compare_exchange(
        &mut self,
        pointer: Word,
        ty: Ty,
        expected: Word,
        new: Word,
    ) -> Result<(Word, bool)> {
        let (old, int) = (self.atomic_load(pointer, ty)?, self.int_ty(self.pointee(ty)));
        let is_equal = self.relate(int, old, expected, true).is_equal()?;
        self.atomic_store(pointer, ty, if is_equal { new } else { old })?;
        Ok((old, is_equal))
    }
}
