//! Shrinking a tree to about as many nodes as there are pointers into it.

use super::permission::{Set, States};
use super::rows::Row;
use super::{Node, Tree};
use crate::mark::Tag;

/// How many of the oldest exposed borrows are remembered once no pointer holds them, and how many
/// of the youngest. Forgetting one can only turn a defined wildcard access into a refused one.
const KEPT_EXPOSURES: usize = 8;

impl Tree {
    pub(crate) fn prune(&mut self, is_reachable: impl Fn(Tag) -> bool) {
        self.focus_on(None);
        let mut is_kept = self.needed(is_reachable);
        let folds = self.find_folds(&mut is_kept);
        for node in self.nodes.iter().zip(&is_kept).filter(|(_, is_kept)| !**is_kept).map(|it| it.0)
        {
            self.groups[node.group].used &= !node.bit;
        }

        let states = self.groups.iter().map(|group| group.born).collect();
        let mut born = Row { states, ..Row::default() };
        fold(&mut born, &folds);
        for (group, born) in self.groups.iter_mut().zip(born.states) {
            group.born = born.map(|set| set & group.used);
        }
        self.rows.rewrite(|row| {
            fold(row, &folds);
            for (states, group) in row.states.iter_mut().zip(&self.groups) {
                *states = states.zip(group.born, |set, born| set & group.used & !born);
            }
        });
        self.changes.clear();
        self.last_family = None;
        while self.groups.pop_if(|group| group.used == 0).is_some() {}
        self.renumber(&is_kept);
    }

    /// Which nodes may yet be accessed through, or are protected.
    fn needed(&self, is_reachable: impl Fn(Tag) -> bool) -> Vec<bool> {
        let is_held = |node: &Node| self.is_node_protected(node) || is_reachable(node.tag);
        let mut is_needed: Vec<bool> = self.nodes.iter().map(is_held).collect();
        // A node that is disabled all over what it was made for is not worth a place.
        let is_usable = |node: &Node| {
            let is_disabled = |row: &Row| {
                if row.get(node.group).usable() & node.bit == 0 { Ok(()) } else { Err(()) }
            };
            node.extent.is_empty() || self.rows.try_each(&node.extent, is_disabled).is_err()
        };
        let is_only_exposed = |&index: &usize| {
            !is_needed[index]
                && self.nodes[index].exposed_at.is_some()
                && is_usable(&self.nodes[index])
        };
        let exposed: Vec<usize> = (0..self.nodes.len()).filter(is_only_exposed).collect();
        let youngest = exposed.iter().rev().take(KEPT_EXPOSURES);
        for &index in exposed.iter().take(KEPT_EXPOSURES).chain(youngest) {
            is_needed[index] = true;
        }
        is_needed
    }

    /// Keeps the ancestors of kept nodes, but for those that can be folded into their only child.
    fn find_folds(&self, is_kept: &mut [bool]) -> Vec<Fold> {
        // For each node, how many children it keeps and which was the last.
        let mut children = vec![(0, 0); self.nodes.len()];
        let mut folds: Vec<Fold> = Vec::new();
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let survivor = match children[index] {
                _ if is_kept[index] => index,
                (0, _) => continue,
                (1, child) if !self.is_node_protected(&self.nodes[child]) => {
                    let into = (self.nodes[child].group, self.nodes[child].bit);
                    match folds.last_mut() {
                        Some(last) if (last.from.0, last.into) == (node.group, into) => {
                            last.from.1 |= node.bit
                        }
                        _ => folds.push(Fold { from: (node.group, node.bit), into }),
                    }
                    child
                }
                _ => index,
            };
            is_kept[survivor] = true;
            if let Some(parent) = node.parent {
                children[parent] = (children[parent].0 + 1, survivor);
            }
        }
        folds
    }

    /// Removes nodes, and makes each other one the child of its nearest remaining ancestor.
    fn renumber(&mut self, is_kept: &[bool]) {
        let mut nearest: Vec<Option<usize>> = Vec::with_capacity(is_kept.len());
        let mut kept = 0;
        self.nodes.retain_mut(|node| {
            let is_kept = is_kept[nearest.len()];
            node.parent = node.parent.and_then(|parent| nearest[parent]);
            nearest.push(if is_kept { Some(kept) } else { node.parent });
            kept += usize::from(is_kept);
            is_kept
        });
    }
}

/// A parent that no pointer holds sees every access just as its only child does, so the two together
/// act like one node with the stricter of their permissions. Both ends are a group and a set in it.
struct Fold {
    from: (usize, Set),
    into: (usize, Set),
}

fn fold(row: &mut Row, folds: &[Fold]) {
    for Fold { from, into } in folds {
        let inherited = row.get(from.0).map(|set| if set & from.1 == 0 { 0 } else { into.1 });
        if inherited != States::default() {
            *row.get_mut(into.0) = row.get(into.0) | inherited;
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::borrows::{Access, Permission};
    use crate::mark::ROOT;

    /// Random borrows, accesses and returns, on one tree that is pruned and one that is not.
    /// Only the unpruned one grows enough to skip groups that have not changed.
    #[test]
    fn pruning_changes_no_verdict() {
        use Permission::{Cell, Frozen, Reserved, ReservedCell};
        let (mut refusals, mut pruned_nodes, mut most_groups) = (0, 0, 0);
        for seed in 0..40 {
            let mut rng = Rng::with_seed(seed);
            let mut trees = [Tree::default(), Tree::default()];
            let (mut held, mut protected) = (vec![ROOT], Vec::new());
            for new in 1..500 {
                let (tag, start) =
                    (held[rng.usize(..held.len()).max(rng.usize(..held.len()))], rng.usize(..3));
                let range = start..start + rng.usize(1..3);
                let access = if rng.u8(..4) == 0 { Access::Write } else { Access::Read };
                let verdicts =
                    trees.each_mut().map(|tree| tree.resolve(tag, &range, access).is_ok());
                assert_eq!(verdicts[0], verdicts[1], "seed {seed}, step {new}");
                if !verdicts[0] {
                    refusals += 1;
                    continue;
                }
                let is_protected = rng.u8(..6) == 0;
                let kinds = [
                    Reserved,
                    Reserved,
                    Frozen,
                    Cell,
                    if is_protected { Reserved } else { ReservedCell },
                ];
                let permission = kinds[rng.usize(..kinds.len())];
                let ended = if rng.u8(..4) == 0 { protected.pop() } else { None };
                for tree in &mut trees {
                    tree.apply(tag, &range, access).unwrap();
                    tree.add(new, tag, is_protected, permission, &[(range.clone(), permission)]);
                    ended.inspect(|ended| tree.unprotect(*ended));
                }
                protected.extend(is_protected.then_some(new));
                held.retain(|&tag| tag == ROOT || rng.u8(..4) != 0);
                held.push(new);
                trees[1].prune(|tag| held.contains(&tag));
            }
            most_groups = most_groups.max(trees[0].groups.len());
            pruned_nodes += trees[0].nodes.len() - trees[1].nodes.len();
        }
        assert!(refusals > 1000 && pruned_nodes > 1000, "{refusals}, {pruned_nodes}");
        assert!(most_groups > 4, "{most_groups}");
    }
}
