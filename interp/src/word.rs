//! Scalar values, each with what is known about it.

use crate::mark::{
    Address, Base, BaseKind, Mark, Open, Packed, Provenance, ROOT, Tag, WHOLE, Within,
};
use crate::{Result, Why};

/// On every supported target an allocation starts above zero and at least this far below
/// `isize::MAX`, so smaller offsets neither wrap nor change the sign of its address.
const NEAR: u128 = 1 << 32;

/// An integer, float, `bool`, `char` or thin pointer. Bits above its width are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    pub(crate) bits: u128,
    pub(crate) mark: Packed,
}

impl Base {
    #[inline(always)]
    pub(crate) fn is_data(self) -> bool {
        matches!(self.kind, BaseKind::Unique | BaseKind::Constant)
    }

    /// A pointer to the first byte, with every permission that the allocation has.
    #[inline(always)]
    pub(crate) fn pointer(self) -> Word {
        let provenance = Provenance::Tag(ROOT);
        let address = Address { base: self, provenance, view: WHOLE, known: self.align_log };
        Word { bits: 0, mark: Mark::Address(address).into() }
    }

    pub(crate) fn why(self) -> Why {
        if self.kind == BaseKind::Unique { Why::Address } else { Why::Identity }
    }
}

impl Word {
    #[inline(always)]
    pub(crate) fn plain(bits: impl Into<u128>) -> Word {
        Word { bits: bits.into(), mark: Packed::PLAIN }
    }

    /// A value of which nothing is known but `within`.
    pub(crate) fn open(why: Why, within: Within) -> Word {
        Word { bits: 0, mark: Mark::Open(Open { why, known: 0, within }).into() }
    }

    /// A value `width` bits wide, whose lowest `known` are those of `bits`.
    pub(crate) fn partly_known(bits: u128, known: u32, width: u32, why: Why) -> Word {
        if known >= width {
            return Word::plain(bits);
        }
        let open = Open { why, known: known as u8, within: Within::Anything };
        Word { bits: bits & low_bits(known), mark: Mark::Open(open).into() }
    }

    #[inline(always)]
    pub(crate) fn is_plain(self) -> bool {
        self.mark.is_plain()
    }

    /// The bits, for a use whose outcome depends on them.
    #[inline(always)]
    pub(crate) fn certain(self) -> Result<u128> {
        match self.mark.why() {
            None => Ok(self.bits),
            Some(why) => Err(why.into()),
        }
    }

    /// How many of the lowest bits are the same in every execution.
    pub(crate) fn known(self) -> u32 {
        match self.mark.get() {
            Mark::Plain => u128::BITS,
            Mark::Nan => 0,
            Mark::Open(open) => open.known.into(),
            Mark::Address(address) => address.known.into(),
        }
    }

    #[inline(always)]
    pub(crate) fn address(self) -> Option<Address> {
        self.mark.address()
    }

    /// Whether this is an address that is sure to be positive, and ordered like its offset.
    #[inline(always)]
    pub(crate) fn is_near_base(self) -> bool {
        self.address().is_some() && self.bits < NEAR
    }

    #[inline(always)]
    pub(crate) fn is_zero(self) -> Result<bool> {
        if self.is_near_base() || self.bits & low_bits(self.known()) != 0 {
            return Ok(false);
        }
        Ok(self.certain()? == 0)
    }

    /// Judged by the alignment that the allocation was declared with.
    #[inline(always)]
    pub(crate) fn is_aligned(self, align: u64) -> Result<bool> {
        let offset_fits = self.bits as u64 & (align - 1) == 0;
        match self.mark.get() {
            Mark::Address(it) => Ok(offset_fits && 1 << it.base.align_log >= align),
            _ if self.known() >= align.trailing_zeros() => Ok(offset_fits),
            _ => self.certain().map(|_| offset_fits),
        }
    }

    /// The pointer moved by a number of bytes, wrapping.
    #[inline(always)]
    pub(crate) fn moved(self, bytes: u64) -> Word {
        let bits = (self.bits as u64).wrapping_add(bytes).into();
        if self.mark == Packed::NAN && bytes != 0 {
            return Word::open(Why::NanBits, Within::Anything);
        }
        Word { bits, ..self }
    }

    pub(crate) fn may_have_provenance(self) -> bool {
        self.mark != self.mark.without_provenance()
    }

    #[inline(always)]
    pub(crate) fn provenance(self) -> Provenance {
        self.address().map_or(Provenance::None, |address| address.provenance)
    }

    pub(crate) fn tag(self) -> Option<Tag> {
        match self.provenance() {
            Provenance::Tag(tag) => Some(tag),
            Provenance::None | Provenance::Wildcard(_) | Provenance::Foreign => None,
        }
    }

    #[inline(always)]
    pub(crate) fn with_provenance(self, provenance: Provenance) -> Word {
        let mark = match self.mark.get() {
            Mark::Address(address) => Mark::Address(Address { provenance, ..address }),
            Mark::Open(open) => Mark::Open(Open { within: Within::Pointer, ..open }),
            unchanged @ (Mark::Plain | Mark::Nan) => unchanged,
        };
        Word { mark: mark.into(), ..self }
    }
}

#[inline(always)]
pub(crate) fn low_bits(count: u32) -> u128 {
    u128::MAX.checked_shl(count).map_or(u128::MAX, |high| !high)
}
