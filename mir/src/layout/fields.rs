//! Placing the fields of a tuple, struct, union or enum variant.

use std::cmp::Reverse;

use super::{Layout, Niche, VariantLayout};
use crate::Repr;

/// Fields one after another, from byte `start` on, which leaves room for a tag.
pub(super) fn record(fields: &[&Layout], repr: Repr, start: u64) -> Layout {
    let mut order: Vec<usize> = (0..fields.len()).collect();
    if !repr.c && repr.int.is_none() {
        if start == 0 {
            // A niche at the front leaves the most room for the other variants of an enum.
            let spare = |field: &Layout| field.niche.map(|niche| niche.count);
            order.sort_by_key(|&i| Reverse((packed_align(fields[i], repr), spare(fields[i]))));
        } else {
            order.sort_by_key(|&i| packed_align(fields[i], repr));
        }
    }
    let (mut offsets, mut end) = (vec![0; fields.len()], start);
    for i in order {
        offsets[i] = end.next_multiple_of(packed_align(fields[i], repr));
        end = offsets[i] + fields[i].size;
    }
    let niche = fields
        .iter()
        .zip(&offsets)
        .filter_map(|(field, offset)| field.niche.map(|n| Niche { offset: n.offset + offset, ..n }))
        .max_by_key(|niche| (niche.count, Reverse(niche.offset)));
    let uninhabited = fields.iter().any(|field| field.uninhabited);
    let variants = vec![VariantLayout { offsets, uninhabited }];
    Layout { variants, niche, uninhabited, ..enclosing(fields, repr, end) }
}

pub(super) fn union(fields: &[&Layout], repr: Repr) -> Layout {
    let end = fields.iter().map(|field| field.size).max().unwrap_or(0);
    let variants = vec![VariantLayout { offsets: vec![0; fields.len()], uninhabited: false }];
    Layout { variants, ..enclosing(fields, repr, end) }
}

/// What a type inherits from all of its fields, when the last of them ends at `end`.
pub(super) fn enclosing(fields: &[&Layout], repr: Repr, end: u64) -> Layout {
    let aligns = fields.iter().map(|field| packed_align(field, repr));
    let align = aligns.chain(repr.align).max().unwrap_or(1);
    Layout {
        has_cell: fields.iter().any(|field| field.has_cell),
        depth: fields.iter().map(|field| field.depth + 1).max().unwrap_or(0),
        ..Layout::plain(end.next_multiple_of(align), align)
    }
}

fn packed_align(field: &Layout, repr: Repr) -> u64 {
    field.align.min(repr.packed.unwrap_or(u64::MAX))
}
