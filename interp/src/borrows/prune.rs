//! Shrinking a tree to about as many nodes as there are pointers into it.

use rustc_hash::FxHashSet;

use super::{Node, Permission, State, Tree};
use crate::word::Tag;

/// How many of the oldest exposed borrows are remembered once no pointer holds them, and how many
/// of the youngest. Forgetting one can only turn a defined wildcard access into a refused one.
const KEPT_EXPOSURES: usize = 8;

impl Node {
    fn is_usable(&self) -> bool {
        self.states.runs().any(|(_, state)| state.permission != Permission::Disabled)
    }
}

impl Tree {
    pub(crate) fn prune(&mut self, reachable: &FxHashSet<Tag>) {
        let mut is_needed: Vec<bool> =
            self.nodes.iter().map(|it| it.is_protected || reachable.contains(&it.tag)).collect();
        let is_only_exposed = |&index: &usize| {
            let node = &self.nodes[index];
            !is_needed[index] && node.exposed_at.is_some() && node.is_usable()
        };
        let exposed: Vec<usize> = (0..self.len()).filter(is_only_exposed).collect();
        let youngest = exposed.iter().rev().take(KEPT_EXPOSURES);
        for &index in exposed.iter().take(KEPT_EXPOSURES).chain(youngest) {
            is_needed[index] = true;
        }

        // For each node, how many children it keeps and which was the last.
        let mut children = vec![(0, 0); self.len()];
        for index in (0..self.len()).rev() {
            let parent = self.position(self.nodes[index].parent);
            let survivor = match children[index] {
                _ if is_needed[index] => index,
                (0, _) => continue,
                (1, child) if !self.nodes[child].is_protected => {
                    self.fold_into(index, child);
                    child
                }
                _ => index,
            };
            is_needed[survivor] = true;
            if let Some(parent) = parent {
                children[parent] = (children[parent].0 + 1, survivor);
            }
        }
        let mut is_needed = is_needed.into_iter();
        self.nodes.retain(|_| is_needed.next() == Some(true));
    }

    /// A parent that no pointer holds sees every access just as its only child does, so the two
    /// together act like one node with the stricter of their permissions.
    fn fold_into(&mut self, parent: usize, child: usize) {
        let (older, younger) = self.nodes.split_at_mut(child);
        let (parent, child) = (&older[parent], &mut younger[0]);
        child.parent = parent.parent;
        for (range, State { permission, .. }) in parent.states.runs() {
            let stricter = |own: State| State { permission: own.permission.max(permission), ..own };
            child.states.update(&range, stricter);
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::borrows::Access;
    use crate::word::ROOT;

    /// Random borrows, accesses and returns, on one tree that is pruned and one that is not.
    #[test]
    fn pruning_changes_no_verdict() {
        use Permission::{Cell, Frozen, Reserved, ReservedCell};
        let (mut refusals, mut pruned_nodes) = (0, 0);
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let mut trees = [Tree::default(), Tree::default()];
            let (mut held, mut protected) = (vec![ROOT], Vec::new());
            for new in 1..60 {
                let (tag, start) =
                    (held[rng.usize(..held.len()).max(rng.usize(..held.len()))], rng.usize(..3));
                let range = start..start + rng.usize(1..3);
                let access = if rng.u8(..4) == 0 { Access::Write } else { Access::Read };
                let verdicts = trees.each_ref().map(|tree| tree.check(tag, &range, access).is_ok());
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
                    tree.apply(tag, &range, access);
                    tree.add(
                        new,
                        tag,
                        is_protected,
                        permission,
                        [(range.clone(), permission)].into_iter(),
                    );
                    ended.inspect(|ended| tree.unprotect(*ended));
                }
                protected.extend(is_protected.then_some(new));
                held.retain(|&tag| tag == ROOT || rng.u8(..4) != 0);
                held.push(new);
                trees[1].prune(&held.iter().copied().collect());
            }
            pruned_nodes += trees[0].len() - trees[1].len();
        }
        assert!(refusals > 1000 && pruned_nodes > 1000, "{refusals}, {pruned_nodes}");
    }
}
