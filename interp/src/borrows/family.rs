//! A node and its descendants.

use smallvec::SmallVec;

use super::Tree;
use super::permission::Set;

/// A family that took fewer nodes than this to find is not worth remembering.
const LEAST_KEPT: usize = 32;

#[derive(Clone, Debug, Default)]
pub(super) struct Family {
    /// By ascending group.
    members: SmallVec<[(usize, Set); 2]>,
    head: usize,
    /// The nodes after the head and before `end` that are not members.
    strangers: SmallVec<[usize; 2]>,
    end: usize,
}

impl Family {
    pub(super) fn get(&self, group: usize) -> Set {
        self.members.binary_search_by_key(&group, |it| it.0).map_or(0, |at| self.members[at].1)
    }

    fn insert(&mut self, group: usize, bit: Set) {
        match self.members.binary_search_by_key(&group, |it| it.0) {
            Ok(at) => self.members[at].1 |= bit,
            Err(at) => self.members.insert(at, (group, bit)),
        }
    }
}

impl Tree {
    /// As a recursion returns, each family holds the last, which is not searched again.
    pub(super) fn family(&mut self, head: usize) -> Family {
        let ancestry = |of| {
            std::iter::successors(Some(of), |it: &usize| self.nodes[*it].parent)
                .find(|successor| *successor <= head)
        };
        let mut family = Family { head, end: head, ..Family::default() };
        match self.last_family.take() {
            Some(last) if ancestry(last.head) == Some(head) => family = *last,
            Some(last) => self.forget(&last),
            None => {}
        }
        let (before, after) = (head..family.head, family.end..self.nodes.len());
        for index in before.chain(std::mem::take(&mut family.strangers)).chain(after) {
            let node = &self.nodes[index];
            let parent = node.parent.map(|parent| &self.nodes[parent]);
            if index == head || parent.is_some_and(|it| family.get(it.group) & it.bit != 0) {
                family.insert(node.group, node.bit);
            } else {
                family.strangers.push(index);
            }
            self.visits += 1;
        }
        Family { head, end: self.nodes.len(), ..family }
    }

    pub(super) fn remember(&mut self, family: Family) {
        if family.end - family.head >= LEAST_KEPT {
            self.last_family = Some(Box::new(family));
        } else {
            self.forget(&family);
        }
    }

    /// Its members were spared, and may not be the next time.
    fn forget(&mut self, family: &Family) {
        family.members.iter().for_each(|(group, _)| self.changes.note(*group, self.groups.len()));
    }
}
