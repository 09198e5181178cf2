//! Finding the borrows that no pointer holds any more.
//!
//! A collection looks only at the allocations that were used since the last one, and remembers
//! what it found in the others, so that its cost does not grow with the heap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Memory, PIECE_COST};
use crate::mark::{ROOT, Tag};
use crate::word::Word;

/// A collection has a fixed cost too, which this much effort on borrows pays for.
const LEAST_VISITS: u64 = 1024;

#[derive(Clone, Debug, Default)]
pub(super) struct Collector {
    /// By allocation, as of the last collection that looked at it.
    entries: Vec<Entry>,
    used_since: Vec<u32>,
    /// How often each tag occurs in the entries.
    stored: FxHashMap<Tag, usize>,
    /// The effort spent on borrows since the last collection, and the effort of that.
    pub(super) visits: u64,
    cost: u64,
    pub(super) tree_bytes: u64,
}

#[derive(Clone, Debug, Default)]
struct Entry {
    is_used_since: bool,
    tags: Box<[Tag]>,
    tree_bytes: u64,
}

impl Collector {
    /// For an allocation whose pointers or borrows may have changed.
    #[inline]
    pub(super) fn note_use(&mut self, index: u32) {
        if index as usize >= self.entries.len() {
            self.entries.resize_with(index as usize + 1, Entry::default);
        }
        if !std::mem::replace(&mut self.entries[index as usize].is_used_since, true) {
            self.used_since.push(index);
        }
    }

    fn recount(&mut self, index: u32, tags: Box<[Tag]>) {
        tags.iter().for_each(|tag| *self.stored.entry(*tag).or_default() += 1);
        for tag in std::mem::replace(&mut self.entries[index as usize].tags, tags) {
            match self.stored.get_mut(&tag) {
                Some(count) if *count > 1 => *count -= 1,
                _ => drop(self.stored.remove(&tag)),
            }
        }
    }
}

impl Memory {
    /// Whether garbage has cost enough to make a collection worth its own cost.
    #[inline]
    pub(crate) fn has_garbage(&self) -> bool {
        self.collector.visits > LEAST_VISITS + 4 * self.collector.cost
    }

    /// `roots` has an item for each place outside memory that might hold a pointer.
    #[inline(never)]
    pub(crate) fn collect_garbage(&mut self, roots: impl Iterator<Item = Option<Word>>) {
        let collector = &mut self.collector;
        let (mut held, mut cost) = (FxHashSet::default(), 0);
        for word in roots {
            held.extend(word.and_then(Word::tag));
            cost += 1;
        }
        let used = std::mem::take(&mut collector.used_since);
        for &index in &used {
            let bytes = &self.allocations[index as usize].bytes;
            let tags = bytes
                .pieces(0..bytes.len())
                .filter_map(|(_, it)| Word { bits: 0, mark: it.mark }.tag());
            collector.recount(index, tags.filter(|tag| *tag != ROOT).collect());
            cost += bytes.piece_count();
        }
        for index in used {
            let tree = &mut self.allocations[index as usize].claims.tree;
            if !tree.is_empty() {
                tree.prune(|tag| held.contains(&tag) || collector.stored.contains_key(&tag));
            }
            let (entry, size) = (&mut collector.entries[index as usize], tree.size());
            collector.tree_bytes -= entry.tree_bytes;
            (entry.is_used_since, entry.tree_bytes) = (false, size as u64 * PIECE_COST);
            collector.tree_bytes += entry.tree_bytes;
            cost += 4 * size;
        }
        (collector.visits, collector.cost) = (0, cost as u64);
    }
}
