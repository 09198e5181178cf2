//! rustc's rule for the shape of cleanup code, which comes from Windows' funclets.
//!
//! Cleanup blocks fall into regions, each entered only at its root. A region may lead to at most
//! one other, and never back to itself. A body that breaks the rule gets a private copy of the
//! cleanup code for each landing pad.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use mirdiff_mir::{BlockId, Body};

use crate::types::closure;

pub(super) fn untangled(body: &Body) -> Cow<'_, Body> {
    let normal = body.blocks.indices().filter(|id| !body.blocks[*id].is_cleanup);
    let targets = normal.flat_map(|id| successors(body, id));
    let pads: BTreeSet<BlockId> = targets.filter(|id| body.blocks[*id].is_cleanup).collect();
    if obeys_rule(body, pads.clone()) {
        return Cow::Borrowed(body);
    }
    let mut untangled = body.clone();
    let copies: BTreeMap<_, _> =
        pads.iter().map(|pad| (*pad, copy(&mut untangled, *pad))).collect();
    for block in untangled.blocks.iter_mut().filter(|block| !block.is_cleanup) {
        block.terminator.kind.visit_successors_mut(|to| *to = *copies.get(to).unwrap_or(to));
    }
    Cow::Owned(untangled)
}

fn successors(body: &Body, id: BlockId) -> Vec<BlockId> {
    let mut all = Vec::new();
    body.blocks[id].terminator.kind.visit_successors(|to| all.push(*to));
    all
}

fn obeys_rule(body: &Body, mut roots: BTreeSet<BlockId>) -> bool {
    let exits = loop {
        match region_exits(body, &roots) {
            Ok(exits) => break exits,
            Err(shared) => roots.insert(shared),
        };
    };
    let next = |root| exits[&root].iter().copied();
    let is_in_cycle = |root| closure(next(root).collect(), next).contains(&root);
    exits.iter().all(|(root, to)| to.len() <= 1 && !is_in_cycle(*root))
}

/// The other roots that each region leads to; or a block that two regions share, and so a root.
fn region_exits(
    body: &Body,
    roots: &BTreeSet<BlockId>,
) -> Result<BTreeMap<BlockId, BTreeSet<BlockId>>, BlockId> {
    let (mut owners, mut exits) = (BTreeMap::new(), BTreeMap::new());
    for &root in roots {
        let (mut pending, mut leads_to) = (successors(body, root), BTreeSet::new());
        while let Some(block) = pending.pop() {
            if roots.contains(&block) {
                leads_to.extend((block != root).then_some(block));
                continue;
            }
            match owners.insert(block, root) {
                None => pending.extend(successors(body, block)),
                Some(owner) if owner != root => return Err(block),
                Some(_) => {}
            }
        }
        exits.insert(root, leads_to);
    }
    Ok(exits)
}

/// Appends a copy of all that `pad` leads to, and gives the copy of `pad`.
fn copy(body: &mut Body, pad: BlockId) -> BlockId {
    let originals: BTreeSet<_> =
        closure(vec![pad], |id| successors(body, id)).into_iter().collect();
    let copies: BTreeMap<_, _> =
        originals.into_iter().zip((body.blocks.len()..).map(BlockId::new)).collect();
    for original in copies.keys() {
        let mut block = body.blocks[*original].clone();
        block.terminator.kind.visit_successors_mut(|to| *to = copies[to]);
        body.blocks.push(block);
    }
    copies[&pad]
}
