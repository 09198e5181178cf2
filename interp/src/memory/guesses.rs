//! Which exposed borrow each cast from an integer stands for.
//!
//! Rust gives a cast whichever makes the program defined. A run guesses, and if it ends in an
//! aliasing violation, the next one revises the last guess that has an alternative.

use std::collections::BTreeMap;

use crate::mark::Tick;

/// By the moment of the cast. Only casts that had a choice are listed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guesses(BTreeMap<Tick, Guess>);

#[derive(Clone, Debug)]
struct Guess {
    /// The serial of the allocation.
    target: Tick,
    /// How many of the youngest exposed borrows are passed over.
    skipped: usize,
    choices: usize,
}

impl Guesses {
    pub(super) fn skipped(&mut self, cast_at: Tick, target: Tick, choices: usize) -> usize {
        if choices < 2 {
            return 0;
        }
        let guess = self.0.entry(cast_at).or_insert(Guess { target, skipped: 0, choices });
        guess.choices = guess.choices.max(choices);
        guess.skipped
    }

    /// What to try after a violation in the allocation with this serial, if anything is left.
    pub(crate) fn revised(&self, target: Tick) -> Option<Guesses> {
        let is_open = |it: &Guess| it.target == target && it.skipped + 1 < it.choices;
        let (&last, _) = self.0.iter().rfind(|(_, guess)| is_open(guess))?;
        let mut kept = self.0.clone();
        kept.retain(|cast_at, _| *cast_at <= last);
        kept.get_mut(&last)?.skipped += 1;
        Some(Guesses(kept))
    }
}
