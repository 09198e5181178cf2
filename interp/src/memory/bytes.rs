//! The contents of an allocation, or of a value too large for a word.

use std::collections::BTreeMap;
use std::ops::Range;

use mirdiff_mir::{Endian, Ty};
use smallvec::{SmallVec, smallvec};

use crate::mark::{Packed, Within};
use crate::word::Word;
use crate::{Result, Ub};

const INLINE: usize = 32;
const WIDEST_WORD: usize = 16;

/// Calls a method with a word's size as a constant, which makes its copies single instructions.
macro_rules! by_width {
    ($size:expr, $bytes:ident.$method:ident($($arg:expr),*)) => {
        match $size {
            1 => $bytes.$method::<1>($($arg),*),
            2 => $bytes.$method::<2>($($arg),*),
            4 => $bytes.$method::<4>($($arg),*),
            8 => $bytes.$method::<8>($($arg),*),
            _ => $bytes.$method::<WIDEST_WORD>($($arg),*),
        }
    };
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bytes {
    data: SmallVec<[u8; INLINE]>,
    init: SmallVec<[bool; INLINE]>,
    /// The initialized bytes that are not plain, by offset. No two pieces overlap.
    pieces: BTreeMap<usize, Piece>,
    /// For the unions of open layout, by offset and type. Blank bytes may keep an outdated entry.
    members: BTreeMap<(usize, Ty), Member>,
}

/// The field through which a union was written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    /// `None` if its bytes come from several.
    pub(crate) field: Option<u32>,
    pub(crate) union_size: usize,
}

/// Consecutive bytes of one marked word: all of them, unless an untyped copy took it apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) mark: Packed,
    /// If the word is an address, its whole offset.
    pub(crate) offset: u64,
    width: u8,
    first: u8,
    pub(crate) len: u8,
}

impl Piece {
    pub(crate) fn is_whole(self) -> bool {
        self.len == self.width
    }

    /// What lies in `range` of a piece that starts at `at`, and where that starts.
    fn clip(self, at: usize, range: &Range<usize>) -> Option<(usize, Piece)> {
        let (start, end) = (at.max(range.start), (at + usize::from(self.len)).min(range.end));
        let first = self.first + (start.checked_sub(at)?.min(WIDEST_WORD)) as u8;
        (start < end).then(|| (start, Piece { first, len: (end - start) as u8, ..self }))
    }
}

impl Bytes {
    #[inline]
    pub(crate) fn uninit(len: usize) -> Bytes {
        if len <= INLINE {
            let data = SmallVec::from_buf_and_len([0; INLINE], len);
            let init = SmallVec::from_buf_and_len([false; INLINE], len);
            return Bytes { data, init, ..Bytes::default() };
        }
        Bytes { data: smallvec![0; len], init: smallvec![false; len], ..Bytes::default() }
    }

    pub(crate) fn plain(data: &[u8]) -> Bytes {
        Bytes { data: data.into(), init: smallvec![true; data.len()], ..Bytes::default() }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.data.len()
    }

    pub(crate) fn byte(&self, at: usize) -> Option<u8> {
        self.init[at].then(|| self.data[at])
    }

    #[inline]
    pub(crate) fn is_init(&self, range: Range<usize>) -> bool {
        !self.init[range].contains(&false)
    }

    pub(crate) fn is_blank(&self, range: Range<usize>) -> bool {
        !self.init[range].contains(&true)
    }

    /// How many entries the side tables have.
    #[inline]
    pub(crate) fn piece_count(&self) -> usize {
        self.pieces.len() + self.members.len()
    }

    /// Whether the side tables have nothing to say about the range.
    pub(crate) fn is_bare(&self, range: Range<usize>) -> bool {
        self.pieces(range.clone()).next().is_none() && self.members(range).next().is_none()
    }

    pub(crate) fn member(&self, at: usize, union: Ty) -> Option<u32> {
        self.members.get(&(at, union))?.field
    }

    pub(crate) fn set_member(&mut self, at: usize, union: Ty, member: Member) {
        self.members.insert((at, union), member);
    }

    /// Of the unions that lie wholly in the range.
    fn members(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Ty, Member)> {
        let starting = self.members.range((range.start, Ty::new(0))..(range.end, Ty::new(0)));
        let members = starting.map(|(&(at, ty), &member)| (at, ty, member));
        members.filter(move |(at, _, member)| at + member.union_size <= range.end)
    }

    #[inline]
    pub(crate) fn copy_members(&mut self, at: usize, source: &Bytes, from: Range<usize>) {
        if !source.members.is_empty() {
            for (old, ty, member) in source.members(from.clone()) {
                self.set_member(old - from.start + at, ty, member);
            }
        }
    }

    pub(crate) fn pieces(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Piece)> {
        let nearby = self.pieces.range(range.start.saturating_sub(WIDEST_WORD - 1)..range.end);
        nearby.filter_map(move |(&at, piece)| piece.clip(at, &range))
    }

    pub(crate) fn pieces_mut(&mut self) -> impl Iterator<Item = &mut Piece> {
        self.pieces.values_mut()
    }

