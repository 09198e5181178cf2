//! Scalar values, each with what is known about it.
//!
//! The interpreter never picks addresses. An address is the base of an allocation, which stays
//! symbolic, plus an offset, so no program can get a result that is right by luck.

use crate::{Result, Why};

/// A moment of the run. Allocations, borrows and exposures each take a new one.
pub(crate) type Tick = u32;

/// A node of an allocation's borrow tree, named by the moment of its creation.
pub(crate) type Tag = Tick;
pub(crate) const ROOT: Tag = 0;

/// Names the part of an allocation that a pointer may roam without knowing an open layout.
pub(crate) type ViewId = u32;
pub(crate) const WHOLE: ViewId = 0;

/// On every supported target an allocation starts above zero and at least this far below
/// `isize::MAX`, so smaller offsets neither wrap nor change the sign of its address.
const NEAR: u128 = 1 << 32;

/// An integer, float, `bool`, `char` or thin pointer. Bits above its width are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    pub(crate) bits: u128,
    pub(crate) mark: Mark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    /// The same bits in every correct execution.
    Plain,
    /// Some NaN as wide as the word. It may be a signalling one only if the bits are.
    Nan,
    Open(Open),
    /// The bits are an offset from the base.
    Address(Address),
}

/// A value that correct executions may disagree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Open {
    pub(crate) why: Why,
    /// How many of the lowest bits they agree on nonetheless.
    pub(crate) known: u8,
    pub(crate) within: Within,
}

/// What an open value is sure to be, so that copying it needs no verdict on its validity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Within {
    Anything,
    Bool,
    Char,
    Ordering,
    /// Any address, but unlike the others it may carry provenance.
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub(crate) base: Base,
    pub(crate) provenance: Provenance,
    pub(crate) view: ViewId,
    /// How many of the lowest bits are those of the offset, whatever the layout.
    pub(crate) known: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Base {
    pub(crate) kind: BaseKind,
    pub(crate) align_log: u8,
    pub(crate) index: u32,
    /// Tells apart the allocations that reuse an index, and the mentions of a thing that has no
    /// single address.
    pub(crate) serial: Tick,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BaseKind {
    /// A local, heap block or static.
    Unique,
    /// Read-only memory that a compiler may duplicate or merge.
    Constant,
    Function,
    Vtable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    None,
    /// Cast from an integer at this moment.
    Wildcard(Tick),
    Tag(Tag),
}

impl Base {
    pub(crate) fn is_data(self) -> bool {
        matches!(self.kind, BaseKind::Unique | BaseKind::Constant)
    }

    /// A pointer to the first byte, with every permission that the allocation has.
    pub(crate) fn pointer(self) -> Word {
        let provenance = Provenance::Tag(ROOT);
        let address = Address { base: self, provenance, view: WHOLE, known: self.align_log };
        Word { bits: 0, mark: Mark::Address(address) }
    }

    pub(crate) fn why(self) -> Why {
        if self.kind == BaseKind::Unique { Why::Address } else { Why::Identity }
    }
}

impl Mark {
    pub(crate) fn why(self) -> Option<Why> {
        match self {
            Mark::Plain => None,
            Mark::Nan => Some(Why::NanBits),
            Mark::Open(open) => Some(open.why),
            Mark::Address(_) => Some(Why::Address),
        }
    }

    /// What is left in a copy at an integer or float type.
    #[inline]
    pub(crate) fn without_provenance(self) -> Mark {
        match self {
            Mark::Address(it) => Mark::Address(Address { provenance: Provenance::None, ..it }),
            Mark::Open(open) if open.within == Within::Pointer => {
                Mark::Open(Open { within: Within::Anything, ..open })
            }
            Mark::Plain | Mark::Nan | Mark::Open(_) => self,
        }
    }
}

impl Word {
    #[inline]
    pub(crate) fn plain(bits: impl Into<u128>) -> Word {
        Word { bits: bits.into(), mark: Mark::Plain }
    }

    /// A value of which nothing is known but `within`.
    pub(crate) fn open(why: Why, within: Within) -> Word {
        Word { bits: 0, mark: Mark::Open(Open { why, known: 0, within }) }
    }

    /// A value `width` bits wide, whose lowest `known` are those of `bits`.
    pub(crate) fn partly_known(bits: u128, known: u32, width: u32, why: Why) -> Word {
        if known >= width {
            return Word::plain(bits);
        }
        let open = Open { why, known: known as u8, within: Within::Anything };
        Word { bits: bits & low_bits(known), mark: Mark::Open(open) }
    }

    #[inline]
    pub(crate) fn is_plain(self) -> bool {
        matches!(self.mark, Mark::Plain)
    }

    /// The bits, for a use whose outcome depends on them.
    #[inline]
    pub(crate) fn certain(self) -> Result<u128> {
        match self.mark.why() {
            None => Ok(self.bits),
            Some(why) => Err(why.into()),
        }
    }

    /// How many of the lowest bits are the same in every execution.
    pub(crate) fn known(self) -> u32 {
        match self.mark {
            Mark::Plain => u128::BITS,
            Mark::Nan => 0,
            Mark::Open(open) => open.known.into(),
            Mark::Address(address) => address.known.into(),
        }
    }

    #[inline]
    pub(crate) fn address(self) -> Option<Address> {
        match self.mark {
            Mark::Address(address) => Some(address),
            Mark::Plain | Mark::Nan | Mark::Open(_) => None,
        }
    }

    /// Whether this is an address that is sure to be positive, and ordered like its offset.
    #[inline]
    pub(crate) fn is_near_base(self) -> bool {
        self.address().is_some() && self.bits < NEAR
    }

    pub(crate) fn is_zero(self) -> Result<bool> {
        if self.is_near_base() || self.bits & low_bits(self.known()) != 0 {
            return Ok(false);
        }
        Ok(self.certain()? == 0)
    }

    /// Judged by the alignment that the allocation was declared with.
    #[inline]
    pub(crate) fn is_aligned(self, align: u64) -> Result<bool> {
        let offset_fits = self.bits as u64 & (align - 1) == 0;
        match self.mark {
            Mark::Address(it) => Ok(offset_fits && 1 << it.base.align_log >= align),
            _ if self.known() >= align.trailing_zeros() => Ok(offset_fits),
            _ => self.certain().map(|_| offset_fits),
        }
    }

    /// The pointer moved by a number of bytes, wrapping.
    #[inline]
    pub(crate) fn moved(self, bytes: u64) -> Word {
        let bits = (self.bits as u64).wrapping_add(bytes).into();
        match self.mark {
            Mark::Nan if bytes != 0 => Word::open(Why::NanBits, Within::Anything),
            mark => Word { bits, mark },
        }
    }

    pub(crate) fn may_have_provenance(self) -> bool {
        self.mark != self.mark.without_provenance()
    }

    pub(crate) fn tag(self) -> Option<Tag> {
        match self.address()?.provenance {
            Provenance::Tag(tag) => Some(tag),
            Provenance::None | Provenance::Wildcard(_) => None,
        }
    }

    pub(crate) fn with_provenance(self, provenance: Provenance) -> Word {
        let mark = match self.mark {
            Mark::Address(address) => Mark::Address(Address { provenance, ..address }),
            Mark::Open(open) => Mark::Open(Open { within: Within::Pointer, ..open }),
            Mark::Plain | Mark::Nan => self.mark,
        };
        Word { mark, ..self }
    }
}

#[inline]
pub(crate) fn low_bits(count: u32) -> u128 {
    u128::MAX.checked_shl(count).map_or(u128::MAX, |high| !high)
}
