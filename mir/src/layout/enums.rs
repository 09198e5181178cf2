//! Choosing between no tag, a direct tag and a niche.

use super::fields::{Order, enclosing, record};
use super::{Layout, Niche, Tag, TagEncoding, VariantLayout};
use crate::{Adt, IntTy, Repr, Target};

pub(super) fn layout(adt: &Adt, variants: &[Vec<&Layout>], target: Target) -> Layout {
    if (adt.repr.c || adt.repr.int.is_some()) && !variants.is_empty() {
        return direct(adt, variants, target);
    }
    let records: Vec<Layout> = variants
        .iter()
        .map(|fields| {
            record(fields, Repr { align: adt.repr.align, ..Repr::default() }, Order::Free)
        })
        .collect();
    // A variant that can neither exist nor be partly written needs no tag value.
    let is_absent = |record: &Layout| record.uninhabited && record.size == 0 && record.align == 1;
    let present: Vec<usize> = (0..records.len()).filter(|&i| !is_absent(&records[i])).collect();
    if present.len() <= 1 {
        let niche = present.first().and_then(|&only| records[only].niche);
        return Layout { niche, ..overlay(&records, adt.repr) };
    }
    let direct = direct(adt, variants, target);
    let cost = |layout: &Layout| (layout.size, std::cmp::Reverse(layout.niche.map(|n| n.count)));
    in_niche(records, &present, adt.repr).filter(|n| cost(n) < cost(&direct)).unwrap_or(direct)
}

/// The variants on top of each other.
fn overlay(records: &[Layout], repr: Repr) -> Layout {
    let variants: Vec<VariantLayout> = records.iter().map(|r| r.variants[0].clone()).collect();
    let end = records.iter().map(|record| record.size).max().unwrap_or(0);
    Layout {
        uninhabited: variants.iter().all(|variant| variant.uninhabited),
        depth: records.iter().map(|record| record.depth).max().unwrap_or(0),
        variants,
        ..enclosing(&records.iter().collect::<Vec<_>>(), repr, end)
    }
}

fn direct(adt: &Adt, variants: &[Vec<&Layout>], target: Target) -> Layout {
    let can_exist =
        |fields: &[&Layout]| adt.repr.c || !fields.iter().any(|field| field.uninhabited);
    let stored = adt.variants.iter().zip(variants).filter(|(_, fields)| can_exist(fields));
    let discriminants = || stored.clone().map(|(variant, _)| variant.discriminant);
    let (min, max) = (discriminants().min().unwrap_or(0), discriminants().max().unwrap_or(0));
    let ty = adt.repr.int.unwrap_or_else(|| narrowest(min, max, if adt.repr.c { 32 } else { 8 }));
    let field_align = variants.iter().flatten().map(|field| field.align).max().unwrap_or(1);
    // Under `repr(C)` the variants form a union after the tag.
    let start = if adt.repr.c { ty.size().next_multiple_of(field_align) } else { ty.size() };
    let repr = Repr { align: Some(target.scalar_align(ty.size())), ..adt.repr };
    let records: Vec<Layout> =
        variants.iter().map(|fields| record(fields, repr, Order::AfterTag(start))).collect();
    let is_open = !adt.repr.c && adt.repr.int.is_none();
    let ty = if is_open { widened(ty, variants, &records) } else { ty };
    let niche = Niche {
        offset: 0,
        ty: ty.with_sign(false),
        start: (max as u128).wrapping_add(1) & ty.mask(),
        count: ty.mask().saturating_sub(max.abs_diff(min)),
    };
    Layout {
        tag: Some(Tag { offset: 0, ty, encoding: TagEncoding::Direct }),
        niche: (niche.count > 0).then_some(niche),
        ..overlay(&records, adt.repr)
    }
}

/// A tag takes up the padding that the first field of every variant leaves after it.
fn widened(tag: IntTy, variants: &[Vec<&Layout>], records: &[Layout]) -> IntTy {
    let first_align = |(fields, record): (&Vec<&Layout>, &Layout)| {
        let placed = fields.iter().zip(&record.variants[0].offsets);
        let placed = placed.filter(|(field, _)| (field.size, field.align) != (0, 1));
        placed.map(|(field, offset)| (*offset, field.align)).min().map(|first| first.1)
    };
    let align = variants.iter().zip(records).filter_map(first_align).min();
    let wider = [IntTy::U16, IntTy::U32, IntTy::U64, IntTy::U128].into_iter();
    let fitting = wider.filter(|it| it.size() > tag.size()).find(|it| Some(it.size()) == align);
    fitting.map_or(tag, |it| it.with_sign(tag.is_signed()))
}

fn narrowest(min: i128, max: i128, least_bits: u32) -> IntTy {
    let fits = |ty: &IntTy| match ty.is_signed() {
        true => min >= -(1 << (ty.bits() - 1)) && max < 1 << (ty.bits() - 1),
        false => max < 1 << ty.bits(),
    };
    let candidates = [IntTy::U8, IntTy::U16, IntTy::U32, IntTy::U64].map(|t| t.with_sign(min < 0));
    candidates.into_iter().filter(|ty| ty.bits() >= least_bits).find(fits).unwrap_or(IntTy::I128)
}

/// Stores the tag in values that the largest variant never holds, if the others fit around it.
fn in_niche(mut records: Vec<Layout>, present: &[usize], repr: Repr) -> Option<Layout> {
    let untagged = *present.iter().max_by_key(|&&i| records[i].size)?;
    let niche = records[untagged].niche?;
    let mut tagged = present.iter().copied().filter(|&i| i != untagged);
    let first = tagged.next()?;
    let last = tagged.next_back().unwrap_or(first);
    let needed = (last - first + 1) as u128;
    let spare = niche.count.checked_sub(needed)?;

    let size = overlay(&records, repr).size;
    for (i, record) in records.iter_mut().enumerate() {
        if i != untagged && record.size > niche.offset {
            let shift = (niche.offset + niche.ty.size()).next_multiple_of(record.align);
            record.size += shift;
            if record.size > size {
                return None;
            }
            record.variants[0].offsets.iter_mut().for_each(|offset| *offset += shift);
        }
    }
    let encoding = TagEncoding::Niche {
        untagged: untagged as u32,
        first: first as u32,
        last: last as u32,
        start: niche.start,
    };
    let start = niche.start.wrapping_add(needed) & niche.ty.mask();
    Some(Layout {
        tag: Some(Tag { offset: niche.offset, ty: niche.ty, encoding }),
        niche: (spare > 0).then_some(Niche { start, count: spare, ..niche }),
        ..overlay(&records, repr)
    })
}
