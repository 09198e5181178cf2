//! Decisions drawn from bytes. Once they run out, every draw is zero.

pub(crate) struct Dice<'a> {
    bytes: std::slice::Iter<'a, u8>,
}

impl<'a> Dice<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Dice<'a> {
        Dice { bytes: bytes.iter() }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.bytes.len() == 0
    }

    fn byte(&mut self) -> u8 {
        self.bytes.next().copied().unwrap_or(0)
    }

    pub(crate) fn bits(&mut self, count: u32) -> u128 {
        let bits = (0..count.div_ceil(8)).fold(0, |bits, _| bits << 8 | u128::from(self.byte()));
        bits & (u128::MAX >> (128 - count))
    }

    /// Zero if `bound` is.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        let precision = if bound <= 32 { 8 } else { 16 };
        (self.bits(precision) as usize * bound) >> precision
    }

    /// Both ends included.
    pub(crate) fn between(&mut self, low: u32, high: u32) -> u32 {
        low + self.below((high - low + 1) as usize) as u32
    }

    /// True `percent` times in a hundred.
    pub(crate) fn chance(&mut self, percent: u32) -> bool {
        u32::from(!self.byte()) * 100 < percent * 256
    }

    pub(crate) fn flip(&mut self) -> bool {
        self.chance(50)
    }

    /// From a list that is never empty.
    pub(crate) fn of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub(crate) fn pick<'t, T>(&mut self, items: &'t [T]) -> Option<&'t T> {
        items.get(self.below(items.len()))
    }

    /// Favours the last few.
    pub(crate) fn recent<'t, T>(&mut self, items: &'t [T]) -> Option<&'t T> {
        let skipped = if self.chance(60) { items.len().saturating_sub(3) } else { 0 };
        self.pick(&items[skipped..])
    }

    pub(crate) fn among<T>(&mut self, items: impl Iterator<Item = T> + Clone) -> Option<T> {
        let index = self.below(items.clone().count());
        { items }.nth(index)
    }

    /// Keeps `percent` of a table's entries and boosts some. The first is kept, so that the table
    /// stays usable.
    pub(crate) fn skew<T: Copy>(&mut self, table: &[(u32, T)], percent: u32) -> Vec<(u32, T)> {
        let mut skewed: Vec<(u32, T)> = table
            .iter()
            .map(|&(weight, item)| match self.chance(percent) {
                true => (weight * self.of(&[1, 1, 1, 4]), item),
                false => (0, item),
            })
            .collect();
        skewed[0].0 = skewed[0].0.max(1);
        skewed
    }

    /// The first item if all weights are zero.
    pub(crate) fn weighted<T: Copy>(&mut self, items: &[(u32, T)]) -> T {
        let mut roll = self.below(items.iter().map(|item| item.0 as usize).sum()) as u32;
        for &(weight, item) in items {
            if roll < weight {
                return item;
            }
            roll -= weight;
        }
        items[0].1
    }
}
