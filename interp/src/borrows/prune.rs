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
