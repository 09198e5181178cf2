//! Who may touch memory: borrows, exposures, and places lent to a callee.

use std::ops::Range;

use mirdiff_mir::Mutability;
use smallvec::SmallVec;

use super::{Allocation, Claims, Kind, Memory, Spot, Undo};
use crate::borrows::{Access, Permission};
use crate::mark::{Address, Base, Provenance, Tag};
use crate::word::Word;
use crate::{Result, Stop, Ub};

/// A moved argument or return place, which only the callee may touch until it returns.
#[derive(Clone, Debug)]
pub(crate) struct Loan {
    base: Base,
    range: Range<usize>,
}

/// A reference argument, which must stay usable until its function returns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Protector {
    base: Base,
    tag: Tag,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Borrow {
    Shared,
    Mut,
    /// Like `Mut`, but its protector lets the memory be freed.
    Box,
}

impl From<Mutability> for Borrow {
    fn from(mutability: Mutability) -> Borrow {
        if mutability == Mutability::Mut { Borrow::Mut } else { Borrow::Shared }
    }
}

pub(crate) struct Reborrow<'a> {
    pub(crate) size: u64,
    pub(crate) borrow: Borrow,
    /// `None` if the pointee's type has no `UnsafeCell`; else where they lie in it, in order.
    pub(crate) cells: Option<&'a [Range<usize>]>,
}

impl Reborrow<'_> {
    fn permission(&self, in_cell: bool, is_protected: bool) -> Permission {
        match (self.borrow != Borrow::Shared, in_cell) {
            (false, false) => Permission::Frozen,
            (false, true) => Permission::Cell,
            (true, true) if !is_protected => Permission::ReservedCell,
            (true, _) => Permission::Reserved,
        }
    }

    /// The pointee in parts, if it lies at `start`.
    #[inline]
    fn parts(&self, start: usize, is_protected: bool) -> SmallVec<[(Range<usize>, Permission); 2]> {
        let (mut parts, mut done) = (SmallVec::new(), 0);
        let mut advance = |end, in_cell| {
            if done < end {
                parts.push((start + done..start + end, self.permission(in_cell, is_protected)));
            }
            done = end;
        };
        for cell in self.cells.unwrap_or_default() {
            advance(cell.start, false);
            advance(cell.end, true);
        }
        advance(self.size as usize, false);
        parts
    }
}

impl Memory {
    #[inline]
    fn claims_mut(&mut self, index: u32) -> &mut Claims {
        self.record(|it| Undo::Claims(index, it.at(index).claims.clone()));
        &mut self.allocations[index as usize].claims
    }

    #[inline]
    pub(super) fn use_claims(&mut self, spot: &Spot, by: Provenance, access: Access) -> Result {
        let claims = &self.at(spot.index).claims;
        if claims.loans.iter().any(|loan| spot.meets(loan)) {
            return Err(Ub::LentToCallee.into());
        }
        let is_root = claims.tree.is_empty() && matches!(by, Provenance::Tag(_));
        if is_root { Ok(()) } else { self.use_borrows(spot, by, access) }
    }

    fn use_borrows(&mut self, spot: &Spot, by: Provenance, access: Access) -> Result {
        let has_journal = self.has_journal();
        // A dry run saves recording the tree for the many accesses that leave it alone.
        let (tag, may_change) = match by {
            Provenance::Tag(tag) if !has_journal => (tag, true),
            _ => self.resolve(spot.index, by, &spot.range(), access)?,
        };
        if may_change {
            self.claims_mut(spot.index).tree.apply(tag, &spot.range(), access)?;
        }
        self.count_visits(spot.index);
        Ok(())
    }

    #[inline]
    fn resolve(
        &mut self,
        index: u32,
        by: Provenance,
        range: &Range<usize>,
        access: Access,
    ) -> Result<(Tag, bool), Ub> {
        let allocation = &mut self.allocations[index as usize];
        let tree = &mut allocation.claims.tree;
        match by {
            Provenance::Tag(tag) => tree.resolve(tag, range, access),
            Provenance::Wildcard(cast_at) => {
                let skipped =
                    self.guesses.skipped(cast_at, allocation.serial, tree.exposure_count());
                tree.resolve_wildcard(cast_at, skipped, range, access)
            }
            Provenance::None | Provenance::Foreign => Err(Ub::NoProvenance),
        }
    }

    #[inline]
    fn count_visits(&mut self, index: u32) {
        let visits = std::mem::take(&mut self.allocations[index as usize].claims.tree.visits);
        self.collector.note_use(index);
        self.collector.visits += visits;
        self.work += 4 * visits;
    }

