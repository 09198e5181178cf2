//! The states of all nodes at every offset, in runs of offsets that agree.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::SmallVec;

use super::permission::States;

/// By group, what accesses have added to the states that the nodes were born with.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Row(pub(super) SmallVec<[States; 1]>);

impl Row {
    #[inline(always)]
    pub(super) fn get(&self, group: usize) -> States {
        self.0.get(group).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, group: usize) -> &mut States {
        if group >= self.0.len() {
            self.0.resize(group + 1, States::default());
        }
        &mut self.0[group]
    }
}

/// Each row under the end of its run. Past the last, nothing has been added.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows(BTreeMap<usize, Row>);

impl Rows {
    /// Visits the rows that meet a range which is not empty.
    #[inline(always)]
    pub(super) fn try_each<E>(
        &self,
        range: &Range<usize>,
        mut visit: impl FnMut(&Row) -> Result<(), E>,
    ) -> Result<(), E> {
        for (&end, row) in self.0.range(range.start + 1..) {
            visit(row)?;
            if end >= range.end {
                return Ok(());
            }
        }
        visit(&Row::default())
    }

    /// Changes the states in a range that is not empty, and nowhere else.
    #[inline(always)]
    pub(super) fn update(&mut self, range: &Range<usize>, mut change: impl FnMut(&mut Row)) {
        let mut rows = self.0.range_mut(range.start..);
        let is_split = range.start == 0 || rows.next().is_some_and(|(&end, _)| end == range.start);
        if is_split
            && let Some((&end, row)) = rows.next()
            && end == range.end
        {
            return change(row);
        }
        self.split(range.start);
        self.split(range.end);
        self.0.range_mut(range.start + 1..=range.end).for_each(|(_, row)| change(row));
    }

    fn split(&mut self, at: usize) {
        match self.0.range(at..).next() {
            Some((&end, _)) if end == at => {}
            _ if at == 0 => {}
            around => {
                let row = around.map_or_else(Row::default, |(_, row)| row.clone());
                self.0.insert(at, row);
            }
        }
    }

    /// Whole rows, from the one at `range.start` to the one that holds the range's last offset.
    pub(super) fn meeting(&mut self, range: &Range<usize>) -> impl Iterator<Item = &mut Row> {
        let (mut start, last) = (range.start, range.end);
        let rows = self.0.range_mut(range.start.saturating_add(1)..);
        rows.take_while(move |(end, _)| std::mem::replace(&mut start, **end) < last).map(|it| it.1)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Row> {
        self.0.values()
    }

    /// Rewrites every row, and joins those that then agree.
    pub(super) fn rewrite(&mut self, mut change: impl FnMut(&mut Row)) {
        let mut joined: Vec<(usize, Row)> = Vec::new();
        for (end, mut row) in std::mem::take(&mut self.0) {
            change(&mut row);
            let last_used = row.0.iter().rposition(|states| *states != States::default());
            row.0.truncate(last_used.map_or(0, |index| index + 1));
            match joined.last_mut() {
                Some(last) if last.1 == row => last.0 = end,
                _ => joined.push((end, row)),
            }
        }
        self.0 = joined.into_iter().collect();
    }
}
