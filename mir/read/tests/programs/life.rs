//! Nested arrays and loops, and a sieve in a bit set.

const SIZE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
struct Grid([[bool; SIZE]; SIZE]);

impl Grid {
    fn neighbours(&self, row: usize, column: usize) -> usize {
        let wrap = |at: usize, step: isize| (at as isize + step).rem_euclid(SIZE as isize) as usize;
        let steps = (-1..=1).flat_map(|dy| (-1..=1).map(move |dx| (dy, dx)));
        steps
            .filter(|&(dy, dx)| (dy, dx) != (0, 0) && self.0[wrap(row, dy)][wrap(column, dx)])
            .count()
    }

    fn step(&self) -> Grid {
        let mut next = *self;
        for (row, cells) in next.0.iter_mut().enumerate() {
            for (column, cell) in cells.iter_mut().enumerate() {
                *cell = matches!((*cell, self.neighbours(row, column)), (true, 2) | (_, 3));
            }
        }
        next
    }
}

fn primes_below(limit: usize) -> u32 {
    let mut composite = [0u64; 4];
    for n in (2..).take_while(|n| n * n < limit) {
        for multiple in (n * n..limit).step_by(n) {
            composite[multiple / 64] |= 1 << (multiple % 64);
        }
    }
    limit as u32 - 2 - composite.iter().map(|word| word.count_ones()).sum::<u32>()
}

pub fn case() -> (u64, u32) {
    let mut grid = Grid([[false; SIZE]; SIZE]);
    for (row, column) in [(0, 1), (1, 2), (2, 0), (2, 1), (2, 2)] {
        grid.0[row][column] = true;
    }
    let later = grid.step();
    assert!(later != grid);
    (later.0.iter().flatten().fold(0, |bits, alive| bits << 1 | *alive as u64), primes_below(256))
}
