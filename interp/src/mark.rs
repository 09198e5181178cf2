//! What is known about a word beside its bits.
//!
//! The interpreter never picks addresses. An address is the base of an allocation, which stays
//! symbolic, plus an offset, so no program can get a result that is right by luck.

use strum::VariantArray;

use crate::Why;

/// A moment of the run. Allocations, borrows and exposures each take a new one.
pub(crate) type Tick = u32;

/// A node of an allocation's borrow tree, named by the moment of its creation.
pub(crate) type Tag = Tick;
pub(crate) const ROOT: Tag = 0;

/// Names the part of an allocation that a pointer may roam without knowing an open layout.
pub(crate) type ViewId = u32;
pub(crate) const WHOLE: ViewId = 0;

pub(crate) const LAST_VIEW: ViewId = VIEW.mask() as ViewId;
pub(crate) const LAST_INDEX: u32 = INDEX.mask() as u32;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray)]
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
    /// That of a pointer with another base. What it may reach depends on the addresses.
    Foreign,
}

/// A [`Mark`] in two machine words. Words are copied all the time, and a processor stalls when it
/// loads in one piece what was stored as narrow fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Packed {
    head: u64,
    /// The base's serial, and above it the tick of the provenance.
    ticks: u64,
}

/// Some bits of [`Packed::head`].
#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    width: u32,
}

const VARIANT: Field = Field { shift: 0, width: 2 };
const KNOWN: Field = Field { shift: 2, width: 7 };
const WITHIN: Field = Field { shift: 9, width: 3 };
const WHY: Field = Field { shift: 12, width: 8 };
const PROVENANCE: Field = Field { shift: 9, width: 2 };
const BASE_KIND: Field = Field { shift: 11, width: 2 };
const ALIGN_LOG: Field = Field { shift: 13, width: 6 };
const VIEW: Field = Field { shift: 19, width: 19 };
const INDEX: Field = Field { shift: 38, width: 26 };

impl Field {
    const fn mask(self) -> u64 {
        (1 << self.width) - 1
    }

    #[inline(always)]
    fn of(self, head: u64) -> u64 {
        head >> self.shift & self.mask()
    }

    #[inline(always)]
    fn with(self, value: impl Into<u64>) -> u64 {
        value.into() << self.shift
    }
}

impl From<Mark> for Packed {
    #[inline(always)]
    fn from(mark: Mark) -> Packed {
        match mark {
            Mark::Plain => Packed::PLAIN,
            Mark::Nan => Packed::NAN,
            Mark::Open(Open { why, known, within }) => {
                let fields = KNOWN.with(known) | WITHIN.with(within as u8) | WHY.with(why as u8);
                Packed { head: Packed::OPEN | fields, ticks: 0 }
            }
            Mark::Address(Address { base, provenance, view, known }) => {
                let (kind, tick) = match provenance {
                    Provenance::None => (0u8, 0),
                    Provenance::Wildcard(tick) => (1, tick),
                    Provenance::Tag(tag) => (2, tag),
                    Provenance::Foreign => (3, 0),
                };
                let head = Packed::ADDRESS
                    | KNOWN.with(known)
                    | PROVENANCE.with(kind)
                    | BASE_KIND.with(base.kind as u8)
                    | ALIGN_LOG.with(base.align_log)
                    | VIEW.with(view)
                    | INDEX.with(base.index);
                Packed { head, ticks: u64::from(tick) << 32 | u64::from(base.serial) }
            }
        }
    }
}

impl Packed {
    pub(crate) const PLAIN: Packed = Packed { head: 0, ticks: 0 };
    pub(crate) const NAN: Packed = Packed { head: 1, ticks: 0 };
    const OPEN: u64 = 2;
    const ADDRESS: u64 = 3;

    #[inline(always)]
    pub(crate) fn is_plain(self) -> bool {
        self.head == 0
    }

    #[inline(always)]
    pub(crate) fn get(self) -> Mark {
        let field = |field: Field| field.of(self.head);
        match self.address() {
            Some(address) => Mark::Address(address),
            None if self.is_plain() => Mark::Plain,
            None if self == Packed::NAN => Mark::Nan,
            None => Mark::Open(Open {
                why: Why::VARIANTS[field(WHY) as usize],
                known: field(KNOWN) as u8,
                within: Within::VARIANTS[field(WITHIN) as usize],
            }),
        }
    }

    #[inline(always)]
    pub(crate) fn address(self) -> Option<Address> {
        let (field, tick) = (|field: Field| field.of(self.head), (self.ticks >> 32) as Tick);
        let base = Base {
            kind: match field(BASE_KIND) {
                0 => BaseKind::Unique,
                1 => BaseKind::Constant,
                2 => BaseKind::Function,
                _ => BaseKind::Vtable,
            },
            align_log: field(ALIGN_LOG) as u8,
            index: field(INDEX) as u32,
            serial: self.ticks as Tick,
        };
        let provenance = match field(PROVENANCE) {
            0 => Provenance::None,
            1 => Provenance::Wildcard(tick),
            2 => Provenance::Tag(tick),
            _ => Provenance::Foreign,
        };
        let address =
            Address { base, provenance, view: field(VIEW) as ViewId, known: field(KNOWN) as u8 };
        (field(VARIANT) == Packed::ADDRESS).then_some(address)
    }

    #[inline(always)]
    pub(crate) fn why(self) -> Option<Why> {
        match self.get() {
            Mark::Plain => None,
            Mark::Nan => Some(Why::NanBits),
            Mark::Open(open) => Some(open.why),
            Mark::Address(_) => Some(Why::Address),
        }
    }

    /// What is left in a copy at an integer or float type.
    #[inline(always)]
    pub(crate) fn without_provenance(self) -> Packed {
        match self.get() {
            Mark::Address(it) => {
                Mark::Address(Address { provenance: Provenance::None, ..it }).into()
            }
            Mark::Open(open) if open.within == Within::Pointer => {
                Mark::Open(Open { within: Within::Anything, ..open }).into()
            }
            Mark::Plain | Mark::Nan | Mark::Open(_) => self,
        }
    }
}