    /// Gives a valid reference a tag of its own, as a child of the one it had.
    pub(crate) fn retag(
        &mut self,
        pointer: Word,
        reborrow: &Reborrow,
        protectors: Option<&mut Vec<Protector>>,
    ) -> Result<Word> {
        // What nobody can write to needs no tree.
        let is_writable = |it: &Address| self.get(it.base).is_some_and(Allocation::is_writable);
        let Some(Address { base, .. }) = pointer.address().filter(is_writable) else {
            return Ok(pointer);
        };
        let start = pointer.bits as usize;
        let parent = match self.parent_of(base, pointer, reborrow) {
            Ok(parent) => parent,
            Err(_) if reborrow.size == 0 => return Ok(pointer),
            Err(ub) => return Err(ub.into()),
        };
        let is_protected = protectors.is_some();
        let parts = reborrow.parts(start, is_protected);
        for (part, _) in parts.iter().filter(|(_, permission)| *permission != Permission::Cell) {
            let spot = Spot { index: base.index, start: part.start, len: part.len() };
            self.use_claims(&spot, Provenance::Tag(parent), Access::Read)?;
        }
        let tag = self.tick()?;
        let outside = reborrow.permission(reborrow.cells.is_some(), is_protected);
        let tree = &mut self.claims_mut(base.index).tree;
        tree.add(tag, parent, is_protected, outside, &parts);
        if is_protected && reborrow.borrow == Borrow::Box {
            tree.allow_freeing(tag);
        }
        self.count_visits(base.index);
        if let Some(protectors) = protectors {
            protectors.push(Protector { base, tag });
        }
        Ok(pointer.with_provenance(Provenance::Tag(tag)))
    }

    /// A wildcard stands for a tag that can do all that the new reference might, if there is one.
    #[inline]
    fn parent_of(&mut self, base: Base, pointer: Word, reborrow: &Reborrow) -> Result<Tag, Ub> {
        if let Some(tag) = pointer.tag() {
            return Ok(tag);
        }
        let start = pointer.bits as usize;
        let range = start..start.saturating_add(reborrow.size as usize);
        let mut resolve =
            |access| self.resolve(base.index, pointer.provenance(), &range, access).map(|it| it.0);
        let may_write = reborrow.borrow != Borrow::Shared || reborrow.cells.is_some();
        may_write
            .then(|| resolve(Access::Write).ok())
            .flatten()
            .map_or_else(|| resolve(Access::Read), Ok)
    }

    pub(crate) fn checks_aliasing(&self) -> bool {
        self.aliasing
    }

    pub(crate) fn unprotect(&mut self, protector: Protector) {
        if self.get(protector.base).is_some() {
            self.claims_mut(protector.base.index).tree.unprotect(protector.tag);
            self.count_visits(protector.base.index);
        }
    }

    pub(crate) fn expose(&mut self, pointer: Word) -> Result {
        let (Some(Address { base, .. }), Some(tag)) = (pointer.address(), pointer.tag()) else {
            return Ok(());
        };
        if self.get(base).is_some() {
            let now = self.tick()?;
            let claims = self.claims_mut(base.index);
            claims.is_exposed = true;
            claims.tree.expose(tag, now);
        } else if !base.is_data() && !self.is_exposed_code(base) {
            self.exposed_code.push((base.kind, base.index));
        }
        Ok(())
    }

    pub(crate) fn is_exposed_code(&self, base: Base) -> bool {
        self.exposed_code.contains(&(base.kind, base.index))
    }

    /// Hands bytes to a callee, which may leave anything in them.
    pub(crate) fn lend(&mut self, pointer: Word, size: u64) -> Result<Option<Loan>> {
        self.write(pointer, size, |bytes, at| bytes.fill(at..at + size as usize, None))?;
        let Some(address) = pointer.address().filter(|_| size != 0) else { return Ok(None) };
        let range = pointer.bits as usize..pointer.bits as usize + size as usize;
        self.claims_mut(address.base.index).loans.push(range.clone());
        Ok(Some(Loan { base: address.base, range }))
    }

    pub(crate) fn end_loan(&mut self, loan: &Loan) {
        if self.is_outstanding(loan) {
            self.claims_mut(loan.base.index).loans.retain(|range| *range != loan.range);
        }
    }

    pub(crate) fn is_outstanding(&self, loan: &Loan) -> bool {
        self.get(loan.base).is_some()
    }

    /// Whether a callee's local may lie at this address, because the place was passed to it.
    pub(crate) fn is_lent(&self, base: Base, offset: usize) -> bool {
        self.get(base).is_some_and(|it| it.claims.loans.iter().any(|loan| loan.contains(&offset)))
    }

    /// The heap block that starts at the pointer, if it has this layout and may be freed.
    pub(crate) fn check_free(&mut self, pointer: Word, size: u64, align: u64) -> Result<Base> {
        let spot = self.locate(pointer, 0).map_err(|stop| match stop {
            Stop::Undefined(Ub::UseAfterFree) => Ub::DoubleFree.into(),
            Stop::Undefined(Ub::OutOfBoundsAccess) => Ub::FreeNonHeap.into(),
            other => other,
        })?;
        let allocation = self.at(spot.index);
        if allocation.kind != Kind::Heap || spot.start != 0 {
            return Err(Ub::FreeNonHeap.into());
        }
        if (allocation.bytes.len() as u64, allocation.align) != (size, align) {
            return Err(Ub::FreeWrongLayout.into());
        }
        self.access(pointer, size, Access::Write)?;
        if self.at(spot.index).claims.tree.is_protected() {
            return Err(Ub::ProtectedAliasing.into());
        }
        Ok(pointer.address().ok_or(Ub::NoProvenance)?.base)
    }
}