    #[inline(always)]
    pub(crate) fn word(&self, at: usize, size: usize, endian: Endian) -> Result<Word> {
        let bits = by_width!(size, self.bits(at, endian)).ok_or(Ub::Uninitialized)?;
        if self.pieces.is_empty() {
            return Ok(Word::plain(bits));
        }
        Ok(match self.pieces.get(&at) {
            Some(piece) if piece.is_whole() && usize::from(piece.len) == size => {
                Word { bits, mark: piece.mark }
            }
            _ => self.assemble(at..at + size, bits),
        })
    }

    #[inline(always)]
    fn bits<const SIZE: usize>(&self, at: usize, endian: Endian) -> Option<u128> {
        let mut wide = [0; WIDEST_WORD];
        wide[..SIZE].copy_from_slice(&self.data[at..at + SIZE]);
        let bits = match endian {
            Endian::Little => u128::from_le_bytes(wide),
            Endian::Big => u128::from_be_bytes(wide) >> (8 * (WIDEST_WORD - SIZE)),
        };
        (self.init[at..at + SIZE] == [true; SIZE]).then_some(bits)
    }

    #[inline(always)]
    fn set_bits<const SIZE: usize>(&mut self, at: usize, bits: u128, endian: Endian) {
        let wide = match endian {
            Endian::Little => bits.to_le_bytes(),
            Endian::Big => (bits << (8 * (WIDEST_WORD - SIZE))).to_be_bytes(),
        };
        self.data[at..at + SIZE].copy_from_slice(&wide[..SIZE]);
        self.init[at..at + SIZE].fill(true);
    }

    /// An address survives only if all of its bytes are there, in order.
    fn assemble(&self, range: Range<usize>, bits: u128) -> Word {
        let Some((_, lead)) = self.pieces(range.clone()).next() else { return Word::plain(bits) };
        let fitting = |same: &dyn Fn(Piece) -> bool| {
            let fits = |&(at, piece): &(usize, Piece)| {
                usize::from(piece.width) == range.len()
                    && usize::from(piece.first) == at - range.start
                    && same(piece)
            };
            let lengths = self.pieces(range.clone()).filter(fits).map(|(_, it)| it.len);
            usize::from(lengths.sum::<u8>()) == range.len()
        };
        let Some(why) = lead.mark.why() else { return Word::plain(bits) };
        if lead.mark.address().is_some()
            && fitting(&|piece| (piece.mark, piece.offset) == (lead.mark, lead.offset))
        {
            return Word { bits, mark: lead.mark };
        }
        let has_provenance = fitting(&|piece| piece.mark != piece.mark.without_provenance());
        Word::open(why, if has_provenance { Within::Pointer } else { Within::Anything })
    }

    #[inline]
    pub(crate) fn set_word(&mut self, at: usize, size: usize, word: Word, endian: Endian) {
        let range = at..at + size;
        by_width!(size, self.set_bits(at, word.bits, endian));
        if word.is_plain() {
            return self.unmark(range);
        }
        let width = size as u8;
        let piece =
            Piece { mark: word.mark, offset: word.bits as u64, width, first: 0, len: width };
        match self.pieces.get_mut(&at) {
            Some(old) if old.len == width => *old = piece,
            _ => {
                self.unmark(range);
                self.pieces.insert(at, piece);
            }
        }
    }

    /// Copies bytes as they are, with parts of pointers and uninitialized ones.
    pub(crate) fn copy_from(&mut self, at: usize, source: &Bytes, from: Range<usize>) {
        let range = at..at + from.len();
        self.data[range.clone()].copy_from_slice(&source.data[from.clone()]);
        self.init[range.clone()].copy_from_slice(&source.init[from.clone()]);
        self.unmark(range);
        if !source.pieces.is_empty() {
            let moved = source.pieces(from.clone()).map(|(old, it)| (old - from.start + at, it));
            self.pieces.extend(moved);
        }
        self.copy_members(at, source, from);
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Bytes {
        let mut slice = Bytes::uninit(range.len());
        slice.copy_from(0, self, range);
        slice
    }

    /// `None` makes the bytes uninitialized.
    pub(crate) fn fill(&mut self, range: Range<usize>, byte: Option<u8>) {
        self.data[range.clone()].fill(byte.unwrap_or(0));
        self.init[range.clone()].fill(byte.is_some());
        self.unmark(range);
    }

    pub(crate) fn repeat(&self, count: usize) -> Bytes {
        let (data, init) = (self.data.repeat(count).into(), self.init.repeat(count).into());
        let mut repeated = Bytes { data, init, ..Bytes::default() };
        if self.piece_count() > 0 {
            (0..count).for_each(|n| repeated.copy_from(n * self.len(), self, 0..self.len()));
        }
        repeated
    }

    #[inline]
    fn unmark(&mut self, range: Range<usize>) {
        if !self.pieces.is_empty() && !range.is_empty() {
            self.cut_pieces(range);
        }
    }

    fn cut_pieces(&mut self, range: Range<usize>) {
        while let Some((&at, &piece)) = self.pieces.range(..range.end).next_back()
            && at + usize::from(piece.len) > range.start
        {
            self.pieces.remove(&at);
            self.pieces.extend(piece.clip(at, &(0..range.start)));
            self.pieces.extend(piece.clip(at, &(range.end..usize::MAX)));
        }
    }
}
