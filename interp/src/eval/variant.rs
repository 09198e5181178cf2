//! Reading and writing which variant an enum holds.

use mirdiff_mir::{IntTy, Tag, TagEncoding, Ty};

use super::Eval;
use super::place::MemoryPlace;
use super::value::Value;
use crate::mark::{Mark, Within};
use crate::memory::Bytes;
use crate::word::Word;
use crate::{Result, Ub};

/// Whether this is the result of a three-way comparison that could have gone either way.
pub(super) fn is_open_ordering(word: Word) -> bool {
    matches!(word.mark.get(), Mark::Open(open) if open.within == Within::Ordering)
}

impl Eval<'_> {
    /// Zero for a tuple, struct or union.
    #[inline]
    pub(super) fn variant_in(&self, bytes: &Bytes, at: usize, ty: Ty) -> Result<u32> {
        let Some(tag) = self.types.layout(ty).tag else { return self.only_variant(ty) };
        let word = bytes.word(at + tag.offset as usize, tag.ty.size() as usize, self.endian())?;
        self.variant_of_word(word, tag, ty)
    }

    pub(super) fn read_variant(&mut self, place: &MemoryPlace) -> Result<u32> {
        match self.read_tag(place)? {
            Some((word, tag)) => self.variant_of_word(word, tag, place.ty),
            None => self.only_variant(place.ty),
        }
    }

    pub(super) fn discriminant(&mut self, place: &MemoryPlace) -> Result<Word> {
        let variant = match self.read_tag(place)? {
            Some((word, _)) if place.ty == Ty::ORDERING && is_open_ordering(word) => {
                return Ok(word);
            }
            Some((word, tag)) => self.variant_of_word(word, tag, place.ty)?,
            None => self.only_variant(place.ty)?,
        };
        let adt = self.types.as_adt(place.ty).expect("only a declared type has a discriminant");
        let discriminant = adt.variants[variant as usize].discriminant;
        Ok(Word::plain(discriminant as u128 & adt.discriminant_ty().mask()))
    }

    fn read_tag(&mut self, place: &MemoryPlace) -> Result<Option<(Word, Tag)>> {
        let layout = self.types.layout(place.ty);
        let Some(tag) = layout.tag else { return Ok(None) };
        self.state.layout.note_read(place.pointer, layout.size);
        let pointer = self.tag_pointer(place, tag)?;
        Ok(Some((self.read_word(pointer, tag.ty.size() as usize)?, tag)))
    }

    /// Another layout may have the tag anywhere, so the whole enum must be in bounds.
    fn tag_pointer(&mut self, place: &MemoryPlace, tag: Tag) -> Result<Word> {
        self.state.memory.locate(place.aligned()?, self.size(place.ty) as u64)?;
        Ok(place.pointer.moved(tag.offset))
    }

    #[inline]
    fn only_variant(&self, ty: Ty) -> Result<u32> {
        let variants = &self.types.layout(ty).variants;
        Ok(variants.iter().position(|variant| !variant.uninhabited).ok_or(Ub::Uninhabited)? as u32)
    }

    fn variant_of_word(&self, word: Word, tag: Tag, ty: Ty) -> Result<u32> {
        let Some(why) = word.mark.why() else {
            return Ok(self.variant_of_bits(word.bits, tag, ty)?);
        };
        let extremes: &[u128] = match (word.mark.get(), tag.encoding) {
            (Mark::Open(open), _) if open.within == Within::Bool => &[0, 1],
            (Mark::Open(open), _) if open.within == Within::Char => &[0, 0xff],
            (Mark::Open(open), _) if open.within == Within::Ordering => &[0, 1, 0xff],
            (_, TagEncoding::Niche { start: 0, first, last, .. })
                if first == last && tag.ty == IntTy::Usize && !word.is_zero()? =>
            {
                &[1]
            }
            _ => return Err(why.into()),
        };
        let variant = self.variant_of_bits(extremes[0], tag, ty);
        let agree = extremes.iter().all(|bits| self.variant_of_bits(*bits, tag, ty) == variant);
        variant.ok().filter(|_| agree).ok_or(why.into())
    }

    fn variant_of_bits(&self, bits: u128, tag: Tag, ty: Ty) -> Result<u32, Ub> {
        let (layout, mask) = (self.types.layout(ty), tag.ty.mask());
        let variant = match tag.encoding {
            TagEncoding::Direct => {
                let variants = &self.types.as_adt(ty).expect("only an enum has a tag").variants;
                let has_bits = |&index: &usize| {
                    variants
                        .get(index)
                        .is_some_and(|variant| variant.discriminant as u128 & mask == bits)
                };
                let guess = Some(bits as usize).filter(has_bits);
                guess.or_else(|| (0..variants.len()).find(has_bits)).ok_or(Ub::InvalidTag)? as u32
            }
            TagEncoding::Niche { untagged, first, last, start } => {
                let relative = bits.wrapping_sub(start) & mask;
                let is_tagged = relative <= u128::from(last - first);
                let is_spare =
                    layout.niche.is_some_and(|it| bits.wrapping_sub(it.start) & mask < it.count);
                let variant = if is_tagged { first + relative as u32 } else { untagged };
                if is_spare || (is_tagged && variant == untagged) {
                    return Err(Ub::InvalidTag);
                }
                variant
            }
        };
        if layout.variants[variant as usize].uninhabited {
            Err(Ub::Uninhabited)
        } else {
            Ok(variant)
        }
    }

    /// The tag that a variant stores, unless its fields tell it from the others.
    #[inline]
    fn tag_of(&self, ty: Ty, variant: u32) -> Option<(Word, Tag)> {
        let tag = self.types.layout(ty).tag?;
        let bits = match tag.encoding {
            TagEncoding::Direct => {
                self.types.as_adt(ty)?.variants[variant as usize].discriminant as u128
            }
            TagEncoding::Niche { untagged, .. } if variant == untagged => return None,
            TagEncoding::Niche { first, start, .. } => {
                start.wrapping_add(variant.checked_sub(first)?.into())
            }
        };
        Some((Word::plain(bits & tag.ty.mask()), tag))
    }

    #[inline]
    pub(super) fn put_tag(&self, bytes: &mut Bytes, at: usize, ty: Ty, variant: u32) {
        if let Some((word, tag)) = self.tag_of(ty, variant) {
            bytes.set_word(at + tag.offset as usize, tag.ty.size() as usize, word, self.endian());
        }
    }

    pub(super) fn set_variant(&mut self, place: &MemoryPlace, variant: u32) -> Result {
        if self.types.layout(place.ty).variants[variant as usize].uninhabited {
            return Err(Ub::Uninhabited.into());
        }
        self.watch_set_variant(place, variant);
        match self.tag_of(place.ty, variant) {
            Some((word, tag)) => {
                let pointer = self.tag_pointer(place, tag)?;
                self.write_value(pointer, tag.ty.size(), &Value::Word(word))
            }
            None if self.read_variant(place)? == variant => Ok(()),
            None => Err(Ub::InvalidTag.into()),
        }
    }
}
