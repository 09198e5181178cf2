//! The states of all nodes at every offset, in runs of offsets that agree.

use std::ops::Range;

use smallvec::SmallVec;

use super::changes::Seen;
use super::permission::States;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Row {
    /// By group, what accesses have added to the states that the nodes were born with.
    pub(super) states: SmallVec<[States; 1]>,
    pub(super) seen: Seen,
    /// By the end of a protector, which spares its family.
    pub(super) released: Seen,
}

impl Row {
    #[inline(always)]
    pub(super) fn get(&self, group: usize) -> States {
        self.states.get(group).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, group: usize) -> &mut States {
        if group >= self.states.len() {
            self.states.resize(group + 1, States::default());
        }
        &mut self.states[group]
    }
}

/// A run's end, and its row.
type Run = (usize, Row);

const LONGEST_CHUNK: usize = 128;

/// The runs in order, in chunks that are never empty, so that splitting one moves few others.
/// Past the last run, nothing has been added.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows(Vec<Vec<Run>>);

impl Rows {
    /// The chunk and the index in it of the run that holds an offset, or of the place after all.
    #[inline(always)]
    fn find(&self, offset: usize) -> (usize, usize) {
        let Some((_, earlier)) = self.0.split_last() else { return (0, 0) };
        let chunk = earlier.partition_point(|chunk| chunk[chunk.len() - 1].0 <= offset);
        (chunk, self.0[chunk].partition_point(|run| run.0 <= offset))
    }

    /// Visits the rows that meet a range.
    #[inline(always)]
    pub(super) fn try_each<E>(
        &self,
        range: &Range<usize>,
        mut visit: impl FnMut(&Row) -> Result<(), E>,
    ) -> Result<(), E> {
        if range.is_empty() {
            return Ok(());
        }
        let (first, mut skipped) = self.find(range.start);
        for chunk in &self.0[first..] {
            for (end, row) in &chunk[std::mem::take(&mut skipped)..] {
                visit(row)?;
                if *end >= range.end {
                    return Ok(());
                }
            }
        }
        visit(&Row::default())
    }

    /// Changes the states in a range, and nowhere else.
    #[inline(always)]
    pub(super) fn update(&mut self, range: &Range<usize>, mut change: impl FnMut(&mut Row)) {
        let ((mut chunk, mut index), mut done) = (self.find(range.start), range.start);
        if done < range.end && self.start_of(chunk, index) < done {
            (chunk, index) = self.split(chunk, index, done);
            index += 1;
        }
        while done < range.end {
            if chunk + 1 < self.0.len() && index == self.0[chunk].len() {
                (chunk, index) = (chunk + 1, 0);
            }
            if self.0.get(chunk).and_then(|it| it.get(index)).is_none_or(|run| run.0 > range.end) {
                (chunk, index) = self.split(chunk, index, range.end);
            }
            let (end, row) = &mut self.0[chunk][index];
            change(row);
            (done, index) = (*end, index + 1);
        }
    }

    #[inline(always)]
    fn start_of(&self, chunk: usize, index: usize) -> usize {
        match (chunk, index) {
            (0, 0) => 0,
            (_, 0) => self.0[chunk - 1].last().map_or(0, |run| run.0),
            _ => self.0[chunk][index - 1].0,
        }
    }

    /// Makes the part of a run before `at` a run of its own, and says where that is.
    fn split(&mut self, chunk: usize, index: usize, at: usize) -> (usize, usize) {
        if self.0.is_empty() {
            self.0.push(Vec::new());
        }
        let runs = &mut self.0[chunk];
        runs.insert(index, (at, runs.get(index).map_or_else(Row::default, |run| run.1.clone())));
        if runs.len() <= LONGEST_CHUNK {
            return (chunk, index);
        }
        let (half, upper) = (LONGEST_CHUNK / 2, runs.split_off(LONGEST_CHUNK / 2));
        self.0.insert(chunk + 1, upper);
        if index < half { (chunk, index) } else { (chunk + 1, index - half) }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().flatten().map(|run| &run.1)
    }

    /// Rewrites every row, and joins those that then agree.
    pub(super) fn rewrite(&mut self, mut change: impl FnMut(&mut Row)) {
        for (_, row) in self.0.iter_mut().flatten() {
            change(row);
            (row.seen, row.released) = Default::default();
            let last_used = row.states.iter().rposition(|states| *states != States::default());
            row.states.truncate(last_used.map_or(0, |index| index + 1));
        }
        let join = |runs: &mut Vec<Run>| {
            runs.dedup_by(|later, earlier| {
                let agree = later.1 == earlier.1;
                earlier.0 = if agree { later.0 } else { earlier.0 };
                agree
            });
        };
        self.0.iter_mut().for_each(join);
        self.0.dedup_by(|later, earlier| {
            let fit = later.len() + earlier.len() <= LONGEST_CHUNK;
            if fit {
                earlier.append(later);
                join(earlier);
            }
            fit
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_act_like_an_array() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut rows, mut model) = (Rows::default(), [0; 1000]);
        let mut most_chunks = 0;
        for step in 0..3000 {
            let start = rng.usize(..model.len() - 8);
            let (range, bit) = (start..start + rng.usize(..8), 1 << rng.u8(..3));
            rows.update(&range, |row| row.get_mut(0).guarded ^= bit);
            model[range].iter_mut().for_each(|bits| *bits ^= bit);
            if step % 500 == 499 {
                rows.rewrite(|_| {});
                for (at, bits) in model.iter().enumerate() {
                    assert_eq!(
                        rows.try_each(&(at..at + 1), |row| Err(row.get(0).guarded)),
                        Err(*bits)
                    );
                }
            }
            most_chunks = most_chunks.max(rows.0.len());
        }
        assert!(most_chunks > 3);
        rows.rewrite(|row| *row = Row::default());
        assert_eq!(rows.iter().count(), 1);
    }
}
