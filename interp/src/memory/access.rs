//! Following a pointer to bytes.

use std::ops::Range;

use super::{Bytes, Kind, Memory};
use crate::borrows::Access;
use crate::mark::{BaseKind, Mark, Packed, Provenance, Within};
use crate::word::Word;
use crate::{Result, Stop, Ub, Why};

/// Bytes of a live allocation.
#[derive(Clone, Debug)]
pub(crate) struct Spot {
    pub(crate) index: u32,
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Spot {
    #[inline(always)]
    pub(crate) fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }

    pub(crate) fn overlaps(&self, other: &Spot) -> bool {
        self.index == other.index && self.meets(&other.range())
    }

    #[inline(always)]
    pub(super) fn meets(&self, range: &Range<usize>) -> bool {
        self.start.max(range.start) < self.range().end.min(range.end)
    }
}

impl Memory {
    /// Where `size` bytes from the pointer lie, if it has provenance for them.
    #[inline(always)]
    pub(crate) fn locate(&mut self, pointer: Word, size: u64) -> Result<Spot> {
        let Some(address) = pointer.address() else { return Err(stray(pointer)) };
        let start = pointer.bits as u64;
        self.touched = Some((address.base, start..start.saturating_add(size)));
        match address.provenance {
            Provenance::None => return Err(Ub::NoProvenance.into()),
            Provenance::Foreign => return Err(Why::Address.into()),
            Provenance::Tag(_) | Provenance::Wildcard(_) => {}
        }
        let missing = if address.base.is_data() { Ub::UseAfterFree } else { Ub::OutOfBoundsAccess };
        let allocation = self.get(address.base).ok_or(missing)?;
        if matches!(address.provenance, Provenance::Wildcard(_)) && !allocation.claims.is_exposed {
            return Err(Ub::UnexposedAddress.into());
        }
        if start.saturating_add(size) > allocation.bytes.len() as u64 {
            return Err(Ub::OutOfBoundsAccess.into());
        }
        Ok(Spot { index: address.base.index, start: start as usize, len: size as usize })
    }

    /// The pointer moved by `bytes`, which must not take it out of its allocation.
    #[inline(always)]
    pub(crate) fn offset(&mut self, pointer: Word, bytes: i64) -> Result<Word> {
        let moved = pointer.moved(bytes as u64);
        if bytes != 0 {
            let lower = if bytes < 0 { moved } else { pointer };
            self.locate(lower, bytes.unsigned_abs()).map_err(|stop| match stop {
                Stop::Undefined(Ub::OutOfBoundsAccess | Ub::NullPointer | Ub::NoProvenance) => {
                    Ub::OutOfBoundsOffset.into()
                }
                other => other,
            })?;
        }
        Ok(moved)
    }

    /// Makes every check of an access of `size` bytes, which is not zero, and applies its effect
    /// on borrows. Alignment belongs to the place, so it is the caller's to check.
    #[inline(always)]
    pub(crate) fn access(&mut self, pointer: Word, size: u64, access: Access) -> Result<Spot> {
        let spot = self.locate(pointer, size)?;
        let allocation = self.at(spot.index);
        if self.compile_time {
            let is_foreign = access == Access::Write && allocation.kind != Kind::Stack;
            if is_foreign || allocation.kind == Kind::Pending {
                return Err(Ub::InvalidInitializer.into());
            }
        }
        allocation.permits(access)?;
        if self.forbidden.as_ref().is_some_and(|forbidden| forbidden.overlaps(&spot)) {
            return Err(Ub::OverlappingAssignment.into());
        }
        self.use_claims(&spot, pointer.provenance(), access)?;
        Ok(spot)
    }

    #[inline(always)]
    pub(crate) fn word(&mut self, spot: &Spot, at: usize, size: usize) -> Result<Word> {
        let allocation = self.at(spot.index);
        let mut word = allocation.bytes.word(spot.start + at, size, self.endian)?;
        if allocation.kind == Kind::Constant {
            self.mention_again(&mut word.mark)?;
        }
        Ok(word)
    }

    /// An untyped copy of the bytes.
    pub(crate) fn read(&mut self, pointer: Word, size: u64) -> Result<Bytes> {
        if size == 0 {
            return Ok(Bytes::default());
        }
        let spot = self.access(pointer, size, Access::Read)?;
        let mut bytes = self.at(spot.index).bytes.slice(spot.range());
        self.work_on(spot.len + bytes.piece_count() * super::PIECE_COST as usize);
        if self.at(spot.index).kind == Kind::Constant {
            for piece in bytes.pieces_mut().filter(|piece| piece.is_whole()) {
                self.mention_again(&mut piece.mark)?;
            }
        }
        Ok(bytes)
    }

    /// A constant may exist many times over, and so may the constants and code it points to.
    fn mention_again(&mut self, mark: &mut Packed) -> Result {
        if let Some(mut address) = mark.address()
            && address.base.kind != BaseKind::Unique
        {
            address.base.serial = self.tick()?;
            *mark = Mark::Address(address).into();
        }
        Ok(())
    }

    /// Lets `change` write `size` bytes, from the offset that it is given.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        pointer: Word,
        size: u64,
        change: impl FnOnce(&mut Bytes, usize),
    ) -> Result {
        if size != 0 {
            let spot = self.access(pointer, size, Access::Write)?;
            self.work_on(spot.len);
            self.edit(&spot, |bytes| change(bytes, spot.start));
        }
        Ok(())
    }
}

/// Why a pointer that is no allocation's address cannot be followed.
#[cold]
fn stray(pointer: Word) -> Stop {
    match pointer.mark.get() {
        Mark::Open(open) if open.within == Within::Pointer => open.why.into(),
        Mark::Plain if pointer.bits == 0 => Ub::NullPointer.into(),
        _ => Ub::NoProvenance.into(),
    }
}
