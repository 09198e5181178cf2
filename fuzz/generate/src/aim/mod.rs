//! From a rule of Cranelift to terms that are likely to fire it.
//!
//! A rule is a pattern with guards, and most are helpers that only another rule calls. So this reads
//! ISLE as a logic program and runs it backwards. It picks a chain of callers up to a rule that
//! Cranelift itself calls, and unifies each call with the pattern of the rule below. What remains is
//! a [`Pattern`]: a tree of instructions with sets of types, and constants with conditions on them.
//! Each use draws a term from that.
//!
//! Extractors that are written in Rust cannot be read. Their names say much, and the rest is left to
//! chance: a campaign sees whether the rule fired, and keeps the terms for which it did.

mod names;
mod pattern;
mod solver;

use std::sync::OnceLock;

use mirdiff_mir::Target;
use mirdiff_rules::{Book, MID_END, RuleId, set_of_target};

use self::pattern::Pattern;
use self::solver::Index;
use crate::dice::Dice;
use crate::terms::{Drawing, Term};

/// A helper has many callers, and a guard many ways to hold. This many of them are kept for a rule.
const PATTERNS_PER_RULE: usize = 12;
/// Tries at one pattern, since a chain of callers often contradicts the rule.
const ATTEMPTS: usize = 24;
/// Enough for any one term.
const BYTES_PER_TERM: usize = 1024;

/// Finds terms for the rules of one target. It works on each rule when that is first asked for.
pub struct Aimer<'b> {
    book: &'b Book,
    target: Target,
    /// Of the mid-end, and of the back end.
    indices: [Index<'b>; 2],
    patterns: Vec<[OnceLock<Option<Box<Pattern>>>; PATTERNS_PER_RULE]>,
}

fn bytes_of(seed: u64) -> [u8; BYTES_PER_TERM] {
    let mut bytes = [0; BYTES_PER_TERM];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

impl<'b> Aimer<'b> {
    pub fn new(book: &'b Book, target: Target) -> Aimer<'b> {
        let indices = [MID_END, set_of_target(target)].map(|set| Index::new(book, set));
        Aimer {
            book,
            target,
            indices,
            patterns: book.rules().iter().map(|_| Default::default()).collect(),
        }
    }

    /// `None` if this seed finds no way to the rule. Some rules have none, such as those for calls.
    pub fn term(&self, rule: RuleId, seed: u64) -> Option<Term> {
        let variant = (seed % PATTERNS_PER_RULE as u64) as usize;
        let is_lowering = self.book.rules()[rule].set() != MID_END;
        let pattern = self.patterns[rule][variant].get_or_init(|| {
            let index = &self.indices[usize::from(is_lowering)];
            let mut random = fastrand::Rng::with_seed((rule * PATTERNS_PER_RULE + variant) as u64);
            (0..ATTEMPTS)
                .find_map(|_| index.solve(self.book.clause(rule)?, self.target, &mut random))
                .map(Box::new)
        });
        pattern.as_ref()?.draw(&mut Dice::new(&bytes_of(seed)), is_lowering)
    }

    /// The term with another constant, immediate or operand in one place.
    pub fn mutant(&self, term: &Term, seed: u64) -> Term {
        let bytes = bytes_of(seed);
        let mut dice = Dice::new(&bytes);
        let mut drawing = Drawing::new(&mut dice, self.target);
        drawing.mutant_of(term);
        drawing.term
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::terms::Kind;
    use crate::terms::opcodes::Opcode;

    fn book(rule: &str) -> Book {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join("src/opts")).unwrap();
        fs::write(folder.path().join("src/opts/new.isle"), rule).unwrap();
        Book::read(folder.path(), &[]).unwrap()
    }

    /// The operands of the `isub` in each of some terms for a rule.
    fn subtractions(rule: &str) -> Vec<(Term, [usize; 2])> {
        let book = book(rule);
        let aimer = Aimer::new(&book, Target::X86_64);
        let operands = |term: Term| {
            let root = term.instruction(term.nodes.len() - 1).unwrap();
            assert!(matches!(root.opcode, Opcode::Isub));
            (term, [0, 1].map(|index| root.operands[index].unwrap()))
        };
        (0..100).map(|seed| operands(aimer.term(0, seed).unwrap())).collect()
    }

    #[test]
    fn an_extractor_that_is_misread_does_no_harm() {
        let book = book("(rule (simplify (isub ty (width_of ty) (width_of ty))) ty)");
        let aimer = Aimer::new(&book, Target::X86_64);
        assert!((0..20).any(|seed| aimer.term(0, seed).is_some()));
    }

    #[test]
    fn a_value_that_is_named_twice_is_sometimes_two() {
        let terms = subtractions("(rule (simplify (isub ty x x)) x)");
        let same = terms.iter().filter(|(_, [left, right])| left == right).count();
        assert!((30..80).contains(&same), "{same}");
    }

    #[test]
    fn a_guard_is_met_or_just_missed_and_one_in_rust_is_no_obstacle() {
        let terms = subtractions(
            "(rule (simplify (isub $I32 x (iconst_u _ k)))
                (if-let true (is_enabled 7)) (if-let true (u64_eq k 1000)) x)",
        );
        let count = |wanted: u128| {
            let has_it = |(term, [_, right]): &&(Term, [usize; 2])| matches!(term.nodes[*right].kind, Kind::Constant(bits) if bits == wanted);
            terms.iter().filter(has_it).count()
        };
        assert!(count(1000) > 50 && count(999) + count(1001) > 0, "{} {}", count(1000), count(999));
    }
}
