//! Placing the fields of a tuple, struct, union or enum variant.

use std::cmp::Reverse;

use super::{Layout, Niche, VariantLayout};
use crate::Repr;

/// What limits the order of the fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Free,
    /// The last field stays last.
    OpenEnded,
    /// The fields start at this byte, after a tag.
    AfterTag(u64),
}

/// The end towards which the largest niche is moved.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bias {
    Start,
    End,
}

/// Fields one after another. The other variants of an enum must fit on one side of a niche, so that
/// goes to whichever end it gets nearer to.
pub(super) fn record(fields: &[&Layout], repr: Repr, order: Order) -> Layout {
    let first = biased(fields, repr, order, Bias::Start);
    let Some(niche) = first.niche.filter(|_| order != Order::OpenEnded) else { return first };
    let (before, after) = (niche.offset, first.size - niche.offset - niche.ty.size());
    if before == 0 || after == 0 {
        return first;
    }
    let second = biased(fields, repr, order, Bias::End);
    if second.niche.is_some_and(|it| it.offset > before.max(after)) { second } else { first }
}

fn biased(fields: &[&Layout], repr: Repr, order: Order, bias: Bias) -> Layout {
    let mut positions: Vec<usize> = (0..fields.len()).collect();
    if !repr.c && repr.int.is_none() {
        let movable = fields.len().saturating_sub(usize::from(order == Order::OpenEnded));
        sort(&mut positions[..movable], &fields[..movable], repr, order, bias);
    }
    let mut offsets = vec![0; fields.len()];
    let mut end = if let Order::AfterTag(start) = order { start } else { 0 };
    let mut niche: Option<Niche> = None;
    for i in positions {
        offsets[i] = end.next_multiple_of(packed_align(fields[i], repr));
        end = offsets[i] + fields[i].size;
        let best = niche.map_or(0, |it| it.count);
        let own =
            fields[i].niche.filter(|it| it.count > best || it.count == best && bias == Bias::End);
        niche = own.map(|it| Niche { offset: it.offset + offsets[i], ..it }).or(niche);
    }
    let uninhabited = fields.iter().any(|field| field.uninhabited);
    let variants = vec![VariantLayout { offsets, uninhabited }];
    Layout { variants, niche, uninhabited, ..enclosing(fields, repr, end) }
}

/// By alignment, for which a size that is a larger power of two stands in, and then by niche.
fn sort(positions: &mut [usize], fields: &[&Layout], repr: Repr, order: Order, bias: Bias) {
    let spare = |field: &Layout| field.niche.map_or(0, |niche| niche.count);
    let most_spare = fields.iter().map(|field| spare(field)).max().unwrap_or(0);
    let most_aligned = fields.iter().map(|field| field.align).max().unwrap_or(1);
    let group = |field: &Layout| {
        let by_size = 1 << field.align.max(field.size).trailing_zeros();
        match bias {
            _ if repr.packed.is_some() => packed_align(field, repr),
            _ if most_spare == 0 => by_size,
            Bias::Start => by_size.min(most_aligned),
            Bias::End if spare(field) == most_spare => field.align,
            Bias::End => by_size,
        }
    };
    let before_niche = |field: &Layout| field.niche.map_or(0, |it| it.offset);
    let after_niche =
        |field: &Layout| field.niche.map_or(0, |it| field.size - it.offset - it.ty.size());
    match (order, bias) {
        (Order::AfterTag(_), _) => positions.sort_by_key(|&i| (group(fields[i]), spare(fields[i]))),
        (_, Bias::Start) => positions.sort_by_key(|&i| {
            (Reverse(group(fields[i])), Reverse(spare(fields[i])), before_niche(fields[i]))
        }),
        (_, Bias::End) => positions.sort_by_key(|&i| {
            (Reverse(group(fields[i])), spare(fields[i]), Reverse(after_niche(fields[i])))
        }),
    }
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
